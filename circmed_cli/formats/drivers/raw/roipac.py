"""ROI_PAC's .rsc: lines of `NAME value`. The type of the samples follows from the data file's extension."""

import contextlib
import re
from pathlib import Path

import numpy as np

from ....errors import CircmedError
from ...raster.base import Band
from ...raster.metadata import GeoTransform, scale_of, utm_code
from ...raster.output import Output
from .layout import ByteOrder, Description, Fields, RawLayout, geographic_grid

_ORDERS: dict[str, ByteOrder] = {"little-endian": "<", "big-endian": ">"}
_KINDS = {
    **dict.fromkeys((".int", ".slc"), ("<c8", 1, "bsq")),
    **dict.fromkeys((".unw", ".cor", ".hgt", ".msk", ".trans"), ("<f4", 2, "bil")),
    ".amp": ("<f4", 2, "bip"),
    ".dem": ("<i2", 1, "bsq"),
    ".flg": ("u1", 1, "bsq"),
}


def parse(text: str, data: Path) -> Description:
    fields = _fields(text)
    layout = implied_layout(text, data)
    if layout is None:
        raise CircmedError(
            f"{data} has a ROI_PAC header, which leaves the type to an extension such as .int or .unw. "
            f"Give the type, as in --raw {fields.integer('width')}:float32."
        )
    if layout.interleave == "bil" and layout.array.nbytes == 2 * data.stat().st_size and data.suffix == ".cor":
        layout = layout._replace(bands=1)  # Other processors write coherence without the amplitude.
    band = Band(unit=fields.get("unit", ""), scale=scale_of(fields.get("z_scale", ""), fields.get("z_offset", "")))
    return Description(layout, None, (band,) * layout.bands, "x_first" in fields, _grid(fields))


def _grid(fields: Fields) -> GeoTransform | None:
    """GDAL writes a zone as PROJECTION UTM33, which it takes to be northern, and MintPy as UTM_ZONE 33N."""
    numbers = [fields.get(name, "") for name in ("x_first", "y_first", "x_step", "y_step")]
    projection = fields.get("projection", "LL").upper()
    if fields.get("datum", "WGS84").upper() != "WGS84":
        return None
    if zone := re.fullmatch(r"(?:UTM)?(\d\d?)([NS]?)", fields.get("utm_zone", projection).upper()):
        with contextlib.suppress(ValueError):
            west, north, width, step = map(float, numbers)
            return GeoTransform.of(width, 0, west, 0, step, north, f"EPSG:{utm_code(int(zone[1]), zone[2] == 'S')}")
    return geographic_grid(numbers) if projection in ("LL", "LATLON") else None


def rewrite(text: str, output: Output) -> str:
    return text if output.filtered else re.sub(r"(?im)^(UNIT|Z_SCALE|Z_OFFSET)\s.*\n?", "", text)


def _fields(text: str) -> Fields:
    return Fields(re.findall(r"(?m)^[^\S\n]*(\w+)[^\S\n]+(\S+)", text))


def implied_layout(text: str, data: Path) -> RawLayout | None:
    """The layout that this header gives to a file of this name, if its extension is one of ROI_PAC's."""
    fields = _fields(text)
    rows = fields.integer("length" if "length" in fields and "file_length" not in fields else "file_length")
    columns = fields.integer("width")
    if data.suffix.lower() not in _KINDS:
        return None
    dtype, bands, interleave = _KINDS[data.suffix.lower()]
    order = fields.choice("byte_order", _ORDERS, "little-endian")
    return RawLayout(rows, columns, np.dtype(dtype).newbyteorder(order), bands, interleave)
