"""GAMMA's .par and UAVSAR's .ann. One serves many files and states no type, so a file's length has to confirm it."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....errors import CircmedError
from ...raster.base import Band
from ...raster.binary_array import complex_integer
from ...raster.metadata import WGS84, GeoTransform, utm_code
from ...read_errors import Damaged
from ...sidecars.headers import COMPLEX_EXTENSIONS, INSAR_EXTENSIONS, read_text
from .layout import Description, Fields, RawLayout

_GAMMA_SIZES = (
    ("nlines", "width"),
    ("azimuth_lines", "range_samples"),
    ("interferogram_azimuth_lines", "interferogram_width"),
    ("az_samp_1", "range_samp_1"),
)
_GAMMA_TYPES = {"FCOMPLEX": np.dtype(">c8"), "FLOAT": np.dtype(">f4"), "SCOMPLEX": complex_integer(">i2")}


class Match(NamedTuple):
    path: Path
    description: Description


def find_parameters(data: Path) -> Match | None:
    """The file's own parameters, as a.slc.par, or else those in its folder that agree on how it lies."""
    size = data.stat().st_size
    if match := _uavsar(data, size):
        return match
    matches = list(_gamma(Path(f"{data}.par"), data, size))
    if not matches:
        names = sorted(name for name in os.listdir(data.parent) if name.lower().endswith((".par", "_par", ".off")))
        matches = [match for name in names for match in _gamma(data.with_name(name), data, size)]
    if len({match.description.layout for match in matches}) > 1 and data.suffix.lower() in INSAR_EXTENSIONS:
        is_complex = data.suffix.lower() in COMPLEX_EXTENSIONS
        matches = [match for match in matches if (match.description.layout.dtype.kind != "f") == is_complex] or matches
    layouts = {match.description.layout: match.path for match in matches}
    if len(layouts) > 1:
        choices = " or ".join(f"--raw '{layout.option}' ({path.name})" for layout, path in layouts.items())
        raise CircmedError(f"Several GAMMA parameter files fit the length of {data}. Choose with {choices}.")
    if len({match.description.grid for match in matches}) > 1:  # It may lie on any of them, or on none.
        return Match(matches[0].path, matches[0].description._replace(located=True, grid=None))
    return next(iter(matches), None)


def _gamma(path: Path, data: Path, size: int) -> Iterator[Match]:
    if not path.is_file():
        return
    with contextlib.suppress(CircmedError, Damaged):  # Other programs name files .par too.
        fields = Fields(re.findall(r"(?m)^[^\S\n]*(\w+)[^\S\n]*:[^\S\n]*(\S+)", read_text(path)))
        names = next((names for names in _GAMMA_SIZES if all(name in fields for name in names)), None)
        if names is None:
            return
        rows, columns = map(fields.integer, names)
        is_short = fields.get("image_format") == "SCOMPLEX" and (
            path.stem == data.name or data.suffix.lower() in (".slc", ".rslc")
        )
        for dtype in (_GAMMA_TYPES["FCOMPLEX"], _GAMMA_TYPES["SCOMPLEX" if is_short else "FLOAT"]):
            if rows * columns * dtype.itemsize == size:
                layout, nodata = RawLayout(rows, columns, dtype), 0 if dtype.kind == "f" else None
                yield Match(path, Description(layout, nodata, (), "dem_projection" in fields, _gamma_grid(fields)))


def _gamma_grid(fields: Fields) -> GeoTransform | None:
    projection = fields.get("dem_projection", "").upper()
    if not fields.get("ellipsoid_name", "WGS").upper().startswith("WGS"):
        return None
    with contextlib.suppress(KeyError, ValueError):
        if projection == "EQA":
            return _from_centre(fields, ("corner_lon", "corner_lat", "post_lon", "post_lat"), WGS84)
        if projection == "UTM":
            epsg = utm_code(abs(int(fields["projection_zone"])), float(fields.get("false_northing", 0)) > 0)
            return _from_centre(fields, ("corner_east", "corner_north", "post_east", "post_north"), epsg)
    return None


def _uavsar(data: Path, size: int) -> Match | None:
    """a.ann serves a.int and a.cor in slant range, and a.int.grd and a.cor.grd on the ground."""
    on_ground = data.suffix.lower() == ".grd"
    name = data.stem if on_ground else data.name
    stem, product = os.path.splitext(name)
    path = data.with_name(f"{stem}.ann")
    if not path.is_file():
        return None
    fields = Fields(re.findall(r"(?m)^([^;=(\n]+)(?:\([^=\n]*\))?[^\S\n]*=([^;\n]*)", read_text(path)))
    prefix = "ground range data " if on_ground else "slant range data "
    sizes = ("latitude lines", "longitude samples") if on_ground else ("azimuth lines", "range samples")
    with contextlib.suppress(Damaged, KeyError, ValueError):
        rows, columns = (fields.integer(prefix + each) for each in sizes)
        layout = RawLayout(rows, columns, np.dtype("<c8" if product.lower() == ".int" else "<f4"))
        place = ("starting longitude", "starting latitude", "longitude spacing", "latitude spacing")
        grid = _from_centre(fields, tuple(prefix + each for each in place), WGS84) if on_ground else None
        if layout.array.nbytes == size:
            nodata = 0 if layout.dtype.kind == "f" else None
            return Match(path, Description(layout, nodata, (Band(),), on_ground, grid))
    return None


def _from_centre(fields: Fields, names: tuple[str, ...], epsg: int) -> GeoTransform | None:
    """Both give the centre of the first pixel."""
    x, y, width, step = (float(fields[name]) for name in names)
    return GeoTransform(x - width / 2, y - step / 2, width, -step, epsg) if width > 0 > step else None
