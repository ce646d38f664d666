"""A type checker knows what the public functions return, and finds a wrong keyword."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

HEADER = """\
from collections.abc import Iterator
import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from circmed import apply_filter, detect_edges, median, nri_c

# pandas has no types of its own, so these stand in for those of pandas-stubs.
class Series:
    def to_frame(self) -> "DataFrame": return DataFrame()
class DataFrame:
    def iterrows(self) -> Iterator[tuple[int, Series]]: return iter([])

array: NDArray[np.uint8]
masked: np.ma.MaskedArray
lazy: da.Array
data_array: xr.DataArray
dataset: xr.Dataset
series: Series
frame: DataFrame
"""
CONTAINERS = {"masked": "MaskedArray", "lazy": "Array", "data_array": "DataArray", "dataset": "Dataset"}
PANDAS = {"series": "Series", "frame": "DataFrame"}
NUMPY = {"array": "ndarray", "[1, 2]": "ndarray"}
RESULTS = {
    **{f"apply_filter({data}, size=3)": result for data, result in (NUMPY | CONTAINERS | PANDAS).items()},
    **{f"detect_edges({data}, order=1)": result for data, result in (NUMPY | CONTAINERS | PANDAS).items()},
    **{f"median({data}, axis=0)": result for data, result in (NUMPY | CONTAINERS).items()},
    "apply_filter(data=array).dtype.type(0)": "unsignedinteger",
    "detect_edges(array).dtype.type(0)": "Any",
    "detect_edges(masked, threshold=18)": "ndarray",
    "median(array, period=256)": "number | ndarray",
    "median(series)": "number",
    "median(frame)": "Series",
    "nri_c(array, masked, [1, 2])": "float",
}
MISTAKES = ["apply_filter(array, sise=3)", "detect_edges(array, order='1')", "median(array, last=[1])", "median(None)"]


def class_names(revealed):
    """Leave out modules and type arguments, which vary with the versions of numpy and mypy."""
    while "[" in revealed:
        revealed = re.sub(r"\[[^][]*\]", "", revealed)
    return re.sub(r"\w+\.", "", revealed)


def test_mypy_knows_the_results_and_the_keywords(tmp_path):
    lines = [*HEADER.splitlines(), *(f"reveal_type({call})" for call in RESULTS), *MISTAKES]
    (tmp_path / "calls.py").write_text("\n".join(lines))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "calls.py"], cwd=ROOT, capture_output=True, text=True
    )
    revealed = re.findall(r'Revealed type is "(.*)"', done.stdout)
    assert dict(zip(RESULTS, map(class_names, revealed), strict=True)) == RESULTS
    assert {lines[int(number) - 1] for number in re.findall(r"calls.py:(\d+): error", done.stdout)} == set(MISTAKES)
