"""Every spelling of a time."""

import re
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from circmed_cli.errors import CircmedError, CircmedWarning, UsageError

from table_files import stamps, table_of

pytestmark = pytest.mark.filterwarnings("error")


def log(cells, names="time"):
    return table_of(f"{names};dir\n" + "".join(f"{cell};10\n" for cell in cells.split("|")))


def expected(text):
    return np.array(text.split("|"), "datetime64[us]")


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-03-15 13:05", "2024-03-15T13:05:00.000Z", "2024-03-15 13:05:00 UTC", "2024/3/15 13:05"],
        *["2024-03-15T15:05+02:00", "2024-03-15 07:35:00 -0530", "2024-03-15 14:05 CET", "2024-075T13:05"],
        *["15/03/2024 13:05", "3/15/2024 1:05 PM", "3/15/24 1:05p", "15.03.2024, 13.05", "15-Mar-24 13:05"],
        *["March 15, 2024 at 1:05 p.m.", "Fri, 15 Mar 2024 13:05:00 GMT", "Fri Mar 15 13:05:00 2024"],
        *["15. März 2024 13:05", "15MAR2024:13:05:00", "13:05 15/03/2024", "2024-03-15_13-05-00"],
        *["202403151305", "20240315130500", "20240315T130500Z", "20240315 1305", "3/15/2024 1:05\u202fPM"],
        *["1710507900", "1710507900000", "1710507900.0", "1710507900000000000", "45366.54514"],
    ],
)
def test_spellings(cell):
    assert_array_equal(stamps(log(cell)), expected("2024-03-15T13:05"))


@pytest.mark.parametrize(
    ("names", "cells", "times"),
    [
        ("time", "2019112700|2019112723", "2019-11-27T00|2019-11-27T23"),
        ("time", "2023-12-31 24:00|2024-02-29", "2024-01-01|2024-02-29"),
        ("time", "1/13/2024 12:00 AM|1/13/2024 12:00 PM", "2024-01-13T00|2024-01-13T12"),
        (
            "time",
            "2024-01-01 00:00:00.25|2024-01-01 00:00:00,1234567",
            "2024-01-01T00:00:00.25|2024-01-01T00:00:00.123456",
        ),
        ("time", "2023-10-29T02:30+02:00|2023-10-29T02:30+01:00", "2023-10-29T00:30|2023-10-29T01:30"),
        ("time", "01/02/2024|13/02/2024", "2024-02-01|2024-02-13"),
        ("time", "01/02/2024|01/13/2024", "2024-01-02|2024-01-13"),
        ("time", "01/02/2024 23:50|02/02/2024 00:00", "2024-02-01T23:50|2024-02-02"),
        ("time", "24-03-15 23:50|24-03-16 00:00", "2024-03-15T23:50|2024-03-16"),
        ("time", "01.02.2024", "2024-02-01"),
        ("Date (MM/DD/YYYY)", "01/02/2024", "2024-01-02"),
        ("time", "23:40|23:50|00:00|13:00", "1970-01-01T23:40|1970-01-01T23:50|1970-01-02|1970-01-02T13"),
        ("time", "00:10|00:00|23:50", "1970-01-01T00:10|1970-01-01|1969-12-31T23:50"),
        ("time (s)", "0|0.5|90", "1970-01-01|1970-01-01T00:00:00.5|1970-01-01T00:01:30"),
        ("YYYYMMDD;HH", "20000101;1|20000101;24", "2000-01-01T01|2000-01-02"),
        ("YY;MM;DD;hh", "98;01;02;03", "1998-01-02T03"),
        ("day;month;year;hour;min", "2;1;2024;3;4", "2024-01-02T03:04"),
        ("year;doy;hhmm", "2024;366;10|2024;366;130|2024;366;2400", "2024-12-31T00:10|2024-12-31T01:30|2025-01-01"),
        ("Time;Date", "1:05 PM;2024-03-15", "2024-03-15T13:05"),
    ],
)
def test_columns(names, cells, times):
    assert_array_equal(stamps(log(cells, names)), expected(times))


@given(st.lists(st.datetimes(datetime(1000, 1, 2), datetime(9998, 1, 1)), min_size=1), st.integers(-720, 840))
def test_times_are_those_of_the_datetime_module(moments, minutes):
    moments = [moment.replace(tzinfo=timezone(timedelta(minutes=minutes))) for moment in moments]
    since = [(moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) for moment in moments]
    assert log("|".join(moment.isoformat() for moment in moments)).times().tolist() == since
    spelling = "%j of %Y, %I.%M.%S.%f %p %z"
    assert log("|".join(f"{moment:{spelling}}" for moment in moments)).times((0,), spelling).tolist() == since


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", "01/02/2024|01/02/2024 13:00"),
        ("time", "1/2/24 12:00 AM|1/2/24 1:00 PM"),
        ("date;time", "01-02-2024;00:00:00+00:00|01-02-2024;13:00:00+00:00"),
    ],
)
def test_an_open_order_asks_for_a_format_that_works(names, cells):
    with pytest.raises(CircmedError, match="more than one order") as error:
        log(cells, names).times()
    day_first, month_first = re.findall("time_format='(.*?)'", str(error.value))
    assert_array_equal(stamps(log(cells, names), None, day_first), expected("2024-02-01|2024-02-01T13"))
    assert_array_equal(stamps(log(cells, names), None, month_first), expected("2024-01-02|2024-01-02T13"))


@pytest.mark.parametrize("cell", ["", "2023-02-29", "2023-13-01", "2023-01-01 25:00", "2023-01-01 00:60", "soon"])
def test_an_unreadable_time_is_reported(cell):
    with pytest.warns(CircmedWarning, match="1 of the rows.*line 3"):
        assert np.isnat(stamps(log(f"2023-01-01|{cell}|2023-01-03"))).tolist() == [False, True, False]


def test_offsets_are_told():
    assert log("2024-03-15T13:05Z").times_have_offsets()
    assert log("1710507900").times_have_offsets()
    assert not log("2024-03-15T13:05").times_have_offsets()


def test_refusals():
    with pytest.raises(CircmedError, match="`time` "):
        log("1|2", "id").times()
    with pytest.raises(CircmedError, match="'%s' for seconds"):
        log("1|2").times()
    assert log("1|2").times(None, "%s").tolist() == [1_000_000, 2_000_000]
    with pytest.raises(CircmedError, match="with the format"):
        log("2024-03-15").times(None, "%d/%m/%Y")
    for wrong in ("%Q", "dd/mm/yyyy", "%d %d", "%"):
        with pytest.raises(UsageError, match="time_format"):
            log("2024-03-15").times(None, wrong)
