"""The metadata that a TIFF output takes over from its input, as arguments for tifffile."""

import json
import math
import re
from typing import Any

from tifffile import EXTRASAMPLE, PHOTOMETRIC

from ....samples.missing import markers
from ...raster.output import Output
from . import tags
from .reader import Reader

_CREDITS = (269, 271, 272, 285, 306, 315, 33432)
"""Document name, make, model, page name, date, artist and copyright."""
_OF_THE_VALUES = (700, 50838, 50839, tags.DIMAP)
"""XMP, ImageJ's labels, display tables and ranges, and SNAP's description of the product."""
_COLOUR_SAMPLES = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.SEPARATED: 4, PHOTOMETRIC.CIELAB: 3, PHOTOMETRIC.YCBCR: 3}


def metadata(output: Output, shape: tuple[int, ...]) -> dict[str, Any]:
    """`shape` lists the output's axes in the file's order, with any samples."""
    like, (profile, dpi, exif) = output.source_raster, output.appearance
    arguments: dict[str, Any] = {"iccprofile": profile, "software": "circmed", "metadata": None}
    if isinstance(like, Reader):
        extra = _copied_tags(like, output)
        arguments["description"] = _description(like, output, shape).encode("latin-1") or None
        unit = like.page.tags.valueof(296, 2)
        if (resolution := tags.resolution(like.page)) and unit in range(1, 6):
            arguments |= {"resolution": resolution, "resolutionunit": unit}
    else:
        extra = tags.orientation_tags(exif)
        if like.geotiff_tags:
            extra += [tag for tag in like.geotiff_tags if output.filtered or tag[0] in tags.PLACE]
        else:
            extra += (tags.grid_tags(like.geotransform) if like.geotransform else []) + tags.band_items(output.bands)
        if len(output.shape) > 2:
            arguments["description"] = json.dumps({"shape": shape})
        if dpi:
            arguments |= {"resolution": dpi, "resolutionunit": "inch"}
    if (nodata := _nodata(output)) is not None:
        extra.append(tags.text_tag(tags.GDAL_NODATA, repr(nodata).removesuffix(".0")))
    return arguments | _colours(output) | {"extratags": extra}


def _nodata(output: Output) -> float | None:
    if not output.filtered:
        return math.nan if output.role == "strength" else None
    options = output.source_raster.options
    if output.nodata is None and not output.is_partial:  # With --band, it would also hide the other bands.
        return next((float(value) for value in options.nodata if markers([value], output.dtype)), None)
    return output.nodata


def _colours(output: Output) -> dict[str, Any]:
    """Without these, tifffile takes any three planes for RGB."""
    like = output.source_raster
    photometric = PHOTOMETRIC.RGB if output.content == "colour" else PHOTOMETRIC.MINISBLACK
    opacity, colormap = EXTRASAMPLE.UNASSALPHA, None
    if isinstance(like, Reader) and output.filtered and like.palette is None:
        page = like.page
        if page.photometric == PHOTOMETRIC.PALETTE and page.bitspersample == 8 and output.samples == 1:
            photometric, colormap = PHOTOMETRIC.PALETTE, page.colormap
        elif output.content != "colour" and _COLOUR_SAMPLES.get(page.photometric, math.inf) <= (like.channels or 1):
            photometric = page.photometric
        elif page.photometric == PHOTOMETRIC.MINISWHITE:
            photometric = PHOTOMETRIC.MINISWHITE
        if like.has_alpha:
            opacity = page.extrasamples[-1]
    others = (output.channels or 1) - _COLOUR_SAMPLES.get(photometric, 1)
    extra = [EXTRASAMPLE.UNSPECIFIED] * others + [opacity] * output.has_alpha
    if isinstance(like, Reader) and output.filtered and like.alpha_band is not None:
        extra = list(like.page.extrasamples)
    return {"photometric": photometric, "colormap": colormap, "extrasamples": extra or None}


def _copied_tags(like: Reader, output: Output) -> list[tags.Tag]:
    once = _CREDITS + _OF_THE_VALUES * output.filtered
    found = (like.page.tags.get(code) for code in (*tags.PLACE, tags.ORIENTATION, *once))
    copied: list[Any] = [(*tag.astuple()[:4], tag.code in once) for tag in found if tag and tag.count]
    if text := tags.gdal_metadata(like.page, output.filtered):
        copied.append(tags.text_tag(tags.GDAL_METADATA, text))
    return copied


def _description(like: Reader, output: Output, shape: tuple[int, ...]) -> str:
    """The input's description, mended where it would no longer be true."""
    page, text = like.page, tags.raw_text(like.page, tags.DESCRIPTION)
    same_samples = output.samples == page.samplesperpixel
    if page.is_imagej and like.described:
        return text if output.filtered else re.sub(r"(?m)^(min|max|cf|c\d|vunit)=.*\n?", "", text)
    if page.is_ome and like.described and same_samples:
        # A UUID element sends readers to the file that it names, which is the input.
        text = re.sub(r"<(\w+:)?UUID\b[^<>]*?(/>|>[^<]*</(\w+:)?UUID>)", "", text)
        if output.filtered:
            return text
        pixel_type = "float" if output.role == "strength" else "uint8"
        text = re.sub(r'\sSignificantBits="\d+"', "", text)
        return re.sub(r'(<(?:\w+:)?Pixels\b[^<>]*?\sType=")\w+', rf"\g<1>{pixel_type}", text)
    if not (page.is_ome or page.is_imagej or page.is_shaped):
        return text
    notes = tags.shaped_description(page)
    notes.pop("truncated", None)
    if not (like.described and math.prod(notes.get("shape", [0])) == math.prod(shape)):
        notes["shape"] = shape
        notes.pop("axes", None)
        if like.axes.strip("QI"):
            planar = output.samples > 1 and page.shaped[0] > 1
            notes["axes"] = like.axes + ("SYX" if planar else "YXS"[: 2 + (output.samples > 1)])
    return json.dumps(notes)
