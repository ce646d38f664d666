"""The medians of vectors: the set-up for the solvers in `kernels.vector`."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ...errors import CircmedError
from ...kernels import catalogue
from ...kernels.records import Points
from ...kernels.runtime.native import kernel
from ...kernels.vector.geometry import budget
from ...samples.scale import pack
from ..magnitudes import at_any_magnitude
from ..plan import Method, Plan, results_in_time
from ..tiles import arena
from ..tiles.tile import Tile

_LANES = 8
"""The number of windows that a solver works on at once."""
_MAX_MEDOID_SAMPLES = 50_000
_MAX_TILE_RESULTS = 1 << 15
_HOUR_NANOSECONDS = 3600e9
_MAX_HOURS = 24


def split_channels(tile: Tile) -> list[np.ndarray]:
    """Return each channel of a tile as doubles, with 0 where missing. Raise an error if a valid value is infinite."""
    channels = [arena.copy(channel, np.float64) for channel in np.moveaxis(tile.values, -1, 0)]
    for channel in channels:
        if tile.valid is not None:
            np.copyto(channel, 0, where=~tile.valid)
        if tile.values.dtype.kind == "f" and np.isinf(channel).any():
            raise CircmedError(
                "A vector has an infinite component, so it has no distances. Make it NaN, or hide it with `mask`."
            )
    return channels


def join_channels(channels: Sequence[np.ndarray], dtype: np.dtype) -> np.ndarray:
    """Stack arrays of doubles along a new last axis, as `dtype`. Integers are rounded and clipped."""
    out = arena.empty((*channels[0].shape, len(channels)), dtype)
    for index, channel in enumerate(channels):
        out[..., index] = channel if dtype.kind == "f" else pack(channel, (), dtype)
    return out


def l1_median(tile: Tile, channels: Sequence[np.ndarray], *, unit_length: bool = False) -> list[np.ndarray]:
    """Return each channel of the geometric medians of the vectors in `channels`, over the tile's windows.

    `unit_length` promises unit vectors, which need no rescaling.
    """
    solver = catalogue.vector.l1.descent if unit_length else catalogue.vector.l1.solver
    return _solve(tile, channels, solver, _LANES * tile.window.count, tolerance=_tolerance(tile.values.dtype))


def _solve(
    tile: Tile, channels: Sequence[np.ndarray], solver: Callable[..., Any], work_size: int, **options: Hashable
) -> list[np.ndarray]:
    """Run a `solver` of the catalogue on every window of the vectors in `channels`, and return the results' channels.

    The solver is built with the `options`, and gets `work_size` doubles of scratch memory.
    """
    channel_count = len(channels)
    stacked = arena.empty((channel_count, *channels[0].shape), np.float64)
    for index, channel in enumerate(channels):
        stacked[index] = channel
    valid = tile.empty_samples(np.uint8)
    valid[...] = 1 if tile.valid is None else tile.valid
    weights = arena.copy(valid if tile.weights is None else tile.weights, np.float64)
    points = Points(size=tile.size, planes=stacked, weights=weights, valid=valid)

    gathered_count = _LANES * (tile.window.count + 1)
    gathered_points = arena.empty(gathered_count * channel_count, np.float64)
    gathered_weights = arena.empty(gathered_count, np.float64)
    scratch = (gathered_points, gathered_weights, arena.empty(work_size, np.float64))
    result_count = math.prod(tile.shape)
    out_stride = result_count + _LANES
    out = arena.empty((channel_count, out_stride), np.float64)
    run = kernel(
        catalogue.vector.gather.medians,
        solver=solver,
        form=tile.form,
        channels=channel_count,
        options=tuple(options.items()),
    )
    run(tile.frame, tile.windows, points, scratch, out, out_stride)
    return [channel[:result_count].reshape(tile.shape) for channel in out]


def _tolerance(dtype: np.dtype) -> float:
    """Return the step, relative to the distances in a window, that ends an iteration. The error is near its square."""
    return 1e-7 if dtype.itemsize > 4 else 3e-4


@at_any_magnitude
def _medoid(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the sample of each window that has the least sum of distances to the others."""
    channels = split_channels(tile)
    work_size = _LANES * tile.window.count * (len(channels) + 2)
    return join_channels(_solve(tile, channels, catalogue.vector.medoid.solver, work_size), tile.values.dtype)


@at_any_magnitude
def _l1(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the point that has the least sum of distances to each window's samples."""
    return join_channels(l1_median(tile, split_channels(tile)), tile.values.dtype)


@at_any_magnitude
def _trl1(tile: Tile, plan: Plan) -> np.ndarray:
    """Return the L1 median of each window after whitening its samples, transformed back."""
    dtype = tile.values.dtype
    channel_count = tile.values.shape[-1]
    medians = _solve(
        tile,
        split_channels(tile),
        catalogue.vector.whitened.solver,
        work_size=_LANES * ((tile.window.count + 1) * (channel_count + 1) + channel_count**2),
        tolerance=_tolerance(dtype),
        rounding=float(np.finfo(np.float32).eps) if dtype == np.float32 else 1e-14,
        planar=plan.planar and channel_count == 3,
    )
    return join_channels(medians, dtype)


def _geometric_method(kind: str) -> Method:
    """Return the method for a median that is solved one window at a time: "oja", "halfspace" or "hull"."""

    @at_any_magnitude
    def run(tile: Tile, plan: Plan) -> np.ndarray:
        channel_count = tile.values.shape[-1]
        count = tile.window.count
        planar = plan.planar and channel_count == 3 and kind == "oja"
        work_size = channel_count + count * (channel_count + 1) + budget.work_size(kind, channel_count, planar, count)
        solver = catalogue.vector.per_lane.solver
        medians = _solve(tile, split_channels(tile), solver, work_size, kind=kind, planar=planar)
        return join_channels(medians, tile.values.dtype)

    def tile_results(plan: Plan) -> int:
        problem = (kind, plan.channels or 0, plan.planar)
        return _checked_tile_results(plan, budget.most_points(*problem), budget.rough_cost(*problem, plan.window.count))

    return Method(run, tile_results)


def _checked_tile_results(plan: Plan, max_samples: int, nanoseconds_each: float) -> int:
    """Return how many results of this cost a tile should have. Raise an error if the job is too large to finish."""
    count = plan.window.count
    if count > max_samples:
        raise CircmedError(
            f"{plan.name} takes at most {max_samples:,} samples of {plan.channels} channels at a time, and was given "
            f"{count:,}. Use fewer, or the cheaper `kind=l1` or trl1."
        )
    total_nanoseconds = plan.result_count * nanoseconds_each
    if total_nanoseconds > _MAX_HOURS * _HOUR_NANOSECONDS * plan.threads:
        hours = total_nanoseconds / _HOUR_NANOSECONDS / plan.threads
        raise CircmedError(
            f"{plan.name} over {count:,} samples would take about {hours:,.0f} hours here, "
            f"and the limit is {_MAX_HOURS}. Use a smaller `size`, or the cheaper `kind=l1` or trl1."
        )
    return results_in_time(nanoseconds_each, limit=_MAX_TILE_RESULTS)


def _medoid_tile_results(plan: Plan) -> int:
    return max(_checked_tile_results(plan, _MAX_MEDOID_SAMPLES, plan.window.count**2 / 5), _LANES)


def _l1_tile_results(plan: Plan) -> int:
    nanoseconds_each = 2 * plan.window.count * (plan.channels or 2) ** 2
    return max(results_in_time(nanoseconds_each, limit=_MAX_TILE_RESULTS), _LANES)


MEDOID = Method(_medoid, _medoid_tile_results, keeps_values=True)
L1 = Method(_l1, _l1_tile_results)
TRL1 = Method(_trl1, _l1_tile_results)
OJA = _geometric_method("oja")
HALFSPACE = _geometric_method("halfspace")
HULL = _geometric_method("hull")
