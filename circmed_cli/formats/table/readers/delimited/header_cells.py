"""Split a line of the preamble into a cell for each column, and rate those cells as names.

A header is often less regular than its rows. It may be commented out, use another separator, have blanks inside its
names, or lack a name.
"""

import re
from typing import NamedTuple

from .....conventions.words import matches, normalise_name
from .....kernels.text.records import BLANK
from ...lexicon import TIME_NAME, CellType
from ...text import decode
from .aligned_columns import PHRASE, Span, words_by_column
from .dialect_guess import DialectGuess
from .preamble_names import split_to_width

_COUNTER_NAME = (
    r"^(#|n|i)?$|\b(id|idx|index|no|nr|num|number|rec|record|row|line|seq|sample|scan|count|step|t|day|sec|s)\b"
)
_COMMENT_MARKER = re.compile(r"^\s*(?:[#%!]+|//)")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|deg\w*|rad|°.?|\w{1,2}/[sh]|%|hpa|avg|smp|wvc")  # [m], degrees, km/h, Avg
_WAYS_TO_GROUP_WORDS = (
    r'"[^"]*"|\S+',  # A word, or "Wind Dir" in quotes.
    r"\S+(?: [(\[][^)\]]*[)\]])?",  # A word with any unit in brackets: Dir (deg)
    PHRASE,
)


class NameScore(NamedTuple):
    """A measure of how much some cells look like the names of columns. A greater one is better."""

    known: int
    """The number of distinct cells that the lexicon knows as names."""
    words: int
    """The number of distinct cells that have a letter, and are neither times nor units."""


def score_names(guess: DialectGuess, cells: list[str]) -> NameScore:
    """Rate some cells as the names of columns."""
    lexicon = guess.lexicon
    words = {
        cell
        for cell in cells
        if lexicon.type_of(cell) != CellType.TIME and re.search(r"[^\W\d]", cell) and not _UNIT.fullmatch(cell)
    }
    known = [word for word in words if lexicon.is_known_name(word) and not matches(r"\bunits?$", normalise_name(word))]
    return NameScore(len(known), len(words))


def text_in_place(guess: DialectGuess, line: int) -> str:
    """Return a line with its indentation, and blanks in place of any comment marker, so that no word moves."""
    lines = guess.lines.unsplit
    text = decode(guess.text.data[lines.first[line] : lines.last[line]], lines.codec)
    return _COMMENT_MARKER.sub(lambda marker: " " * len(marker[0]), text)


def split_header_line(guess: DialectGuess, line: int, width: int, spans: list[Span] | None) -> list[str] | None:
    """Split a line of the preamble into cells for about `width` columns, or return None if it is prose.

    `spans` are the positions of the columns, if blanks align them.
    """
    text = text_in_place(guess, line)
    if guess.dialect.separator == BLANK:
        return _split_at_other_separator(guess, text, width, ",;|\t") or _split_at_blanks(guess, text, width, spans)
    cells = guess.lines.strings(line)
    if len(cells) == 1 and (names := _split_at_other_separator(guess, text, width, ",;|\t ")):
        return names
    cells[0] = _COMMENT_MARKER.sub("", cells[0]).strip().strip('"') or cells[0]
    quote = chr(guess.dialect.quote)
    cells = [cell.replace(2 * quote, quote) for cell in cells]
    used_width = _used_width(guess)
    if _is_prose(cells, used_width):
        return None
    lacks_one_name = len(cells) == width - 1 and used_width == width
    if lacks_one_name and (_starts_with_row_one(guess) or _has_unnamed_counter(guess, cells[0])):
        return ["", *cells]
    return cells


def _used_width(guess: DialectGuess) -> int:
    """Return the number of columns up to the last that has anything in the typical rows."""
    used = (column for column, cell_type in enumerate(guess.column_types) if cell_type != CellType.MISSING)
    return max(used, default=0) + 1


def _is_prose(cells: list[str], used_width: int) -> bool:
    """Return whether a line has far fewer cells than the `used_width` of the rows, or only one long text in front."""
    is_too_narrow = len(cells) < max(2, used_width - 1 - used_width // 4)
    return is_too_narrow or (len(cells[0]) > 30 and not any(cells[1:]))


def _starts_with_row_one(guess: DialectGuess) -> bool:
    """Return whether the rows start with the number 1, as they do where R writes its unnamed row numbers.

    It must be the first cell of the first sampled row, or be written `"1"`, as R does by default, in the first line
    that is as wide as the rows. The sample of a long text skips its first row.
    """
    first_full_line = guess.lines.widths.tolist().index(guess.width)
    return guess.cells(guess.typical[0])[0] == "1" or guess.texts[first_full_line].startswith('"1"')


def _has_unnamed_counter(guess: DialectGuess, first_name: str) -> bool:
    """Return whether the rows start with 1, 2 and 3, though the header's `first_name` is not that of a counter."""
    first_row = guess.lines.widths.tolist().index(guess.width)
    first_cells = [guess.cells(line)[0] for line in range(first_row, min(first_row + 3, len(guess.texts)))]
    return first_cells == ["1", "2", "3"] and not matches(_COUNTER_NAME, normalise_name(first_name))


def _split_at_other_separator(guess: DialectGuess, text: str, width: int, separators: str) -> list[str] | None:
    """Split a line into `width` names at one of `separators`, or return None.

    The lexicon must know one of the names, or two if the line was split at blanks.
    """
    names = split_to_width(text, width, separators)
    if not names and guess.column_types[:2] == [CellType.TIME, CellType.TIME]:
        names = split_to_width(text, width - 1, separators)
        if names:
            names.insert(0, names[0])  # One name stands over a date and a clock.
    if not names:
        return None
    # A title could have as many words as there are columns, so blanks need more evidence.
    known_names_needed = 2 if names == text.split() else 1
    return names if score_names(guess, names).known >= known_names_needed else None


def _split_at_blanks(guess: DialectGuess, text: str, width: int, spans: list[Span] | None) -> list[str] | None:
    """Group the words of a line into `width` names, which may have blanks inside them, or return None.

    If no way of grouping gives that many, each word goes to the aligned column in `spans` that it stands over.
    """
    if width == 1:
        return [text.strip().strip('"')]
    for pattern in _WAYS_TO_GROUP_WORDS:
        names = [name.strip('"') for name in re.findall(pattern, text)]
        if len(names) == width:
            return names
        if len(names) == width - 1 and (completed := _supply_missing_name(guess, text, names)):
            return completed
    if not spans or len(text.rstrip()) < spans[-1][0] // 2 or "  " not in text:
        return None
    return words_by_column(text, spans)


def _supply_missing_name(guess: DialectGuess, text: str, names: list[str]) -> list[str] | None:
    """Complete the `names` in the line `text`, which are one too few, or return None if nothing explains the lack.

    Either R left its row numbers unnamed, or one name stands over a date and a clock.
    """
    if _starts_with_row_one(guess) and text.lstrip().startswith('"'):
        return ["", *names]
    types = guess.column_types
    date = next(
        (column for column in range(len(types) - 1) if types[column] == types[column + 1] == CellType.TIME), None
    )
    if date is not None and matches(TIME_NAME, normalise_name(names[date])):
        return names[: date + 1] + names[date:]
    return None
