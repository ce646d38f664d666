"""The formats of tables, opening one, and naming those that are not read."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...errors import CircmedError
from . import readers, signatures
from .base import Table, TableHints
from .compression import read_bytes, unzipped
from .lexicon import Lexicon
from .readers.delimited.table import read_delimited
from .text import Text

if TYPE_CHECKING:
    from .readers import json_lines, nmea, parquet, workbook  # noqa: F401 - The rows load them.


class BinaryFormat(NamedTuple):
    matches: Callable[[bytearray], bool]
    load: Callable[[], Callable[[str, bytearray, Lexicon, TableHints], Table]]


class TextFormat(NamedTuple):
    matches: Callable[[list[bytes]], bool]
    """Given the first lines."""
    load: Callable[[], Callable[[Text, TableHints], Table]]


BINARY_FORMATS = (
    BinaryFormat(signatures.is_workbook, lambda: readers.workbook.Sheet),
    BinaryFormat(signatures.is_parquet, lambda: readers.parquet.ParquetTable),
)
TEXT_FORMATS = (
    TextFormat(signatures.is_json, lambda: readers.json_lines.JsonLines),
    TextFormat(signatures.is_nmea, lambda: readers.nmea.Sentences),
    TextFormat(lambda lines: True, lambda: read_delimited),
)

_NO_HINTS = TableHints()


def open_table(path: Path | str, lexicon: Lexicon, hints: TableHints = _NO_HINTS) -> Table:
    """The table in a file, which may be in gzip or ZIP. "-" is standard input."""
    return table_in(*read_bytes(path), lexicon, hints)


def table_in(name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> Table:
    archive = None
    if data.startswith(signatures.ZIP) and not signatures.is_workbook(data):
        _refuse_by_name(name, data)
        archive, data = unzipped(name, data, hints.sheet)
        hints = hints._replace(sheet=None)
    table = _read_table(name, data, lexicon, hints)
    table.archive = archive
    return table


def _read_table(name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> Table:
    for row in BINARY_FORMATS:
        if row.matches(data):
            return row.load()(name, data, lexicon, hints)
    _refuse_by_name(name, data)
    return read_text(Text(name, data, lexicon), hints)


def read_text(text: Text, hints: TableHints) -> Table:
    lines = text.opening_lines()
    return next(row for row in TEXT_FORMATS if row.matches(lines)).load()(text, hints)


def _refuse_by_name(name: str, data: bytearray) -> None:
    if what := signatures.why_not_read(data[: 1 << 16]):
        raise CircmedError(f"{name} is {what}.")
