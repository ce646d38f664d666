"""SNAP's BEAM-DIMAP: X.dim lists the bands, and each is an ENVI file in X.data. A result is a copy of the product."""

import contextlib
import html
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import CircmedError
from ...options.reading import ReadOptions
from ...samples import Region
from ..raster.base import Pixels, Raster
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, TempFileFactory
from ..read_errors import reading
from . import raw
from .snap_dimap import Product, StoredBand

_DERIVED = (".aux.xml", ".ovr", ".sta", ".enp")
_STATISTICS = re.compile(rb"[ \t]*<(STX_\w+|HISTOGRAM)>[^<]*</\1>\r?\n?")


class Reader(Raster):
    """One band of a product, or two that make a complex number or a vector."""

    format = "snap"

    def __init__(self, product: Product, stored: Sequence[StoredBand], options: ReadOptions) -> None:
        super().__init__(product.path, options)
        self.product = product
        with contextlib.ExitStack() as files:
            self.files = [
                files.enter_context(contextlib.closing(raw.Reader(each.path, ReadOptions()))) for each in stored
            ]
            first, names = self.files[0], " and ".join(each.band.name for each in stored)
            if any((file.shape, file.dtype, file.channels) != (first.shape, first.dtype, None) for file in self.files):
                raise CircmedError(f"{names} of {self.path} are not single bands of one size and type.")
            files.pop_all()
        self.shape, self.dtype, self.byte_order = first.shape, first.dtype, first.byte_order
        self._set_samples(len(stored))
        self.bands = tuple(each.band for each in stored)
        self.located, self.geotransform, self.affine = product.is_located, first.geotransform, first.affine
        self.sidecars = tuple(product.files)

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split(np.stack([file.pixels(region).values for file in self.files], axis=-1))

    def close(self) -> None:
        for file in self.files:
            file.close()


def read(path: Path, options: ReadOptions) -> list[Raster]:
    product = Product(path)
    with contextlib.ExitStack() as files:
        readers = (Reader(product, stored, options) for stored in product.choose(options))
        rasters: list[Raster] = [files.enter_context(contextlib.closing(reader)) for reader in readers]
        files.pop_all()
    return rasters


def check(output: Output) -> None:
    if not (isinstance(output.source_raster, Reader) and output.filtered):
        output.refuse("a SNAP product is only written as a filtered copy of another", "Name a .tif output")
    if output.path.suffix.lower() != ".dim":
        output.refuse("a SNAP product is a .dim file with a .data folder beside it", "Name a .dim or .tif output")


def beside(outputs: Sequence[Output]) -> Sidecars:
    parts = list(_parts(outputs).values())
    folder, in_place = outputs[0].path.with_suffix(".data"), _is_in_place(outputs[0])
    derived = {Path(f"{part}{ending}") for part in parts for ending in _DERIVED}
    old = [] if in_place else [path for path in folder.rglob("*") if path.suffix in (".img", ".hdr")]
    stale = sorted(path for path in {*derived, *old} - set(parts) if path.is_file())
    return Sidecars({}, {}, stale, parts)


def write(outputs: Sequence[Output], stage: TempFileFactory) -> None:
    parts = _parts(outputs)
    for output in outputs:
        with contextlib.ExitStack() as stack:
            bands = [
                (band.layout.array, band.path, stack.enter_context(stage(parts.pop(band.path)).open("r+b")))
                for band in _reader(output).files
            ]
            for array, source, file in bands:
                with source.open("rb") as original:
                    file.write(original.read(array.offset))
            for region, pixels in output.in_order():
                for index, (array, _, file) in enumerate(bands):
                    array.write(file, region, pixels.interleaved(2)[..., index : index + 1])
    for source, target in parts.items():
        shutil.copyfile(source, stage(target))
    stage(outputs[0].path).write_bytes(_document(_reader(outputs[0]).product, outputs[0].path))


def _parts(outputs: Sequence[Output]) -> dict[Path, Path]:
    """Where each file of the product goes. In place, only the filtered bands are written."""
    product, folder = _reader(outputs[0]).product, outputs[0].path.with_suffix(".data")
    if _is_in_place(outputs[0]):
        return {band.path: band.path for output in outputs for band in _reader(output).files}
    kept = (path for path in product.files if not path.name.lower().endswith(_DERIVED))
    return {path: folder / path.relative_to(product.folder) for path in kept}


def _document(product: Product, path: Path) -> bytes:
    """The input's bytes, pointing at the new folder and without the statistics that SNAP keeps."""
    with reading(product.path):
        document = _STATISTICS.sub(b"", product.path.read_bytes())
    if path.exists() and path.samefile(product.path):
        return document
    stem = html.escape(path.stem).encode("ascii", "xmlcharrefreplace")
    for pattern, new in (
        (rb'(_FILE_PATH\s+href=")[^"/\\]*', stem + b".data"),
        (rb'(<Dimap_Document\s+name=")[^"]*', stem + b".dim"),
        (rb"(<DATASET_NAME>)[^<]*", stem),
    ):
        document = re.sub(pattern, rb"\g<1>" + new.replace(b"\\", rb"\\"), document)
    return document


def _is_in_place(output: Output) -> bool:
    return output.path.exists() and output.path.samefile(output.source_raster.path)


def _reader(output: Output) -> Reader:
    assert isinstance(output.source_raster, Reader)
    return output.source_raster


DRIVER: Driver = Driver(read, lambda like: FormatCapabilities(nodata=True), check, write, beside)
