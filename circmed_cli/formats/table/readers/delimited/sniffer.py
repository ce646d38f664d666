"""Work out from the first lines of a text which separator and quote divide it into cells."""

import re

from .....errors import NothingToFilter
from .....kernels.text.records import BLANK, Dialect
from ...lexicon import CellType
from ...text import Text
from .dialect_guess import DialectGuess
from .first_row import find_first_row

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
"""The separators that are tried, with their names in messages. Of two that score alike, the earlier wins."""

_SINGLE_QUOTED_CELL = rb"(?m)(^|[,;\t])'[^'\n]*'([,;\t]|\r?$)"  # ,'Wind Dir',
_BYTES_SEARCHED_FOR_QUOTES = 1 << 18


def sniff_dialect(text: Text, start: int, end: int, dialect: Dialect | None) -> DialectGuess:
    """Split the first lines of a text with `dialect`, or with None by the separator that makes most of them readable.

    The rows lie between the offsets `start` and `end`. An empty text is an error.
    """
    guess = DialectGuess(text, dialect or Dialect(BLANK, _find_quote(text, start, end)), start, end)
    if not guess.texts:
        raise NothingToFilter(f"{text.name} is empty.")
    if dialect:
        return guess
    end_of_sample = int(guess.lines.unsplit.last[-1])
    guesses = {}
    for separator in SEPARATORS:
        if separator == " ":
            guesses[separator] = guess
        elif text.data.find(separator.encode(), start, end_of_sample) >= 0:
            guesses[separator] = DialectGuess(text, Dialect(ord(separator), guess.dialect.quote), start, end)
    return _choose_guess(guesses)


def _find_quote(text: Text, start: int, end: int) -> int:
    """Return the byte that quotes cells: the double quote, unless there is none and some cell is in single quotes."""
    opening = bytes(text.data[start : min(end, start + _BYTES_SEARCHED_FOR_QUOTES)])
    if b'"' not in opening and re.search(_SINGLE_QUOTED_CELL, opening):
        return ord("'")
    return ord('"')


def _choose_guess(guesses: dict[str, DialectGuess]) -> DialectGuess:
    """Return the guess with the right separator, given a guess for each separator that the text has.

    The highest score wins, with three exceptions:

    1. Blanks lose to a separator that splits the header and nearly every row into equally many cells.
    2. If each row is one word with a comma in it, as `12,5` is, `_commas_are_decimal` decides between blanks and
       commas.
    3. Tabs lose a tie with blanks if runs of them only line the columns up.
    """
    blanks = guesses[" "]
    best = max(guesses.values(), key=lambda guess: guess.score)
    if best is blanks:
        # Blanks free the numbers inside a date or a remark, but a separator on every line is no accident.
        best = next(filter(_splits_every_line, guesses.values()), blanks)
    commas = guesses.get(",")
    if commas and best in (blanks, commas) and commas.score and blanks.score and blanks.width == 1:
        return blanks if _commas_are_decimal(blanks) else commas
    if best is guesses.get("\t") and blanks.score == best.score and _tabs_only_align(best, blanks):
        return blanks
    return best


def _splits_every_line(guess: DialectGuess) -> bool:
    """Return whether the line above the rows, and nearly every row, has the same number of cells, and more than one.

    Decimal commas split the rows too, but not the line above them.
    """
    first_row = find_first_row(guess)
    if first_row is None or guess.width == 1 or (first_row == 0 and guess.dialect.separator == ord(",")):
        return False
    has_usual_width = guess.lines.widths[max(first_row - 1, 0) :] == guess.width
    return bool(has_usual_width[0] and has_usual_width.mean() > 0.9)


def _commas_are_decimal(blanks: DialectGuess) -> bool:
    """Return whether lines like `12,5`, which the guess `blanks` takes as one cell, are one number rather than two.

    A header without a comma shows that they are, or else a row without one.
    """
    if blanks.column_types != [CellType.VALUE]:
        return False
    first_row = find_first_row(blanks) or 0
    if first_row > 0:
        return "," not in blanks.texts[first_row - 1]
    complete_rows = blanks.typical[:-1] or blanks.typical  # The last may be cut short.
    return any("," not in blanks.texts[line] for line in complete_rows)


def _tabs_only_align(tabs: DialectGuess, blanks: DialectGuess) -> bool:
    """Return whether runs of tabs only line the columns up, given the guesses that split at tabs and at blanks."""
    return blanks.is_uniform and not tabs.is_uniform and any("\t\t" in tabs.texts[line] for line in tabs.uncommented)
