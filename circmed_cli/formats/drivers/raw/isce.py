"""ISCE's .xml: <property name="..."><value>...</value></property> inside <imageFile>."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ...raster.binary_array import complex_integer
from ...raster.output import Output
from ...sidecars.pam import parse_xml
from .layout import ByteOrder, Description, Fields, RawLayout, geographic_grid

_REAL = {"byte": "u1", "char": "u1", "short": "i2", "int": "i4", "long": "i8", "float": "f4", "double": "f8"}
_TYPES: dict[str, np.dtype] = {name: np.dtype(code) for name, code in _REAL.items()} | {
    "cfloat": np.dtype("c8"),
    "cdouble": np.dtype("c16"),
    "cshort": complex_integer("i2"),
    "cint": complex_integer("i4"),
}
_ORDERS: dict[str, ByteOrder] = {"l": "<", "little": "<", "b": ">", "big": ">"}


def parse(text: str, data: Path) -> Description:
    root = parse_xml(text)
    fields = _fields(root)
    layout = RawLayout(
        fields.integer("length"),
        fields.integer("width"),
        fields.choice("data_type", _TYPES).newbyteorder(fields.choice("byte_order", _ORDERS, "l")),
        fields.integer("number_bands", 1),
        fields.interleave("scheme", "bip"),
    )
    axes = {_name(component): _fields(component) for component in root.findall("component")}
    across, down = (axes.get(name, Fields([])) for name in ("coordinate1", "coordinate2"))
    grid = geographic_grid(axis.get(name) for name in ("startingvalue", "delta") for axis in (across, down))
    return Description(layout, located=grid is not None, grid=grid)


def rewrite(text: str, output: Output) -> str:
    root = parse_xml(text)
    changes = {"file_name": output.path.name}
    stale = {"extra_file_name", "metadata_location"}  # These name files that belong to the input.
    if not output.filtered:
        data_type = "FLOAT" if output.role == "strength" else "BYTE"
        changes |= {"data_type": data_type, "number_bands": "1", "byte_order": "l"}
        stale.add("image_type")
    for element in root.findall("property"):
        value = element.find("value")
        if _name(element) in stale:
            root.remove(element)
        elif _name(element) in changes:
            (element if value is None else value).text = changes[_name(element)]
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _name(element: ElementTree.Element) -> str:
    return element.get("name", "").strip().lower()


def _fields(parent: ElementTree.Element) -> Fields:
    return Fields((_name(p), p.findtext("value", p.text or "")) for p in parent.findall("property"))
