"""Filtering a log as its lines arrive.

Each time that lines come, they are appended to an excerpt of the earlier ones, and all that is read and filtered as any
file is. Only the new lines of the result are written. The excerpt holds the header, the rows that windows still reach,
and some rows from which the unit and the codes were judged.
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
from ...errors import CircmedError, StrictError, UsageError, collecting_warnings, reporting_write_errors, warn
from ...formats.streams import is_stream
from ...formats.table.base import NoRowsError, Table
from ...formats.table.compression import long_line_error
from ...formats.table.lexicon import CellType
from ...formats.table.registry import read_text
from ...formats.table.row_selection import select_rows
from ...formats.table.text import Text
from ...options import Options
from ...wind import Log
from ...wind.vocabulary import LEXICON
from ..commit.in_place_guard import feeds_pipe
from ..commit.path_claims import appeared_error, would_replace
from ..results import Result
from .filter_log import ColumnValues, check_table_output, filter_columns, rewrite_log
from .live_history import FIRST_ROWS, History, rows_to_keep
from .live_markers import MarkerWatch
from .log_input import LogInput, table_hints

_ROWS_TO_FIX_LAYOUT = 20
"""The number of rows at which the layout becomes fixed. Until then, it is worked out anew whenever lines arrive."""

_ROWS_TO_TRUST_MESSAGES = 10
"""The number of rows below which an error or a warning may only mean that the header has not ended."""

_LINES_BETWEEN_CHECKS = 10
"""The number of lines after which the reading is checked again, once the layout is fixed."""

_MAX_WAITING_LINES = 2000
"""The number of lines that are kept while waiting for a header to end, or for the first row to filter."""

_GZIP_AND_UTF16_SIGNATURES = (b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff")

_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t\n])"(?![,;\t\r\n])[^"]*\Z')
"""The pattern of a quoted cell that has not been closed by the end of the text."""

_VARYING_PARTS_OF_WARNING = re.compile(r"\d[\d,.]*|'[^']*'|\bdoes\b|\bdo\b")
"""The pattern of the counts and examples in a warning, and of the verbs that agree with a count."""


def filter_live(path: Path, output: Path, options: Options, result: Result) -> None:
    """Filter the log in the pipe at `path`, and write each row to `output` as soon as it has arrived.

    `result` is kept up to date. Warnings are given as they arise, since the end may never come.
    """
    options.refuse_other_input_options("table")
    if not is_stream(path):
        raise UsageError(f"`live` reads standard input or a pipe. To follow {path}, pipe tail -n +1 -f into it.")
    if output.suffix.lower() in (".gz", ".zip"):
        raise UsageError("`live` writes each row at once, so its output cannot be compressed.")
    live_filter = _LiveFilter(path, output, options, result)
    with contextlib.ExitStack() as files:
        source = sys.stdin.buffer if str(path) == "-" else files.enter_context(path.open("rb"))
        target: BinaryIO | None = sys.stdout.buffer if str(output) == "-" else None
        for lines, is_last in _arriving_lines(cast(io.BufferedReader, source), result.input):
            if filtered_lines := live_filter.feed(lines, is_last):
                with reporting_write_errors(result.output or output):
                    if target is None:  # A file is not opened, and so not emptied, until there is something to write.
                        target = files.enter_context(_open_output(output, source, options.overwrite))
                    target.write(filtered_lines)
                    target.flush()


def _open_output(output: Path, source: BinaryIO, overwrite: bool) -> BinaryIO:
    """Open and empty a live output, unless it is the file from which another program is filling the pipe `source`."""
    if would_replace(output) and feeds_pipe(output, source):
        raise UsageError(f"{output} is being piped in as the input, so `live` cannot write to it. Name another file.")
    if not overwrite and would_replace(output):
        raise appeared_error(output)
    return output.open("wb")


def _arriving_lines(source: io.BufferedReader, name: str) -> Iterator[tuple[bytes, bool]]:
    """Yield complete lines from `source` as soon as they are there, each time with whether the stream has ended.

    The last item has whatever is left, which may be nothing. `name` is the stream's name in errors.
    """
    waiting = b""
    is_first_block = True
    while block := source.read1(1 << 20):
        if is_first_block and (b"\0" in block[:64] or block.startswith(_GZIP_AND_UTF16_SIGNATURES)):
            raise CircmedError(f"`live` needs plain lines of text, and {name} is compressed, binary or UTF-16.")
        is_first_block = False
        waiting += block
        end = max(waiting.rfind(b"\n"), waiting.rfind(b"\r")) + 1
        if end and not _OPEN_QUOTE.search(waiting, max(end - 1000, 0), end):
            yield waiting[:end], False
            waiting = waiting[end:]
        elif len(waiting) > limits.LINE_BYTES:
            raise long_line_error(name)
    yield waiting, True


class _LiveFilter:
    """The state of filtering a stream, which turns each batch of arriving lines into the lines to write."""

    def __init__(self, path: Path, output: Path, options: Options, result: Result) -> None:
        self._path = path
        self._output = output
        self._options = options
        self._result = result
        self._excerpt = b""
        """The input lines whose output has been written, but that must be read again with the next ones."""
        self._waiting = b""
        """The input lines whose output has not been written yet."""
        self._dropped_line_count = 0
        """The number of earlier lines that the excerpt lacks, by which line numbers in messages are corrected."""
        self._fixed_table: Table | None = None
        """Once the layout is fixed, the latest table, whose header and delimiters hold for all further lines."""
        self._fixed_log: Log | None = None
        """Once the layout is fixed, the latest log, whose choice of columns holds for all further rows."""
        self._history: History | None = None
        self._markers = MarkerWatch()
        self._unchecked_line_count = 0
        self._warned: set[str] = set()
        # Warnings are given in this context, which lies outside any block that would collect them until the end.
        self._outer_context = contextvars.copy_context()

    def feed(self, lines: bytes, is_last: bool) -> bytes:
        """Take newly arrived lines, and return the output for them and for any earlier ones that had to wait.

        The output is empty if the lines cannot be understood yet. `is_last` says that no more will come.
        """
        self._waiting += lines
        if is_last and not self._waiting and self._fixed_log is not None:
            return b""
        table = None
        try:
            with collecting_warnings() as messages:
                table = self._read_table()
                if not is_last and _may_be_prose(table):
                    return b""
                check_table_output(table, self._output, self._path)
                log = Log(select_rows(table, self._options.where), earlier=self._fixed_log)
                log_input = LogInput(self._path, log, self._options, is_checked=self._is_check_due(lines))
                output = self._filter_new_rows(log_input, table)
        except CircmedError as error:
            if is_last or isinstance(error, StrictError) or not self._may_be_temporary(error, table):
                raise
            return self._pass_through(table) if isinstance(error, NoRowsError) else b""
        if is_last or log.rows >= _ROWS_TO_TRUST_MESSAGES:
            self._warn_once(messages)
        return output

    def _is_check_due(self, lines: bytes) -> bool:
        """Count newly arrived lines, and return whether it is time to check the reading against the angles again."""
        self._unchecked_line_count += lines.count(b"\n") or lines.count(b"\r")
        if self._fixed_log is not None and self._unchecked_line_count < _LINES_BETWEEN_CHECKS:
            return False
        self._unchecked_line_count = 0
        return True

    def _read_table(self) -> Table:
        """Read the excerpt and the waiting lines as one table, with all its rows whatever the option `where` says."""
        text = Text(self._result.input, bytearray(self._excerpt + self._waiting), LEXICON, self._dropped_line_count)
        if self._fixed_table is None:
            return read_text(text, table_hints(self._options))
        return self._fixed_table.continued(text)

    def _may_be_temporary(self, error: CircmedError, table: Table | None) -> bool:
        """Return whether further lines may put an error right. `table` is what could be read so far, if anything.

        They may if no row has come yet, or if the layout is not fixed and the rows are still few. In both cases, only a
        limited amount of text may be waiting.
        """
        if isinstance(error, NoRowsError):
            return len(self._waiting) < limits.LINE_BYTES
        if self._fixed_log is not None:
            return False
        if table is not None:
            enough_rows = FIRST_ROWS if table.columns_may_grow else _ROWS_TO_TRUST_MESSAGES
            if table.rows >= enough_rows:
                return False
        return self._waiting.count(b"\n") < _MAX_WAITING_LINES + (table_hints(self._options).first_line or 0)

    def _pass_through(self, table: Table | None) -> bytes:
        """Return the waiting lines unchanged, since they come before the first row that is to be filtered.

        If the output will have a further column, they go on waiting and nothing is returned. `table` is what could be
        read so far, if anything.
        """
        if self._options.append or self._options.kind.is_detector:
            return b""
        lines = self._waiting
        excerpt = self._excerpt + self._waiting
        if _count_line_ends(excerpt) > _MAX_WAITING_LINES:
            self._warn_once([f"{self._result.input} has had no row to filter so far. Its lines are being copied."])
            excerpt = b"" if table is None else table.excerpt(np.arange(min(table.rows, _ROWS_TO_FIX_LAYOUT)))
        self._advance(excerpt)
        return lines

    def _filter_new_rows(self, log_input: LogInput, table: Table) -> bytes:
        """Filter the excerpt with the waiting lines, return the output for the latter, and make the next excerpt.

        `table` is the one that `log_input` was made from, before the option `where` selected its rows.
        """
        old_rows = 0
        if self._history is not None:
            old_rows = self._history.rows
            self._history.clear_expired_times(log_input)
            self._warn_once(self._history.find_contradictions(log_input))
        latest = Result("")
        log_input.add_to_result(latest)
        filtered = filter_columns(log_input, latest, lambda fraction: None)
        self._warn_once(self._markers.find_contradictions(log_input, filtered, old_rows))
        output = _skip_line_ends(b"".join(rewrite_log(log_input, filtered)), _count_line_ends(self._excerpt))
        self._update_result(log_input, filtered, old_rows, latest)
        if self._fixed_log is not None or log_input.log.rows >= _ROWS_TO_FIX_LAYOUT:
            self._fixed_table = table
            self._fixed_log = log_input.log
            rows, self._history = rows_to_keep(log_input)
            self._advance(log_input.table.excerpt(rows))
        else:
            self._history = History.of_all_rows(log_input)
            self._advance(self._excerpt + self._waiting)
        return output

    def _advance(self, excerpt: bytes) -> None:
        """Forget the waiting lines, whose output has been made, and keep only `excerpt` of all the lines so far."""
        self._dropped_line_count += self._excerpt.count(b"\n") + self._waiting.count(b"\n") - excerpt.count(b"\n")
        self._excerpt = excerpt
        self._waiting = b""

    def _update_result(self, log_input: LogInput, filtered: ColumnValues, old_rows: int, latest: Result) -> None:
        """Add the counts of the rows after the first `old_rows` to the stream's result.

        `latest` is the result of filtering the excerpt with the new rows, and supplies the description of the job.
        """
        result = self._result
        for group in log_input.column_groups:
            before = group.data.samples[old_rows:]
            after = np.column_stack([filtered[column][old_rows:] for column in group.columns if column in filtered])
            changed = (
                after > 0
                if self._options.kind.is_detector
                else before.changed_pixels(after.reshape(before.values.shape))
            )
            result.samples += before.shape[0]
            result.missing += before.count_missing()
            result.changed += int(np.count_nonzero(changed))
        result.period = latest.period
        result.action = latest.action
        result.threshold = latest.threshold
        result.reading = f"{result.samples // len(log_input.column_groups):,} rows, {log_input.describe_columns()}"

    def _warn_once(self, messages: list[str]) -> None:
        """Give each warning at once, unless one has been given that differs only in its counts and examples."""
        for message in messages:
            template = _VARYING_PARTS_OF_WARNING.sub("", message)
            if template not in self._warned:
                self._warned.add(template)
                self._outer_context.run(warn, message)


def _may_be_prose(table: Table) -> bool:
    """Return whether the few rows of a table may really be notes above a header that has not arrived yet.

    Such notes may have numbers in them, which must not be filtered.
    """
    starts_with_words = table.rows < _ROWS_TO_FIX_LAYOUT and table.cell_type(0) == CellType.WORD
    return starts_with_words and bool(table.preamble) and not any(table.names)


def _count_line_ends(text: bytes) -> int:
    """Count the line feeds and carriage returns in `text`, so that CRLF counts as two."""
    return text.count(b"\n") + text.count(b"\r")


def _skip_line_ends(text: bytes, count: int) -> bytes:
    """Return what follows the first `count` line feeds and carriage returns of `text`.

    Filtering changes the lengths of cells but not these characters, so they mark the same place in input and output.
    """
    if not count:
        return text
    codes = np.frombuffer(text, np.uint8)
    line_ends = np.flatnonzero((codes == ord("\n")) | (codes == ord("\r")))
    return text[line_ends[count - 1] + 1 :]
