"""Check the first and the last row, where a header, a total or an unfinished line would hide."""

import math
import re

import numpy as np

from ...errors import warn
from .base import WIDEST, Table
from .lexicon import CellType

_FEWEST_ROWS = 6
_NEIGHBOURS = 5
_CODE = re.compile(r"-?9{2,}\.?[09]*")


def warn_of_odd_ends(table: Table) -> None:
    if table.rows < _FEWEST_ROWS or table.width == 1 or not table.guessed_ends:
        return
    columns = [table.examples(at) for at in range(min(table.width, WIDEST // 4))]
    for row, end in ((0, "first"), (table.rows - 1, "last")):
        if end in table.guessed_ends and _is_unlike(table, [cells if row else cells[::-1] for cells in columns]):
            line = table.line_number(row)
            warn(
                f"{table.name}: the {end} row, on {table.place(row)}, is unlike the others. If it is "
                + (f"a total, pass --rows :{line - 1}." if row else f"part of the header, pass --rows {line + 1}:.")
            )


def is_cut_short(table: Table, column: int, largest: float = math.inf) -> bool:
    """Whether the file ends inside the column's last cell: 27 may become 270. It warns even if that is unlikely.

    `largest` is the greatest number that the column may hold.
    """
    if table.open_cell != column or table.rows < 3:
        return False
    *before, last = table.cells(column, slice(max(table.rows - 1 - _NEIGHBOURS, 0), None)).strings()
    before = [cell for cell in before if table.lexicon.type_of(cell) != CellType.MISSING]
    longer = sum(_reach(cell) > _reach(last) for cell in before)
    full = last.isdecimal() and 10 * float(last) > largest and all(cell.isdecimal() for cell in before)
    if not last or not longer or full:
        return False
    likely = table.width > 1 and longer >= max(2, 0.8 * len(before))
    verdict = "was left out" if likely else "was used"
    warn(
        f"{table.name}: {table.place(table.rows - 1)} has no line end, so its last cell, {last!r}, may be unfinished. "
        f"It {verdict}. To use it without this warning pass --rows :-1, and to leave the line out --rows :-2."
    )
    return likely


def _reach(cell: str) -> tuple[int, int]:
    """How far the writing of a cell has come: its runs of digits, and the length of the last."""
    runs = re.findall(r"\d+", cell)
    return len(runs), len(runs[-1] if runs else cell)


def _is_unlike(table: Table, columns: list[list[str]]) -> bool:
    """Whether the last cells lack the time or key that every other row starts with, or mostly lie far from the rest."""
    *others, own = map(table.lexicon.type_of, columns[0])
    if set(others) in ({CellType.VALUE}, {CellType.TIME}) and own != others[0]:
        return others[0] == CellType.TIME or _counts_rows(columns[0][:-1])
    far = [found for cells in columns if (found := _lies_far(cells, table.mark)) is not None]
    return sum(far) >= max(2, 0.5 * len(far))


def _counts_rows(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and len(set(np.sign(np.diff(np.array(cells, float))))) == 1


def _lies_far(cells: list[str], mark: str) -> bool | None:
    try:
        values = np.array([cell.replace(mark, ".") for cell in cells], float)
    except ValueError:
        return None
    rest = values[:-1]
    if not np.isfinite(values).all() or _CODE.fullmatch(cells[-1]):
        return None
    reach = max(3 * (float(rest.max()) - float(rest.min())), float(np.abs(rest).max()))
    return not float(rest.min()) - reach <= values[-1] <= float(rest.max()) + reach
