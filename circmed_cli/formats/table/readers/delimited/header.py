"""Find the names and units of the columns among the lines above the rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .....kernels.text.records import BLANK
from ...base import MAX_COLUMNS_EXAMINED
from ...lexicon import NUMBER
from ...times.parts import time_roles
from .aligned_columns import Span, add_empty_columns
from .dialect_guess import DialectGuess, is_comment
from .header_cells import score_names, split_header_line, text_in_place
from .preamble_names import find_listed_names, find_numbered_names

_MAX_HEADER_LINES = 12


@dataclass
class Header:
    """The names and units of a table's columns, and the lines that give them. A line is an index into the guess."""

    names: list[str]
    units: list[str]
    spans: list[Span] | None
    """The position of each column in a line, if blanks align them."""
    names_line: int | None = None
    cells_by_line: dict[int, list[str]] = field(default_factory=dict)
    """The cells of each line of the header that stands over the columns."""


def find_header(guess: DialectGuess, first_row: int, spans: list[Span] | None, given_line: int | None) -> Header:
    """Find the header in the lines above `first_row`: over the columns, or else as a list or a numbered legend.

    `spans` are the positions of the columns if blanks align them, and `given_line` is the line of the names if the user
    gave it. Where there is no header, every name is empty.
    """
    width = len(spans) if spans else guess.width
    if given_line is not None:
        listed = find_listed_names(guess, given_line + 1, width)
        if listed and listed.line == given_line:
            return Header(listed.names, listed.units, spans, listed.line)
        return _header_over_columns(guess, first_row, spans, given_line)

    header = _header_over_columns(guess, first_row, spans, given_line=None)
    known_count = score_names(guess, header.names).known
    if listed := find_listed_names(guess, first_row, width):
        line = header.names_line
        is_nearer = line is not None and line > listed.line and " = " not in guess.texts[line]
        if is_nearer and known_count >= score_names(guess, listed.names).known:
            return header
        return Header(listed.names, listed.units, spans, listed.line)
    numbered = find_numbered_names(guess, first_row, width)
    if numbered and score_names(guess, numbered.names).known > known_count:
        return Header(numbered.names, numbered.units, spans, numbered.line)
    return header


def _header_over_columns(
    guess: DialectGuess, first_row: int, spans: list[Span] | None, given_line: int | None
) -> Header:
    """Find a header whose names stand over their columns, on `given_line` or else in the lines just above the rows."""
    lines = _candidate_lines(guess, first_row, given_line)
    if spans and lines:
        spans = add_empty_columns(spans, text_in_place(guess, lines[-1]))
    width = len(spans) if spans else guess.width
    cells_by_line = {}
    if given_line is not None:
        cells_by_line[given_line] = guess.lines.strings(given_line)  # It counts even if it looks like prose.
    for line in lines:
        if cells := split_header_line(guess, line, width, spans):
            cells_by_line[line] = cells

    names_line = given_line
    if names_line is None and cells_by_line:
        names_line = _choose_names_line(guess, cells_by_line, lines[-1], width)
    if names_line is None:
        return Header([""] * width, [""] * width, spans)
    if len(cells_by_line[names_line]) > width:
        width = len(cells_by_line[names_line])
        spans = None
    return _assemble_header(guess, cells_by_line, names_line, width, spans)


def _candidate_lines(guess: DialectGuess, first_row: int, given_line: int | None) -> list[int]:
    """Return the lines that may belong to the header: those with any word or unit, near the rows or `given_line`."""
    if given_line is None:
        lines = range(max(first_row - _MAX_HEADER_LINES, 0), first_row)
    else:
        lines = range(given_line, min(given_line + _MAX_HEADER_LINES, first_row))
    return [line for line in lines if re.search(r"\w|[°%]", guess.texts[line])]


def _choose_names_line(
    guess: DialectGuess, cells_by_line: dict[int, list[str]], last_line: int, width: int
) -> int | None:
    """Return the line among `cells_by_line` that has the names of `width` columns, or None.

    A line qualifies if it has a name that the lexicon knows, or words and no number, or is `last_line`, the one nearest
    the rows. The best `score_names` wins, and then a line that is no comment, and then the lower line.
    """
    scores = {line: score_names(guess, cells) for line, cells in cells_by_line.items()}
    has_numbers = {line: any(map(NUMBER.fullmatch, cells)) for line, cells in cells_by_line.items()}
    candidates = [
        line
        for line, score in scores.items()
        if score.known or (score.words and not has_numbers[line]) or line == last_line
    ]
    if not candidates:
        return None
    # A table of metadata may stand above the rows' own header. It is wider, or a line of its values lies between.
    candidates = _prefer(candidates, lambda line: scores[line].known > 0 and len(cells_by_line[line]) <= width + 1)
    value_lines = [line for line in cells_by_line if has_numbers[line] and not scores[line].known]
    if value_lines:
        candidates = _prefer(candidates, lambda line: scores[line].known > 1 and line > value_lines[0])
    best = max(candidates, key=lambda line: (scores[line], not is_comment(guess.texts[line]), line))
    return _last_line_of_names(guess, cells_by_line, best)


def _prefer(lines: list[int], condition: Callable[[int], bool]) -> list[int]:
    """Return the lines that meet a condition, or all of them if none does."""
    return list(filter(condition, lines)) or lines


def _last_line_of_names(guess: DialectGuess, cells_by_line: dict[int, list[str]], line: int) -> int:
    """Return the line on which the names that start on `line` end, which is that line or the next."""
    if line + 1 in cells_by_line and _starts_names(guess, line, cells_by_line[line]):
        return line + 1
    return line


def _starts_names(guess: DialectGuess, line: int, cells: list[str]) -> bool:
    """Return whether a line's cells are the first words of names that the next line ends, as Wind is over Dir."""
    if guess.dialect.separator == BLANK and "  " not in text_in_place(guess, line):
        return False
    if len(cells) < 2 or any(map(guess.lexicon.is_target_name, cells)):
        return False
    return any(re.fullmatch(guess.lexicon.first_words, cell.lower()) for cell in cells)


def _assemble_header(
    guess: DialectGuess, cells_by_line: dict[int, list[str]], names_line: int, width: int, spans: list[Span] | None
) -> Header:
    """Make a header with the names that end on `names_line`, and with all the lines below that as its units."""
    padded = {line: cells + [""] * (width - len(cells)) for line, cells in cells_by_line.items()}
    top = names_line
    if top - 1 in padded and _starts_names(guess, top - 1, padded[top - 1]):
        top -= 1
    padded = {line: cells for line, cells in padded.items() if line >= top}
    name_rows = [padded[line] for line in range(top, names_line + 1)]
    unit_rows = [cells for line, cells in padded.items() if line > names_line]
    names = _distinguish_repeated_names(_join_down(name_rows, width), unit_rows)
    return Header(names, _join_down(unit_rows, width), spans, names_line, padded)


def _join_down(rows: list[list[str]], width: int) -> list[str]:
    """Join the cells that stand under one another into one text for each of `width` columns."""
    return [_join_words([cells[column] for cells in rows]) for column in range(width)]


def _distinguish_repeated_names(names: list[str], rows_below: list[list[str]]) -> list[str]:
    """Add to each name that several columns share whatever differs between them in `rows_below`, such as a height."""
    distinct = list(names)
    for column, role in enumerate(time_roles(names[:MAX_COLUMNS_EXAMINED])):
        name = names[column]
        namesakes = [other for other, other_name in enumerate(names) if other_name == name]
        if name and not role and len(namesakes) > 1:
            differences = [cells[column] for cells in rows_below if len({cells[other] for other in namesakes}) > 1]
            distinct[column] = _join_words([name, *differences])
    return distinct


def _join_words(texts: list[str]) -> str:
    """Join texts so that a single blank stands between any two words."""
    return " ".join(" ".join(texts).split())
