"""Finding the files that GIS programs keep beside a raster, and adding what they say to the raster."""

import contextlib
from pathlib import Path

from ...conventions.georeferencing import GeoTransform
from ...errors import CircmedError, warn
from ...options.reading import ReadOptions
from ..linked_files import accept_or_warn
from ..raster.base import Raster
from ..raster.metadata import parse_nodata
from ..read_errors import reading
from ..registry import FORMATS
from .headers import find_with_ending, read_text
from .table import AUX_XML, GIS_SIDECARS, MASK, PROJECTION, WORLD_FILE, SidecarType


def find_gis_sidecars(path: Path) -> dict[SidecarType, Path]:
    """Return the GIS sidecars that exist beside a raster, at most one of each type."""
    sidecars = {}
    for sidecar_type in GIS_SIDECARS:
        files = (find_with_ending(name.stem, name.ending) for name in sidecar_type.names(path))
        file = next(filter(None, files), None)
        if file and file != path and _has_magic(file, sidecar_type) and accept_or_warn(file, path):
            sidecars[sidecar_type] = file
    return sidecars


def apply_gis_sidecars(raster: Raster) -> None:
    """Update a raster with the position, nodata values, scales and mask that its GIS sidecars give.

    As in GDAL, an .aux.xml file overrides the raster's header, and the header overrides a world file.
    """
    sidecars = find_gis_sidecars(raster.path)
    raster.sidecars += tuple(sidecars.values())
    if WORLD_FILE in sidecars and not raster.has_position:
        with contextlib.suppress(ValueError):  # GDAL also ignores a world file that is not six numbers.
            _set_geotransform(raster, _parse_world_file(read_text(sidecars[WORLD_FILE])))
    if PROJECTION in sidecars and raster.geotransform and not raster.geotransform.crs:
        _set_geotransform(raster, raster.geotransform.with_crs(read_text(sidecars[PROJECTION])))
    if AUX_XML in sidecars:
        try:
            with reading(sidecars[AUX_XML]):
                _apply_aux_xml(raster, read_text(sidecars[AUX_XML]))
        except CircmedError as error:  # The raster itself is sound, and GDAL opens it too.
            warn(f"{error} Any nodata value or scale that it holds was not used.")
    if MASK in sidecars and not raster.has_mask:
        _attach_mask(raster, sidecars[MASK])


def _has_magic(file: Path, sidecar_type: SidecarType) -> bool:
    """Return whether a file starts as a sidecar of this type must. Data may also be named .msk or .tab."""
    if not sidecar_type.magic:
        return True
    with reading(file), file.open("rb") as stream:
        return stream.read(64).lstrip().lower().startswith(sidecar_type.magic)


def _set_geotransform(raster: Raster, geotransform: GeoTransform | None) -> None:
    """Place a raster on a map grid. None leaves it as it is."""
    if geotransform:
        raster.geotransform = geotransform
        raster.affine = geotransform.affine


def _parse_world_file(text: str) -> GeoTransform | None:
    """Return the grid that a world file describes, or None if it is not north-up."""
    width, column_skew, row_skew, y_step, x, y = map(float, text.replace(",", ".").split())
    # The last two numbers are the centre of the first pixel, not its corner.
    return GeoTransform.from_affine(width, row_skew, x - width / 2, column_skew, y_step, y - y_step / 2)


def _apply_aux_xml(raster: Raster, text: str) -> None:
    """Update a raster's position, bands and nodata values from the text of its .aux.xml file."""
    from . import pam

    root = pam.parse_xml(text)
    _set_geotransform(raster, _override_grid(raster.geotransform, pam.geotransform(root), root.findtext("SRS")))
    bands = [raster.band(index) for index in range(raster.channels or 1)]
    for element in pam.band_elements(root):
        index = int(element.get("band", 0)) - 1
        if 0 <= index < len(bands):
            bands[index] = pam.update_band(bands[index], element)
    raster.set_bands(bands)
    if nodata_values := pam.metadata_item(root, "NODATA_VALUES"):
        raster.set_nodata_pixel([parse_nodata(word) for word in nodata_values.split()])


def _override_grid(current: GeoTransform | None, grid: GeoTransform | None, crs: str | None) -> GeoTransform | None:
    """Combine a raster's `current` geotransform with a sidecar's `grid` and `crs`, either of which may be absent.

    Return None if the sidecar changes nothing.
    """
    if grid and current and not crs:
        return grid.with_crs(current.crs)
    if grid:
        return grid
    if current and crs:
        return current.with_crs(crs)
    return None


def _attach_mask(raster: Raster, path: Path) -> None:
    """Open a .msk file, which is a TIFF, as the mask of a raster. Warn instead if it does not fit."""
    (mask,) = FORMATS["tiff"].load().open(path, ReadOptions())
    if mask.shape == raster.shape and mask.channels is None:
        raster.mask_file = mask
        raster.has_mask = True
    else:
        mask.close()
        warn(f"{path} is not one mask of the shape of {raster.path}, so it hides nothing.")
