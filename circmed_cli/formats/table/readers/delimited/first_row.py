"""Find the line at which the rows of data start, by comparing the first lines of a text with its typical rows."""

import re

from ...base import MAX_COLUMNS_EXAMINED
from ...lexicon import READABLE_TYPES, CellType
from .dialect_guess import DialectGuess, is_comment, is_horizontal_rule

_MAX_ROWS_ABOVE_HEADER = 8
_HEIGHT = r"[1-9]\d{0,2}( ?m)?|0"  # 80, 80 m


def find_first_row(guess: DialectGuess) -> int | None:
    """Return the first line that looks like the typical rows, or None if the text has no rows.

    A few such lines with a new heading under them are passed over, since they are metadata above the real header.
    """
    rows = _leading_rows(guess)
    uncommented = guess.uncommented
    if len(uncommented) > 1 and rows == uncommented[:1] and _is_title(guess, uncommented[0], uncommented[1]):
        return None
    if len(rows) > 3 and _lists_heights(guess, rows[0], rows[1:4]):
        return rows[1]
    return rows[0] if rows else None


def find_first_row_in_range(guess: DialectGuess) -> int | None:
    """Return the first line with a number or a time where the typical rows have one, or None.

    This is for a range of lines that the user gave, which may start with the header.
    """
    for line in guess.uncommented:
        if _looks_like_row(guess, line) or _has_numbers_in_place(guess, line):
            return line
    return None


def find_end_of_preamble(guess: DialectGuess, first_row: int) -> int:
    """Return the line at which the file's rows really start, where the user asked only for those from `first_row`."""
    top = first_row
    for line in reversed(range(first_row)):
        if is_comment(guess.texts[line]):
            continue
        if not _looks_like_row(guess, line):
            break
        top = line
    return top


def _leading_rows(guess: DialectGuess) -> list[int]:
    """Return the first few lines that look like rows. Those above a new heading are dropped if more follow it."""
    rows: list[int] = []
    cells_seen: set[str] = set()
    follows_new_heading = False
    for line in guess.uncommented:
        if _looks_like_row(guess, line):
            if follows_new_heading:
                rows = []
                follows_new_heading = False
            rows.append(line)
            if len(rows) > _MAX_ROWS_ABOVE_HEADER:
                break
        elif rows and not cells_seen.issuperset(guess.cells(line)) and _is_heading(guess, line):
            follows_new_heading = True
        cells_seen.update(guess.cells(line))
    return rows


def _looks_like_row(guess: DialectGuess, line: int) -> bool:
    """Return whether a line has numbers and times in the columns where the typical rows have them."""
    if not any(guess.cells(line)) or is_horizontal_rule(guess.texts[line]):
        return False
    types = guess.cell_types(line)
    if set(types) == {CellType.MISSING}:
        return len(types) == guess.width <= 2 and CellType.TIME not in guess.column_types
    if guess.width == 1 and len(types) > 1:
        return False
    has_word_at_anchor = guess.anchor < len(types) and types[guess.anchor] == CellType.WORD
    if has_word_at_anchor and guess.lines.widths[line] != guess.width:
        return False  # It is a keyword and its values.
    if CellType.WORD in types:
        for column in range(len(types)):
            if _is_name_that_looks_like_value(guess, line, column):
                types[column] = CellType.WORD
    return _types_agree(types, guess.column_types)


def _types_agree(types: list[CellType], expected_types: list[CellType]) -> bool:
    """Return whether a line's cells have the expected types, by a vote of the columns of numbers and times.

    A time counts three times as much as a number, a cell that the line lacks counts a little against it, and a missing
    value does not count. In a tie the leftmost vote decides.
    """
    votes: list[float] = []
    for column, expected in enumerate(expected_types):
        if expected not in READABLE_TYPES:
            continue
        weight = 3 if expected == CellType.TIME else 1
        if column >= len(types):
            votes.append(-0.25)
        elif types[column] == expected:
            votes.append(weight)
        elif types[column] != CellType.MISSING:
            votes.append(-weight)
    if not votes:
        return False
    return sum(votes) > 0 or (sum(votes) == 0 and votes[0] > 0)


def _has_numbers_in_place(guess: DialectGuess, line: int) -> bool:
    """Return whether any cell of a line has digits, and is of its column's type, where that is not words."""
    return any(
        expected != CellType.WORD and guess.lexicon.type_of(cell) == expected and re.search(r"\d", cell)
        for cell, expected in zip(guess.cells(line), guess.column_types, strict=False)
    )


def _is_name_that_looks_like_value(guess: DialectGuess, line: int, column: int) -> bool:
    """Return whether a cell is a word for a value, as `n` is for north, while no typical row has one below it."""
    is_value = guess.lexicon.is_value
    if not is_value(guess.cells(line)[column]):
        return False
    rows_below = [guess.cells(lower) for lower in guess.typical if lower > line]
    return bool(rows_below) and not any(is_value(cells[column]) for cells in rows_below if column < len(cells))


def _lists_heights(guess: DialectGuess, line: int, rows_below: list[int]) -> bool:
    """Return whether a line under the names and units gives the heights of sensors, though it looks like a row.

    It does if it repeats a few integers, as none of the rows below it does.
    """
    is_under_units = line >= 2 and all(guess.lines.widths[upper] == guess.width for upper in (line - 2, line - 1))
    if not is_under_units or not _repeats_heights(guess.cells(line)):
        return False
    return not any(_repeats_heights(guess.cells(row)) for row in rows_below)


def _repeats_heights(cells: list[str]) -> bool:
    """Return whether the cells that are not empty could all be heights, and about half of them or more are repeats."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or set(filled) == {"0"}:
        return False
    return all(re.fullmatch(_HEIGHT, cell) for cell in filled) and 2 * len(set(filled)) <= len(filled) + 1


def _is_title(guess: DialectGuess, line: int, next_line: int) -> bool:
    """Return whether `line` has words and no time, and `next_line` has words and no number or time.

    `line` is then a title that happens to contain a number, and `next_line` a header with no rows under it.
    """
    types = guess.cell_types(line)
    next_types = guess.cell_types(next_line)
    next_is_header = CellType.WORD in next_types and not any(cell_type in READABLE_TYPES for cell_type in next_types)
    return next_is_header and CellType.WORD in types and CellType.TIME not in types


def _is_heading(guess: DialectGuess, line: int) -> bool:
    """Return whether a line is mostly words, and has enough of them to name most of the columns."""
    filled = [cell for cell in guess.cells(line) if cell]
    word_count = sum(guess.lexicon.type_of(cell) == CellType.WORD for cell in filled)
    return guess.width > 1 and word_count > max(1, 0.6 * min(guess.width, MAX_COLUMNS_EXAMINED), 0.6 * len(filled))
