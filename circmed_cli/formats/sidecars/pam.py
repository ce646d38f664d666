"""Reading and editing GDAL's XML about a raster, which an .aux.xml file and a VRT spell alike.

GDAL calls an .aux.xml file PAM, for persistent auxiliary metadata.
"""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...conventions.georeferencing import GeoTransform
from ...errors import Damaged
from ...samples.band import Band
from ...samples.scale import parse_scale
from ..raster.metadata import parse_nodata

_STALE_DOMAINS = ("IMAGE_STRUCTURE", "ENVI", "DERIVED_SUBDATASETS", "OVERVIEWS")
"""The groups of metadata that describe how the input was stored, and so do not apply to an output."""
_BAND_TAGS = ("PAMRasterBand", "VRTRasterBand")


def parse_xml(text: str) -> Element:
    """Parse the text of an XML sidecar, and return its root. Entities are refused, and undecodable bytes replaced."""
    if "<!ENTITY" in text:
        raise Damaged("it defines XML entities, which no header does")
    return ElementTree.fromstring(re.sub("[\ud800-\udfff]", "\ufffd", text.strip()))


def as_text(root: Element) -> str:
    """Indent a tree in place, and return it as the text of a file."""
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def set_child_text(parent: Element, tag: str, text: object) -> Element:
    """Set the text of the child with this tag, making the child if there is none, and return the child."""
    child = parent.find(tag)
    if child is None:
        child = ElementTree.SubElement(parent, tag)
    child.text = str(text)
    return child


def band_elements(root: Element) -> list[Element]:
    """Return the elements of an .aux.xml file or a VRT that each describe one band."""
    return [element for element in root if element.tag in _BAND_TAGS]


def update_band(band: Band, element: Element) -> Band:
    """Return `band` with whichever of its name, unit, scale and nodata value its XML element states."""
    nodata, factor, offset = (element.findtext(tag, "").strip() for tag in ("NoDataValue", "Scale", "Offset"))
    return band._replace(
        name=element.findtext("Description") or band.name,
        unit=element.findtext("UnitType") or band.unit,
        scale=parse_scale(factor, offset) if factor or offset else band.scale,
        nodata=(parse_nodata(nodata),) if nodata else band.nodata,
    )


def metadata_item(root: Element, key: str) -> str:
    """Return the text of the raster's first item of metadata with this key, or "" if there is none."""
    for group in root.findall("Metadata"):
        for item in group:
            if item.get("key") == key:
                return item.text or ""
    return ""


def geotransform(root: Element) -> GeoTransform | None:
    """Return the map grid that the XML states, or None if it states none or one that is not north-up."""
    text = root.findtext("GeoTransform")
    if not text:
        return None
    west, width, row_skew, north, column_skew, y_step = map(float, text.split(","))
    return GeoTransform.from_affine(width, row_skew, west, column_skew, y_step, north, root.findtext("SRS", ""))


def is_located(root: Element) -> bool:
    """Return whether the XML places the raster in any way: by a projection, a grid, control points or RPCs."""
    return any(root.find(path) is not None for path in ("SRS", "GeoTransform", "GCPList", "Metadata[@domain='RPC']"))


def add_position(root: Element, grid: GeoTransform) -> None:
    """Add a grid and its projection to the XML, each unless the XML states one already."""
    if grid.crs and root.find("SRS") is None:
        set_child_text(root, "SRS", grid.crs)
    if root.find("GeoTransform") is None:
        set_child_text(
            root, "GeoTransform", ", ".join(map(repr, (grid.west, grid.width, 0, grid.north, 0, -grid.height)))
        )


def remove_stale(root: Element, same_quantity: bool) -> None:
    """Remove from the XML of an input what would be untrue of an output: statistics and overviews.

    Unless the output has the `same_quantity` as the input, all that describes the values is removed too.
    """
    if not same_quantity:
        for band in band_elements(root):
            root.remove(band)
    for parent in (*band_elements(root), root):  # The root comes last, so that it can drop bands that became empty.
        for child in list(parent):
            if child.tag == "Metadata":
                child[:] = [item for item in child if not _is_stale_key(item.get("key", ""), same_quantity)]
            if _is_stale_or_empty(child):
                parent.remove(child)


def remove_band_nodata(root: Element) -> None:
    """Remove the nodata value of every band from the XML."""
    for band in band_elements(root):
        band[:] = [child for child in band if child.tag != "NoDataValue"]


def _is_stale_key(key: str, same_quantity: bool) -> bool:
    return key.startswith("STATISTICS_") or (key == "NODATA_VALUES" and not same_quantity)


def _is_stale_or_empty(element: Element) -> bool:
    is_empty = element.tag in ("Metadata", "PAMRasterBand") and len(element) == 0
    return is_empty or element.tag in ("Histograms", "Overview") or element.get("domain") in _STALE_DOMAINS
