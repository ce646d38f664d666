"""A Series or a DataFrame comes back as one."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

from circmed_cli import CircmedError, apply_filter, detect_edges, median

TIMES = pd.date_range("2024-03-31", periods=5, freq="h", tz="Europe/Oslo", name="time")
ANGLES, FILTERED = [350, 355, 180, 5, 10], [350, 350, 355, 10, 10]


@pytest.mark.parametrize("index", [TIMES, TIMES.tz_localize(None)[0] + (TIMES - TIMES[0]), TIMES - TIMES[0]])
def test_a_time_index_serves_the_window(index):
    series = pd.Series(ANGLES, index, name="dir")
    assert_series_equal(apply_filter(series, period=360, window="2h"), pd.Series(FILTERED, index, name="dir"))
    assert detect_edges(series, "range", period=360, window="2h").iloc[0] == 5
    assert median(series, period=360, last="2h") == 5
    assert series.tolist() == ANGLES


def test_nullable_numbers_keep_their_dtype_and_gaps():
    series = pd.Series([350, None, 180, 355, 5], dtype="Int16")
    assert_series_equal(
        apply_filter(series, size=5, period=360, border="shrink"), pd.Series([350, None, 350, 355, 5], dtype="Int16")
    )
    assert apply_filter(series, period=360, fill=True)[1] == 180


def test_each_column_is_a_signal_and_keywords_may_name_columns():
    frame = pd.DataFrame({"site": "A", "low": ANGLES, "high": np.float32(ANGLES), "ws": 3.0}, TIMES)
    flags = np.zeros((5, 2), bool)
    found = apply_filter(frame, period=360, window="2h", group_by="site", speed="ws", flags=flags)
    assert_frame_equal(found, frame.assign(low=FILTERED, high=np.float32(FILTERED)))
    assert flags.T.tolist() == [[False, True, True, True, False]] * 2
    found = apply_filter(frame.reset_index(), period=360, window="2h", time="time", column="low")
    assert_frame_equal(found, frame.reset_index().assign(low=FILTERED))
    assert median(frame, period=360, weights="ws").to_dict() == {"low": 5, "high": 5}
    assert list(detect_edges(frame, period=360, column="high")) == ["high"]
    with pytest.raises(CircmedError, match="no column 'dir'"):
        apply_filter(frame, column="dir")


def test_columns_are_the_channels_of_a_vector_or_those_of_an_image():
    frame = pd.DataFrame({"u": [1.0, 9, 2], "v": [1.0, 9, 2]})
    assert_frame_equal(apply_filter(frame, "medoid"), pd.DataFrame({"u": [1.0, 2, 2], "v": [1.0, 2, 2]}))
    assert median(frame, "medoid").to_dict() == {"u": 2, "v": 2}
    frame["v"] = 0.0
    assert_frame_equal(apply_filter(frame, "median", (1, 1)), frame)
    assert median(frame, "median", axis=1, ties="midpoint").tolist() == [0.5, 4.5, 1]


def test_weights_are_matched_by_their_labels():
    series, weights = pd.Series([10.0, 50, 90], list("abc")), pd.Series([9, 1, 1], list("cba"))
    assert median(series, period=360, weights=weights) == 90
    with pytest.raises(CircmedError, match="index of `weights`"):
        median(series, period=360, weights=weights.rename({"a": "z"}))
