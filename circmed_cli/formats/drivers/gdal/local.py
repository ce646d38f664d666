"""Keeping GDAL on this machine. A VRT may name any address, and some drivers exist only to fetch from one."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from ....errors import CircmedError, import_extra
from ...read_errors import quietly, reading
from ...sidecars.headers import existing, read_text
from ...sidecars.pam import parse_xml

_DRIVERS = (
    *("GTiff", "GRIB", "JP2OpenJPEG", "HFA", "NITF", "EHdr", "SAGA", "RST", "RRASTER", "PCRaster", "AAIGrid"),
    *("GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "SRTMHGT", "DTED", "USGSDEM", "ENVI", "ISCE", "ROI_PAC"),
    *("netCDF", "HDF5", "HDF5Image", "PNG", "JPEG", "BMP", "GIF", "PNM", "WEBP"),
)
"""Those that read nothing but a file and its sidecars."""
_OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://",  # No such proxy can exist, so curl gives up before it connects.
    "GDAL_HTTPS_PROXY": "offline://",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_CACHEMAX": 128 << 20,
}
_NAMES_FILE = re.compile(r"(?i)source(filename|dataset)|dempath|[xy]_dataset")
_ADDRESS = re.compile(r"(?i)/vsi|://|^\s*[/\\]{2}")
_SERVICE = re.compile(rb"(?i)<(GDAL_WM|WCS_GDAL|WM[ST]|TileMap|Capabilities|GDALTileIndex|VRTDataset)")
_PART_OF_FILE = re.compile(r'(?i)(?:NETCDF|HDF5):"([^"]+)":[^:]*')
_WITH_NOTES = ("VRTDataset", "VRTRasterBand")
"""Their plain metadata may cite a web page, which GDAL never follows."""
_DEEPEST = 8


@contextlib.contextmanager
def offline() -> Iterator[Any]:
    """Gives rasterio. The settings are a second line of defence, behind `open_local`."""
    rasterio = import_extra("rasterio", "geo", "This format")
    with rasterio.Env(**_OFFLINE):
        yield rasterio


def open_local(path: Path) -> tuple[Any, list[Path]]:
    """The dataset, and the files that a VRT draws on, each of which has been checked in the same way."""
    sources: dict[Path, None] = {}
    _check(path, sources, 0)
    return _open(path, ("VRT",) if _is_vrt(path) else _DRIVERS), list(sources)


def _open(path: Path, drivers: tuple[str, ...]) -> Any:
    with offline() as rasterio, quietly():  # It warns of a file that is not on a map.
        return rasterio.io.DatasetReader(os.path.abspath(path), driver=list(drivers))


def _check(path: Path, sources: dict[Path, None], depth: int) -> None:
    if depth > _DEEPEST:
        raise CircmedError(f"{path} lies more than {_DEEPEST} VRTs deep, or in a loop of them.")
    # GDAL opens sources, masks and overviews with whichever driver claims them first.
    found = [(other, False) for ending in (".msk", ".ovr") if (other := existing(str(path), ending))]
    if _is_vrt(path):
        with reading(path):
            found += _sources(parse_xml(read_text(path)), path)
    elif _SERVICE.search(_start(path)):
        _refuse(path, "a service")
    elif depth:
        with reading(path):
            _open(path, _DRIVERS).close()
    for source, is_raw in found:
        if source not in sources:
            if not is_raw:
                _check(source, sources, depth + 1)
            sources[source] = None


def _sources(element: Element, vrt: Path) -> Iterator[tuple[Path, bool]]:
    """Each file that is named, and whether it is raw samples. GDAL takes an attribute for a child of that name."""
    is_raw = element.get("subClass") == "VRTRawRasterBand"
    for name, value in element.attrib.items():
        if _NAMES_FILE.fullmatch(name) or _ADDRESS.search(value):
            _refuse(vrt, value)
    for child in element:
        text = (child.text or "").strip()
        if _NAMES_FILE.fullmatch(child.get("key", "")) or _NAMES_FILE.fullmatch(child.tag):
            flags = {name.lower(): value for name, value in child.attrib.items()}
            is_relative = flags.get("relativetovrt", str(int(is_raw))) != "0"
            yield _file_named(text, vrt, is_relative), is_raw
        elif not (child.tag == "Metadata" and not child.attrib and element.tag in _WITH_NOTES):
            if _ADDRESS.search(text):
                _refuse(vrt, text)
            yield from _sources(child, vrt)


def _file_named(text: str, vrt: Path, is_relative: bool) -> Path:
    name = part[1] if (part := _PART_OF_FILE.fullmatch(text)) else text
    if _ADDRESS.search(name) or re.match(r"\w{2,}:|<", name):
        _refuse(vrt, text)
    path = vrt.parent / name if is_relative else Path(name)
    if not path.is_file():
        raise CircmedError(f"{vrt} draws on {path}, which does not exist.")
    return path


def _refuse(path: Path, address: str) -> None:
    raise CircmedError(
        f"{path} refers to {address[:120]}, and circmed opens only plain files on this machine. "
        "Make a GeoTIFF of it first, with gdal_translate."
    )


def _start(path: Path) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(1024)


def _is_vrt(path: Path) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<VRTDataset", _start(path)))
