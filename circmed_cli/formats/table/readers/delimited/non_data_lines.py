"""Tell the rows from the lines among and below them: comments, repeated headers, totals and footers."""

import numpy as np

from .....errors import warn
from ...base import EXAMPLES, WIDEST
from ...lexicon import CellType, matches, normalise_name
from ...lines import SplitLines
from .sniffer import DialectGuess, is_comment, is_rule

_STARTS_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))
_MOST_JUDGED = 5000
_MOST_TOTALS = 3
_SUMMARY = (
    r"^(totals?|sum|summe|gesamt|average|avg|mean|mittel\w*|median|"
    r"min|minimum|max|maximum|count|合計|合计|平均|평균)$"
)


def find_asides(head: DialectGuess, body: SplitLines, preamble: list[str], may_have_footer: bool) -> np.ndarray:
    """Which lines are not rows. Most of them lack a row's first number."""
    suspects = _suspects(head, body, len(preamble))
    # Lines that differ only in their digits are judged once.
    codes, _ = body.whole[suspects].distinct(digits_alike=True)
    by_shape = np.zeros(len(suspects), bool)
    for code, at in enumerate(np.unique(codes, return_index=True)[1][:_MOST_JUDGED]):
        by_shape[code] = _is_aside(head, body[suspects[[at]]], preamble)
    aside = np.zeros(len(body), bool)
    aside[suspects] = by_shape[codes]
    if may_have_footer:
        aside[_closing_rule(head, body, aside) :] = True
        for line in range(len(body) - 1, max(len(body) - EXAMPLES, 0), -1):
            if not aside[line] and not _is_footer(head, body[[line]]):
                break
            aside[line] = True
    aside[0] = False
    return aside


def _suspects(head: DialectGuess, body: SplitLines, above: int) -> np.ndarray:
    """The lines that may not be rows, found in bulk so that few are left to judge one by one."""
    # Lines that start with their first number need not be split to show it.
    text = head.text.bytes
    is_bare = head.anchor == 0 and _STARTS_NUMBER.take(text.take(body.whole.spread(EXAMPLES).first)).all()
    starts = (body.whole if is_bare else body.cells(head.anchor)).first.astype(np.intp)
    commented = text.take(body.whole.first) == ord("#")
    numbered = _STARTS_NUMBER.take(text.take(starts)) & (text[1:].take(starts) != ord("-"))
    lines = np.flatnonzero(~numbered | commented)
    codes, spellings = body[lines].cells(head.anchor).distinct(digits_alike=True)
    doubtful = np.ones(len(spellings), bool)
    doubtful[:_MOST_JUDGED] = [
        head.type_of(cell) == CellType.WORD or cell.startswith("----") for cell in spellings[:_MOST_JUDGED].strings()
    ]
    repeated = np.isin(body.whole[lines].sizes, head.lines.whole[:above].sizes)
    return lines[doubtful[codes] | repeated | commented[lines] | (body.widths[lines] != head.width)]


def _is_aside(head: DialectGuess, line: SplitLines, preamble: list[str]) -> bool:
    text, cells = line.whole.string(0).lstrip("\ufeff"), line.strings(0, WIDEST)
    types = [head.type_of(cell) for cell in cells]
    if is_comment(text) or text in preamble:
        return True
    if head.width == 1:
        return len(cells) > 1 and types[0] == CellType.WORD
    if is_rule(text) and len(cells) != head.width:
        return True
    if CellType.WORD not in types:
        return set(types) == {CellType.MISSING} and (CellType.TIME in head.types or len(cells) != head.width)
    if head.anchor < len(types) and types[head.anchor] != CellType.WORD:
        return False
    if line.widths[0] != head.width:
        return True
    if (CellType.TIME, CellType.TIME) in zip(types, head.types, strict=False):
        return False
    return not {CellType.VALUE, CellType.TIME} & set(types) or types.count(CellType.WORD) > 0.6 * len(types) > 1.5


def _is_footer(head: DialectGuess, line: SplitLines) -> bool:
    cells = line.strings(0, WIDEST)
    if head.width > 1 and matches(_SUMMARY, normalise_name(cells[0])):
        return True
    worded = head.type_of(cells[min(head.anchor, len(cells) - 1)]) == CellType.WORD
    return worded and line.widths[0] != head.width and line.whole.last[0] < head.text.end


def _closing_rule(head: DialectGuess, body: SplitLines, aside: np.ndarray) -> int:
    """The line of dashes under which only totals follow, or else the end."""
    last = np.arange(max(len(body) - EXAMPLES, 1), len(body))
    possible = last[head.text.bytes[body.whole.last[last] - 1] - ord("0") > 9]
    rules = [at for at, text in zip(possible.tolist(), body.whole[possible].strings(), strict=True) if is_rule(text)]
    for rule in rules if head.width > 1 else ():
        below = [at for at in range(rule + 1, len(body)) if not aside[at] and _starts_as_a_row(head, body[[at]])]
        if not below:
            return rule
        # Totals may fill every column. Only a time would show such a line to be a row.
        alone = rule == rules[0] and below[-1] < min(rules[1:], default=len(body))
        if alone and CellType.TIME not in head.types and len(below) <= min(_MOST_TOTALS, rule // 3):
            number = head.text.line_at(int(body.whole.first[rule]))
            warn(
                f"{head.text.name}: what follows the dashes on line {number} was taken for totals and left out. "
                "If it is rows, pass --rows :-1."
            )
            return rule
    return len(body)


def _starts_as_a_row(head: DialectGuess, line: SplitLines) -> bool:
    cells = line.strings(0, WIDEST)
    found = head.type_of(cells[head.anchor]) if head.anchor < len(cells) else CellType.MISSING
    return found == head.types[head.anchor] and (found == CellType.TIME or line.widths[0] >= head.width)
