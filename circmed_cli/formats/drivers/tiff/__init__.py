"""TIFF and GeoTIFF. tifffile reads and writes the directories; strips and tiles are streamed here."""

from ...raster.output import Driver, into_file
from .reader import Reader
from .writer import check, holds, write

DRIVER: Driver = Driver(Reader.open, holds, check, into_file(write))
