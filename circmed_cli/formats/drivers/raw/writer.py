"""Write a file of raw samples, with a header in each dialect that the input had, and ENVI's where it is needed."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ....errors import notify
from ...raster.base import Raster
from ...raster.output import FormatCapabilities, Output, Sidecars
from ...sidecars.headers import encode_text, find_header, other_owner, read_text
from . import envi, isce, roipac, vrt
from .layout import RawLayout
from .reader import Reader


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a raw file marks missing pixels with a nodata value."""
    return FormatCapabilities(nodata=True)


def check(output: Output) -> None:
    """Refuse an output that is not one plane, or for which no header can be written."""
    output.require_plane("a raw file")
    _build_headers(output)


def write(file: BinaryIO, output: Output) -> None:
    """Write the output's samples, a region at a time. Its headers are written separately, as sidecars."""
    array = _output_layout(output).array
    for region, pixels in output.in_order():
        array.write(file, region, pixels.interleaved(2))


def sidecars(outputs: Sequence[Output]) -> Sidecars:
    """Return the output's headers, and a copy of the input's .par file. Warn if they lose the georeferencing."""
    (output,) = outputs
    source = output.source_raster
    headers = _build_headers(output)
    copies = {}
    if isinstance(source, Reader):
        if source.parameter_path == Path(f"{source.path}.par") and output.is_filtered:
            copies[Path(f"{output.path}.par")] = encode_text(read_text(source.parameter_path))
        if source.has_position and not (_headers_keep_location(source, output) or copies or _is_in_place(output)):
            notify(f"{output.path} does not keep the georeferencing of {source.path}.")
    return Sidecars({path: encode_text(text) for path, text in headers.items()}, copies)


def _headers_keep_location(source: Reader, output: Output) -> bool:
    """Return whether the output's headers will state the input's georeferencing, as a grid or in the input's words."""
    if source.geotransform or "envi" in source.header_paths:
        return True
    return bool(source.header_paths) and _is_readable_without_envi(output)


def _build_headers(output: Output) -> dict[Path, str]:
    """Return the text of each header of the output, by its path.

    The output gets the input's dialects. If it could not be read by those, it also gets an ENVI header, or a VRT for a
    type that ENVI lacks.
    """
    source = output.source_raster
    layout = _output_layout(output)
    headers = {}
    input_envi_text = None
    if isinstance(source, Reader):
        headers = _adapt_insar_headers(source, output, layout)
        input_envi_text = source.header_texts.get("envi")

    # An ENVI header left from an earlier output would be found first, so it has to be true as well.
    expects_envi = input_envi_text is not None or os.path.isfile(f"{output.path}.hdr")
    if _is_readable_without_envi(output) and not (expects_envi and envi.can_describe(layout)):
        return headers
    if isinstance(source, Reader) and vrt.can_describe(layout) and not envi.can_describe(layout):
        headers[Path(f"{output.path}.vrt")] = vrt.rewrite("", output, layout)
    else:
        text = envi.rewrite(input_envi_text or "", output, layout)
        headers[_envi_header_path(output)] = text
    return headers


def _adapt_insar_headers(source: Reader, output: Output, layout: RawLayout) -> dict[Path, str]:
    """Return the input's ISCE, VRT and ROI_PAC headers, rewritten for an output with this layout, by their paths."""
    texts = source.header_texts
    headers = {}
    if "isce" in texts:
        headers[Path(f"{output.path}.xml")] = isce.rewrite(texts["isce"], output)
    if "vrt" in texts or "isce" in texts:  # ISCE opens the samples through the VRT.
        vrt_path = Path(f"{output.path}.vrt")
        if _is_in_place(output):
            vrt_path = source.header_paths.get("vrt", vrt_path)
        headers[vrt_path] = vrt.rewrite(texts.get("vrt", ""), output, layout)
    if "roipac" in texts and roipac.implied_layout(texts["roipac"], output.path) in (layout, None):
        headers[Path(f"{output.path}.rsc")] = roipac.rewrite(texts["roipac"], output)
    return headers


def _is_readable_without_envi(output: Output) -> bool:
    """Return whether the output can be read in the way that its input was, without an ENVI header."""
    source = output.source_raster
    if not isinstance(source, Reader):
        return False
    texts = source.header_texts
    if "isce" in texts or "vrt" in texts:
        return True
    if "roipac" in texts:
        return roipac.implied_layout(texts["roipac"], output.path) == _output_layout(output)
    if not output.is_filtered:
        return False
    return source.options.raw is not None or (source.parameter_path is not None and _is_in_place(output))


def _output_layout(output: Output) -> RawLayout:
    """Return the layout of the output's samples: that of a filtered raw input, or else band by band."""
    source = output.source_raster
    if isinstance(source, Reader) and output.is_filtered:
        return source.layout._replace(offset=0)
    # A coherence goes back into the input's processor, and GAMMA reads nothing but big-endian samples.
    byte_order = source.byte_order if isinstance(source, Reader) and output.role == "coherence" else "<"
    rows, columns = output.shape
    return RawLayout(rows, columns, np.dtype(byte_order + output.dtype.str[1:]), bands=output.samples_per_pixel)


def _envi_header_path(output: Output) -> Path:
    """Return the path of the ENVI header for an output such as out.int.

    It is out.hdr if the input's header is named in that way and no other file may own that name. Otherwise it is
    out.int.hdr.
    """
    source = output.source_raster
    long_name = Path(f"{output.path}.hdr")
    if not isinstance(source, Reader) or "envi" not in source.header_paths:
        return long_name
    input_header = source.header_paths["envi"]
    if _is_in_place(output):
        # a.hdr may describe a.cor as well as a.int, so it is left alone if the layout of the samples changes.
        return input_header if output.is_filtered and not source.layout.offset else long_name
    if _is_same_file(long_name, input_header):
        output.refuse(f"its header would replace that of {source.path}", "Choose another name")
    short_name = Path(os.path.splitext(output.path)[0] + ".hdr")
    input_has_long_name = input_header.stem == source.path.name
    if _is_short_name_free(short_name, output.path, input_header) and not input_has_long_name:
        return short_name
    return long_name


def _is_short_name_free(short_name: Path, data_path: Path, input_header: Path) -> bool:
    """Return whether a header at `short_name` would be the first found for `data_path`, and replace no other file's."""
    existing_header = find_header(data_path)
    if existing_header and existing_header.path != short_name:
        return False
    if _is_same_file(short_name, input_header):
        return False
    return not (existing_header and other_owner(short_name, data_path))


def _is_in_place(output: Output) -> bool:
    return _is_same_file(output.path, output.source_raster.path)


def _is_same_file(first: Path, second: Path) -> bool:
    """Return whether `first` exists and is the same file as `second`."""
    return os.path.exists(first) and first.samefile(second)
