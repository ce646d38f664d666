"""What an input says about its samples, and an output's format has no place for."""

from ..conventions.names import is_generic
from ..errors import warn
from ..samples.missing import markers
from .raster.output import Output
from .registry import FORMATS

_PLACED = ("tiff", "raw", "esri", "netcdf", "hdf5")
"""The formats whose headers take a north-up grid from any other."""
_OF_CF = ("netcdf", "hdf5")
"""Those with coordinates, units and scales by the CF conventions."""


def warn_of_losses(output: Output, format_name: str) -> None:
    like, lost = output.source_raster, []
    is_placed = (like.geotransform and format_name in _PLACED) or (like.geotiff_tags and format_name == "tiff")
    is_placed = is_placed or (format_name in _OF_CF and like.format in _OF_CF)
    if like.located and format_name != like.format and not is_placed:
        lost.append("position in the scanner" if like.format == "nifti" else "georeferencing")
    if output.filtered:
        if like.has_alpha and not output.has_alpha:
            lost.append("transparency")
        declared = (value for value in (like.declared_nodata, *output.foreign_nodata) if value is not None)
        kept = markers(declared, like.dtype) if output.dtype.kind in "iu" else []
        if kept and output.nodata is None and not output.has_alpha:
            lost.append(f"nodata value ({kept[0]:g})")
        if format_name not in (like.format, "tiff", *_OF_CF):
            lost += _of_bands(output, format_name)
        if format_name != like.format and FORMATS[format_name].is_container and FORMATS[like.format].is_container:
            lost.append("other variables")
    if lost:
        warn(f"{output.path} does not keep the {' or the '.join(lost)} of {like.path}.")


def _of_bands(output: Output, format_name: str) -> list[str]:
    bands, lost = output.bands, []
    scales = [band.scale for band in bands if band.scale]
    if scales and format_name not in ("raw", "nifti"):
        lost.append(str(scales[0]))
    units = list(dict.fromkeys(band.unit for band in bands))
    if any(units) and not (format_name == "raw" and len(units) == 1):  # ENVI has one unit for all bands.
        lost.append(f"unit ({', '.join(filter(None, units))})")
    needs_names = format_name == "nifti" or output.content == "bands"
    if needs_names and format_name != "raw" and not all(map(is_generic, bands)):
        lost.append("names of the bands")
    return lost
