"""Copy a Parquet file with some columns replaced or added, and every other column's bytes as they are.

pyarrow can only write a table anew, through its own types, which changes what it has no type for: far dates in INT96,
intervals and the like. So it encodes just the new columns, and they are laid among the old ones here.

A file is its row groups, each with a *chunk* of pages for every column, and then a footer that says where they are. The
classes of numbers below name the fields of the footer's structures, as the format's parquet.thrift does.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import thrift
from .thrift import Struct

_MAGIC = b"PAR1"
_CODECS = {0: "none", 1: "snappy", 2: "gzip", 4: "brotli", 5: "lz4", 6: "zstd", 7: "lz4"}
_DICTIONARY_ENCODINGS = {2, 8}
_OTHER_ENCODINGS = {5: "DELTA_BINARY_PACKED", 6: "DELTA_LENGTH_BYTE_ARRAY", 9: "BYTE_STREAM_SPLIT"}
_INTEGER_TYPES = (1, 2)  # INT32 and INT64


class _File:
    """The fields of FileMetaData, which is the footer."""

    SCHEMA, ROW_GROUPS, KEY_VALUES, COLUMN_ORDERS = 2, 4, 5, 7


class _Element:
    """The fields of SchemaElement. The schema lists its tree depth first, starting with the root."""

    TYPE, TYPE_LENGTH, REPETITION, CHILDREN, FIELD_ID = 1, 2, 3, 5, 9


class _Group:
    """The fields of RowGroup. Each of its SORTING has the index of a chunk as its field 1."""

    CHUNKS, BYTES, ROWS, SORTING, OFFSET, COMPRESSED_BYTES = 1, 2, 3, 4, 5, 6


class _Chunk:
    """The fields of ColumnChunk. Each index has its offset in the field named here, and its size in the next."""

    OFFSET, META, OFFSET_INDEX, COLUMN_INDEX = 2, 3, 4, 6


class _Meta:
    """The fields of ColumnMetaData. The size of the Bloom filter follows its offset too."""

    TYPE, ENCODINGS, CODEC, BYTES, COMPRESSED_BYTES = 1, 2, 4, 6, 7
    DATA_PAGE, INDEX_PAGE, DICTIONARY_PAGE, BLOOM_FILTER = 9, 10, 11, 14


class Storage(NamedTuple):
    """How a chunk is stored, in the words of pyarrow's writer."""

    codec: str = "snappy"
    uses_dictionary: bool = True
    encoding: str | None = None
    has_integers: bool = False
    """Whether the values are stored as integers, as decimals may be."""
    has_page_index: bool = False


class NewChunks(NamedTuple):
    """A column to write into a file."""

    model: int | None
    """The column, among those at the top of the schema, that it is stored like. None stands for the first."""
    replaces_model: bool
    """Whether it takes that column's place, instead of going behind the last."""
    encode: Callable[[int, int, Storage], bytes]
    """A function that returns a Parquet file of this column alone, given its first row, a count and their storage."""


def splice_columns(data: bytes | bytearray, columns: Sequence[NewChunks], metadata: dict[bytes, bytes | None]) -> bytes:
    """Return a copy of a Parquet file with new columns. `metadata` has new values for its keys, or None to drop one."""
    footer = _read_footer(data)
    places = _top_level_columns(footer[_File.SCHEMA].values)
    out = bytearray(_MAGIC)
    elements: list[Struct] = []
    first_row = 0
    indexed: list[tuple[bytes | bytearray, Struct, int]] = []
    for group in footer[_File.ROW_GROUPS].values:
        if not group[_Group.ROWS]:
            continue
        sources, elements = _chunks_of_group(data, group, first_row, columns, places)
        first_row += group[_Group.ROWS]
        group.put(_Group.OFFSET, thrift.I64, len(out))
        indexed += [(source, chunk, _copy_pages(out, source, chunk)) for source, chunk in sources]
        _set_chunks(group, [chunk for _, chunk in sources])
    footer[_File.ROW_GROUPS].values[:] = [group for group in footer[_File.ROW_GROUPS].values if group[_Group.ROWS]]
    for source, chunk, shift in indexed:
        _copy_indexes(out, source, chunk, shift)
    _update_schema(footer, columns, elements, places)
    _update_metadata(footer, metadata)
    encoded = thrift.encode(footer)
    return b"".join([out, encoded, len(encoded).to_bytes(4, "little"), _MAGIC])


class _Place(NamedTuple):
    """Where a column at the top of the schema is: the index of its element, and that of its first chunk in a group."""

    element: int
    chunk: int


def _read_footer(data: bytes | bytearray) -> Struct:
    """Parse a file's footer. Its size and the magic bytes follow it."""
    size = int.from_bytes(data[-8:-4], "little")
    return thrift.decode(data[-8 - size : -8])


def _top_level_columns(schema: list[Struct]) -> list[_Place]:
    """Return the place of each column at the top of a schema. A list or a structure has a chunk for each leaf."""
    places = []
    leaves = descendants_left = 0
    for index, element in enumerate(schema[1:], 1):
        if descendants_left:
            descendants_left -= 1
        else:
            places.append(_Place(index, leaves))
        children = element.get(_Element.CHILDREN, 0)
        descendants_left += children
        if not children:
            leaves += 1
    return places


def _chunks_of_group(
    data: bytes | bytearray, group: Struct, first_row: int, columns: Sequence[NewChunks], places: list[_Place]
) -> tuple[list[tuple[bytes | bytearray, Struct]], list[Struct]]:
    """Encode the new columns for a row group that starts at `first_row`.

    Return a pair of a file's bytes and a chunk in it for each column that the group will have, and the new columns'
    schema elements. The group stops claiming to be sorted by a column that is replaced.
    """
    old_chunks = group[_Group.CHUNKS].values
    sources = [(data, chunk) for chunk in old_chunks]
    elements = []
    for column in columns:
        index = places[column.model or 0].chunk
        storage = _storage_of(old_chunks[index])
        if column.model is None:
            storage = Storage(storage.codec, has_page_index=storage.has_page_index)
        file = column.encode(first_row, group[_Group.ROWS], storage)
        footer = _read_footer(file)
        if len(footer[_File.ROW_GROUPS].values) != 1:
            raise NotImplementedError(f"a row group of {group[_Group.ROWS]:,} rows, which is more than pyarrow writes")
        chunk = footer[_File.ROW_GROUPS].values[0][_Group.CHUNKS].values[0]
        elements.append(footer[_File.SCHEMA].values[1])
        if column.replaces_model:
            sources[index] = (file, chunk)
            _end_sorting_at(group, index)
        else:
            sources.append((file, chunk))
    return sources, elements


def _storage_of(chunk: Struct) -> Storage:
    meta = chunk[_Chunk.META]
    encodings = set(meta[_Meta.ENCODINGS].values)
    uses_dictionary = bool(encodings & _DICTIONARY_ENCODINGS)
    encoding = next((name for code, name in _OTHER_ENCODINGS.items() if code in encodings), None)
    return Storage(
        codec=_CODECS[meta[_Meta.CODEC]],
        uses_dictionary=uses_dictionary,
        encoding=None if uses_dictionary else encoding,
        has_integers=meta[_Meta.TYPE] in _INTEGER_TYPES,
        has_page_index=_Chunk.OFFSET_INDEX in chunk,
    )


def _end_sorting_at(group: Struct, index: int) -> None:
    """Stop a row group from claiming to be sorted by the chunk `index`, or by any that only broke that one's ties."""
    sorting = group[_Group.SORTING].values if _Group.SORTING in group else []
    indices = [column[1] for column in sorting]
    if index in indices:
        del sorting[indices.index(index) :]
    if not sorting:
        group.discard(_Group.SORTING)


def _copy_pages(out: bytearray, source: bytes | bytearray, chunk: Struct) -> int:
    """Append a chunk's pages from the file `source` to `out`, and point it at them. Return how far they have moved."""
    meta = chunk[_Chunk.META]
    # Some writers give 0 as the offset of a page that there is not.
    pages = [field for field in (_Meta.DICTIONARY_PAGE, _Meta.INDEX_PAGE, _Meta.DATA_PAGE) if meta.get(field, 0) > 0]
    start = min(meta[field] for field in pages)
    shift = len(out) - start
    out += _bytes_at(source, start, meta[_Meta.COMPRESSED_BYTES])
    for field in pages:
        meta[field] += shift
    chunk.put(_Chunk.OFFSET, thrift.I64, 0)  # The field is obsolete, and the specification asks for 0.
    return shift


def _copy_indexes(out: bytearray, source: bytes | bytearray, chunk: Struct, shift: int) -> None:
    """Append to `out` any Bloom filter and indexes of a chunk whose pages have moved by `shift`, and point it there."""
    meta = chunk[_Chunk.META]
    for owner, field in ((meta, _Meta.BLOOM_FILTER), (chunk, _Chunk.COLUMN_INDEX), (chunk, _Chunk.OFFSET_INDEX)):
        if field not in owner or field + 1 not in owner:  # They only speed up queries, so one without a size can go.
            owner.discard(field, field + 1)
            continue
        index = _bytes_at(source, owner[field], owner[field + 1])
        if field == _Chunk.OFFSET_INDEX:  # Its first field lists the pages, and the first of each is its offset.
            offset_index = thrift.decode(index)
            for page in offset_index[1].values:
                page[1] += shift
            index = thrift.encode(offset_index)
        owner[field], owner[field + 1] = len(out), len(index)
        out += index


def _bytes_at(source: bytes | bytearray, start: int, size: int) -> bytes | bytearray:
    if not 0 <= start <= start + size <= len(source):
        raise ValueError("its footer points beyond its end")
    return source[start : start + size]


def _set_chunks(group: Struct, chunks: list[Struct]) -> None:
    """Make these the chunks of a row group, and add up their sizes."""
    group[_Group.CHUNKS].values[:] = chunks
    for total, size in ((_Group.BYTES, _Meta.BYTES), (_Group.COMPRESSED_BYTES, _Meta.COMPRESSED_BYTES)):
        group.put(total, thrift.I64, sum(chunk[_Chunk.META][size] for chunk in chunks))


def _update_schema(footer: Struct, columns: Sequence[NewChunks], elements: list[Struct], places: list[_Place]) -> None:
    """Enter the new columns' schema `elements` in a footer.

    A replaced column keeps its old element if the type, the length and the repetition are unchanged.
    """
    schema = footer[_File.SCHEMA].values
    for column, element in zip(columns, elements, strict=True):
        if column.replaces_model:
            index = places[column.model or 0].element
            fields = (_Element.TYPE, _Element.TYPE_LENGTH, _Element.REPETITION)
            if any(schema[index].get(field, 0) != element.get(field, 0) for field in fields):
                schema[index] = element
            continue
        element.discard(_Element.FIELD_ID)  # It would be the model's, and has to be unique.
        schema.append(element)
        schema[0][_Element.CHILDREN] += 1
        if _File.COLUMN_ORDERS in footer:  # Its values are ordered as their type defines, which is an empty field 1.
            order = Struct()
            order.put(1, thrift.STRUCT, Struct())
            footer[_File.COLUMN_ORDERS].values.append(order)


def _update_metadata(footer: Struct, metadata: dict[bytes, bytes | None]) -> None:
    """Give new values to keys that a footer has, and drop those whose new value is None."""
    pairs = footer[_File.KEY_VALUES].values if _File.KEY_VALUES in footer else []
    for pair in pairs:  # A pair has its key as its field 1, and its value as field 2.
        if pair[1] in metadata:
            pair.put(2, thrift.BINARY, metadata[pair[1]])
    pairs[:] = [pair for pair in pairs if pair.get(2, b"") is not None]
