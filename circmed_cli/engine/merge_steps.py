"""The steps by which `kernels.sorted_lanes` sorts a group of windows that lie under one another.

The samples that all the windows share are sorted first. Then the group is halved, and each half merges in what its own
windows share, and so on down to single windows.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.records import MISSING
from ..kernels.sorted_lanes.records import MergeSteps
from .window import Strides, Window

_BLOCKS = (3, 5, 7, 9, 11)
"""The numbers of samples that a step may add. Each has its own kernels, and two blocks should fit in the registers."""
_MAX_GROUP_ROWS = 16


class _Step(NamedTuple):
    """One block of samples that is merged into a sorted list. Lists are numbered, and list 0 is for whole windows."""

    offsets: list[int]
    source: int
    source_length: int
    target: int
    finished: int
    """The row of the window that this step completes, or MISSING."""


class Merging(NamedTuple):
    """All that a kernel needs to sort some windows."""

    steps: MergeSteps
    block: int
    """The number of samples in a block."""
    key_count: int
    """The room for keys that the steps need, with enough after a whole window for its statistic to list it again."""


@functools.lru_cache(maxsize=8)
def merging(window: Window, strides: Strides, max_rows: int) -> Merging:
    """Return how to sort the windows of a tile with these strides and `max_rows` rows of results."""
    block = _block(window)
    rows = min(_group_rows(window), max_rows)
    offsets = window.taps(strides).offsets
    windows = {row: set((offsets + row * strides[1]).tolist()) for row in range(rows)}
    steps = list(_steps(windows, block, merged=set(), source=0, spare=1))
    list_length = window.count + 2 * block
    starts = [0, *(window.count + number * list_length for number in range(1, rows.bit_length() + 2))]
    record = MergeSteps(
        length=len(steps),
        rows=rows,
        offsets=np.array([step.offsets + [0] * (block - len(step.offsets)) for step in steps], np.int64),
        added=np.array([len(step.offsets) for step in steps], np.int64),
        sources=np.array([starts[step.source] for step in steps], np.int64),
        blocks=np.array([math.ceil(step.source_length / block) for step in steps], np.int64),
        targets=np.array([starts[step.target] for step in steps], np.int64),
        finished=np.array([step.finished for step in steps], np.int64),
    )
    return Merging(record, block, key_count=starts[-1])


@functools.lru_cache(maxsize=8)
def comparisons(window: Window) -> float:
    """Estimate the comparisons that sort one window, as if all the steps down changed as many samples as the first."""
    block = _block(window)
    merges = 0.0
    length, sharing = window.count, 1
    while length:
        added = length if sharing == _group_rows(window) else min(length, sharing * _changes(window))
        merges += math.ceil(added / block) * (length - added / 2 + block / 2) / block / sharing
        length, sharing = length - added, 2 * sharing
    return merges * _comparisons_in_merge(block)


def _steps(windows: dict[int, set[int]], block: int, merged: set[int], source: int, spare: int) -> Iterator[_Step]:
    """Yield the steps that sort `windows`, which maps each window's row to its set of offsets.

    The list numbered `source` already has the offsets in `merged`, and the lists numbered from `spare` on are free.
    """
    rows = list(windows)
    shared = set.intersection(*windows.values())
    missing = sorted(shared - merged)
    target = spare if len(rows) > 1 else 0
    for start in range(0, len(missing), block):
        finishes = len(rows) == 1 and start + block >= len(missing)
        yield _Step(
            missing[start : start + block], source, len(merged) + start, target, rows[0] if finishes else MISSING
        )
        source = target
    if len(rows) > 1:
        for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
            yield from _steps({row: windows[row] for row in half}, block, shared, source, spare + 1)


def _group_rows(window: Window) -> int:
    """Return how many windows are sorted as a group: the greatest power of two within their height, up to a cap."""
    return min(1 << (window.shape[1].bit_length() - 1), _MAX_GROUP_ROWS)


def _changes(window: Window) -> int:
    """Return how many samples of a window are not in the one under it."""
    return window.edge_taps(1, (0, 0)).length // 2


def _block(window: Window) -> int:
    """Return the size of block that takes the fewest comparisons to merge in the samples that a step down adds."""
    changes = _changes(window)
    return min(_BLOCKS, key=lambda block: math.ceil(changes / block) * _comparisons_in_merge(block) / block)


def _comparisons_in_merge(block: int) -> float:
    """Return about how many comparisons merge two blocks."""
    return block * math.log2(block) + 2
