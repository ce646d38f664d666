"""Open a file with GDAL without letting it reach the network, or a local file that is no raster.

A VRT may name any address as a source, and some of GDAL's drivers exist only to fetch from one. A raw band may take the
bytes of any file for its samples. So every file that a dataset refers to is checked before GDAL opens it, and only
drivers that read plain files are allowed.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, NoReturn, TypeAlias
from xml.etree.ElementTree import Element

from ....errors import CircmedError, import_extra
from ...linked_files import is_in_content_store
from ...read_errors import hide_library_warnings, reading
from ...sidecars.headers import find_with_ending, read_text
from ...sidecars.pam import parse_xml
from ..raw.vrt import check_raw_source

GdalDataset: TypeAlias = Any
"""A `DatasetReader` of rasterio, which is an optional dependency."""

_LOCAL_DRIVERS = (
    *("GTiff", "GRIB", "JP2OpenJPEG", "HFA", "NITF", "EHdr", "SAGA", "RST", "RRASTER", "PCRaster", "AAIGrid"),
    *("GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "SRTMHGT", "DTED", "USGSDEM", "ENVI", "ISCE", "ROI_PAC"),
    *("netCDF", "HDF5", "HDF5Image", "PNG", "JPEG", "BMP", "GIF", "PNM", "WEBP"),
)
"""The GDAL drivers that read nothing but a file and its sidecars."""
_OFFLINE_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://",  # No such proxy can exist, so curl gives up before it connects.
    "GDAL_HTTPS_PROXY": "offline://",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_CACHEMAX": 128 << 20,
}
_FILE_KEY = re.compile(r"(?i)source(filename|dataset)|dempath|[xy]_dataset")
"""The names of the elements and keys of a VRT whose values are file names."""
_ADDRESS = re.compile(r"(?i)/vsi|://|^\s*[/\\]{2}")
"""The signs of a path in one of GDAL's virtual file systems, of a URL, or of a network share."""
_SERVICE_DESCRIPTION = re.compile(rb"(?i)<(GDAL_WM|WCS_GDAL|WM[ST]|TileMap|Capabilities|GDALTileIndex|VRTDataset)")
_SUBDATASET = re.compile(r'(?i)(?:NETCDF|HDF5):"([^"]+)":[^:]*')
_MOST_NESTED_VRTS = 8


class _Reference(NamedTuple):
    """A file that GDAL would open on behalf of another: a source of a VRT, a mask or an overview."""

    path: Path
    is_raw: bool = False
    """Whether GDAL reads it as bare samples, so that it cannot lead to any further file."""


@contextlib.contextmanager
def offline() -> Iterator[ModuleType]:
    """Yield rasterio with GDAL's network access switched off. This is a second line of defence, behind `open_local`."""
    rasterio = import_extra("rasterio", "geo", "This format")
    with rasterio.Env(**_OFFLINE_SETTINGS):
        yield rasterio


def open_local(path: Path) -> tuple[GdalDataset, list[Path]]:
    """Open a dataset that draws only on plain local files. Return it, with the files that it refers to at any depth."""
    checked: dict[Path, bool] = {}
    _check_local(path, checked, depth=0)
    if not _is_vrt(path):
        return _open_with(path, _LOCAL_DRIVERS), list(checked)
    return _open_with(path, ("VRT",), ROOT_PATH=os.path.realpath(_as_located(path, depth=0).parent)), list(checked)


def find_sources(vrt: Path) -> list[Path]:
    """Return the files that a VRT draws on at any depth, without opening any with GDAL."""
    sources: dict[Path, Path] = {}
    unread = [_as_located(vrt, depth=0)]
    while unread:
        for path, _ in _references_of(unread.pop()):
            real_path = path.resolve()
            if real_path not in sources:
                sources[real_path] = path
                if _is_vrt(path):
                    unread.append(_as_located(path, depth=1))
    return list(sources.values())


def _open_with(path: Path, drivers: tuple[str, ...], **open_options: str) -> GdalDataset:
    with offline() as rasterio, hide_library_warnings():  # rasterio warns of a file that is not on a map.
        return rasterio.io.DatasetReader(os.path.abspath(path), driver=list(drivers), **open_options)


def _check_local(path: Path, checked: dict[Path, bool], depth: int) -> None:
    """Raise an error unless a file, and every file that it refers to, is a plain local one.

    The files that it refers to are added to `checked`, each with whether it was checked as a dataset, and not only as
    raw samples. `depth` counts the references that led here.
    """
    if depth > _MOST_NESTED_VRTS:
        raise CircmedError(f"{path} lies more than {_MOST_NESTED_VRTS} VRTs deep, or in a loop of them.")
    # GDAL opens sources, masks and overviews with whichever driver claims them first.
    mask_and_overview = (find_with_ending(str(path), suffix) for suffix in (".msk", ".ovr"))
    references = [_Reference(sidecar) for sidecar in mask_and_overview if sidecar]
    if _is_vrt(path):
        path = _as_located(path, depth)
        references += _references_of(path)
    elif _SERVICE_DESCRIPTION.search(_first_bytes(path)):
        _refuse(path, "a service")
    elif depth > 0:
        _check_is_raster(path)
    for reference in references:
        if reference.is_raw:
            check_raw_source(reference.path, path)
            checked.setdefault(reference.path, False)
        elif not checked.get(reference.path):
            _check_local(reference.path, checked, depth + 1)
            checked[reference.path] = True


def _check_is_raster(path: Path) -> None:
    """Raise an error unless GDAL opens a file as a raster.

    If the file is a link whose target GDAL cannot open, only a header next to the link makes it a raster. It must then
    pass `check_raw_source` too.
    """
    with reading(path):
        _open_with(path, _LOCAL_DRIVERS).close()
    if os.path.islink(path) and not is_in_content_store(path):
        try:
            _open_with(path.resolve(), _LOCAL_DRIVERS).close()
        except OSError:
            check_raw_source(path, header=path.with_suffix(".hdr"))


def _as_located(vrt: Path, depth: int) -> Path:
    """Return the path of a VRT from whose folder its relative sources are found. For a link, that is the real one.

    `depth` is 0 for the outermost VRT. If that one links into a store such as git-annex's, the link's folder is used.
    GDAL cannot be told to do the same for a nested VRT.
    """
    if not os.path.islink(vrt) or (depth == 0 and is_in_content_store(vrt)):
        return vrt
    return vrt.resolve()


def _references_of(vrt: Path) -> list[_Reference]:
    """Return the files that a VRT itself names."""
    with reading(vrt):
        return list(_find_references(parse_xml(read_text(vrt)), vrt))


def _find_references(element: Element, vrt: Path) -> Iterator[_Reference]:
    """Yield each file that is named in or below an element of the VRT at `vrt`. Raise an error at any address."""
    is_raw = _is_raw_band(element)
    for name, value in element.attrib.items():
        # GDAL takes an attribute for a child element of the same name.
        if _FILE_KEY.fullmatch(name) or _ADDRESS.search(value):
            _refuse(vrt, value)
    for child in element:
        text = (child.text or "").strip()
        if _FILE_KEY.fullmatch(child.get("key", "")) or _FILE_KEY.fullmatch(child.tag):
            yield _Reference(_resolve_source(text, vrt, _is_relative(child, vrt, default=is_raw)), is_raw)
        elif not _is_plain_metadata(child, parent=element):
            if _ADDRESS.search(text):
                _refuse(vrt, text)
            yield from _find_references(child, vrt)


def _is_raw_band(element: Element) -> bool:
    """Return whether an element is beyond doubt a band whose source GDAL reads as bare samples."""
    return element.tag == "VRTRasterBand" and _values_of(element, "subclass") == {"VRTRawRasterBand"}


def _is_relative(element: Element, vrt: Path, default: bool) -> bool:
    """Return whether the file name in an element is relative to the VRT, or `default` if the element does not say.

    GDAL reads any value but 0 and 1 differently in different places, so it might open another file than was checked.
    """
    values = _values_of(element, "relativetovrt")
    if values not in (set(), {"0"}, {"1"}):
        raise CircmedError(f"In {vrt}, relativeToVRT must be either 0 or 1.")
    return "1" in values if values else default


def _values_of(element: Element, name: str) -> set[str]:
    """Return the values of an element's attributes and children of this name in any case, which GDAL treats alike."""
    fields = [*element.attrib.items(), *((child.tag, child.text or "") for child in element)]
    return {value for key, value in fields if key.lower() == name}


def _is_plain_metadata(element: Element, parent: Element) -> bool:
    """Return whether an element is the notes on a dataset or a band. Those may cite a web page, which GDAL ignores."""
    return element.tag == "Metadata" and not element.attrib and parent.tag in ("VRTDataset", "VRTRasterBand")


def _resolve_source(text: str, vrt: Path, is_relative: bool) -> Path:
    """Return the local file that a VRT's source `text` names. Raise an error if it is anything else, or is absent."""
    subdataset = _SUBDATASET.fullmatch(text)
    name = subdataset[1] if subdataset else text
    is_connection_string_or_xml = re.match(r"\w{2,}:|<", name)
    if _ADDRESS.search(name) or is_connection_string_or_xml:
        _refuse(vrt, text)
    path = vrt.parent / name if is_relative else Path(name)
    if not path.is_file():
        raise CircmedError(f"{vrt} draws on {path}, which does not exist.")
    return path


def _refuse(path: Path, address: str) -> NoReturn:
    raise CircmedError(
        f"{path} refers to {address[:120]}, and circmed opens only plain files on this machine. "
        "Make a GeoTIFF of it first, with gdal_translate."
    )


def _first_bytes(path: Path) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(1024)


def _is_vrt(path: Path) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<VRTDataset", _first_bytes(path)))
