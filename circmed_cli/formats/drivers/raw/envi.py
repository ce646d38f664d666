"""ENVI's .hdr, the most widely read header for raw samples in remote sensing. SNAP and GDAL write it too.

It is lines of `name = value`, where a value in braces is a list and may span lines.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ....conventions.georeferencing import WGS84, GeoTransform, utm_code
from ....errors import Unsupported
from ....samples.band import Band
from ....samples.scale import parse_scale
from ...raster.metadata import parse_nodata
from ...raster.output import Output
from .layout import ByteOrder, Description, Fields, RawLayout

_TYPE_NAMES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_DTYPE_BY_CODE = {str(code): np.dtype(name).newbyteorder("<") for code, name in _TYPE_NAMES.items()}
_BYTE_ORDERS: dict[str, ByteOrder] = {"0": "<", "1": ">"}
_FIELD = re.compile(r"^([^;=\n][^=\n]*)=[^\S\n]*(\{[^{}]*\}|.*)", re.MULTILINE)
_LOCATION_FIELDS = ("map info", "coordinate system string", "projection info", "geo points", "rpc info", "pixel size")
_WGS84_DATUM = (["wgs-84"], ["wgs84"])


def parse(text: str, data_path: Path) -> Description:
    """Parse the text of an ENVI header. `data_path`, the file of samples, is not needed in this dialect."""
    if not re.search(r"^\s*ENVI", text[:1024], re.IGNORECASE | re.MULTILINE):
        raise Unsupported("it does not start with ENVI, and other .hdr files need `raw=WIDTH:DTYPE`")
    fields = _parse_fields(text)
    if fields.integer("file compression", default=0, minimum=0):
        raise Unsupported("compressed samples, which must be unpacked first")
    dtype = fields.choice("data type", _DTYPE_BY_CODE)
    # Wider samples get no default order, because bytes that are swapped would be read without complaint.
    byte_order = fields.choice("byte order", _BYTE_ORDERS, default="0" if dtype.itemsize == 1 else None)
    band_count = fields.integer("bands", default=1)
    layout = RawLayout(
        rows=fields.integer("lines"),
        columns=fields.integer("samples"),
        dtype=dtype.newbyteorder(byte_order),
        bands=band_count,
        interleave=fields.interleave("interleave", default="bsq" if band_count == 1 else "not given"),
        offset=fields.integer("header offset", default=0, minimum=0),
    )
    return Description(
        layout,
        nodata=parse_nodata(fields["data ignore value"]) if fields.get("data ignore value") else None,
        bands=_parse_bands(fields, band_count),
        located=any(name in fields for name in ("map info", "geo points", "rpc info")),
        geotransform=_parse_map_info(fields),
    )


def can_describe(layout: RawLayout) -> bool:
    """Return whether ENVI has a code for the layout's type of sample."""
    return layout.dtype.newbyteorder("<") in _DTYPE_BY_CODE.values()


def rewrite(text: str, output: Output, layout: RawLayout) -> str:
    """Return the ENVI header of an output with this layout, keeping what is still true of the input's, `text`."""
    if not can_describe(layout):
        output.refuse(f"an ENVI header cannot describe {output.dtype}")
    kept = {
        name: value for name, value in _parse_fields(text).items() if output.is_filtered or name in _LOCATION_FIELDS
    }
    fields = kept | {
        "samples": layout.columns,
        "lines": layout.rows,
        "bands": layout.bands,
        "header offset": 0,
        "file type": kept.get("file type", "ENVI Standard"),
        "data type": _type_code(layout.dtype),
        "interleave": layout.interleave,
        "byte order": int(layout.big_endian),
    }
    if output.nodata is not None:
        fields.setdefault("data ignore value", output.nodata)
    for name, value in _band_fields(output.bands).items():
        fields.setdefault(name, value)
    grid = output.source_raster.geotransform
    if grid and "map info" not in fields:
        fields |= _location_fields(grid)
    return "ENVI\n" + "".join(f"{name} = {value}\n" for name, value in fields.items())


def _parse_fields(text: str) -> Fields:
    """Split a header into its fields, leaving out comments."""
    text = re.sub(r"(?im)^map_info\b", "map info", text)  # ISCE writes an underscore, and GDAL accepts it.
    return Fields((name, value) for name, value in _FIELD.findall(text) if not name.lstrip().startswith(";"))


def _split_list(value: str) -> list[str]:
    """Split a value such as "{a, b}" into its items."""
    return [item.strip() for item in value.strip("{}").split(",")]


def _join_list(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


def _type_code(dtype: np.dtype) -> str:
    return next(code for code, candidate in _DTYPE_BY_CODE.items() if candidate == dtype.newbyteorder("<"))


def _parse_bands(fields: Fields, count: int) -> tuple[Band, ...]:
    """Return the name, unit and scale of each of `count` bands. A list of the wrong length is ignored."""

    def per_band(name: str) -> list[str]:
        items = _split_list(fields.get(name, ""))
        return items if len(items) == count else [""] * count

    unit = fields.get("data units", "")
    descriptions = zip(
        per_band("band names"), per_band("data gain values"), per_band("data offset values"), strict=True
    )
    return tuple(Band(name, unit, parse_scale(gain, offset)) for name, gain, offset in descriptions)


def _band_fields(bands: tuple[Band, ...]) -> dict[str, str]:
    """Return the header fields that state the bands' names and scales, and their unit if they share one."""
    fields = {}
    if any(band.name for band in bands):
        names = (re.sub(r"[,{}\s]+", " ", band.name) for band in bands)
        fields["band names"] = _join_list(name or f"Band {number}" for number, name in enumerate(names, 1))
    if any(band.scale for band in bands):
        fields["data gain values"] = _join_list(repr(float(band.scale.factor)) for band in bands)
        fields["data offset values"] = _join_list(repr(float(band.scale.offset)) for band in bands)
    units = {" ".join(band.unit.split()) for band in bands}
    if len(units) == 1 and "" not in units:
        fields["data units"] = units.pop()
    return fields


def _parse_map_info(fields: Fields) -> GeoTransform | None:
    """Return the map grid in a header's `map info`, or None unless it is north-up in a known or arbitrary projection.

    The field is {projection, column, row, x, y, width, height, [zone, hemisphere,] datum, name=value...}, where x and y
    are the coordinates of the point at that column and row, which count from 1.
    """
    items = _split_list(fields.get("map info", "").lower())
    keywords = dict(item.replace(" ", "").split("=", 1) for item in items if "=" in item)
    try:
        column, row, x, y, width, height = map(float, items[1:7])
        if float(keywords.get("rotation", 0)) or min(width, height) <= 0:
            return None
        grid = GeoTransform(x - (column - 1) * width, y + (row - 1) * height, width, height)
        if epsg := _epsg_of_map_info(items, keywords.get("units", "meters")):
            return grid._replace(epsg=epsg)
    except ValueError:
        return None
    grid = grid.with_crs(fields.get("coordinate system string", "").strip("{}"))
    return grid if grid.crs or items[0] == "arbitrary" else None


def _epsg_of_map_info(items: list[str], unit: str) -> int | None:
    """Return the EPSG code if the lower-case items of `map info` name degrees or a UTM zone on WGS 84, or else None."""
    if unit not in ("meters", "degrees"):
        return None
    if items[0] == "geographic lat/lon" and items[7:8] in _WGS84_DATUM:
        return WGS84
    if items[0] == "utm" and items[9:10] in _WGS84_DATUM:
        return utm_code(int(items[7]), items[8] == "south")
    return None


def _location_fields(grid: GeoTransform) -> dict[str, str]:
    """Return the header fields that place an image on this map grid."""
    first_pixel = f"1, 1, {grid.west!r}, {grid.north!r}, {grid.width!r}, {grid.height!r}"
    if not grid.epsg:
        map_info = ["Arbitrary", first_pixel]
    elif grid.epsg == WGS84:
        map_info = ["Geographic Lat/Lon", first_pixel, "WGS-84"]
    else:
        zone, hemisphere = grid.zone
        map_info = ["UTM", first_pixel, str(zone), hemisphere, "WGS-84"]
    fields = {"map info": _join_list(map_info)}
    if grid.wkt:
        fields["coordinate system string"] = _join_list([grid.wkt])
    return fields
