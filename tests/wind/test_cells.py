"""Numbers, missing codes, units, compass points and calms."""

import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning

from reference import tables as twin
from table_files import directions, nan, table_of

pytestmark = pytest.mark.filterwarnings("error")


def column_of(cells, name="dir"):
    return table_of(f"id;{name}\n" + "".join(f"{row};{cell}\n" for row, cell in enumerate(cells.split("|"))))


def test_numbers_are_correctly_rounded(rng):
    values = rng.standard_normal(3000) * 10.0 ** rng.integers(-30, 30, 3000)
    cells = [f"{value:.{rng.integers(20)}{rng.choice(list('efg'))}}" for value in values]
    cells += ["9007199254740993", "1e22", "1e23", "5e-324", "0." + "3" * 90, "+.5", "5.", "-0", "1E+02"]
    expected = [twin.number(cell) for cell in cells]
    assert_array_equal(column_of("|".join(cells)).numbers(1).values, expected)
    assert_array_equal(column_of("|".join(cells).replace(".", ",")).numbers(1).values, expected)


@given(st.lists(st.text('ab ,;"\n\r', max_size=40), min_size=1, max_size=30), st.sampled_from(",;\t"))
def test_cells_are_those_of_the_csv_module(notes, separator):
    out = io.StringIO()
    rows = [[1000 + row, f"x{note}x", 2000 + row] for row, note in enumerate(notes)]
    csv.writer(out, delimiter=separator).writerows([["id", "note", "value"], *rows])
    table = table_of(out.getvalue())
    codes, labels = table.groups(1)
    assert (codes.tolist(), labels) == twin.groups([row[1] for row in rows])
    assert table.numbers(2).values.tolist() == [row[2] for row in rows]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("990|999|1013.2|-999|-9999|NA|", [990, 999, 1013.2, nan, nan, nan, nan]),
        ("1,013.2|1,013|998.5|−3.5|5.5 mph", [1013.2, 1013, 998.5, -3.5, 5.5]),
        ("1.013,2|1.013|998,5|1 013,5", [1013.2, 1013, 998.5, 1013.5]),
    ],
)
def test_real_numbers(cells, values):
    assert_array_equal(column_of(cells).numbers(1).values, values)


def test_a_likely_code_among_real_numbers_is_reported():
    with pytest.warns(CircmedWarning, match="`nodata=99`"):
        column_of("3.5|99.0|7").numbers(1)
    assert_array_equal(column_of("3.5|99.0|7").numbers(1, (99,)).values, [3.5, nan, 7])


def test_missing_cells():
    column = directions(column_of("99||MM|M|NA|NAN|---|VRB|990|999|9999|-999|-9999.0|Calm"))
    assert_array_equal(column.values, [99] + [nan] * 13)
    assert column.counts == (12, 1, 0)
    assert column.fillable.tolist() == [False] + [True] * 12 + [False]
    assert_array_equal(directions(column_of("999|9999"), period=4096).values, [999, nan])


@pytest.mark.parametrize(
    ("name", "cells", "period", "unit"),
    [
        ("dir", "1|2|3", 360, "degrees"),
        ("dir", "0.5|6.2832|999", math.tau, "radians"),
        ("dir", "-3.142|0.5|3.142", math.tau, "radians"),
        ("dir (°)", "0.5|1.5", 360, "degrees"),
        ("dir_rad", "1|2", math.tau, "radians"),
        ("Dir (10s deg)", "1|36", 36, "tens of degrees"),
        ("dir", "-170|170", 360, "degrees"),
    ],
)
def test_units(name, cells, period, unit):
    column = directions(column_of(cells, name))
    assert (column.period, column.unit, column.counts.invalid) == (period, unit, 0)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("N|nne|South-West|West", [0, 22.5, 225, 270]),
        ("O|NO|W", [90, 45, 270]),
        ("O|NO|E", [270, 315, 90]),
        ("Z|ZO|W", [180, 135, 270]),
    ],
)
def test_compass_points(cells, values):
    assert_array_equal(directions(column_of(cells)).values, values)


@pytest.mark.parametrize("cells", ["10|400|200", "10|oops|200", "10|-20|200", "10|-99|20", "10|1e999|20"])
def test_invalid_cells_neither_count_nor_fill(cells):
    with pytest.warns(CircmedWarning, match="line 3"):
        column = directions(column_of(cells))
    assert np.isnan(column.values).tolist() == [False, True, False]
    assert column.counts == (0, 0, 1)
    assert not column.fillable.any()


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("dir\n0\n360\n90\n", {}, [nan, 360, 90]),
        ("dir\n0\n360\n95\n", {}, [0, 360, 95]),
        ("dir\n0\n350\n90\n", {}, [0, 350, 90]),
        ("dir\n0\n360\n90\n", {"calms": False}, [0, 360, 90]),
        ("# 0 = north\ndir\n0\n360\n90\n", {}, [0, 360, 90]),
        ("# 360=north, 0=calm\ndir\n0\n95\n", {}, [nan, 95]),
        ("dir,speed\n0,0\n0,0\n90,5\n0,0\n100,6\n", {}, [nan, nan, 90, nan, 100]),
        ("dir,speed\n10,0.4\n20,0.5\n30,0.6\n40,-999\n50,\n", {"calm": 0.5}, [nan, nan, 30, 40, 50]),
        ("dir,speed\n10,0\n20,1\n", {"calms": False}, [10, 20]),
    ],
)
def test_calms(text, options, values):
    column = directions(table_of(text), **options)
    assert_array_equal(column.values, values)
    assert column.counts.calm == np.isnan(values).sum()
    assert not column.fillable.any()


def test_words_are_no_speeds():
    with pytest.raises(CircmedError, match="`speed=none`"):
        table_of("dir,sky\n10,fog\n").angles(0, speed=1)
