"""Tell the rows from the other lines among and below them: comments, repeated headers, totals and footers.

The *body* of a text is all its lines from the first row on.
"""

import numpy as np

from .....conventions.words import matches, normalise_name
from .....errors import warn
from ...base import MAX_COLUMNS_EXAMINED, MAX_EXAMPLES
from ...lexicon import READABLE_TYPES, CellType
from ...lines import SplitLines
from .dialect_guess import DialectGuess, is_comment, is_horizontal_rule

_BYTE_STARTS_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))
_MAX_TEMPLATES = 5000
_MAX_LINES_OF_TOTALS = 3
_SUMMARY_LABEL = (
    r"^(totals?|sum|summe|gesamt|average|avg|mean|mittel\w*|median|"
    r"min|minimum|max|maximum|count|合計|合计|平均|평균)$"
)
"""The first cell of a line that sums up the rows, such as `Total` or `Mittelwert`, once normalised."""


def find_non_data_lines(
    guess: DialectGuess, body: SplitLines, preamble: list[str], may_have_footer: bool
) -> np.ndarray:
    """Return a mask of the lines of `body` that are not rows. A line that repeats one of the `preamble` is none.

    Totals and other footers are looked for only with `may_have_footer`. The first line is always a row.
    """
    suspects = _find_suspects(guess, body, len(preamble))
    # Lines that differ only in their digits are judged once.
    codes, _ = body.unsplit[suspects].distinct(digits_alike=True)
    _, first_with_code = np.unique(codes, return_index=True)
    verdicts = np.zeros(len(suspects), bool)
    for code, example in enumerate(first_with_code[:_MAX_TEMPLATES]):
        verdicts[code] = _is_non_data(guess, body[suspects[[example]]], preamble)
    non_data = np.zeros(len(body), bool)
    non_data[suspects] = verdicts[codes]
    if may_have_footer:
        non_data[_find_closing_rule(guess, body, non_data) :] = True
        for line in range(len(body) - 1, max(len(body) - MAX_EXAMPLES, 0), -1):
            if not non_data[line] and not _is_footer(guess, body[[line]]):
                break
            non_data[line] = True
    non_data[0] = False
    return non_data


def _find_suspects(guess: DialectGuess, body: SplitLines, preamble_length: int) -> np.ndarray:
    """Find in bulk the indices of the lines that may not be rows, so that few are left to judge one by one.

    Such a line is a comment, or has no number in the column `guess.anchor`. If it has a missing value there, it must
    also have an unusual number of cells, or be as long as one of the first `preamble_length` lines.
    """
    text = guess.text.bytes
    # Lines that start with their first number need not be split to show it.
    anchor_leads = (
        guess.anchor == 0 and _BYTE_STARTS_NUMBER.take(text.take(body.unsplit.sample(MAX_EXAMPLES).first)).all()
    )
    anchors = body.unsplit if anchor_leads else body.cells(guess.anchor)
    offsets = anchors.first.astype(np.intp)
    has_number = _BYTE_STARTS_NUMBER.take(text.take(offsets)) & (text[1:].take(offsets) != ord("-"))
    is_commented = text.take(body.unsplit.first) == ord("#")
    lines = np.flatnonzero(~has_number | is_commented)

    codes, examples = body[lines].cells(guess.anchor).distinct(digits_alike=True)
    is_word_or_rule = np.ones(len(examples), bool)
    is_word_or_rule[:_MAX_TEMPLATES] = [
        guess.lexicon.type_of(cell) == CellType.WORD or cell.startswith("__")
        for cell in examples[:_MAX_TEMPLATES].strings()
    ]
    may_repeat_preamble = np.isin(body.unsplit[lines].sizes, guess.lines.unsplit[:preamble_length].sizes)
    has_odd_width = body.widths[lines] != guess.width
    return lines[is_word_or_rule[codes] | may_repeat_preamble | is_commented[lines] | has_odd_width]


def _is_non_data(guess: DialectGuess, line: SplitLines, preamble: list[str]) -> bool:
    """Return whether a single line among the rows is a comment, a rule, a repeat of the preamble or a message."""
    text = line.unsplit.string(0).lstrip("\ufeff")  # Files that were joined keep their byte-order marks.
    if is_comment(text) or text in preamble:
        return True
    types = [guess.lexicon.type_of(cell) for cell in line.strings(0, MAX_COLUMNS_EXAMINED)]
    if guess.width == 1:
        return len(types) > 1 and types[0] == CellType.WORD
    has_odd_width = len(types) != guess.width
    if is_horizontal_rule(text) and has_odd_width:
        return True
    if CellType.WORD in types:
        return _is_message(guess, types, int(line.widths[0]))
    return set(types) == {CellType.MISSING} and (CellType.TIME in guess.column_types or has_odd_width)


def _is_message(guess: DialectGuess, types: list[CellType], width: int) -> bool:
    """Return whether a line of `width` cells, whose `types` include words, is text rather than a row with bad cells."""
    if guess.anchor < len(types) and types[guess.anchor] != CellType.WORD:
        return False
    if width != guess.width:
        return True
    if (CellType.TIME, CellType.TIME) in zip(types, guess.column_types, strict=False):  # It has a time in its place.
        return False
    is_mostly_words = len(types) >= 3 and types.count(CellType.WORD) > 0.6 * len(types)
    return is_mostly_words or not any(cell_type in READABLE_TYPES for cell_type in types)


def _is_footer(guess: DialectGuess, line: SplitLines) -> bool:
    """Return whether a line at the end of the rows is labelled as a total, or is prose.

    Prose has a word in the first column of numbers, another number of cells than the rows, and a line end.
    """
    cells = line.strings(0, MAX_COLUMNS_EXAMINED)
    if guess.width > 1 and matches(_SUMMARY_LABEL, normalise_name(cells[0])):
        return True
    has_word_at_anchor = guess.lexicon.type_of(cells[min(guess.anchor, len(cells) - 1)]) == CellType.WORD
    return has_word_at_anchor and line.widths[0] != guess.width and line.unsplit.last[0] < guess.text.end


def _find_closing_rule(guess: DialectGuess, body: SplitLines, non_data: np.ndarray) -> int:
    """Return the index of the line of dashes under which only totals follow, or else the length of `body`.

    `non_data` marks the lines that are already known not to be rows.
    """
    if guess.width == 1:
        return len(body)
    rules = _find_rules_near_end(guess, body)
    for rule in rules:
        rows_below = [
            line for line in range(rule + 1, len(body)) if not non_data[line] and _starts_like_row(guess, body[[line]])
        ]
        if not rows_below:
            return rule
        # Totals may fill every column. Only a time would show such a line to be a row.
        is_only_divider = rule == rules[0] and rows_below[-1] < min(rules[1:], default=len(body))
        are_few = len(rows_below) <= min(_MAX_LINES_OF_TOTALS, rule // 3)
        if is_only_divider and are_few and CellType.TIME not in guess.column_types:
            warn(
                f"{guess.text.name}: what follows the dashes on line {guess.text.line_at(body.offset(rule))} was "
                "taken for totals and left out. If it is rows, pass `rows=:-1`."
            )
            return rule
    return len(body)


def _find_rules_near_end(guess: DialectGuess, body: SplitLines) -> list[int]:
    """Return the indices of the horizontal rules among the last lines of `body`."""
    lines = np.arange(max(len(body) - MAX_EXAMPLES, 1), len(body))
    last_bytes = guess.text.bytes[body.unsplit.last[lines] - 1]
    lines = lines[(last_bytes < ord("0")) | (last_bytes > ord("9"))]  # Most rows end in a digit, and need no decoding.
    texts = body.unsplit[lines].strings()
    return [line for line, text in zip(lines.tolist(), texts, strict=True) if is_horizontal_rule(text)]


def _starts_like_row(guess: DialectGuess, line: SplitLines) -> bool:
    """Return whether a line has a time, or a number, in the first column where the rows have one.

    With a number it must also have at least as many cells as the rows.
    """
    cells = line.strings(0, MAX_COLUMNS_EXAMINED)
    anchor_type = guess.lexicon.type_of(cells[guess.anchor]) if guess.anchor < len(cells) else CellType.MISSING
    if anchor_type != guess.column_types[guess.anchor]:
        return False
    return anchor_type == CellType.TIME or line.widths[0] >= guess.width
