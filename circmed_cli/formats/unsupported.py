"""Errors for formats that circmed recognises but does not read.

Each names a way to convert the file. For scientific formats it is one that keeps what the numbers mean.
"""

import re
from pathlib import Path

from ..errors import CircmedError

_DICOM = (
    "a DICOM file, which circmed does not read. Convert the series to NIfTI with dcm2niix, "
    "which keeps the rescale slope and intercept"
)
_ZARR = (
    "a Zarr store, which circmed does not read. In Python, pass xarray.open_zarr(path) to apply_filter, "
    "or save that with to_netcdf. Either keeps the scale, the units and the fill value"
)
_HDF4 = "an HDF4 file, which circmed does not read. Convert it with h4toh5, which keeps the scale and the fill value"

_ADVICE_BY_SIGNATURE = {
    rb".{128}DICM": _DICOM,
    rb"PK\x03\x04.*(\.zgroup|\.zarray|\.zattrs|zarr\.json)": _ZARR,
    rb"\x0e\x03\x13\x01": _HDF4,
}
_ADVICE_BY_EXTENSIONS = {(".dcm", ".ima"): _DICOM, (".zarr.zip", ".znap.zip"): _ZARR}
_PICTURES_BY_SIGNATURE = {rb"GIF8[79]a": "a GIF image", rb"RIFF.{4}WEBP": "a WebP image"}
_ZARR_METADATA_FILES = (".zgroup", ".zarray", ".zmetadata", "zarr.json")


def refuse_zarr_store(path: Path) -> None:
    """Raise an error with advice if `path` is the folder of a Zarr store, or one of its files of metadata."""
    names = _ZARR_METADATA_FILES
    if path.name in names or (path.is_dir() and any((path / name).is_file() for name in names)):
        raise CircmedError(f"{path} is {_ZARR}.")


def refuse_unsupported_file(path: Path, head: bytes) -> None:
    """Raise an error with advice if a file's name or `head`, its first bytes, shows a format that is not read."""
    for signature, advice in _ADVICE_BY_SIGNATURE.items():
        if re.match(signature, head, re.DOTALL):
            raise CircmedError(f"{path} is {advice}.")
    for extensions, advice in _ADVICE_BY_EXTENSIONS.items():
        if path.name.lower().endswith(extensions):
            raise CircmedError(f"{path} is {advice}.")
    for signature, picture in _PICTURES_BY_SIGNATURE.items():
        if re.match(signature, head, re.DOTALL):
            raise CircmedError(f"{path} is {picture}, which circmed does not read. Save it as TIFF, .npy or CSV.")
