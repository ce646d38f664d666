"""The .rsc header of the InSAR processor ROI_PAC, which MintPy and GDAL also write.

It is lines of `NAME value`. It does not give the type of the samples, which follows from the data file's extension.
"""

import contextlib
import re
from pathlib import Path

import numpy as np

from ....conventions.georeferencing import GeoTransform, utm_code
from ....errors import CircmedError
from ....samples.band import Band
from ....samples.scale import parse_scale
from ...raster.output import Output
from .layout import ByteOrder, Description, Fields, RawLayout, geographic_grid

_BYTE_ORDERS: dict[str, ByteOrder] = {"little-endian": "<", "big-endian": ">"}
_SAMPLES_BY_EXTENSION = {
    **dict.fromkeys((".int", ".slc"), ("<c8", 1, "bsq")),
    **dict.fromkeys((".unw", ".cor", ".hgt", ".msk", ".trans"), ("<f4", 2, "bil")),
    ".amp": ("<f4", 2, "bip"),
    ".dem": ("<i2", 1, "bsq"),
    ".flg": ("u1", 1, "bsq"),
}
"""The type, the number of bands and the interleaving that each extension implies."""


def parse(text: str, data_path: Path) -> Description:
    """Parse the text of a ROI_PAC header. The extension of `data_path`, the file of samples, gives their type."""
    fields = _parse_fields(text)
    layout = implied_layout(text, data_path)
    if layout is None:
        raise CircmedError(
            f"{data_path} has a ROI_PAC header, which leaves the type to an extension such as .int or .unw. "
            f"Give the type, as in `raw={fields.integer('width')}:float32`."
        )
    if data_path.suffix == ".cor" and layout.array.nbytes == 2 * data_path.stat().st_size:
        layout = layout._replace(bands=1)  # Other processors write coherence without the amplitude.
    band = Band(unit=fields.get("unit", ""), scale=parse_scale(fields.get("z_scale", ""), fields.get("z_offset", "")))
    return Description(
        layout, bands=(band,) * layout.bands, located="x_first" in fields, geotransform=_parse_geotransform(fields)
    )


def implied_layout(text: str, data_path: Path) -> RawLayout | None:
    """Return the layout that the header `text` gives to a file of this name, or None if its extension is unknown."""
    fields = _parse_fields(text)
    rows = fields.integer("length" if "length" in fields and "file_length" not in fields else "file_length")
    columns = fields.integer("width")
    extension = data_path.suffix.lower()
    if extension not in _SAMPLES_BY_EXTENSION:
        return None
    dtype, bands, interleave = _SAMPLES_BY_EXTENSION[extension]
    byte_order = fields.choice("byte_order", _BYTE_ORDERS, default="little-endian")
    return RawLayout(rows, columns, np.dtype(dtype).newbyteorder(byte_order), bands, interleave)


def rewrite(text: str, output: Output) -> str:
    """Return the input's ROI_PAC header `text` for an output. Edge strengths and flags lose its unit and scale."""
    return text if output.is_filtered else re.sub(r"(?im)^(UNIT|Z_SCALE|Z_OFFSET)\s.*\n?", "", text)


def _parse_fields(text: str) -> Fields:
    return Fields(re.findall(r"(?m)^[^\S\n]*(\w+)[^\S\n]+(\S+)", text))


def _parse_geotransform(fields: Fields) -> GeoTransform | None:
    """Return the header's map grid, if it is in degrees or in a UTM zone on WGS 84."""
    if fields.get("datum", "WGS84").upper() != "WGS84":
        return None
    numbers = [fields.get(name, "") for name in ("x_first", "y_first", "x_step", "y_step")]
    projection = fields.get("projection", "LL").upper()
    # GDAL writes a zone as PROJECTION UTM33, which it takes to be northern. MintPy writes UTM_ZONE 33N.
    utm = re.fullmatch(r"(?:UTM)?(?P<zone>\d\d?)(?P<hemisphere>[NS]?)", fields.get("utm_zone", projection).upper())
    if utm:
        with contextlib.suppress(ValueError):
            west, north, x_step, y_step = map(float, numbers)
            epsg = utm_code(int(utm["zone"]), utm["hemisphere"] == "S")
            return GeoTransform.from_affine(x_step, 0, west, 0, y_step, north, f"EPSG:{epsg}")
    return geographic_grid(numbers) if projection in ("LL", "LATLON") else None
