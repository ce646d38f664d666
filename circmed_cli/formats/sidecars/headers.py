"""Finding and reading the headers and other text files that lie beside a file of samples."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from ... import limits
from ...errors import Damaged
from ..read_errors import reading
from .table import HEADERS, SIDECAR_EXTENSIONS, Dialect, SidecarName

COMPLEX_EXTENSIONS = (".int", ".slc", ".rslc", ".diff", ".flt", ".filt", ".sm", ".adf")
"""The extensions that InSAR processors give to raw files of complex samples."""
INSAR_EXTENSIONS = (*COMPLEX_EXTENSIONS, ".unw", ".cc", ".cor", ".coh", ".smcc", ".mli", ".rmli", ".phase")
"""The extensions that InSAR processors give to raw files of any samples."""

_NIFTI_HEADER_LENGTHS = {348, 540}
"""The number with which a header of NIfTI-1 or NIfTI-2 starts."""


class HeaderFile(NamedTuple):
    """The header of a raw file, and the program whose syntax it is in."""

    dialect: Dialect
    path: Path


def find_with_ending(stem: str, ending: str) -> Path | None:
    """Return the file named `stem` plus `ending`, with the ending in small letters or in capitals, or None."""
    for name in (stem + ending.lower(), stem + ending.upper()):
        if os.path.isfile(name):
            return Path(name)
    return None


def find_headers(path: Path) -> list[HeaderFile]:
    """Return every header that describes a raw file, the most trustworthy first."""
    headers = []
    for dialect, name in _header_names(path):
        header = find_with_ending(name.stem, name.ending)
        if header is None or header == path:
            continue
        if dialect in ("isce", "vrt") and not is_header(header):  # Many programs leave XML beside a file.
            continue
        if dialect == "vrt" and not re.search(rf"[>/\\]\s*{re.escape(path.name)}\s*<", _read_start(header)):
            continue
        headers.append(HeaderFile(dialect, header))
    return headers


def find_header(path: Path) -> HeaderFile | None:
    """Return the most trustworthy header of a raw file, or None if it has none."""
    return next(iter(find_headers(path)), None)


def is_header(path: Path) -> bool:
    """Return whether a file exists, has the extension of a raw file's header, and starts as such a header does."""
    for header_type in HEADERS.values():
        if path.suffix.lower() in header_type.appended and path.is_file():
            return bool(re.search(header_type.header_pattern, _read_start(path), re.IGNORECASE | re.MULTILINE))
    return False


def is_esri_header(path: Path) -> bool:
    """Return whether a .hdr file is the header of an ESRI .bil or .flt grid, and not ENVI's, which is named alike."""
    return not is_header(path) and bool(re.search(r"(?im)^\s*ncols\s+\d", _read_start(path)))


def nifti_header(path: Path) -> Path | None:
    """Return the .hdr file of the NIfTI pair that `path` is either half of, or None if it is part of no such pair."""
    stem, suffix = os.path.splitext(path)
    if suffix.lower() not in (".img", ".hdr"):
        return None
    header = find_with_ending(stem, ".hdr")
    if header is None:
        return None
    with reading(header), header.open("rb") as file:
        start = file.read(4)
    if _NIFTI_HEADER_LENGTHS.isdisjoint({int.from_bytes(start, "little"), int.from_bytes(start, "big")}):
        return None
    has_envi_header = find_with_ending(str(path), ".hdr") is not None
    return None if has_envi_header else header


def bids_path(path: Path) -> Path:
    """Return the path of the JSON file that BIDS keeps beside a NIfTI file, whether or not it exists."""
    uncompressed_name = re.sub(r"(?i)\.gz$", "", path.name)
    return path.with_name(os.path.splitext(uncompressed_name)[0] + ".json")


def other_owner(sidecar: Path, path: Path) -> Path | None:
    """Return a file of data, other than `path`, that a sidecar may belong to, or None.

    For example, a.hdr may be the header of a.cor as well as of a.int.
    """
    suffix = sidecar.suffix.lower()
    if suffix == ".vrt" or (sidecar.name.startswith(f"{path.name}.") and suffix != ".hdr"):
        return None
    stem = re.sub(r"(?i)(_rpc)?\.\w+$", "", sidecar.name)
    for name in os.listdir(sidecar.parent):
        if _is_data_with_stem(name, stem) and name != f"{path.name}.msk":
            other = sidecar.with_name(name)
            if other.is_file() and not (path.exists() and other.samefile(path)):
                return other
    return None


def read_text(path: Path) -> str:
    """Return a header's text, with plain line ends. `encode_text` restores any bytes that were not UTF-8."""
    with reading(path):
        if path.stat().st_size > limits.LINE_BYTES:
            raise Damaged("it is too long for a header")
        return _decode(path.read_bytes())


def encode_text(text: str) -> bytes:
    """Encode a header's text as UTF-8, restoring any bytes that `read_text` could not decode."""
    return text.encode("utf-8", "surrogateescape")


def _header_names(path: Path) -> list[tuple[Dialect, SidecarName]]:
    """List the names that a header of a raw file may have, the most trustworthy first.

    A name such as a.int.xml comes before a.hdr, which may belong to a.cor. A VRT comes last.
    """
    dialects: tuple[Dialect, ...] = ("envi", "isce", "roipac")
    names = [(dialect, name) for dialect in dialects for name in HEADERS[dialect].appended_names(path)]
    names += [(dialect, name) for dialect in dialects for name in HEADERS[dialect].replacing_names(path)]
    names += [("vrt", name) for name in HEADERS["vrt"].names(path)]
    return names


def _is_data_with_stem(name: str, stem: str) -> bool:
    """Return whether a file's name is `stem`, with or without an extension, and is not that of a sidecar."""
    name_stem, extension = os.path.splitext(name.removesuffix(".gz"))
    return stem in (name, name_stem) and extension.lower() not in SIDECAR_EXTENSIONS


def _read_start(path: Path) -> str:
    """Return as much of a text file as is needed to recognise it."""
    with reading(path), path.open("rb") as file:
        return _decode(file.read(1 << 16))


def _decode(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, with plain line ends and without the padding that some writers leave at the end."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
