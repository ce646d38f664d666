"""One small log, saved in many ways, gives the same angles and times and comes back byte for byte."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from circmed_cli import limits
from circmed_cli.errors import CircmedError, CircmedWarning
from circmed_cli.formats.table.compression import compress_for_path
from circmed_cli.wind import read_log

from table_files import directions, nan, stamps, table_of

pytestmark = pytest.mark.filterwarnings("error")

ANGLES = [350, 10, 180]
TIMES = np.array(["2024-03-15T12:00", "2024-03-15T13:00", "2024-03-15T14:00"], "datetime64[us]")


def log(head, row, foot="", between=""):
    rows = [row.format(h=12 + at, h12=at or 12, d=angle) + "\n" for at, angle in enumerate(ANGLES)]
    return head + rows[0] + between + rows[1] + rows[2] + foot


HEAD, ROW = "time,Wind Dir (°),speed\n", "2024-03-15 {h}:00,{d},3.5"
PLAIN = log(HEAD, ROW)
LAYOUTS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "upper case": PLAIN.upper(),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "excel hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "title": "Wind direction at mast 7, March 2024\n\n" + PLAIN,
    "padded title": "Wind direction,,\n,,\n" + PLAIN + ",,\n",
    "blank rows": log(HEAD + "\n", ROW, "\n\n", " \n,,\n"),
    "comments": log("# mast 7\n# " + HEAD, ROW, "# end\n", "# restarted, 12, 13\n"),
    "repeated header": log("Site,7\n" + HEAD, ROW, between="\ufeffSite,8\n" + HEAD),
    "footer": log(HEAD, ROW, "Average,180,3.5\n3 rows exported\n"),
    "total row": log("site," + HEAD, "Aby," + ROW, "Total,,540,10.5\n"),
    "unit row of dashes": log("id;stamp date;dir\n-;-;-\n", "7;20240315{h}.0;{d}"),
    "wide digits": PLAIN.replace("350", "３５０"),
    "repeated units": log("TS,dir,ws\n,deg,m/s\n", ROW, between="TS,dir,ws\n,deg,m/s\n"),
    "cut short": PLAIN + "2024-03-15 15:00,27",
    "zeros at the end": PLAIN + "\0" * 500,
    "no header": log("", "2024-03-15T{h}:00:00Z,{d}"),
    "units": log("TS,dir,ws\n,deg,m/s\n", ROW),
    "two-line names": log(",Wind,Wind,Gust\nTime,Dir,Speed,Dir\n", ROW + ",20"),
    "quoted notes": log("note,time,dir\n", '"a, ""b""\n1,2",2024-03-15 {h}:00,{d}'),
    "stray quote": log("time,note,dir\n", '2024-03-15 {h}:00,5" of snow,{d}'),
    "single quotes": log("'time','dir'\n", "'2024-03-15 {h}:00','{d}'"),
    "ragged": "time,dir,a,b\n2024-03-15 12:00,350\n2024-03-15 13:00,10,1,2\n2024-03-15 14:00,180,1\n",
    "one name over two cells": log("time dir speed\n", "2024-03-15 {h}:00 {d} 3.5"),
    "blanks and decimal commas": log("Datum Zeit Windrichtung T\n", "15.03.2024 {h}:00 {d},0 3,5"),
    "aligned with a gap": "date        time   temp  dir\n2024-03-15  12:00   3.5  350\n"
    "2024-03-15  13:00         10\n2024-03-15  14:00   3.5  180\n",
    "aligned with an empty column": log("date        time   temp  dir\n", "2024-03-15  {h}:00        {d:3}"),
    "row numbers": "time,dir\n1,2024-03-15 12:00,350\n2,2024-03-15 13:00,10\n3,2024-03-15 14:00,180\n",
    "unnamed parts": log("", "2024 03 15 {h} 00 {d}"),
    "numbers above the header": log(
        "latitude,longitude,elevation\n52.5,13.4,38.0\n\ntime,wind_direction_10m (°),wind_speed_10m (km/h)\n",
        "2024-03-15T{h}:00,{d},3.5",
    ),
    "notes beside the rows": log(
        "Namn;Nummer;Höjd\nÖn;123;10.0\n\n"
        "Från;Till;Höjd;Lat\n2001-01-01 00:00:00;2024-04-01 00:00:00;3.0;59.1\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:\n",
        "2024-03-15;{h}:00:00;{d}.0;G;3.5;G",
    ).replace("350.0;G;3.5;G", "350.0;G;3.5;G;;Kontrollerade data"),
    "coded names": log("stn;time;tre200s0;fkl010z0;dkl010z0\n", "ABC;20240315{h}00;4.1;3.5;{d}"),
    "packed groups": log('"STATION","DATE","WND"\n', '"0123","2024-03-15T{h}:00:00","{d:03},1,N,0046,1"'),
    "metar groups": log("", "2024-03-15 {h}:00,ABCD,{d:03}12G20KT"),
    "long names": log(
        "STATION,DATE,HourlyPeakWindDirection,HourlyWindDirection,HourlyWindSpeed,DailySustainedWindDirection\n",
        "0123,2024-03-15T{h}:00:00,20,{d:03},7,",
    ),
    "plot title": log(
        '"Plot Title: 1"\n"#","Date Time, GMT-05:00","Wind Direction, ø (LGR S/N: 1)","Gust Speed, m/s"\n',
        "{h},03/15/24 {h12:02}:00:00 PM,{d},0",
    ),
    "hash over row numbers": log("#,time,dir\n", "{h},2024-03-15 {h}:00,{d}"),
    "parts named by format": log(
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
        "Wind speed in km/h,Wind direction in degrees true,Wind direction quality,#\n",
        "hm,  1234,2024,03,15,{h},00,  9.4,{d:3},N,#",
    ),
    "units in cells": log("Time,Wind Direction,Speed\n", "2024/3/15 {h}:00,{d}°,3.5 mph"),
    "day of year": log("Year,Day,Hour_Minute,WindDir_D1_WVT,WindDir_SD1_WVT\n", "2024,75,{h}00,{d},9"),
    "sonic": log("", "2024-03-15 {h}:00:00,\x02Q,{d:03},002.74,M,00,\x0316").replace(",002.74,M,00", ",M"),
    "french": log("Date;Heure;Direction du vent;Direction rafale\n", "15/03/2024;{h}h00;{d};20"),
    "russian": log("Время;Темп;Направление ветра\n", "15.03.2024 {h}:00;3;{d}").encode("cp1251"),
    "japanese": log("日時,気温,風向\n", "2024年3月15日 {h}:00,3,{d}").encode("cp932"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    data = LAYOUTS[name].encode() if isinstance(LAYOUTS[name], str) else LAYOUTS[name]
    table = table_of(data)
    column, values = table.find_direction(), directions(table).values
    assert_array_equal(values, ANGLES)
    assert_array_equal(stamps(table), TIMES)
    assert b"".join(table.rewrite({column: values})) == data
    changed = table_of(b"".join(table.rewrite({column: np.array([10, 10, 270.0])})))
    assert_array_equal(directions(changed).values, [10, 10, 270])


@pytest.mark.parametrize(
    ("text", "angles"),
    [
        ("7", [7]),
        ("dir\n7\n", [7]),
        ("360\n0\n12.5\n", [360, 0, 12.5]),
        ("80\n990\n990\n990\n100\n", [80, nan, nan, nan, 100]),
        ("MM\nMM\n10\n", [nan, nan, 10]),
        ("Wind direction (deg)\n12,5\n13,5\n", [12.5, 13.5]),
        ("12,5\n13\n14,5\n", [12.5, 13, 14.5]),
        ("dir,speed\n12,5\n13,5\n", [12, 13]),
        ('dir\n10\n""\n20\n', [10, nan, 20]),
        ("dir,speed\nM,M\n10,3\nVRB,2\n,\n20,1\n", [nan, 10, nan, 20]),
        ("N\nNNE\n---\nW\n", [0, 22.5, nan, 270]),
    ],
)
def test_tiny_logs(text, angles):
    assert_array_equal(directions(table_of(text)).values, angles)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("\ufeff \n\n", "is empty"),
        ("time,dir\n", "no rows"),
        ("TOA5,Mast,651\nTIMESTAMP,dir,ws\nTS,deg,m/s\n", "no rows"),
        ("Mast 7\ntime,dir\n,deg\n", "no rows"),
        (np.random.default_rng(0).bytes(4000), "binary data"),
        (bytes(4000), "binary data"),
        (b"PK\x03\x04abc", "workbook"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cut short"),
        ("id,dir\n1,sunny\n2,cloudy\n", "holds words, such as 'sunny' on line 2"),
        ("dir\nsunny\ncloudy\n", "holds words"),
        ("time,temp\n12:00,3\n", "no column that is clearly a direction.*1 time, 2 temp"),
        ("1,20,30\n2,21,31\n", r"`column`.*2 \(starts with '20'\)"),
        ("dir10,dir80\n1,2\n", "1 dir10, 2 dir80.*`column=dir10`"),
        ("id,dir,ws\n1,2,3\nid,ws,dir\n2,3,4\n", "another header on line 3"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(CircmedError, match=message):
        directions(table_of(text))


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 100)
    with pytest.raises(CircmedError, match="line of more than 100"):
        table_of("dir\n1\n" + "2" * 101 + "\n")
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    for data in (b"10\n" * 400, gzip.compress(b"10\n" * 400)):
        (tmp_path / "log").write_bytes(data)
        with pytest.raises(CircmedError, match="more than 1,000 bytes"):
            read_log(tmp_path / "log")
    with pytest.raises(CircmedError, match="Cannot read"):
        read_log(tmp_path)


def test_gzip(tmp_path):
    chunks = table_of(gzip.compress(PLAIN.encode(), mtime=0)).rewrite({})
    (tmp_path / "out.csv.gz").write_bytes(b"".join(compress_for_path(chunks, "out.csv.gz")))
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == PLAIN.encode()
    assert b"".join(compress_for_path(read_log(tmp_path / "out.csv.gz").rewrite({}), "-")) == PLAIN.encode()


def test_description_and_line_numbers():
    table = table_of(("Title\r\n\r\n" + log(HEAD, ROW, between="\n").replace("\n", "\r\n")).encode("utf-16"))
    assert table.describe() == (
        "UTF-16-LE with a byte-order mark, 3 columns separated by commas, decimal point, names on line 3, "
        "3 rows from line 4"
    )
    assert [table.table.line_number(row) for row in range(3)] == [4, 6, 7]


def test_columns_by_name_and_number():
    table = table_of("#YY,MM,mm, Wind Dir (deg) ,x,x\n1,2,3,4,5,6\n")
    assert [table.column(name) for name in ("yy", "MM", "mm", "wind_dir", " 6")] == [0, 1, 2, 3, 5]
    with pytest.raises(CircmedError, match=r"several columns called 'Mm': 2 MM, 3 mm.*`time=2`"):
        table.column("Mm", "time")
    for wrong in ("7", "0", "wind", "Wind Dir (rad)"):
        with pytest.raises(CircmedError, match=r"no column.*1 YY, 2 MM"):
            table.column(wrong)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("rows", [20, 200, 3000])
def test_names_skip_the_row_numbers_of_r(separator, rows):
    lines = ['"speed","dir"', *(f'"{row}",{row % 7}.5,{row % 360}' for row in range(1, rows + 1))]
    table = table_of("\n".join(lines).replace(",", separator) + "\n")
    assert (table.column("speed"), table.column("dir")) == (1, 2)


@pytest.mark.parametrize("rows", [5, 5000])
def test_names_skip_row_numbers_without_quotes(rows):
    lines = ["speed,dir", *(f"{row},{row % 7}.5,{row % 360}" for row in range(1, rows + 1))]
    table = table_of("\n".join(lines) + "\n")
    assert (table.column("speed"), table.column("dir")) == (1, 2)


def test_a_named_counter_keeps_its_column_in_a_short_header():
    lines = ["id,dir", *(f"{row},{row % 360},{row % 7}.5" for row in range(1, 5000))]
    table = table_of("\n".join(lines) + "\n")
    assert (table.column("id"), table.column("dir")) == (0, 1)


def test_each_direction_finds_its_own_speed():
    table = table_of("ws_10m,ws_80m,gust speed,wd_10m,wd_80m,gust dir,wave dir\n1,2,3,4,5,6,7\n")
    assert [table.find_speed(column) for column in (3, 4, 5, 6)] == [0, 1, 2, None]


def test_letters_of_units_are_not_names():
    table = table_of("Date (dd/mm/yyyy),Temp (°F),heading\n15/03/2024,0,10\n")
    assert (table.find_direction(), table.find_speed(2)) == (2, None)


def test_stations():
    rows = "A,12:00,10\nB,12:00,20\nA,12:10,30\nB,12:10,40\n".replace("A", "Aby").replace("B", "Bo")
    assert table_of("station,time,dir\n" + rows).find_stations() == 0
    assert table_of("station,time,dir\n" + rows.replace("Bo", "Aby")).find_stations() is None
    assert table_of("sky,time,dir\nfog,12:00,1\nsun,12:10,2\nfog,12:20,3\n").find_stations() is None


def test_a_row_with_a_cell_too_many_is_reported():
    with pytest.warns(CircmedWarning, match="do not have 3 cells.*line 3"):
        directions(table_of("id,t,dir\n1,3.5,10\n2,3,5,20\n3,3.5,30\n"))


@pytest.mark.parametrize(
    ("name", "rows", "column", "speed", "unit", "silent", "start"),
    [
        ("cmf_windDir.txt", 52544, 0, None, "degrees", 0, None),
        ("davis_downld02.txt", 260, 8, 7, "compass points", 100, "2021-02-12T00:10"),
        ("dwd_produkt_ff_stunde_02667.txt", 2999, 4, 3, "degrees", 0, "2019-11-27T00:00"),
        ("envcanada_amqui_201501.csv", 744, 12, 14, "tens of degrees", 19, "2015-01-01T00:00"),
        ("iem_asos_nl_multistation.txt", 1390, 5, 6, "degrees", 51, "2020-05-23T00:12"),
        ("inmet_A001_brasilia.CSV", 2991, 16, 18, "degrees", 1, "2026-01-01T00:00"),
        ("jena_mpi_roof_2024.csv", 2999, 14, 12, "degrees", 0, "2024-06-09T11:40"),
        ("knmi_uurgeg_260.txt", 2967, 3, 5, "degrees", 183, "2000-01-01T01:00"),
        ("ndbc_old_cwind_42a01c2003.txt", 2999, 5, 6, "degrees", 559, "2003-03-31T23:00"),
        ("ndbc_realtime2_44013.txt", 2998, 5, 6, "degrees", 52, "2022-06-05T13:00"),
        ("ndbc_stdmet_46097h201908qc.txt", 2998, 5, 6, "degrees", 0, "2019-08-01T00:00"),
        ("toa5_promice_raw1.txt", 2996, 8, 7, "degrees", 9, "2016-08-01T00:00"),
    ],
)
def test_real_files(data, name, rows, column, speed, unit, silent, start):
    path = data / "wind" / name
    table = read_log(path)
    angles = directions(table)
    assert (table.rows, table.find_direction(), table.find_speed(column)) == (rows, column, speed)
    assert (angles.unit, np.isnan(angles.values).sum(), sum(angles.counts)) == (unit, silent, silent)
    assert table.find_stations() == (0 if "multistation" in name else None)
    assert (stamps(table)[0] == np.datetime64(start)) if start else table.find_times() is None
    assert b"".join(table.rewrite({column: angles.values})) == path.read_bytes()
