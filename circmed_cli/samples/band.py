"""The metadata of one band of a raster, or of one variable."""

from typing import NamedTuple

from .scale import Scale


class Band(NamedTuple):
    """The metadata of one of the numbers that each pixel of a raster has."""

    name: str = ""
    unit: str = ""
    """The unit of the scaled values, in the file's spelling."""
    scale: Scale = Scale()
    """The factor and offset that turn stored values into scaled ones."""
    nodata: tuple[float, ...] = ()
    """Stored values that mean missing in this band, in addition to the raster's `declared_nodata`."""
    turn: float | None = None
    """One turn in scaled values, if the file gives it other than by a unit, as radar does by its Nyquist velocity."""
    valid_range: tuple[float, float] | None = None
    """The least and the greatest stored value that is not missing."""
