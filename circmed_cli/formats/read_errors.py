"""One clear error for every way in which a file can be damaged or too large."""

import contextlib
import logging
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import limits
from ..errors import CircmedError, CircmedWarning, Damaged, Unsupported
from ..samples.regions import format_shape

DEFLATE_RATIO = 1032
"""The largest factor by which Deflate can shrink data."""


class _DecoderLog(threading.local):
    """A logging filter that captures what decoders log while this thread reads. They log some damage and carry on."""

    records: list[logging.LogRecord] | None = None
    """The captured records, or None while this thread is not reading."""

    def filter(self, record: logging.LogRecord) -> bool:
        """Capture a record if this thread is reading, and return whether it should be logged as usual instead."""
        if self.records is None:
            return True
        self.records.append(record)
        return False


_warning_filters_lock = threading.Lock()
_decoder_log = _DecoderLog()
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addFilter(_decoder_log)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a decoder raises within the block, or logs as an error, into a CircmedError that names `path`."""
    records: list[logging.LogRecord] = []
    outer_records = _decoder_log.records
    _decoder_log.records = records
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
        _decoder_log.records = outer_records


@contextlib.contextmanager
def hide_library_warnings() -> Iterator[None]:
    """Hide the warnings of libraries within the block.

    Python's warning filters belong to all threads, so circmed's warnings are still let through.
    """
    with _warning_filters_lock, warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", CircmedWarning)
        yield


def check_fits_in_memory(path: Path, shape: Sequence[int], pixel_bytes: int) -> None:
    """Refuse an array of the file `path` that has to be in memory all at once, if it is beyond the limit for that."""
    if math.prod(shape) * pixel_bytes > limits.BYTES_IN_MEMORY:
        raise CircmedError(
            f"{path} needs {format_shape(shape)} pixels in memory at once, beyond the limit of "
            f"{limits.BYTES_IN_MEMORY / 2**30:g} GiB. A tiled TIFF, raw or .npy file is streamed."
        )


def check_claimed_size(shape: Sequence[int], needed: int, present: int) -> None:
    """Raise Damaged if the shape that a header claims takes `needed` bytes, and fewer are `present` in the file."""
    if needed > present:
        raise Damaged(
            f"its header claims {format_shape(shape)} samples, which take at least {needed:,} bytes, "
            f"but it holds {max(present, 0):,}"
        )
