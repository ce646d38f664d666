"""Read Parquet through pyarrow, and encode the columns that a rewrite changes or adds."""

import base64
import contextlib
import functools
import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .... import limits
from ....errors import CircmedError, NothingToFilter, import_extra
from ....kernels.text.records import SLACK
from ..base import ALL_ROWS, Change, NewColumn, Rows, Table, TableHints
from ..cells import Cells
from ..compression import check_table_size
from ..lexicon import Lexicon
from ..rewrite.new_cells import changed_strings
from ..rewrite.number_format import Notation
from .parquet_layout import NewChunks, Storage, splice_columns

ArrowArray = Any
"""A pyarrow Array or ChunkedArray. pyarrow is optional, so its types cannot be imported here."""

_VALUE_BYTES = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}
"""The memory that a value of each physical type takes, null or not. For a string that is its offset."""

_ARROW_SCHEMA = b"ARROW:schema"
_OTHER_SCHEMAS = (b"org.apache.spark.sql.parquet.row.metadata", b"parquet.avro.schema", b"avro.schema")
"""The keys under which other programs keep their own list of the columns, which would hide one that is added."""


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
        self._data = data
        with self._reporting_damage(name):
            # In nanoseconds, which is the default, a time outside the years 1677 to 2262 would overflow.
            file = self._parquet.ParquetFile(self._arrow.BufferReader(data), coerce_int96_timestamp_unit="us")
            self._metadata = file.metadata
            self._check_size(name)
            self._table = file.read()
            schema = self._table.schema
            names = schema.names
        if not self._table.num_rows:
            raise NothingToFilter(f"{name} has no rows of data.")
        units = [(field.metadata or {}).get(b"units", b"").decode("utf-8", "replace") for field in schema]
        super().__init__(name, lexicon, self._table.num_rows, names, units)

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
        columns = []
        new_fields = []
        for change in changes:
            field = self._table.field(change.column_index)
            if change.title is not None:
                field = field.with_name(change.title)
                new_fields.append(field)
            encode = functools.partial(self._encode, field, self._changed_column(change))
            columns.append(NewChunks(change.column_index, change.title is None, encode))
        for column in added:
            values = self._arrow.array(column.values, from_pandas=True)
            new_fields.append(self._arrow.field(column.title, values.type))
            columns.append(NewChunks(None, False, functools.partial(self._encode, new_fields[-1], values)))
        with self._reporting_damage(self.name):
            return iter([splice_columns(self._data, columns, self._metadata_for(new_fields))])

    @contextlib.contextmanager
    def _reporting_damage(self, name: str) -> Iterator[None]:
        """Turn whatever is raised within the block into an error that says what is wrong with the file `name`."""
        try:
            yield
        except (CircmedError, MemoryError):
            raise
        except NotImplementedError as error:
            raise CircmedError(
                f"{name} is a Parquet file that is damaged, or has an unsupported feature: {error}"
            ) from error
        except Exception as error:  # pyarrow raises Python's own errors too, as for a name that is not UTF-8.
            cause = " ".join(str(error).split())
            raise CircmedError(f"{name} is a Parquet file that is damaged or cut short: {cause}") from error

    def _check_size(self, name: str) -> None:
        """Refuse the file if its values would take more memory than a table may, before they are decoded."""
        metadata = self._metadata
        size = 0
        strings_at_most: dict[int, int] = {}
        for leaf in range(metadata.num_columns):
            column = metadata.schema.column(leaf)
            for group in map(metadata.row_group, range(metadata.num_row_groups)):
                chunk = group.column(leaf)
                count = max(chunk.num_values, group.num_rows)
                size += max(
                    count * _VALUE_BYTES.get(column.physical_type, column.length), chunk.total_uncompressed_size
                )
                if column.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
                    strings_at_most[leaf] = strings_at_most.get(leaf, 0) + count * chunk.total_uncompressed_size
        check_table_size(name, size)
        if size + sum(strings_at_most.values()) > limits.TABLE_BYTES:
            for leaf in strings_at_most:
                size += self._bytes_of_strings(metadata.schema.column(leaf).path)
                check_table_size(name, size)

    def _bytes_of_strings(self, path: str) -> int:
        """Return the bytes that a dictionary-encoded column's strings would take, without decoding them."""
        file = self._parquet.ParquetFile(self._arrow.BufferReader(self._data), read_dictionary=[path])
        size = 0
        for column in file.read([path]).columns:
            if self._arrow.types.is_dictionary(column.type):
                for chunk in column.chunks:
                    lengths = self._compute.binary_length(chunk.dictionary).take(chunk.indices)
                    size += self._compute.sum(lengths).as_py() or 0
        return size

    def _encode(self, field: Any, values: ArrowArray, first_row: int, rows: int, storage: Storage) -> bytes:
        """Return a Parquet file of one column and one row group, with `rows` of the `values` from `first_row` on.

        `field` is the column's pyarrow Field.
        """
        options: dict[str, Any] = {"compression": storage.codec, "use_dictionary": storage.uses_dictionary}
        options |= {"column_encoding": storage.encoding, "write_page_index": storage.has_page_index}
        if _stores_decimals_as_integers(self._parquet):
            options["store_decimal_as_integer"] = storage.has_integers
        if values.null_count and not field.nullable:
            raise CircmedError(f"{self.name}: some new values are missing, which column {field.name!r} does not allow.")
        table = self._arrow.table([values.slice(first_row, rows)], schema=self._arrow.schema([field]))
        out = self._arrow.BufferOutputStream()
        try:
            self._parquet.write_table(table, out, row_group_size=rows, store_schema=False, **options)
        except self._arrow.ArrowException as error:
            raise CircmedError(f"The new values do not fit the schema of {self.name}: {error}") from error
        return out.getvalue().to_pybytes()

    def _metadata_for(self, new_fields: list[Any]) -> dict[bytes, bytes | None]:
        """Return the changes to the file's metadata that keep it true once these pyarrow Fields have been added."""
        if not new_fields:
            return {}
        changes: dict[bytes, bytes | None] = dict.fromkeys(_OTHER_SCHEMAS)
        if stored := (self._metadata.metadata or {}).get(_ARROW_SCHEMA):
            schema = self._arrow.ipc.read_schema(self._arrow.py_buffer(base64.b64decode(stored)))
            changes[_ARROW_SCHEMA] = base64.b64encode(
                self._arrow.schema([*schema, *new_fields], schema.metadata).serialize()
            )
        return changes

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
            return values if value_type == old.type else self._as_categories(values, old)
        except arrow.ArrowException as error:
            raise CircmedError(f"{self.name}: the new values do not fit a column of {old.type}: {error}") from error

    def _as_categories(self, values: ArrowArray, old: ArrowArray) -> ArrowArray:
        """Encode values with the categories of the column `old`, in their order, and any new ones behind them."""
        known = [chunk.dictionary for chunk in old.chunks]
        categories = self._arrow.chunked_array([*known, *values.chunks]).unique().drop_null()
        codes = self._compute.index_in(values, value_set=categories).combine_chunks().cast(old.type.index_type)
        return self._arrow.DictionaryArray.from_arrays(codes, categories, ordered=old.type.ordered)


@functools.cache
def _stores_decimals_as_integers(parquet: Any) -> bool:
    """Return whether the module pyarrow.parquet is new enough to store decimals as integers, as other writers do."""
    return "store_decimal_as_integer" in inspect.signature(parquet.write_table).parameters
