"""Raw samples, described by a header or a parameter file beside them, or by --raw."""

from ...raster.output import Driver, into_file
from .parameters import find_parameters
from .reader import Reader, samples_of_vrt
from .writer import beside, check, holds, write

__all__ = ["DRIVER", "Reader", "find_parameters", "samples_of_vrt"]

DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write), beside)
