"""The files that GIS programs keep beside a raster, and what they add to it."""

import contextlib
import os
from pathlib import Path
from typing import Literal

from ...errors import CircmedError, warn
from ...options.reading import ReadOptions
from ..raster.base import Raster
from ..raster.metadata import GeoTransform, parse_nodata
from ..read_errors import reading
from ..registry import FORMATS
from .headers import existing, read_text

Sort = Literal["pam", "mask", "world", "projection", "mapinfo", "rpb", "rpc", "imd"]


def names_beside(path: Path) -> dict[Sort, list[tuple[str, str]]]:
    """The stems and endings that each sort may have, the usual one first."""
    stem, suffix = os.path.splitext(path)
    worlds = (f"{suffix[:2]}{suffix[-1]}w".lower(), f"{suffix.lower()}w") if len(suffix) > 2 else ()
    return {
        "pam": [(str(path), ".aux.xml")],
        "mask": [(str(path), ".msk")],
        "world": [(stem, ending) for ending in (*worlds, ".wld")],
        "projection": [(stem, ".prj")],
        "mapinfo": [(stem, ".tab")],
        "rpb": [(stem, ".RPB")],
        "rpc": [(stem, "_RPC.TXT")],
        "imd": [(stem, ".IMD")],
    }


def find_sidecars(path: Path) -> dict[Sort, Path]:
    found = {
        sort: next(filter(None, (existing(*name) for name in names)), None)
        for sort, names in names_beside(path).items()
    }
    return {sort: file for sort, file in found.items() if file and file != path and _is_of_sort(file, sort)}


def honour_sidecars(raster: Raster) -> None:
    """As in GDAL, an .aux.xml file overrides the raster's own header, and that overrides a world file."""
    found = find_sidecars(raster.path)
    raster.sidecars += tuple(found.values())
    if "world" in found and not raster.located:
        with contextlib.suppress(ValueError):  # GDAL passes over one that is not six numbers, too.
            _place(raster, _parse_world(read_text(found["world"])))
    if "projection" in found and raster.geotransform and not raster.geotransform.crs:
        _place(raster, raster.geotransform.on(read_text(found["projection"])))
    if "pam" in found:
        try:
            with reading(found["pam"]):
                _apply_pam(raster, read_text(found["pam"]))
        except CircmedError as error:  # The raster itself is sound, and GDAL opens it too.
            warn(f"{error} Any nodata value or scale that it holds was not used.")
    if "mask" in found and not raster.has_mask:
        _attach_mask(raster, found["mask"])


def _is_of_sort(file: Path, sort: Sort) -> bool:
    """.msk and .tab are also the extensions of data."""
    starts = {"mask": (b"ii*\0", b"ii+\0", b"mm\0*", b"mm\0+"), "mapinfo": (b"!tab",), "pam": (b"<", b"\xef\xbb\xbf<")}
    if sort not in starts:
        return True
    with reading(file), file.open("rb") as stream:
        return stream.read(64).lstrip().lower().startswith(starts[sort])


def _place(raster: Raster, place: GeoTransform | None) -> None:
    if place:
        raster.geotransform, raster.affine = place, place.affine


def _parse_world(text: str) -> GeoTransform | None:
    """Its last two numbers are the centre of the first pixel."""
    width, column_skew, row_skew, step, x, y = map(float, text.replace(",", ".").split())
    return GeoTransform.of(width, row_skew, x - width / 2, column_skew, step, y - step / 2)


def _apply_pam(raster: Raster, text: str) -> None:
    from . import pam

    root = pam.parse_xml(text)
    own, stated, crs = raster.geotransform, pam.geotransform(root), root.findtext("SRS")
    if stated:
        _place(raster, stated.on(own.crs) if own and not crs else stated)
    elif own and crs:
        _place(raster, own.on(crs))
    bands = [raster.band(index) for index in range(raster.channels or 1)]
    for element in pam.band_elements(root):
        if 0 <= (index := int(element.get("band", 0)) - 1) < len(bands):
            bands[index] = pam.updated(bands[index], element)
    raster.set_bands(bands)
    if values := pam.item(root, "NODATA_VALUES"):
        raster.set_nodata_pixel(list(map(parse_nodata, values.split())))


def _attach_mask(raster: Raster, path: Path) -> None:
    (mask,) = FORMATS["tiff"].load().open(path, ReadOptions())
    if mask.shape == raster.shape and mask.channels is None:
        raster.mask_file, raster.has_mask = mask, True
    else:
        mask.close()
        warn(f"{path} is not one mask of the shape of {raster.path}, so it hides nothing.")
