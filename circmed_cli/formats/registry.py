"""The table of raster formats: how each is recognised, and what it can do.

Other code reads the fields of a format's row and does not compare its name, so a new format needs only a driver and a
row. This module imports no numpy, so that the help can list the formats.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from . import drivers, sidecars, variables

if TYPE_CHECKING:
    from .drivers import bmp, esri, flo, gdal, jpeg, kitti, matrix, nifti, npy, png, raw, snap, tiff  # noqa: F401
    from .raster.output import Driver
    from .sidecars import headers  # noqa: F401
    from .variables import hdf5, links, matlab, netcdf, npz  # noqa: F401


class Format(NamedTuple):
    """One raster format, with all that can be known of it without importing its driver."""

    name: str
    """The name that `--format` takes, and that the format's rasters have in `Raster.format`."""
    load: Callable[[], "Driver"]
    """A function that imports and returns the driver."""
    listed: bool = True
    """Whether `--format` offers the name."""

    # How a file is recognised.
    extensions: tuple[str, ...] = ()
    """The extensions that give an output this format, and that make a walk over a folder take a file."""
    text_extensions: tuple[str, ...] = ()
    """Extensions that tables of text use too. An output with one gets this format unless its input is text."""
    signature: bytes | None = None
    """A regular expression for the start of a file."""
    signature_is_optional: bool = False
    """Whether `--format` may ask for the format though the file lacks the signature."""
    confirm: Callable[[Path], bool] | None = None
    """A further test for a file that has the signature, where another format has the same one."""
    find_header: Callable[[Path], Path | None] | None = None
    """A function that finds a separate header, by which a file without the signature is recognised."""
    is_raw_header: Callable[[Path], object] | None = None
    """A test of whether a file with the signature only describes a raw file, and so is read as that."""
    may_be_gzipped: bool = False
    """Whether the driver also reads a file that is compressed with gzip."""

    # What a file consists of.
    is_text: bool = False
    """Whether the samples are written as text."""
    has_variables: bool = False
    """Whether a file has several named arrays, which `--variable` chooses from."""
    bands_are_variables: bool = False
    """Whether the format's users call those variables bands, so that `--band` chooses them too."""
    has_columns: bool = False
    """Whether a file is a table, so that the PART of FILE:PART may name a column."""
    is_point_list: bool = False
    """Whether each row is one point of a grid. The reader then applies `column`, `grid` and `pair` itself."""
    needs_header: bool = False
    """Whether a file has nothing but samples, so that a header beside it or `--raw` has to describe them."""
    is_several_files: bool = False
    """Whether the samples are written to several files, which cannot go to a pipe."""
    samples_extension: str | None = None
    """The extension of the samples where the header is a separate file, if raw files use that extension too."""

    # Which sidecars go with a file.
    has_gis_sidecars: bool = False
    """Whether GIS programs look beside a file for an .aux.xml file, a world file and the like."""
    reads_only_prj: bool = False
    """Whether the header places the grid, so that of the sidecars about position only the .prj file is read."""
    has_bids_sidecar: bool = False
    """Whether BIDS keeps a JSON file beside a file."""

    # Which metadata of an input in another format an output keeps.
    keeps_geotransform: bool = False
    """Whether the header can take a north-up map grid."""
    keeps_geotiff_tags: bool = False
    """Whether a file can take GeoTIFF's tags, which also describe rotated grids and control points."""
    follows_cf: bool = False
    """Whether a file has coordinates by the CF conventions, which pass to any other format that does."""
    keeps_scale: bool = False
    """Whether a file can state a scale and an offset."""
    keeps_units: Literal["none", "one for all bands", "one for each band"] = "none"
    """How many units a file can state."""
    keeps_band_names: bool = False
    """Whether a file can name its bands."""
    loses_component_names: bool = False
    """Whether the format leaves unsaid even which bands are u and v or red, green and blue, so that names matter."""
    position_term: str = "georeferencing"
    """The words by which a warning calls the position that a file gives to its pixels."""

    # How results are written.
    is_read_only: bool = False
    """Whether the format cannot be written. Results are then written as TIFF."""
    takes_compress: bool = False
    """Whether `--compress` applies to an output."""
    edges_extension: str | None = None
    """The extension that a batch gives to a map of edges, where this format cannot store one."""
    format_for_flow: str | None = None
    """The format that is written instead if the result is a flow field."""
    format_for_non_flow: str | None = None
    """The format that is written instead if the result is anything but a flow field."""

    @property
    def is_container(self) -> bool:
        """Whether one file has many variables, so that an output is a copy of it with some of them replaced."""
        return self.has_variables and not self.bands_are_variables


TABLE = "table"
"""The name that `identify` returns for any table. `formats.table` tells the formats of tables apart."""

_PNG_SIGNATURE = rb"\x89PNG\r\n\x1a\n"
_HDF5_SIGNATURE = rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
_XML_PROLOG = rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*"

# A file is tried against the rows in this order.
_ROWS = (
    Format(
        name="tiff",
        load=lambda: drivers.tiff.DRIVER,
        extensions=(".tif", ".tiff", ".btf", ".tf8", ".gtiff"),
        signature=rb"II[*+]\0|MM\0[*+]",
        has_gis_sidecars=True,
        keeps_geotransform=True,
        keeps_geotiff_tags=True,
        keeps_scale=True,
        keeps_units="one for each band",
        keeps_band_names=True,
        takes_compress=True,
    ),
    Format(
        name="kitti",
        load=lambda: drivers.kitti.DRIVER,
        signature=_PNG_SIGNATURE + rb".{16}\x10\x02",  # A PNG of 16-bit RGB.
        confirm=lambda path: drivers.kitti.is_flow(path),
        format_for_non_flow="png",
    ),
    Format(
        name="png",
        load=lambda: drivers.png.DRIVER,
        extensions=(".png",),
        signature=_PNG_SIGNATURE,
        has_gis_sidecars=True,
        format_for_flow="kitti",
    ),
    Format(
        name="jpeg",
        load=lambda: drivers.jpeg.DRIVER,
        extensions=(".jpg", ".jpeg", ".jpe", ".jfif"),
        signature=rb"\xff\xd8\xff[\xc0-\xfe]",
        has_gis_sidecars=True,
        edges_extension=".png",
    ),
    Format(name="npy", load=lambda: drivers.npy.DRIVER, extensions=(".npy",), signature=rb"\x93NUMPY"),
    Format(
        name="flo",
        load=lambda: drivers.flo.DRIVER,
        extensions=(".flo",),
        signature=rb"PIEH",
        edges_extension=".tif",
    ),
    Format(
        name="nifti",
        load=lambda: drivers.nifti.DRIVER,
        extensions=(".nii", ".nii.gz"),
        signature=rb".{344}n\+1\0|.{4}n\+2\0",
        find_header=lambda path: sidecars.headers.nifti_header(path),
        may_be_gzipped=True,
        samples_extension=".img",
        has_bids_sidecar=True,
        keeps_scale=True,
        loses_component_names=True,
        position_term="position in the scanner",
    ),
    Format(
        name="netcdf",
        load=lambda: variables.netcdf.DRIVER,
        extensions=(".nc", ".nc4"),
        signature=rb"CDF[\x01\x02\x05]|" + _HDF5_SIGNATURE,
        confirm=lambda path: variables.links.is_netcdf(path),
        has_variables=True,
        keeps_geotransform=True,
        follows_cf=True,
        keeps_scale=True,
        keeps_units="one for each band",
        keeps_band_names=True,
    ),
    Format(
        name="hdf5",
        load=lambda: variables.hdf5.DRIVER,
        extensions=(".h5", ".hdf5", ".he5"),
        signature=_HDF5_SIGNATURE,
        has_variables=True,
        keeps_geotransform=True,
        follows_cf=True,
        keeps_scale=True,
        keeps_units="one for each band",
        keeps_band_names=True,
    ),
    Format(
        name="mat",
        load=lambda: variables.matlab.DRIVER,
        extensions=(".mat",),
        # The heading is free text. The version and the byte order follow, and then the type of the first element.
        signature=rb"MATLAB.{118}(\x00\x01IM|\x01\x00MI)|.{124}(\x00\x01IM[\x0e\x0f]\0{3}|\x01\x00MI\0{3}[\x0e\x0f])",
        has_variables=True,
    ),
    Format(
        name="npz",
        load=lambda: variables.npz.DRIVER,
        extensions=(".npz",),
        signature=rb"PK\x03\x04.{26}[^\0]+?\.npy",
        has_variables=True,
    ),
    Format(
        name="raw",
        load=lambda: drivers.raw.DRIVER,
        needs_header=True,
        has_gis_sidecars=True,
        reads_only_prj=True,
        keeps_geotransform=True,
        keeps_scale=True,
        keeps_units="one for all bands",
        keeps_band_names=True,
    ),
    Format(
        name="bmp",
        load=lambda: drivers.bmp.DRIVER,
        extensions=(".bmp",),
        signature=rb"BM.{4}\0{4}.{4}[\x0c\x28\x34\x38\x40\x6c\x7c]\0{3}",
        has_gis_sidecars=True,
        edges_extension=".tif",
    ),
    Format(
        name="esri",
        load=lambda: drivers.esri.DRIVER,
        text_extensions=(".asc", ".asc.gz"),
        signature=rb"(?i)[\xef\xbb\xbf\xfe\xff\0\s]*n\0*(c\0*o\0*l|r\0*o\0*w)\0*s[\0 \t]+\d",  # Also in UTF-16.
        may_be_gzipped=True,
        is_text=True,
        has_gis_sidecars=True,
        reads_only_prj=True,
        keeps_geotransform=True,
    ),
    Format(
        name="snap",
        load=lambda: drivers.snap.DRIVER,
        extensions=(".dim",),
        signature=_XML_PROLOG + b"<Dimap_Document",
        has_variables=True,
        bands_are_variables=True,
        is_several_files=True,
        edges_extension=".tif",
    ),
    Format(
        name="vrt",
        load=lambda: drivers.gdal.DRIVER,
        listed=False,
        extensions=(".vrt",),
        signature=_XML_PROLOG + b"<VRTDataset",
        is_raw_header=lambda path: drivers.raw.raw_file_of_vrt(path),
        is_read_only=True,
    ),
    Format(
        name="grib",
        load=lambda: drivers.gdal.DRIVER,
        listed=False,
        extensions=(".grib", ".grb", ".grib2", ".grb2"),
        signature=rb"([\x01\r\n -~]{0,120}[\r\n])?GRIB.{3}[\x01\x02]",  # A bulletin's heading may come first.
        is_read_only=True,
    ),
    Format(
        name="jp2",
        load=lambda: drivers.gdal.DRIVER,
        listed=False,
        extensions=(".jp2", ".j2k"),
        signature=rb"\0{3}\x0cjP  |\xff\x4f\xff\x51",
        is_read_only=True,
    ),
    Format(
        name="gdal",
        load=lambda: drivers.gdal.DRIVER,
        signature=rb"EHFA_HEADER_TAG|NITF0|DS(AA\s|BB|RB)|RUU CROSS SYSTEM MAP",
        signature_is_optional=True,
        is_read_only=True,
    ),
    Format(name="matrix", load=lambda: drivers.matrix.DRIVER, is_text=True, has_columns=True),
    Format(
        name="piv",
        load=lambda: drivers.matrix.DRIVER,
        listed=False,
        is_text=True,
        has_columns=True,
        is_point_list=True,
    ),
)
FORMATS = {row.name: row for row in _ROWS}
NAMES = (*(row.name for row in _ROWS if row.listed), TABLE)
"""The values that `--format` takes."""


def format_of_extension(path: Path) -> str | None:
    """Return the name of the format that a file's extension stands for, or None if there is no such format."""
    name = path.name.lower()
    return next((row.name for row in _ROWS if name.endswith(row.extensions)), None)
