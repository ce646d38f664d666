"""Apply edits to a text, a block of rows at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import SLACK, Edits
from ..cells import BLOCK
from ..text import Text

Editor = Callable[[slice], Edits]
"""Gives the edits for a block of rows."""


def edited(
    text: Text, starts: np.ndarray, editors: list[Editor], fixed: list[Edits], pool: np.ndarray
) -> Iterator[bytes]:
    """The whole text in chunks, with the editors' edits to the rows at `starts` and `fixed` ones elsewhere."""
    return text.restored(_spliced(text, starts, editors, fixed, pool))


def _spliced(
    text: Text, starts: np.ndarray, editors: list[Editor], fixed: list[Edits], pool: np.ndarray
) -> Iterator[bytes]:
    rows = len(starts)
    step = max(1, min(BLOCK // 2, (rows << 22) // text.size))
    start = 0
    for row in range(0, rows, step):
        end = int(starts[row + step]) if row + step < rows else text.size + 1
        parts = [editor(slice(row, row + step)) for editor in editors]
        parts += [_chosen(edits, (edits.first >= start) & (edits.first < end)) for edits in fixed]
        end = min(end, text.size)
        if not parts:
            yield bytes(text.data[start:end])
        else:
            edits = parts[0]
            if len(parts) > 1:
                edits = Edits(*map(np.concatenate, zip(*parts, strict=True)))
                edits = _chosen(edits, np.argsort(edits.first, kind="stable"))
            added = int((edits.size + edits.lead + edits.trail + 1).sum())
            out = np.empty(end - start + added + SLACK, np.uint8)
            size = kernel(catalogue.text.splice.apply_edits)(text.bytes, start, end, pool, edits, len(edits.first), out)
            yield out[:size].tobytes()
        start = end


def edits_of(first: np.ndarray, *rest: Any) -> Edits:
    return Edits(*(np.ascontiguousarray(np.broadcast_to(part, first.shape), np.int64) for part in (first, *rest)))


def _chosen(edits: Edits, which: np.ndarray) -> Edits:
    return Edits(*(part[which] for part in edits))
