"""The warning about an input's metadata for which the output's format has no place."""

from ..conventions.names import has_generic_name
from ..errors import notify
from ..samples.missing import nodata_markers
from .raster.base import Raster
from .raster.output import Output
from .registry import FORMATS, Format


def warn_of_lost_metadata(output: Output, output_format: Format) -> None:
    """Give one warning that lists all that the input says about its samples and the output does not, if anything."""
    source = output.source_raster
    source_format = FORMATS[source.format]
    changes_format = output_format is not source_format
    lost = []
    if changes_format and source.has_position and not _keeps_position(source, output_format):
        lost.append(source_format.position_term)
    if output.is_filtered:
        lost += _lost_missing_marks(output)
    if output.is_filtered and changes_format:
        lost += _lost_band_metadata(output, output_format)
        if output_format.is_container and source_format.is_container:
            lost.append("other variables")
    if lost:
        notify(f"{output.path} does not keep the {' or the '.join(lost)} of {source.path}.")


def _keeps_position(source: Raster, output_format: Format) -> bool:
    """Return whether a raster's position passes into a file of another format."""
    if source.geotransform and output_format.keeps_geotransform:
        return True
    if source.geotiff_tags and output_format.keeps_geotiff_tags:
        return True
    return output_format.follows_cf and FORMATS[source.format].follows_cf


def _lost_missing_marks(output: Output) -> list[str]:
    """Name the input's transparency and its nodata value, if the output lacks them."""
    if output.has_alpha:
        return []
    source = output.source_raster
    lost = []
    if source.has_alpha:
        lost.append("transparency")
    if output.nodata is None and output.dtype.kind in "iu":  # Missing floats become NaN, which needs no declaration.
        declared = [value for value in (source.declared_nodata, *output.per_band_nodata) if value is not None]
        if nodata := nodata_markers(declared, source.dtype):
            lost.append(f"nodata value ({nodata[0]:g})")
    return lost


def _lost_band_metadata(output: Output, output_format: Format) -> list[str]:
    """Name the scale, the units and the names of the output's bands, as far as its format cannot state them."""
    lost = []
    scales = [band.scale for band in output.bands if band.scale]
    if scales and not output_format.keeps_scale:
        lost.append(str(scales[0]))

    units = list(dict.fromkeys(band.unit for band in output.bands))
    if output_format.keeps_units == "one for all bands":
        keeps_units = len(units) == 1
    else:
        keeps_units = output_format.keeps_units == "one for each band"
    if any(units) and not keeps_units:
        lost.append(f"unit ({', '.join(filter(None, units))})")

    needs_names = output.content == "bands" or output_format.loses_component_names
    if needs_names and not output_format.keeps_band_names and not all(map(has_generic_name, output.bands)):
        lost.append("names of the bands")
    return lost
