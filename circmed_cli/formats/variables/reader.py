"""An open file of variables, and the raster that is made of one or two of its variables."""

import contextlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ...conventions import attribute_checks, cf
from ...conventions.axes import axes_of
from ...conventions.radar import is_velocity
from ...conventions.select_variables import Choice, VariableFinder
from ...conventions.variable import Variable, count_shared_groups, nearest_first, text_of
from ...errors import CircmedError, warn
from ...options.reading import ReadOptions
from ...samples import Region, full_region
from ...samples.missing import nodata_markers
from ...samples.stored_types import from_stored
from ..raster.base import MOST_CHANNELS, Pixels, Raster
from ..read_errors import check_fits_in_memory, reading
from .halo_cache import ChunkHaloCache

LIBRARY_LOCK = threading.RLock()
"""The lock that is held round every call of netCDF or HDF5. Neither is thread-safe, even on different files."""


class Container(ABC):
    """An open file of variables. Each format has a subclass.

    A file is opened once, however many rasters read it, since netCDF can crash when one of two handles to a file is
    closed. Every user enters the container as a context manager, and the last to leave closes the file.
    """

    format: ClassVar[str]
    """The name of the format's row in the registry."""
    reads_regions: ClassVar[bool] = True
    """Whether a part of a variable can be read without the rest."""
    variables: list[Variable]
    """The file's arrays."""
    attributes: Mapping[str, Any] = {}
    """The attributes of the file as a whole."""

    _open_containers: ClassVar[dict[object, "Container"]] = {}

    def __init__(self, path: Path, key: object) -> None:
        """Open a file and list its variables. `key` is its entry among the open containers."""
        self.path = path
        self._key = key
        self._user_count = 0
        with contextlib.ExitStack() as files:
            self._read_header(files)
            self._files = files.pop_all()

    @abstractmethod
    def _read_header(self, files: contextlib.ExitStack) -> None:
        """Open the file, and set `variables` and any `attributes`. All that has to be closed is entered in `files`."""

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        """Return a raster for each variable or pair that the options ask for. A file that is open already is reused."""
        with LIBRARY_LOCK, reading(path):
            status = path.stat()
            key = (cls, status.st_dev, status.st_ino or path.resolve(), status.st_mtime_ns, status.st_size)
            if key not in cls._open_containers:
                # The libraries might take a relative path for a network address, but never an absolute one.
                cls._open_containers[key] = cls(path.absolute(), key)
            with cls._open_containers[key] as container:
                choices = VariableFinder(container.variables, str(path)).choose(options)
                rasters = [VariableRaster(path, options, container, choice) for choice in choices]
                for raster in rasters:  # Only now, so that an error above does not leave the file open.
                    raster.keep_file_open()
                return list(rasters)

    def __enter__(self) -> Self:
        with LIBRARY_LOCK:
            self._user_count += 1
        return self

    def __exit__(self, *exception: object) -> None:
        with LIBRARY_LOCK:
            self._user_count -= 1
            if self._user_count == 0:
                del self._open_containers[self._key]
                self._files.close()


class VariableRaster(Raster):
    """One variable of a container as a raster, or two variables as the bands of a vector or a complex number."""

    def __init__(self, path: Path, options: ReadOptions, container: Container, variables: Choice) -> None:
        super().__init__(path, options)
        self.container = container
        self.variables = variables
        self.format = container.format
        self.is_pair = len(variables) > 1
        self.variable = "" if self.is_pair else variables[0].name
        self.repeated_as = "sweeps" if variables[0].is_sweep else "groups"
        self._container_use = contextlib.ExitStack()
        self._caches = {variable: ChunkHaloCache(variable) for variable in variables}
        self._describe_samples()
        self._axes = axes_of(variables[0], container.variables, text_of(container.attributes.get("featureType")))
        self._describe_axes()

    def keep_file_open(self) -> None:
        """Count as a user of the container until `close` is called."""
        self._container_use.enter_context(self.container)

    def close(self) -> None:
        self._container_use.close()

    def closed_axes(self) -> dict[int, int]:
        if self.variables[0].geotransform:
            return super().closed_axes()
        return {axis: overlap for axis, overlap in self._axes.overlaps.items() if axis < len(self.shape)}

    def nearest_variable(self, name: str) -> str:
        this_name = self.variables[0].name
        candidates = nearest_first(VariableFinder(self.container.variables, "").matching(name), this_name)
        if len(candidates) < 2:
            return name
        best, runner_up = (count_shared_groups(candidate.name, this_name) for candidate in candidates[:2])
        return name if best == runner_up else candidates[0].name

    def check(self) -> None:
        """Refuse what `Raster.check` does, and a variable whose smallest readable piece does not fit in memory."""
        super().check()
        piece = self.shape
        if self.container.reads_regions:
            piece = self.chunk_shape or (1,)
        check_fits_in_memory(self.path, piece, self.pixel_bytes)

    def check_options(self, options: ReadOptions) -> None:
        """Refuse radar velocities whose period is unknown, and give the warnings of `attribute_checks`."""
        first = self.variables[0]
        if options.wanted == "angles" and not options.has_period and is_velocity(first) and first.turn is None:
            raise CircmedError(
                f"{self.path} states no single Nyquist velocity for {first.name}. Give twice that velocity as "
                "`period`, or use `kind=median` if the velocities do not fold."
            )
        for variable in self.variables:
            with LIBRARY_LOCK, reading(self.path):
                problem = attribute_checks.missing_value_warning(variable, options)
            if problem:
                warn(f"In {self.path}, {problem}")
        if problem := attribute_checks.window_axes_warning(first, self._axes, options):
            warn(f"In {self.path}, {problem}")

    def _describe_samples(self) -> None:
        """Set the raster's shape, type, bands and nodata value from its variables."""
        first = self.variables[0]
        is_boolean = first.stored.kind == "b"
        self.shape = first.shape
        self.dtype = np.result_type(*map(cf.dtype_of, self.variables))
        self.levels = 2 if is_boolean else None
        self.bands = tuple(map(cf.band_of, self.variables))
        if self.is_pair:
            self._set_channels(2)
        elif self._last_axis_is_channels():
            channels = first.shape[-1]
            self.shape = first.shape[:-1]
            self._set_channels(channels, colour=self.dtype in (np.uint8, np.uint16) and not is_boolean)
            self.bands = (self.bands[0]._replace(name=""),) * channels
        first_fills = nodata_markers(self.bands[0].nodata, self.dtype)
        last_fills = nodata_markers(self.bands[-1].nodata, self.dtype)
        if first_fills and last_fills and first_fills[0] == last_fills[0]:
            self.declared_nodata = first_fills[0].real.item()

    def _describe_axes(self) -> None:
        """Set the names, chunks and roles of the raster's axes, and its position."""
        first = self.variables[0]
        axis_count = len(self.shape)
        self.axis_names = first.dimensions
        self.chunk_shape = None if first.chunks is None else first.chunks[:axis_count]
        self.spatial_axes = tuple(axis for axis in self._axes.spatial_axes if axis < axis_count)
        self.max_window_ndim = len(self.spatial_axes) or min(axis_count, 3)
        self.series = self._axes.series
        self.time_axis = self._axes.time_axis
        self.has_position = self._axes.located
        self.geotransform = self._axes.geotransform
        self.affine = self._axes.affine

    def _last_axis_is_channels(self) -> bool:
        """Return whether a short last axis is taken for channels. As in an .npy file, it is if no axis has a name."""
        first = self.variables[0]
        is_short = len(first.shape) >= 3 and 2 <= first.shape[-1] <= MOST_CHANNELS
        return is_short and not first.dimensions and self.dtype.kind != "c" and not self.options.expects_volume

    def _read_pixels(self, region: Region) -> Pixels:
        arrays = [self._read_variable(variable, region) for variable in self.variables]
        return Pixels(np.stack(arrays, axis=-1, dtype=self.dtype) if self.is_pair else arrays[0])

    def _read_variable(self, variable: Variable, region: Region) -> np.ndarray:
        """Read a region of one variable, with all of any axis of channels, in native byte order."""
        with LIBRARY_LOCK:
            stored = self._caches[variable].read(region + full_region(variable.shape[len(region) :]))
        return np.ascontiguousarray(from_stored(stored)).view(cf.dtype_of(variable))
