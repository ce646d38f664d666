"""Files of bare samples, as InSAR processors (ISCE, ROI_PAC, GAMMA, UAVSAR's) and ENVI write them.

Such a file does not say how its samples lie. That comes from a header next to it, in one of four dialects (`envi`,
`isce`, `roipac`, `vrt`), from a parameter file (`parameters`), or from the option --raw.
"""

from ...raster.output import Driver, into_file
from .parameters import find_parameters
from .reader import Reader, raw_file_of_vrt
from .writer import capabilities, check, sidecars, write

__all__ = ["DRIVER", "Reader", "find_parameters", "raw_file_of_vrt"]

DRIVER: Driver = Driver(
    open=Reader.open, capabilities=capabilities, check=check, write=into_file(write), sidecars=sidecars
)
