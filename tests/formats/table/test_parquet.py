"""Parquet: a rewrite keeps the other columns byte for byte, and the way in which the file is laid out."""

import io
from datetime import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli import limits
from circmed_cli.errors import CircmedError
from circmed_cli.formats.table.readers import thrift

from table_files import directions, stamps, table_of


def saved(table, groups=None, **options):
    """Write a table with row groups of these lengths."""
    with pq.ParquetWriter(out := io.BytesIO(), table.schema, **options) as writer:
        start = 0
        for rows in groups or [len(table)]:
            writer.write_table(table.slice(start, rows))
            start += rows
    return out.getvalue()


def with_values(data, values, **options):
    log = table_of(data)
    directions(log)
    return b"".join(log.rewrite({log.find_direction(): np.array(values, float)}, **options))


def chunks(data):
    """Return each row group's chunks by their columns, as their codecs, physical types and bytes."""
    metadata = pq.read_metadata(io.BytesIO(data))
    groups = []
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        groups.append({})
        for chunk in map(group.column, range(group.num_columns)):
            start = chunk.dictionary_page_offset or chunk.data_page_offset
            pages = data[start : start + chunk.total_compressed_size]
            groups[-1][chunk.path_in_schema] = (chunk.compression, chunk.physical_type, pages)
    return groups


_OTHER_COLUMNS = {
    "list": lambda row: [row] * (row % 3),
    "record": lambda row: {"a": row, "b": {"c": [str(row)], "d": None if row % 2 else 1.5}},
    "bytes": lambda row: bytes([255, row]),
    "money": lambda row: Decimal(row) / 4,
    "until": lambda row: datetime(9999, 12, 31),
    "nothing": lambda row: None,
}
_CODECS = st.sampled_from(["none", "snappy", "gzip", "zstd", "lz4", "brotli"])


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(
    names=st.permutations([*_OTHER_COLUMNS, "dir"]),
    groups=st.lists(st.integers(1, 9), min_size=1, max_size=17),
    kind=st.sampled_from([pa.float64(), pa.float32(), pa.uint16(), pa.int64(), pa.string(), pa.decimal128(22, 1)]),
    codecs=st.fixed_dictionaries({"dir": _CODECS, "bytes": _CODECS}),
    options=st.fixed_dictionaries(
        dict.fromkeys(["use_dictionary", "write_page_index", "store_schema", "write_statistics"], st.booleans())
        | {"data_page_version": st.sampled_from(["1.0", "2.0"]), "use_deprecated_int96_timestamps": st.booleans()}
    ),
    append=st.booleans(),
)
def test_all_but_the_filtered_values_stay(names, groups, kind, codecs, options, append):
    rows = range(sum(groups))
    columns = {name: [make(row) for row in rows] for name, make in _OTHER_COLUMNS.items()}
    columns["dir"] = pa.array([40 + row for row in rows]).cast(kind)
    data = saved(pa.table({name: columns[name] for name in names}), groups, compression=codecs, **options)
    after = with_values(data, [200 + row for row in rows], append=append)

    old, new = (pq.ParquetFile(io.BytesIO(each), coerce_int96_timestamp_unit="us") for each in (data, after))
    filtered = "dir_filtered" if append else "dir"
    assert [float(value) for value in new.read()[filtered].to_pylist()] == [200 + row for row in rows]
    assert new.read().drop_columns(filtered).equals(old.read().drop_columns([] if append else "dir"))
    assert append or (new.schema.equals(old.schema) and new.metadata.metadata == old.metadata.metadata)
    for old_group, new_group in zip(chunks(data), chunks(after), strict=True):
        assert new_group.pop(filtered)[:2] == (old_group["dir"] if append else old_group.pop("dir"))[:2]
        assert new_group == old_group


def test_a_far_date_in_int96_is_read():
    times = [datetime(1600, 1, 1), datetime(9999, 12, 31)]
    data = saved(pa.table({"time": times, "dir": [10, 20]}), use_deprecated_int96_timestamps=True, store_schema=False)
    assert stamps(table_of(data)).tolist() == times


@pytest.mark.parametrize("append", [False, True])
def test_categories_keep_their_order_and_times_their_zone(append):
    points = pd.Categorical(["E", "N", "E", "NE"], ["N", "NE", "E", "SE"], ordered=True)
    frame = pd.DataFrame({"time": pd.date_range("2024-03-15", periods=4, tz="Asia/Tokyo"), "dir": points})
    after = pd.read_parquet(
        io.BytesIO(with_values(frame.to_parquet(row_group_size=3), [90, 90, 180, 45], append=append))
    )
    column = after.iloc[:, -1]
    assert column.tolist() == ["E", "E", "S", "NE"]
    assert (column.cat.categories.tolist(), column.cat.ordered) == (["N", "NE", "E", "SE", "S"], True)
    pd.testing.assert_series_equal(after["time"], frame["time"])


def test_indexes_follow_their_pages_and_nothing_stale_is_claimed():
    table = pa.table({"dir": [10.0, 20, 30], "n": [1, 2, 3]}, metadata={"parquet.avro.schema": "{}", "a": "b"})
    data = saved(
        table, write_page_index=True, use_dictionary=False, sorting_columns=[pq.SortingColumn(1), pq.SortingColumn(0)]
    )
    after = with_values(data, [350, np.nan, 5])
    group = pq.read_metadata(io.BytesIO(after)).row_group(0)
    assert (group.sorting_columns, group.column(0).statistics.max) == ((pq.SortingColumn(1),), 350)
    # pyarrow does not show the offset index, which is the fourth field of a chunk, and lists where each page starts.
    footer = thrift.decode(after[-8 - int.from_bytes(after[-8:-4], "little") :])
    for column, chunk in enumerate(footer[4].values[0][1].values):
        assert thrift.decode(after[chunk[4] :])[1].values[0][1] == group.column(column).data_page_offset
    added = pq.read_metadata(io.BytesIO(with_values(data, [10, 20, 30], extra={"edge": np.ones(3)})))
    assert set(added.metadata) == {b"a", b"ARROW:schema"}


def test_a_column_that_allows_no_nulls_gets_none():
    table = pa.table([[10, 20]], schema=pa.schema([pa.field("dir", pa.int64(), nullable=False)]))
    with pytest.raises(CircmedError, match="does not allow"):
        with_values(saved(table), [10, np.nan])


@pytest.mark.parametrize("column", [pa.nulls(200_000, pa.float64()), pa.array(["x" * 1000] * 2000)])
def test_a_small_file_that_unpacks_beyond_the_limit_is_refused(column, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 10**6)
    assert table_of(saved(pa.table({"dir": column[:500]}))).rows == 500
    with pytest.raises(CircmedError, match="limit for a table"):
        table_of(saved(pa.table({"dir": column})))
