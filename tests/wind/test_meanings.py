"""Choosing a log's columns where their names are weak, rare or misleading, and reading its units and times."""

import json
import math
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from circmed_cli import CircmedError, CircmedWarning

from table_files import directions, stamps, table_of

SPIKED = [350, 355, 180, 5, 10]
POINTS = ["west", "west", "east", "west", "west"]


def csv_of(columns):
    rows = zip(*columns.values(), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows])


def log_with(names):
    """A log with a temperature and angles under each of `names`. `Side` and `Wind` hold compass words."""
    angles = {name: POINTS if name in ("Side", "Wind") else SPIKED for name in names.split("|")}
    return table_of(csv_of({"temp": [1.5, 2.5, 3, 2, 1], **angles}))


@pytest.mark.parametrize(
    ("names", "winner"),
    [
        *((name, name) for name in ("yaw", "COG", "Peak Direction", "Direction du vent moyen 10 mn", "mwd", "phidp")),
        ("A|B|C|D", "D"),
        ("D|gust_dir", "D"),
        ("D|direction", "direction"),
        ("COG|Heading", "Heading"),
        ("mwd|Heading", "Heading"),
        ("Peak Direction|yaw", "yaw"),
        ("Peak Direction|Mean Direction", "Mean Direction"),
        ("Wind|Peak Direction", "Wind"),
        ("dir|Directional Spread", "dir"),
        ("St Ives dir|flag dir", "St Ives dir"),
        ("Angle|aspect_ratio", "Angle"),
        ("azimuth|yaw_rate", "azimuth"),
        ("Angle|HDG_valid", "Angle"),
        ("Angle|yaw_motor_on", "Angle"),
        ("power|nacelle_yaw_avg", "nacelle_yaw_avg"),
        ("Angle (deg)|Load (cycles)", "Angle (deg)"),
        ("Heading (deg)|Divergence (mrad)", "Heading (deg)"),
    ],
)
def test_the_best_named_angle_is_the_direction(names, winner):
    log = log_with(names)
    assert log.names[log.find_direction()] == winner


@pytest.mark.parametrize("name", ["aspect_ratio", "yaw_rate", "yaw_motor_on", "HDG valid", "hue shift count"])
def test_a_name_that_only_mentions_an_angle_is_not_taken(name):
    with pytest.raises(CircmedError, match="no column that is clearly a direction"):
        log_with(f"power|{name}").find_direction()


@pytest.mark.parametrize(
    ("names", "offered"),
    [
        ("COG|Heading|A|D", "2 COG, 3 Heading, 5 D"),
        ("D|yaw", "2 D, 3 yaw"),
        ("rudder angle|COG", "2 rudder angle, 3 COG"),
        ("Peak Direction|Side", "2 Peak Direction, 3 Side"),
        ("Peak Direction|Mean Direction|Mean Directional Spread", "2 Peak Direction, 3 Mean Direction"),
    ],
)
def test_a_weak_guess_with_a_rival_asks(names, offered):
    with pytest.raises(CircmedError, match=f"may be directions: {offered}\\."):
        log_with(names).find_direction()


@pytest.mark.parametrize(
    ("names", "pair"),
    [
        ("uo|vo", (1, 2)),
        ("north|east", (2, 1)),
        ("uo|vo|u10|v10", (3, 4)),
        ("u|v|yaw", (1, 2)),
        ("east|north|yaw", None),
        ("easting|northing", None),
        ("gps_x|gps_y", None),
        ("i|q", None),
    ],
)
def test_pairs_of_components(names, pair):
    assert log_with(names).find_pair() == pair


WINDS = [90, 250, 260, 255, 100, 95]
SPEEDS = [3.2, 0, 0, 0, 2.9, 3.4]


@pytest.mark.parametrize("name", ["v", "V_40", "Vavg (m/s)", "U 10m"])
def test_a_weak_name_over_likely_values_is_the_speed(circmed, name):
    Path("in.csv").write_text(csv_of({name: SPEEDS, "dir": WINDS}))
    run = circmed("median in.csv")
    assert run.out == "95\n"
    assert f"3 calm by {name}" in run.err


@pytest.mark.parametrize(
    "others",
    [{"v": [-1, 0, 0, 0, 2, 3]}, {"u": SPEEDS, "v": SPEEDS}, {"v": [0, 0, 0, 0, 0, 1]}, {"v": [0, 900, 910] * 2}, {}],
)
def test_a_speed_that_is_not_found_is_mentioned(circmed, others):
    Path("in.csv").write_text(csv_of({"dir": WINDS, **others}))
    assert "no speed found, 0 missing" in circmed("median in.csv").err
    run = circmed("filter --dry-run in.csv")
    assert "name it with --speed" in run.out + run.err
    assert "no speed" not in circmed("median --speed none in.csv").err


def test_a_phase_needs_no_speed(circmed):
    Path("in.csv").write_text(csv_of({"phase": WINDS, "v": SPEEDS}))
    assert "degrees, 0 missing" in circmed("median in.csv").err


def test_rival_speeds_are_used_only_if_they_show_the_same_calms():
    assert table_of(csv_of({"V_40": SPEEDS, "V_20": SPEEDS, "dir": WINDS})).find_speed(2) == 1
    with pytest.warns(CircmedWarning, match="1 V_40, 2 V_20. Pass `speed=V_20`"):
        assert table_of(csv_of({"V_40": SPEEDS, "V_20": SPEEDS[::-1], "dir": WINDS})).find_speed(2) is None
    with pytest.warns(CircmedWarning, match="`speed=1`"):
        assert table_of(csv_of({"cups (m/s)": SPEEDS, "dir": WINDS})).find_speed(1) is None


def test_a_few_rows_of_zeros_point_to_a_speed_of_any_name():
    winds, speeds = 200.5 + np.arange(150) % 5, 5.0 + np.arange(150) % 4
    winds[50:53] = speeds[50:53] = 0
    with pytest.warns(CircmedWarning, match="`speed=xq`"):
        directions(table_of(csv_of({"xq": speeds, "dir": winds})))


def test_cycles_wrap_at_one(circmed):
    Path("in.csv").write_text(csv_of({"phase (cycles)": [0.97, 0.98, 0.5, 0.02, 0.03] * 3}))
    assert "0.5" not in circmed("filter --size 5 in.csv -").out.split()


@pytest.mark.parametrize(("name", "options"), [("phase (mrad)", ""), ("phase", "--unit mrad")])
def test_milliradians(circmed, name, options):
    """999 is no code here, and 3142 is half a turn as it is rounded."""
    Path("in.csv").write_text(csv_of({name: [3100, 3142, 999, -3100, -3050]}))
    run = circmed(f"filter --size 3 --replace-beyond 1500mrad {options} in.csv -")
    assert run.out.split()[-5:] == ["3100", "3142", "3142", "-3100", "-3050"]
    assert "in milliradians, 0 missing" in run.err
    assert table_of("phase (mrad)\n1\n").angles(0).period == pytest.approx(1000 * math.tau)


def test_a_pattern_chooses_every_column_that_fits(circmed):
    Path("in.csv").write_text(csv_of({"dir 10": SPIKED, "temp": SPIKED, "dir 40": SPIKED}))
    assert circmed("filter --size 3 --column dir* in.csv -").out.splitlines()[3] == "355,180,355"
    assert circmed("median --column dir* in.csv").out.splitlines()[1].startswith("dir 10,")
    assert "several columns that fit 'dir*'" in circmed("median --column 2 --group-by dir* in.csv", status=1).err
    assert "no column 'x*'" in circmed("median --column x* in.csv", status=1).err


def test_the_direction_of_a_pair_in_each_interval(circmed):
    Path("in.csv").write_text("time,u,v\n2024-01-01 00:00,0,2\n2024-01-01 01:00,2,2\n")
    lines = circmed("median --every 1h in.csv").out.splitlines()
    assert [line.split(",")[1] for line in lines] == ["median", "90", "45"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("t (hrs since 2024-05-01)", [10, 11]),
        ("time (milliseconds since 2024-05-01 10:00)", [0, 3_600_000]),
        ("Fecha (GMT)", ["2024 05 01 10", "2024 05 01 11"]),
        ("xq", ["2024 5 1 10 00", "2024 5 1 11 00"]),
        ("xq", ["2024:122:10:00:00", "2024:122:11:00:00"]),
    ],
)
def test_times(name, cells):
    log = table_of(csv_of({name: cells, "dir": [10, 20]}))
    assert_array_equal(stamps(log), np.array(["2024-05-01T10", "2024-05-01T11"], "datetime64[us]"))


def test_dates_in_both_orders_are_reported():
    dates = ["12/29/2023", "12/30/2023", "2/1/2024", "3/1/2024", "13/01/2024"]
    with pytest.warns(CircmedWarning) as caught:
        table_of(csv_of({"date": dates, "dir": SPIKED})).times()
    assert "both orders" in str(caught[0].message)
    assert "'13/01/2024' on line 6. All were read with the month first, so 2 that" in str(caught[0].message)


@pytest.mark.parametrize("line", ["{'t': 3, 'dir': 180}", '{"t": 3, dir: 180}'])
def test_a_line_that_is_not_json_is_reported(line):
    with pytest.warns(CircmedWarning, match="line 4 is not JSON"):
        directions(table_of('{"t": 1, "dir": 10}\n{"t": 2}\n{"t": 2, "dir": 20}\n' + line + "\n"))


@pytest.mark.parametrize(("codec", "note"), [("cp932", "予定表"), ("cp950", "成功"), ("gbk", "錦")])
def test_json_whose_characters_end_in_the_byte_of_a_backslash(circmed, codec, note):
    def encoded(angles):
        records = (json.dumps({note: note, "wind_dir": angle}, ensure_ascii=False) + "\n" for angle in angles)
        return "".join(records).encode(codec)

    assert b'\\"' in encoded(SPIKED)
    Path("in.jsonl").write_bytes(encoded([350, 350, 175, 350, 350]))
    circmed("filter --size 3 in.jsonl out.jsonl")
    assert Path("out.jsonl").read_bytes() == encoded([350] * 5)


def checked(body):
    return f"{body}*{reduce(xor, body.encode()):02X}"


def wind(angle):
    return "$" + checked(f"WIMWV,{angle:03},R,12.0,N,A") + "\r\n"


@pytest.mark.parametrize(
    "stamp",
    [
        "03/15/2024,13:00:07.000,",
        "wind 2024:075:13:00:07.0000 ",
        "03/15/2024 01:00:07 PM ",
        "15-Mar-2024 13:00:07\t",
        "13:00:07,15.03.2024,",
        "20240315T130007 ",
        "10.0.0.7:10110 2024-03-15T13:00:07Z ",
        "\\" + checked("g:1-1-1001,c:1710507607") + "\\",
        "\\" + checked("s:10.0.0.7,c:1710507607") + "\\",
        "2024-03-15 13:00:07 \\" + checked("g:1-1-1001") + "\\",
    ],
)
def test_a_recorders_stamp_times_an_nmea_sentence(stamp):
    assert set(stamps(table_of((stamp + wind(10)) * 2))) == {np.datetime64("2024-03-15T13:00:07")}


def test_one_talker_may_go_without_checksums():
    clock = "$" + checked("GPZDA,120000,15,03,2024,00,00") + "\r\n"
    log = table_of("".join(f"{clock}$IIMWV,{angle},R,12.0,N,A\r\n" for angle in SPIKED))
    assert directions(log).values.tolist() == SPIKED
    with pytest.warns(CircmedWarning, match="2 sentences fail their checksum"):
        assert table_of(clock + "$WIMWV,1\r\n" + wind(10) + "$WIMWV,2\r\n" + wind(20)).rows == 2


def test_nmea_with_only_wrong_checksums_says_so():
    with pytest.raises(CircmedError, match="5 sentences fail their checksum"):
        table_of("$WIMWV,350,R,04.0,N,A*FF\r\n" * 5)
