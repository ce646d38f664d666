"""The .xml header that JPL's InSAR processor ISCE writes next to each file of raw samples.

It is an <imageFile> element that contains elements such as <property name="width"><value>801</value></property>.
"""

import os
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import numpy as np

from ....samples.stored_types import complex_integer
from ...raster.output import Output
from ...sidecars.pam import parse_xml
from .layout import ByteOrder, Description, Fields, RawLayout, geographic_grid

_DTYPE_BY_NAME: dict[str, np.dtype] = {
    "byte": np.dtype("u1"),
    "char": np.dtype("u1"),
    "short": np.dtype("i2"),
    "int": np.dtype("i4"),
    "long": np.dtype("i8"),
    "float": np.dtype("f4"),
    "double": np.dtype("f8"),
    "cfloat": np.dtype("c8"),
    "cdouble": np.dtype("c16"),
    "cshort": complex_integer("i2"),
    "cint": complex_integer("i4"),
}
_BYTE_ORDERS: dict[str, ByteOrder] = {"l": "<", "little": "<", "b": ">", "big": ">"}


def parse(text: str, data_path: Path) -> Description:
    """Parse the text of an ISCE header. `data_path`, the file of samples, is not needed in this dialect."""
    root = parse_xml(text)
    fields = _properties(root)
    layout = RawLayout(
        rows=fields.integer("length"),
        columns=fields.integer("width"),
        dtype=fields.choice("data_type", _DTYPE_BY_NAME).newbyteorder(
            fields.choice("byte_order", _BYTE_ORDERS, default="l")
        ),
        bands=fields.integer("number_bands", default=1),
        interleave=fields.interleave("scheme", default="bip"),
    )
    components = {_name_of(component): _properties(component) for component in root.findall("component")}
    x_axis, y_axis = (components.get(name, Fields([])) for name in ("coordinate1", "coordinate2"))
    grid = geographic_grid(axis.get(name) for name in ("startingvalue", "delta") for axis in (x_axis, y_axis))
    return Description(layout, located=grid is not None, geotransform=grid)


def rewrite(text: str, output: Output) -> str:
    """Return the input's ISCE header `text`, changed where it would be untrue of the output."""
    root = parse_xml(text)
    changes = {"file_name": _file_name(_properties(root).get("file_name", ""), output)}
    stale = {"extra_file_name", "metadata_location"}  # These name files that belong to the input.
    if not output.is_filtered:
        data_type = "BYTE" if output.role == "map" else "FLOAT"
        changes |= {"data_type": data_type, "number_bands": "1"}
        if output.role != "coherence":  # That keeps the input's byte order.
            changes["byte_order"] = "l"
        stale.add("image_type")
    for element in root.findall("property"):
        name = _name_of(element)
        if name in stale:
            root.remove(element)
        elif name in changes:
            value = element.find("value")
            if value is None:
                element.text = changes[name]
            else:
                value.text = changes[name]
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _file_name(input_name: str, output: Output) -> str:
    """Return the path by which ISCE will find the output's samples, given the one in the input's header.

    ISCE opens it from its working folder, not from the header's. So an input called merged/a.int gives merged/b.int
    for an output beside it, and filtered/b.int for one in that folder. Where the working folder cannot be told, or the
    output is outside it, the output's bare name is the best guess.
    """
    stated_folder = PurePosixPath(input_name.strip()).parent
    input_folder, output_folder = (path.parent.resolve() for path in (output.source_raster.path, output.path))
    if input_folder == output_folder:
        return str(stated_folder / output.path.name)
    if stated_folder.is_absolute():
        is_still_true = os.path.realpath(stated_folder) == str(input_folder)
        return (output_folder / output.path.name).as_posix() if is_still_true else output.path.name
    depth = len(stated_folder.parts)
    if depth and input_folder.parts[-depth:] == stated_folder.parts:
        working_folder = input_folder.parents[depth - 1]
        if output_folder.is_relative_to(working_folder):
            return (output_folder.relative_to(working_folder) / output.path.name).as_posix()
    return output.path.name


def _name_of(element: ElementTree.Element) -> str:
    return element.get("name", "").strip().lower()


def _properties(parent: ElementTree.Element) -> Fields:
    """Return the properties directly inside an element. A value is in a <value> child, or is the property's text."""
    return Fields((_name_of(child), child.findtext("value", child.text or "")) for child in parent.findall("property"))
