"""Read a table's bytes from a file or a pipe, and undo or redo its gzip or ZIP compression."""

import contextlib
import gzip
import io
import sys
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ... import limits
from ...errors import CircmedError
from ...kernels.text.records import SLACK

_CHUNK_BYTES = 1 << 20
_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_WBITS = 31  # zlib's code for its largest window, with a gzip header and trailer.


class Archive(NamedTuple):
    """A ZIP archive's name for messages and its bytes, and the name of the file in it that is the table."""

    name: str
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
    from .zip_archive import choose_member, open_archive

    with open_archive(name, data) as archive:
        chosen = choose_member(name, archive, member)
        check_table_size(name, chosen.file_size)
        with archive.open(chosen) as stream:
            return Archive(name, bytes(data), chosen.filename), _read_within_limits(stream, name)


def compress_for_path(chunks: Iterable[bytes], path: Path | str, archive: Archive | None = None) -> Iterator[bytes]:
    """Compress a table's bytes as the output's name asks: gzip for .gz, and for .zip the `archive` that it came from.

    Under any other name the chunks pass through unchanged.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".zip" and archive:
        from .zip_archive import replace_members

        yield replace_members(archive.name, archive.data, {archive.member: b"".join(chunks)})
    elif suffix == ".gz":
        compressor = zlib.compressobj(level=6, wbits=_GZIP_WBITS)
        yield from map(compressor.compress, chunks)
        yield compressor.flush()
    else:
        yield from chunks


def long_line_error(name: str) -> CircmedError:
    """Return the error to raise when the file `name` has a line that is longer than the limit."""
    return CircmedError(f"{name} has a line of more than {limits.LINE_BYTES:,} bytes, the limit for a table.")


def check_table_size(name: str, size: int) -> None:
    """Refuse the file `name` if its table, which has `size` bytes once it is unpacked, is beyond the limit."""
    if size > limits.TABLE_BYTES:
        raise CircmedError(
            f"{name} holds more than {limits.TABLE_BYTES:,} bytes, the limit for a table. Split it into parts."
        )


def _read_within_limits(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytearray:
    """Read a stream to its end, but raise as soon as the table or one of its lines is seen to exceed its limit."""
    data = bytearray()
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        start = stream.tell()
        size = stream.seek(0, io.SEEK_END) - start
        check_table_size(name, size)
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
        check_table_size(name, len(data) + len(chunk))
        data += chunk
    return data
