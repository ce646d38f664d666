"""Judge from a sample of its cells whether a column looks like a clock, a date or plain numbers."""

import re

from ..base import Table
from ..lexicon import MAX_VALUE_LENGTH

CLOCK = r"\[?\d\d?[:h]\d\d(:\d\d([.,]\d+)?)?( ?[A-Za-z.]{1,5})?( ?[+-][\d:]+)?\]?"
"""A time of day, such as `9:05`, `1:05:30 PM` or `12h30 +01:00`."""

COMPACT_DATE = r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d"
"""A date as one number, such as `20240315`."""

EMBEDDED_DATE = r"(.*\D)?(19|20)\d\d([-/._]?)(0[1-9]|1[0-2])\3[0-3]\d"
"""A date that starts with its year, perhaps behind other text, such as `mast7_2024-03-15`."""

_CLOCK_ON_DAY_ZERO = r"(1899-12-3[01]|1900-01-01)[ T].*"  # 1899-12-30 09:05:00
_DATE_AT_MIDNIGHT = r".{8,}[ T]00?:00(:00(\.0+)?)?Z?"  # 2024-03-15 00:00:00
_UNSIGNED_NUMBER = r"\d+([.,]\d*)?"  # 2024, 9,5


def cells_match(table: Table, column: int, pattern: str, share: float = 0.5) -> bool:
    """Return whether more than the fraction `share` of a column's filled examples match `pattern` in full."""
    cells = table.filled_examples(column)
    fullmatch = re.compile(pattern).fullmatch
    return sum(len(cell) <= MAX_VALUE_LENGTH and bool(fullmatch(cell)) for cell in cells) > share * len(cells)


def is_clock(table: Table, column: int) -> bool:
    """Return whether a column is a time of day. Spreadsheets and databases may write their day zero in front of it."""
    return cells_match(table, column, CLOCK) or cells_match(table, column, _CLOCK_ON_DAY_ZERO)


def is_at_midnight(table: Table, column: int) -> bool:
    """Return whether a column is dates that all have 00:00 behind them, which is how databases write a plain date."""
    return cells_match(table, column, _DATE_AT_MIDNIGHT, share=0.999)


def has_unsigned_numbers(table: Table, column: int) -> bool:
    """Return whether most of a column's cells that are not missing are plain numbers without a sign."""
    cells = table.filled_examples(column)
    return 2 * sum(bool(re.fullmatch(_UNSIGNED_NUMBER, cell)) for cell in cells) > len(cells)
