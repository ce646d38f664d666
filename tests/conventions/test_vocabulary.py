"""The shared vocabulary: what names and units mean, and how a user's text finds a part."""

import math

import numpy as np
import pytest

from circmed_cli.conventions import names
from circmed_cli.conventions.angle_units import full_turn_in, full_turn_in_label, full_turn_of_direction
from circmed_cli.conventions.evidence import Evidence, strongest
from circmed_cli.conventions.parts import find_parts
from circmed_cli.conventions.time_units import parse_time_unit

ANGLES = {
    Evidence.CLEAR_NAME: ["wind_direction", "WDIR", "mwd", "phidp", "Heading", "wind direction at sigma level 0.995"],
    Evidence.LIKELY_NAME: ["wd", "drct", "DD", "Windrichtung", "風向", "COG", "yaw"],
    Evidence.WEAK_NAME: ["D", "azimuth", "theta"],
    Evidence.NONE: ["wdir_std", "wd_sigma", "Directional Spread", "unwrapped_phase", "nadir", "temp", ""],
}


@pytest.mark.parametrize("evidence", ANGLES)
def test_names_of_angles_are_rated(evidence):
    assert {name: names.angle_evidence(name) for name in ANGLES[evidence]} == dict.fromkeys(ANGLES[evidence], evidence)


def test_the_strongest_guesses_win():
    assert strongest({"a": Evidence.VALUES, "b": Evidence.STATED, "c": Evidence.STATED}) == ["b", "c"]
    assert strongest({"a": Evidence.NONE}) == strongest({}) == []


def test_pairs_are_found_in_any_order():
    assert names.find_named_pairs(["V10", "vo", "x", "y", "U10", "uo", "u_err", "v_err2"]) == [
        (4, 0, Evidence.CLEAR_NAME),
        (5, 1, Evidence.LIKELY_NAME),
    ]


@pytest.mark.parametrize(
    ("turn", "units"),
    [
        (360, "deg;°;°T;degrees_true;degree (true);arc_degree;deg.;Grados"),
        (math.tau, "rad;Radians"),
        (1000 * math.tau, "mrad;mRad;milliradians"),
        (36, "tens of degrees;10s deg;10's deg"),
        (1, "cycles;turns"),
    ],
)
def test_a_unit_means_the_same_in_a_field_and_in_a_heading(turn, units):
    for unit in units.split(";"):
        assert full_turn_in(unit) == full_turn_in_label(f"dir 10 m ({unit})") == pytest.approx(turn), unit


def test_other_units_are_no_angles():
    assert not any(map(full_turn_in, ["degC", "°C", "degrees_north", "rad/s", "rad s-1", "m", "1", ""]))
    assert full_turn_of_direction("degrees clockwise from north") == 360
    assert full_turn_in_label("duty cycle") is None


@pytest.mark.parametrize(
    ("text", "microseconds", "origin"),
    [
        ("hrs since 2024-01-01", 3.6e9, "2024-01-01"),
        ("Time (milliseconds since 2024-1-2 03:00:00.5 +01:30)", 1000, "2024-01-02T01:30:00.5"),
        ("days_since_1900-01-01", 8.64e10, "1900-01-01"),
    ],
)
def test_a_unit_of_time_has_a_length_and_an_origin(text, microseconds, origin):
    assert parse_time_unit(text)[:2] == (microseconds, np.datetime64(origin, "us").astype(np.int64))


def test_months_have_no_length_and_a_360_day_calendar_no_origin():
    assert parse_time_unit("months since 2024-01-01") is None
    assert parse_time_unit("days since 2024-02-30")[:2] == (8.64e10, None)


@pytest.mark.parametrize(
    ("wanted", "indices", "by_pattern"),
    [
        ("2", [1], False),
        ("dir*", [0], False),  # It exists as typed.
        ("dir_*", [1, 2], True),
        ("DIR_?0", [1, 2], True),
        ("dir_[14]0", [1, 2], True),
        ("dir 40", [2], False),
        ("Yaw*[deg]", [3], True),
        ("yaw[deg]", [3], False),
        ("yaw", [3], False),
        ("x*", [], False),
        ("", [], False),
    ],
)
def test_parts_are_found_by_name_number_and_pattern(wanted, indices, by_pattern):
    assert find_parts(wanted, ["dir*", "dir_10", "dir_40", "Yaw [deg]", ""]) == (indices, by_pattern)
