"""Compressing HDF5's chunks with libdeflate, which writes the same format as HDF5's zlib in a fraction of the time."""

from typing import Any

import imagecodecs
import numpy as np

from ...samples import Region, extent, full_region
from ...samples.regions import split_into_chunks

# HDF5's codes for its filters.
_DEFLATE = 1
_SHUFFLE = 2


def is_deflated(dataset: Any) -> bool:
    """Return whether the chunks of an h5py data set can be encoded here.

    They can if its only filters are Deflate and perhaps the shuffle, and its numbers lie in the file as numpy's do.
    """
    settings = dataset.id.get_create_plist()
    file_type = dataset.id.get_type()
    filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
    if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) or not dataset.compression_opts:
        return False
    dtype = dataset.dtype
    has_unused_bits = dtype.kind in "iu" and file_type.get_precision() != 8 * dtype.itemsize
    return dtype.kind in "iufc" and file_type.get_size() == dtype.itemsize and not has_unused_bits


def write_region(dataset: Any, region: Region, values: np.ndarray) -> None:
    """Write `values` to a region of any h5py data set, with libdeflate if the region is whole deflated chunks."""
    region += full_region(values.shape[len(region) :])
    if _is_whole_chunks(region, dataset) and is_deflated(dataset):
        _write_chunks(dataset, region, values)
    else:
        dataset[region] = values


def _is_whole_chunks(region: Region, dataset: Any) -> bool:
    """Return whether an h5py data set is chunked, and a region of it cuts through no chunk."""
    chunk_shape = dataset.chunks
    if not chunk_shape:
        return False
    return all(
        span.start % step == 0 and (span.stop % step == 0 or span.stop == length)
        for span, step, length in zip(region, chunk_shape, dataset.shape, strict=True)
    )


def _write_chunks(dataset: Any, region: Region, values: np.ndarray) -> None:
    """Shuffle, compress and write each chunk in a region of an h5py data set, bypassing HDF5's filters."""
    # h5py asks the library anew for each of these properties, so they are read once.
    chunk_shape = dataset.chunks
    dtype = dataset.dtype
    fill_value = dataset.fillvalue
    is_shuffled = dataset.shuffle
    level = dataset.compression_opts
    for part in split_into_chunks(values.shape, 1, chunk_shape):
        chunk = np.full(chunk_shape, fill_value, dtype)  # The rest of a chunk at an edge shows if the data set grows.
        chunk[full_region(extent(part))] = values[part]
        chunk_bytes = chunk.reshape(-1, 1).view(np.uint8)
        if is_shuffled:
            chunk_bytes = chunk_bytes.T
        encoded = imagecodecs.deflate_encode(np.ascontiguousarray(chunk_bytes).tobytes(), level)
        corner = [outer.start + inner.start for outer, inner in zip(region, part, strict=True)]
        dataset.id.write_direct_chunk(corner, encoded)
