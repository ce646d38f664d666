"""One clear error for every way in which a file can be damaged or too large."""

import contextlib
import logging
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import limits
from ..errors import CircmedError, CircmedWarning

DEFLATE_RATIO = 1032
"""The most that Deflate can shrink anything."""


class Damaged(Exception):
    """A file breaks its format's rules. `reading` adds the file's name."""


class Unsupported(Exception):
    """A file may be sound, but has a feature that is not read. The message names that, and may add a remedy."""


class _Complaints(threading.local):
    """What the decoders log while this thread reads. They log some damage and carry on."""

    records: list[logging.LogRecord] | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        if self.records is not None:
            self.records.append(record)
        return self.records is None


_filters_lock = threading.Lock()
_complaints = _Complaints()
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addFilter(_complaints)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a decoder raises, or logs as an error, into a message that names `path`."""
    records: list[logging.LogRecord] = []
    outer, _complaints.records = _complaints.records, records
    try:
        yield
        if any(record.levelno >= logging.ERROR for record in records):
            raise Damaged("part of its directory cannot be read")
    except CircmedError:
        raise
    except (Unsupported, NotImplementedError) as error:
        raise CircmedError(f"{path} has a feature that circmed does not support: {error}.") from error
    except MemoryError as error:
        raise CircmedError(f"Cannot read {path}: there is not enough memory to decode it.") from error
    except Exception as error:  # Decoders raise every kind of exception on bad bytes.
        if isinstance(error, OSError) and error.strerror:
            raise CircmedError(f"Cannot read {path}: {error.strerror}.") from error
        cause = " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
        raise CircmedError(f"{path} is damaged or cut short: {cause}.") from error
    finally:
        _complaints.records = outer


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Hide a library's warnings. The filters belong to all threads, so circmed's own still pass."""
    with _filters_lock, warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", CircmedWarning)
        yield


def dimensions(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))


def check_fits(path: Path, shape: Sequence[int], pixel_bytes: int) -> None:
    """Refuse an array that has to be held whole and is beyond the limit."""
    if math.prod(shape) * pixel_bytes > limits.BYTES_IN_MEMORY:
        raise CircmedError(
            f"{path} needs {dimensions(shape)} pixels in memory at once, beyond the limit of "
            f"{limits.BYTES_IN_MEMORY / 2**30:g} GiB. A tiled TIFF, raw or .npy file is streamed."
        )


def check_holds(shape: Sequence[int], needed: int, present: int) -> None:
    """Refuse a header that claims more than the bytes after it can hold."""
    if needed > present:
        raise Damaged(
            f"its header claims {dimensions(shape)} samples, which take at least {needed:,} bytes, "
            f"but it holds {max(present, 0):,}"
        )
