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


def selected(
    cells: frozenset[Cell],
    outputs: int,
    ranks: range,
    sample: Callable[[Cell], T],
    exchange: Callable[[T, T], tuple[T, T]],
) -> list[list[T]]:
    """The samples of those ranks in the window `cells`, and in that window moved down by 1, 2 ... rows."""

    def merge(a: list[T], b: list[T]) -> list[T]:
        """Batcher's odd-even merge, for any lengths."""
        if not a or not b:
            return a + b
        if len(a) == len(b) == 1:
            return list(exchange(a[0], b[0]))
        evens, odds = merge(a[::2], b[::2]), merge(a[1::2], b[1::2])
        pairs = min(len(odds), len(evens) - 1)
        middle = [item for i in range(pairs) for item in exchange(odds[i], evens[i + 1])]
        return [evens[0], *middle, *odds[pairs:], *evens[pairs + 1 :]]

    @functools.cache
    def ordered(group: tuple[Cell, ...]) -> list[T]:
        if len(group) <= 1:
            return [sample(cell) for cell in group]
        rows = sorted({y for y, _ in group})
        cut = len(group) // 2 if len(rows) == 1 else sum(y < rows[len(rows) // 2] for y, _ in group)
        return merge(ordered(group[:cut]), ordered(group[cut:]))

    def narrow(windows: list[frozenset[Cell]], seen: frozenset[Cell], known: list[T], rank: int) -> list[list[T]]:
        """`known` is the part of `seen`, in order, that can still be wanted; the first `rank` counts from its start."""
        shared = frozenset.intersection(*windows)
        known = merge(known, ordered(tuple(sorted(shared - seen))))
        too_small = max(0, rank - (len(cells) - len(shared)))
        known, rank = known[too_small : rank + len(ranks)], rank - too_small
        if len(windows) == 1:
            return [known]
        halves = windows[: len(windows) // 2], windows[len(windows) // 2 :]
        return [found for half in halves for found in narrow(half, shared, known, rank)]

    windows = [frozenset((y + down, x) for y, x in cells) for down in range(outputs)]
    return narrow(windows, frozenset(), [], ranks.start)
