"""Carry out a public function on a caller's data.

There are two operations: sliding a window, and reducing to a median. Each is written for one array. `_dispatch` sends
an array straight there, while pandas objects and xarray Datasets are first taken apart into arrays.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from ..core.duration_weights import rows_for_medians
from ..core.sliding import SlidingJob
from ..engine.threshold import edge_map
from ..errors import UsageError
from ..options import Options, make_options, refuse_given
from ..options.checks import refusal_reason
from ..options.kinds import find_kind
from .from_numpy import InputArray, as_array, as_input_array, is_dask_array
from .from_pandas import is_pandas, reduce_frame, slide_frame
from .from_xarray.data_arrays import axis_numbers, is_dataset, is_xarray, with_labels_of
from .per_sample import PerSample, check_signal_keywords, load_samples
from .signatures import Axis, Data


def keyword_options(kind: str, kind_names: tuple[str, ...], /, **keywords: object) -> Options:
    """Check a function's keywords as the command checks its options. `kind` must be one of `kind_names`."""
    return make_options(find_kind(kind, kind_names), keywords)


def as_footprint(footprint: ArrayLike | None) -> np.ndarray | None:
    """Convert the `footprint` keyword, if it was given, to a plain array in memory."""
    if footprint is None:
        return None
    return np.asarray(as_array(footprint, "`footprint`"))


def slide(
    data: Data,
    options: Options,
    per_sample: PerSample,
    channel_axis: int | None,
    flags: np.ndarray | None = None,
    coherence: np.ndarray | None = None,
) -> Data:
    """Run a filter or an edge detector over any type of data.

    The array `flags` is filled with where the result differs from the data, and the array `coherence` with the
    coherence that the kind `fringes` estimates.
    """
    target = None if coherence is None else _CoherenceTarget(coherence, options)
    return _dispatch(_Sliding(options, flags, target), data, per_sample, channel_axis)


def reduce(data: Data, options: Options, per_sample: PerSample, channel_axis: int | None, axis: Axis) -> Data:
    """Reduce any type of data to its medians along `axis`."""
    if not options.needs_times:
        refuse_given("a median without `last` or `by_duration`", time=per_sample.time)
    return _dispatch(_Reducing(options, axis), data, per_sample, channel_axis)


def _dispatch(operation: "_Sliding | _Reducing", data: Data, per_sample: PerSample, channel_axis: int | None) -> Data:
    """Call the operation's method for a Dataset, a pandas object or an array, and refuse keywords for the others."""
    options = operation.options
    has_columns = is_pandas(data) and channel_axis is None  # With `channel_axis`, a DataFrame counts as an array.
    if not has_columns:
        refuse_given("an array; it is for a DataFrame", column=options.column)
    if is_dataset(data):
        refuse_given("a Dataset, whose vectors `pair` makes", channel_axis=channel_axis)
        return operation.on_dataset(data, per_sample)
    refuse_given("an array; it is for a Dataset", variable=options.variable, pair=options.pair)
    if has_columns:
        return operation.on_pandas(data, per_sample)
    return operation.on_array(data, per_sample, channel_axis)


class _CoherenceTarget:
    """The caller's array for `write_coherence`, which serves one array, column or variable."""

    def __init__(self, array: np.ndarray, options: Options) -> None:
        if reason := refusal_reason(options.kind, "write_coherence", array):
            raise UsageError(reason)
        self._array = array
        self._is_taken = False

    def take(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return the array, or raise an error if it is taken already or cannot hold coherences of this shape."""
        if self._is_taken:
            raise UsageError("`write_coherence` is one array, so it does not apply to several columns or variables.")
        self._is_taken = True
        array = self._array
        if not (
            isinstance(array, np.ndarray) and array.shape == shape and array.dtype.kind == "f" and array.flags.writeable
        ):
            raise UsageError(f"`write_coherence` must be a writable array of floats, of shape {shape}, to fill.")
        return array


class _Sliding(NamedTuple):
    """The operation of `apply_filter` and `detect_edges`."""

    options: Options
    flags: np.ndarray | None
    """The caller's array to fill with where the result differs from the data."""
    coherence: _CoherenceTarget | None

    def on_pandas(self, data: Any, per_sample: PerSample) -> Any:
        """Slide the window over the chosen columns of a DataFrame, or over a Series."""

        def slide_values(values: np.ndarray, options: Options, per_row: PerSample, flags: np.ndarray | None) -> Any:
            return self._replace(options=options, flags=flags).on_array(values, per_row)

        return slide_frame(data, self.options, per_sample, self.flags, slide_values)

    def on_dataset(self, dataset: Any, per_sample: PerSample) -> Any:
        """Slide the window over the chosen variables of a Dataset. A filter returns the other variables too."""
        from .from_xarray.datasets import map_variables

        return map_variables(
            dataset,
            self.options,
            per_sample,
            partial(self.on_array, dataset=dataset),
            keeps_others=not self.options.kind.is_detector,
            has_flags=self.flags is not None,
        )

    def on_array(self, data: Any, per_sample: PerSample, channel_axis: int | None = None, dataset: Any = None) -> Any:
        """Slide the window over an array-like, a dask array or a DataArray, which may come from `dataset`."""
        options = self.options
        array = as_input_array(data, options, channel_axis)
        array = array.with_mask_and_weights(data, per_sample.mask, per_sample.weights)
        array = _with_xarray_metadata(array, data, options, dataset)
        per_sample = _with_coordinate_times(per_sample, array, options)
        check_signal_keywords(per_sample, array, options)
        self._check_flags(array)
        if is_xarray(data) and per_sample.group_by is None:
            from .from_xarray.attributes import warn_of_axes

            warn_of_axes(data, array.layout, options, dataset)
        coherence = None if self.coherence is None else self.coherence.take(array.layout.shape)

        if is_dask_array(array.data):
            from .from_dask import slide_lazily

            result: Any = slide_lazily(options, array)
            if coherence is not None:
                coherence[...] = slide_lazily(options, array, gives_coherence=True).compute()
        else:
            result = self._slide_in_memory(array, per_sample, coherence)

        dropped_axes = []
        if array.channel_axis is not None and result.ndim < array.data.ndim:
            dropped_axes.append(array.channel_axis)
        result = array.restore_channel_axis(result)
        return with_labels_of(data, result, dropped_axes, keeps_attributes=not options.kind.is_detector)

    def _check_flags(self, array: InputArray) -> None:
        """Refuse an array of flags that cannot be filled with one value for each pixel."""
        if self.flags is None:
            return
        shape = array.layout.shape
        can_be_filled = isinstance(self.flags, np.ndarray) and self.flags.shape == shape and self.flags.flags.writeable
        if not can_be_filled or is_dask_array(array.data):
            raise UsageError(
                f"`flags` must be a writable array of shape {shape} to fill, and the data must not be lazy."
            )

    def _slide_in_memory(self, array: InputArray, per_sample: PerSample, coherence: np.ndarray | None) -> np.ndarray:
        """Return the filtered values, the edge strengths or the map of edges, with any channels last."""
        work = SlidingJob.of(self.options, load_samples(array, per_sample, self.options))
        filtered = work.run()
        result = array.to_output(work.samples, filtered, is_detector=self.options.kind.is_detector)
        threshold = work.job.threshold_for([filtered.values])
        if threshold is not None:
            result = edge_map(filtered.values, threshold)
        if coherence is not None:
            coherence[...] = filtered.coherence
        if self.flags is not None:
            self.flags[...] = work.samples.changed_pixels(filtered.values)
        return result


class _Reducing(NamedTuple):
    """The operation of `median`."""

    options: Options
    axis: Axis

    def on_pandas(self, data: Any, per_sample: PerSample) -> Any:
        """Return the median of a Series, or those of a DataFrame's columns or rows."""

        def reduce_values(values: np.ndarray, options: Options, per_row: PerSample, axis: Axis) -> Any:
            return _Reducing(options, axis).on_array(values, per_row)

        return reduce_frame(data, self.options, per_sample, self.axis, reduce_values)

    def on_dataset(self, dataset: Any, per_sample: PerSample) -> Any:
        """Return a Dataset of the medians of the chosen variables."""
        from .from_xarray.datasets import map_variables

        if self.axis is not None and np.asarray(self.axis).dtype.kind != "U":
            dimensions = ", ".join(map(str, dataset.sizes))
            raise UsageError(f"In a Dataset, `axis` takes the names of dimensions: {dimensions}.")
        reduce_variable = partial(self.on_array, dataset=dataset)
        return map_variables(dataset, self.options, per_sample, reduce_variable, keeps_others=False)

    def on_array(self, data: Any, per_sample: PerSample, channel_axis: int | None = None, dataset: Any = None) -> Any:
        """Return the medians of an array-like, a dask array or a DataArray, which may come from `dataset`."""
        options = self.options
        array = as_input_array(data, options, channel_axis, slides=False)
        array = _with_xarray_metadata(array, data, options, dataset)
        per_sample = _with_coordinate_times(per_sample, array, options)
        check_signal_keywords(per_sample, array, options)
        dropped_axes, layout_axes = self._find_axes(data, array)
        if array.has_alpha:
            raise UsageError(
                "The median of RGBA has no alpha to keep. Pass the three colour channels, with the alpha as `mask`."
            )
        stack_axis = layout_axes[0] if len(layout_axes) == 1 else None
        array = array.with_mask_and_weights(data, per_sample.mask, per_sample.weights, stack_axis)

        if is_dask_array(array.data):
            from .from_dask import reduce_lazily

            result: Any = reduce_lazily(options, array, layout_axes)
        else:
            rows = rows_for_medians(options, load_samples(array, per_sample, options))
            result = array.medians(options, layout_axes, rows.samples.value_range, rows)

        if array.channel_axis is not None:
            position = array.channel_axis % array.data.ndim
            dropped_before = sum(axis < position for axis in dropped_axes)
            result = np.moveaxis(result, -1, position - dropped_before)
        if not is_dask_array(result):
            result = result[()]  # An array of no axes becomes a number.
        return with_labels_of(data, result, dropped_axes, keeps_attributes=True)

    def _find_axes(self, data: Any, array: InputArray) -> tuple[list[int], list[int]]:
        """Return the axes to reduce along twice: numbered as in the caller's data, and as without the channel axis."""
        ndim = array.data.ndim
        sample_axes = list(range(ndim))
        if array.channel_axis is not None:
            del sample_axes[array.channel_axis]
        try:
            data_axes = sample_axes
            if self.axis is not None:
                data_axes = list(normalize_axis_tuple(axis_numbers(data, self.axis), ndim))
            return data_axes, [sample_axes.index(axis) for axis in data_axes]
        except (TypeError, ValueError):
            raise UsageError(
                f"`axis={self.axis}` must name axes of an array of {ndim} axes, other than its channels."
            ) from None


def _with_xarray_metadata(array: InputArray, data: Any, options: Options, dataset: Any) -> InputArray:
    """Add to an array's layout what the attributes and coordinates of `data` say, if that is a DataArray."""
    if not is_xarray(data):
        return array
    from .from_xarray.attributes import as_data_array, as_dataset_variable

    if dataset is None:
        return as_data_array(data, array, options)
    return as_dataset_variable(dataset, data, array, options)


def _with_coordinate_times(per_sample: PerSample, array: InputArray, options: Options) -> PerSample:
    """Fill in a needed `time` from the time coordinate of a signal in memory. Its rows then need not be sorted."""
    layout = array.layout
    if per_sample.time is not None or not options.needs_times or layout.time_axis is None:
        return per_sample
    if len(layout.shape) > 1 or is_dask_array(array.data):
        return per_sample
    _, microseconds = layout.time_axis
    return per_sample._replace(time=np.array(microseconds, "timedelta64[us]"))
