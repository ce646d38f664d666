"""BEAM-DIMAP, the product format of ESA's SNAP toolbox, in which InSAR users keep Sentinel-1 interferograms.

X.dim is an XML document that lists the bands, and each band is an ENVI file in the folder X.data. A result is a copy
of the product in which the filtered bands are replaced.
"""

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
from ..linked_files import accept_or_warn, belongs_with, describe_link
from ..raster.base import Pixels, Raster
from ..raster.output import Driver, FormatCapabilities, Output, Sidecars, TempFileFactory
from ..read_errors import reading
from . import raw
from .snap_dimap import Product, StoredBand

_DERIVED_SUFFIXES = (".aux.xml", ".ovr", ".sta", ".enp")
"""The endings of files of statistics and overviews, which filtering makes untrue."""
_STATISTICS_ELEMENT = re.compile(rb"[ \t]*<(STX_\w+|HISTOGRAM)>[^<]*</\1>\r?\n?")


class Reader(Raster):
    """One band of a SNAP product, or two that make a complex number or a vector."""

    format = "snap"

    def __init__(self, product: Product, stored_bands: Sequence[StoredBand], options: ReadOptions) -> None:
        super().__init__(product.path, options)
        self.product = product
        for stored in stored_bands:
            if not belongs_with(stored.path, product.path):
                link = describe_link(stored.path, product.path)
                raise CircmedError(f"{link} If it is the band {stored.band.name}, put a copy in place of the link.")
        with contextlib.ExitStack() as close_on_error:
            self.band_files = [
                close_on_error.enter_context(contextlib.closing(raw.Reader(stored.path, ReadOptions())))
                for stored in stored_bands
            ]
            first = self.band_files[0]
            for file in self.band_files:
                if file.channels or (file.shape, file.dtype) != (first.shape, first.dtype):
                    names = " and ".join(stored.band.name for stored in stored_bands)
                    raise CircmedError(f"{names} of {self.path} are not single bands of one size and type.")
            close_on_error.pop_all()
        self.shape = first.shape
        self.dtype = first.dtype
        self.byte_order = first.byte_order
        self._set_channels(len(stored_bands))
        self.bands = tuple(stored.band for stored in stored_bands)
        self.has_position = product.is_located
        self.geotransform = first.geotransform
        self.affine = first.affine
        self.sidecars = tuple(product.files)

    def _read_pixels(self, region: Region) -> Pixels:
        return self._split_alpha(np.stack([file.pixels(region).values for file in self.band_files], axis=-1))

    def close(self) -> None:
        for file in self.band_files:
            file.close()


def open_product(path: Path, options: ReadOptions) -> list[Raster]:
    """Open the product of a .dim file, as one raster for each band or pair of bands that is to be filtered."""
    product = Product(path)
    rasters: list[Raster] = []
    with contextlib.ExitStack() as close_on_error:
        for stored_bands in product.choose_bands(options):
            reader = Reader(product, stored_bands, options)
            close_on_error.callback(reader.close)
            rasters.append(reader)
        close_on_error.pop_all()
    return rasters


def capabilities(source: Raster) -> FormatCapabilities:
    """Declare that a SNAP product marks missing pixels with a nodata value."""
    return FormatCapabilities(nodata=True)


def check(output: Output) -> None:
    """Refuse an output that is not a filtered copy of a SNAP product, or is not named .dim."""
    if not (isinstance(output.source_raster, Reader) and output.is_filtered):
        output.refuse("a SNAP product is only written as a filtered copy of another", "Name a .tif output")
    if output.path.suffix.lower() != ".dim":
        output.refuse("a SNAP product is a .dim file with a .data folder beside it", "Name a .dim or .tif output")


def sidecars(outputs: Sequence[Output]) -> Sidecars:
    """List the files that will be written in the output's .data folder, and the old ones there that have to go."""
    targets = list(_target_paths(outputs).values())
    outdated = {Path(f"{target}{suffix}") for target in targets for suffix in _DERIVED_SUFFIXES}
    if not _is_in_place(outputs[0]):
        folder = outputs[0].path.with_suffix(".data")
        outdated |= {path for path in folder.rglob("*") if path.suffix in (".img", ".hdr")}
    stale = sorted(path for path in outdated - set(targets) if path.is_file())
    return Sidecars({}, {}, stale=stale, parts=targets)


def write(outputs: Sequence[Output], temp_file_for: TempFileFactory) -> None:
    """Write a product: the filtered bands, copies of the input's other files, and last the .dim document."""
    unwritten = _target_paths(outputs)
    for output in outputs:
        band_paths = [temp_file_for(unwritten.pop(file.path)) for file in _source_of(output).band_files]
        _write_bands(output, band_paths)
    for source, target in unwritten.items():
        shutil.copyfile(source, temp_file_for(target))
    document_path = outputs[0].path
    temp_file_for(document_path).write_bytes(_rewrite_document(_source_of(outputs[0]).product, document_path))


def _write_bands(output: Output, paths: Sequence[Path]) -> None:
    """Write each band of an output to its file in `paths`, laid out as the input's so that its header stays true."""
    band_files = _source_of(output).band_files
    arrays = [band_file.layout.array for band_file in band_files]
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(path.open("r+b")) for path in paths]
        for band_file, file in zip(band_files, files, strict=True):
            with band_file.path.open("rb") as original:
                file.write(original.read(band_file.layout.offset))
        for region, pixels in output.in_order():
            for index, (array, file) in enumerate(zip(arrays, files, strict=True)):
                array.write(file, region, pixels.interleaved(2)[..., index : index + 1])


def _target_paths(outputs: Sequence[Output]) -> dict[Path, Path]:
    """Map each file of the input's .data folder to its path in the output. In place, only filtered bands are listed."""
    if _is_in_place(outputs[0]):
        return {file.path: file.path for output in outputs for file in _source_of(output).band_files}
    product = _source_of(outputs[0]).product
    folder = outputs[0].path.with_suffix(".data")
    kept = (path for path in product.files if not path.name.lower().endswith(_DERIVED_SUFFIXES))
    return {path: folder / path.relative_to(product.folder) for path in kept if accept_or_warn(path, product.path)}


def _rewrite_document(product: Product, new_path: Path) -> bytes:
    """Return the product's .dim document without SNAP's statistics, and with the names that suit `new_path`."""
    with reading(product.path):
        document = _STATISTICS_ELEMENT.sub(b"", product.path.read_bytes())
    if new_path.exists() and new_path.samefile(product.path):
        return document
    stem = html.escape(new_path.stem).encode("ascii", "xmlcharrefreplace")
    for pattern, new_name in (
        (rb'(_FILE_PATH\s+href=")[^"/\\]*', stem + b".data"),
        (rb'(<Dimap_Document\s+name=")[^"]*', stem + b".dim"),
        (rb"(<DATASET_NAME>)[^<]*", stem),
    ):
        document = re.sub(pattern, rb"\g<1>" + new_name.replace(b"\\", rb"\\"), document)
    return document


def _is_in_place(output: Output) -> bool:
    return output.path.exists() and output.path.samefile(output.source_raster.path)


def _source_of(output: Output) -> Reader:
    """Return the output's input raster, which `check` has shown to be part of a SNAP product."""
    assert isinstance(output.source_raster, Reader)
    return output.source_raster


DRIVER: Driver = Driver(open=open_product, capabilities=capabilities, check=check, write=write, sidecars=sidecars)
