"""GDAL's .vrt where it is only the header of one file of raw samples, as ISCE writes it.

Such a VRT is read here without GDAL. Any other kind is left to the `gdal` driver.
"""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ....errors import CircmedError, Unsupported
from ....samples.band import Band
from ....samples.stored_types import complex_integer
from ...linked_files import belongs_with, describe_link, is_in_content_store
from ...raster.output import Output
from ...sidecars import pam
from ...sidecars.headers import INSAR_EXTENSIONS, find_header
from .layout import INTERLEAVES, ByteOrder, Description, Fields, RawLayout

_DTYPE_BY_NAME: dict[str, np.dtype] = {
    "Int16": np.dtype("i2"),
    "Int32": np.dtype("i4"),
    "Int64": np.dtype("i8"),
    "UInt16": np.dtype("u2"),
    "UInt32": np.dtype("u4"),
    "UInt64": np.dtype("u8"),
    "Byte": np.dtype("u1"),
    "Int8": np.dtype("i1"),
    "Float32": np.dtype("f4"),
    "Float64": np.dtype("f8"),
    "CFloat32": np.dtype("c8"),
    "CFloat64": np.dtype("c16"),
    "CInt16": complex_integer("i2"),
    "CInt32": complex_integer("i4"),
}
_BYTE_ORDERS: dict[str, ByteOrder] = {"lsb": "<", "msb": ">"}


class _BandOffsets(NamedTuple):
    """The position of one band's samples in the file, in bytes."""

    image: int
    """The offset of the first sample."""
    pixel: int
    """The step from one column to the next."""
    line: int
    """The step from one row to the next."""


def parse(text: str, data_path: Path) -> Description:
    """Parse the text of a VRT of raw bands. `data_path`, the file of samples, is not needed in this dialect."""
    root = pam.parse_xml(text)
    elements = pam.band_elements(root)
    size = Fields(root.attrib.items())
    layout = _parse_layout(
        rows=size.integer("rasterysize"),
        columns=size.integer("rasterxsize"),
        bands=[_band_fields(element) for element in elements],
    )
    return Description(
        layout,
        bands=tuple(pam.update_band(Band(), element) for element in elements),
        located=pam.is_located(root),
        geotransform=pam.geotransform(root),
    )


def find_data_file(text: str, vrt_path: Path) -> Path | None:
    """Return the file that a VRT's `text` names, or None unless all its bands are raw and in one file in its folder.

    Raise an error if that file may not be taken for samples.
    """
    elements = pam.band_elements(pam.parse_xml(text))
    names = {element.findtext("SourceFilename", "").strip().removeprefix("./") for element in elements}
    if len(names) != 1 or any(element.get("subClass") != "VRTRawRasterBand" for element in elements):
        return None
    name = names.pop()
    if not name or any(separator in name for separator in "/\\:"):
        return None
    check_raw_source(vrt_path.with_name(name), vrt_path)
    return vrt_path.with_name(name)


def check_raw_source(source: Path, header: Path) -> None:
    """Refuse a `source` that a VRT or other `header` reads as raw samples, if it could be a private file.

    It is accepted if its real path has an InSAR extension or a header. Otherwise it must lie in or below the folder of
    `header`, and be neither hidden nor a link to an unrelated file.
    """
    real_source = source if is_in_content_store(source) else source.resolve()
    if real_source.name.lower().endswith(INSAR_EXTENSIONS) or find_header(real_source):
        return
    if not belongs_with(source, header):
        raise CircmedError(f"{describe_link(source, header)} If it does hold samples, give it a header of its own.")
    folder = header.parent.resolve()
    place = source.parent.resolve() / source.name
    if place.is_relative_to(folder) and not any(part.startswith(".") for part in place.relative_to(folder).parts):
        return
    raise CircmedError(
        f"{header} takes the bytes of {source} for samples, but that file is hidden or lies outside its folder. "
        "If it does hold samples, give it a header of its own, or move it beside the VRT."
    )


def can_describe(layout: RawLayout) -> bool:
    """Return whether GDAL has a name for the layout's type of sample."""
    return layout.dtype.newbyteorder("<") in _DTYPE_BY_NAME.values()


def rewrite(text: str, output: Output, layout: RawLayout) -> str:
    """Return the VRT of an output with this layout. It keeps what is still true of the input's VRT `text`, if any."""
    root = pam.parse_xml(text or "<VRTDataset/>")
    root.attrib |= {"rasterXSize": str(layout.columns), "rasterYSize": str(layout.rows)}
    pam.remove_stale(root, output.is_filtered)
    if output.source_raster.geotransform:
        pam.add_position(root, output.source_raster.geotransform)
    type_name = next(name for name, dtype in _DTYPE_BY_NAME.items() if dtype == layout.dtype.newbyteorder("<"))
    elements = pam.band_elements(root) or [SubElement(root, "VRTRasterBand") for _ in range(layout.bands)]
    for index, (element, offsets) in enumerate(zip(elements, _offsets_of(layout), strict=True)):
        element.attrib |= {"band": str(index + 1), "dataType": type_name, "subClass": "VRTRawRasterBand"}
        _write_storage(element, output.path.name, layout.big_endian, offsets)
        _write_nodata_and_scale(element, output.bands[index] if output.bands else Band(), output.nodata)
    return pam.as_text(root)


def _band_fields(element: Element) -> Fields:
    """Return a band element's attributes and the text of its children, which GDAL treats alike."""
    return Fields([*element.attrib.items(), *((child.tag, child.text or "") for child in element)])


def _parse_layout(rows: int, columns: int, bands: list[Fields]) -> RawLayout:
    """Return the layout that the fields of a VRT's bands describe. Raise `Unsupported` unless it is one plain array."""
    dtypes = {_parse_dtype(band) for band in bands}
    if len(dtypes) != 1 or len({band.get("sourcefilename") for band in bands}) != 1:
        raise Unsupported("bands of several types or files. Name the .vrt itself, with the geo extra")
    dtype = dtypes.pop()
    offsets = [_parse_offsets(band, dtype, columns) for band in bands]
    for interleave in INTERLEAVES:
        layout = RawLayout(rows, columns, dtype, len(bands), interleave, offset=offsets[0].image)
        if _offsets_of(layout) == offsets:
            return layout
    raise Unsupported("gaps between its samples. Name the .vrt itself, with the geo extra")


def _parse_dtype(band: Fields) -> np.dtype:
    dtypes = {name.lower(): dtype for name, dtype in _DTYPE_BY_NAME.items()}
    dtype = band.choice("datatype", dtypes, default="byte")
    return dtype.newbyteorder(band.choice("byteorder", _BYTE_ORDERS, default="lsb"))


def _parse_offsets(band: Fields, dtype: np.dtype, columns: int) -> _BandOffsets:
    """Return the offsets that a band's fields give. By default, its rows of `columns` samples have no gaps."""
    pixel = band.integer("pixeloffset", default=dtype.itemsize, minimum=0)
    image = band.integer("imageoffset", default=0, minimum=0)
    line = band.integer("lineoffset", default=pixel * columns, minimum=0)
    return _BandOffsets(image, pixel, line)


def _offsets_of(layout: RawLayout) -> list[_BandOffsets]:
    """Return the offsets by which a VRT describes each band of this layout."""
    row_stride, column_stride, band_stride = layout.array.strides
    return [
        _BandOffsets(image=layout.offset + index * band_stride, pixel=column_stride, line=row_stride)
        for index in range(layout.bands)
    ]


def _write_storage(element: Element, file_name: str, big_endian: bool, offsets: _BandOffsets) -> None:
    """State in a band's element which file has its samples, in which byte order and at which offsets."""
    source = pam.set_child_text(element, "SourceFilename", file_name)
    source.attrib = {"relativeToVRT": "1"}
    pam.set_child_text(element, "ByteOrder", "MSB" if big_endian else "LSB")
    pam.set_child_text(element, "ImageOffset", offsets.image)
    pam.set_child_text(element, "PixelOffset", offsets.pixel)
    pam.set_child_text(element, "LineOffset", offsets.line)


def _write_nodata_and_scale(element: Element, band: Band, nodata: float | None) -> None:
    """State in a band's element its scale, and the raster's `nodata` unless the band declares one itself."""
    if nodata is not None and not band.nodata:
        pam.set_child_text(element, "NoDataValue", nodata)
    if band.scale:
        pam.set_child_text(element, "Scale", band.scale.factor)
        pam.set_child_text(element, "Offset", band.scale.offset)
