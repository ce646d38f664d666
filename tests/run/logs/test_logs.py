import csv
import gzip
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reference import windows
from reference.angles import Circle
from support import in_child

DEGREES = Circle(360, 360 * 10**9)


def smoothed(circmed, text, options):
    Path("in.csv").write_text(text)
    return circmed(f"filter {options} in.csv -").out


def test_a_gap_in_time_parts_windows(circmed):
    text = "time,dir\n" + "".join(
        f"2024-01-01 {row}\n" for row in ("00:00,350", "00:10,10", "03:00,180", "06:00,20", "06:10,30")
    )
    assert smoothed(circmed, text, "--window 30min") == text


def test_missing_codes_neither_vote_nor_change(circmed):
    assert smoothed(circmed, "80\n990\n990\n990\n100\n", "--size 5") == "80\n990\n990\n990\n100\n"
    assert smoothed(circmed, "80\n990\n990\n990\n100\n", "--size 3 --fill") == "80\n80\n990\n100\n100\n"


def test_calms_do_not_vote(circmed):
    text = "dir,speed\n0,0\n0,0\n90,5\n0,0\n100,6\n"
    assert smoothed(circmed, text, "--size 5 --fill") == text
    assert "0,5" in smoothed(circmed, text, "--size 5 --speed none").split()
    assert smoothed(circmed, "dir,speed\n10,3\n200,1\n20,4\n", "--calm 1.5") == "dir,speed\n10,3\n200,1\n20,4\n"


def test_size_one_gives_the_same_bytes(circmed):
    assert smoothed(circmed, "360\n0\n12.5\n", "--size 1") == "360\n0\n12.5\n"


def test_only_the_spike_is_replaced_and_flagged(circmed):
    assert (
        smoothed(circmed, "dir\n350\n355\n180\n5\n10\n", "--size 5 --replace-beyond 45 --flags flags.csv")
        == "dir\n350\n355\n355\n5\n10\n"
    )
    assert Path("flags.csv").read_text() == "dir,dir_replaced\n350,0\n355,0\n180,1\n5,0\n10,0\n"


def test_offsets_part_the_two_hours_of_one_night(circmed):
    text = "time,dir\n2024-10-27T02:30+02:00,10\n2024-10-27T02:31+02:00,10\n2024-10-27T02:30+01:00,200\n"
    assert smoothed(circmed, text, "--window 30min") == text
    assert smoothed(circmed, text, "--window 3h").endswith(",10\n")


ROWS = [
    (13, 0, "350.5", "3.5"),
    (13, 10, "10", "2"),
    (13, 20, "180", "1.5"),
    (13, 30, "20.25", "4"),
    (14, 0, "30", "5"),
]
FILTERED = ["350.5", "10", "20.25", "20.25", "30"]
SAVED = {
    "plain": ("Time,Wind Dir,Speed", "2024-03-{0} 00:{1:02},{2},{3}", "utf-8"),
    "byte-order mark": ("Time,Wind Dir,Speed", "2024-03-{0} 00:{1:02},{2},{3}", "utf-8-sig"),
    "UTF-16": ("Time\tWind Dir\tSpeed", "2024-03-{0} 00:{1:02}\t{2}\t{3}\r", "utf-16"),
    "Windows-1252": ("Time,Wind Dir (°),Speed", "2024-03-{0} 00:{1:02},{2},{3}", "cp1252"),
    "semicolons": ("Time;Wind Dir;Speed", "{0}/03/2024 00:{1:02};{2};{3}", "utf-8"),
    "title": ("Mast 7, north field\n\nTime,Wind Dir,Speed", "2024-03-{0}T00:{1:02}:00Z,{2},{3}", "utf-8"),
    "blank rows": ("Time,Wind Dir,Speed\n", "03/{0}/2024 12:{1:02} AM,{2},{3}\n", "utf-8"),
    "letter case": ("TIME,WIND DIR,SPEED", "{0} MAR 2024 00:{1:02},{2},{3}", "utf-8"),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_log_however_it_is_saved(circmed, form):
    header, row, encoding = SAVED[form]

    def saved(angles):
        text = "\n".join(
            [
                header,
                *(
                    row.format(day, minute, angle, speed)
                    for (day, minute, _, speed), angle in zip(ROWS, angles, strict=True)
                ),
                "",
            ]
        )
        return (text.replace(".", ",") if form == "semicolons" else text).encode(encoding)

    Path("in.txt").write_bytes(saved([row[2] for row in ROWS]))
    circmed("filter --window 20min in.txt out.txt")
    assert Path("out.txt").read_bytes() == saved(FILTERED)


@pytest.mark.parametrize(
    "options", ["--window 50min", "--window 50min --trailing", "--size 5 --time time --weights speed"]
)
def test_shuffled_rows_of_two_stations(circmed, rng, options):
    minutes, stations = rng.integers(0, 600, 120), rng.choice(["A", "B"], 120)
    angles, speeds = rng.integers(1, 360, 120) * 1.0, rng.integers(1, 9, 120)
    rows = zip(stations, np.datetime64("2024-01-01T00:00") + minutes, angles, speeds, strict=True)
    text = "station,time,dir,speed\n" + "".join(
        f"{name},{time},{angle:g},{speed}\n" for name, time, angle, speed in rows
    )
    found = [
        float(row["dir"])
        for row in csv.DictReader(io.StringIO(smoothed(circmed, text, options + " --group-by station")))
    ]
    expected = windows.slide(DEGREES.arc, angles, windows.by_time(minutes, 50, "trailing" in options, stations))
    if "--size" in options:
        for name in "AB":
            own = sorted(np.flatnonzero(stations == name), key=lambda row: minutes[row])
            expected[own] = windows.slide(DEGREES.arc, angles[own], windows.fixed([1] * 5), weights=speeds[own])
    assert found == expected.tolist()


def test_several_columns_appending_real_values_vectors_and_edges(circmed):
    text = "a,b\n10,1.5\n200,9.5\n20,2.5\n"
    assert smoothed(circmed, text, "--column a --append") == "a,b,a_filtered\n10,1.5,10\n200,9.5,10\n20,2.5,20\n"
    assert smoothed(circmed, text, "--kind median --column a --column 2") == "a,b\n10,1.5\n20,2.5\n20,2.5\n"
    assert smoothed(circmed, text, "--kind medoid --column a --column b") == "a,b\n10,1.5\n20,2.5\n20,2.5\n"
    assert circmed("edges --kind range --column a in.csv -").out == "a,b,a_range\n10,1.5,170\n200,9.5,180\n20,2.5,180\n"
    assert smoothed(circmed, "10,10,10\n10,200,350\n10,10,10\n", "--size 3x3") == "10,10,10\n" * 3


def test_amounts_are_degrees_for_tens_of_degrees_and_compass_points(circmed):
    tens = "Wind Dir (10s deg)\n35\n36\n4\n1\n35\n"
    assert smoothed(circmed, tens, "--size 5 --replace-beyond 35") == tens.replace("\n4\n", "\n36\n")
    assert smoothed(circmed, "dir\nNNW\nN\nS\nNNE\nN\n", "--size 5 --replace-beyond 45") == "dir\nNNW\nN\nN\nNNE\nN\n"


def test_a_trailing_window_on_a_log_with_the_newest_first_is_pointed_out(circmed):
    Path("in.csv").write_text("time,dir\n2024-01-01 02:00,30\n2024-01-01 01:00,20\n2024-01-01 00:00,10\n")
    assert "--time 1" in circmed("filter --trailing in.csv -").err


@pytest.mark.slow
def test_pipes_and_gzip(tmp_path):
    done = in_child(
        *["filter", "-q", "--column", "3", "--size", "3", "--trailing", "-", "-"], input=b"1,5,350\n2,5,355\n3,5,180\n"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"1,5,350\n2,5,355\n3,5,350\n", b"")
    (tmp_path / "in.csv.gz").write_bytes(gzip.compress(b"dir\n10\n200\n20\n"))
    assert in_child("filter", "in.csv.gz", "out.csv.gz", cwd=tmp_path).returncode == 0
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == b"dir\n10\n10\n20\n"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", "", "empty"),
        ("time,dir\n", "", "no rows"),
        ("dir,speed\n10,1\n", "--column heading", "heading.*dir"),
        ("sky,dir\nclear,10\ncloudy,20\n", "--column sky", "sky.*words"),
        ("dir,speed\n10,1\n20,-2\n", "--weights speed", "line 3"),
        ("dir\n10\n20\n", "--window 1h", "--time"),
        ("a,b\n1,2\n3,4\n", "--kind median", "--column"),
    ],
)
def test_a_bad_log_leaves_the_old_output(circmed, text, options, words):
    Path("in.csv").write_text(text)
    Path("out.csv").write_text("old")
    assert re.search(words, circmed(f"filter --overwrite {options} in.csv out.csv", status=1).err)
    assert Path("out.csv").read_text() == "old"


def test_medians_of_a_column_of_intervals_and_of_points(circmed):
    rows = ["=A,00:10,355", "B,00:20,90", "=A,00:30,5", "=A,00:50,15", "=A,01:00,M", "B,00:40,100"]
    Path("in.csv").write_text(
        "station,time,dir\n" + "".join(row.replace(",0", ",2024-01-01 0", 1) + "\n" for row in rows)
    )
    assert circmed("median -q in.csv").out == "15\n"
    assert circmed("median --every 1h --group-by station --ties midpoint in.csv").out.splitlines() == [
        "group,start,median,count,spread",
        "'=A,2024-01-01T00:00:00,5,3,6.666667",
        "'=A,2024-01-01T01:00:00,,0,",
        "B,2024-01-01T00:00:00,95,2,5.0",
    ]
    (result,) = json.loads(circmed("median --json in.csv").out)["results"]
    assert result == {"input": "in.csv", "column": "dir", "median": 15, "count": 5, "spread": 38, "period": 360}
    Path("points.csv").write_text("x,y\n0,0\n4,0\n1,3\n1.1,0.9\n")
    assert circmed("median --kind l1 --column x --column y points.csv").out == "1.1,0.9\n"


def _parts(*names):
    return lambda frame: pd.to_datetime(
        dict(zip(("year", "month", "day", "hour", "minute"), map(frame.get, names), strict=False))
    )


def _spelt(spelling, *names):
    return lambda frame: pd.to_datetime(frame[list(names)].astype(str).agg(" ".join, axis=1), format=spelling)


def _date_and_hour(frame):
    return pd.to_datetime(frame[1].astype(str)) + pd.to_timedelta(frame[2], "h")


BLANKS = {"sep": r"\s+"}
# How pandas reads each, and which of its columns are the direction, the speed and the time.
REAL_LOGS = {
    "cmf_windDir.txt": ({"nrows": 400}, 0, None, None),
    "davis_downld02.txt": (BLANKS | {"skiprows": 3}, 8, 7, _spelt("%d/%m/%y %H:%M", 0, 1)),
    "dwd_produkt_ff_stunde_02667.txt": ({"sep": ";", "skiprows": 1}, 4, 3, _spelt("%Y%m%d%H", 1)),
    "envcanada_amqui_201501.csv": ({"skiprows": 17, "names": range(25)}, 12, 14, _spelt("ISO8601", 0)),
    "iem_asos_nl_multistation.txt": ({"skiprows": 1}, 5, 6, _spelt("ISO8601", 1)),
    "inmet_A001_brasilia.CSV": ({"sep": ";", "decimal": ",", "skiprows": 9}, 16, 18, _spelt("%Y/%m/%d %H%M UTC", 0, 1)),
    "jena_mpi_roof_2024.csv": ({"skiprows": 1}, 14, 12, _spelt("%d.%m.%Y %H:%M:%S", 0)),
    "knmi_uurgeg_260.txt": ({"skiprows": 33, "skipinitialspace": True}, 3, 5, _date_and_hour),
    "ndbc_old_cwind_42a01c2003.txt": (BLANKS | {"skiprows": 1}, 5, 6, _parts(*range(5))),
    "ndbc_realtime2_44013.txt": (BLANKS | {"skiprows": 2}, 5, 6, _parts(*range(5))),
    "ndbc_stdmet_46097h201908qc.txt": (BLANKS | {"skiprows": 2}, 5, 6, _parts(*range(5))),
    "toa5_promice_raw1.txt": ({"skiprows": 4}, 8, 7, _spelt("ISO8601", 0)),
}
POINTS = {
    point: 22.5 * at
    for at, point in enumerate(
        ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
    )
}


@pytest.mark.parametrize("name", REAL_LOGS)
def test_every_real_log(circmed, data, name):
    layout, place, speed, times = REAL_LOGS[name]
    path, period = data / "wind" / name, 36 if "envcanada" in name else 360

    def read(path):
        frame = pd.read_csv(path, header=None, encoding="latin-1", na_values=["M", "MM", "NAN", "---"], **layout)
        angles = np.array(frame[place].map(POINTS) if "davis" in name else frame[place], float)
        angles[(angles > period) | (angles == 0) & ("knmi" in name or period == 36)] = np.nan
        return frame, angles if speed is None else np.where(frame[speed] == 0, np.nan, angles)

    circmed("filter --overwrite --size 1", path, "same.txt")
    assert Path("same.txt").read_bytes() == path.read_bytes()
    before, angles = read(path)
    grouping, groups = ("--group-by station", before[0].to_numpy()) if "multistation" in name else ("", None)
    cases = {"--size 7": windows.fixed([1] * 7)}
    if times:
        seconds = times(before).to_numpy("datetime64[s]").astype(np.int64)
        cases[f"--window 3h {grouping}"] = windows.by_time(seconds, 3 * 3600, groups=groups)
    for options, window in cases.items():
        warned = "Warning" in circmed(f"filter --overwrite {options}", path, "out.txt").err
        assert warned == (groups is not None and "--group-by" not in options)
        after, found = read("out.txt")
        expected = windows.slide(Circle(period, 360 * 10**9).arc, angles, window)
        compared = slice(-3 if "nrows" in layout else None)
        np.testing.assert_array_equal(found[compared] % period, expected[compared] % period)
        pd.testing.assert_frame_equal(after.drop(columns=place), before.drop(columns=place))


def test_a_year_of_wind_has_the_least_cost_at_every_row(circmed, data):
    circmed("filter --size 145", data / "wind/cmf_windDir.txt", "out.txt")
    given, found = np.loadtxt(data / "wind/cmf_windDir.txt").astype(int), np.loadtxt("out.txt").astype(int)
    apart = abs(np.pad(given, 72, "symmetric")[:, None] - np.arange(360, dtype="int32"))
    running = np.pad(np.minimum(apart, 360 - apart).cumsum(axis=0, dtype="int32"), ((1, 0), (0, 0)))
    costs = running[145:] - running[:-145]
    np.testing.assert_array_equal(costs[np.arange(len(found)), found], costs.min(axis=1))


def test_a_date_beside_a_clock_is_never_passed_over(circmed):
    text = "Date,Time,Wind Dir\n45366,23:40,10\n45366,23:50,10\n45368,00:00,200\n45370,00:10,90\n45370,00:20,90\n"
    assert smoothed(circmed, text, "--window 1h") == text
    assert "2024-03-17T00:00:00,200,1" in circmed("median --every 1d in.csv").out
    for date in ("15/03", "240315", "Mar 15", "15"):
        Path("in.csv").write_text(f"Date,Time,Wind Dir\n{date},10:10,10\n{date},10:20,20\n")
        assert f"such as '{date}' in" in circmed("filter --window 1h in.csv -", status=1).err
    assert "1970-01-15T10" in circmed("median --every 1h --time-format '%d %H:%M' in.csv").out


@pytest.mark.parametrize("later", ["2024-01-01 0{}:00", "17040{}7200"])
def test_a_time_that_hardly_changes_is_not_the_rows_own(circmed, later):
    text = "issue_time,valid_time,dir\n" + "".join(
        f"2024-01-01 00:00,{later.format(at)},{40 * at}\n" for at in range(6)
    )
    Path("in.csv").write_text(text)
    finished = circmed("filter --window 30min in.csv -")
    assert finished.out == text
    assert "times from valid_time" in finished.err


def test_a_code_among_the_weights_does_not_outvote_the_rest(circmed):
    text = "WDIR WSPD\n  99  4.0\n 100  5.0\n 180 99.0\n 101  6.0\n  99  5.0\n"
    assert "180" not in smoothed(circmed, text, "--weights WSPD")


def test_a_table_of_metadata_above_the_header_and_r_s_layout(circmed):
    above = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n52.52,13.42,38.0,0,GMT,GMT\n\n"
    )
    rows = "".join(f"2024-01-01T0{at}:00,3.2,{37 * at}\n" for at in range(9))
    Path("in.csv").write_text(above + "time,wind_speed_10m (km/h),wind_direction_10m (°)\n" + rows, "utf-8")
    assert "column wind_direction_10m" in circmed("filter --dry-run in.csv").out
    assert (
        smoothed(circmed, '"wd" "ws"\n"1" 350 3\n"2" 170 3\n"3" 355 3\n', "--column wd").splitlines()[2] == '"2" 355 3'
    )


def test_heights_on_a_mast_and_unnamed_tens_are_pointed_out(circmed):
    rows = "".join(f"2024-01-01 0{at}:00,{height},{2 * height + at}\n" for at in range(9) for height in (10, 100))
    for text, advice in (("time,height,wd\n" + rows, "--group-by height"), ("DD\n35\n36\n1\n2\n", "--period 36")):
        Path("in.csv").write_text(text)
        assert advice in circmed("filter in.csv -").err


@pytest.mark.parametrize(
    "line",
    ["median in.csv -o out.png", "filter in.csv out.xlsx", "filter in.csv out.csv.bz2", "filter in.npy out.npy.gz"],
)
def test_an_output_is_never_misnamed(circmed, line):
    Path("in.csv").write_text("dir\n10\n20\n")
    np.save("in.npy", np.linspace(-3, 3, 9))
    assert line.split()[-1] in circmed(line, status=1 + ("npy" not in line)).err
    assert not Path(line.split()[-1]).exists()
