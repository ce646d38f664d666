"""The tags that give a TIFF its meaning: GeoTIFF's, GDAL's, and those of pictures."""

import contextlib
import html
import json
import math
import re
import struct
from typing import Any

import numpy as np

from ...raster.base import Band
from ...raster.metadata import WGS84, Appearance, GeoTransform, is_wgs84, parse_nodata, scale_of
from ...read_errors import Damaged, quietly

Tag = tuple[int, int, int, Any, bool]
"""Code, type, count, value, and whether only the first page gets it."""

ASCII, SHORT, DOUBLE = 2, 3, 12
DESCRIPTION, ORIENTATION, PROFILE = 270, 274, 34675
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS, RPC = 33550, 33922, 34264, 34735, 50844
GDAL_METADATA, GDAL_NODATA = 42112, 42113
DIMAP = 65000
PLACE = (PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS, 34736, 34737, RPC)

_MODEL_KEY, _RASTER_KEY, _GEOGRAPHIC_KEY, _PROJECTED_KEY = 1024, 1025, 2048, 3072
_PROJECTED, _GEOGRAPHIC = 1, 2
_PIXEL_IS_AREA, _PIXEL_IS_POINT = 1, 2
_ITEM = re.compile(r"[ \t]*<Item\s([^<>]*)>([^<]*)</Item>\n?")
_UNIT_NAMES = ("unittype", "unit", "units", "data_units")


def raw_text(page: Any, code: int) -> str:
    """A text tag with one character for each byte, so that it can be written back in any encoding."""
    tag = page.tags.get(code)
    return "" if tag is None else tag.astuple()[3].rstrip(b"\0").decode("latin-1")


def text_tag(code: int, text: str) -> Tag:
    return code, ASCII, 0, text.encode("latin-1"), False


def nodata(page: Any) -> float | None:
    """tifffile's own `page.nodata` is 0 both where the tag is absent and for some common values."""
    text = raw_text(page, GDAL_NODATA).strip()
    try:
        return parse_nodata(text) if text and text != "None" else None
    except ValueError:
        raise Damaged(f"its nodata value is {text[:40]!r}, which is not a number") from None


def nodata_pixel(page: Any) -> list[float]:
    found = re.search(r'<Item name="NODATA_VALUES">([^<]*)<', raw_text(page, GDAL_METADATA))
    return list(map(parse_nodata, found[1].split())) if found else []


def bands(page: Any, count: int) -> tuple[Band, ...]:
    """The names, units and scales that GDAL's metadata gives. An item for no one sample holds for all."""
    items: dict[str | None, dict[str, str]] = {}
    for attributes, value in _ITEM.findall(str(page.tags.valueof(GDAL_METADATA, ""))):
        found = dict(re.findall(r'(\w+)="([^"]*)"', attributes))
        name = found.get("name", "").lower()
        if name in _UNIT_NAMES or found.get("role") == name:  # GDAL applies no item that is merely named scale.
            items.setdefault(found.get("sample"), {})[name] = html.unescape(html.unescape(value))

    def band(own: dict[str, str]) -> Band:
        unit = next((own[name] for name in _UNIT_NAMES if name in own), "")
        return Band(own.get("description", ""), unit, scale_of(own.get("scale", ""), own.get("offset", "")))

    found_bands = tuple(band(items.get(None, {}) | items.get(str(index), {})) for index in range(count))
    return found_bands if any(own != Band() for own in found_bands) else _snap_bands(page, count) or found_bands


def _snap_bands(page: Any, count: int) -> tuple[Band, ...]:
    """SNAP describes the bands in a tag of its own. Some versions write the virtual ones out, and some do not."""
    infos = re.findall(r"(?s)<Spectral_Band_Info>(.*?)</Spectral_Band_Info>", raw_text(page, DIMAP))
    listed = [dict(re.findall(r"<(\w+)>([^<]*)</", info)) for info in infos]
    listed = listed if len(listed) == count else [said for said in listed if said.get("VIRTUAL_BAND") != "true"]
    return tuple(
        Band(
            said.get("BAND_NAME", ""),
            said.get("PHYSICAL_UNIT", ""),
            nodata=(parse_nodata(said.get("NO_DATA_VALUE", "0")),) * (said.get("NO_DATA_VALUE_USED") == "true"),
        )
        for said in listed * (len(listed) == count)
    )


def band_items(described: tuple[Band, ...]) -> list[Tag]:
    """The reverse of `bands`."""
    items = [
        f'<Item name="{name.upper()}" sample="{index}" role="{name}">{html.escape(html.escape(str(value)))}</Item>'
        for index, band in enumerate(described)
        for name, value in (
            {"description": band.name, "unittype": band.unit}
            | ({"scale": band.scale.factor, "offset": band.scale.offset} if band.scale else {})
        ).items()
        if value != ""
    ]
    text = f"<GDALMetadata>{''.join(items)}</GDALMetadata>".encode("utf-8", "replace").decode("latin-1")
    return [text_tag(GDAL_METADATA, text)] if items else []


def gdal_metadata(page: Any, same_quantity: bool) -> str:
    """GDAL's metadata without statistics, and for another quantity without what describes the values."""
    stale = r'name="STATISTICS_|domain="IMAGE_STRUCTURE"'
    if not same_quantity:
        stale += rf'|sample="|name="(NODATA_VALUES|{"|".join(_UNIT_NAMES)})"'
    text = raw_text(page, GDAL_METADATA)
    return _ITEM.sub(lambda item: "" if re.search(stale, item[1], re.IGNORECASE) else item[0], text)


def claimed_planes(tiff: Any) -> int:
    """How many pages the description of ImageJ, OME or tifffile calls for; 0 where there is none."""
    page = tiff.pages.first
    if page.is_imagej:
        sizes = tiff.imagej_metadata
        return max(sizes.get("images", 1), math.prod(sizes.get(n, 1) for n in ("channels", "slices", "frames")))
    # Programs that crop a file or extract a page copy its description, so only this form is binding.
    described = shaped_description(page)
    return math.prod(described["shape"]) // page.size if described.get("truncated") else 0


def shaped_description(page: Any) -> dict[str, Any]:
    """The JSON in which tifffile notes an array's shape."""
    with contextlib.suppress(ValueError):
        if page.is_shaped:
            return json.loads(page.shaped_description)
    return {}


def palette(page: Any) -> np.ndarray:
    """One row for each index: 8 bits where that loses nothing, and one column where all are grey."""
    if page.colormap is None or page.dtype.kind not in "ub":
        raise Damaged("its palette is missing")
    colours = page.colormap.T
    if (colours == colours[:, :1]).all():
        colours = colours[:, :1]
    if colours.max() < 256:
        return colours.astype(np.uint8)
    widened = not (colours % 257).any() or not (colours % 256).any()
    return (colours >> 8).astype(np.uint8) if widened else colours.astype(np.uint16)


def appearance(page: Any) -> Appearance:
    dpi = exif = None
    per_inch = {2: 1, 3: 2.54}.get(page.tags.valueof(296, 2))
    if per_inch and (dots := resolution(page)):
        dpi = (dots[0][0] / dots[0][1] * per_inch, dots[1][0] / dots[1][1] * per_inch)
    if (turn := page.tags.valueof(ORIENTATION)) in range(2, 9):
        exif = struct.pack("<2sHIHHHIII", b"II", 42, 8, 1, ORIENTATION, SHORT, 1, turn, 0)
    profile = page.tags.valueof(PROFILE)
    return Appearance(profile if isinstance(profile, bytes) else None, dpi, exif)


def resolution(page: Any) -> tuple[tuple[int, int], ...] | None:
    """Pixels in a unit of length, across and down, as fractions."""
    pair = tuple(page.tags.valueof(code) for code in (282, 283))
    usable = all(isinstance(f, tuple) and len(f) == 2 and isinstance(f[0], int) and min(f) > 0 for f in pair)
    return pair if usable else None


def orientation_tags(exif: bytes | None) -> list[Tag]:
    if not exif:
        return []
    import PIL.Image

    fields = PIL.Image.Exif()
    with quietly(), contextlib.suppress(SyntaxError, ValueError, struct.error):
        fields.load(exif)
        if fields.get(ORIENTATION) in range(1, 9):
            return [(ORIENTATION, SHORT, 1, int(fields[ORIENTATION]), False)]
    return []


def is_located(page: Any) -> bool:
    return any(code in page.tags for code in (TIE_POINTS, TRANSFORMATION, RPC))


def affine(page: Any) -> np.ndarray | None:
    """From (column, row, 0, 1) to the map, in whatever projection."""
    scale, tie, matrix = (np.ravel(page.tags.valueof(code, ())) for code in (PIXEL_SCALE, TIE_POINTS, TRANSFORMATION))
    if len(matrix) == 16:
        return matrix.reshape(4, 4)[:2]
    if len(scale) < 2 or len(tie) != 6:
        return None
    return GeoTransform(tie[3] - tie[0] * scale[0], tie[4] + tie[1] * scale[1], scale[0], scale[1]).affine


def grid(page: Any) -> GeoTransform | None:
    """The page's place, if it is north-up: on WGS 84, in degrees or in a UTM zone, or in no stated projection."""
    scale, tie, directory = (np.ravel(page.tags.valueof(c, ())) for c in (PIXEL_SCALE, TIE_POINTS, GEO_KEYS))
    if len(scale) < 2 or len(tie) != 6:
        return None
    keys = dict(zip(directory[4::4].tolist(), directory[7::4].tolist(), strict=False))
    epsg = keys.get(_GEOGRAPHIC_KEY if keys.get(_MODEL_KEY) == _GEOGRAPHIC else _PROJECTED_KEY, 0)
    (width, height), (column, row, _, x, y, _) = scale[:2].tolist(), tie.tolist()
    if height <= 0 or not (is_wgs84(epsg) or not keys):
        return None
    half = 0.5 * (keys.get(_RASTER_KEY) == _PIXEL_IS_POINT)
    return GeoTransform(x - (column + half) * width, y + (row + half) * height, width, height, epsg)


def grid_tags(place: GeoTransform) -> list[Tag]:
    model, key = (_GEOGRAPHIC, _GEOGRAPHIC_KEY) if place.epsg == WGS84 else (_PROJECTED, _PROJECTED_KEY)
    keys = (1, 1, 0, 3, _MODEL_KEY, 0, 1, model, _RASTER_KEY, 0, 1, _PIXEL_IS_AREA, key, 0, 1, place.epsg)
    return [
        (PIXEL_SCALE, DOUBLE, 3, (place.width, place.height, 0), False),
        (TIE_POINTS, DOUBLE, 6, (0, 0, 0, place.west, place.north, 0), False),
        *[(GEO_KEYS, SHORT, len(keys), keys, False)] * bool(place.epsg),
    ]
