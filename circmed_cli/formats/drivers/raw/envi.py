"""ENVI's .hdr: lines of `name = value`, where a value in braces may span lines."""

import re
from pathlib import Path

import numpy as np

from ...raster.base import Band
from ...raster.metadata import WGS84, GeoTransform, parse_nodata, scale_of, utm_code
from ...raster.output import Output
from ...read_errors import Unsupported
from .layout import ByteOrder, Description, Fields, RawLayout

_CODES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_ORDERS: dict[str, ByteOrder] = {"0": "<", "1": ">"}
_TYPES = {str(code): np.dtype(name).newbyteorder("<") for code, name in _CODES.items()}
_FIELD = re.compile(r"^([^;=\n][^=\n]*)=[^\S\n]*(\{[^{}]*\}|.*)", re.MULTILINE)
_PLACE = ("map info", "coordinate system string", "projection info", "geo points", "rpc info", "pixel size")


def parse(text: str, data: Path) -> Description:
    if not re.search(r"^\s*ENVI", text[:1024], re.IGNORECASE | re.MULTILINE):
        raise Unsupported("it does not start with ENVI, and other .hdr files need --raw WIDTH:DTYPE")
    fields = _fields(text)
    if fields.integer("file compression", 0, least=0):
        raise Unsupported("compressed samples, which must be unpacked first")
    dtype = fields.choice("data type", _TYPES)
    # With no stated order, bytes that are swapped would be read without complaint.
    order = fields.choice("byte order", _ORDERS, "0" if dtype.itemsize == 1 else None)
    bands = fields.integer("bands", 1)
    layout = RawLayout(
        fields.integer("lines"),
        fields.integer("samples"),
        dtype.newbyteorder(order),
        bands,
        fields.interleave("interleave", "bsq" if bands == 1 else "not given"),
        fields.integer("header offset", 0, least=0),
    )
    nodata = parse_nodata(fields["data ignore value"]) if fields.get("data ignore value") else None
    located = any(name in fields for name in ("map info", "geo points", "rpc info"))
    return Description(layout, nodata, _bands(fields, bands), located, _grid(fields))


def can_describe(layout: RawLayout) -> bool:
    return layout.dtype.newbyteorder("<") in _TYPES.values()


def rewrite(text: str, output: Output, layout: RawLayout) -> str:
    """A header for the output, with what still holds of the input's header `text`."""
    if not can_describe(layout):
        output.refuse(f"an ENVI header cannot describe {output.dtype}")
    kept = {name: value for name, value in _fields(text).items() if output.filtered or name in _PLACE}
    fields = kept | {
        "samples": layout.columns,
        "lines": layout.rows,
        "bands": layout.bands,
        "header offset": 0,
        "file type": kept.get("file type", "ENVI Standard"),
        "data type": next(code for code, dtype in _TYPES.items() if dtype == layout.dtype.newbyteorder("<")),
        "interleave": layout.interleave,
        "byte order": int(layout.big_endian),
    }
    if output.nodata is not None:
        fields.setdefault("data ignore value", output.nodata)
    fields = fields | {name: value for name, value in _of_bands(output.bands).items() if name not in fields}
    if (grid := output.source_raster.geotransform) and "map info" not in fields:
        fields["map info"] = _map_info(grid)
        if grid.wkt:
            fields["coordinate system string"] = f"{{{grid.wkt}}}"
    return "ENVI\n" + "".join(f"{name} = {value}\n" for name, value in fields.items())


def _bands(fields: Fields, count: int) -> tuple[Band, ...]:
    def listed(name: str) -> list[str]:
        items = [item.strip() for item in fields.get(name, "").strip("{}").split(",")]
        return items if len(items) == count else [""] * count

    columns = zip(*map(listed, ("band names", "data gain values", "data offset values")), strict=True)
    return tuple(Band(name, fields.get("data units", ""), scale_of(gain, offset)) for name, gain, offset in columns)


def _of_bands(bands: tuple[Band, ...]) -> dict[str, str]:
    """The reverse of `_bands`."""
    lists = {}
    if any(band.name for band in bands):
        lists["band names"] = [re.sub(r"[,{}\s]+", " ", band.name) or f"Band {n}" for n, band in enumerate(bands, 1)]
    if any(band.scale for band in bands):
        lists["data gain values"] = [repr(float(band.scale.factor)) for band in bands]
        lists["data offset values"] = [repr(float(band.scale.offset)) for band in bands]
    fields = {name: f"{{{', '.join(items)}}}" for name, items in lists.items()}
    units = {" ".join(band.unit.split()) for band in bands}
    return fields | ({"data units": units.pop()} if len(units) == 1 and any(units) else {})


def _fields(text: str) -> Fields:
    """ISCE spells `map info` with an underscore, which GDAL accepts."""
    pairs = _FIELD.findall(re.sub(r"(?im)^map_info\b", "map info", text))
    return Fields(pair for pair in pairs if not pair[0].lstrip().startswith(";"))


def _grid(fields: Fields) -> GeoTransform | None:
    """Reads {projection, column, row, x, y, width, height, [zone, hemisphere,] datum, name=value...}."""
    items = [item.strip().lower() for item in fields.get("map info", "").strip("{}").split(",")]
    named = dict(item.replace(" ", "").split("=", 1) for item in items if "=" in item)
    try:
        column, row, x, y, width, height = map(float, items[1:7])
        if float(named.get("rotation", 0)) or min(width, height) <= 0:
            return None
        grid = GeoTransform(x - (column - 1) * width, y + (row - 1) * height, width, height)
        if named.get("units", "meters") in ("meters", "degrees"):
            if items[0] == "geographic lat/lon" and items[7:8] in (["wgs-84"], ["wgs84"]):
                return grid._replace(epsg=WGS84)
            if items[0] == "utm" and items[9:10] in (["wgs-84"], ["wgs84"]):
                return grid._replace(epsg=utm_code(int(items[7]), items[8] == "south"))
    except ValueError:
        return None
    grid = grid.on(fields.get("coordinate system string", "").strip("{}"))
    return grid if grid.crs or items[0] == "arbitrary" else None


def _map_info(grid: GeoTransform) -> str:
    place = "1, 1, " + ", ".join(map(repr, grid[:4]))
    if not grid.epsg:
        return f"{{Arbitrary, {place}}}"
    if grid.epsg == WGS84:
        return f"{{Geographic Lat/Lon, {place}, WGS-84}}"
    return f"{{UTM, {place}, {grid.zone[0]}, {grid.zone[1]}, WGS-84}}"
