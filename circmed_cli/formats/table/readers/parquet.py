"""Read and rewrite Parquet through pyarrow. The schema, its metadata and the compression are kept."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....errors import CircmedError, import_extra
from ....kernels.text.records import SLACK
from ..base import ALL_ROWS, Change, NewColumn, Rows, Table, TableHints
from ..cells import Cells
from ..lexicon import Lexicon
from ..rewrite.new_cells import changed_strings
from ..rewrite.number_format import Notation

ArrowArray = Any
"""A pyarrow Array or ChunkedArray. pyarrow is optional, so its types cannot be imported here."""

_COMPRESSION_FOR_WRITER = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4"}
"""The methods that pyarrow's writer calls by another name than a file's metadata does."""


class ParquetTable(Table):
    """A Parquet file, read into memory, whose typed values are cast to text as they are asked for."""

    format = "Parquet"
    suffixes = (".parquet", ".parq", ".pq")
    is_text = False
    row_word = "row"

    def __init__(self, name: str, data: bytearray, lexicon: Lexicon, hints: TableHints) -> None:
        hints.refuse(f"{name}, which is Parquet", *TableHints._fields)
        self._arrow = import_extra("pyarrow", "tables", "Parquet")
        self._compute = import_extra("pyarrow.compute", "tables", "Parquet")
        self._parquet = import_extra("pyarrow.parquet", "tables", "Parquet")
        try:
            file = self._parquet.ParquetFile(self._arrow.BufferReader(data))
            self._metadata = file.metadata
            self._table = file.read()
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

    def cells(self, column: int | None, rows: Rows = ALL_ROWS) -> Cells:
        values = self._table.column(column)
        if rows is not ALL_ROWS:
            values = values.take(np.arange(self.rows)[rows])
        strings = self._cast_to_strings(values)
        # Arrow stores strings much as `Cells` does: as one run of bytes, and the offsets between them.
        _, offsets, data = strings.buffers()
        edges = np.frombuffer(offsets, np.int32)[strings.offset :][: len(strings) + 1].astype(np.uint32)
        text = np.frombuffer((data.to_pybytes() if data else b"") + bytes(SLACK), np.uint8)
        return Cells("utf-8", text, edges[:-1].copy(), edges[1:].copy())

    def rewrite(self, changes: Sequence[Change], added: Sequence[NewColumn]) -> Iterator[bytes]:
        table = self._table
        for change in changes:
            field = table.field(change.column_index)
            values = self._changed_column(change)
            if change.title is None:
                table = table.set_column(change.column_index, field, values)
            else:
                table = table.append_column(field.with_name(change.title), values)
        for column in added:
            table = table.append_column(column.title, self._arrow.array(column.values, from_pandas=True))
        out = self._arrow.BufferOutputStream()
        try:
            self._parquet.write_table(table, out, **self._writer_options())
        except self._arrow.ArrowException as error:
            raise CircmedError(f"The new values do not fit the schema of {self.name}: {error}") from error
        return iter([out.getvalue().to_pybytes()])

    def _writer_options(self) -> dict[str, object]:
        """Return the keywords with which pyarrow stores a table as the input's first row group is stored."""
        group = self._metadata.row_group(0)
        chunks = [group.column(column) for column in range(group.num_columns)]
        compression = chunks[0].compression
        return {
            "row_group_size": max(group.num_rows, 1),
            "compression": _COMPRESSION_FOR_WRITER.get(compression, compression),
            "use_deprecated_int96_timestamps": any(chunk.physical_type == "INT96" for chunk in chunks),
        }

    def _cast_to_strings(self, values: ArrowArray) -> ArrowArray:
        """Cast a column to one array of strings, with "" for null. Values that have no text give their type's name."""
        arrow = self._arrow
        if arrow.types.is_timestamp(values.type) and values.type.tz:
            # The instants are stored in UTC, so no table of zones is needed.
            naive = values.cast(arrow.timestamp(values.type.unit)).cast(arrow.string())
            values = self._compute.binary_join_element_wise(naive, "Z", "")
        try:
            return values.cast(arrow.string()).fill_null("").combine_chunks()
        except arrow.ArrowException:  # Lists, structures and bytes have no text.
            return arrow.array([str(values.type)] * len(values), arrow.string())

    def _changed_column(self, change: Change) -> ArrowArray:
        """Return a column with a change applied, in its own type. The cells that do not change keep their bits."""
        arrow = self._arrow
        old = self._table.column(change.column_index)
        value_type = old.type.value_type if arrow.types.is_dictionary(old.type) else old.type
        rows, texts = changed_strings(self, change, Notation(null="", exact=arrow.types.is_floating(value_type)))
        # The new values are laid behind the old ones, and each row then takes one or the other.
        indices = np.arange(self.rows)
        indices[rows] = self.rows + np.arange(len(rows))
        try:
            new = arrow.array([text or None for text in texts], arrow.string()).cast(value_type)
            values = arrow.chunked_array([*old.cast(value_type).chunks, new]).take(indices)
            return values if value_type == old.type else values.dictionary_encode().cast(old.type)
        except arrow.ArrowException as error:
            raise CircmedError(f"{self.name}: the new values do not fit a column of {old.type}: {error}") from error
