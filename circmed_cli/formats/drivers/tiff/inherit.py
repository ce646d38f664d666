"""Work out the metadata that a TIFF output takes over from its input, as arguments for tifffile's writer."""

import json
import math
import re
from typing import Any

from tifffile import EXTRASAMPLE, PHOTOMETRIC

from ....samples.missing import nodata_markers
from ...raster.output import Output
from . import tags
from .decoding import separate_bands
from .reader import UNNAMED_AXES, Reader

_CREDIT_TAGS = (269, 271, 272, 285, 306, 315, 33432)
"""The tags of document name, make, model, page name, date, artist and copyright."""
_VALUE_TAGS = (700, 50838, 50839, tags.SNAP_DIMAP)
"""The tags that describe the values: XMP, ImageJ's labels, display tables and ranges, and SNAP's product."""
_COLOUR_SAMPLES = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.SEPARATED: 4, PHOTOMETRIC.CIELAB: 3, PHOTOMETRIC.YCBCR: 3}
"""The number of samples that make a colour in each colour space."""


def metadata_arguments(output: Output, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return the keywords of `TiffWriter.write` that give an output its metadata.

    `shape` lists the output's axes in the file's order, with any axis of samples.
    """
    source = output.source_raster
    arguments: dict[str, Any] = {"iccprofile": output.appearance.profile, "software": "circmed", "metadata": None}
    if isinstance(source, Reader):
        arguments |= _arguments_from_tiff(source, output, shape)
    else:
        arguments |= _arguments_from_other_format(output, shape)
    nodata = _declared_nodata(output)
    if nodata is not None:
        arguments["extratags"].append(tags.text_tag(tags.GDAL_NODATA, repr(nodata).removesuffix(".0")))
    return arguments | _colour_arguments(output)


def _arguments_from_tiff(source: Reader, output: Output, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return the writer's keywords for the tags, description and resolution that are copied from a TIFF input."""
    arguments = {
        "extratags": _copied_tags(source, output),
        "description": _description(source, output, shape).encode("latin-1") or None,
    }
    resolution = tags.read_resolution(source.page)
    unit = source.page.tags.valueof(tags.RESOLUTION_UNIT, tags.INCH)
    if resolution and unit in range(1, 6):
        return arguments | {"resolution": resolution, "resolutionunit": unit}
    return arguments


def _arguments_from_other_format(output: Output, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return the writer's keywords that translate the metadata of an input that is not a TIFF."""
    source = output.source_raster
    extra_tags = tags.orientation_tags(output.appearance.exif)
    if source.geotiff_tags:
        extra_tags += [tag for tag in source.geotiff_tags if output.is_filtered or tag.code in tags.GEOREFERENCING]
    else:
        if source.geotransform:
            extra_tags += tags.geotransform_tags(source.geotransform)
        extra_tags += tags.band_tags(output.bands)
    arguments: dict[str, Any] = {"extratags": extra_tags}
    if len(output.shape) > 2:
        arguments["description"] = json.dumps({"shape": shape})
    if output.appearance.dpi:
        arguments |= {"resolution": output.appearance.dpi, "resolutionunit": "inch"}
    return arguments


def _declared_nodata(output: Output) -> float | None:
    """Return the nodata value that the output declares: the input's, or else the first usable one of --nodata."""
    if not output.is_filtered:
        return math.nan if output.role == "strength" else None
    if output.nodata is None and not output.is_partial:  # With --band, the value would also hide the other bands.
        for value in output.source_raster.options.nodata:
            if nodata_markers([value], output.dtype):
                return float(value)
    return output.nodata


def _colour_arguments(output: Output) -> dict[str, Any]:
    """Return the writer's keywords that say what the samples mean. Without them it takes any three planes for RGB."""
    source = output.source_raster
    photometric = PHOTOMETRIC.RGB if output.content == "colour" else PHOTOMETRIC.MINISBLACK
    alpha_type = EXTRASAMPLE.UNASSALPHA
    colormap = None
    if isinstance(source, Reader) and output.is_filtered and source.palette is None:
        if _keeps_display_table(source.page, output):
            photometric = PHOTOMETRIC.PALETTE
            colormap = source.page.colormap
        elif _keeps_photometric(source, output):
            photometric = source.page.photometric
        if source.has_alpha:
            alpha_type = source.page.extrasamples[-1]
    extra_samples = _extra_samples(output, photometric, alpha_type)
    return {"photometric": photometric, "colormap": colormap, "extrasamples": extra_samples or None}


def _keeps_display_table(page: tags.Page, output: Output) -> bool:
    """Return whether the output can keep a palette whose indices were filtered as measurements, as ImageJ's are."""
    return page.photometric == PHOTOMETRIC.PALETTE and page.bitspersample == 8 and output.samples_per_pixel == 1


def _keeps_photometric(source: Reader, output: Output) -> bool:
    """Return whether the input is inverted grey, or is in a colour space such as CMYK that was filtered as bands."""
    photometric = source.page.photometric
    if photometric == PHOTOMETRIC.MINISWHITE:
        return True
    return output.content != "colour" and _COLOUR_SAMPLES.get(photometric, math.inf) <= (source.channels or 1)


def _extra_samples(output: Output, photometric: PHOTOMETRIC, alpha_type: EXTRASAMPLE) -> list[EXTRASAMPLE]:
    """Return the meaning of each sample of the output beyond those of its grey or colour."""
    source = output.source_raster
    if isinstance(source, Reader) and output.is_filtered and source.alpha_band is not None:
        return list(source.page.extrasamples)
    further_bands = (output.channels or 1) - _COLOUR_SAMPLES.get(photometric, 1)
    meanings = [EXTRASAMPLE.UNSPECIFIED] * further_bands
    if output.has_alpha:
        meanings.append(alpha_type)
    return meanings


def _copied_tags(source: Reader, output: Output) -> list[tags.Tag]:
    """Return the input's tags that are true of the output: georeferencing, orientation, credits and GDAL's metadata."""
    first_page_codes = _CREDIT_TAGS + _VALUE_TAGS if output.is_filtered else _CREDIT_TAGS
    copied = []
    for code in (*tags.GEOREFERENCING, tags.ORIENTATION, *first_page_codes):
        tag = source.page.tags.get(code)
        if tag and tag.count:
            copied.append(tags.copy_of(tag, first_page_only=code in first_page_codes))
    if metadata := tags.inherited_gdal_metadata(source.page, same_quantity=output.is_filtered):
        copied.append(tags.text_tag(tags.GDAL_METADATA, metadata))
    return copied


def _description(source: Reader, output: Output, shape: tuple[int, ...]) -> str:
    """Return the input's description tag, corrected where it would be untrue of an output of this stored `shape`."""
    page = source.page
    text = tags.read_text(page, tags.DESCRIPTION)
    if page.is_imagej and source.description_fits:
        # The lines that are removed give the display range, the calibration and the unit of the values.
        return text if output.is_filtered else re.sub(r"(?m)^(min|max|cf|c\d|vunit)=.*\n?", "", text)
    if page.is_ome and source.description_fits and output.samples_per_pixel == page.samplesperpixel:
        return _adapt_ome_xml(text, output)
    if page.is_ome or page.is_imagej or page.is_shaped:
        return _shaped_description(source, output, shape)
    return text


def _adapt_ome_xml(text: str, output: Output) -> str:
    """Return the input's OME description without references to files, and with the output's type of pixel."""
    # A UUID element sends readers to the file that it names, which is the input.
    text = re.sub(r"<(\w+:)?UUID\b[^<>]*?(/>|>[^<]*</(\w+:)?UUID>)", "", text)
    if output.is_filtered:
        return text
    pixel_type = "uint8" if output.role == "map" else "float"
    text = re.sub(r'\sSignificantBits="\d+"', "", text)
    return re.sub(r'(<(?:\w+:)?Pixels\b[^<>]*?\sType=")\w+', rf"\g<1>{pixel_type}", text)


def _shaped_description(source: Reader, output: Output, shape: tuple[int, ...]) -> str:
    """Return tifffile's JSON description for an output of this stored `shape`, keeping the input's other notes."""
    notes = tags.read_shaped_description(source.page)
    notes.pop("truncated", None)
    if source.description_fits and math.prod(notes.get("shape", [0])) == math.prod(shape):
        return json.dumps(notes)
    notes["shape"] = shape
    notes.pop("axes", None)
    if source.stack_axes.strip(UNNAMED_AXES):
        if output.samples_per_pixel == 1:
            page_axes = "YX"
        elif separate_bands(source.page) > 1:
            page_axes = "SYX"
        else:
            page_axes = "YXS"
        notes["axes"] = source.stack_axes + page_axes
    return json.dumps(notes)
