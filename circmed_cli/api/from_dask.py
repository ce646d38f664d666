"""Filter and reduce dask arrays lazily, with the same results as in memory.

Each chunk is filtered with a halo of its neighbours' samples. A reduction joins the chunks along its axes instead.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed

from ..core.auto_size import with_chosen_size
from ..core.job import Job
from ..core.reducing import plan_medians
from ..engine.threshold import edge_map, histogram, otsu
from ..errors import UsageError
from ..options import Options
from ..samples import Region, Samples
from ..samples.model import combine_ranges
from .from_numpy import InputArray


class _RangeProbe:
    """A stand-in for the data's range of values while a job is first planned, which notes whether it is asked for."""

    was_called = False

    def __call__(self) -> tuple[float, float]:
        self.was_called = True
        return combine_ranges([])


class _Operands(NamedTuple):
    """The data, its mask and its weights as dask arrays with the same chunks."""

    data: da.Array
    mask: da.Array | None
    weights: da.Array | None

    def blockwise_arguments(self) -> list[Any]:
        """List each array followed by the index of its axes, as `da.blockwise` takes them."""
        arguments: list[Any] = []
        for array in self:
            arguments += [array, None if array is None else tuple(range(array.ndim))]
        return arguments


def slide_lazily(options: Options, array: InputArray, gives_coherence: bool = False) -> da.Array:
    """Return a lazy array of the filtered values, the edge strengths or the map of edges, with any channels last.

    With `gives_coherence`, it is the fringe filter's coherence instead.
    """
    shape = _known_shape(array)
    options = _for_one_chunk(options)
    if array.layout_if_radians is not None and (options.size == "auto" or options.threshold is not None):
        # These need the unit before any chunk is filtered.
        array = array.with_unit_for(_delayed_range(array, _rechunk(array, ["auto"] * len(shape))).compute())
    options = with_chosen_size(options, array.layout, lambda region: _compute_region(array, region))
    probe = _RangeProbe()
    job = Job.of(options, array.layout, probe)

    chunks = _chunks_for_job(array, job)
    operands = _rechunk(array, chunks)

    # An axis in one chunk needs no halo, and the ends of the others get their border from the job.
    depth = {axis: halo if len(chunks[axis]) > 1 else 0 for axis, halo in enumerate(job.halo)}
    boundary = {axis: "periodic" if wraps else "none" for axis, wraps in enumerate(job.wrapping)}

    def with_halo(operand: da.Array | None) -> Any:
        return None if operand is None else da.overlap.overlap(operand, depth, boundary, allow_rechunk=False)

    result_ndim = len(shape) if job.result_content == "plain" or gives_coherence else array.data.ndim
    filtered = da.blockwise(
        _filter_chunk,
        tuple(range(result_ndim)),
        *_Operands(*map(with_halo, operands)).blockwise_arguments(),
        _delayed_range(array, operands) if probe.was_called or array.layout_if_radians else None,
        None,  # The range is no array, so it has no index.
        options=options,
        template=_without_arrays(array),
        gives_coherence=gives_coherence,
        concatenate=True,
        meta=np.empty((0,) * result_ndim, np.float32)
        if gives_coherence
        else _meta(array, result_ndim, job.result_dtype),
    )
    result = da.overlap.trim_internal(filtered, depth, boundary)
    if options.threshold is None:
        return result
    return _lazy_edge_map(job, da.ma.filled(result, np.nan))


def reduce_lazily(options: Options, array: InputArray, axes: list[int]) -> da.Array:
    """Return a lazy array of the medians along `axes`, with any channels last."""
    shape = _known_shape(array)
    options = _for_one_chunk(options)
    probe = _RangeProbe()
    # Planning one median now raises any error early, and shows whether the range of values is needed.
    samples_per_median = math.prod(shape[axis] for axis in axes)
    plan_medians(options, array.layout, np.array([samples_per_median]), probe)

    operands = _rechunk(array, [-1 if axis in axes else "auto" for axis in range(len(shape))])
    kept_axes = tuple(axis for axis in range(array.data.ndim) if axis not in axes)
    return da.blockwise(
        _reduce_chunk,
        kept_axes,
        *operands.blockwise_arguments(),
        _delayed_range(array, operands) if probe.was_called or array.layout_if_radians else None,
        None,  # The range is no array, so it has no index.
        options=options,
        template=_without_arrays(array),
        axes=axes,
        concatenate=True,
        meta=_meta(array, len(kept_axes), array.data.dtype),
    )


def _known_shape(array: InputArray) -> tuple[int, ...]:
    """Return the shape without the channels, or raise an error if dask does not know it yet."""
    if np.isnan(array.data.shape).any():
        raise UsageError("The dask array's chunk sizes are unknown. Call its compute_chunk_sizes() first.")
    return array.layout.shape


def _for_one_chunk(options: Options) -> Options:
    """Give each chunk one thread unless the caller asked for more, since dask runs several chunks at once."""
    return replace(options, threads=options.threads or 1)


def _chunks_for_job(array: InputArray, job: Job) -> list[tuple[int, ...]]:
    """Return the lengths of the chunks along each axis but the channels, changed so that the job can run on each."""
    chunks = [
        _chunks_for_halo(lengths, halo, job.alignment)
        for lengths, halo in zip(array.data.chunks, job.halo, strict=False)
    ]
    for axis in job.positional_axes:  # A chunk could not tell where it lies.
        chunks[axis] = (array.layout.shape[axis],)
    return chunks


def _chunks_for_halo(lengths: tuple[int, ...], halo: int, alignment: int) -> tuple[int, ...]:
    """Adjust the lengths of one axis's chunks so that none is thinner than the halo.

    If there is a halo, the cuts between chunks also move down to multiples of `alignment`.
    """
    total = sum(lengths)
    step = alignment if halo else 1
    thinnest = max(halo, 1)
    cuts = [0]
    for cut in np.cumsum(lengths[:-1], dtype=np.int64) // step * step:
        if cut - cuts[-1] >= thinnest and total - cut >= thinnest:
            cuts.append(int(cut))
    return tuple(np.diff([*cuts, total]).tolist())


def _rechunk(array: InputArray, chunks: list[Any]) -> _Operands:
    """Give the data, the mask and the weights the same `chunks`, with all of a pixel's channels in one chunk."""
    has_channels = array.data.ndim > len(chunks)
    data = array.data.rechunk((*chunks, -1) if has_channels else tuple(chunks))

    def chunked_as_data(operand: Any) -> da.Array | None:
        return None if operand is None else da.asarray(operand).rechunk(data.chunks[: len(chunks)])

    return _Operands(data, chunked_as_data(array.mask), chunked_as_data(array.weights))


def _meta(array: InputArray, ndim: int, dtype: np.dtype) -> np.ndarray:
    """Return the empty array that tells dask the type of a result's chunks, which are masked if the data's are."""
    empty = np.empty((0,) * ndim, dtype)
    return np.ma.MaskedArray(empty) if isinstance(array.data._meta, np.ma.MaskedArray) else empty


def _delayed_range(array: InputArray, operands: _Operands) -> Delayed:
    """Return a task that finds the least and greatest valid value of all the data."""
    chunks = operands.data.to_delayed().ravel()
    masks = [None] * len(chunks) if operands.mask is None else operands.mask.to_delayed().ravel()
    template = dask.delayed(_without_arrays(array), traverse=False)
    ranges = [dask.delayed(_chunk_range)(template, chunk, mask) for chunk, mask in zip(chunks, masks, strict=True)]
    return dask.delayed(combine_ranges)(ranges)


def _compute_region(array: InputArray, region: Region) -> Samples:
    """Compute one region of a lazy array now, with its mask and weights."""
    parts = [None if part is None else part[region] for part in (array.data, array.mask, array.weights)]
    return _with_arrays(array, *dask.compute(*parts)).samples()


def _without_arrays(array: InputArray) -> InputArray:
    """Return a template that has the array's layout, and is small enough to send with every task."""
    return replace(array, data=None, mask=None, weights=None)


def _with_arrays(
    template: InputArray, chunk: np.ndarray, mask: np.ndarray | None, weights: np.ndarray | None = None
) -> InputArray:
    """Put one chunk of the data, its mask and its weights into a template. Masked entries of the last two become 0."""
    if mask is not None:
        mask = np.ma.filled(mask, 0)
    if weights is not None:
        weights = np.ma.filled(weights, 0)
    return replace(template, data=chunk, mask=mask, weights=weights)


def _chunk_range(template: InputArray, chunk: np.ndarray, mask: np.ndarray | None) -> tuple[float, float]:
    """Return the least and greatest valid value of one chunk."""
    return _with_arrays(template, chunk, mask).samples().value_range()


def _filter_chunk(
    chunk: np.ndarray,
    mask: np.ndarray | None,
    weights: np.ndarray | None,
    value_range: tuple[float, float],
    *,
    options: Options,
    template: InputArray,
    gives_coherence: bool,
) -> np.ndarray:
    """Filter one chunk with its halo, and return the result, or with `gives_coherence` the estimated coherence.

    `value_range` is that of all the data, and is given only if the job needs it.
    """
    array = _with_arrays(template, chunk, mask, weights).with_unit_for(value_range)
    samples = array.samples()
    job = Job.of(options, array.layout, lambda: value_range)
    result = job.run(samples)
    if gives_coherence:
        assert result.coherence is not None
        return result.coherence
    return array.to_output(samples, result, is_detector=options.kind.is_detector)


def _reduce_chunk(
    chunk: np.ndarray,
    mask: np.ndarray | None,
    weights: np.ndarray | None,
    value_range: tuple[float, float],
    *,
    options: Options,
    template: InputArray,
    axes: list[int],
) -> np.ndarray:
    """Reduce one chunk along `axes`. `value_range` is that of all the data, and is given only if the job needs it."""
    array = _with_arrays(template, chunk, mask, weights).with_unit_for(value_range)
    return array.medians(options, axes, lambda: value_range)


def _lazy_edge_map(job: Job, strengths: da.Array) -> da.Array:
    """Return a lazy map of the strengths above the job's threshold, or else above Otsu's for all the chunks."""
    threshold: float | Delayed | None = job.threshold
    if threshold is None:
        histograms = [dask.delayed(histogram)(chunk, job.full_scale) for chunk in strengths.to_delayed().ravel()]
        threshold = dask.delayed(otsu)(histograms, job.full_scale)
    index = tuple(range(strengths.ndim))
    meta = np.empty((0,) * strengths.ndim, np.uint8)
    return da.blockwise(edge_map, index, strengths, index, threshold, None, meta=meta)
