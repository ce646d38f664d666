"""A file that was only found in a folder, and has no angles, is passed over where the first release passed it over."""

import os
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tifffile

from support import phase

HEIGHTS = np.arange(600.0).reshape(20, 30) * 7.5 + 900
NOTES = [["scene", "baseline"], ["a", 120], ["b", 80]]
WIND = [["wind_direction", "speed"], [10, 3], [200, 4], [20, 5]]


def workbook(*sheets):
    def write(name):
        book = openpyxl.Workbook()
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        book.save(name)

    return write


def netcdf(**units):
    def write(name):
        with netCDF4.Dataset(name, "w") as file:
            file.createDimension("y", 20), file.createDimension("x", 30)
            for key, unit in units.items():
                variable = file.createVariable(key, "f4", ("y", "x"))
                variable.units, variable[:] = unit, HEIGHTS % 360 if unit == "degrees" else HEIGHTS

    return write


def text(contents):
    return lambda name: Path(name).write_text(contents)


UNRELATED = {
    "notes.xlsx": workbook(NOTES),
    "sheets.xlsx": workbook(NOTES, NOTES),
    "words.xlsx": workbook([["Read me"], ["Taken in May"]]),
    "blank.xlsx": workbook(),
    "orbit.npz": lambda name: np.savez(name, times=np.arange(5.0), heights=np.arange(5.0)),
    "one.npz": lambda name: np.savez(name, heights=HEIGHTS),
    "names.npz": lambda name: np.savez(name, names=np.array(["a", "b"])),
    "dem.nc": netcdf(height="m"),
    "weather.nc": netcdf(height="m", pressure="hPa"),
    "dem.asc": text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n900.5 1200\n4000 950\n"),
    "index.parquet": lambda name: pq.write_table(pa.table({"scene": ["a", "b"], "days": [6, 12]}), name),
    "events.jsonl": text('{"event": "start", "count": 1}\n{"event": "end", "count": 2}\n'),
    "track.nmea": text("$GPZDA,120000,01,01,2024,,*4F\r\n" * 3),
}
FAULTY = {
    "cut.xlsx": lambda name: Path(name).write_bytes(b"PK\x03\x04 cut short"),
    "two.xlsx": workbook([["wind_dir_10m", "wind_dir_80m"], [10, 20], [30, 40]]),
    "masts.xlsx": workbook(WIND, WIND),
    "two.nc": netcdf(wind_direction="degrees", wave_direction="degrees"),
    "phase.npz": lambda name: np.savez(name, phase=HEIGHTS),
    "notes.csv": text("scene,baseline\na,120\nb,80\n"),
    "dem.tif": lambda name: tifffile.imwrite(name, HEIGHTS),
}


@pytest.fixture(autouse=True)
def scenes(circmed, rng):
    Path("in").mkdir()
    tifffile.imwrite("in/p.tif", phase(rng, (20, 30)))


@pytest.mark.parametrize("name", UNRELATED)
def test_a_file_without_angles_is_passed_over_unless_it_is_named(circmed, name):
    UNRELATED[name](f"in/{name}")
    said = circmed("filter -v --out-dir out in").err
    assert f"Passed over in/{name}: " in said
    assert "1 of 1 files done" in said
    assert said.endswith("; 1 file passed over\n")
    assert os.listdir("out") == ["p.tif"]
    circmed(f"filter --overwrite --out-dir out in in/{name}", status=1)


@pytest.mark.parametrize("name", FAULTY)
def test_any_other_failure_stays_one(circmed, name):
    FAULTY[name](f"in/{name}")
    assert "1 failed" in circmed("filter --out-dir out in", status=1).err


@pytest.mark.parametrize(
    "line",
    [
        "filter --out-dir out --size 5x5 --strict in",
        "filter --out-dir out --kind median in",
        "filter --out-dir out --flags f.tif in",
        "filter --out-dir taken in",
        "edges --out-dir out in",
        "median in",
        "median in in/p.tif -o stack.tif",
        "denoise-eval --kind arc --size 3 in",
    ],
)
def test_every_command_passes_over_them(circmed, line):
    Path("taken").mkdir()
    for name in ("notes.xlsx", "orbit.npz"):
        UNRELATED[name](f"in/{name}")
        UNRELATED[name](f"taken/{name}")
    assert "2 files passed over (-v says why)" in circmed(line).err


def test_a_workbook_without_the_named_column_is_passed_over(circmed):
    os.remove("in/p.tif")
    Path("in/log.csv").write_text("vane\n10\n200\n20\n")
    UNRELATED["notes.xlsx"]("in/notes.xlsx")
    assert "1 file passed over" in circmed("filter --column vane --out-dir out in").err


def test_files_with_angles_are_still_filtered_and_those_not_taken_are_named(circmed):
    workbook(WIND)("in/wind.xlsx")
    for name in ("mast.dat", "p.prj", ".hidden"):
        Path("in", name).write_text("LOCAL_CS[]")
    said = circmed("filter -v --out-dir out in").err
    assert [line.split(":")[0] for line in said.splitlines() if "Passed" in line] == ["Passed over in/mast.dat"]
    assert sorted(os.listdir("out")) == ["p.prj", "p.tif", "wind.xlsx"]


def test_a_folder_with_no_angles_at_all_is_an_error(circmed):
    os.remove("in/p.tif")
    UNRELATED["notes.xlsx"]("in/notes.xlsx")
    assert "No file in in has angles" in circmed("filter --out-dir out in", status=1).err
