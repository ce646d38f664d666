"""A DataFrame's columns are found and read as those of the same table in a file."""

import numpy as np
import pandas as pd
import pytest

from circmed_cli import CircmedError, CircmedWarning, apply_filter, filter_file, median

SPIKED = [350.0, 355, 180, 5, 10]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"dir": [10, 200, 20, 25, 30], "ws": [1, -999, 2, 3, 4]}, {"period": 360, "speed": "ws"}),
        ({"dir": [10, 200, 20, 170, 30], "ws": [1, -0.05, 2, 3, 4]}, {"period": 360, "speed": "ws"}),
        ({"dir": [10, -999, 20, 999, 30, 200, 35]}, {"unit": "deg"}),
        ({"dir (deg)": [10, -999, 20, 200, 30]}, {"fill": True}),
        ({"wind_dir_deg": SPIKED}, {}),
        ({"phase (cycles)": [0.97, 0.98, 0.5, 0.02, 0.03]}, {}),
        ({"phase [mrad]": [3100, 3140, 999, -3100, -3050]}, {}),
        ({"dir 10": SPIKED, "temp": SPIKED, "dir 40": SPIKED}, {"period": 360, "column": "dir*"}),
    ],
)
def test_a_frame_gives_what_its_file_gives(tmp_path, columns, options):
    frame = pd.DataFrame(columns)
    frame.to_csv(tmp_path / "in.csv", index=False)
    filter_file(tmp_path / "in.csv", tmp_path / "out.csv", size=3, **options)
    result = apply_filter(frame, size=3, **options)
    pd.testing.assert_frame_equal(result, pd.read_csv(tmp_path / "out.csv"))
    assert not result.equals(frame)


def test_codes_are_left_out_beside_a_mask_and_only_among_angles_of_one_turn():
    series = pd.Series([10.0, 999, 999, 999, 20, 30, 200, 200])
    assert median(series, period=360, mask=np.arange(8) < 6) == 20
    assert median(pd.Series([990.0, 999, 999, 1010, 1020]), period=360) % 360 == 999 % 360


def test_a_label_does_not_outweigh_values_that_were_converted():
    radians = np.deg2rad(pd.Series(SPIKED, name="dir (deg)"))
    with pytest.warns(CircmedWarning, match="read as radians"):
        assert apply_filter(radians, size=3).tolist() == apply_filter(radians.to_numpy(), size=3).tolist()


@pytest.mark.parametrize("column", ["", "x*", "1"])
def test_a_column_that_names_nothing_is_an_error(column):
    with pytest.raises(CircmedError, match="has no column"):
        apply_filter(pd.DataFrame({"dir": SPIKED}), period=360, column=column)
