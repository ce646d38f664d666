"""The arc median in numpy alone, for a command whose whole job takes less time than loading a kernel would.

It is the sweep of `kernels.circular.sweep` with every window sorted on its own, and gives the same bits.
"""

import contextlib
import contextvars
from collections.abc import Iterator

import numpy as np

from ..plan import Plan
from ..ranks import sortable
from ..tiles.tile import Tile
from ..window import Spans

_MOST_SAMPLES = 1 << 19
"""In all windows together. That takes about 30 ms."""

_NEVER = np.iinfo(np.int64).max
_allowance: contextvars.ContextVar[list[int] | None] = contextvars.ContextVar("allowance", default=None)


@contextlib.contextmanager
def for_one_job() -> Iterator[None]:
    """A program that calls again and again is better off with the kernels from the start."""
    token = _allowance.set([_MOST_SAMPLES])
    try:
        yield
    finally:
        _allowance.reset(token)


def arc_median(tile: Tile, plan: Plan) -> np.ndarray | None:
    """None if the job is not so small, or not so plain."""
    left, turn = _allowance.get(), plan.circle.steps(tile.values.dtype)
    is_small = plan.results * plan.window.count <= _MOST_SAMPLES
    if not (left and left[0] > 0 and is_small) or tile.weighted or tile.members is not None:
        return None
    values = tile.values.ravel()
    votes = np.ones(values.size, bool) if tile.valid is None else tile.valid.ravel()
    angles = np.where(votes, values, 0).astype(np.float64)
    if not np.abs(angles).max(initial=0) <= 2 * plan.circle.period or not tile.window.count or turn > 2**41:
        return None
    codes = np.rint(angles * (turn / plan.circle.period)).astype(np.int64) % turn
    places, held, centres = _windows(tile)
    left[0] -= places.size

    half = turn // 2
    folds, signs = codes % half, np.where(codes < half, 1, -1) * votes
    in_order = np.argsort(folds[places], axis=1)
    places, held = (np.take_along_axis(array, in_order, axis=1) for array in (places, held))
    fold, sign = folds[places], signs[places] * held
    net, moment = np.cumsum(sign, axis=1), np.cumsum(sign * fold, axis=1)
    score = 2 * ((2 * net - net[:, -1:]) * fold - (2 * moment - moment[:, -1:])) - half * net[:, -1:]
    cost = np.where(sign != 0, sign * score, _NEVER)

    window, tap = np.nonzero(cost == cost.min(axis=1, keepdims=True))
    tied = places[window, tap]
    preference = codes[tied]
    if centres is not None:
        own = centres[window]
        ahead = (codes[tied] - codes[own]) % turn
        preference = np.where(votes[own], np.minimum(2 * ahead, 2 * (turn - ahead) + 1), preference)
        tied = np.where(votes[own] & (ahead == 0), own, tied)
    ranked = np.lexsort((sortable(values)[tied], preference, window))
    return tile.taken(tied[ranked][np.flatnonzero(np.diff(window, prepend=-1))].reshape(tile.shape))


def _windows(tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """A row of places in the tile for each result, which of them its window holds, and each one's centre."""
    window = tile.window
    centres = tile.centres(np.arange(tile.size).reshape(tile.values.shape)).ravel() if tile.has_centres else None
    if isinstance(window, Spans):
        places = window.starts[:, None] + np.arange(window.count)
        return np.minimum(places, tile.size - 1), places < window.stops[:, None], centres
    assert centres is not None
    places = centres[:, None] + (window.taps(tile.steps).offsets - tile.frame.centre)
    return places, np.broadcast_to(True, places.shape), centres
