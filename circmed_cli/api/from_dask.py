"""dask arrays: each chunk is filtered with a halo of its neighbours, and gives what the whole would."""

import math
from dataclasses import replace
from typing import Any

import dask
import dask.array as da
import numpy as np

from ..core.auto_size import with_chosen_size
from ..core.job import Job
from ..core.reducing import plan_medians
from ..engine.threshold import edge_map, histogram, otsu
from ..engine.window import Spans
from ..errors import UsageError
from ..options import Options
from ..samples import Region, Samples
from ..samples.model import combine_ranges
from .from_numpy import InputArray


class _Extremes:
    """Stands for those of the whole while a job is first planned, and notes whether they were asked for."""

    wanted = False

    def __call__(self) -> tuple[float, float]:
        self.wanted = True
        return combine_ranges([])


def slide_lazily(options: Options, arranged: InputArray) -> da.Array:
    shape, extremes = _known_shape(arranged), _Extremes()
    options = replace(options, threads=options.threads or 1)  # dask runs the chunks at once.
    options = with_chosen_size(options, arranged.layout, lambda region: _computed(arranged, region))
    job = Job.of(options, arranged.layout, extremes)
    chunks = [_chunks(own, halo, job.alignment) for own, halo in zip(arranged.data.chunks, job.halo, strict=False)]
    if isinstance(job.plan.window, Spans):  # At uneven times, a chunk could not tell where it lies.
        chunks[job.placement.axes[0]] = (shape[job.placement.axes[0]],)
    parts = _aligned(arranged, chunks)
    # An axis in one chunk needs no halo, and the ends of the others get their border from the job.
    depth = {axis: halo if len(chunks[axis]) > 1 else 0 for axis, halo in enumerate(job.halo)}
    boundary = {axis: "periodic" if wraps else "none" for axis, wraps in enumerate(job.wrapping)}
    grown = [None if part is None else da.overlap.overlap(part, depth, boundary, allow_rechunk=False) for part in parts]
    index = tuple(range(arranged.data.ndim))
    out_index = index[: len(shape)] if job.result_content == "plain" else index
    filtered = da.blockwise(
        _filter_chunk, out_index, *_operands(grown, index, len(shape)), _overall(extremes, arranged, parts), None,
        options=options, like=_hollow(arranged), concatenate=True,
        meta=_meta(arranged, len(out_index), job.result_dtype),
    )  # fmt: skip
    result = da.overlap.trim_internal(filtered, depth, boundary)
    return result if options.threshold is None else _edge_map(job, da.ma.filled(result, np.nan))


def reduce_lazily(options: Options, arranged: InputArray, axes: list[int]) -> da.Array:
    shape, extremes = _known_shape(arranged), _Extremes()
    options = replace(options, threads=options.threads or 1)
    plan_medians(options, arranged.layout, np.array([math.prod(shape[axis] for axis in axes)]), extremes)
    parts = _aligned(arranged, [-1 if axis in axes else "auto" for axis in range(len(shape))])
    index = tuple(range(arranged.data.ndim))
    out_index = tuple(axis for axis in index if axis not in axes)
    return da.blockwise(
        _reduce_chunk, out_index, *_operands(parts, index, len(shape)), _overall(extremes, arranged, parts), None,
        options=options, like=_hollow(arranged), axes=axes, concatenate=True,
        meta=_meta(arranged, len(out_index), arranged.data.dtype),
    )  # fmt: skip


def _known_shape(arranged: InputArray) -> tuple[int, ...]:
    if np.isnan(arranged.data.shape).any():
        raise UsageError("The dask array's chunk sizes are unknown. Call its compute_chunk_sizes() first.")
    return arranged.layout.shape


def _chunks(own: tuple[int, ...], halo: int, alignment: int) -> tuple[int, ...]:
    """Join chunks thinner than the halo, and move their ends to multiples of `alignment`."""
    length, ends = sum(own), [0]
    for end in np.cumsum(own[:-1], dtype=np.int64) // (alignment if halo else 1) * (alignment if halo else 1):
        if min(end - ends[-1], length - end) >= max(halo, 1):
            ends.append(int(end))
    return tuple(np.diff([*ends, length]).tolist())


def _aligned(arranged: InputArray, chunks: list[Any]) -> list[Any]:
    """The data, the mask and the weights in the same chunks, each with all its channels."""
    data = arranged.data.rechunk((*chunks, -1)[: arranged.data.ndim])
    own = data.chunks[: len(chunks)]
    return [
        data,
        *(None if part is None else da.asarray(part).rechunk(own) for part in (arranged.mask, arranged.weights)),
    ]


def _operands(parts: list[Any], index: tuple[int, ...], axes: int) -> list[Any]:
    data, *others = parts
    return [data, index, *(item for part in others for item in (part, None if part is None else index[:axes]))]


def _meta(arranged: InputArray, axes: int, dtype: np.dtype) -> np.ndarray:
    empty = np.empty((0,) * axes, dtype)
    return np.ma.MaskedArray(empty) if isinstance(arranged.data._meta, np.ma.MaskedArray) else empty


def _overall(extremes: _Extremes, arranged: InputArray, parts: list[Any]) -> Any:
    """The extremes of the whole, as a task that every chunk waits for, if the job needs them."""
    if not extremes.wanted:
        return None
    chunks = parts[0].to_delayed().ravel()
    masks = [None] * len(chunks) if parts[1] is None else parts[1].to_delayed().ravel()
    like = dask.delayed(_hollow(arranged), traverse=False)
    return dask.delayed(combine_ranges)(
        [dask.delayed(_chunk_extremes)(like, *pair) for pair in zip(chunks, masks, strict=True)]
    )


def _computed(arranged: InputArray, region: Region) -> Samples:
    parts = (None if part is None else part[region] for part in (arranged.data, arranged.mask, arranged.weights))
    return _part(arranged, *dask.compute(*parts)).samples()


def _hollow(arranged: InputArray) -> InputArray:
    return replace(arranged, data=None, mask=None, weights=None)


def _part(like: InputArray, chunk: Any, mask: Any, weights: Any = None) -> InputArray:
    mask, weights = (None if part is None else np.ma.filled(part, 0) for part in (mask, weights))
    return replace(like, data=chunk, mask=mask, weights=weights)


def _chunk_extremes(like: InputArray, chunk: Any, mask: Any) -> tuple[float, float]:
    return _part(like, chunk, mask).samples().value_range()


def _filter_chunk(
    chunk: Any, mask: Any, weights: Any, extremes: Any, *, options: Options, like: InputArray
) -> np.ndarray:
    part = _part(like, chunk, mask, weights)
    samples = part.samples()
    return part.returned(samples, Job.of(options, like.layout, lambda: extremes).run(samples), options.kind.is_detector)


def _reduce_chunk(
    chunk: Any, mask: Any, weights: Any, extremes: Any, *, options: Options, like: InputArray, axes: list[int]
) -> np.ndarray:
    return _part(like, chunk, mask, weights).medians(options, axes, lambda: extremes)


def _edge_map(job: Job, strengths: da.Array) -> da.Array:
    level: Any = job.threshold
    if level is None:
        counts = [dask.delayed(histogram)(chunk, job.full_scale) for chunk in strengths.to_delayed().ravel()]
        level = dask.delayed(otsu)(counts, job.full_scale)
    index = tuple(range(strengths.ndim))
    return da.blockwise(edge_map, index, strengths, index, level, None, meta=np.empty((0,) * strengths.ndim, np.uint8))
