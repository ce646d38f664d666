"""Convert a caller's array to the samples that a job takes, and the job's result back."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..conventions.axis_names import is_axis_of_samples
from ..core.planning import ValueRangeReader
from ..core.reducing import median_along
from ..engine.family import Family
from ..errors import CircmedError, UsageError, warn
from ..options import Options
from ..samples import Content, Layout, LoadedSamples, Samples
from ..samples.channels import broadcast_mask
from ..samples.model import mark_missing
from .from_xarray.data_arrays import aligned_values, declared_nodata, is_xarray, refuse_dataset

MOST_RADIANS = 4 * math.pi
"""Two turns. Floats within this of 0 could be radians."""

_CHANNEL_NAME = r"dim_\d+|c|ch|(channel|band|component|colou?r)s?|rgba?|uv"
"""The names of a dimension that leave open whether it holds channels. xarray's default names are among them."""
_MOST_CHANNELS = 4
"""The channels of RGBA. A last axis that is no longer than this may be the channels of an image."""


@dataclass(frozen=True)
class InputArray:
    """A caller's array, ready for a job. It and its mask and weights are each a numpy, masked or dask array."""

    data: Any
    """The values, with any channels moved last."""
    channel_axis: int | None
    """The axis that the channels came from, which may count from the end."""
    layout: Layout
    mask: Any = None
    """In the layout's shape, as the weights are. Zero or NaN marks a missing sample."""
    weights: Any = None
    layout_if_radians: Layout | None = None
    """The layout to take instead if the values turn out to be small enough for radians, whatever their stated unit."""

    def with_unit_for(self, value_range: tuple[float, float]) -> "InputArray":
        """Return this array with `layout_if_radians`, if any, as its layout if `value_range` lies within ±4π."""
        if self.layout_if_radians is None:
            return self
        least, greatest = value_range
        chosen = self.layout if max(-least, greatest) > MOST_RADIANS else self.layout_if_radians
        return replace(self, layout=replace(chosen, weighted=self.layout.weighted), layout_if_radians=None)

    @property
    def has_alpha(self) -> bool:
        return self.layout.content == "colour" and self.data.shape[-1] == 4

    def samples(self) -> Samples:
        """Wrap an array in memory as Samples, which are missing where it is masked or its mask or alpha is zero."""
        is_masked = isinstance(self.data, np.ma.MaskedArray)
        values = np.ma.getdata(self.data) if is_masked else self.data
        samples = Samples(
            values[..., :3] if self.has_alpha else values,
            content=self.layout.content,
            weights=self.weights,
            nodata=self.layout.nodata,
        )
        if self.mask is not None:
            samples = samples.with_mask(_as_booleans(self.mask))
        if is_masked and self.data.mask is not np.ma.nomask:
            samples = samples.with_mask(~np.ma.getmaskarray(self.data))
        if self.has_alpha:
            samples = samples.with_mask(values[..., 3] != 0)
        return samples

    def to_output(self, samples: Samples, result: Samples, is_detector: bool) -> np.ndarray:
        """Convert the `result` of a job on this array's `samples` to the array that the caller gets.

        Missing results are marked by the mask of a masked array, or else in the values. With `is_detector`, the result
        has edge strengths, which are NaN where missing.
        """
        is_masked = isinstance(self.data, np.ma.MaskedArray)
        if is_detector:
            return np.ma.masked_invalid(result.values, copy=False) if is_masked else result.values
        if not is_masked:
            return self._with_alpha(samples.write_nodata(result))

        masked = np.ma.getmaskarray(self.data).copy()
        if result.valid is not None:
            # A calm is not valid, yet its value stands, so it is masked only if it was before.
            may_change = True if samples.never_fill is None else ~broadcast_mask(samples.never_fill, masked.shape)
            np.copyto(masked, ~broadcast_mask(result.valid, masked.shape), where=may_change)
        return np.ma.MaskedArray(self._with_alpha(result.values), masked, fill_value=self.data.fill_value)

    def medians(
        self, options: Options, axes: list[int], value_range: ValueRangeReader, rows: LoadedSamples | None = None
    ) -> np.ndarray:
        """Return the medians of an array in memory along `axes`, with missing ones masked or marked as nodata.

        `value_range` gives the least and greatest value of all the data, of which this array may be a chunk.
        `rows`, if given, are used instead of the array's samples: those that `last` keeps, or `by_duration` weighs.
        """
        if rows is None:
            rows = LoadedSamples(self.samples(), self.layout)
        result = median_along(options, rows.layout, rows.samples, axes, value_range)
        assert result.valid is not None
        if isinstance(self.data, np.ma.MaskedArray):
            return np.ma.MaskedArray(result.values, ~broadcast_mask(result.valid, result.values.shape))
        mark_missing(result.values, ~result.valid, self.layout.nodata)
        return result.values

    def restore_channel_axis(self, result: Any) -> Any:
        """Move a result's channels, if it has any, back to where the caller had them."""
        if self.channel_axis is None or result.ndim < self.data.ndim:
            return result
        return np.moveaxis(result, -1, self.channel_axis)

    def with_mask_and_weights(
        self, original: Any, mask: Any, weights: Any, stack_axis: int | None = None
    ) -> "InputArray":
        """Return this array with the caller's mask and weights, if any, broadcast to its shape.

        `original` is the data as the caller gave it, to whose labels DataArrays are aligned. With `stack_axis`, a
        mask or weights may also have just one entry for each index along that axis.
        """
        shape = self.layout.shape

        def in_shape(value: Any, keyword: str) -> Any:
            if value is None:
                return None
            array = as_array(value, f"`{keyword}`", align_with=original, channel_axis=self.channel_axis)
            if isinstance(array, np.ma.MaskedArray):
                array = array.filled(0)
            if stack_axis is not None and array.shape == (shape[stack_axis],):
                later_axes = [1 for _ in shape[stack_axis + 1 :]]
                array = np.broadcast_to(array.reshape(-1, *later_axes), shape)
            if is_dask_array(array) and not is_dask_array(self.data):
                array = array.compute()
            return _broadcast_to_data(array, keyword, shape)

        layout = replace(self.layout, weighted=weights is not None)
        return replace(self, layout=layout, mask=in_shape(mask, "mask"), weights=in_shape(weights, "weights"))

    def _with_alpha(self, colours: np.ndarray) -> np.ndarray:
        """Append this array's alpha channel, if it has one, to filtered colours."""
        if not self.has_alpha:
            return colours
        return np.concatenate((colours, np.ma.getdata(self.data)[..., 3:]), axis=-1)


def is_dask_array(data: object) -> bool:
    """Tell whether the data is a bare dask array, without importing dask."""
    return hasattr(data, "__dask_graph__") and hasattr(data, "map_blocks") and not is_xarray(data)


def as_array(data: Any, name: str, align_with: Any = None, channel_axis: int | None = None) -> Any:
    """Convert anything array-like to a numpy, masked or dask array. `name` is what messages call it.

    If both `data` and `align_with` are DataArrays, the values are laid out along the dimensions and coordinates of
    `align_with`, without its `channel_axis`.
    """
    if is_xarray(data):
        refuse_dataset(data, name)
        data = aligned_values(data, name, align_with, channel_axis) if is_xarray(align_with) else data.data
    if is_dask_array(data) or isinstance(data, np.ma.MaskedArray):
        return data
    try:
        return np.asarray(data)
    except ValueError as error:
        raise CircmedError(f"{name} is not an array of numbers: {error}") from None


def as_input_array(original: Any, options: Options, channel_axis: int | None, slides: bool = True) -> InputArray:
    """Wrap the caller's data as an `InputArray`, deciding whether it is plain numbers, vectors, colours or bands.

    `slides` says that a window will slide over it, for which an image must be told from a volume.
    """
    data = as_array(original, "The data")
    if data.ndim == 0:
        raise CircmedError("The data is a single number. Give an array of one or more axes.")
    is_complex = data.dtype.kind == "c"
    axis_names = list(map(str, original.dims)) if is_xarray(original) else []
    if channel_axis is None and options.kind.family is Family.VECTORS and data.ndim > 1 and not is_complex:
        channel_axis = -1
        _warn_if_no_components(axis_names)

    if channel_axis is None:
        if slides and not is_complex:
            _refuse_image_or_volume(data.shape, axis_names, options)
        layout = Layout(data.shape, data.dtype, "complex" if is_complex else "plain")
    else:
        _check_channel_axis(data, channel_axis)
        channel_axis = int(channel_axis)
        data = np.moveaxis(data, channel_axis, -1)
        content, channels = _content_of_channels(data.shape[-1], options)
        layout = Layout(data.shape[:-1], data.dtype, content, channels)
        if axis_names:
            del axis_names[channel_axis]

    nodata = options.nodata + declared_nodata(original)
    return InputArray(data, channel_axis, replace(layout, nodata=nodata, axis_names=tuple(axis_names)))


def _warn_if_no_components(axis_names: list[str]) -> None:
    """Warn if the last axis, which is being taken for the components of vectors, is named as something else."""
    if axis_names and is_axis_of_samples(axis_names[-1]):
        warn(
            f"The last dimension, {axis_names[-1]}, was taken for the components of vectors. Name the dimension "
            "that holds those with `channel_axis`, or two variables of a Dataset with `pair`."
        )


def _refuse_image_or_volume(shape: tuple[int, ...], axis_names: list[str], options: Options) -> None:
    """Refuse three axes whose last is 1 to 4 long, unless its name or the window's axes show that it is a volume."""
    if axis_names and not re.fullmatch(_CHANNEL_NAME, axis_names[-1].lower()):
        return
    window_names_axes = options.window_axes == 3 or isinstance(options.size, dict)
    if len(shape) == 3 and 0 < shape[-1] <= _MOST_CHANNELS and not window_names_axes:
        raise UsageError(
            f"An array of shape {shape} may be an image with channels or a thin volume. "
            "Pass `channel_axis=-1` for the first, or a `size` for all three axes."
        )


def _check_channel_axis(data: Any, channel_axis: int) -> None:
    """Refuse a `channel_axis` that is no axis of the data, or that is given for complex data or a single axis."""
    is_an_axis = isinstance(channel_axis, int | np.integer) and -data.ndim <= channel_axis < data.ndim
    if data.dtype.kind == "c" or not is_an_axis or data.ndim < 2:
        raise UsageError(
            f"`channel_axis={channel_axis}` does not fit an array of shape {data.shape} and dtype {data.dtype}."
        )


def _content_of_channels(channels: int, options: Options) -> tuple[Content, int]:
    """Return the content that the kind sees in so many channels, and how many it works on: all but an alpha."""
    if options.kind.family is Family.VECTORS:
        return "vectors", channels
    if options.kind.on_angles and channels == 2:
        return "flow", 2
    if options.kind.on_angles and channels in (3, 4):
        return "colour", 3
    return "bands", channels


def _as_booleans(mask: np.ndarray) -> np.ndarray:
    """Return where a mask of any real dtype is neither zero nor NaN."""
    if mask.dtype == bool:
        return mask
    return (mask != 0) & (mask == mask)


def _broadcast_to_data(array: Any, keyword: str, shape: tuple[int, ...]) -> Any:
    """Broadcast weights or a mask to the data's shape. Leading axes may be absent, so one plane can serve a stack."""
    if array.dtype.kind not in "biuf":
        raise CircmedError(f"`{keyword}` must be real numbers, not {array.dtype}.")
    if array.ndim == 0 or array.shape != shape[-array.ndim :]:
        raise CircmedError(f"The shape of `{keyword}`, {array.shape}, is not that of the data, {shape}.")
    return np.broadcast_to(array, shape)
