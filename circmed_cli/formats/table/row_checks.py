"""Check the first and the last row, where a header, a total or an unfinished line would hide."""

import math
import re

import numpy as np

from ...conventions.missing_codes import looks_like_a_code
from ...errors import warn
from .base import MAX_COLUMNS_EXAMINED, Table
from .lexicon import CellType

_MIN_ROWS_TO_COMPARE = 6
_CELLS_COMPARED_WITH_LAST = 5


def warn_of_odd_ends(table: Table) -> None:
    """Warn if the first or the last row is so unlike the others that it may be part of the header, or a total."""
    if table.rows < _MIN_ROWS_TO_COMPARE or table.width == 1 or not table.guessed_ends:
        return
    columns = [table.examples(column) for column in range(min(table.width, MAX_COLUMNS_EXAMINED // 4))]
    if "first" in table.guessed_ends and _last_row_stands_out(table, [cells[::-1] for cells in columns]):
        warn(
            f"{table.name}: the first row, on {table.describe_row(0)}, is unlike the others. "
            f"If it is part of the header, pass `rows={table.line_number(0) + 1}:`."
        )
    if "last" in table.guessed_ends and _last_row_stands_out(table, columns):
        row = table.rows - 1
        warn(
            f"{table.name}: the last row, on {table.describe_row(row)}, is unlike the others. "
            f"If it is a total, pass `rows=:{table.line_number(row) - 1}`."
        )


def is_cut_short(table: Table, column: int, largest: float = math.inf) -> bool:
    """Return whether the file probably ends in the middle of the column's last cell, so that 27 may become 270.

    That is possible if the last line has no line end and the cell is shorter than one of the five above it, and then a
    warning is given. It is probable if the table has other columns and four in five of those cells are longer. An
    integer is complete if another digit would take it beyond `largest`.
    """
    if table.unterminated_column != column or table.rows < 3:
        return False
    first_row = max(table.rows - 1 - _CELLS_COMPARED_WITH_LAST, 0)
    *earlier, last = table.cells(column, slice(first_row, None)).strings()
    earlier = [cell for cell in earlier if table.lexicon.type_of(cell) != CellType.MISSING]
    longer_count = sum(_written_length(cell) > _written_length(last) for cell in earlier)
    if not last or not longer_count or _has_no_room_to_grow(last, earlier, largest):
        return False
    is_likely = table.width > 1 and longer_count >= max(2, 0.8 * len(earlier))
    verdict = "was left out" if is_likely else "was used"
    warn(
        f"{table.name}: {table.describe_row(table.rows - 1)} has no line end, so its last cell, "
        f"{last!r}, may be unfinished. "
        f"It {verdict}. To use it without this warning pass `rows=:-1`, and to leave the line out `rows=:-2`."
    )
    return is_likely


def _written_length(cell: str) -> tuple[int, int]:
    """Return a key by which a cell that is cut short is less: its number of runs of digits, and the last's length."""
    runs = re.findall(r"\d+", cell)
    return len(runs), len(runs[-1] if runs else cell)


def _has_no_room_to_grow(cell: str, earlier: list[str], largest: float) -> bool:
    """Return whether a cell and the `earlier` ones are integers, and another digit would take it beyond `largest`."""
    return cell.isdecimal() and 10 * float(cell) > largest and all(other.isdecimal() for other in earlier)


def _last_row_stands_out(table: Table, columns: list[list[str]]) -> bool:
    """Return whether the last row of some sampled columns is unlike the rest.

    It is if it lacks the time or the counter that every other row starts with, or if half its numbers are outliers.
    """
    *other_types, last_type = map(table.lexicon.type_of, columns[0])
    if set(other_types) in ({CellType.VALUE}, {CellType.TIME}) and last_type != other_types[0]:
        return other_types[0] == CellType.TIME or _is_counter(columns[0][:-1])
    verdicts = [_last_is_outlier(cells, table.decimal_mark) for cells in columns]
    outliers = [verdict for verdict in verdicts if verdict is not None]
    return sum(outliers) >= max(2, 0.5 * len(outliers))


def _is_counter(cells: list[str]) -> bool:
    """Return whether the cells are integers that only rise, only fall or never change."""
    if not all(cell.isdecimal() for cell in cells):
        return False
    directions = np.sign(np.diff(np.array(cells, float)))
    return len(set(directions)) == 1


def _last_is_outlier(cells: list[str], mark: str) -> bool | None:
    """Return whether the last cell's number lies far outside the range of the others.

    Return None if that cannot be judged, because some cell is no number or the last is a code for missing.
    """
    try:
        values = np.array([cell.replace(mark, ".") for cell in cells], float)
    except ValueError:
        return None
    if not np.isfinite(values).all() or looks_like_a_code(cells[-1]):
        return None
    low, high = float(values[:-1].min()), float(values[:-1].max())
    margin = max(3 * (high - low), abs(low), abs(high))
    return not low - margin <= values[-1] <= high + margin
