"""The file that a raster's result goes to: its format, its sidecars, and the call that writes it."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import UsageError, reporting_write_errors
from ..options import Options
from .conversion_warnings import warn_of_lost_metadata
from .detect import ARCHIVE_EXTENSIONS, TABLE_EXTENSIONS, check_text_output
from .raster.base import Raster
from .raster.converted import ConvertedOutput, needs_converting
from .raster.layers import Layer
from .raster.output import Output, ResultStream, Role, Sidecars, TempFileFactory
from .registry import FORMATS, Format, format_of_extension
from .sidecars.copy import plan_sidecars, warn_of_dropped_sidecars
from .streams import is_stream

_RAW_EXTENSIONS = (".raw", ".bin", ".img", ".bil", ".bip", ".bsq", ".int", ".slc", ".unw", ".cor")
_UNWRITTEN_EXTENSIONS = (
    *TABLE_EXTENSIONS,
    *ARCHIVE_EXTENSIONS,
    *(".gz", ".gif", ".webp", ".pdf", ".zarr", ".dcm", ".hdr"),
)
"""Extensions that promise a format in which circmed writes no images."""


class Destination:
    """One output file for the results of some layers of an input."""

    def __init__(
        self,
        path: Path,
        layers: Sequence[Layer],
        options: Options,
        role: Role = "filtered",
        compress: str | None = None,
    ) -> None:
        """Choose the format for `path`, which may be "-". Refuse, before any work, a result that it cannot store."""
        self.path = path
        self._format = _choose_format(path, layers[0].raster, role)
        if compress is not None and not self._format.takes_compress:
            raise UsageError(
                f"`compress` is for TIFF, but {path} is written as {self._format.name}. Name a .tif output."
            )
        self._driver = self._format.load()
        self._outputs = [
            self._make_output(list(layers_of_raster), options, role, compress)
            for _, layers_of_raster in itertools.groupby(layers, lambda layer: layer.raster)
        ]
        self._check_extension()
        if len(self._outputs) > 1 and not self._format.has_variables:
            self._outputs[0].refuse(
                f"it holds one array, and there are {len(self._outputs)}", "Choose one with `variable`"
            )
        for output in self._outputs:
            self._driver.check(output)

    def sidecars(self) -> Sidecars:
        """Return the files to write and to remove beside the output. Warn of any input sidecar that it loses."""
        first = self._outputs[0]
        if not is_stream(self.path):
            return plan_sidecars(self._driver.sidecars(self._outputs), first, self._format)
        if self._format.is_several_files:
            first.refuse(
                f"a {self._format.name.upper()} product is several files",
                f"Name a {self._format.extensions[0]} or .tif output",
            )
        warn_of_dropped_sidecars(first)
        return Sidecars(headers={}, carried={})

    def write(
        self, results: Mapping[Layer, ResultStream], stage: TempFileFactory, full_scale: float | None = None
    ) -> None:
        """Pull each layer's result through once, and write it with all of the input that the format can store.

        `stage` gives the temporary file to write for a path. `full_scale` is the edge strength that a picture shows as
        white. A warning lists any metadata that is lost.
        """
        with contextlib.ExitStack() as cleanup, reporting_write_errors(self.path):
            for output in self._outputs:
                output.result_streams = [results[layer] for layer in output.layers]
                output.full_scale = full_scale
                cleanup.enter_context(output.cleanup)
            self._driver.write(self._outputs, stage)
        for output in self._outputs:
            warn_of_lost_metadata(output, self._format)

    def _make_output(self, layers: list[Layer], options: Options, role: Role, compress: str | None) -> Output:
        """Describe the result of the layers of one raster to the driver."""
        raster = layers[0].raster
        source_format = FORMATS[raster.format]
        capabilities = self._driver.capabilities(raster)
        changes_format = self._format is not source_format
        # Between two formats that both store a single array, the stored numbers pass as they are.
        involves_container = self._format.is_container or source_format.is_container
        if role == "filtered" and changes_format and involves_container and needs_converting(raster, capabilities):
            return ConvertedOutput(self.path, layers, role, capabilities, options, compress)
        return Output(self.path, layers, role, capabilities, options, compress, changes_format)

    def _check_extension(self) -> None:
        """Refuse an extension that promises another format than the one written, unless the input has it too."""
        first = self._outputs[0]
        source_path = first.source_raster.path
        if self._format.is_text:
            check_text_output(self.path, source_path)
            return
        is_misleading = not format_of_extension(self.path) and self.path.name.lower().endswith(_UNWRITTEN_EXTENSIONS)
        if is_misleading and self.path.suffix.lower() != source_path.suffix.lower():
            first.refuse(f"circmed does not write images as {self.path.suffix}")


def _choose_format(path: Path, source: Raster, role: Role) -> Format:
    """Return the format in which a result of `source` is written to `path`.

    The extension decides. Where it names no format, that of the input is kept, or TIFF if that cannot be written.
    """
    source_format = FORMATS[source.format]
    keeps_extension = path.suffix.lower() == source.path.suffix.lower()
    if keeps_extension and (name := _format_for_unchanged_extension(path, source_format, role)):
        return FORMATS[name]
    name = _format_for_extension(path, source_format)
    if name is None:
        name = "tiff" if source_format.is_read_only else source_format.name
    chosen = FORMATS[name]
    is_flow = role == "filtered" and source.content == "flow"
    substitute = chosen.format_for_flow if is_flow else chosen.format_for_non_flow
    return FORMATS[substitute] if substitute else chosen


def _format_for_unchanged_extension(path: Path, source_format: Format, role: Role) -> str | None:
    """Return the format for an output with its input's extension, or None if the usual rule for extensions applies."""
    suffix = path.suffix.lower()
    if role == "filtered" and source_format.is_container:
        return source_format.name  # A .mat file may be HDF5, as may an .nc file that netCDF cannot write to.
    if suffix == source_format.samples_extension:
        return source_format.name
    if source_format.is_read_only and suffix not in _RAW_EXTENSIONS:
        if suffix == ".flt":
            return "raw"
        # A read-only format is left for its driver to refuse, since a TIFF would be misnamed.
        return format_of_extension(path) or source_format.name
    return None


def _format_for_extension(path: Path, source_format: Format) -> str | None:
    """Return the format that the extension of an output asks for, or None if it asks for none."""
    if path.suffix.lower() in _RAW_EXTENSIONS:
        return "raw"
    if not source_format.is_text:
        for row in FORMATS.values():
            if path.name.lower().endswith(row.text_extensions):
                return row.name
    return format_of_extension(path)
