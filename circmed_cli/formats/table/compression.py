"""Read a table's bytes from a file or a pipe, and undo or redo its gzip or ZIP compression."""

import contextlib
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, NamedTuple

from ... import limits
from ...errors import CircmedError
from ...kernels.text.records import SLACK

_CHUNK_BYTES = 1 << 20
_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_WBITS = 31  # zlib's code for its largest window, with a gzip header and trailer.
_FOLDER_OR_HIDDEN = r"(^|/)(\.|__MACOSX|$)"  # logs/, logs/.DS_Store, __MACOSX/mast.csv


class Archive(NamedTuple):
    """The bytes of a ZIP archive, and the name of the file in it that is the table."""

    data: bytes
    member: str


def read_bytes(path: Path | str) -> tuple[str, bytearray]:
    """Read a file, or standard input for "-", and undo any gzip. Return its name for messages, and its bytes."""
    is_piped = str(path) == "-"
    name = "standard input" if is_piped else str(path)
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if is_piped else open(path, "rb") as stream:
            data = _read_within_limits(stream, name)
        if data.startswith(_GZIP_SIGNATURE):
            data = _read_within_limits(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise CircmedError(f"{name} is a gzip file that is damaged or cut short: {error}.") from error
    except OSError as error:
        raise CircmedError(f"Cannot read {name}: {error.strerror or error}.") from error
    except MemoryError as error:
        raise CircmedError(f"{name} does not fit in memory. Split it into shorter tables.") from error
    return name, data


def extract_member(name: str, data: bytearray, member: str | None) -> tuple[Archive, bytearray]:
    """Unpack the file `member` from the ZIP archive `data`, or with None its only file.

    Return the archive, to write the table back into, and the file's bytes. `name` is the archive's, for messages.
    """
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            chosen = _choose_member(name, archive.namelist(), member)
            with archive.open(chosen) as stream:
                return Archive(bytes(data), chosen), _read_within_limits(stream, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise CircmedError(f"{name} is a ZIP archive or a workbook that is damaged or cut short: {error}.") from error
    except RuntimeError as error:  # It has a password, or a rare method of compression.
        raise CircmedError(f"{name} is a ZIP archive that circmed cannot open. Unpack it first.") from error


def replace_members(data: bytes, members: Mapping[str, bytes]) -> bytes:
    """Return a copy of the ZIP archive `data` in which the files named in `members` have new contents."""
    import zipfile

    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        new.comment = old.comment
        for entry in old.infolist():
            new.writestr(entry, members[entry.filename] if entry.filename in members else old.read(entry))
    return out.getvalue()


def compress_for_path(chunks: Iterable[bytes], path: Path | str, archive: Archive | None = None) -> Iterator[bytes]:
    """Compress a table's bytes as the output's name asks: gzip for .gz, and for .zip the `archive` that it came from.

    Under any other name the chunks pass through unchanged.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".zip" and archive:
        yield replace_members(archive.data, {archive.member: b"".join(chunks)})
    elif suffix == ".gz":
        compressor = zlib.compressobj(level=6, wbits=_GZIP_WBITS)
        yield from map(compressor.compress, chunks)
        yield compressor.flush()
    else:
        yield from chunks


def long_line_error(name: str) -> CircmedError:
    """Return the error to raise when the file `name` has a line that is longer than the limit."""
    return CircmedError(f"{name} has a line of more than {limits.LINE_BYTES:,} bytes, the limit for a table.")


def _choose_member(name: str, entries: list[str], wanted: str | None) -> str:
    """Return the one file of an archive whose path or base name is `wanted`, or with None its only file."""
    files = [entry for entry in entries if not re.search(_FOLDER_OR_HIDDEN, entry)]
    candidates = [file for file in files if wanted in (None, file, file.rpartition("/")[2])]
    if len(candidates) != 1:
        cause = f"of {len(files):,} files" if wanted is None else f"with no file {wanted!r}"
        raise CircmedError(f"{name} is a ZIP archive {cause}. Pass --variable one of: {', '.join(files[:40])}.")
    return candidates[0]


def _read_within_limits(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytearray:
    """Read a stream to its end, but raise as soon as it proves too large or a line of it proves endless."""
    too_large = CircmedError(
        f"{name} holds more than {limits.TABLE_BYTES:,} bytes, the limit for a table. Split it into parts."
    )
    data = bytearray()
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        start = stream.tell()
        size = stream.seek(0, io.SEEK_END) - start
        if size > limits.TABLE_BYTES:
            raise too_large
        stream.seek(start)
        data = bytearray(size + 2 * SLACK)  # `Text` pads the bytes, and with this room it need not copy them.
        bytes_read = stream.readinto(memoryview(data)[:size])
        del data[bytes_read:]
    bytes_without_line_end = 0
    while chunk := stream.read(_CHUNK_BYTES):
        if b"\n" in chunk or b"\r" in chunk:
            bytes_without_line_end = 0
        else:
            bytes_without_line_end += len(chunk)
        if bytes_without_line_end > limits.LINE_BYTES:
            raise long_line_error(name)
        if len(data) + len(chunk) > limits.TABLE_BYTES:
            raise too_large
        data += chunk
    return data
