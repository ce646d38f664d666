"""The arc median in numpy alone, for a command whose entire job takes less time than loading a kernel would.

It is the sweep of `kernels.circular.sweep`, with every window sorted separately, and it gives the same bits.
"""

import contextlib
import contextvars
from collections.abc import Iterator

import numpy as np

from ..circle import MAX_INTEGER_PERIOD
from ..plan import Plan
from ..ranks import sortable
from ..tiles.tile import Tile
from ..window import Spans

_MAX_SAMPLES = 1 << 19
"""The samples, in all windows together, that are done without a kernel. That takes about 30 ms."""

_INFINITE_COST = np.iinfo(np.int64).max


class _Budget:
    """The number of window samples that may still be done without a kernel."""

    def __init__(self) -> None:
        self.samples = _MAX_SAMPLES


_budget: contextvars.ContextVar[_Budget | None] = contextvars.ContextVar("budget", default=None)


@contextlib.contextmanager
def for_one_job() -> Iterator[None]:
    """Let tiny arc medians run in numpy within the `with` block, until a small budget of samples is spent.

    Only a command should ask for this. A program that calls again and again is better off with the kernels at once.
    """
    token = _budget.set(_Budget())
    try:
        yield
    finally:
        _budget.reset(token)


def arc_median(tile: Tile, plan: Plan) -> np.ndarray | None:
    """Return the arc medians of a tile, or None if they have to be left to a kernel.

    That is so outside `for_one_job`, once its budget is spent, and for large jobs, weights, amoebas, and values beyond
    two turns. The windows' samples are charged to that budget.
    """
    budget = _budget.get()
    if budget is None or budget.samples <= 0 or not _is_small_and_simple(tile, plan):
        return None
    period = plan.circle.period
    turn = plan.circle.steps_per_turn(tile.values.dtype)
    values = tile.values.ravel()
    valid = np.ones(values.size, bool) if tile.valid is None else tile.valid.ravel()
    angles = np.where(valid, values, 0).astype(np.float64)
    if not np.abs(angles).max(initial=0) <= 2 * period or turn > MAX_INTEGER_PERIOD:
        return None
    codes = (np.rint(angles * (turn / period)).astype(np.int64) + plan.circle.code_of_zero(values.dtype)) % turn
    indices, in_window, centres = _window_indices(tile)
    budget.samples -= indices.size

    windows, candidates = _cheapest_samples(codes, valid, turn, indices, in_window)
    preference = codes[candidates]
    if centres is not None:
        # The tie rule: the nearest angle to a valid centre wins, and then the one ahead. The centre stands for itself.
        centre = centres[windows]
        ahead = (codes[candidates] - codes[centre]) % turn
        preference = np.where(valid[centre], np.minimum(2 * ahead, 2 * (turn - ahead) + 1), preference)
        candidates = np.where(valid[centre] & (ahead == 0), centre, candidates)
    best_first = np.lexsort((sortable(values)[candidates], preference, windows))
    first_of_each_window = np.flatnonzero(np.diff(windows, prepend=-1))
    return tile.take(candidates[best_first][first_of_each_window].reshape(tile.shape))


def _is_small_and_simple(tile: Tile, plan: Plan) -> bool:
    """Return whether the job is tiny, and the tile's windows are unweighted, not amoebas, and not all empty."""
    is_small = plan.result_count * plan.window.count <= _MAX_SAMPLES
    return is_small and not tile.weighted and tile.members is None and tile.window.count > 0


def _window_indices(tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Return the windows as a table of flat sample indices, a mask for that table, and the centres' flat indices.

    The table has a row for each result, and the mask is false where a short span leaves its row unfilled. The centres
    are None if the windows have none.
    """
    window = tile.window
    centres = tile.centres(np.arange(tile.size).reshape(tile.values.shape)).ravel() if tile.has_centres else None
    if isinstance(window, Spans):
        indices = window.starts[:, None] + np.arange(window.count)
        return np.minimum(indices, tile.size - 1), indices < window.stops[:, None], centres
    assert centres is not None
    indices = centres[:, None] + (window.taps(tile.strides).offsets - tile.frame.centre)
    return indices, np.broadcast_to(True, indices.shape), centres


def _cheapest_samples(
    codes: np.ndarray, valid: np.ndarray, turn: int, indices: np.ndarray, in_window: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find every sample that has the least sum of arc distances in its window, which is a row of `indices`.

    Returns the row of each such sample, in rising order, and its flat index. Every row has at least one.
    """
    half = turn // 2
    folds = codes % half
    signs = np.where(valid, np.where(codes < half, 1, -1), 0)
    by_fold = np.argsort(folds[indices], axis=1)
    indices = np.take_along_axis(indices, by_fold, axis=1)
    in_window = np.take_along_axis(in_window, by_fold, axis=1)

    fold = folds[indices]
    sign = np.where(in_window, signs[indices], 0)
    net = np.cumsum(sign, axis=1)
    moment = np.cumsum(sign * fold, axis=1)
    score = 2 * ((2 * net - net[:, -1:]) * fold - (2 * moment - moment[:, -1:])) - half * net[:, -1:]
    cost = np.where(sign != 0, sign * score, _INFINITE_COST)
    rows, columns = np.nonzero(cost == cost.min(axis=1, keepdims=True))
    return rows, indices[rows, columns]
