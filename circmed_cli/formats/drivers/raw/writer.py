"""Raw samples, with a header in each of the input's dialects."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ....errors import warn
from ...raster.base import Raster
from ...raster.output import FormatCapabilities, Output, Sidecars
from ...sidecars.headers import encode_text, find_header, other_owner, read_text
from . import envi, isce, roipac, vrt
from .layout import RawLayout
from .reader import Reader


def holds(like: Raster) -> FormatCapabilities:
    return FormatCapabilities(nodata=True)


def check(output: Output) -> None:
    output.require_plane("a raw file")
    _headers(output)


def write(file: BinaryIO, output: Output) -> None:
    array = _layout(output).array
    for region, pixels in output.in_order():
        array.write(file, region, pixels.interleaved(2))


def beside(outputs: Sequence[Output]) -> Sidecars:
    (output,) = outputs
    like, headers, carried = output.source_raster, _headers(output), {}
    if isinstance(like, Reader):
        if like.parameters == Path(f"{like.path}.par") and output.filtered:
            carried[Path(f"{output.path}.par")] = encode_text(read_text(like.parameters))
        is_placed = like.geotransform or (like.headers and ("envi" in like.headers or _is_read(output)))
        if like.located and not (is_placed or carried or _same_file(output.path, like.path)):
            warn(f"{output.path} does not keep the georeferencing of {like.path}.")
    return Sidecars({path: encode_text(text) for path, text in headers.items()}, carried)


def _headers(output: Output) -> dict[Path, str]:
    """Those of the input, and ENVI's where they would not be read rightly."""
    like, path, layout, headers = output.source_raster, output.path, _layout(output), {}
    texts = like.texts if isinstance(like, Reader) else {}
    if "isce" in texts:
        headers[Path(f"{path}.xml")] = isce.rewrite(texts["isce"], output)
    if "vrt" in texts or "isce" in texts:  # ISCE opens the samples through the VRT.
        assert isinstance(like, Reader)
        own = like.headers.get("vrt") if _same_file(path, like.path) else None
        headers[own or Path(f"{path}.vrt")] = vrt.rewrite(texts.get("vrt", ""), output, layout)
    if "roipac" in texts and roipac.implied_layout(texts["roipac"], path) in (layout, None):
        headers[Path(f"{path}.rsc")] = roipac.rewrite(texts["roipac"], output)
    # An ENVI header left from an earlier output would be found first, so it has to be true as well.
    is_expected = "envi" in texts or os.path.isfile(f"{path}.hdr")
    if not _is_read(output) or (is_expected and envi.can_describe(layout)):
        if envi.can_describe(layout) or not (isinstance(like, Reader) and vrt.can_describe(layout)):
            headers[_envi_path(output)] = envi.rewrite(texts.get("envi", ""), output, layout)
        else:
            headers[Path(f"{path}.vrt")] = vrt.rewrite("", output, layout)
    return headers


def _is_read(output: Output) -> bool:
    """Whether the output can be read as the input was, without an ENVI header."""
    like = output.source_raster
    if not isinstance(like, Reader):
        return False
    if "isce" in like.texts or "vrt" in like.texts:
        return True
    if "roipac" in like.texts:
        return roipac.implied_layout(like.texts["roipac"], output.path) == _layout(output)
    return output.filtered and (
        like.options.raw is not None or bool(like.parameters and _same_file(output.path, like.path))
    )


def _layout(output: Output) -> RawLayout:
    if isinstance(output.source_raster, Reader) and output.filtered:
        return output.source_raster.layout._replace(offset=0)
    rows, columns = output.shape
    return RawLayout(rows, columns, np.dtype(output.dtype).newbyteorder("<"), output.samples)


def _envi_path(output: Output) -> Path:
    """out.hdr if the input's header is named that way and no other file may own it; else out.int.hdr."""
    like, path = output.source_raster, output.path
    long, short = Path(f"{path}.hdr"), Path(os.path.splitext(path)[0] + ".hdr")
    own = like.headers.get("envi") if isinstance(like, Reader) else None
    if own and _same_file(path, like.path):
        # a.hdr may describe a.cor too, so it stays as it is if the samples change their type.
        return own if output.filtered and isinstance(like, Reader) and not like.layout.offset else long
    if own and _same_file(long, own):
        output.refuse(f"its header would replace that of {like.path}", "Choose another name")
    found = find_header(path)
    if own is None or own.stem == like.path.name or (found and found.path != short):
        return long
    return long if _same_file(short, own) or (found and other_owner(short, path)) else short


def _same_file(first: Path, second: Path) -> bool:
    return os.path.exists(first) and first.samefile(second)
