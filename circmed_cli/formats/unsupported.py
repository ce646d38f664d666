"""Formats of the field that circmed does not read, each with a route that keeps what the numbers mean."""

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
_SIGNATURES = {
    rb".{128}DICM": _DICOM,
    rb"PK\x03\x04.*(\.zgroup|\.zarray|\.zattrs|zarr\.json)": _ZARR,
    rb"\x0e\x03\x13\x01": _HDF4,
}
_NAMES = {(".dcm", ".ima"): _DICOM, (".zarr.zip", ".znap.zip"): _ZARR}
_IN_ZARR = (".zgroup", ".zarray", ".zmetadata", "zarr.json")


def refuse_folder(path: Path) -> None:
    if path.name in _IN_ZARR or (path.is_dir() and any((path / name).is_file() for name in _IN_ZARR)):
        raise CircmedError(f"{path} is {_ZARR}.")


def refuse_file(path: Path, head: bytes) -> None:
    signed = (words for pattern, words in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL))
    named = (words for endings, words in _NAMES.items() if path.name.lower().endswith(endings))
    if words := next(signed, None) or next(named, None):
        raise CircmedError(f"{path} is {words}.")
