"""TIFF, with GeoTIFF, the usual raster of GIS and remote sensing, and the ImageJ and OME stacks of microscopy.

A TIFF is a list of pages, each cut into strips or tiles that are compressed separately. Both are called segments here.
tifffile reads and writes the pages' tags. The segments are streamed by this package, so that a file need not fit in
memory.
"""

from ...raster.output import Driver, into_file
from .reader import Reader
from .writer import capabilities, check, write

DRIVER: Driver = Driver(open=Reader.open, capabilities=capabilities, check=check, write=into_file(write))
