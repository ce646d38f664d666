"""The "files" suite, which times whole processes, with their peak memory, on files that it makes for the purpose."""

import importlib.util
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from .process_timer import ProcessTimer, Usage, usage_row
from .timing import Row

# The scripts that circmed is compared with.
_BARE_NUMBA = "import numba, numpy\n@numba.njit(cache=True)\ndef f(a):\n    return a.sum()\nf(numpy.ones(9))\n"
_PANDAS_ROLLING_MEDIAN = """
import pandas
table = pandas.read_csv("log.csv", parse_dates=["time"], index_col="time")
table["wind_direction"] = table["wind_direction"].rolling("24h", center=True).median()
table.to_csv("theirs.csv")
"""
_PANDAS_ON_WORKBOOK = """
import pandas
table = pandas.read_excel("log.xlsx", index_col="time", engine="openpyxl")
table["wind_direction"] = table["wind_direction"].rolling("1h", center=True).median()
table.to_excel("theirs.xlsx", engine="openpyxl")
"""
_AUTHORS_ON_FOLDER = """
import pathlib, numpy, tifffile, pycirclemedianfilter
pathlib.Path("theirs").mkdir(exist_ok=True)
for path in sorted(pathlib.Path("images").iterdir()):
    phase = numpy.asfortranarray(tifffile.imread(path), float)
    tifffile.imwrite("theirs/" + path.name, pycirclemedianfilter.medfilt_circ2d(phase, 5, 5).astype("float32"))
"""
_AUTHORS_ON_IMAGE = """
import numpy, tifffile, pycirclemedianfilter
phase = numpy.asfortranarray(tifffile.imread("tiny.tif"), float)
tifffile.imwrite("theirs.tif", pycirclemedianfilter.medfilt_circ2d(phase, 5, 5).astype("float32"))
"""
_GDAL_COPY = """
import sys, rasterio.shutil
with rasterio.Env(GDAL_NUM_THREADS=2):
    options = dict(word.split("=") for word in sys.argv[1:])
    rasterio.shutil.copy("scene.tif", "theirs.tif", driver="GTiff", num_threads=2, **options)
"""

_COMPRESSIONS: dict[str, tuple[dict[str, Any], str]] = {
    "deflate tiles": (
        {"compression": "zlib", "predictor": 3, "tile": (256, 256)},
        "compress=deflate predictor=3 tiled=yes",
    ),
    "LZW strips": ({"compression": "lzw", "rowsperstrip": 1}, "compress=lzw"),
}
"""The arguments by which tifffile and GDAL each write a compressed layout."""

_GEOTIFF_TAGS: Any = [
    (33550, "d", 3, (30.0, 30.0, 0.0)),
    (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
]
"""The pixel scale, tie point and keys of a scene with 30 m pixels in UTM zone 33N."""

_STRIP_ROWS = 20
_LOG_HEADER = "time,wind_direction,wind_speed,temperature,dew_point,humidity,pressure,rain,radiation,battery\n"


def measure_processes(full: bool, threads: int | None) -> Iterator[Row]:
    """Time `circmed filter` on small jobs, logs, a workbook, a folder and large scenes, and yield a row for each.

    With `full` the files have their full size, and need 8 GB in the temporary folder.
    """
    with tempfile.TemporaryDirectory(prefix="circmed-") as folder:
        jobs = _FileJobs(Path(folder), threads)
        yield jobs.start_up()
        yield from jobs.small_jobs()
        yield from jobs.logs(rows=1_000_000 if full else 100_000)
        if importlib.util.find_spec("openpyxl"):
            yield jobs.workbook(rows=100_000 if full else 10_000)
        yield jobs.folder_of_images(count=200 if full else 12)
        yield from jobs.scenes(largest_side=30_000 if full else 6000)
        yield jobs.edges(side=4000)
        yield from jobs.compressed_scenes(side=6000 if full else 1500)
        yield jobs.wide_image(width=20_000_000 if full else 5_000_000)


class _FileJobs:
    """The jobs of the suite. Each writes its input into a working folder, and times circmed and any peer on it."""

    def __init__(self, folder: Path, threads: int | None) -> None:
        self._folder = folder
        self._timer = ProcessTimer(folder, threads)
        self._rng = np.random.default_rng(0)

    def start_up(self) -> Row:
        """Time a small image, against a process that only calls one cached numba function."""
        self._write_phase("small.tif", side=500)
        (self._folder / "bare.py").write_text(_BARE_NUMBA)
        ours = self._filter_image("small.tif", repeats=5)
        theirs = self._timer.python("import bare", repeats=5)
        return usage_row("start-up", 500**2, ours, "one numba call", theirs)

    def small_jobs(self) -> Iterator[Row]:
        """Time a tiny image, and then first runs, which must compile. `start_up` must have written its image."""
        self._write_phase("tiny.tif", side=100)
        ours = self._filter_image("tiny.tif", repeats=9)
        theirs = self._timer.python(_AUTHORS_ON_IMAGE, repeats=9, needs="pycirclemedianfilter")
        yield usage_row("100x100 GeoTIFF", 100**2, ours, "a script of C++", theirs)

        yield usage_row("first run, 500x500", 500**2, self._filter_image("small.tif", repeats=2, cold=True))

        self._write_log(rows=1000)
        ours = self._timer.circmed("--window", "1h", "log.csv", "out.csv", repeats=2, cold=True)
        yield usage_row("first run, small log", 1000, ours)

    def logs(self, rows: int) -> Iterator[Row]:
        """Time a window of 24 hours on a log of `rows` rows and on one a tenth as long, against pandas."""
        for count in (rows // 10, rows):
            megabytes = self._write_log(count)
            ours = self._timer.circmed("--window", "24h", "log.csv", "out.csv", repeats=3)
            theirs = self._timer.python(_PANDAS_ROLLING_MEDIAN, repeats=1, needs="pandas")
            yield usage_row(f"log of {megabytes:.0f} MB", count, ours, "pandas", theirs)

    def workbook(self, rows: int) -> Row:
        """Time a window of an hour on a sheet of `rows` rows and four columns, against pandas."""
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(_LOG_HEADER.split(",")[:4])
        times, directions, others = self._weather(rows)
        for row in zip(times.tolist(), directions.round(1).tolist(), *others[:2].tolist(), strict=True):
            sheet.append(row)
        book.save(self._folder / "log.xlsx")
        ours = self._timer.circmed("--window", "1h", "log.xlsx", "out.xlsx", repeats=3)
        theirs = self._timer.python(_PANDAS_ON_WORKBOOK, repeats=1, needs="pandas")
        return usage_row(f"workbook of {rows:,} rows", rows, ours, "pandas", theirs)

    def folder_of_images(self, count: int) -> Row:
        """Time a batch of small images, against a Python loop over pycirclemedianfilter."""
        (self._folder / "images").mkdir()
        for index in range(count):
            self._write_phase(f"images/{index}.tif", side=500)
        ours = self._timer.circmed("--size", "5", "--out-dir", "ours", "images", repeats=3)
        theirs = self._timer.python(_AUTHORS_ON_FOLDER, repeats=1, needs="pycirclemedianfilter")
        return usage_row(f"{count} images", count * 500**2, ours, "a Python loop", theirs)

    def scenes(self, largest_side: int) -> Iterator[Row]:
        """Time two large, square, uncompressed GeoTIFFs."""
        for side, repeats in ((4000, 3), (largest_side, 1)):
            self._write_phase("scene.tif", side)
            yield usage_row(f"{side}x{side} GeoTIFF", side**2, self._filter_image("scene.tif", repeats))

    def edges(self, side: int) -> Row:
        """Time `circmed edges` on a square GeoTIFF, against `circmed filter` with the same window."""
        self._write_phase("scene.tif", side)
        ours = self._timer.circmed("--size", "5", "scene.tif", "out.tif", repeats=3, command="edges")
        theirs = self._filter_image("scene.tif", repeats=3)
        return usage_row(f"edges of {side}x{side} GeoTIFF", side**2, ours, "circmed filter", theirs) | {"kind": "mcqr"}

    def compressed_scenes(self, side: int) -> Iterator[Row]:
        """Time a GeoTIFF in each compression, against a plain copy by GDAL, and compare the sizes of the outputs."""
        # The scene has noisy fringes, since pure noise would not compress.
        y, x = np.ogrid[-3 : 3 : side * 1j, -3 : 3 : side * 1j]
        phase = side / 20 * np.exp(-(x * x + y * y) / 2) + self._rng.standard_normal((side, side), np.float32)
        phase = (phase % (2 * math.pi) - math.pi).astype(np.float32)
        for name, (tifffile_options, gdal_options) in _COMPRESSIONS.items():
            tifffile.imwrite(self._folder / "scene.tif", phase, extratags=_GEOTIFF_TAGS, **tifffile_options)
            ours = self._filter_image("scene.tif", repeats=3)
            theirs = self._timer.python(_GDAL_COPY, *gdal_options.split(), repeats=3, needs="rasterio")
            row = usage_row(f"{side}x{side} in {name}", side**2, ours, "GDAL's copy", theirs)
            if theirs is not None:
                our_bytes, their_bytes = ((self._folder / file).stat().st_size for file in ("out.tif", "theirs.tif"))
                row["bytes_ratio"] = our_bytes / their_bytes
            yield row

    def wide_image(self, width: int) -> Row:
        """Time a TIFF of four very long rows."""
        rows = ((self._rng.random(width, np.float32) * np.float32(6)).tobytes() for _ in range(4))
        tifffile.imwrite(self._folder / "scene.tif", rows, shape=(4, width), dtype=np.float32, photometric="minisblack")
        return usage_row(f"4x{width:,} TIFF", 4 * width, self._filter_image("scene.tif", repeats=1))

    def _filter_image(self, name: str, repeats: int, cold: bool = False) -> Usage:
        """Time the 5x5 arc median of the named image, written to out.tif."""
        return self._timer.circmed("--size", "5", name, "out.tif", repeats=repeats, cold=cold)

    def _write_phase(self, name: str, side: int) -> None:
        """Write a square GeoTIFF of random float32 radians, a strip at a time, so that it need not fit in memory."""
        strips = (
            (self._rng.random((min(_STRIP_ROWS, side - top), side), np.float32) - 0.5) * np.float32(2 * math.pi)
            for top in range(0, side, _STRIP_ROWS)
        )
        tifffile.imwrite(
            self._folder / name,
            (strip.tobytes() for strip in strips),
            shape=(side, side),
            dtype=np.float32,
            rowsperstrip=_STRIP_ROWS,
            bigtiff=side > 20_000,
            extratags=_GEOTIFF_TAGS,
        )

    def _weather(self, rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Make the columns of a log with a row each minute: its times, its directions, and eight other readings."""
        times = np.datetime64("2020-01-01T00:00:00") + np.arange(rows) * 60
        directions = (self._rng.normal(0, 3, rows).cumsum() + self._rng.normal(0, 20, rows)).round(1) % 360
        return times, directions, self._rng.uniform(0.1, 99, (8, rows)).round(1)

    def _write_log(self, rows: int) -> float:
        """Write log.csv, a weather log of ten columns with a row each minute, and return its size in megabytes."""
        instants, directions, others = self._weather(rows)
        times = np.datetime_as_string(instants)
        line = "{}" + ",{:.1f}" * 9 + "\n"
        path = self._folder / "log.csv"
        with path.open("w") as file:
            file.write(_LOG_HEADER)
            file.writelines(
                line.format(*row) for row in zip(times.tolist(), directions.tolist(), *others.tolist(), strict=True)
            )
        return path.stat().st_size / 1e6
