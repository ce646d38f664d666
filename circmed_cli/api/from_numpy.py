"""Between the arrays that callers have and the samples that a job takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.planning import Extremes
from ..core.reducing import median_along
from ..engine.family import Family
from ..errors import CircmedError, UsageError
from ..options import Options
from ..samples import Content, Layout, LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.model import mark_missing
from .from_xarray.data_arrays import aligned, declared_nodata, is_labelled, numbers_of


@dataclass(frozen=True)
class InputArray:
    """A caller's array with its channels moved last, and its mask and weights in its shape. Any may be lazy."""

    data: Any
    channel_axis: int | None
    layout: Layout
    mask: Any = None
    weights: Any = None

    @property
    def has_alpha(self) -> bool:
        return self.layout.content == "colour" and self.data.shape[-1] == 4

    def samples(self) -> Samples:
        """Of data in memory."""
        data, mask = self.data, self.mask
        values = np.ma.getdata(data) if isinstance(data, np.ma.MaskedArray) else data
        samples = Samples(
            values[..., :3] if self.has_alpha else values, None, self.layout.content, self.weights, self.layout.nodata
        )
        if mask is not None:
            samples = samples.with_mask(mask if mask.dtype == bool else (mask != 0) & (mask == mask))
        if isinstance(data, np.ma.MaskedArray) and data.mask is not np.ma.nomask:
            samples = samples.with_mask(~np.ma.getmaskarray(data))
        return samples.with_mask(values[..., 3] != 0) if self.has_alpha else samples

    def returned(self, samples: Samples, result: Samples, detects: bool) -> np.ndarray:
        """With what is missing marked in the caller's own way: by its mask, or in the values."""
        data, is_masked = self.data, isinstance(self.data, np.ma.MaskedArray)
        if detects:
            return np.ma.masked_invalid(result.values, copy=False) if is_masked else result.values
        values = result.values if is_masked else samples.write_nodata(result)
        if self.has_alpha:
            values = np.concatenate((values, np.ma.getdata(data)[..., 3:]), axis=-1)
        if not is_masked:
            return values
        hidden = np.ma.getmaskarray(data).copy()
        if result.valid is not None:
            np.copyto(
                hidden,
                ~broadcast_mask(result.valid, hidden.shape),
                where=True if samples.never_fill is None else ~broadcast_mask(samples.never_fill, hidden.shape),
            )
        return np.ma.MaskedArray(values, hidden, fill_value=data.fill_value)

    def medians(
        self, options: Options, axes: list[int], extremes: Extremes, rows: LoadedSamples | None = None
    ) -> np.ndarray:
        """Of data in memory, along some of its axes. `rows` are those of a signal that count, if not all do."""
        rows = rows or LoadedSamples(self.samples(), self.layout)
        found = median_along(options, rows.layout, rows.samples, axes, extremes)
        assert found.valid is not None
        if isinstance(self.data, np.ma.MaskedArray):
            return np.ma.MaskedArray(found.values, ~broadcast_mask(found.valid, found.values.shape))
        mark_missing(found.values, ~found.valid, self.layout.nodata)
        return found.values

    def restore_axes(self, result: Any) -> Any:
        if self.channel_axis is None or result.ndim < self.data.ndim:
            return result
        return np.moveaxis(result, -1, self.channel_axis)

    def beside(self, original: Any, mask: Any, weights: Any, layers: int | None = None) -> "InputArray":
        """With a mask and weights, which may hold one entry for each place along the axis `layers`."""
        shape = self.layout.shape

        def shaped(array: Any, name: str) -> Any:
            if array is None:
                return None
            array = as_array(array, f"`{name}`", original, self.channel_axis)
            array = array.filled(0) if isinstance(array, np.ma.MaskedArray) else array
            if layers is not None and array.shape == (shape[layers],):
                array = np.broadcast_to(array.reshape(-1, *(1,) * (len(shape) - layers - 1)), shape)
            return spread_over(array.compute() if is_lazy(array) and not is_lazy(self.data) else array, name, shape)

        layout = replace(self.layout, weighted=weights is not None)
        return replace(self, layout=layout, mask=shaped(mask, "mask"), weights=shaped(weights, "weights"))


def is_lazy(data: Any) -> bool:
    return hasattr(data, "__dask_graph__") and hasattr(data, "map_blocks") and not is_labelled(data)


def as_array(data: Any, name: str, like: Any = None, channel_axis: int | None = None) -> Any:
    """A numpy, masked or dask array. Beside a DataArray `like`, a DataArray is matched to it by its labels."""
    if is_labelled(data):
        data = aligned(data, name, like, channel_axis) if is_labelled(like) else numbers_of(data, name)
    if is_lazy(data) or isinstance(data, np.ma.MaskedArray):
        return data
    try:
        return np.asarray(data)
    except ValueError as error:
        raise CircmedError(f"{name} is not an array of numbers: {error}") from None


def arrange(original: Any, options: Options, channel_axis: int | None, slides: bool = True) -> InputArray:
    data = as_array(original, "The data")
    if data.ndim == 0:
        raise CircmedError("The data is a single number. Give an array of one or more axes.")
    is_complex, is_vector_kind = data.dtype.kind == "c", options.kind.family is Family.VECTORS
    names = list(map(str, original.dims)) if is_labelled(original) else []
    content: Content = "complex" if is_complex else "plain"
    channels = None
    if channel_axis is None and is_vector_kind and data.ndim > 1 and not is_complex:
        channel_axis = -1
    if channel_axis is None:
        is_told = options.window_axes == 3 or isinstance(options.size, dict)
        if slides and data.ndim == 3 and 0 < data.shape[-1] <= 4 and not is_told and not is_complex:
            raise UsageError(
                f"An array of shape {data.shape} may be an image with channels or a thin volume. "
                "Pass `channel_axis=-1` for the first, or a `size` for all three axes."
            )
    else:
        fits = isinstance(channel_axis, int | np.integer) and -data.ndim <= channel_axis < data.ndim
        if is_complex or not fits or data.ndim < 2:
            raise UsageError(
                f"`channel_axis={channel_axis}` does not fit an array of shape {data.shape} and dtype {data.dtype}."
            )
        data, channel_axis = np.moveaxis(data, channel_axis, -1), int(channel_axis)
        content, channels = "vectors" if is_vector_kind else "bands", data.shape[-1]
        if options.kind.on_angles and 2 <= channels <= 4:
            content, channels = ("flow", 2) if channels == 2 else ("colour", 3)
        if names:
            del names[channel_axis]
    shape, nodata = data.shape[: data.ndim - (channels is not None)], options.nodata + declared_nodata(original)
    return InputArray(
        data, channel_axis, Layout(shape, data.dtype, content, channels, nodata=nodata, axis_names=tuple(names))
    )


def spread_over(array: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Weights or a mask in the data's shape. One plane may serve a whole stack."""
    if array.dtype.kind not in "biuf":
        raise CircmedError(f"`{name}` must be real numbers, not {array.dtype}.")
    if array.ndim == 0 or array.shape != shape[-array.ndim :]:
        raise CircmedError(f"The shape of `{name}`, {array.shape}, is not that of the data, {shape}.")
    return np.broadcast_to(array, shape)
