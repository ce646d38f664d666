"""Rewritten cells, appended columns, matrices and composed CSV."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from circmed_cli.reports.csv_writer import format_csv

from reference import tables as twin
from table_files import nan, rewritten, rewritten_matrix, table_of

pytestmark = pytest.mark.filterwarnings("error")


def log(cells):
    return "id;dir\n" + "".join(f"{row};{cell}\n" for row, cell in enumerate(cells.split("|")))


@pytest.mark.parametrize(
    ("before", "values", "after"),
    [
        ("360|0|12.5", [0, 360, 12.5], "360|0|12.5"),
        ("360|005|12,5", [5, 12.5, 360], "005|12,5|360"),
        ("NNW|North|E", [0, 337.5, 130], "North|NNW|SE"),
        ("O|W|N", [44, 300, 359], "NO|WNW|N"),
        ("005|120|240", [7.4, 45.6, -10], "007|046|350"),
        ("10,50|20,25", [11.1, 359.999], "11,10|0,00"),
        ("10.5|20|30.25", [11, 21.5, 31.126], "11|21.5|31.13"),
        ("7.00e+00|1.20e+02", [7.123, 123.456], "7.12e+00|1.23e+02"),
        ('"10"|""|"30"', [11, 21, 10], '"11"|"21"|"10"'),
        ('10|"NAN"|30', [nan, 10, 30], '"NAN"|10|30'),
        ("10°|20°", [15, 10], "15°|10°"),
        ("0|360|10|20", [20, 360, 0.2, 0], "0|360|360|360"),
        ("-170|170|10", [190.2, 180.4, -0.2], "-170|-180|0"),
        ("0.50|6.28|3.00", [6.2831, 1, 7], "6.28|1.00|0.72"),
        ("-3.142|1.000|2.000", [-3.142, 3.14159, 2], "-3.142|3.141|2.000"),
        ("80|990|990|100", [nan, nan, 80, 100], "990|990|80|100"),
        ("Calm|10|20", [10, nan, 20], "Calm||20"),
        ("   5| 120|    ", [120, 5, 7], " 120|   5|   7"),
        ("5   |120 |    ", [120, 5, 7], "120 |5   |7   "),
        (" 5| 120| 30", [120, 5, 30], " 120| 5| 30"),
    ],
)
def test_spelling(before, values, after):
    assert rewritten(log(before), values) == log(after)


def test_a_computed_value_avoids_missing_codes():
    assert rewritten(log("10|200|20"), [99.2, 98.9, nan], nodata=(99,)) == log("100|98|99")
    assert rewritten(log("10|200"), [0.2, 359.9], nodata=(0,)) == log("360|360")


def test_a_computed_decimal_comma_is_quoted_among_commas():
    assert rewritten('id,dir\n1,"10,5"\n2,20\n', [11, 21.5]) == 'id,dir\n1,11\n2,"21,5"\n'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("t dir x\n1   5 1\n2 120 1\n3  MM 1\n", "t dir x\n1 120 1\n2   5 1\n3  77 1\n"),
        ("t dir x\n1 5   1\n2 120 1\n3 MM  1\n", "t dir x\n1 120 1\n2 5   1\n3 77  1\n"),
        ("t dir x\n1 5 1\n2 120 1\n3 MM 1\n", "t dir x\n1 120 1\n2 5 1\n3 77 1\n"),
        ("t  dir  x\n1    5  1\n2  120  1\n3       1\n", "t  dir  x\n1  120  1\n2    5  1\n3   77  1\n"),
        ("t,x,dir\n1,1,5\n2,1,120\n3,1\n", "t,x,dir\n1,1,120\n2,1,5\n3,1\n"),
    ],
)
def test_alignment(before, after):
    assert rewritten(before, [120, 5, 77]) == after


@given(st.lists(st.sampled_from(["5", "05", "5.0", "17", "017", "17.00", "200"]), min_size=1), st.randoms())
def test_a_held_value_is_spelt_as_its_nearest_holder(cells, random):
    values = [float(random.choice(cells)) for _ in cells]
    assert rewritten(log("|".join(cells)), values) == log("|".join(twin.respelt(cells, values)))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("dir\r\n10\r\n20", "dir,dir_filtered,edge\r\n10,20,0.5\r\n20,20,NaN"),
        ("12:00,10\n12:10,20\n", "12:00,10,20,0.5\n12:10,20,20,\n"),
        ("dir;t;\n10;1,5;\n20\n", "dir;t;dir_filtered;edge;\n10;1,5;20;0,5;\n20;;20;\n"),
        (
            '"dir","t"\n"deg","C"\n10,1\n20,M\n',
            '"dir","t","dir_filtered","edge"\n"deg","C","deg",""\n10,1,20,0.5\n20,M,20,M\n',
        ),
        ("dir,t\n10,1\ndir,t\n20,2\n", "dir,t,dir_filtered,edge\n10,1,20,0.5\ndir,t,dir_filtered,edge\n20,2,20,\n"),
        ("dir t\n 10 1\n 20 2\n", "dir t  dir_filtered  edge\n 10 1            20   0.5\n 20 2            20   NaN\n"),
    ],
)
def test_appending(before, after):
    assert rewritten(before, [20, 20], append=True, extra={"edge": np.array([0.5, nan])}) == after


@pytest.mark.slow
def test_a_long_log_matches_pandas(rng, tmp_path):
    times = pd.date_range("2024-01-01", periods=70_000, freq="min", unit="us")
    frame = pd.DataFrame({"time": times, "a": rng.integers(0, 3600, len(times)) / 10, "b": rng.random(len(times))})
    table = table_of(frame.to_csv(index=False))
    assert_array_equal(table.times().view("datetime64[us]"), times)
    changes = {1: np.roll(table.angles(1).values, 1), 2: table.numbers(2).values[::-1]}
    frame["a"], frame["b"] = np.roll(frame["a"], 1), frame["b"].to_numpy()[::-1]
    assert b"".join(table.rewrite(changes)).decode() == frame.to_csv(index=False)


def test_matrix(tmp_path):
    def change(values):
        assert_array_equal(values, [[1.5, 2.5, nan], [4, 5, 6]])
        return np.array([[4, 2.5, 1.23], [nan, 5, 6]])

    data = b"1.5,2.5,nan\n4.0,5.0,6.0\n"
    assert rewritten_matrix(data, tmp_path, change) == b"4.0,2.5,1.2\nnan,5.0,6.0\n"
    assert table_of(data).is_matrix
    assert not any(table_of(text).is_matrix for text in ("a,b\n1,2\n", "1\n2\n", "12:00,1\n12:10,2\n"))


def test_composed_text_never_runs_as_a_formula():
    rows = [["=1+1", -1.5], ["@a,b", nan], ["-12", None], [" +x", "a\rb"]]
    assert format_csv(["-h", "n"], rows) == "'-h,n\n'=1+1,-1.5\n\"'@a,b\",\n-12,\n' +x,\"a\rb\"\n"
