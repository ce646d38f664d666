"""A layer is what one job filters of a raster: all its bands, one of them, or several that make a vector."""

import functools
from dataclasses import dataclass

import numpy as np

from ...samples import Content, Layout, Region, Samples, Scale, full_region
from ...samples.channels import across_channels, has_channels
from ...samples.missing import find_valid, within
from ...samples.scale import pack, unpack
from ..read_errors import reading
from .base import Band, Pixels, Raster

UNKNOWN_FLOW = 1e9
"""A flow component beyond this is Middlebury's mark for an unknown vector."""


@dataclass(frozen=True, eq=False)
class Layer:
    raster: Raster
    content: Content
    picks: tuple[int, ...] | None = None
    """Its bands, counted from 0, unless it is all of them as they are stored. Two may make a complex number."""

    @property
    def bands(self) -> list[Band]:
        return [self.raster.band(index) for index in self.picks or range(self.raster.channels or 1)]

    @property
    def name(self) -> str:
        """What tells it from the file's other layers, if anything does."""
        variable = self.raster.variable
        if self.picks is None:
            return self.bands[0].name if self.raster.channels is None else variable
        names = (band.name or f"band {index + 1}" for band, index in zip(self.bands, self.picks, strict=True))
        return f"{variable} {', '.join(names)}".lstrip()

    @property
    def layout(self) -> Layout:
        raster, bands, dtype = self.raster, self.bands, self.raster.dtype
        scales = tuple(band.scale for band in bands)
        if self._is_split_complex:
            dtype, scales = np.result_type(np.float64 if any(scales) else dtype, np.complex64), (Scale(),)
        return Layout(
            raster.shape,
            dtype,
            self.content,
            len(bands) if has_channels(self.content) else None,
            raster.spatial,
            scales=scales if len(set(scales)) > 1 else scales[:1],
            nodata=() if self.is_assembled else self.nodata(),
            axis_names=raster.axis_names,
            spatial_axes=raster.spatial_axes,
            closed_axes=raster.closed_axes,
            time_axis=raster.time_axis,
        )

    @property
    def is_assembled(self) -> bool:
        """Whether it is made of bands that each have their own marks for missing samples."""
        return self.picks is not None and len(self.picks) > 1

    def nodata(self, declared: bool = True) -> tuple[float, ...]:
        """The values that the file declares, if wanted, and then those given."""
        own = (self.raster.declared_nodata, *self.bands[0].nodata) if declared else ()
        return tuple(dict.fromkeys(value for value in own + self.raster.options.nodata if value is not None))

    def alone(self) -> "list[Layer]":
        """Each of the bands that it is assembled from."""
        return [Layer(self.raster, "plain", (index,)) for index in self.picks or ()]

    def read(self, region: Region | None = None) -> Samples:
        """The samples of a region, or of the whole raster, with every mark of a missing one in `valid`."""
        return self.samples_of(self.raster.pixels(region or full_region(self.raster.shape)))

    def samples_of(self, pixels: Pixels, declared: bool = True) -> Samples:
        """`declared` is as in `nodata`."""
        with reading(self.raster.path):
            values = np.ascontiguousarray(self._own(pixels.values))
            samples = Samples(
                values,
                find_valid(values, self.content, () if self.is_assembled else self.nodata(declared)),
                self.content,
            )
            if self.is_assembled:
                samples = samples.with_mask(self._valid_in_each(pixels.values, declared))
            elif self.bands[0].valid_range:
                samples = samples.with_mask(within(values, self.bands[0].valid_range))
            if self.content == "flow" and values.dtype.kind == "f":
                known = np.abs(values) <= np.float32(UNKNOWN_FLOW)
                samples = samples if known.all() else samples.with_mask(across_channels(np.logical_and, known))
            at = self.raster.alpha_band
            for cover in (pixels.alpha if at is None else pixels.values[..., at], pixels.mask):
                if cover is not None and not cover.all():
                    samples = samples.with_mask(cover != 0)
            return samples

    def put(self, stored: np.ndarray, values: np.ndarray) -> None:
        """Put values of this layer in their place among all the raster's bands."""
        assert self.picks is not None
        if self._is_split_complex:
            values = pack(np.stack((values.real, values.imag), -1), [band.scale for band in self.bands], stored.dtype)
        stored[..., self.picks if self.is_assembled else self.picks[0]] = values

    @property
    def _is_split_complex(self) -> bool:
        return self.content == "complex" and self.is_assembled

    def _own(self, stored: np.ndarray) -> np.ndarray:
        if self.picks is None:
            return stored
        picked = stored[..., self.picks if self.is_assembled else self.picks[0]]
        if not self._is_split_complex:
            return picked
        dtype = self.layout.dtype
        parts = np.ascontiguousarray(unpack(picked, [band.scale for band in self.bands]), np.empty(0, dtype).real.dtype)
        return parts.view(dtype)[..., 0]

    def _valid_in_each(self, stored: np.ndarray, declared: bool) -> np.ndarray | None:
        """One missing component spoils a vector. But 0 is also a component like any other, so it has to fill it."""
        found, each = [], self.alone()
        for part in each:
            found.append(find_valid(part._own(stored), "plain", filter(None, part.nodata(declared))))
            found.append(within(part._own(stored), part.bands[0].valid_range))
        if all(0 in part.nodata(declared) for part in each):
            found.append(find_valid(stored[..., self.picks], "vectors", (0,)))
        masks = [mask for mask in found if mask is not None]
        return functools.reduce(np.logical_and, masks) if masks else None
