"""Finding and reading the text files that lie beside a file of samples."""

import codecs
import os
import re
from pathlib import Path
from typing import Literal, NamedTuple

from ... import limits
from ..read_errors import Damaged, reading

Dialect = Literal["envi", "isce", "roipac", "vrt"]

COMPLEX_EXTENSIONS = (".int", ".slc", ".rslc", ".diff", ".flt", ".filt", ".sm", ".adf")
INSAR_EXTENSIONS = (*COMPLEX_EXTENSIONS, ".unw", ".cc", ".cor", ".coh", ".smcc", ".mli", ".rmli", ".phase")

_SUFFIXES: dict[Dialect, str] = {"envi": ".hdr", "isce": ".xml", "roipac": ".rsc", "vrt": ".vrt"}
_MARKS = {".hdr": r"^\s*ENVI\b", ".xml": "<imagefile", ".rsc": r"^\s*WIDTH\s", ".vrt": "VRTRawRasterBand"}
SIDECAR_EXTENSIONS = (
    *(".hdr", ".xml", ".rsc", ".vrt", ".par", ".ann", ".json", ".bval", ".bvec"),
    *(".ovr", ".aux", ".rrd", ".sta", ".stx", ".enp", ".prj", ".tab", ".rpb", ".imd"),
    *(".wld", ".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".jgw", ".jpgw", ".jpegw", ".bpw", ".bmpw", ".blw"),
)


class HeaderFile(NamedTuple):
    dialect: Dialect
    path: Path


def existing(stem: str, ending: str) -> Path | None:
    """The file of this name, with its ending in small letters or in capitals."""
    return next((Path(stem + end) for end in (ending.lower(), ending.upper()) if os.path.isfile(stem + end)), None)


def find_headers(path: Path) -> list[HeaderFile]:
    """A name such as a.int.xml comes before a.hdr, which may belong to a.cor."""
    long, short = str(path), os.path.splitext(path)[0]
    places: list[tuple[Dialect, str]] = [("envi", long), ("isce", long), ("roipac", long), ("envi", short)]
    places += [("vrt", long), ("vrt", short)]
    found = []
    for dialect, stem in places:
        header = existing(stem, _SUFFIXES[dialect])
        # Many programs leave XML beside a file.
        if header is None or header == path or (dialect in ("isce", "vrt") and not is_header(header)):
            continue
        if dialect != "vrt" or re.search(rf"[>/\\]\s*{re.escape(path.name)}\s*<", _start(header)):
            found.append(HeaderFile(dialect, header))
    return found


def find_header(path: Path) -> HeaderFile | None:
    return next(iter(find_headers(path)), None)


def is_header(path: Path) -> bool:
    """Whether a file starts as the header that its name promises."""
    mark = _MARKS.get(path.suffix.lower())
    return bool(mark and path.is_file() and re.search(mark, _start(path), re.IGNORECASE | re.MULTILINE))


def is_esri_header(path: Path) -> bool:
    """That of a .bil or .flt grid, which is named as ENVI's is."""
    return not is_header(path) and bool(re.search(r"(?im)^\s*ncols\s+\d", _start(path)))


def nifti_header(path: Path) -> Path | None:
    """The .hdr of a pair with this .img or .hdr, if it starts with the length of a NIfTI header."""
    stem, suffix = os.path.splitext(path)
    if suffix.lower() not in (".img", ".hdr") or (header := existing(stem, ".hdr")) is None:
        return None
    with reading(header), header.open("rb") as file:
        start = file.read(4)
    is_nifti = {int.from_bytes(start, "little"), int.from_bytes(start, "big")} & {348, 540}
    return header if is_nifti and not existing(str(path), ".hdr") else None


def bids_name(path: Path) -> Path:
    """The JSON file that BIDS keeps beside a NIfTI file."""
    return path.with_name(os.path.splitext(re.sub(r"(?i)\.gz$", "", path.name))[0] + ".json")


def other_owner(sidecar: Path, path: Path) -> Path | None:
    """A file of data, other than `path`, whose sidecar this may be: a.hdr serves a.cor as well as a.int."""
    suffix = sidecar.suffix.lower()
    if suffix == ".vrt" or (sidecar.name.startswith(f"{path.name}.") and suffix != ".hdr"):
        return None
    stem = re.sub(r"(?i)(_rpc)?\.\w+$", "", sidecar.name)
    for name in os.listdir(sidecar.parent):
        own_stem, own_suffix = os.path.splitext(name.removesuffix(".gz"))
        if stem in (name, own_stem) and own_suffix.lower() not in SIDECAR_EXTENSIONS and name != f"{path.name}.msk":
            other = sidecar.with_name(name)
            if other.is_file() and not (path.exists() and other.samefile(path)):
                return other
    return None


def read_text(path: Path) -> str:
    """A header's text, with plain line ends. Bytes that are not UTF-8 survive until `encode_text`."""
    with reading(path):
        if path.stat().st_size > limits.LINE_BYTES:
            raise Damaged("it is too long for a header")
        return _decode(path.read_bytes())


def encode_text(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _start(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        return _decode(file.read(1 << 16))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
