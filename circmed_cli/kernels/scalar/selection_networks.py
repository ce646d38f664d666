"""Networks of minima and maxima that select the medians of windows lying under one another.

The windows share most of their samples, so those are sorted once (an idea of Adams's). A network is built by
calling `exchange` on whatever stands for the samples: machine values when compiling, and columns of a
truth table in the tests.
"""

import functools
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
Cell = tuple[int, int]
"""The row and the column of a sample, from the corner of the first window."""


def merge(a: list[T], b: list[T], exchange: Callable[[T, T], tuple[T, T]]) -> list[T]:
    """Merge two sorted lists of any lengths, by Batcher's odd-even merge."""
    if not a or not b:
        return a + b
    if len(a) == len(b) == 1:
        return list(exchange(a[0], b[0]))
    evens, odds = merge(a[::2], b[::2], exchange), merge(a[1::2], b[1::2], exchange)
    pairs = min(len(odds), len(evens) - 1)
    middle = [item for i in range(pairs) for item in exchange(odds[i], evens[i + 1])]
    return [evens[0], *middle, *odds[pairs:], *evens[pairs + 1 :]]


def select_ranks(
    cells: frozenset[Cell],
    outputs: int,
    ranks: range,
    sample: Callable[[Cell], T],
    exchange: Callable[[T, T], tuple[T, T]],
) -> list[list[T]]:
    """Return the samples of those `ranks`, in order, for each of `outputs` windows that lie under one another.

    The first window is `cells`, and each of the others is one row further down. sample(cell) gives the sample in a
    cell, and exchange(a, b) gives the lesser and the greater of two samples.
    """

    @functools.cache
    def sort(group: tuple[Cell, ...]) -> list[T]:
        """Return the samples of a group of cells in order. Groups are cut between rows, so that rows are reused."""
        if len(group) <= 1:
            return [sample(cell) for cell in group]
        rows = sorted({y for y, _ in group})
        cut = len(group) // 2 if len(rows) == 1 else sum(y < rows[len(rows) // 2] for y, _ in group)
        return merge(sort(group[:cut]), sort(group[cut:]), exchange)

    def narrow(
        windows: list[frozenset[Cell]], merged: frozenset[Cell], candidates: list[T], first_rank: int
    ) -> list[list[T]]:
        """Return the wanted samples of each window, by merging in the cells that all share and then halving the list.

        `candidates` are those samples of the cells `merged` so far that can still be wanted, in order. `first_rank` is
        the first wanted rank, less the number of samples that have been dropped as too small.
        """
        shared = frozenset.intersection(*windows)
        candidates = merge(candidates, sort(tuple(sorted(shared - merged))), exchange)
        too_small = max(0, first_rank - (len(cells) - len(shared)))
        candidates = candidates[too_small : first_rank + len(ranks)]
        first_rank -= too_small
        if len(windows) == 1:
            return [candidates]
        upper, lower = windows[: len(windows) // 2], windows[len(windows) // 2 :]
        return narrow(upper, shared, candidates, first_rank) + narrow(lower, shared, candidates, first_rank)

    windows = [frozenset((y + down, x) for y, x in cells) for down in range(outputs)]
    return narrow(windows, merged=frozenset(), candidates=[], first_rank=ranks.start)
