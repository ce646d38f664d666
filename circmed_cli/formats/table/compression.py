"""The bytes of a table: files, pipes and compression, in both directions."""

import contextlib
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ... import limits
from ...errors import CircmedError
from ...kernels.text.records import SLACK

_CHUNK = 1 << 20
_GZIP = b"\x1f\x8b"


class Archive(NamedTuple):
    """A ZIP archive, and the name of the table in it."""

    data: bytes
    member: str


def read_bytes(path: Path | str) -> tuple[str, bytearray]:
    """What messages call a file, and its bytes once unpacked. "-" is standard input."""
    piped = str(path) == "-"
    name = "standard input" if piped else str(path)
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if piped else open(path, "rb") as stream:
            data = _read_all(stream, name)
        if data.startswith(_GZIP):
            data = _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise CircmedError(f"{name} is a gzip file that is damaged or cut short: {error}.") from error
    except OSError as error:
        raise CircmedError(f"Cannot read {name}: {error.strerror or error}.") from error
    except MemoryError as error:
        raise CircmedError(f"{name} does not fit in memory. Split it into shorter tables.") from error
    return name, data


def unzipped(name: str, data: bytearray, member: str | None) -> tuple[Archive, bytearray]:
    """The one file in an archive, or the one that `member` names."""
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [each for each in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX|$)", each)]
            found = [each for each in files if member in (None, each, each.rpartition("/")[2])]
            if len(found) != 1:
                cause = f"of {len(files):,} files" if member is None else f"with no file {member!r}"
                raise CircmedError(f"{name} is a ZIP archive {cause}. Pass --variable one of: {', '.join(files[:40])}.")
            with archive.open(found[0]) as stream:
                return Archive(bytes(data), found[0]), _read_all(stream, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise CircmedError(f"{name} is a ZIP archive or a workbook that is damaged or cut short: {error}.") from error
    except RuntimeError as error:  # A password, or a rare method of compression.
        raise CircmedError(f"{name} is a ZIP archive that circmed cannot open. Unpack it first.") from error


def with_members(data: bytes, members: Mapping[str, bytes]) -> bytes:
    """A ZIP archive with new contents for some of its files."""
    import zipfile

    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        new.comment = old.comment
        for entry in old.infolist():
            new.writestr(entry, members[entry.filename] if entry.filename in members else old.read(entry))
    return out.getvalue()


def packed(chunks: Iterable[bytes], path: Path | str, archive: Archive | None = None) -> Iterator[bytes]:
    """The bytes of a file of this name: gzip for .gz, and for .zip the archive that the table came from."""
    suffix = Path(path).suffix.lower()
    if suffix == ".zip" and archive:
        yield with_members(archive.data, {archive.member: b"".join(chunks)})
        return
    if suffix != ".gz":
        yield from chunks
        return
    packer = zlib.compressobj(6, wbits=31)
    yield from map(packer.compress, chunks)
    yield packer.flush()


def refuse_long_line(name: str) -> CircmedError:
    return CircmedError(f"{name} has a line of more than {limits.LINE_BYTES:,} bytes, the limit for a table.")


def _read_all(stream: Any, name: str) -> bytearray:
    too_large = CircmedError(
        f"{name} holds more than {limits.TABLE_BYTES:,} bytes, the limit for a table. Split it into parts."
    )
    data = bytearray()
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        here = stream.tell()
        if (size := stream.seek(0, io.SEEK_END) - here) > limits.TABLE_BYTES:
            raise too_large
        stream.seek(here)
        data = bytearray(size + 2 * SLACK)  # With the room that a text needs behind it, so that it is never copied.
        del data[stream.readinto(memoryview(data)[:size]) :]
    unbroken = 0
    while chunk := stream.read(_CHUNK):
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > limits.LINE_BYTES:
            raise refuse_long_line(name)
        if len(data) + len(chunk) > limits.TABLE_BYTES:
            raise too_large
        data += chunk
    return data
