"""The medians of vectors."""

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
from ..plan import Method, Plan, affordable
from ..tiles import arena
from ..tiles.tile import Tile

_LANES = 8
_MOST_FOR_MEDOID = 50_000
_LONGEST_NANOSECONDS = 24 * 3600e9


def l1(tile: Tile, planes: Sequence[np.ndarray], unit_length: bool = False) -> list[np.ndarray]:
    # Unit vectors need no rescaling.
    solver = catalogue.vector.l1.descent if unit_length else catalogue.vector.l1.solver
    return _solve(tile, planes, solver, _LANES * tile.window.count, tolerance=_tolerance(tile.values.dtype))


def stored(planes: Sequence[np.ndarray], dtype: np.dtype) -> np.ndarray:
    """Planes of doubles as channels of the data's dtype."""
    out = arena.empty((*planes[0].shape, len(planes)), dtype)
    for channel, plane in enumerate(planes):
        out[..., channel] = plane if dtype.kind == "f" else pack(plane, (), dtype)
    return out


def planes_of(tile: Tile) -> list[np.ndarray]:
    """Each channel as doubles, with 0 for missing samples."""
    planes = [arena.copy(plane, np.float64) for plane in np.moveaxis(tile.values, -1, 0)]
    for plane in planes:
        if tile.valid is not None:
            np.copyto(plane, 0, where=~tile.valid)
        if tile.values.dtype.kind == "f" and np.isinf(plane).any():
            raise CircmedError(
                "A vector has an infinite component, so it has no distances. Make it NaN, or hide it with `mask`."
            )
    return planes


def _solve(
    tile: Tile, planes: Sequence[np.ndarray], solver: Callable[..., Any], work: int, **options: Hashable
) -> list[np.ndarray]:
    channels, count = len(planes), tile.window.count + 1
    stacked = arena.empty((channels, *planes[0].shape), np.float64)
    for own, plane in zip(stacked, planes, strict=True):
        own[...] = plane
    valid = tile.like(np.uint8)
    valid[...] = 1 if tile.valid is None else tile.valid
    weights = arena.copy(valid if tile.weights is None else tile.weights, np.float64)
    room = tuple(arena.empty(size, np.float64) for size in (_LANES * count * channels, _LANES * count, work))
    results = math.prod(tile.shape)
    out = arena.empty((channels, results + _LANES), np.float64)
    run = kernel(
        catalogue.vector.gather.medians,
        solver=solver,
        form=tile.form,
        channels=channels,
        options=tuple(options.items()),
    )
    run(tile.frame, tile.windows, Points(tile.size, stacked, weights, valid), room, out, out.shape[1])
    return [plane[:results].reshape(tile.shape) for plane in out]


def _tolerance(dtype: np.dtype) -> float:
    """The last step, as a share of the distances in the window. The error left is about its square."""
    return 1e-7 if dtype.itemsize > 4 else 3e-4


def _medoid(tile: Tile, plan: Plan) -> np.ndarray:
    return stored(
        _solve(
            tile,
            planes_of(tile),
            catalogue.vector.medoid.solver,
            _LANES * tile.window.count * (tile.values.shape[-1] + 2),
        ),
        tile.values.dtype,
    )


def _l1(tile: Tile, plan: Plan) -> np.ndarray:
    return stored(l1(tile, planes_of(tile)), tile.values.dtype)


def _trl1(tile: Tile, plan: Plan) -> np.ndarray:
    dtype, channels = tile.values.dtype, tile.values.shape[-1]
    rounding = float(np.finfo(np.float32).eps) if dtype == np.float32 else 1e-14
    work = _LANES * ((tile.window.count + 1) * (channels + 1) + channels**2)
    options = {"tolerance": _tolerance(dtype), "rounding": rounding, "planar": plan.planar and channels == 3}
    return stored(_solve(tile, planes_of(tile), catalogue.vector.whitened.solver, work, **options), dtype)


def _within_reach(plan: Plan, most: int, nanoseconds: float) -> int:
    count = plan.window.count
    if count > most:
        raise CircmedError(
            f"{plan.name} takes at most {most:,} samples of {plan.channels} channels at a time, and was given "
            f"{count:,}. Use fewer, or the cheaper `kind=l1` or trl1."
        )
    if plan.results * nanoseconds > _LONGEST_NANOSECONDS * plan.threads:
        raise CircmedError(
            f"{plan.name} over {count:,} samples would take about "
            f"{plan.results * nanoseconds / 3600e9 / plan.threads:,.0f} hours here, "
            "and the limit is 24. Use a smaller `size`, or the cheaper `kind=l1` or trl1."
        )
    return affordable(nanoseconds, 1 << 15)


def _geometric(kind: str) -> Method:
    def run(tile: Tile, plan: Plan) -> np.ndarray:
        channels, count = tile.values.shape[-1], tile.window.count
        planar = plan.planar and channels == 3 and kind == "oja"
        work = channels + count * (channels + 1) + budget.work_size(kind, channels, planar, count)
        return stored(
            _solve(tile, planes_of(tile), catalogue.vector.per_lane.solver, work, kind=kind, planar=planar),
            tile.values.dtype,
        )

    def tile_results(plan: Plan) -> int:
        problem = (kind, plan.channels or 0, plan.planar)
        return _within_reach(plan, budget.most_points(*problem), budget.rough_cost(*problem, plan.window.count))

    return Method(run, tile_results)


def _descent_results(plan: Plan) -> int:
    return max(affordable(plan.window.count * (plan.channels or 2) ** 2 * 2, 1 << 15), _LANES)


MEDOID = Method(
    _medoid,
    lambda plan: max(_within_reach(plan, _MOST_FOR_MEDOID, plan.window.count**2 / 5), _LANES),
    keeps_values=True,
)
L1 = Method(_l1, _descent_results)
TRL1 = Method(_trl1, _descent_results)
OJA, HALFSPACE, HULL = _geometric("oja"), _geometric("halfspace"), _geometric("hull")
