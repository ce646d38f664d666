"""Layouts that invite a wrong guess are read rightly whatever their names, widths and separators, or get a warning."""

import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning

from table_files import directions, nan, stamps, table_of

pytestmark = pytest.mark.filterwarnings("error")

ANGLES = [340, 20, 355, 181, 7, 12, 44, 61, 300, 58]
TIMES = np.datetime64("2023-02-13T22:40", "us") + np.arange(len(ANGLES)) * np.timedelta64(20, "m")

# Cells lie between bars. {D} is the direction's name, and * marks where further columns may go.
LAYOUTS = {
    "date when it changes": ("No|Date|Time|{D}*", "{n}|{new:%d.%m.%Y}|{t:%H:%M}|{d}*"),
    "date in the clock when it changes": ("Time|{D}*", "{new:%Y-%m-%dT}{t:%H:%M}|{d}*"),
    "date when it changes, clock as a number": ("Date|Hour|Min|{D}*", "{new:%Y-%m-%d}|{t.hour}|{t.minute}|{d}*"),
    "clock named by its zone": ("Year|DOY|MEZ|{D}*", "2023|{doy}|{hhmm}|{d}*"),
    "clock with seconds and no zeros": ("Date|Zulu|{D}*", "{t:%Y%m%d}|{hhmmss}|{d}*"),
    "clock in the last column": ("Date|{D}*|LST", "{t:%Y-%m-%d}|{d}*|{hhmm}"),
    "seconds of the day": ("Date|seconds|{D}*", "{t:%Y-%m-%d}|{seconds}|{d}*"),
    "decimal hours": ("Year|DoY|Hour|{D}*", "2023|{doy}|{hours:.4f}|{d}*"),
    "decimal days": ("Year|DOY|{D}*", "2023|{days:.6f}|{d}*"),
    "unnamed day of the year and month": ("", "2023|{doy}|{t.month}|{t.day}|{t.hour}|{t.minute}|{d}"),
    "unnamed month and day of the year": ("", "2023|{t.month}|{t.day}|{doy}|{t.hour}|{t.minute}|{d}"),
    "unnamed after a logger's number": ("", "101|2023|{doy}|{hhmm}|{d}"),
    "unnamed with the day first": ("", "{t.day}|{t.month}|2023|{t.hour}|{t.minute}|{d}"),
    "date glued to its clock": ("time(UTC)|{D}*", "{t:%Y%m%d:%H%M}|{d}*"),
    "date glued to a name": ("file|{D}*", "mast7_{t:%Y%m%d_%H%M}.raw|{d}*"),
    "date glued to a name, and a clock": ("run|clock|{D}*", "run_{t:%Y-%m-%d}|{t:%H:%M}|{d}*"),
    "packed digits under any name": ("YR--MODAHRMN|{D}|M|H*", "{t:%Y%m%d%H%M}|{d}|2|7*"),
    "days since a date": ("t|{D}*\ndays_since_2022-12-31|deg*", "{days:.6f}|{d}*"),
    "date at midnight, and a clock": ("Date|Time|{D}*", "{t:%Y-%m-%dT00:00:00}|{t:%H:%M}|{d}*"),
    "date at midnight, and hours": ("Date|Hour|Minute|{D}*", "{t:%Y-%m-%dT00:00:00}|{t.hour}|{t.minute}|{d}*"),
    "clock on day zero": ("Date|Time|{D}*", "{t:%Y-%m-%d}|1899-12-30T{t:%H:%M:%S}|{d}*"),
    "brackets": ("date|time|{D}*", "[{t:%Y-%m-%d}|{t:%H:%M:%S}]|{d}*"),
    "half of the day apart": ("date|time|half|{D}*", "{t:%m/%d/%Y}|{t:%I:%M}|{t:%p}|{d}*"),
    "parts as floats": ("year|month|day|hour|minute|{D}*", "2023.0|2.0|{t.day}.0|{t.hour}.0|{t.minute}.0|{d}.0*"),
    "korean time": ("일시|{D}*", "2023년2월{t.day}일{t.hour}시{t.minute}분|{d}*"),
    "metadata with names": (
        "Site|Time_Zone|Local_Time|Station|Wind_Speed_Units|Wind_Direction_Units*\nx|1|1|77|m/s|Degrees*\ntime|{D}*||||",
        "{iso}|{d}*||||",
    ),
    "keywords": (
        "PLACE|Aby|57.1|12.3\nNORMALS|1|2|3|4|5|6|7|8|9|10|11|12\nPERIODS|1|Monday",
        "2023|2|{t.day}|{t.hour}|{t:%M}|{d}",
    ),
    "heights under the units": ("Speed|{D}|Temp|time\nm/s|deg|C|UTC\n80|80|80|0", "3.5|{d}|4.5|{iso}"),
    "list of fields": ("[HEAD]\nnodata = -77\nfields = stamp|{D}*\n[DATA]", "{iso}|{d}*"),
    "numbered legend": ("# Column 1: time\n# Column 2: {D}\n# Column 3: temperature", "{iso}|{d}|3.5"),
    "names between semicolons": ("time;{D};temp", "{iso}|{d}|3.5"),
    "names between blanks": ("time {D} temp", "{iso}|{d}|3.5"),
    "a name that is a point": ("n|{D}|s|t", "{n}|{d}|3.5|{iso}"),
    "totals under a rule": ("time|{D}|temp*\n--------", "{iso}|{d}|3.5*", "--------\n|95|3.5*\n"),
}


class Blank:
    def __format__(self, _):
        return ""


def written(layout, separator, name, more):
    head, row, foot = (*LAYOUTS[layout], "")[:3]
    lines = [head.format(D=name).replace("*", "".join(f"|x{at}" for at in range(more)))] * bool(head)
    for n, (t, d) in enumerate(zip(TIMES.tolist(), ANGLES, strict=True)):
        doy, hours, hhmm = t.timetuple().tm_yday, t.hour + t.minute / 60, 100 * t.hour + t.minute
        parts = {"doy": doy, "hours": hours, "days": doy + hours / 24, "hhmm": hhmm, "hhmmss": 100 * hhmm}
        parts["seconds"] = round(3600 * hours)
        lines.append(row.format(n=n, t=t, d=d, iso=t.isoformat(), new=Blank() if n and hours else t, **parts))
    return ("\n".join(lines) + "\n" + foot).replace("*", "|7.25" * more).replace("|", separator)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_and_changed_copies(layout):
    has_gaps = re.search(r"\|\||\{new[^}]*\}\||\n\|", "".join(LAYOUTS[layout]))
    for separator, name, more in itertools.product(",;\t" + " " * (not has_gaps), ("WDIR", "Windrichtung"), (0, 5)):
        text = written(layout, separator, name, more)
        log = table_of(text)
        column = log.find_direction() if "{D}" in LAYOUTS[layout][0] else len(log.names) - 1
        assert_array_equal(log.angles(column).values, ANGLES, text)
        assert_array_equal(stamps(log), TIMES, text)
        assert b"".join(log.rewrite({column: np.array(ANGLES, float)})).decode() == text


@pytest.mark.parametrize(
    ("encoding", "names", "cells", "computed"),
    [
        ("cp932", "時刻,風速,風速\n,,風向", "北 北北西 南東 静穏", "西南西"),
        ("euc_jp", "時刻,風速,風向", "北 北北西 南東 静穏", "西南西"),
        ("gbk", "时间,风速,风向", "北风 西北偏北风 东南风 静风", "西西南风"),
        ("cp950", "時間,風速,風向", "北 北北西 東南 靜風", "西西南"),
        ("cp949", "time,speed,dir", "북 북북서 남동 정온", "서남서"),
        ("utf-8", "time,speed,dir", "N NNW SE C", "WSW"),
    ],
)
def test_east_asian_points(encoding, names, cells, computed):
    text = names + "\n" + "".join(f"12:0{at},0.2,{cell}\n" for at, cell in enumerate(cells.split()))
    log = table_of(text.encode(encoding))
    column = directions(log)
    assert_array_equal(column.values, [0, 337.5, 135, nan])
    assert column.counts.calm == 1
    after = b"".join(log.rewrite({2: np.array([0, 337.5, 250, 0])})).decode(encoding)
    assert after == text.replace(f",{cells.split()[2]}\n", f",{computed}\n")


def log_of(names, *columns):
    return names + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=False))


def minutes(count):
    return (np.datetime64("2024-03-15T12:00") + np.arange(count)).astype(str)


DOUBTS = {
    "no valid cell": log_of("time,dir", minutes(3), ["", "MM", ""]),
    "`period=8`": log_of("time,dir", minutes(9), [1, 2, 8, 7, 8, 3]),
    "`period=16`": log_of("time,dir", minutes(9), [14, 15, 0, 1, 9]),
    "`period=32`": log_of("time,dir", minutes(40), [31, 29, 17, 26] * 10),
    "read as radians, only because": log_of("time,wind_dir", minutes(9), [0.5, 3.1, 5.9]),
    "read as degrees, only because 1 of": log_of("time,dir", minutes(20), [0.5, 3.1] * 9 + [50]),
    "`speed=anemo`": log_of("time,dir,rain,anemo", minutes(6), [0, 0, 90, 0, 95, 99], [0] * 6, [0, 0, 3, 0, 2, 4]),
    "every direction.*is a calm": log_of("time,dir,speed", minutes(3), [50, 60, 70], [0] * 3),
    "last row, on line 12.*`rows=:11`": log_of("time,dir", [*minutes(10), ""], [*ANGLES, 95]),
    "last row.*a total": log_of("a,b,dir", [1.5, 2.5] * 5 + [20], [7, 8] * 5 + [75], [*ANGLES, 95]),
    "first row.*`rows=3:`": log_of("a,b,dir", [80] + [1.5, 2.5] * 5, [80] + [7, 8] * 5, [80, *ANGLES]),
    "taken for totals": log_of("day,dir", range(10), ANGLES) + "------\n10,95\n",
    "'DOY' seems to hold one": log_of("DOY,Time,dir", [74] * 3, ["12:00", "12:10", "12:20"], ANGLES),
    "such as 'Mar'": "".join(f"Mar 15 12:0{at}:00 NNW\nMar 15 12:0{at}:30 SW\n" for at in range(2)),
    "turn back on line 4": log_of("time,dir", ["2024-03-15 09:00", "11:00", "08:00", "2024-03-15 12:00"], ANGLES),
    "Days may have been read as months": log_of(
        "time,dir", [f"2024-0{day}-03 {hour}:00" for day in (1, 2, 3) for hour in (10, 11, 12)], ANGLES
    ),
    "afternoons": log_of("time,dir", [f"2024-03-15 {hour}:00" for hour in (8, 9, 10, 11, 12, 1, 2)], ANGLES),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_a_doubtful_reading_gets_a_warning(words):
    def read():
        log = table_of(DOUBTS[words])
        directions(log)
        return log.find_times() and log.times()

    with pytest.warns(CircmedWarning) as caught:
        read()
    assert re.search(words, str(caught[0].message))


@pytest.mark.parametrize(
    ("cells", "last", "warning"),
    [
        ("270 272 268 2", nan, "left out"),
        ("270.5 272.0 268.5 27", nan, "left out"),
        ("NNW NW NNW N", nan, "left out"),
        ("20 272 15 27", 27, "was used"),
        ("270 272 268 95", 95, None),
        ("270.5 272.0 268.5 5.5", 5.5, None),
    ],
)
def test_a_last_cell_without_a_line_end(cells, last, warning):
    text = log_of("time,dir", minutes(4), cells.split()).rstrip()
    if warning:
        with pytest.warns(CircmedWarning, match=f"line 5 has no line end.*{warning}"):
            column = directions(table_of(text))
    else:
        column = directions(table_of(text))
    assert_array_equal(column.values[-1], last)
    assert not column.fillable.any()
    assert not np.isnan(directions(table_of(text, last_line=-1)).values).any()


def test_lines_as_told():
    text = "a,b\n5,6\n7,8\n\n10,80\n" + log_of("", ANGLES, ANGLES[::-1]) + "1,2\n"
    log = table_of(text, header_line=5, last_line=-2)
    assert log.names == ["10", "80"]
    assert log.angles(log.column("80")).values.tolist() == ANGLES[::-1]
    long = log_of("time,dir", minutes(5000), itertools.cycle(ANGLES))
    for hints, rows in (({"first_line": 1, "last_line": 4}, [0, 1, 2]), ({"first_line": -2}, [4998, 4999])):
        log = table_of(long, **hints)
        assert [log.table.line_number(row) - 2 for row in range(log.rows)] == rows
        assert b"".join(log.rewrite({1: directions(log).values})).decode() == long
    for hints, words in (({"header_line": 4}, "is empty"), ({"first_line": 99}, "has 17 lines")):
        with pytest.raises(CircmedError, match=words):
            table_of(text, **hints)


def test_a_declared_code_and_words_for_no_value():
    text = "# missing value: -77\nentity,dir,time\n" + log_of("", "abc", [-77, "unavailable", 50], minutes(3))
    assert directions(table_of(text)).counts.missing == 2


@pytest.mark.parametrize(("names", "days"), [("Month,Day", ["3,14", "3,16"]), ("DOY", [73, 75])])
def test_days_without_a_year_keep_their_distance(names, days):
    log = table_of(log_of(f"{names},Hour,dir", days, [6, 7], ANGLES))
    assert_array_equal(stamps(log), np.array(["1970-03-14T06", "1970-03-16T07"], "datetime64[us]"))


def test_part_of_a_date_is_not_taken_for_a_clock():
    with pytest.raises(CircmedError, match="`time_format`"):
        table_of(log_of("a,b,hour,dir", ["Mar"] * 2, [14, 15], [6, 7], ANGLES)).times((0, 1, 2))
