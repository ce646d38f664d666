"""Every raster format, in the order in which a file is tried. It imports no numpy, so that the help can list them."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from . import drivers, variables

if TYPE_CHECKING:
    from .drivers import bmp, esri, flo, gdal, jpeg, kitti, matrix, nifti, npy, png, raw, snap, tiff  # noqa: F401
    from .raster.output import Driver
    from .variables import hdf5, links, matlab, netcdf, npz  # noqa: F401


class Format(NamedTuple):
    name: str
    """As `--format` takes it."""
    load: Callable[[], "Driver"]
    extensions: tuple[str, ...] = ()
    """An output with one of these gets the format, and a walk over a folder takes such files."""
    signature: bytes | None = None
    """A regular expression for the start of a file."""
    confirm: Callable[[Path], bool] | None = None
    """Asked where the signature is not enough."""
    gzips: bool = False
    has_variables: bool = False
    """Whether a file holds several named arrays, which `--variable` chooses from."""
    listed: bool = True
    bands_are_variables: bool = False
    """Whether its users call the variables bands, so that `--band` chooses them too."""
    has_gis_sidecars: bool = False
    """Whether GIS programs look beside it for an .aux.xml file, a world file and the like."""
    is_text: bool = False

    @property
    def is_container(self) -> bool:
        return self.has_variables and not self.bands_are_variables


TABLE = "table"
"""What `identify` gives for a log, whose formats `formats.table` tells apart."""

_PNG = rb"\x89PNG\r\n\x1a\n"
_XML = rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*"
_BMP = rb"BM.{4}\0{4}.{4}[\x0c\x28\x34\x38\x40\x6c\x7c]\0{3}"
_ESRI = rb"(?i)[\xef\xbb\xbf\xfe\xff\0\s]*n\0*(c\0*o\0*l|r\0*o\0*w)\0*s[\0 \t]+\d"
"""Also in UTF-16."""
_GRIB = rb"([\x01\r\n -~]{0,120}[\r\n])?GRIB.{3}[\x01\x02]"
"""A bulletin's heading may come first."""
_OF_GDAL = rb"EHFA_HEADER_TAG|NITF0|DS(AA\s|BB|RB)|RUU CROSS SYSTEM MAP"
_mapped = functools.partial(Format, has_gis_sidecars=True)
_HDF5 = rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
_ROWS = (
    _mapped("tiff", lambda: drivers.tiff.DRIVER, (".tif", ".tiff", ".btf", ".tf8", ".gtiff"), rb"II[*+]\0|MM\0[*+]"),
    Format(
        "kitti", lambda: drivers.kitti.DRIVER, (), _PNG + rb".{16}\x10\x02", lambda path: drivers.kitti.is_flow(path)
    ),
    _mapped("png", lambda: drivers.png.DRIVER, (".png",), _PNG),
    _mapped("jpeg", lambda: drivers.jpeg.DRIVER, (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff[\xc0-\xfe]"),
    Format("npy", lambda: drivers.npy.DRIVER, (".npy",), rb"\x93NUMPY"),
    Format("flo", lambda: drivers.flo.DRIVER, (".flo",), rb"PIEH"),
    Format("nifti", lambda: drivers.nifti.DRIVER, (".nii", ".nii.gz"), rb".{344}n\+1\0|.{4}n\+2\0", gzips=True),
    Format(
        "netcdf",
        lambda: variables.netcdf.DRIVER,
        (".nc", ".nc4"),
        rb"CDF[\x01\x02\x05]|" + _HDF5,
        lambda path: variables.links.is_netcdf(path),
        has_variables=True,
    ),
    Format("hdf5", lambda: variables.hdf5.DRIVER, (".h5", ".hdf5", ".he5"), _HDF5, has_variables=True),
    Format(
        "mat",
        lambda: variables.matlab.DRIVER,
        (".mat",),
        rb"MATLAB.{118}(\x00\x01IM|\x01\x00MI)",
        has_variables=True,
    ),
    Format("npz", lambda: variables.npz.DRIVER, (".npz",), rb"PK\x03\x04.{26}[^\0]+?\.npy", has_variables=True),
    _mapped("raw", lambda: drivers.raw.DRIVER),
    _mapped("bmp", lambda: drivers.bmp.DRIVER, (".bmp",), _BMP),
    _mapped("esri", lambda: drivers.esri.DRIVER, (), _ESRI, gzips=True, is_text=True),
    Format(
        "snap",
        lambda: drivers.snap.DRIVER,
        (".dim",),
        _XML + b"<Dimap_Document",
        has_variables=True,
        bands_are_variables=True,
    ),
    Format("vrt", lambda: drivers.gdal.DRIVER, (".vrt",), _XML + b"<VRTDataset", listed=False),
    Format("grib", lambda: drivers.gdal.DRIVER, (".grib", ".grb", ".grib2", ".grb2"), _GRIB, listed=False),
    Format("jp2", lambda: drivers.gdal.DRIVER, (".jp2", ".j2k"), rb"\0{3}\x0cjP  |\xff\x4f\xff\x51", listed=False),
    Format("gdal", lambda: drivers.gdal.DRIVER, (), _OF_GDAL),
    Format("matrix", lambda: drivers.matrix.DRIVER, is_text=True),
    Format("piv", lambda: drivers.matrix.DRIVER, listed=False, is_text=True),
)
FORMATS = {row.name: row for row in _ROWS}
NAMES = (*(row.name for row in _ROWS if row.listed), TABLE)
READ_ONLY = ("vrt", "grib", "jp2", "gdal")
"""Their results are written as TIFF."""


def named_format(path: Path) -> str | None:
    """The format that a file's extension stands for."""
    return next((row.name for row in _ROWS if path.name.lower().endswith(row.extensions)), None)
