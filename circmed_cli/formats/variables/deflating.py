"""Compressing HDF5's chunks with libdeflate, which writes the same format as its zlib in a fraction of the time."""

from typing import Any

import imagecodecs
import numpy as np

from ...samples import Region, extent, full_region
from ...samples.regions import cut_along

_DEFLATE, _SHUFFLE = 1, 2


def is_deflated(dataset: Any) -> bool:
    """Whether an h5py data set has no other filter, and numbers that lie in the file as numpy's do."""
    settings, stored = dataset.id.get_create_plist(), dataset.id.get_type()
    filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
    if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) or not dataset.compression_opts:
        return False
    is_whole = dataset.dtype.kind not in "iu" or stored.get_precision() == 8 * dataset.dtype.itemsize
    return dataset.dtype.kind in "iufc" and stored.get_size() == dataset.dtype.itemsize and is_whole


def put(dataset: Any, region: Region, values: np.ndarray) -> None:
    """Write a region of any h5py data set."""
    region, chunks = region + full_region(values.shape[len(region) :]), dataset.chunks
    is_aligned = chunks and all(
        part.start % step == 0 and (part.stop % step == 0 or part.stop == length)
        for part, step, length in zip(region, chunks, dataset.shape, strict=True)
    )
    if not (is_aligned and is_deflated(dataset)):
        dataset[region] = values
        return
    dtype, fill, shuffles, level = dataset.dtype, dataset.fillvalue, dataset.shuffle, dataset.compression_opts
    for part in cut_along(values.shape, 1, chunks):
        chunk = np.full(chunks, fill, dtype)  # The rest of a chunk at an edge shows if the data set grows.
        chunk[full_region(extent(part))] = values[part]
        data = chunk.reshape(-1, 1).view(np.uint8)
        encoded = imagecodecs.deflate_encode(np.ascontiguousarray(data.T if shuffles else data).tobytes(), level)
        dataset.id.write_direct_chunk([a.start + b.start for a, b in zip(region, part, strict=True)], encoded)
