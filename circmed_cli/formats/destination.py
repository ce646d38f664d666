"""Where a raster's result goes: the format that a name asks for, the files beside it, and what it cannot keep."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import UsageError, writing
from ..options import Options
from .conversion_warnings import warn_of_losses
from .detect import ARCHIVES, TABLE_EXTENSIONS, check_text_output
from .raster.converted import Converted, needs_converting
from .raster.layers import Layer
from .raster.output import Output, ResultStream, Role, Sidecars, TempFileFactory
from .registry import FORMATS, READ_ONLY, named_format
from .sidecars.copy import plan_sidecars, warn_of_left_behind
from .streams import is_stream

RAW_EXTENSIONS = (".raw", ".bin", ".img", ".bil", ".bip", ".bsq", ".int", ".slc", ".unw", ".cor")
_UNWRITTEN_EXTENSIONS = (
    *TABLE_EXTENSIONS,
    *ARCHIVES,
    ".gz",
    ".gif",
    ".webp",
    ".pdf",
    ".zarr",
    ".dcm",
    ".hdr",
)


class Destination:
    """Making one refuses, before any work, a result that the format cannot hold."""

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        options: Options,
        role: Role = "filtered",
        compress: str | None = None,
    ) -> None:
        """`path` may be "-"."""
        self.path, self.format = path, _format_for(path, layers[0], role)
        if compress is not None and self.format != "tiff":
            raise UsageError(f"--compress is for TIFF, but {path} is written as {self.format}. Name a .tif output.")
        self._driver = driver = FORMATS[self.format].load()
        self.outputs = [
            self._output(list(own), options, role, compress)
            for _, own in itertools.groupby(layers, lambda layer: layer.raster)
        ]
        first = self.outputs[0]
        misleads = not named_format(path) and path.name.lower().endswith(_UNWRITTEN_EXTENSIONS)
        if FORMATS[self.format].is_text:
            check_text_output(path, first.source_raster.path)
        elif misleads and path.suffix.lower() != first.source_raster.path.suffix.lower():
            first.refuse(f"circmed does not write images as {path.suffix}")
        if len(self.outputs) > 1 and not FORMATS[self.format].has_variables:
            first.refuse(f"it holds one array, and there are {len(self.outputs)}", "Choose one with `variable`")
        for output in self.outputs:
            driver.check(output)

    def _output(self, layers: list[Layer], options: Options, role: Role, compress: str | None) -> Output:
        """Between the formats of one array, stored numbers pass as they are."""
        raster = layers[0].raster
        holds, converts = self._driver.capabilities(raster), self.format != raster.format
        has_container = FORMATS[self.format].is_container or FORMATS[raster.format].is_container
        if role == "filtered" and converts and has_container and needs_converting(raster, holds):
            return Converted(self.path, layers, role, holds, options, compress)
        return Output(self.path, layers, role, holds, options, compress, converts)

    def sidecars(self) -> Sidecars:
        if is_stream(self.path):
            if self.format == "snap":
                self.outputs[0].refuse("a SNAP product is several files", "Name a .dim or .tif output")
            warn_of_left_behind(self.outputs[0])
            return Sidecars({}, {})
        return plan_sidecars(self._driver.sidecars(self.outputs), self.outputs[0], self.format)

    def write(
        self, images: Mapping[Layer, ResultStream], stage: TempFileFactory, full_scale: float | None = None
    ) -> None:
        """Pull each layer's image through once, and write it with all of the input that the format can hold."""
        with contextlib.ExitStack() as cleanup, writing(self.path):
            for output in self.outputs:
                output.images, output.full_scale = [images[layer] for layer in output.layers], full_scale
                cleanup.enter_context(output.cleanup)
            self._driver.write(self.outputs, stage)
        for output in self.outputs:
            warn_of_losses(output, self.format)


def _format_for(path: Path, layer: Layer, role: Role) -> str:
    like, suffix = layer.raster, path.suffix.lower()
    # A .mat file may be HDF5, as may an .nc file that netCDF cannot write to.
    if role == "filtered" and FORMATS[like.format].is_container and suffix == like.path.suffix.lower():
        return like.format
    name = named_format(path) or ("tiff" if like.format in READ_ONLY else like.format)
    if like.format in READ_ONLY and suffix == like.path.suffix.lower() and suffix not in RAW_EXTENSIONS:
        return "raw" if suffix == ".flt" else named_format(path) or like.format  # A TIFF would be misnamed.
    if suffix in RAW_EXTENSIONS and not (like.format == "nifti" and like.path.suffix.lower() == suffix == ".img"):
        return "raw"
    if path.name.lower().endswith((".asc", ".asc.gz")) and not FORMATS[like.format].is_text:
        return "esri"
    if name in ("png", "kitti"):
        return "kitti" if role == "filtered" and like.content == "flow" else "png"
    return name
