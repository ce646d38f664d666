"""Choosing rows, weighing by duration, pairs of columns, dry runs, and the formats as the commands see them."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circmed_cli import apply_filter, filter_file

CHANGES = """\
sensor,value,changed
roof_wind_direction,340,2024-03-15 00:00
roof_wind_speed,3.5,2024-03-15 00:05
roof_wind_direction,80,2024-03-15 00:45
roof_wind_direction,90,2024-03-15 00:46
roof_wind_direction,85,2024-03-15 00:47
roof_wind_direction,200,2024-03-15 00:55
roof_wind_speed,9.5,2024-03-15 00:56
roof_wind_direction,unavailable,2024-03-15 02:10
roof_wind_direction,50,2024-03-15 02:55
roof_wind_speed,2.5,2024-03-15 03:00
"""
VANE = "--where sensor=roof_wind_direction"


def test_only_the_chosen_rows_count_and_change(circmed):
    Path("in.csv").write_text(CHANGES)
    expected = CHANGES.replace(",90,", ",85,").replace(",85,2024-03-15 00:47", ",90,2024-03-15 00:47")
    assert circmed(f"filter {VANE} in.csv -").out == expected
    assert "taken for directions too" in circmed("median --column value --group-by sensor in.csv").err
    assert "'roof_wind_speed'" in circmed("median --where sensor=vane in.csv", status=1).err
    filter_file("in.csv", "out.csv", where={"sensor": "roof_wind_speed"}, kind="median", column="value")
    assert Path("out.csv").read_text() == CHANGES.replace("9.5", "3.5")


def test_a_value_holds_across_intervals(circmed):
    Path("in.csv").write_text(CHANGES)
    assert pd.read_csv(io.StringIO(circmed(f"median {VANE} --every 1h in.csv").out))["median"].tolist() == [85, 50]
    held = pd.read_csv(io.StringIO(circmed(f"median {VANE} --every 1h --by-duration in.csv").out))
    assert held["median"].tolist() == [340, 200, 200]
    assert circmed(f"median {VANE} --by-duration --last 1h in.csv").out == "200\n"


def test_the_last_span_ends_at_the_newest_row(circmed):
    rows = [
        f"2024-03-15 12:{minute:02},{angle}\n" for minute, angle in ((30, 50), (25, 60), (21, 70), (20, 80), (0, 90))
    ]
    Path("in.csv").write_text("time,dir\n" + "".join(rows))
    (result,) = json.loads(circmed("median --last 10min --json in.csv").out)["results"]
    assert (result["median"], result["count"]) == (60, 3)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 359)), min_size=2), st.integers(1, 9), st.booleans())
def test_durations_weigh_as_a_row_for_each_second_would(rows, half, trailing):
    steps, angles = np.array(rows).T
    times, seconds = steps.cumsum(), np.repeat(angles[:-1], steps[1:])
    found = apply_filter(angles, period=360, window=2 * half, time=times, trailing=trailing, by_duration=True)
    for time, own, result in zip(times - times[0], angles, found, strict=True):
        start, stop = (time - 2 * half, time) if trailing else (time - half, time + half)
        apart = abs(seconds[max(start, 0) : stop, None] - np.arange(360))
        costs = np.minimum(apart, 360 - apart).sum(axis=0)
        assert costs[result] == costs.min() if len(apart) else result == own


@pytest.mark.parametrize(
    ("option", "cells"),
    [
        ("--size 1", "350 -5 362 999 4100"),
        ("--size 1 --out-of-range wrap", "350 355 2 999 140"),
        ("--size 3 --out-of-range missing --fill", "350 350 362 999 4100"),
    ],
)
def test_directions_beyond_a_turn(circmed, option, cells):
    Path("in.csv").write_text("dir\n340\n350\n-5\n362\n999\n4100\n")
    finished = circmed(f"filter {option} in.csv -")
    assert finished.out.split()[2:] == cells.split()
    assert ("--out-of-range" in finished.err) == ("--out-of-range" not in option)


def test_a_pair_of_columns_is_one_vector(circmed):
    Path("in.csv").write_text("t,u10,v10\n1,3.00,4.00\n2,-10.00,0.00\n3,3.00,4.00\n4,0.00,5.00\n")
    for options in ("", "--pair u10,v10"):
        assert circmed(f"filter {options} --size 5 in.csv -").out.splitlines()[2] == "2,6.00,8.00"
    assert circmed("filter --kind medoid in.csv -").out.splitlines()[2] == "2,3.00,4.00"
    assert circmed("edges --kind range --pair 2,3 in.csv -").out.startswith("t,u10,v10,u10_range\n")
    assert "not a compass bearing" in circmed("median in.csv").err
    assert "--speed" in circmed("filter --pair 2,3 --speed t in.csv -", status=2).err


def test_any_layout_can_be_put_right(circmed):
    Path("in.csv").write_text("Mast,7\n10,80\n50,350\n60,170\n70,355\n180,875\n")
    out = circmed("filter --header-line 2 --rows :-2 --column 80 in.csv -").out
    assert out == "Mast,7\n10,80\n50,350\n60,355\n70,355\n180,875\n"
    for wrong in ("--rows 5", "--rows 0:3", "--rows 5:3", "--rows :", "--where dir", "--header-line 0"):
        assert wrong.split()[0] in circmed(f"filter {wrong} in.csv -", status=2).err


@pytest.mark.parametrize(
    ("times", "words"),
    [(["2024-03-15"] * 8, "8 rows share each time"), ([f"2024-03-1{day}" for day in range(8)], "24h apart")],
)
def test_times_too_coarse_for_the_span_are_pointed_out_even_when_quiet(circmed, times, words):
    Path("in.csv").write_text("date,dir\n" + "".join(f"{time},50\n" for time in times))
    for line in ("median -q --every 1h in.csv", "filter -q --window 1h in.csv -"):
        assert words in circmed(line).err


@pytest.mark.parametrize("command", ["filter", "median"])
def test_a_dry_run_shows_how_the_rows_were_read(circmed, command):
    Path("in.csv").write_text("Mast 7\ntime,wd,WSPM\n15.03.2024 12:00,SW,3.1\n15.03.2024 13:00,N,0\nTotal,,3.1\n")
    lines = [" ".join(line.split()) for line in circmed(f"{command} --dry-run in.csv").out.splitlines()[1:]]
    assert lines == [
        "header: line 2: 1 time, 2 wd, 3 WSPM",
        "rows: line 3 to line 4",
        "time: time (not used), from 2024-03-15 12:00:00 to 2024-03-15 13:00:00",
        "values: column wd in compass points",
        "speed: WSPM",
        "line time wd read as WSPM",
        "3 2024-03-15 12:00:00 SW 225 3.1",
        "4 2024-03-15 13:00:00 N left out 0",
    ]


FORMATS = {
    "xlsx": (
        lambda frame, path: frame.to_excel(path, index=False),
        lambda path: pd.read_excel(path, engine="openpyxl"),
    ),
    "parquet": (pd.DataFrame.to_parquet, pd.read_parquet),
    "zip": (lambda frame, path: frame.to_csv(path, index=False), pd.read_csv),
    "jsonl": (
        lambda frame, path: frame.to_json(path, orient="records", lines=True, date_format="iso"),
        lambda path: pd.read_json(path, lines=True),
    ),
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_format_comes_back_as_itself(circmed, suffix):
    write, read = FORMATS[suffix]
    times = pd.date_range("2024-03-15 23:40", periods=4, freq="10min")
    write(pd.DataFrame({"time": times, "note": list("wxyz"), "wind_dir": [350, 170, 355, 355]}), f"in.{suffix}")
    circmed(f"filter --window 20min in.{suffix} out.{suffix}")
    pd.testing.assert_frame_equal(read(f"out.{suffix}"), read(f"in.{suffix}").assign(wind_dir=[350, 355, 355, 355]))
    circmed(f"filter in.{suffix} out.csv", status=0 if suffix == "zip" else 2)
    assert not zipfile.is_zipfile("out.csv")


def test_several_sheets_are_each_filtered_alone(circmed):
    with pd.ExcelWriter("in.xlsx") as book:
        for name, angles in {"A": [50, 200, 50], "B": [60, 60, 250, 60], "C": [70, 200, 70]}.items():
            pd.DataFrame({"dir": angles}).to_excel(book, sheet_name=name, index=False)
    assert "2 changed" in circmed("filter --variable A --variable B in.xlsx out.xlsx").err
    sheets = {name: frame["dir"].tolist() for name, frame in pd.read_excel("out.xlsx", None, engine="openpyxl").items()}
    assert sheets == {"A": [50] * 3, "B": [60] * 4, "C": [70, 200, 70]}
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write("out.xlsx")
    assert "several sheets" in circmed("median in.zip", status=1).err
    medians = pd.read_csv(io.StringIO(circmed("median --variable C --variable A in.xlsx").out))
    assert medians[["part", "median"]].to_numpy().tolist() == [["C", 70], ["A", 50]]
