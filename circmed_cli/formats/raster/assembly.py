"""Turning filtered samples back into a file's pixels.

The results are joined with the input's other bands, its alpha and its mask. Then every missing sample is made to read
as missing in the output's format, and every valid one as valid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ...samples import Region, Samples
from ...samples.channels import broadcast_mask
from ...samples.missing import avoid_nodata, in_valid_range, marker_to_write, nodata_markers
from ...samples.scale import pack
from .base import Pixels, Raster
from .layers import Layer


@dataclass(frozen=True, kw_only=True)
class PixelAssembler:
    """The rules by which the filtered layers of one raster become the pixels of one output."""

    layers: Sequence[Layer]
    dtype: np.dtype
    """The type of the output's samples."""
    nodata: float | None
    """The nodata value that the output declares."""
    use_declared: bool
    """Whether the nodata values that the input declares still mark missing samples in the output."""
    unifies_nodata: bool
    """Whether the input's bands have separate nodata values, which the output has to replace with one."""
    missing_float: float
    """The value that is written for a missing float where there is no nodata value."""
    has_alpha: bool
    """Whether the output has an alpha channel."""
    opaque: int
    """The alpha of a pixel that is not transparent at all."""
    has_mask: bool
    """Whether the output has a mask."""
    mask_is_validity: bool
    """Whether that mask hides every missing pixel, and not only those that the input's mask hid."""
    refuse: Callable[[str, str], NoReturn]
    """A function that raises the error for an output that cannot be written, given the cause and a remedy."""

    def assemble(self, region: Region, results: Sequence[Samples]) -> Pixels:
        """Return the output's pixels in a region, given the result of each layer there."""
        source = None
        if self._is_partial or self.has_alpha or self.has_mask:
            source = self._raster.pixels(region)
        pixels = self._join(results, source)
        for layer, result in zip(self.layers, results, strict=True):
            if result.valid is not None and not result.valid.all():
                pixels = self._mark_missing(layer, pixels, ~result.valid, region, source)
        return self._unify_nodata(pixels) if self.unifies_nodata else pixels

    @property
    def _raster(self) -> Raster:
        return self.layers[0].raster

    @property
    def _is_partial(self) -> bool:
        """Whether the layers are picked bands, so that there may be others that pass through unfiltered."""
        return self.layers[0].band_indices is not None

    def _join(self, results: Sequence[Samples], source: Pixels | None) -> Pixels:
        """Put the results together with the other bands, the alpha and the mask of the input's pixels, `source`."""
        alpha, mask = (None, None) if source is None else self._alpha_and_mask(results, source)
        if source is None or not self._is_partial:
            return Pixels(self._keep_valid(self.layers[0], results[0].values, results[0].valid), alpha, mask)
        pixels = Pixels(source.values.copy(), alpha, mask)
        for layer, result in zip(self.layers, results, strict=True):
            layer.insert(pixels.values, result.values)
            for band_layer in layer.band_layers():
                values = band_layer.samples_of(pixels).values
                band_layer.insert(pixels.values, self._keep_valid(band_layer, values, result.valid))
        return pixels

    def _alpha_and_mask(
        self, results: Sequence[Samples], source: Pixels
    ) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Return the output's alpha and mask: those of the input, made visible wherever any result is now valid."""
        shape = results[0].shape
        valid = np.logical_or.reduce([_valid_in_any_channel(result, shape) for result in results])
        visible = np.ones_like(valid) if source.mask is None else source.mask | valid
        alpha = None
        if self.has_alpha and source.alpha is None:
            alpha = visible.astype(self.dtype)
            alpha[visible] = self.opaque
        elif self.has_alpha and source.alpha is not None:
            alpha = source.alpha.astype(self.dtype)
            alpha[valid & (alpha == 0)] = self.opaque
        if self.mask_is_validity:
            return alpha, valid
        return alpha, visible if self.has_mask else None

    def _keep_valid(self, layer: Layer, values: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
        """Return a layer's values, with the `valid` ones moved into the valid range and off every nodata value."""
        if valid_range := layer.bands[0].valid_range:
            values = _clip_to_range(values, valid, valid_range)
        return avoid_nodata(values, valid, layer.content, self._effective(layer.nodata(self.use_declared)))

    def _effective(self, nodata: Sequence[float]) -> Sequence[float]:
        """Return those of a band's nodata values that mark it as missing whatever the other bands are.

        A component of a vector may be 0 where that is the nodata value, as long as another component is not.
        """
        if self.layers[0].is_assembled:
            return [value for value in nodata if value != 0]
        return nodata

    def _mark_missing(
        self, layer: Layer, pixels: Pixels, missing: np.ndarray, region: Region, source: Pixels | None
    ) -> Pixels:
        """Return the output's `pixels` with each `missing` sample of a layer marked, so that it reads as missing.

        Marks are needed by samples that are newly missing, and by those whose mark the format loses. `source` is the
        input's pixels in `region`, if they have been read already.
        """
        after = layer.samples_of(pixels, self.use_declared)
        marker = self._marker(layer)
        if not (missing & ~broadcast_mask(_equal_or_both_nan(after.values, marker), missing.shape)).any():
            return pixels
        # Only the input can tell an old mark of another form from a value that is there by chance.
        before = layer.samples_of(self._raster.pixels(region) if source is None else source)
        unmarked = missing & (broadcast_mask(after.valid, missing.shape) | broadcast_mask(before.valid, missing.shape))
        values = pixels.values if self._is_partial else pixels.values.copy()
        visibility = pixels.alpha if pixels.mask is None else pixels.mask
        if visibility is not None and (marker is None or self._prefers_hiding(layer)):
            restored = np.where(broadcast_mask(unmarked, before.values.shape), before.values, after.values)
            if self._is_partial:
                layer.insert(values, restored)
            else:
                np.copyto(values, restored)
            visibility[~broadcast_mask(~unmarked, after.shape)] = 0
        elif marker is not None:
            self._write_markers(layer, values, unmarked, marker)
        elif unmarked.any():
            self.refuse(
                f"some pixels are missing, and this file of {self.dtype} has no way to say so",
                "Pass `nodata` with a value that the data does not use",
            )
        return pixels._replace(values=values)

    def _prefers_hiding(self, layer: Layer) -> bool:
        """Return whether a layer's missing samples are better hidden by the alpha or mask than given a marker.

        They are not if the output declares a nodata value, or if hiding a pixel would hide unrelated bands too.
        """
        return self.nodata is None and layer.content != "bands" and not self._is_partial

    def _write_markers(self, layer: Layer, all_bands: np.ndarray, where: np.ndarray, layer_marker: Any) -> None:
        """Write each band's marker into a layer's bands in `all_bands`, wherever the mask `where` is true.

        A band that has no marker takes `layer_marker`.
        """
        for band_layer in layer.band_layers() or [layer]:
            values = all_bands if band_layer.band_indices is None else all_bands[..., band_layer.band_indices[0]]
            marker = self._marker(band_layer)
            values[where] = layer_marker if marker is None else marker

    def _marker(self, layer: Layer) -> Any:
        """Return the number that is written for a missing sample of a layer, or None if no number can say so."""
        marker = marker_to_write(layer.nodata(self.use_declared), self._raster.dtype)
        if marker is None:
            return 0 if layer.content == "complex" else None
        return self.missing_float if _is_nan(marker) else marker

    def _unify_nodata(self, pixels: Pixels) -> Pixels:
        """Return `pixels` with each band's nodata values replaced by the one that the output declares, or by NaN."""
        declared = [] if self.nodata is None else [self.nodata]
        marker = marker_to_write(declared, self.dtype)
        if marker is None:
            return pixels
        raster = self._raster
        all_bands = pixels.values.copy()
        for index, band in enumerate(raster.bands):
            values = all_bands[..., index] if raster.channels else all_bands
            missing = np.isin(values, nodata_markers(self._effective(band.nodata), self.dtype))
            if raster.declared_nodata is None and self.nodata not in band.nodata:
                values[...] = avoid_nodata(values, ~missing, "plain", declared)
            values[missing] = marker
        return pixels._replace(values=all_bands)


def _valid_in_any_channel(result: Samples, shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask of `shape`, which has no channel axis, that is true where a pixel has any valid sample."""
    missing = ~broadcast_mask(result.valid, result.mask_shape)
    return ~broadcast_mask(missing, shape)


def _clip_to_range(values: np.ndarray, valid: np.ndarray | None, valid_range: tuple[float, float]) -> np.ndarray:
    """Return `values` with the `valid` ones clipped to a range. A rotated vector may have a component beyond it."""
    is_inside = in_valid_range(values, valid_range)
    if is_inside is None:
        return values
    lowest, highest = valid_range
    if values.dtype.kind in "iu":
        lowest, highest = np.ceil(lowest), np.floor(highest)
    clipped = pack(np.clip(values, lowest, highest), (), values.dtype)
    return np.where(~is_inside & broadcast_mask(valid, values.shape), clipped, values)


def _equal_or_both_nan(values: np.ndarray, marker: Any) -> np.ndarray:
    """Return where `values` equal a marker, which may be NaN. None equals nothing."""
    return values != values if _is_nan(marker) else values == marker


def _is_nan(marker: Any) -> bool:
    return bool(marker != marker)
