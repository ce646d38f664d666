"""Detect the encoding of a table's text, and restore that encoding when the text is written back."""

import codecs
import contextlib
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...errors import CircmedError
from ...kernels.text.records import SLACK
from .lexicon import CellType, Lexicon

_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16
_OPENING_LINES = 40
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950", "euc_jp")
_END_PADDING = b"\0\x1a"  # Memory cards and DOS leave these at the end of a file.
_CONTROL_CODE = re.compile(rb"[\x00-\x08\x0e-\x1f]")  # Any but a tab or the end of a line or a page.
_NON_ASCII_WORD = rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*"  # Böe or 風向, in any code page.


class Text:
    """The bytes of a text file, in an encoding that agrees with ASCII. UTF-16 and UTF-32 are converted to UTF-8."""

    data: bytearray
    """The bytes, followed by zeros that kernels may read. The attribute `bytes` is a view of them as an array."""
    codec: str
    """The encoding of `data`."""
    start: int
    """The offset at which the text starts, after any byte-order mark."""
    end: int
    """The offset at which the text ends, before any padding that the file has."""
    size: int
    """The number of bytes of `data` that belong to the file."""

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, lines_left_out: int = 0) -> None:
        """Take over a file's bytes, which are changed in place. `name` is the file's, for messages.

        `lines_left_out` is the number of earlier lines of a stream that `data` lacks. Line numbers count them.
        """
        self.name = name
        self.lexicon = lexicon
        self._lines_left_out = lines_left_out
        self._wide_encoding = _detect_wide_encoding(data)
        self._partial_character = b""  # An interrupted writer leaves one at the end.
        if self._wide_encoding:
            data = self._convert_to_utf8(data, self._wide_encoding)
        self.start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        self.end = _end_before_padding(data, self.start)
        self.size = len(data)
        head = bytes(data[:_HEAD_BYTES])
        self._refuse_binary(head)
        self.codec = "utf-8" if self._wide_encoding or self.start else _detect_narrow_encoding(head, lexicon)
        data.extend(bytes(2 * SLACK))
        self.data = data
        self.bytes = np.frombuffer(data, np.uint8)

    def describe_encoding(self) -> str:
        """Return the file's encoding in words, such as "UTF-8 with a byte-order mark"."""
        name = (self._wide_encoding or self.codec).upper().replace("CP", "code page ")
        return f"{name} with a byte-order mark" if self.start else name

    def line_at(self, offset: int) -> int:
        """Return the number of the line that has the byte at `offset`, counting from 1."""
        line_ends = self.data.count(b"\n", 0, offset) or self.data.count(b"\r", 0, offset)
        return 1 + self._lines_left_out + line_ends

    def opening_lines(self, count: int = _OPENING_LINES) -> list[bytes]:
        """Return the first few lines that are not blank, from which the format can be recognised."""
        lines = bytes(self.data[self.start : min(self.end, _HEAD_BYTES)]).splitlines()
        return list(islice(filter(bytes.strip, lines), count))

    def offsets_of_lines(self, first: int | None, last: int | None, option: str) -> tuple[int, int]:
        """Return the byte offsets at which line `first` starts and line `last` ends.

        Lines count from 1, or from -1 at the end, and None is an end of the text. If the range has no line, the error
        blames `option`.
        """
        if first is None and last is None:
            return self.start, self.end
        line_end = ord("\n" if b"\n" in self.data else "\r")
        breaks = np.flatnonzero(self.bytes[: self.end] == line_end) + 1
        edges = np.concatenate(([self.start], breaks[breaks < self.end], [self.end]))
        count = len(edges) - 1
        low, high = (line + count + 1 if line < 0 else line for line in (first or 1, last or count))
        low, high = max(low, 1), min(high, count)
        if low > high:
            noun = "line" if count == 1 else "lines"
            raise CircmedError(f"{self.name} has {count:,} {noun}, and `{option}` names none of them.")
        return int(edges[low - 1]), int(edges[high])

    def restore_encoding(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Convert chunks of edited text back to the encoding that the file had."""
        if not self._wide_encoding:
            yield from chunks
            return
        decoder = codecs.getincrementaldecoder("utf-8")("surrogatepass")
        for chunk in chunks:
            yield decoder.decode(chunk).encode(self._wide_encoding, "surrogatepass")
        yield self._partial_character

    def _convert_to_utf8(self, data: bytearray, encoding: str) -> bytearray:
        """Return UTF-16 or UTF-32 bytes as UTF-8, and empty `data` to free its memory."""
        decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
        converted = bytearray()
        try:
            for start in range(0, len(data), _CHUNK_BYTES):
                converted += decoder.decode(data[start : start + _CHUNK_BYTES]).encode("utf-8", "surrogatepass")
        except UnicodeDecodeError as error:
            raise CircmedError(f"{self.name} starts as {encoding.upper()} text but is damaged.") from error
        self._partial_character = decoder.getstate()[0]
        data.clear()
        return converted

    def _refuse_binary(self, head: bytes) -> None:
        """Raise if the file's first bytes have too many control codes to be text."""
        # A power cut leaves runs of zeros in a log, and some instruments frame each line in control codes.
        text = re.sub(rb"\0{16,}", b"\0", head[: self.end]) or head
        if len(_CONTROL_CODE.findall(text)) > 2 + len(text) // 14:
            raise CircmedError(
                f"{self.name} holds binary data, not a table of text. Name its format with `format` or `raw`."
            )


def decode(raw: bytes | bytearray, codec: str) -> str:
    """Decode bytes with `codec`, or as Latin-1 if they are not valid in it."""
    try:
        return raw.decode(codec)
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _end_before_padding(data: bytearray, start: int) -> int:
    """Return the offset at which the text that begins at `start` ends, ignoring any padding behind it."""
    end = len(data)
    while end > start and data[end - 1] in _END_PADDING:
        tail = max(end - _HEAD_BYTES, 0)  # Stripping all of `data` at once would copy it.
        end = tail + len(data[tail:end].rstrip(_END_PADDING))
    return end


def _detect_wide_encoding(data: bytearray) -> str | None:
    """Return the form of UTF-16 or UTF-32 that a file is in, or None.

    A byte-order mark shows it, or else the zero bytes that ASCII characters have in UTF-16.
    """
    for encoding in _WIDE_ENCODINGS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = data[0:512:2], data[1:512:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _detect_narrow_encoding(head: bytes, lexicon: Lexicon) -> str:
    """Return UTF-8 if a file's first bytes are valid in it, or else the code page in which most words are known."""
    with contextlib.suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    words = set(re.findall(_NON_ASCII_WORD, head[:8192]))

    def recognised_words(code_page: str) -> int:
        decoded = (word.decode(code_page, "replace") for word in words)
        return sum(
            lexicon.is_target_name(word) + lexicon.is_known_name(word) + (lexicon.type_of(word) == CellType.VALUE)
            for word in decoded
        )

    return max(_CODE_PAGES, key=recognised_words)
