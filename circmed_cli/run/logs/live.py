"""Filter a log as it arrives.

Each time that lines come, they are put behind an excerpt of the earlier ones and read and filtered as any file is. The
excerpt holds the header, the rows that windows still reach, and some from which the unit and the codes were judged.
"""

import contextlib
import contextvars
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from ... import limits
from ...errors import CircmedError, UsageError, collecting_warnings, warn, writing
from ...formats.streams import is_stream
from ...formats.table.base import NoRowsError, Table
from ...formats.table.compression import refuse_long_line
from ...formats.table.lexicon import CellType
from ...formats.table.registry import read_text
from ...formats.table.row_selection import select
from ...formats.table.text import Text
from ...options import Options
from ...wind import Log
from ...wind.vocabulary import LEXICON
from ..results import Result
from .filter_log import check_table_output, filtered_columns, rewritten
from .live_history import FIRST_ROWS, History
from .log_input import LogInput, table_hints

_ROWS_TO_SETTLE = 20
"""Until there are so many, the layout is worked out anew with each."""
_ROWS_TO_JUDGE = 10
"""With fewer, an error or a warning may only mean that the header has not ended."""
_MOST_LINES_HELD = 2000
_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t\n])"(?![,;\t\r\n])[^"]*\Z')


def follow(path: Path, output: Path, options: Options, result: Result) -> None:
    """Warnings are given as they arise, since the end may never come."""
    options.check_input("table")
    if not is_stream(path):
        raise UsageError(f"`live` reads standard input or a pipe. To follow {path}, pipe tail -n +1 -f into it.")
    if output.suffix.lower() in (".gz", ".zip"):
        raise UsageError("`live` writes each row at once, so its output cannot be compressed.")
    stream = _Stream(path, output, options, result)
    with contextlib.ExitStack() as files:
        source = sys.stdin.buffer if str(path) == "-" else files.enter_context(path.open("rb"))
        target: BinaryIO | None = sys.stdout.buffer if str(output) == "-" else None
        for lines, is_last in _arriving_lines(cast(io.BufferedReader, source), result.input):
            if done := stream.take(lines, is_last):
                with writing(result.output or output):
                    target = target or files.enter_context(output.open("wb"))
                    target.write(done)
                    target.flush()


def _arriving_lines(source: io.BufferedReader, name: str) -> Iterator[tuple[bytes, bool]]:
    """Whole lines as soon as they are there, and lastly whatever is left."""
    waiting, is_first = b"", True
    while block := source.read1(1 << 20):
        if is_first and (b"\0" in block[:64] or block.startswith((b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff"))):
            raise CircmedError(f"`live` needs plain lines of text, and {name} is compressed, binary or UTF-16.")
        waiting, is_first = waiting + block, False
        end = max(waiting.rfind(b"\n"), waiting.rfind(b"\r")) + 1
        if end and not _OPEN_QUOTE.search(waiting, max(end - 1000, 0), end):
            yield waiting[:end], False
            waiting = waiting[end:]
        elif len(waiting) > limits.LINE_BYTES:
            raise refuse_long_line(name)
    yield waiting, True


class _Stream:
    def __init__(self, path: Path, output: Path, options: Options, result: Result) -> None:
        self._path, self._output, self._options, self._result = path, output, options, result
        self._sent = b""
        """What must be read again of the lines that have gone out."""
        self._held = b""
        self._lines_left_out = 0
        self._layout: Table | None = None
        self._settled: Log | None = None
        self._history: History | None = None
        self._told: set[str] = set()
        self._warn = contextvars.copy_context().run  # Outside any block that collects warnings.

    def take(self, lines: bytes, is_last: bool) -> bytes:
        """The output for these lines, and for any that had to wait."""
        self._held += lines
        if is_last and not self._held and self._settled:
            return b""
        whole = None
        try:
            with collecting_warnings() as messages:
                text = Text(self._result.input, bytearray(self._sent + self._held), LEXICON, self._lines_left_out)
                whole = self._layout.continued(text) if self._layout else read_text(text, table_hints(self._options))
                if not is_last and _may_be_prose(whole):
                    return b""
                check_table_output(whole, self._output, self._path)
                log = LogInput(self._path, Log(select(whole, self._options.where), self._settled), self._options)
                output = self._filtered(log, whole)
        except CircmedError as error:
            if is_last or not self._may_pass(error, whole):
                raise
            return self._copied(whole) if isinstance(error, NoRowsError) else b""
        if is_last or log.table.rows >= _ROWS_TO_JUDGE:
            self._tell(messages)
        return output

    def _may_pass(self, error: CircmedError, table: Table | None) -> bool:
        """Whether further lines may put an error right."""
        if isinstance(error, NoRowsError):
            return len(self._held) < limits.LINE_BYTES
        if self._settled or (table and table.rows >= (FIRST_ROWS if table.columns_may_grow else _ROWS_TO_JUDGE)):
            return False
        return self._held.count(b"\n") < _MOST_LINES_HELD + (table_hints(self._options).first_line or 0)

    def _copied(self, table: Table | None) -> bytes:
        """Lines that come before the first row that is wanted. They wait if they will need a further column."""
        if self._options.append or self._options.kind.is_detector:
            return b""
        lines, kept = self._held, self._sent + self._held
        if _count_ends(kept) > _MOST_LINES_HELD:
            self._tell([f"{self._result.input} has had no row to filter so far. Its lines are being copied."])
            kept = table.excerpt(np.arange(min(table.rows, _ROWS_TO_SETTLE))) if table else b""
        self._keep(kept)
        return lines

    def _filtered(self, log: LogInput, whole: Table) -> bytes:
        old = self._history.rows if self._history else 0
        self._tell(self._history.apply(log) if self._history else [])
        latest = Result("")
        log.add_to_result(latest)
        after = filtered_columns(log, latest, lambda share: None)
        output = _after_lines(b"".join(rewritten(log, after)), _count_ends(self._sent))
        self._count(log, after, old, latest)
        if self._settled or log.table.rows >= _ROWS_TO_SETTLE:
            self._layout, self._settled = whole, log.table
            self._history, rows = History.of_needed(log)
            self._keep(log.table.table.excerpt(rows))
        else:
            self._history = History.of_all(log)
            self._keep(self._sent + self._held)
        return output

    def _keep(self, lines: bytes) -> None:
        self._lines_left_out += self._sent.count(b"\n") + self._held.count(b"\n") - lines.count(b"\n")
        self._sent, self._held = lines, b""

    def _count(self, log: LogInput, after: dict[int, np.ndarray], old: int, latest: Result) -> None:
        result = self._result
        for series in log.series:
            new = series.data.samples[old:]
            values = np.column_stack([after[at][old:] for at in series.places if at in after])
            changed = values > 0 if self._options.kind.is_detector else new.changed(values.reshape(new.values.shape))
            result.samples += new.shape[0]
            result.missing += new.count_missing()
            result.changed += int(np.count_nonzero(changed))
        result.period, result.action, result.threshold = latest.period, latest.action, latest.threshold
        result.reading = f"{result.samples // len(log.series):,} rows, {log.reading()}"

    def _tell(self, messages: list[str]) -> None:
        """Each sort of warning once, whatever its counts and examples."""
        for message in messages:
            if (sort := re.sub(r"\d[\d,.]*|'[^']*'|\bdoes\b|\bdo\b", "", message)) not in self._told:
                self._told.add(sort)
                self._warn(warn, message)


def _may_be_prose(table: Table) -> bool:
    """Notes above a header may have numbers in them, and must not be filtered while nothing better has come."""
    starts_with_words = table.rows < _ROWS_TO_SETTLE and table.cell_type(0) == CellType.WORD
    return starts_with_words and bool(table.preamble) and not any(table.names)


def _count_ends(lines: bytes) -> int:
    return lines.count(b"\n") + lines.count(b"\r")


def _after_lines(text: bytes, ends: int) -> bytes:
    """What follows so many line feeds and carriage returns. Cells change, but those stay."""
    codes = np.frombuffer(text, np.uint8)
    return text[np.flatnonzero((codes == ord("\n")) | (codes == ord("\r")))[ends - 1] + 1 :] if ends else text
