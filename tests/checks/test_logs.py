"""Each misreading of a log gets one warning, and its hint mends the result, whatever the columns are called."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

START = np.datetime64("2024-05-01T10:00:00")


def write(columns, order=None, header=True):
    names = list(columns) if order is None else [list(columns)[index] for index in order]
    rows = zip(*(np.asarray(columns[name]).astype(str) for name in names), strict=True)
    text = "\n".join(map(",".join, [names, *rows] if header else rows)) + "\n"
    Path("in.csv").write_text(text)
    return text


def only_warning(finished):
    (warning,) = [line for line in finished.err.splitlines() if line.startswith("Warning")]
    return warning


def hint(warning, pattern=r"pass (--.*?)(?:, or| instead| and |\.$|\. )"):
    return re.search(pattern, warning)[1]


def stations(count, rounds, layout, rng):
    """Each station turns steadily, so that a median of three changes nothing."""
    station, step = (np.ravel(part) for part in np.meshgrid(np.arange(count), np.arange(rounds)))
    seconds = 600 * step
    if layout == "staggered":
        seconds = seconds + station * (600 // count)
    elif layout == "irregular":
        seconds = seconds + rng.integers(0, 600, len(step))
    order = np.argsort(station if layout == "blocks" else seconds, kind="stable")
    degrees = (10 + station * 97 % 250 + step * min(1, 60 / rounds)).round(3)
    return {
        "when": (START + seconds)[order],
        "zork": rng.normal(10, 3, len(step)).round(1),
        "blip": degrees[order],
        "frob": np.char.add("k", station.astype(str))[order],
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "rounds", "layout"),
    [
        (3, 4, "blocks"), (2, 4, "rounds"), (2, 9000, "blocks"), (7, 2000, "rounds"), (400, 30, "rounds"),
        (3, 8, "staggered"), (5, 1500, "staggered"), (2, 200, "irregular"), (12, 60, "irregular"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("call", ["filter --size 3 in.csv -", "edges --dry-run --window 30min in.csv"])
def test_stations_are_found_without_names(circmed, rng, count, rounds, layout, call):
    text = write(stations(count, rounds, layout, rng), rng.permutation(4))
    remedy = hint(only_warning(circmed(f"{call} --column blip")))
    assert remedy == "--group-by frob"
    assert circmed(f"filter --strict --size 3 --column blip {remedy} in.csv -").out == text


def test_a_median_of_stations_in_a_log_with_no_header(circmed):
    Path("in.csv").write_text("Aby,12:00,10\nBo,12:00,20\nAby,12:10,30\nBo,12:10,40\n")
    assert hint(only_warning(circmed("median in.csv"))) == "--group-by 1"


def test_stations_without_times_are_found_and_can_be_chosen(circmed, rng):
    columns = stations(4, 12, "rounds", rng)
    del columns["when"]
    text = write(columns)
    warning = only_warning(circmed("filter --column blip in.csv -"))
    assert circmed(f"filter --strict --column blip {hint(warning, r'as in (.*).$')} in.csv -").out == text


def test_a_hint_passes_over_a_column_that_is_mostly_empty_and_is_not_silenced_by_it(circmed, rng):
    columns = stations(3, 4, "rounds", rng)
    write({"Name": ["ANNA", "BRIT", "CORA"] + [""] * 9} | columns)
    for options in ("", "--group-by Name"):
        assert (
            hint(only_warning(circmed(f"filter --window 20min --column blip {options} in.csv -"))) == "--group-by frob"
        )


def test_series_that_take_two_columns_to_tell_apart(circmed, rng):
    columns = stations(6, 10, "rounds", rng)
    text = write(columns | {"frob": np.tile(list("aaabbb"), 10), "lvl": np.tile([10, 40, 80], 20)})
    warning = only_warning(circmed("filter --column blip in.csv -"))
    assert re.findall(r"--\S+ [\w=]+", warning) == ["--group-by lvl", "--where frob=a"]
    assert "--where lvl=10" in only_warning(circmed("filter --column blip --group-by frob in.csv -"))
    assert circmed("filter --strict --column blip --group-by lvl --where frob=a in.csv -").out == text


@pytest.mark.parametrize(("kept", "words"), [(["when", "blip"], "3 rows share each time"), (["blip"], "rows 3 apart")])
def test_no_column_is_advised_where_none_helps(circmed, rng, kept, words):
    columns = stations(3, 40, "rounds", rng)
    write({name: columns[name] for name in kept} | {"sky": rng.choice(["fog", "sun"], 120)})
    warning = only_warning(circmed("filter --column blip in.csv -"))
    assert words in warning
    assert "--" not in warning


def test_a_counter_within_the_second_is_no_station(circmed, rng):
    index = np.arange(600)
    write({"time": START + index // 10, "tick": index % 10, "dir": (180 + np.cumsum(rng.normal(0, 2, 600))).round()})
    circmed("filter --strict --window 20s in.csv -")


def map_columns(rows, columns, field):
    y, x = np.mgrid[:rows, :columns]
    degrees = np.where(y == 4, 251.0, 20.0) if field == "stripe" else (40 + 200 * x / columns + 3.0 * y).round(2) % 360
    return {"ulp": 5.0 * x.ravel(), "gak": 90 - 2.5 * y.ravel(), "zork": np.full(x.size, 1.5), "blip": degrees.ravel()}


@pytest.mark.slow
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 2, 0)])
@pytest.mark.parametrize(("rows", "columns", "field"), [(8, 9, "stripe"), (30, 100, "stripe"), (12, 7, "slope")])
def test_a_map_in_rows_is_found_without_names(circmed, rows, columns, field, order, header):
    write(map_columns(rows, columns, field), order, header)
    call = f"filter --column {order.index(3) + 1} in.csv -"
    as_map = circmed(f"{call} --strict --size 3 {hint(only_warning(circmed(call)))}").out
    assert as_map == circmed(f"{call} --strict --size 3x3 --unit deg").out
    assert field != "stripe" or "251" not in as_map


def test_a_second_direction_is_not_taken_for_a_speed(circmed):
    columns = map_columns(8, 9, "stripe")
    columns["blip"][columns["blip"] == 20] = 0
    write(columns | {"frob": columns["blip"]})
    assert "--grid ulp,gak" in only_warning(circmed("filter --column blip in.csv -"))


def test_the_hint_for_a_map_names_the_column_and_what_to_leave_out(circmed):
    columns = map_columns(8, 9, "stripe")
    columns["wind_dir"] = columns.pop("blip")
    write(columns)
    warning = only_warning(circmed("filter --append in.csv -"))
    assert warning.endswith("pass --grid ulp,gak --column wind_dir --unit deg and leave out --append.")


def test_the_error_for_want_of_a_column_offers_the_grid(circmed):
    columns = map_columns(8, 9, "stripe")
    radians = np.radians(columns.pop("blip"))
    write(columns | {"zork": np.cos(radians).round(4), "v": np.sin(radians).round(4)}, header=False)
    assert "pass --grid 1,2 or --size 3x3." in circmed("filter --size 3 in.csv -", status=1).err
    assert "-0.9397" not in circmed("filter --strict --size 3x3 in.csv -").out


@pytest.mark.parametrize(("sectors", "code"), [(16, 16), (16, 0), (8, 8), (32, 32)])
def test_one_value_more_than_the_sectors_have(circmed, sectors, code):
    south = sectors // 2
    round_the_compass = [value for value in range(sectors + 1) if value != code]
    write({"blip": [south, code, code, south + 1, code, south, *round_the_compass * 2]})
    call = f"filter --period {sectors} in.csv -"
    assert hint(only_warning(circmed(call))) == f"--nodata {code}"
    circmed(f"{call} --strict --nodata {code}")


def test_north_may_be_rounded_to_both_ends(circmed, rng):
    write({"blip": (np.cumsum(rng.normal(0, 10, 2000)) % 360 / 22.5).round().astype(int)})
    circmed("filter --strict --period 16 in.csv -")


@pytest.mark.parametrize(("code", "middle"), [(0, 200), (360, 150), (-1, 120), (255, 90)])
def test_an_undeclared_code_in_a_log(circmed, rng, code, middle):
    degrees = np.where(rng.random(500) < 0.15, code, rng.normal(middle, 15, 500).round(1))
    write({"blip": degrees})
    remedy = hint(only_warning(circmed("filter in.csv -")))
    assert shlex.split(remedy) == ["--nodata", str(code)]
    circmed(f"filter --strict {remedy} in.csv -")


def test_calms_are_warned_of_once(circmed, rng):
    is_calm = rng.random(500) < 0.15
    write({"blip": np.where(is_calm, 0, rng.normal(200, 15, 500).round(1)), "zork": np.where(is_calm, 0, 3)})
    assert "--speed zork" in only_warning(circmed("filter --column blip in.csv -"))


@pytest.mark.parametrize(
    ("window", "is_alone"),
    [("1h", True), ("119min", True), ("2h", False), ("1h --trailing", True), ("61min --trailing", False)],
)
def test_a_window_that_reaches_no_other_row_is_warned_of(circmed, window, is_alone):
    Path("in.csv").write_text("time,dir\n" + "".join(f"2024-01-01 {hour:02}:00,{200 + hour}\n" for hour in range(9)))
    assert ("holds one time only" in circmed(f"filter --dry-run --window {window} in.csv").err) == is_alone
