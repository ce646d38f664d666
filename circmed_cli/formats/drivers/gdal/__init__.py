"""The rest of what GDAL reads, through rasterio: VRT, GRIB, JPEG 2000 and others. Results are written as GeoTIFF."""

from collections.abc import Sequence

from ...raster.output import Driver, FormatCapabilities, Output, TempFileFactory
from .reader import Reader


def check(output: Output) -> None:
    output.refuse(f"circmed only reads {output.path.suffix} files", "Name a .tif output")


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    check(outputs[0])


DRIVER: Driver = Driver(lambda path, options: [Reader(path, options)], lambda like: FormatCapabilities(), check, write)
