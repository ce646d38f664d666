"""GDAL's .vrt as the header of raw samples, as ISCE writes it."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ...raster.base import Band
from ...raster.binary_array import complex_integer
from ...raster.output import Output
from ...read_errors import Unsupported
from ...sidecars import pam
from .layout import INTERLEAVES, ByteOrder, Description, Fields, RawLayout

_REAL = {f"{sign}Int{8 * size}": f"{kind}{size}" for sign, kind in (("", "i"), ("U", "u")) for size in (2, 4, 8)}
_OTHERS = {"Byte": "u1", "Int8": "i1", "Float32": "f4", "Float64": "f8", "CFloat32": "c8", "CFloat64": "c16"}
_TYPES: dict[str, np.dtype] = {name: np.dtype(code) for name, code in (_REAL | _OTHERS).items()} | {
    "CInt16": complex_integer("i2"),
    "CInt32": complex_integer("i4"),
}
_ORDERS: dict[str, ByteOrder] = {"lsb": "<", "msb": ">"}
_OFFSETS = ("ImageOffset", "PixelOffset", "LineOffset")


def parse(text: str, data: Path) -> Description:
    root = pam.parse_xml(text)
    elements, size = pam.band_elements(root), Fields(root.attrib.items())
    rows, columns = size.integer("rasterysize"), size.integer("rasterxsize")
    bands = [Fields([*element.attrib.items(), *((c.tag, c.text or "") for c in element)]) for element in elements]
    types = {name.lower(): dtype for name, dtype in _TYPES.items()}
    stored = {
        band.choice("datatype", types, "byte").newbyteorder(band.choice("byteorder", _ORDERS, "lsb")) for band in bands
    }
    if len(stored) != 1 or len({band.get("sourcefilename") for band in bands}) != 1:
        raise Unsupported("bands of several types or files. Name the .vrt itself, with the geo extra")
    dtype, found = stored.pop(), []
    for band in bands:
        step = band.integer("pixeloffset", dtype.itemsize, least=0)
        found.append((band.integer("imageoffset", 0, least=0), step, band.integer("lineoffset", step * columns, 0)))
    layouts = (RawLayout(rows, columns, dtype, len(bands), interleave, found[0][0]) for interleave in INTERLEAVES)
    layout = next((layout for layout in layouts if _offsets(layout) == found), None)
    if layout is None:
        raise Unsupported("gaps between its samples. Name the .vrt itself, with the geo extra")
    described = tuple(pam.updated(Band(), element) for element in elements)
    return Description(layout, None, described, pam.is_located(root), pam.geotransform(root))


def source_of(text: str, header: Path) -> Path | None:
    """The file of samples, if every band is raw and lies beside the header."""
    elements = pam.band_elements(pam.parse_xml(text))
    names = {element.findtext("SourceFilename", "").strip().removeprefix("./") for element in elements}
    if len(names) != 1 or any(element.get("subClass") != "VRTRawRasterBand" for element in elements):
        return None
    name = names.pop()
    return header.with_name(name) if name and not set(name) & set("/\\:") else None


def can_describe(layout: RawLayout) -> bool:
    return layout.dtype.newbyteorder("<") in _TYPES.values()


def rewrite(text: str, output: Output, layout: RawLayout) -> str:
    """A header for the output, with what still holds of the input's header `text`."""
    root = pam.parse_xml(text or "<VRTDataset/>")
    root.attrib |= {"rasterXSize": str(layout.columns), "rasterYSize": str(layout.rows)}
    pam.refresh(root, output.filtered)
    if output.source_raster.geotransform:
        pam.locate(root, output.source_raster.geotransform)
    data_type = next(name for name, dtype in _TYPES.items() if dtype == layout.dtype.newbyteorder("<"))
    elements = pam.band_elements(root) or [SubElement(root, "VRTRasterBand") for _ in range(layout.bands)]
    for index, (element, offsets) in enumerate(zip(elements, _offsets(layout), strict=True)):
        element.attrib |= {"band": str(index + 1), "dataType": data_type, "subClass": "VRTRawRasterBand"}
        pam.add(element, "SourceFilename", output.path.name).attrib = {"relativeToVRT": "1"}
        pam.add(element, "ByteOrder", "MSB" if layout.big_endian else "LSB")
        for tag, offset in zip(_OFFSETS, offsets, strict=True):
            pam.add(element, tag, offset)
        _describe(element, output.bands[index] if output.bands else Band(), output.nodata)
    return pam.as_text(root)


def _describe(element: Element, band: Band, nodata: float | None) -> None:
    if nodata is not None and not band.nodata:
        pam.add(element, "NoDataValue", nodata)
    if band.scale:
        pam.add(element, "Scale", band.scale.factor)
        pam.add(element, "Offset", band.scale.offset)


def _offsets(layout: RawLayout) -> list[tuple[int, int, int]]:
    """Where each band starts, and the bytes from one pixel and from one line to the next."""
    row, column, band = layout.array.strides
    return [(layout.offset + index * band, column, row) for index in range(layout.bands)]
