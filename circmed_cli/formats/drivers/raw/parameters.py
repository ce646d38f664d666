"""The parameter files of two InSAR processors: the .par of GAMMA, and the .ann of NASA's airborne radar UAVSAR.

Unlike a header, one parameter file serves many files of samples and does not state their type. So it is accepted for
a file only if that file's length confirms it.
"""

import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....conventions.georeferencing import WGS84, GeoTransform, utm_code
from ....errors import CircmedError, Damaged
from ....samples.band import Band
from ....samples.stored_types import complex_integer
from ...sidecars.headers import COMPLEX_EXTENSIONS, INSAR_EXTENSIONS, read_text
from .layout import Description, Fields, RawLayout

_GAMMA_SIZE_FIELDS = (
    ("nlines", "width"),
    ("azimuth_lines", "range_samples"),
    ("interferogram_azimuth_lines", "interferogram_width"),
    ("az_samp_1", "range_samp_1"),
)
"""The fields that give the numbers of rows and columns, in each kind of GAMMA parameter file."""
_GAMMA_FCOMPLEX = np.dtype(">c8")
_GAMMA_SCOMPLEX = complex_integer(">i2")
_GAMMA_FLOAT = np.dtype(">f4")


class Match(NamedTuple):
    """A parameter file that fits the length of a file of samples, and what it says about that file."""

    path: Path
    description: Description


def find_parameters(data_path: Path) -> Match | None:
    """Find the UAVSAR or GAMMA parameter file that describes a file of samples, or return None.

    One that is named after the file, as a.slc.par is, comes first. Otherwise the GAMMA files in the folder that fit
    its length have to agree on its layout.
    """
    size = data_path.stat().st_size
    if match := _match_uavsar(data_path, size):
        return match
    matches = _match_gamma(Path(f"{data_path}.par"), data_path, size) or _match_gamma_in_folder(data_path, size)
    if not matches:
        return None
    matches = _prefer_type_of_extension(matches, data_path.suffix.lower())
    _check_one_layout(matches, data_path)
    first = matches[0]
    if len({match.description.geotransform for match in matches}) > 1:  # It may lie on any of the grids, or on none.
        return Match(first.path, first.description._replace(located=True, geotransform=None))
    return first


def _match_gamma_in_folder(data_path: Path, size: int) -> list[Match]:
    """Return the matches of all the GAMMA parameter files in the folder of a file of `size` bytes."""
    names = sorted(name for name in os.listdir(data_path.parent) if name.lower().endswith((".par", "_par", ".off")))
    return [match for name in names for match in _match_gamma(data_path.with_name(name), data_path, size)]


def _prefer_type_of_extension(matches: list[Match], extension: str) -> list[Match]:
    """Keep only the complex matches, or only the real ones, if an extension such as .int or .unw says which."""
    if extension not in INSAR_EXTENSIONS:
        return matches
    is_real = extension not in COMPLEX_EXTENSIONS
    return [match for match in matches if (match.description.layout.dtype.kind == "f") == is_real] or matches


def _check_one_layout(matches: list[Match], data_path: Path) -> None:
    """Raise an error that offers each layout as a value of --raw, if the matches disagree."""
    path_by_layout = {match.description.layout: match.path for match in matches}
    if len(path_by_layout) > 1:
        choices = " or ".join(f"`raw={layout.as_option}` ({path.name})" for layout, path in path_by_layout.items())
        raise CircmedError(f"Several GAMMA parameter files fit the length of {data_path}. Choose with {choices}.")


def _match_gamma(par_path: Path, data_path: Path, size: int) -> list[Match]:
    """Return a match if `par_path` is a GAMMA parameter file that fits the `size` bytes of `data_path`, or else []."""
    if not par_path.is_file():
        return []
    try:
        fields = Fields(re.findall(r"(?m)^[^\S\n]*(\w+)[^\S\n]*:[^\S\n]*(\S+)", read_text(par_path)))
        rows, columns = _gamma_shape(fields)
    except (CircmedError, Damaged):  # Other programs name files .par too.
        return []
    is_its_image = par_path.stem == data_path.name or data_path.suffix.lower() in (".slc", ".rslc")
    four_byte_type = _GAMMA_SCOMPLEX if is_its_image and fields.get("image_format") == "SCOMPLEX" else _GAMMA_FLOAT
    for dtype in (_GAMMA_FCOMPLEX, four_byte_type):
        if rows * columns * dtype.itemsize == size:
            description = Description(
                RawLayout(rows, columns, dtype),
                nodata=_nodata_for(dtype),
                located="dem_projection" in fields,
                geotransform=_gamma_geotransform(fields),
            )
            return [Match(par_path, description)]
    return []


def _gamma_shape(fields: Fields) -> tuple[int, int]:
    """Return the numbers of rows and columns in a GAMMA parameter file. Raise `Damaged` if it does not give them."""
    for rows_name, columns_name in _GAMMA_SIZE_FIELDS:
        if rows_name in fields and columns_name in fields:
            return fields.integer(rows_name), fields.integer(columns_name)
    raise Damaged("it gives no size")


def _gamma_geotransform(fields: Fields) -> GeoTransform | None:
    """Return the map grid in a GAMMA parameter file, if it is in degrees or in a UTM zone on WGS 84."""
    projection = fields.get("dem_projection", "").upper()
    if not fields.get("ellipsoid_name", "WGS").upper().startswith("WGS"):
        return None
    with contextlib.suppress(KeyError, ValueError):
        if projection == "EQA":
            return _grid_from_first_centre(fields, ("corner_lon", "corner_lat", "post_lon", "post_lat"), WGS84)
        if projection == "UTM":
            epsg = utm_code(abs(int(fields["projection_zone"])), float(fields.get("false_northing", 0)) > 0)
            return _grid_from_first_centre(fields, ("corner_east", "corner_north", "post_east", "post_north"), epsg)
    return None


def _match_uavsar(data_path: Path, size: int) -> Match | None:
    """Return the UAVSAR annotation file that is named after `data_path`, if there is one that fits its `size` bytes.

    a.ann serves a.int and a.cor, which are in slant range, and a.int.grd and a.cor.grd, which are on the ground.
    """
    on_ground = data_path.suffix.lower() == ".grd"
    stem, product = os.path.splitext(data_path.stem if on_ground else data_path.name)
    ann_path = data_path.with_name(f"{stem}.ann")
    if not ann_path.is_file():
        return None
    # A line is `name (unit) = value ; comment`.
    fields = Fields(re.findall(r"(?m)^([^;=(\n]+)(?:\([^=\n]*\))?[^\S\n]*=([^;\n]*)", read_text(ann_path)))
    dtype = np.dtype("<c8" if product.lower() == ".int" else "<f4")
    try:
        layout, grid = _uavsar_geometry(fields, dtype, on_ground)
    except (Damaged, KeyError, ValueError):
        return None
    if layout.array.nbytes != size:
        return None
    description = Description(layout, nodata=_nodata_for(dtype), bands=(Band(),), located=on_ground, geotransform=grid)
    return Match(ann_path, description)


def _uavsar_geometry(fields: Fields, dtype: np.dtype, on_ground: bool) -> tuple[RawLayout, GeoTransform | None]:
    """Return the layout of a UAVSAR product with samples of `dtype`, and its map grid if it is `on_ground`."""
    if not on_ground:
        rows = fields.integer("slant range data azimuth lines")
        columns = fields.integer("slant range data range samples")
        return RawLayout(rows, columns, dtype), None
    rows = fields.integer("ground range data latitude lines")
    columns = fields.integer("ground range data longitude samples")
    names = ("starting longitude", "starting latitude", "longitude spacing", "latitude spacing")
    grid = _grid_from_first_centre(fields, [f"ground range data {name}" for name in names], WGS84)
    return RawLayout(rows, columns, dtype), grid


def _nodata_for(dtype: np.dtype) -> float | None:
    """Return the nodata value that both processors imply: 0 for real samples, and none for complex ones."""
    return 0 if dtype.kind == "f" else None


def _grid_from_first_centre(fields: Fields, names: Sequence[str], epsg: int) -> GeoTransform | None:
    """Return the grid whose first pixel has its centre at x and y, or None if it is not north-up.

    `names` are those of the four fields that give x, y, and the step in each.
    """
    x, y, x_step, y_step = (float(fields[name]) for name in names)
    if x_step > 0 > y_step:
        return GeoTransform(x - x_step / 2, y - y_step / 2, x_step, -y_step, epsg)
    return None
