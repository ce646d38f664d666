"""JSON Lines: an object on each line. Nested values are columns too, named like `wind.deg` and `ob.3`."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....errors import CircmedError, warn
from ....kernels import catalogue
from ....kernels.runtime.native import kernel
from ....kernels.text.records import BLANK, Edits
from ..base import ALL, EXAMPLES, Change, NewColumn, Rows, Table, TableHints
from ..cells import Cells, empty_extents, spread
from ..lines import whole_lines
from ..rewrite.edits import Editor, edited, edits_of
from ..rewrite.new_cells import Pool, Texts, plain_numbers, respell
from ..rewrite.number_format import Notation
from ..signatures import opens_json_document
from ..text import Text

KeyPath = tuple[str | int, ...]

_NOTATION = Notation(null="null")
_LONGEST_ARRAY = 32
_MOST_SHAPES = 1000
_DOCUMENT = "{} is one JSON document, not JSON Lines. Put each record on a line of its own, as jq -c '.[]' does."


class JsonLines(Table):
    format = "JSON Lines"
    suffixes = (".jsonl", ".ndjson", ".json")
    columns_may_grow = True

    def __init__(self, text: Text, hints: TableHints, paths: list[KeyPath] | None = None) -> None:
        hints.refuse(f"{text.name}, which is JSON Lines", "header_line", "sheet")
        self.text = text
        lines = whole_lines(text, *text.between(hints.first_line, hints.last_line, "--rows"))
        opened = (text.bytes[lines.first] == ord("{")) & (lines.last - lines.first > len('{"":}'))
        closed = text.bytes[lines.last - 1] == ord("}")
        self.records = lines[opened & closed]
        paths = paths or self._find_paths()
        if not paths or opens_json_document(bytes(text.data[lines.first[0] : lines.first[0] + 200])):
            raise CircmedError(_DOCUMENT.format(text.name))
        if len(broken := lines.first[opened & ~closed & (lines.last < text.end)]):
            warn(
                f"{text.name}: {len(broken):,} records are incomplete and were left out, "
                f"the first on line {text.line_at(int(broken[0]))}."
            )
        self.paths, self._others = paths, len(lines) - len(self.records)
        names = [".".join(str(step + 1) if isinstance(step, int) else step for step in path) for path in paths]
        super().__init__(text.name, text.lexicon, len(self.records), names)

    def describe(self) -> str:
        others = f", {self._others:,} other lines" * bool(self._others)
        return f"JSON Lines, {self.width:,} keys, {self.rows:,} records{others}"

    def line_number(self, row: int) -> int:
        return self.text.line_at(int(self.records.first[row]))

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        values = self._values(column, rows)
        quoted = (values.text[values.first] == ord('"')) & (values.sizes > 1)
        cells = Cells(values.codec, values.text, values.first + quoted, values.last - quoted)
        if not quoted.any() or not any("\\" in cell for cell in cells[quoted].spread(EXAMPLES).strings()):
            return cells
        codes, spellings = cells.distinct()
        return Cells.of([_unescaped(cell) for cell in spellings.strings()])[codes]

    def has_cell(self, column: int) -> np.ndarray:
        return self._values(column).sizes > 0

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        pool, editors = Pool(self.text.codec), []
        for change in changes:
            cells = self._values(change.at)
            if change.column.digits:
                if change.title is not None:
                    raise CircmedError(f"--append cannot copy the wind groups in {self.name}. Leave it out.")
                cells = Cells(cells.codec, cells.text, cells.first + 1, cells.last).starts(change.column.digits)
            changed, texts = respell(self, cells, change, _NOTATION, pool)
            if change.title is None:
                editors.append(_replacing(cells, changed, texts))
            else:
                editors += self._appending(change.title, texts, pool)
        for column in added:
            editors += self._appending(column.title, plain_numbers(self, column.values, _NOTATION, pool), pool)
        return edited(self.text, self.records.first, editors, [], pool.finished())

    def excerpt(self, rows: np.ndarray) -> bytes:
        return self.records[rows].as_lines()

    def continued(self, text: Text) -> Table:
        return JsonLines(text, TableHints(), self.paths)

    def _find_paths(self) -> list[KeyPath]:
        """Records that differ only in their digits have the same keys, so one of each shape is parsed."""
        shapes = self.records.distinct(digits_alike=True)[1]
        paths: dict[KeyPath, None] = {}
        for line in shapes[spread(len(shapes), _MOST_SHAPES)].strings():
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                continue
            if len(self.records) == 1 and re.search(r'\[\s*[{"]', line):
                return []  # The series are in its arrays.
            paths |= dict.fromkeys(_leaves(record, ()))
        # A value that is null now and then does not hide the object that it otherwise is.
        parents = {path[:size] for path in paths for size in range(1, len(path))}
        return [path for path in paths if path not in parents]

    def _values(self, column: int | None, rows: Rows = ALL) -> Cells:
        """A column's values as they are written, with their quotes."""
        assert column is not None
        path, lines = self.paths[column], self.records[rows]
        indices = np.array([step if isinstance(step, int) else -1 for step in path], np.int64)
        found = Cells(lines.codec, lines.text, lines.last.copy(), lines.last.copy())
        for spelling in {tuple(json.dumps(step, ensure_ascii=escaped) for step in path) for escaped in (False, True)}:
            keys, out = Cells.of(spelling, lines.codec), empty_extents(len(lines))
            kernel(catalogue.text.members.find_members)(
                lines.text, lines.extents, len(lines), keys.text, keys.extents, indices, len(path), out
            )
            np.minimum(found.first, out.first, out=found.first)
            np.minimum(found.last, out.last, out=found.last)
        return found

    def _appending(self, title: str, texts: Texts, pool: Pool) -> list[Editor]:
        key, null = pool.add([f" {json.dumps(title)}:"]), pool.add(["null"])
        source, size = (np.where(texts.size > 0, own, other) for own, other in zip(texts, null, strict=True))
        ends = self.records.last - 1
        return [
            lambda rows: edits_of(ends[rows], ends[rows], *key, 1, 0, ord(",")),
            lambda rows: edits_of(ends[rows], ends[rows], source[rows], size[rows], 1, 0, BLANK),
        ]


def _leaves(value: Any, path: KeyPath) -> Iterator[KeyPath]:
    if isinstance(value, dict | list):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value[:_LONGEST_ARRAY]):
            yield from _leaves(inner, (*path, step))
    else:
        yield path


def _unescaped(cell: str) -> str:
    try:
        return str(json.loads(f'"{cell}"'))
    except ValueError:
        return cell


def _replacing(cells: Cells, changed: np.ndarray, texts: Texts) -> Editor:
    def edit(rows: slice) -> Edits:
        return edits_of(*(part[rows][changed[rows]] for part in (*cells.extents, *texts)), 0, 0, BLANK)

    return edit
