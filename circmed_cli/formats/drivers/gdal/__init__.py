"""The other formats of GIS and remote sensing that GDAL reads, such as VRT, GRIB and JPEG 2000.

They are read through rasterio, an optional dependency. None is written: their results go to GeoTIFF.
"""

from collections.abc import Sequence
from pathlib import Path

from ....options.reading import ReadOptions
from ...raster.base import Raster
from ...raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from .reader import Reader


def open_dataset(path: Path, options: ReadOptions) -> list[Raster]:
    return [Reader(path, options)]


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare no capabilities, since these formats are not written."""
    return FormatCapabilities()


def check(output: Output) -> None:
    """Refuse every output, since these formats are only read."""
    output.refuse(f"circmed only reads {output.path.suffix} files", "Name a .tif output")


def write(outputs: Sequence[Output], temp_file_for: TempFileFactory) -> None:
    """Refuse to write, since these formats are only read."""
    check(outputs[0])


DRIVER: Driver = Driver(open=open_dataset, capabilities=capabilities, check=check, write=write)
