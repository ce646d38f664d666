"""Read and build the tags that give a TIFF its meaning: GeoTIFF's, GDAL's, SNAP's, and those of pictures."""

import contextlib
import html
import json
import re
import struct
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ....conventions.georeferencing import WGS84, GeoTransform, is_wgs84
from ....errors import Damaged
from ....samples.band import Band
from ....samples.scale import parse_scale
from ...raster.metadata import Appearance, parse_nodata
from ...read_errors import hide_library_warnings

Page: TypeAlias = Any
"""A `TiffPage` of tifffile, or a `TiffFrame`, which leaves most attributes to the full page in its `keyframe`."""

# The types of a tag's values.
ASCII = 2
SHORT = 3
DOUBLE = 12

# The codes of tags.
BITS_PER_SAMPLE = 258
COMPRESSION = 259
DESCRIPTION = 270
ORIENTATION = 274
X_RESOLUTION = 282
Y_RESOLUTION = 283
RESOLUTION_UNIT = 296
SAMPLE_FORMAT = 339
PIXEL_SCALE = 33550
TIE_POINTS = 33922
TRANSFORMATION = 34264
ICC_PROFILE = 34675
GEO_KEYS = 34735
GEO_DOUBLES = 34736
GEO_TEXTS = 34737
GDAL_METADATA = 42112
GDAL_NODATA = 42113
RPC = 50844
SNAP_DIMAP = 65000
GEOREFERENCING = (PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS, GEO_DOUBLES, GEO_TEXTS, RPC)

# The values of RESOLUTION_UNIT.
INCH = 2
CENTIMETRE = 3

# The keys within GEO_KEYS, and the values of the first two.
_MODEL_KEY = 1024
_RASTER_KEY = 1025
_GEOGRAPHIC_CRS_KEY = 2048
_PROJECTED_CRS_KEY = 3072
_PROJECTED, _GEOGRAPHIC = 1, 2
_PIXEL_IS_AREA, _PIXEL_IS_POINT = 1, 2

_GDAL_ITEM = re.compile(r"[ \t]*<Item\s([^<>]*)>([^<]*)</Item>\n?")
"""One item of GDAL's metadata. The groups are its attributes and its value."""
_UNIT_ITEM_NAMES = ("unittype", "unit", "units", "data_units")


class Tag(NamedTuple):
    """A tag to be written, in the form that tifffile's `extratags` takes."""

    code: int
    value_type: int
    value_count: int
    value: Any
    first_page_only: bool = False


def copy_of(tag: Any, first_page_only: bool = False) -> Tag:
    """Convert a tag that tifffile has read into one that can be written."""
    code, value_type, value_count, value, _ = tag.astuple()
    return Tag(code, value_type, value_count, value, first_page_only)


def read_text(page: Page, code: int) -> str:
    """Return a text tag, or "", with one character for each byte, so that text in any encoding can be written back."""
    tag = page.tags.get(code)
    return "" if tag is None else copy_of(tag).value.rstrip(b"\0").decode("latin-1")


def text_tag(code: int, text: str) -> Tag:
    """Build a text tag from a string that has one character for each byte."""
    return Tag(code, ASCII, value_count=0, value=text.encode("latin-1"))


def read_nodata(page: Page) -> float | None:
    """Return the value in GDAL's nodata tag, or None.

    tifffile's `page.nodata` will not do: it is 0 both where the tag is absent and for some common values.
    """
    text = read_text(page, GDAL_NODATA).strip()
    if not text or text == "None":
        return None
    try:
        return parse_nodata(text)
    except ValueError:
        raise Damaged(f"its nodata value is {text[:40]!r}, which is not a number") from None


def read_nodata_pixel(page: Page) -> list[float]:
    """Return GDAL's NODATA_VALUES, a value for each band that together mark a missing pixel. It may be empty."""
    item = re.search(r'<Item name="NODATA_VALUES">([^<]*)<', read_text(page, GDAL_METADATA))
    return list(map(parse_nodata, item[1].split())) if item else []


def read_bands(page: Page, count: int) -> tuple[Band, ...]:
    """Describe each of a page's `count` bands from GDAL's metadata, or from SNAP's if GDAL's says nothing."""
    bands = _read_gdal_bands(page, count)
    if any(band != Band() for band in bands):
        return bands
    return _read_snap_bands(page, count) or bands


def _read_gdal_bands(page: Page, count: int) -> tuple[Band, ...]:
    """Return the name, unit and scale that GDAL's metadata gives to each of `count` bands."""
    items_by_sample: dict[str | None, dict[str, str]] = {}
    for attribute_text, value in _GDAL_ITEM.findall(str(page.tags.valueof(GDAL_METADATA, ""))):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', attribute_text))
        name = attributes.get("name", "").lower()
        # GDAL applies an item by its role, and ignores one that is merely named scale.
        if name in _UNIT_ITEM_NAMES or attributes.get("role") == name:
            items_by_sample.setdefault(attributes.get("sample"), {})[name] = html.unescape(html.unescape(value))

    common_items = items_by_sample.get(None, {})  # An item that names no sample applies to them all.
    bands = []
    for index in range(count):
        items = common_items | items_by_sample.get(str(index), {})
        unit = next((items[name] for name in _UNIT_ITEM_NAMES if name in items), "")
        bands.append(
            Band(items.get("description", ""), unit, parse_scale(items.get("scale", ""), items.get("offset", "")))
        )
    return tuple(bands)


def read_band_times(page: Page, count: int) -> tuple[str, ...]:
    """Return the time of each of `count` bands that GDAL has converted from GRIB, or () unless there are several."""
    times = dict(re.findall(r'<Item name="GRIB_VALID_TIME" sample="(\d+)">([^<]*)<', read_text(page, GDAL_METADATA)))
    return tuple(times.get(str(index), "") for index in range(count)) if len(set(times.values())) > 1 else ()


def _read_snap_bands(page: Page, count: int) -> tuple[Band, ...]:
    """Return the name, unit and nodata value of each band in SNAP's private tag, or () unless it lists `count`."""
    elements = re.findall(r"(?s)<Spectral_Band_Info>(.*?)</Spectral_Band_Info>", read_text(page, SNAP_DIMAP))
    descriptions = [dict(re.findall(r"<(\w+)>([^<]*)</", element)) for element in elements]
    if len(descriptions) != count:  # Some versions of SNAP write the virtual bands out, and some do not.
        descriptions = [fields for fields in descriptions if fields.get("VIRTUAL_BAND") != "true"]
    if len(descriptions) != count:
        return ()
    bands = []
    for fields in descriptions:
        is_used = fields.get("NO_DATA_VALUE_USED") == "true"
        nodata = (parse_nodata(fields.get("NO_DATA_VALUE", "0")),) if is_used else ()
        bands.append(Band(fields.get("BAND_NAME", ""), fields.get("PHYSICAL_UNIT", ""), nodata=nodata))
    return tuple(bands)


def band_tags(bands: tuple[Band, ...]) -> list[Tag]:
    """Build the tag of GDAL metadata that states the bands' names, units and scales. Return [] if none has any."""
    items = []
    for index, band in enumerate(bands):
        values = {"description": band.name, "unittype": band.unit}
        if band.scale:
            values |= {"scale": str(band.scale.factor), "offset": str(band.scale.offset)}
        for role, value in values.items():
            if value:
                escaped = html.escape(html.escape(value))  # GDAL escapes values twice.
                items.append(f'<Item name="{role.upper()}" sample="{index}" role="{role}">{escaped}</Item>')
    if not items:
        return []
    encoded = f"<GDALMetadata>{''.join(items)}</GDALMetadata>".encode("utf-8", "replace")
    return [text_tag(GDAL_METADATA, encoded.decode("latin-1"))]


def inherited_gdal_metadata(page: Page, same_quantity: bool) -> str:
    """Return the text of a page's GDAL metadata, without the items that would be untrue of an output.

    Statistics are always dropped. So is all that describes the values, unless the output is of the `same_quantity`.
    """
    stale = r'name="STATISTICS_|domain="IMAGE_STRUCTURE"'
    if not same_quantity:
        stale += rf'|sample="|name="(NODATA_VALUES|{"|".join(_UNIT_ITEM_NAMES)})"'
    text = read_text(page, GDAL_METADATA)
    return _GDAL_ITEM.sub(lambda item: "" if re.search(stale, item[1], re.IGNORECASE) else item[0], text)


def read_shaped_description(page: Page) -> dict[str, Any]:
    """Return the JSON description in which tifffile notes an array's shape, or {} if the page has no sound one."""
    with contextlib.suppress(ValueError):
        if page.is_shaped:
            return json.loads(page.shaped_description)
    return {}


def read_palette(page: Page) -> np.ndarray:
    """Return a page's palette with a row for each index: in 8 bits if that loses nothing, and in one column if grey."""
    if page.colormap is None or page.dtype.kind not in "ub":
        raise Damaged("its palette is missing")
    colours = page.colormap.T
    if (colours == colours[:, :1]).all():
        colours = colours[:, :1]
    if colours.max() < 256:
        return colours.astype(np.uint8)
    was_widened_from_8_bits = not (colours % 257).any() or not (colours % 256).any()
    return (colours >> 8).astype(np.uint8) if was_widened_from_8_bits else colours.astype(np.uint16)


def read_appearance(page: Page) -> Appearance:
    """Return a page's colour profile and resolution, and its orientation in the form of EXIF data."""
    dpi = exif = None
    units_per_inch = {INCH: 1, CENTIMETRE: 2.54}.get(page.tags.valueof(RESOLUTION_UNIT, INCH))
    if units_per_inch and (resolution := read_resolution(page)):
        x_dpi, y_dpi = (numerator / denominator * units_per_inch for numerator, denominator in resolution)
        dpi = (x_dpi, y_dpi)
    orientation = page.tags.valueof(ORIENTATION)
    if orientation in range(2, 9):  # 1 is upright.
        exif = _orientation_as_exif(orientation)
    profile = page.tags.valueof(ICC_PROFILE)
    return Appearance(profile if isinstance(profile, bytes) else None, dpi, exif)


def _orientation_as_exif(orientation: int) -> bytes:
    """Build EXIF data, which is itself a small TIFF, whose only tag is this orientation."""
    header = struct.pack("<2sHI", b"II", 42, 8)
    entry = struct.pack("<HHII", ORIENTATION, SHORT, 1, orientation)
    entry_count = struct.pack("<H", 1)
    no_next_page = bytes(4)
    return header + entry_count + entry + no_next_page


def read_resolution(page: Page) -> tuple[tuple[int, int], ...] | None:
    """Return the pixels per unit of length along x and y, each as a numerator and a denominator, or None."""
    fractions = tuple(page.tags.valueof(code) for code in (X_RESOLUTION, Y_RESOLUTION))
    return fractions if all(map(_is_positive_fraction, fractions)) else None


def _is_positive_fraction(value: object) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], int) and min(value) > 0


def orientation_tags(exif: bytes | None) -> list[Tag]:
    """Build the tag for the orientation in a picture's EXIF data. The list is empty if that gives none."""
    if not exif:
        return []
    import PIL.Image

    fields = PIL.Image.Exif()
    with hide_library_warnings(), contextlib.suppress(SyntaxError, ValueError, struct.error):
        fields.load(exif)
        if fields.get(ORIENTATION) in range(1, 9):
            return [Tag(ORIENTATION, SHORT, value_count=1, value=int(fields[ORIENTATION]))]
    return []


def is_located(page: Page) -> bool:
    """Return whether a page is georeferenced in any way."""
    return any(code in page.tags for code in (TIE_POINTS, TRANSFORMATION, RPC))


def read_affine(page: Page) -> np.ndarray | None:
    """Return the matrix from (column, row, 0, 1) to map coordinates, in whatever projection, or None."""
    scale, tie_point, matrix = (_read_numbers(page, code) for code in (PIXEL_SCALE, TIE_POINTS, TRANSFORMATION))
    if len(matrix) == 16:
        return matrix.reshape(4, 4)[:2]
    if len(scale) < 2 or len(tie_point) != 6:
        return None
    width, height = scale[:2]
    column, row, _, x, y, _ = tie_point
    return GeoTransform(x - column * width, y + row * height, width, height).affine


def read_geotransform(page: Page) -> GeoTransform | None:
    """Return a page's map grid, if it is north-up and in degrees or UTM on WGS 84, or in no stated projection."""
    scale, tie_point = (_read_numbers(page, code) for code in (PIXEL_SCALE, TIE_POINTS))
    if len(scale) < 2 or len(tie_point) != 6:
        return None
    keys = _read_geo_keys(page)
    epsg = keys.get(_GEOGRAPHIC_CRS_KEY if keys.get(_MODEL_KEY) == _GEOGRAPHIC else _PROJECTED_CRS_KEY, 0)
    width, height = scale[:2].tolist()
    column, row, _, x, y, _ = tie_point.tolist()
    if height <= 0 or (keys and not is_wgs84(epsg)):
        return None
    to_corner = 0.5 if keys.get(_RASTER_KEY) == _PIXEL_IS_POINT else 0.0
    return GeoTransform(x - (column + to_corner) * width, y + (row + to_corner) * height, width, height, epsg)


def is_geographic(page: Page) -> bool | None:
    """Return whether a page's map coordinates are longitude and latitude, or None if it does not say."""
    model = _read_geo_keys(page).get(_MODEL_KEY)
    return None if model is None else model == _GEOGRAPHIC


def geotransform_tags(grid: GeoTransform) -> list[Tag]:
    """Build the GeoTIFF tags that place an image on a map grid. Only a projection with an EPSG code is named."""
    placement = [
        Tag(PIXEL_SCALE, DOUBLE, value_count=3, value=(grid.width, grid.height, 0)),
        Tag(TIE_POINTS, DOUBLE, value_count=6, value=(0, 0, 0, grid.west, grid.north, 0)),
    ]
    if not grid.epsg:
        return placement
    model, crs_key = (_GEOGRAPHIC, _GEOGRAPHIC_CRS_KEY) if grid.epsg == WGS84 else (_PROJECTED, _PROJECTED_CRS_KEY)
    directory = (
        *(1, 1, 0, 3),  # The version, 1.1.0, and the number of keys.
        *(_MODEL_KEY, 0, 1, model),
        *(_RASTER_KEY, 0, 1, _PIXEL_IS_AREA),
        *(crs_key, 0, 1, grid.epsg),
    )
    return [*placement, Tag(GEO_KEYS, SHORT, value_count=len(directory), value=directory)]


def _read_geo_keys(page: Page) -> dict[int, int]:
    """Return the values of a page's GeoTIFF keys by their codes."""
    directory = _read_numbers(page, GEO_KEYS)
    # After a header of four numbers, each key has four: its code, two that locate its value, and the value.
    return dict(zip(directory[4::4].tolist(), directory[7::4].tolist(), strict=False))


def _read_numbers(page: Page, code: int) -> np.ndarray:
    """Return a tag's values as a flat array, which is empty if the page lacks the tag."""
    return np.ravel(page.tags.valueof(code, ()))
