"""The list of table formats, and the functions that open a file with the right one."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...errors import CircmedError
from . import readers, signatures
from .base import Table, TableHints
from .compression import extract_member, read_bytes
from .lexicon import Lexicon
from .readers.delimited.table import read_delimited
from .text import Text

if TYPE_CHECKING:
    from .readers import json_lines, nmea, parquet, workbook  # noqa: F401 - Each format's `load` imports its own.


class BinaryFormat(NamedTuple):
    """A format of table that is recognised and read from the file's raw bytes."""

    matches: Callable[[bytearray], bool]
    """Tells from a file's bytes whether it is in this format."""
    load: Callable[[], Callable[[str, bytearray, Lexicon, TableHints], Table]]
    """Imports and returns the reader."""


class TextFormat(NamedTuple):
    """A format of table that is recognised and read as text, once the file's encoding is known."""

    matches: Callable[[list[bytes]], bool]
    """Tells from a file's first lines whether it is in this format."""
    load: Callable[[], Callable[[Text, TableHints], Table]]
    """Imports and returns the reader."""


# The first format that matches reads the file. Delimited text takes whatever is left.
BINARY_FORMATS = (
    BinaryFormat(signatures.is_workbook, lambda: readers.workbook.SheetTable),
    BinaryFormat(signatures.is_parquet, lambda: readers.parquet.ParquetTable),
)
TEXT_FORMATS = (
    TextFormat(signatures.is_json, lambda: readers.json_lines.JsonLinesTable),
    TextFormat(signatures.is_nmea, lambda: readers.nmea.NmeaTable),
    TextFormat(lambda lines: True, lambda: read_delimited),
)

_NO_HINTS = TableHints()


def open_table(path: Path | str, lexicon: Lexicon, hints: TableHints = _NO_HINTS) -> Table:
    """Read the table in a file of any format, which may be in gzip or ZIP. "-" is standard input."""
    name, data = read_bytes(path)
    return read_table_bytes(name, data, lexicon, hints)


def read_table_bytes(name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> Table:
    """Read the table in the bytes of a file of any format, which may be a ZIP archive. `name` is for messages."""
    archive = None
    if data.startswith(signatures.ZIP) and not signatures.is_workbook(data):
        _refuse_unsupported_format(name, data)
        archive, data = extract_member(name, data, hints.sheet)
        hints = hints._replace(sheet=None)
    table = _read_uncompressed(name, data, lexicon, hints)
    table.archive = archive
    return table


def read_text(text: Text, hints: TableHints) -> Table:
    """Read the table in a text, in whichever format its first lines show."""
    lines = text.opening_lines()
    text_format = next(text_format for text_format in TEXT_FORMATS if text_format.matches(lines))
    return text_format.load()(text, hints)


def _read_uncompressed(name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> Table:
    """Read a file's bytes with the binary format that matches them, or else as text."""
    for binary_format in BINARY_FORMATS:
        if binary_format.matches(data):
            return binary_format.load()(name, data, lexicon, hints)
    _refuse_unsupported_format(name, data)
    return read_text(Text(name, data, lexicon), hints)


def _refuse_unsupported_format(name: str, data: bytearray) -> None:
    """Raise an error that names the file's format, if it is one that circmed recognises but does not read."""
    if description := signatures.describe_unsupported(data[: 1 << 16]):
        raise CircmedError(f"{name} is {description}.")
