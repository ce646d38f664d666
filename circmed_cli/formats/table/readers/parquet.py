"""Parquet, through pyarrow. The schema, its metadata and the compression are kept."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....errors import CircmedError, import_extra
from ....kernels.text.records import SLACK
from ..base import ALL, Change, NewColumn, Rows, Table, TableHints
from ..cells import Cells
from ..lexicon import Lexicon
from ..rewrite.new_cells import new_texts
from ..rewrite.number_format import Notation


class ParquetTable(Table):
    format = "Parquet"
    suffixes = (".parquet", ".parq", ".pq")
    is_text = False
    row_word = "row"

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> None:
        hints.refuse(f"{name}, which is Parquet", *TableHints._fields)
        self._arrow, self._compute, self._parquet = (
            import_extra(module, "tables", "Parquet") for module in ("pyarrow", "pyarrow.compute", "pyarrow.parquet")
        )
        try:
            file = self._parquet.ParquetFile(self._arrow.BufferReader(data))
            self._metadata, self._table = file.metadata, file.read()
        except (self._arrow.ArrowException, OSError) as error:
            raise CircmedError(f"{name} is a Parquet file that is damaged or cut short: {error}") from error
        if not self._table.num_rows:
            raise CircmedError(f"{name} has no rows of data.")
        schema = self._table.schema
        units = [(field.metadata or {}).get(b"units", b"").decode("utf-8", "replace") for field in schema]
        super().__init__(name, lexicon, self._table.num_rows, schema.names, units)

    def describe(self) -> str:
        return f"Parquet, {self.width:,} columns, {self.rows:,} rows"

    def line_number(self, row: int) -> int:
        return row + 1

    def cells(self, column: int | None, rows: Rows = ALL) -> Cells:
        values = self._table.column(column)
        texts = self._as_text(values if rows is ALL else values.take(np.arange(self.rows)[rows]))
        _, offsets, data = texts.buffers()
        edges = np.frombuffer(offsets, np.int32)[texts.offset :][: len(texts) + 1].astype(np.uint32)
        text = np.frombuffer((data.to_pybytes() if data else b"") + bytes(SLACK), np.uint8)
        return Cells("utf-8", text, edges[:-1].copy(), edges[1:].copy())

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        arrow, table = self._arrow, self._table
        for change in changes:
            field, values = table.field(change.at), self._changed(change)
            if change.title is None:
                table = table.set_column(change.at, field, values)
            else:
                table = table.append_column(field.with_name(change.title), values)
        for column in added:
            table = table.append_column(column.title, arrow.array(column.values, from_pandas=True))
        group, out = self._metadata.row_group(0), arrow.BufferOutputStream()
        chunks = [group.column(at) for at in range(group.num_columns)]
        try:
            self._parquet.write_table(
                table,
                out,
                row_group_size=max(group.num_rows, 1),
                compression={"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4"}.get(
                    chunks[0].compression, chunks[0].compression
                ),
                use_deprecated_int96_timestamps=any(chunk.physical_type == "INT96" for chunk in chunks),
            )
        except arrow.ArrowException as error:
            raise CircmedError(f"The new values do not fit the schema of {self.name}: {error}") from error
        return iter([out.getvalue().to_pybytes()])

    def _as_text(self, values: Any) -> Any:
        arrow = self._arrow
        if arrow.types.is_timestamp(values.type) and values.type.tz:
            # The instants are stored in UTC, so no table of zones is needed.
            naive = values.cast(arrow.timestamp(values.type.unit)).cast(arrow.string())
            values = self._compute.binary_join_element_wise(naive, "Z", "")
        try:
            return values.cast(arrow.string()).fill_null("").combine_chunks()
        except arrow.ArrowException:  # Lists, structures and bytes.
            return arrow.array([str(values.type)] * len(values), arrow.string())

    def _changed(self, change: Change) -> Any:
        arrow, old = self._arrow, self._table.column(change.at)
        stored = old.type.value_type if arrow.types.is_dictionary(old.type) else old.type
        rows, texts = new_texts(self, change, Notation(null="", exact=arrow.types.is_floating(stored)))
        sources = np.arange(self.rows)
        sources[rows] = self.rows + np.arange(len(rows))
        try:
            new = arrow.array([text or None for text in texts], arrow.string()).cast(stored)
            values = arrow.chunked_array([*old.cast(stored).chunks, new]).take(sources)
            return values if stored == old.type else values.dictionary_encode().cast(old.type)
        except arrow.ArrowException as error:
            raise CircmedError(f"{self.name}: the new values do not fit a column of {old.type}: {error}") from error
