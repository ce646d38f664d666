"""A table's text and its encoding, in both directions."""

import codecs
import contextlib
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...errors import CircmedError
from ...kernels.text.records import SLACK
from .lexicon import CellType, Lexicon, matches, normalise_name

_CHUNK = 1 << 20
_HEAD = 1 << 16
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950", "euc_jp")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")


class Text:
    """A table's text, in an encoding that agrees with ASCII. UTF-16 and UTF-32 are held as UTF-8."""

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, lines_left_out: int = 0) -> None:
        """`lines_left_out` of a stream come before its latest lines, and are counted in their numbers."""
        self.name, self.lexicon, self._lines_left_out = name, lexicon, lines_left_out
        self.wide = _wide_encoding(data)
        self._odd_end = b""  # Half a character, where a writer was interrupted.
        if self.wide:
            data = self._narrowed(data, self.wide)
        self.start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        self.size = self.end = len(data)
        while self.end > self.start and data[self.end - 1] in b"\0\x1a":  # Left by memory cards and DOS.
            tail = max(self.end - _HEAD, 0)
            self.end = tail + len(data[tail : self.end].rstrip(b"\0\x1a"))
        self._refuse_binary(bytes(data[:_HEAD]))
        self.codec = "utf-8" if self.wide or self.start else _narrow_encoding(bytes(data[:_HEAD]), lexicon)
        data.extend(bytes(2 * SLACK))
        self.data = data
        self.bytes = np.frombuffer(data, np.uint8)

    @property
    def encoding(self) -> str:
        name = (self.wide or self.codec).upper().replace("CP", "code page ")
        return name + (" with a byte-order mark" if self.start else "")

    def line_at(self, offset: int) -> int:
        feeds, returns, both = (self.data.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
        return 1 + self._lines_left_out + (feeds or returns - both)

    def opening_lines(self) -> list[bytes]:
        """The first few lines that are not blank, to tell the format by."""
        lines = bytes(self.data[self.start : min(self.end, _HEAD)]).splitlines()
        return list(islice(filter(bytes.strip, lines), 40))

    def between(self, first: int | None, last: int | None, option: str) -> tuple[int, int]:
        """Where these lines start and end. They count from 1, or from -1 at the end, and None is an end of the text."""
        if first is None and last is None:
            return self.start, self.end
        breaks = np.flatnonzero(self.bytes[: self.end] == ord("\n" if b"\n" in self.data else "\r")) + 1
        edges = np.concatenate(([self.start], breaks[breaks < self.end], [self.end]))
        count = len(edges) - 1
        low, high = (line + count + 1 if line < 0 else line for line in (first or 1, last or count))
        low, high = max(low, 1), min(high, count)
        if low > high:
            raise CircmedError(f"{self.name} has {count:,} line{'s' * (count != 1)}, and {option} names none of them.")
        return int(edges[low - 1]), int(edges[high])

    def restored(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Chunks of edited text in the file's own encoding."""
        if not self.wide:
            yield from chunks
            return
        decoder = codecs.getincrementaldecoder("utf-8")("surrogatepass")
        for chunk in chunks:
            yield decoder.decode(chunk).encode(self.wide, "surrogatepass")
        yield self._odd_end

    def _narrowed(self, data: bytearray, encoding: str) -> bytearray:
        decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
        narrow = bytearray()
        try:
            for at in range(0, len(data), _CHUNK):
                narrow += decoder.decode(data[at : at + _CHUNK]).encode("utf-8", "surrogatepass")
        except UnicodeDecodeError as error:
            raise CircmedError(f"{self.name} starts as {encoding.upper()} text but is damaged.") from error
        self._odd_end = decoder.getstate()[0]
        data.clear()
        return narrow

    def _refuse_binary(self, head: bytes) -> None:
        # A power cut leaves runs of zeros in a log, and some instruments frame each line in control codes.
        text = re.sub(rb"\0{16,}", b"\0", head[: self.end]) or head
        if len(_CONTROL.findall(text)) > 2 + len(text) // 14:
            raise CircmedError(
                f"{self.name} holds binary data, not a table of text. Name its format with --format or --raw."
            )


def decode(raw: bytes | bytearray, codec: str) -> str:
    try:
        return raw.decode(codec)
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _wide_encoding(data: bytearray) -> str | None:
    """By the byte-order mark, or else by the zero bytes that plain characters have in UTF-16."""
    for encoding in _WIDE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = data[0:512:2], data[1:512:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _narrow_encoding(head: bytes, lexicon: Lexicon) -> str:
    """A code page is not marked, so take the one in which most of its words are known."""
    with contextlib.suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    words = set(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", head[:8192]))

    def sense(page: str) -> int:
        decoded = (word.decode(page, "replace") for word in words)
        return sum(
            matches(lexicon.target_pattern, normalise_name(word))
            + lexicon.knows(word)
            + (lexicon.type_of(word) == CellType.VALUE)
            for word in decoded
        )

    return max(_CODE_PAGES, key=sense)
