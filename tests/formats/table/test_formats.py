"""Tables that are not delimited text. What circmed writes is read back by each format's own library."""

import bz2
import io
import json
import lzma
import zipfile
from datetime import UTC, datetime, time
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from openpyxl.chart import LineChart, Reference

from circmed_cli.errors import CircmedError, CircmedWarning, UsageError
from circmed_cli.formats.table.compression import compress_for_path

from table_files import directions, nan, rewritten, stamps, table_of

pytestmark = pytest.mark.filterwarnings("error")


def with_values(log, values, **options):
    directions(log)
    return b"".join(log.rewrite({log.find_direction(): np.array(values, float)}, **options))


_TEXTS = st.text('a"\\{}[],: 風', max_size=8)
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-9, 9) | _TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_TEXTS | st.just("dir"), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.slow
@given(st.lists(st.tuples(_JSON, st.integers(37, 359), _JSON), min_size=2, max_size=6), st.booleans(), st.booleans())
def test_json_lines_change_one_value_and_keep_the_rest(rows, compact, escaped):
    def text(angles):
        records = ({"a": a, "wind": {"b": b, "deg": angle}} for (a, _, b), angle in zip(rows, angles, strict=True))
        style = {"separators": (",", ":") if compact else None, "ensure_ascii": escaped}
        return "".join(json.dumps(record, **style) + "\r\n" for record in records)

    angles = [angle for _, angle, _ in rows]
    log = table_of(text(angles))
    column = log.column("wind.deg")
    assert log.angles(column, calms=False).values.tolist() == angles
    assert b"".join(log.rewrite({column: np.array(angles[::-1], float)})).decode() == text(angles[::-1])


def test_json_lines_with_gaps_strings_and_other_lines():
    text = (
        'starting\n{"t": "2024-03-15 12:00", "dir": "350"}\n{"t": "2024-03-15 12:01", "dir": null}\n'
        '{"t": "2024-03-15 12:02", "rain": 1}\n{"t": "2024-03-15 12:03", "dir": "10"}\n{"t": "2024-03-15 12:04", "d'
    )
    log = table_of(text)
    assert_array_equal(directions(log).values, [350, nan, nan, 10])
    assert stamps(log)[-1] == np.datetime64("2024-03-15T12:03")
    assert rewritten(text, [nan, 20, 20, 10]) == text.replace("null", '"20"').replace('"350"', "null")
    lines = rewritten(text, [10, 20, 20, 10], append=True, extra={"edge": np.array([1, 2, nan, 4])}).splitlines()
    assert [json.loads(line)["dir_filtered"] for line in lines[1:5]] == ["10", "20", None, "10"]
    assert [json.loads(line)["edge"] for line in lines[1:5]] == [1, 2, None, 4]


def test_json_arrays_and_escapes():
    log = table_of("".join(json.dumps({"ob": [at, 2.5, 40 + at], "風向": "北東"}) + "\n" for at in range(2)))
    assert log.numbers(log.column("ob.3")).values.tolist() == [40, 41]
    assert directions(log).values.tolist() == [45, 45]


def sentences(*bodies):
    return "".join(f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n" for body in bodies)


def test_nmea_changes_wind_sentences_and_their_checksums():
    before = ["GPRMC,235959,A,,,,,,,140324,,", "IIMWV,005.0,R,7.5,N,A", "SDDPT,9.1,0", "GPGGA,000001,,,,,1"]
    before += ["IIMWV,99.0,T,7.5,N,V", "WIMWD,350.0,T,348.0,M,3,N,,M", "IIVWR,030.0,L,4,N,,M,,K", "IIMWV,10.0,R,0,N,A"]
    log = table_of(sentences(*before))
    assert_array_equal(directions(log).values, [5, nan, 350, 330, nan])
    assert stamps(log)[:2].tolist() == [datetime(2024, 3, 14, 23, 59, 59), datetime(2024, 3, 15, 0, 0, 1)]
    assert log.groups(log.table.series_column)[1] == ["IIMWV-R", "IIMWV-T", "WIMWD", "IIVWR"]
    after = with_values(log, [350, 20, 1, 40, 20]).decode()
    before[1], before[5], before[6] = "IIMWV,350.0,R,7.5,N,A", "WIMWD,001.0,T,359.0,M,3,N,,M", "IIVWR,040.0,R,4,N,,M,,K"
    assert after == sentences(*before)
    assert pynmea2.parse(after.splitlines()[1], check=True).wind_angle == 350
    with pytest.raises(CircmedError, match="no column added"):
        with_values(log, [5] * 5, append=True)


def test_nmea_with_stamps_damage_and_an_unfinished_line():
    lines = sentences(*(f"WIMWV,{angle},R,7.5,N,A" for angle in (100, 110, 120))).replace("110", "170").splitlines(True)
    with pytest.warns(CircmedWarning, match="1 sentences fail their checksum.*line 2"):
        log = table_of("".join(f"2024-03-15T12:00:0{at}Z {line}" for at, line in enumerate(lines)) + "$WIMWV,1")
    assert directions(log).values.tolist() == [100, 120]
    assert stamps(log)[1] == np.datetime64("2024-03-15T12:00:02")


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the wind direction"])
    sheet = book.create_sheet("Mast")
    for row in (["Mast 7"], [], ["Id", "Date", "Time", "Wind Dir", "Twice"], [None, None, None, "deg"]):
        sheet.append(row)
    for at, angle in enumerate([350, 170.5, None, 10], 5):
        sheet.append(["007", datetime(2024, 3, 15), time(at), angle, f"=2*D{at}"])
        sheet.cell(at, 4).number_format = "0.0"
    chart = LineChart()
    chart.add_data(Reference(sheet, 4, 5, 4, 8))
    sheet.add_chart(chart)
    return book


def test_a_workbook_keeps_all_but_the_changed_cells():
    data = saved(workbook())
    log = table_of(data)
    assert_array_equal(directions(log).values, [350, 170.5, nan, 10])
    assert (stamps(log)[1], log.table.line_number(1)) == (np.datetime64("2024-03-15T06"), 6)
    after = with_values(log, [350, 10, 0.5, nan])
    sheet = openpyxl.load_workbook(io.BytesIO(after))["Mast"]
    assert [(cell.value, cell.number_format) for cell in sheet["D"][4:]] == [(x, "0.0") for x in (350, 10, 0.5, None)]
    assert [cell.value for cell in sheet[6]] == ["007", datetime(2024, 3, 15), time(6), 10, "=2*D6"]
    old, new = (zipfile.ZipFile(io.BytesIO(each)) for each in (data, after))
    assert [name for name in old.namelist() if old.read(name) != new.read(name)] == ["xl/worksheets/sheet2.xml"]
    appended = with_values(log, [350, 10, 10, 10], append=True)
    frame = pd.read_excel(io.BytesIO(appended), "Mast", header=2, engine="openpyxl")
    assert frame["Wind Dir_filtered"].tolist() == ["deg", 350, 10, 10, 10]
    assert frame["Wind Dir"][2] == 170.5


def test_text_stays_text_and_formulas_are_not_overwritten():
    book = openpyxl.Workbook()
    for cell in ("dir", "010", "200", "=1+1"):
        book.active.append([cell, "x"])
    log = table_of(saved(book))
    after = openpyxl.load_workbook(io.BytesIO(with_values(log, [10, 45, nan]))).active
    assert [cell.value for cell in after["A"]] == ["dir", "010", "045", "=1+1"]
    with pytest.raises(CircmedError, match=r"A4 holds a formula.*`append`"):
        with_values(log, [10, 45, 45])


def test_choosing_a_sheet():
    book = workbook()
    book.copy_worksheet(book["Mast"]).title = "Buoy"
    with pytest.raises(CircmedError, match="`variable` one of: Mast, Buoy"):
        table_of(saved(book))
    assert "sheet 'Buoy'" in table_of(saved(book), sheet="buoy").describe()
    with pytest.raises(UsageError, match="`variable` does not apply"):
        table_of("dir\n10\n", sheet="Buoy")


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        (pa.int16(), [350, 170, None, 10], [350, 10, 12, None]),
        (pa.float32(), [350, 170, None, 10], [350, 10, 12.25, None]),
        (pa.decimal128(5, 2), [Decimal(350), Decimal(170), None, Decimal(10)], [350, 10, Decimal("12.25"), None]),
        (pa.dictionary(pa.int8(), pa.string()), ["NNW", "S", None, "N"], ["NNW", "N", "NNE", None]),
    ],
)
def test_parquet_keeps_its_schema(kind, before, after):
    times = pa.array([datetime(2024, 3, 15, hour, tzinfo=UTC) for hour in range(4)], pa.timestamp("ms", "Asia/Tokyo"))
    table = pa.table({"time": times, "tags": [[1], [], None, [2]], "dir": pa.array(before, kind)}, metadata={"a": "b"})
    pq.write_table(table, out := io.BytesIO(), compression="zstd")
    log = table_of(out.getvalue())
    assert (stamps(log)[1], log.times_have_offsets()) == (np.datetime64("2024-03-15T01"), True)
    first, *_, last = directions(log).values
    file = pq.ParquetFile(io.BytesIO(with_values(log, [first, last, 12.25, nan])))
    assert file.read()["dir"].to_pylist() == after
    assert file.schema_arrow.equals(pq.read_schema(out), check_metadata=True)
    assert file.read().drop_columns("dir").equals(pq.read_table(out).drop_columns("dir"))
    assert file.metadata.row_group(0).column(0).compression == "ZSTD"


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return out.getvalue()


def test_a_zip_archive_keeps_its_other_files():
    assert directions(table_of(zipped({"a/": "", "a/log.csv": "dir\n50\n", "__MACOSX/a/x": "?"}))).values == [50]
    data = zipped({"notes.txt": "Mast 7", "log.csv": "dir\n50\n"})
    with pytest.raises(CircmedError, match=r"`variable` one of: notes\.txt, log\.csv"):
        table_of(data)
    log = table_of(data, sheet="log.csv")
    after = zipfile.ZipFile(
        io.BytesIO(b"".join(compress_for_path([with_values(log, [60])], "out.zip", log.table.archive)))
    )
    assert {name: after.read(name) for name in after.namelist()} == {"notes.txt": b"Mast 7", "log.csv": b"dir\n60\n"}


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (json.dumps([{"dir": 10}, {"dir": 20}]), "JSON document"),
        (json.dumps([{"dir": 10}, {"dir": 20}], indent=1), "JSON document"),
        (json.dumps({"hourly": {"time": ["a", "b"], "dir": [10, 20]}}), "JSON document"),
        (json.dumps({"dir": 10}, indent=1), "JSON document"),
        (sentences("SDDPT,9.1,0", "SDDPT,9.2,0"), "NMEA 0183 with no"),
        ('<?xml version="1.0"?>\n<dir>10</dir>\n', "XML"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), r"\.xls"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), r"\.ods"),
        (bz2.compress(b"dir\n10\n"), "bzip2"),
        (lzma.compress(b"dir\n10\n"), "xz"),
        (b"PAR1\x15\x04" + bytes(50), "Parquet file that is damaged"),
        (zipped({"xl/workbook.xml": "<"}), "workbook that is damaged"),
    ],
)
def test_anything_else_is_refused_by_its_name(data, name):
    with pytest.raises(CircmedError, match=name):
        table_of(data)
