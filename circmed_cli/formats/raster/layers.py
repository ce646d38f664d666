"""`Layer`, the part of a raster that one job filters, and how its missing samples are found."""

import functools
from dataclasses import dataclass

import numpy as np

from ...samples import Content, Layout, Region, Samples, Scale, full_region
from ...samples.band import Band
from ...samples.channels import across_channels, has_channels
from ...samples.missing import find_valid, in_valid_range
from ...samples.scale import pack, unpack
from ..read_errors import reading
from .base import Pixels, Raster

UNKNOWN_FLOW = 1e9
"""The limit beyond which a component of flow is Middlebury's mark for an unknown vector."""


@dataclass(frozen=True, eq=False)
class Layer:
    """The bands of a raster that one job filters: all, one, or several that make a vector or a complex number."""

    raster: Raster
    content: Content
    """The meaning that the job gives to the numbers of a pixel."""
    band_indices: tuple[int, ...] | None = None
    """The indices of the layer's bands, counted from 0, or None for all the bands as they are stored."""

    @property
    def bands(self) -> list[Band]:
        """The metadata of the layer's bands."""
        indices = self.band_indices or range(self.raster.channels or 1)
        return [self.raster.band(index) for index in indices]

    @property
    def name(self) -> str:
        """The name that tells this layer from the file's others in messages. It may be empty."""
        variable = self.raster.variable
        if self.band_indices is None:
            return self.bands[0].name if self.raster.channels is None else variable
        names = (self.raster.band(index).name or f"band {index + 1}" for index in self.band_indices)
        return f"{variable} {', '.join(names)}".lstrip()

    @property
    def layout(self) -> Layout:
        """The shape, type, scales and axes of the samples that `read` returns, from which a job is planned."""
        raster = self.raster
        bands = self.bands
        dtype = raster.dtype
        scales = tuple(band.scale for band in bands)
        if self._is_split_complex:  # The two parts are scaled as they are joined.
            dtype = np.result_type(np.float64 if any(scales) else dtype, np.complex64)
            scales = (Scale(),)
        closed_axes = raster.closed_axes()
        return Layout(
            raster.shape,
            dtype,
            self.content,
            len(bands) if has_channels(self.content) else None,
            raster.max_window_ndim,
            scales=scales if len(set(scales)) > 1 else scales[:1],
            nodata=() if self.is_assembled else self.nodata(),
            axis_names=raster.axis_names,
            spatial_axes=raster.spatial_axes,
            periodic_axes=tuple(closed_axes),
            overlaps=tuple(closed_axes.items()),
            series=raster.series,
            time_axis=raster.time_axis,
        )

    @property
    def is_assembled(self) -> bool:
        """Whether the layer is put together from several picked bands, which may mark missing samples differently."""
        return self.band_indices is not None and len(self.band_indices) > 1

    def nodata(self, use_declared: bool = True) -> tuple[float, ...]:
        """Return the stored values that mean missing: the file's, if `use_declared`, and then the user's."""
        declared = (self.raster.declared_nodata, *self.bands[0].nodata) if use_declared else ()
        return tuple(dict.fromkeys(value for value in declared + self.raster.options.nodata if value is not None))

    def band_layers(self) -> "list[Layer]":
        """Return a plain layer for each picked band. The list is empty if the layer is the whole raster."""
        return [Layer(self.raster, "plain", (index,)) for index in self.band_indices or ()]

    def read(self, region: Region | None = None) -> Samples:
        """Read the samples of a region, or of the whole raster. `valid` is false wherever one is marked missing."""
        return self.samples_of(self.raster.pixels(region or full_region(self.raster.shape)))

    def samples_of(self, pixels: Pixels, use_declared: bool = True) -> Samples:
        """Pick this layer's values out of the pixels of all bands, and find which of them are valid.

        Without `use_declared`, the nodata values that the file declares count as data.
        """
        with reading(self.raster.path):
            values = np.ascontiguousarray(self._extract(pixels.values))
            if self.is_assembled:
                samples = Samples(values, find_valid(values, self.content, ()), self.content)
                samples = samples.with_mask(self._valid_in_every_band(pixels.values, use_declared))
            else:
                samples = Samples(values, find_valid(values, self.content, self.nodata(use_declared)), self.content)
                if self.bands[0].valid_range:
                    samples = samples.with_mask(in_valid_range(values, self.bands[0].valid_range))
            if self.content == "flow" and values.dtype.kind == "f":
                is_known = np.abs(values) <= np.float32(UNKNOWN_FLOW)
                if not is_known.all():
                    samples = samples.with_mask(across_channels(np.logical_and, is_known))
            return self._hide_transparent_and_masked(samples, pixels)

    def insert(self, all_bands: np.ndarray, values: np.ndarray) -> None:
        """Write this layer's `values` over its picked bands in an array of all the raster's bands."""
        if self._is_split_complex:
            parts = np.stack((values.real, values.imag), -1)
            values = pack(parts, [band.scale for band in self.bands], all_bands.dtype)
        all_bands[..., self._band_index] = values

    @property
    def _is_split_complex(self) -> bool:
        """Whether the layer is a complex number whose real and imaginary parts are two bands."""
        return self.content == "complex" and self.is_assembled

    @property
    def _band_index(self) -> int | tuple[int, ...]:
        """The index of the picked bands along the last axis. For a single band it drops that axis."""
        assert self.band_indices is not None
        return self.band_indices if self.is_assembled else self.band_indices[0]

    def _extract(self, all_bands: np.ndarray) -> np.ndarray:
        """Return this layer's values from an array of all the raster's bands, joining the parts of complex numbers."""
        if self.band_indices is None:
            return all_bands
        picked = all_bands[..., self._band_index]
        if not self._is_split_complex:
            return picked
        complex_dtype = self.layout.dtype
        part_dtype = np.empty(0, complex_dtype).real.dtype
        parts = np.ascontiguousarray(unpack(picked, [band.scale for band in self.bands]), part_dtype)
        return parts.view(complex_dtype)[..., 0]

    def _valid_in_every_band(self, all_bands: np.ndarray, use_declared: bool) -> np.ndarray | None:
        """Return where no component of an assembled vector is missing, or None if none is anywhere.

        A nodata value of 0 is an exception. Since 0 is an ordinary component, it only counts where all of them are 0.
        """
        components = self.band_layers()
        masks = []
        for component in components:
            values = component._extract(all_bands)
            nonzero_nodata = [value for value in component.nodata(use_declared) if value != 0]
            masks.append(find_valid(values, "plain", nonzero_nodata))
            masks.append(in_valid_range(values, component.bands[0].valid_range))
        if all(0 in component.nodata(use_declared) for component in components):
            masks.append(find_valid(all_bands[..., self.band_indices], "vectors", (0,)))
        restrictions = [mask for mask in masks if mask is not None]
        return functools.reduce(np.logical_and, restrictions) if restrictions else None

    def _hide_transparent_and_masked(self, samples: Samples, pixels: Pixels) -> Samples:
        """Return `samples` with those made invalid that the alpha or the mask of their `pixels` hides."""
        alpha_band = self.raster.alpha_band
        alpha = pixels.alpha if alpha_band is None else pixels.values[..., alpha_band]
        for visibility in (alpha, pixels.mask):
            if visibility is not None and not visibility.all():
                samples = samples.with_mask(visibility != 0)
        return samples
