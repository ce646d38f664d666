"""GDAL's XML about a raster, which an .aux.xml file and a VRT spell alike."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..raster.base import Band
from ..raster.metadata import GeoTransform, parse_nodata, scale_of
from ..read_errors import Damaged

_STALE_DOMAINS = ("IMAGE_STRUCTURE", "ENVI", "DERIVED_SUBDATASETS", "OVERVIEWS")
_BANDS = ("PAMRasterBand", "VRTRasterBand")


def parse_xml(text: str) -> Element:
    if "<!ENTITY" in text:
        raise Damaged("it defines XML entities, which no header does")
    return ElementTree.fromstring(re.sub("[\ud800-\udfff]", "\ufffd", text.strip()))


def as_text(root: Element) -> str:
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def add(parent: Element, tag: str, text: object) -> Element:
    """Give a child this text, making the child if there is none."""
    child = parent.find(tag)
    child = ElementTree.SubElement(parent, tag) if child is None else child
    child.text = str(text)
    return child


def band_elements(root: Element) -> list[Element]:
    return [element for element in root if element.tag in _BANDS]


def updated(band: Band, element: Element) -> Band:
    """The band with whatever the element says of it."""
    nodata, factor, offset = (element.findtext(tag, "").strip() for tag in ("NoDataValue", "Scale", "Offset"))
    return band._replace(
        name=element.findtext("Description") or band.name,
        unit=element.findtext("UnitType") or band.unit,
        scale=scale_of(factor, offset) if factor or offset else band.scale,
        nodata=(parse_nodata(nodata),) if nodata else band.nodata,
    )


def item(root: Element, key: str) -> str:
    found = (entry.text for group in root.findall("Metadata") for entry in group if entry.get("key") == key)
    return next(found, "") or ""


def geotransform(root: Element) -> GeoTransform | None:
    if not (text := root.findtext("GeoTransform")):
        return None
    west, width, row_skew, north, column_skew, step = map(float, text.split(","))
    return GeoTransform.of(width, row_skew, west, column_skew, step, north, root.findtext("SRS", ""))


def is_located(root: Element) -> bool:
    return any(root.find(path) is not None for path in ("SRS", "GeoTransform", "GCPList", "Metadata[@domain='RPC']"))


def locate(root: Element, place: GeoTransform) -> None:
    """Say where the raster lies, unless that is said already."""
    if place.crs and root.find("SRS") is None:
        add(root, "SRS", place.crs)
    if root.find("GeoTransform") is None:
        add(root, "GeoTransform", ", ".join(map(repr, (place.west, place.width, 0, place.north, 0, -place.height))))


def refresh(root: Element, same_quantity: bool) -> None:
    """Take out statistics and overviews, and for another quantity all that describes the values."""
    for band in [] if same_quantity else band_elements(root):
        root.remove(band)
    for parent in (*band_elements(root), root):
        for child in list(parent):
            if child.tag == "Metadata":
                child[:] = [entry for entry in child if not _is_stale(entry.get("key", ""), same_quantity)]
            is_empty = child.tag in ("Metadata", "PAMRasterBand") and not len(child)
            if is_empty or child.tag in ("Histograms", "Overview") or child.get("domain") in _STALE_DOMAINS:
                parent.remove(child)


def _is_stale(key: str, same_quantity: bool) -> bool:
    return key.startswith("STATISTICS_") or (key == "NODATA_VALUES" and not same_quantity)
