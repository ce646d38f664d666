"""An open file of variables, and the raster that one or two of them make."""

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
from ...conventions.select_variables import Choice, Finder
from ...conventions.variable import Variable, nearest_first, shared_groups
from ...errors import CircmedError, warn
from ...options.reading import ReadOptions
from ...samples import Region, full_region
from ...samples.missing import markers
from ..raster.base import MOST_CHANNELS, Pixels, Raster
from ..raster.binary_array import from_stored
from ..read_errors import check_fits, reading
from .halo_cache import ChunkHaloCache

LIBRARIES = threading.RLock()
"""Held round every call of netCDF or HDF5. Neither is safe for threads, even on different files."""


class Container(ABC):
    """A file is open once however many read it, since netCDF can crash when one of two handles to a file is closed."""

    format: ClassVar[str]
    streams: ClassVar[bool] = True
    """Whether a part of a variable can be read without the rest."""
    variables: list[Variable]
    attributes: Mapping[str, Any] = {}

    _open: ClassVar[dict[object, Any]] = {}

    def __init__(self, path: Path, key: object) -> None:
        self.path, self._key, self._users = path, key, 0
        with contextlib.ExitStack() as files:
            self._read_header(files)
            self._files = files.pop_all()

    @abstractmethod
    def _read_header(self, files: contextlib.ExitStack) -> None:
        """`files` closes what it opens."""

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> list[Raster]:
        with LIBRARIES, reading(path):
            status = path.stat()
            key = cls, status.st_dev, status.st_ino or path.resolve(), status.st_mtime_ns, status.st_size
            if key not in cls._open:
                cls._open[key] = cls(path.absolute(), key)  # The libraries take no absolute path for an address.
            with cls._open[key] as container:
                choices = Finder(container.variables, str(path)).choose(options)
                rasters = [VariableRaster(path, options, container, choice) for choice in choices]
                return [raster.opened() for raster in rasters]

    def __enter__(self) -> Self:
        with LIBRARIES:
            self._users += 1
        return self

    def __exit__(self, *exception: object) -> None:
        with LIBRARIES:
            self._users -= 1
            if not self._users:
                del self._open[self._key]
                self._files.close()


class VariableRaster(Raster):
    def __init__(self, path: Path, options: ReadOptions, container: Container, variables: Choice) -> None:
        super().__init__(path, options)
        self.container, self.variables, self.format = container, variables, container.format
        self._use, self._caches = contextlib.ExitStack(), {each: ChunkHaloCache(each) for each in variables}
        first, self.is_pair = variables[0], len(variables) > 1
        self.variable = "" if self.is_pair else first.name
        self.shape, self.dtype = first.shape, np.result_type(*map(cf.dtype_of, variables))
        self.levels = 2 if first.stored.kind == "b" else None
        self.bands = tuple(map(cf.band_of, variables))
        if self.is_pair:
            self._set_samples(2)
        elif self._has_channels():
            self.shape, count = first.shape[:-1], first.shape[-1]
            self._set_samples(count, colour=self.dtype in (np.uint8, np.uint16) and not self.levels)
            self.bands = (self.bands[0]._replace(name=""),) * count
        fills = [markers(band.nodata, self.dtype)[:1] for band in self.bands]
        if fills[0] and fills[0] == fills[-1]:
            self.declared_nodata = fills[0][0].real.item()
        self._axes = axes = axes_of(first, container.variables)
        self.axis_names, self.chunk_shape = first.dimensions, first.chunks and first.chunks[: len(self.shape)]
        self.spatial_axes = tuple(axis for axis in axes.spatial_axes if axis < len(self.shape))
        self.spatial = len(self.spatial_axes) or min(len(self.shape), 3)
        self.closed_axes, self.time_axis = axes.closed_axes, axes.time_axis
        self.located, self.geotransform, self.affine = axes.located, axes.geotransform, axes.affine

    def opened(self) -> Self:
        self._use.enter_context(self.container)
        return self

    def close(self) -> None:
        self._use.close()

    def beside(self, name: str) -> str:
        found = nearest_first(Finder(self.container.variables, "").matching(name), own := self.variables[0].name)
        nearness = [shared_groups(each.name, own) for each in found[:2]]
        return found[0].name if len(set(nearness)) == 2 else name

    def check(self) -> None:
        super().check()
        check_fits(self.path, (self.chunk_shape or (1,)) if self.container.streams else self.shape, self.pixel_bytes)

    def check_suits(self, options: ReadOptions) -> None:
        first = self.variables[0]
        if options.wanted == "angles" and not options.has_period and is_velocity(first) and first.turn is None:
            raise CircmedError(
                f"{self.path} states no single Nyquist velocity for {first.name}. Give twice that velocity as "
                "`period`, or use `kind=median` if the velocities do not fold."
            )
        for variable in self.variables:
            with LIBRARIES, reading(self.path):
                doubt = attribute_checks.about_marks(variable, options)
            if doubt:
                warn(f"In {self.path}, {doubt}")
        if doubt := attribute_checks.about_window(first, self._axes, options):
            warn(f"In {self.path}, {doubt}")

    def _has_channels(self) -> bool:
        """As in an .npy file, where no axis has a name."""
        first = self.variables[0]
        is_thin = len(first.shape) >= 3 and 2 <= first.shape[-1] <= MOST_CHANNELS
        return is_thin and not first.dimensions and self.dtype.kind != "c" and not self.options.expects_volume

    def _read_pixels(self, region: Region) -> Pixels:
        parts = [self._read(variable, region) for variable in self.variables]
        return Pixels(np.stack(parts, axis=-1, dtype=self.dtype) if self.is_pair else parts[0])

    def _read(self, variable: Variable, region: Region) -> np.ndarray:
        with LIBRARIES:
            stored = self._caches[variable].read(region + full_region(variable.shape[len(region) :]))
        return np.ascontiguousarray(from_stored(stored)).view(cf.dtype_of(variable))
