"""Read and rewrite JSON Lines, with an object on each line. Nested values are columns like `wind.deg` and `ob.3`."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....errors import CircmedError, warn
from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import Edits
from ..base import ALL_ROWS, MAX_EXAMPLES, Change, NewColumn, Rows, Table, TableHints
from ..cells import Cells, empty_extents
from ..lines import stripped_lines
from ..rewrite.edits import Editor, edit_text, make_edits
from ..rewrite.new_cells import TextPool, TextRefs, format_changed_cells, format_new_column
from ..rewrite.number_format import Notation
from ..signatures import opens_json_document
from ..text import Text, decode

KeyPath = tuple[str | int, ...]
"""The keys of objects and the indices in arrays that lead from a record to one of its values."""

_NOTATION = Notation(null="null", is_json=True)
_MAX_ARRAY_ITEMS = 32
_MAX_TEMPLATES = 1000
_TWO_BYTE_CHARACTER = {
    "cp932": rb"[\x81-\x9f\xe0-\xfc][\x40-\xfc]",
    "gbk": rb"[\x81-\xfe][\x40-\xfe]",
    "cp950": rb"[\x81-\xfe][\x40-\xfe]",
}
"""The pattern of a character of two bytes, in each code page whose second byte may be that of a backslash."""
_ARRAY_OF_OBJECTS_OR_STRINGS = r'\[\s*[{"]'  # [{"dir": ... or ["2024-03-15", ...


class JsonLinesTable(Table):
    """A table with a row for each line that is a JSON object, and a column for each path to a value."""

    format = "JSON Lines"
    suffixes = (".jsonl", ".ndjson", ".json")
    columns_may_grow = True

    def __init__(self, text: Text, hints: TableHints, paths: list[KeyPath] | None = None) -> None:
        """Find the records in a text. `paths` are the columns, if earlier lines of a stream have fixed them."""
        hints.refuse(f"{text.name}, which is JSON Lines", "header_line", "sheet")
        _settle_code_page(text)
        lines = stripped_lines(text, *text.offsets_of_lines(hints.first_line, hints.last_line, "rows"))
        opens_object = (text.bytes[lines.first] == ord("{")) & (lines.last - lines.first > len('{"":}'))
        closes_object = text.bytes[lines.last - 1] == ord("}")
        self._text = text
        self._records = lines[opens_object & closes_object]
        self._searched_text = _without_false_backslashes(text.bytes, text.codec)
        self._other_line_count = len(lines) - len(self._records)
        self._paths = paths or _find_paths(self._records)
        is_document = opens_json_document(bytes(text.data[lines.first[0] : lines.first[0] + 200]))
        if not (self._paths or is_document) and len(self._records) > 1:
            raise CircmedError(f"{text.name} looks like JSON Lines, but {self._first_fault(self._records)}.")
        if is_document or not self._paths:
            raise CircmedError(
                f"{text.name} is one JSON document, not JSON Lines. "
                "Put each record on a line of its own, as jq -c '.[]' does."
            )
        # A last line without its line end is still being written, which needs no warning.
        incomplete = lines.first[opens_object & ~closes_object & (lines.last < text.end)]
        if len(incomplete):
            warn(
                f"{text.name}: {len(incomplete):,} records are incomplete and were left out, "
                f"the first on line {text.line_at(int(incomplete[0]))}."
            )
        super().__init__(text.name, text.lexicon, len(self._records), [_column_name(path) for path in self._paths])

    def describe(self) -> str:
        description = f"JSON Lines, {self.width:,} keys, {self.rows:,} records"
        if self._other_line_count:
            description += f", {self._other_line_count:,} other lines"
        return description

    def line_number(self, row: int) -> int:
        return self._text.line_at(int(self._records.first[row]))

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        values = self._raw_values(column, rows)
        is_string = (values.text[values.first] == ord('"')) & (values.sizes > 1)
        cells = Cells(values.codec, values.text, values.first + is_string, values.last - is_string)  # Drop the quotes.
        has_escapes = is_string.any() and any("\\" in cell for cell in cells[is_string].sample(MAX_EXAMPLES).strings())
        if not has_escapes:
            return cells
        codes, distinct = cells.distinct()
        return Cells.from_strings([_unescape(cell) for cell in distinct.strings()])[codes]

    def has_cell(self, column: int) -> np.ndarray:
        return self._raw_values(column).sizes > 0

    def warn_of_ragged_rows(self, column: int, rows: Rows = ALL_ROWS) -> None:
        """Warn if a record lacks the column and is not JSON, so that it may hold the value in another spelling."""
        lacking = self._records[rows][self._raw_values(column, rows).sizes == 0]
        if fault := self._first_fault(lacking):
            warn(
                f"{self.name}: {fault}. In such lines {self.describe_column(column)} counts as missing, "
                "and stays as it is."
            )

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        pool = TextPool(self._text.codec)
        editors = []
        for change in changes:
            cells = self._raw_values(change.column_index)
            if change.column.digits:  # Only the digits behind the opening quote of a string like "23017KT" change.
                if change.title is not None:
                    raise CircmedError(f"`append` cannot copy the wind groups in {self.name}. Leave it out.")
                cells = Cells(cells.codec, cells.text, cells.first + 1, cells.last).truncated(change.column.digits)
            changed, texts = format_changed_cells(self, cells, change, _NOTATION, pool)
            if change.title is None:
                editors.append(_replacing_editor(cells, changed, texts))
            else:
                editors += self._appending_editors(change.title, texts, pool)
        for column in added:
            texts = format_new_column(self, column.values, _NOTATION, pool)
            editors += self._appending_editors(column.title, texts, pool)
        return edit_text(self._text, self._records.first, editors, [], pool.as_array())

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self._records[rows].as_lines()

    def continued(self, text: Text) -> Table:
        return JsonLinesTable(text, TableHints(), self._paths)

    def _first_fault(self, records: Cells) -> str:
        """Say which of these records is the first that is not JSON and why, or return "" if none is found.

        Of records that differ only in their digits one is parsed, and at most `_MAX_TEMPLATES` in all.
        """
        _, examples = records.distinct(digits_alike=True)
        examples = examples[:_MAX_TEMPLATES]
        for offset, line in zip(examples.first, examples.strings(), strict=True):
            if reason := _json_error(line):
                return f"line {self._text.line_at(int(offset))} is not JSON ({reason})"
        return ""

    def _raw_values(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        """Return a column's values as they are written, with their quotes. A record without one gives an empty cell."""
        assert column is not None
        path = self._paths[column]
        records = self._records[rows]
        array_indices = np.array([step if isinstance(step, int) else -1 for step in path], np.int64)
        # A key beyond ASCII may be written as it is, or with escapes. A search that fails gives an empty cell at the
        # record's end, so the least offsets are those of a search that succeeded.
        spellings = {tuple(json.dumps(step, ensure_ascii=escapes) for step in path) for escapes in (False, True)}
        values = Cells(records.codec, records.text, records.last.copy(), records.last.copy())
        find_members = kernel(catalogue.text.members.find_members)
        for spelling in spellings:
            keys = Cells.from_strings(spelling, records.codec)
            key_text = _without_false_backslashes(keys.text, keys.codec)
            extents = empty_extents(len(records))
            find_members(
                self._searched_text,
                records.extents,
                len(records),
                key_text,
                keys.extents,
                array_indices,
                len(path),
                extents,
            )
            np.minimum(values.first, extents.first, out=values.first)
            np.minimum(values.last, extents.last, out=values.last)
        return values

    def _appending_editors(self, title: str, texts: TextRefs, pool: TextPool) -> list[Editor]:
        """Return the editors that add the key `title` to the end of each record, with its text or else null."""
        key = pool.add([f" {json.dumps(title)}:"])
        null = pool.add(["null"])
        source = np.where(texts.size > 0, texts.source, null.source)
        size = np.where(texts.size > 0, texts.size, null.size)
        braces = self._records.last - 1

        def insert_key(rows: slice) -> Edits:
            return make_edits(braces[rows], braces[rows], key.source, key.size, lead=1, filler=ord(","))

        def insert_value(rows: slice) -> Edits:
            return make_edits(braces[rows], braces[rows], source[rows], size[rows], lead=1)

        return [insert_key, insert_value]


def _json_error(line: str) -> str | None:
    """Return the reason why a line is not JSON, or None if it is."""
    try:
        json.loads(line)
    except json.JSONDecodeError as error:
        return error.msg.removesuffix(" at").removesuffix(" starting").lower()
    except (ValueError, RecursionError):
        return "a number is too long, or its values are nested too deeply"
    return None


def _settle_code_page(text: Text) -> None:
    """Set `text.codec` to a code page of two-byte characters, if more of the text's first lines are then JSON."""
    if text.codec == "utf-8":
        return
    lines = [line for line in text.opening_lines(_MAX_TEMPLATES) if re.search(rb"[\x81-\xfe][\\]", line)]

    def count_faults(codec: str) -> int:
        return sum(bool(_json_error(decode(line, codec))) for line in lines)

    text.codec = min((text.codec, *_TWO_BYTE_CHARACTER), key=count_faults)


def _without_false_backslashes(data: np.ndarray, codec: str) -> np.ndarray:
    """Return bytes for the kernel to search, in which no half of a character can be taken for a backslash."""
    if codec not in _TWO_BYTE_CHARACTER:
        return data
    masked = re.sub(_TWO_BYTE_CHARACTER[codec], lambda pair: pair[0].replace(b"\\", b"\xff"), data.tobytes())
    return np.frombuffer(masked, np.uint8)


def _find_paths(records: Cells) -> list[KeyPath]:
    """Find the path to every value in the records, or none if they are really one document with arrays of data.

    Records that differ only in their digits have the same keys, so only one of each template is parsed.
    """
    _, examples = records.distinct(digits_alike=True)
    paths: dict[KeyPath, None] = {}
    for line in examples.sample(_MAX_TEMPLATES).strings():
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            continue
        if len(records) == 1 and re.search(_ARRAY_OF_OBJECTS_OR_STRINGS, line):
            return []
        paths |= dict.fromkeys(_leaf_paths(record, ()))
    # A value that is null now and then does not hide the object that it otherwise is.
    parents = {path[:length] for path in paths for length in range(1, len(path))}
    return [path for path in paths if path not in parents]


def _leaf_paths(value: object, path: KeyPath) -> Iterator[KeyPath]:
    """Yield the path to each number, string, truth value or null inside a parsed value that itself lies at `path`."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _leaf_paths(member, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value[:_MAX_ARRAY_ITEMS]):
            yield from _leaf_paths(item, (*path, index))
    else:
        yield path


def _column_name(path: KeyPath) -> str:
    """Join the steps of a path with points. The items of an array count from 1."""
    return ".".join(str(step + 1) if isinstance(step, int) else step for step in path)


def _unescape(cell: str) -> str:
    """Resolve the escapes in the inside of a JSON string, or leave it as it is if they are not valid."""
    try:
        return str(json.loads(f'"{cell}"'))
    except ValueError:
        return cell


def _replacing_editor(cells: Cells, changed: np.ndarray, texts: TextRefs) -> Editor:
    """Return an editor that puts `texts` in place of the cells that the mask `changed` marks."""

    def edit(rows: slice) -> Edits:
        first, last, source, size = (array[rows][changed[rows]] for array in (*cells.extents, *texts))
        return make_edits(first, last, source, size)

    return edit
