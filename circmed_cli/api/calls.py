"""Carry out a public function on a caller's array. Keywords that take no array are options, as in the command."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.duration_weights import rows_for_medians
from ..core.sliding import Slide
from ..engine.threshold import edge_map
from ..errors import UsageError
from ..options import Options, make_options, refuse_given
from ..options.kinds import DETECTORS, FILTERS, find_kind
from ..samples import LoadedSamples
from .from_numpy import InputArray, arrange, as_array, is_lazy
from .from_pandas import is_pandas, reduce_frame, slide_frame
from .from_xarray.data_arrays import is_dataset, is_labelled, labelled_like, numbered
from .rows import check_rows, with_rows

Axis = int | str | Sequence[int | str] | None


def slide(
    data: Any,
    kind: str,
    detects: bool,
    channel_axis: int | None,
    footprint: Any,
    mask: Any,
    weights: Any,
    time: Any,
    group_by: Any,
    speed: Any,
    flags: np.ndarray | None = None,
    **given: Any,
) -> Any:
    given["footprint"] = None if footprint is None else np.asarray(as_array(footprint, "`footprint`"))
    options = make_options(find_kind(kind, DETECTORS if detects else FILTERS), given)
    _refuse_choosers(data, options, channel_axis)
    if is_pandas(data) and channel_axis is None:
        call = partial(_slide_array, options=options, channel_axis=None)
        return slide_frame(
            data, options, call, flags, mask=mask, weights=weights, time=time, group_by=group_by, speed=speed
        )
    beside = {"mask": mask, "weights": weights, "time": time, "group_by": group_by, "speed": speed, "flags": flags}
    if is_dataset(data):
        from .from_xarray.datasets import over_dataset

        def of_part(part: Any, channel_axis: int | None, **arrays: Any) -> Any:
            return _slide_array(part, options, channel_axis, **arrays, dataset=data)

        return over_dataset(data, options, of_part, not detects, **beside)
    return _slide_array(data, options, channel_axis, **beside)


def _slide_array(
    data: Any,
    options: Options,
    channel_axis: int | None,
    mask: Any,
    weights: Any,
    time: Any,
    group_by: Any,
    speed: Any,
    flags: np.ndarray | None,
    dataset: Any = None,
) -> Any:
    """`dataset` is the one that the data is from, if any."""
    detects = options.kind.is_detector
    arranged = _described(arrange(data, options, channel_axis).beside(data, mask, weights), data, options, dataset)
    time = _own_times(arranged, options) if time is None else time
    check_rows(options, arranged, time=time, group_by=group_by, speed=speed)
    shape = arranged.layout.shape
    fillable = isinstance(flags, np.ndarray) and flags.shape == shape and flags.flags.writeable
    if flags is not None and (not fillable or is_lazy(arranged.data)):
        raise UsageError(f"`flags` must be a writable array of shape {shape} to fill, and the data must not be lazy.")
    result: Any
    if is_lazy(arranged.data):
        from .from_dask import slide_lazily

        result = slide_lazily(options, arranged)
    else:
        work = Slide.of(
            options, with_rows(LoadedSamples(arranged.samples(), arranged.layout), options, time, group_by, speed)
        )
        filtered = work.run()
        result = arranged.returned(work.samples, filtered, detects)
        if (level := work.job.threshold_for([filtered.values])) is not None:
            result = edge_map(filtered.values, level)
        if flags is not None:
            flags[...] = work.samples.changed(filtered.values)
    lost = () if result.ndim == arranged.data.ndim or arranged.channel_axis is None else (arranged.channel_axis,)
    return labelled_like(data, arranged.restore_axes(result), lost, not detects)


def reduce(
    data: Any,
    kind: str,
    axis: Axis,
    channel_axis: int | None,
    mask: Any,
    weights: Any,
    time: Any,
    **given: Any,
) -> Any:
    options = make_options(find_kind(kind, FILTERS), given)
    if not options.needs_times:
        refuse_given("a median without `last` or `by_duration`", time=time)
    _refuse_choosers(data, options, channel_axis)
    if is_pandas(data) and channel_axis is None:
        call = partial(_reduce_array, options=options, channel_axis=None)
        return reduce_frame(data, options, call, axis, mask=mask, weights=weights, time=time)
    if is_dataset(data):
        from .from_xarray.datasets import over_dataset

        def of_part(part: Any, channel_axis: int | None, **arrays: Any) -> Any:
            return _reduce_array(part, options, axis, channel_axis, **arrays, dataset=data)

        if axis is not None and np.asarray(axis).dtype.kind != "U":
            raise UsageError(f"In a Dataset, `axis` takes the names of dimensions: {', '.join(map(str, data.sizes))}.")
        return over_dataset(data, options, of_part, False, mask=mask, weights=weights, time=time)
    return _reduce_array(data, options, axis, channel_axis, mask, weights, time)


def _reduce_array(
    data: Any,
    options: Options,
    axis: Axis,
    channel_axis: int | None,
    mask: Any,
    weights: Any,
    time: Any,
    dataset: Any = None,
) -> Any:
    arranged = _described(arrange(data, options, channel_axis, slides=False), data, options, dataset)
    time = _own_times(arranged, options) if time is None else time
    check_rows(options, arranged, time=time, speed=None)
    count = arranged.data.ndim
    own = [at for at in range(count) if arranged.channel_axis is None or at != arranged.channel_axis % count]
    try:
        gone = own if axis is None else list(np.lib.array_utils.normalize_axis_tuple(numbered(data, axis), count))
        axes = [own.index(at) for at in gone]
    except (TypeError, ValueError):
        raise UsageError(
            f"`axis={axis}` must name axes of an array of {count} axes, other than its channels."
        ) from None
    if arranged.has_alpha:
        raise UsageError(
            "The median of RGBA has no alpha to keep. Pass the three colour channels, with the alpha as `mask`."
        )
    arranged = arranged.beside(data, mask, weights, axes[0] if len(axes) == 1 else None)
    result: Any
    if is_lazy(arranged.data):
        from .from_dask import reduce_lazily

        result = reduce_lazily(options, arranged, axes)
    else:
        rows = rows_for_medians(
            options, with_rows(LoadedSamples(arranged.samples(), arranged.layout), options, time, None, None)
        )
        result = arranged.medians(options, axes, rows.samples.value_range, rows)
    if arranged.channel_axis is not None:
        place = arranged.channel_axis % count
        result = np.moveaxis(result, -1, place - sum(at < place for at in gone))
    return labelled_like(data, result if is_lazy(result) else result[()], gone, True)


def _refuse_choosers(data: Any, options: Options, channel_axis: int | None) -> None:
    if not is_pandas(data) or channel_axis is not None:
        refuse_given("an array; it is for a DataFrame", column=options.column)
    if is_dataset(data):
        refuse_given("a Dataset, whose vectors `pair` makes", channel_axis=channel_axis)
    else:
        refuse_given("an array; it is for a Dataset", variable=options.variable, pair=options.pair)


def _described(arranged: InputArray, data: Any, options: Options, dataset: Any) -> InputArray:
    """With what xarray's attributes and coordinates say."""
    if not is_labelled(data):
        return arranged
    from .from_xarray.attributes import as_labelled, as_part_of

    layout = as_labelled(data, arranged, options) if dataset is None else as_part_of(dataset, data, arranged, options)
    return replace(arranged, layout=layout)


def _own_times(arranged: InputArray, options: Options) -> np.ndarray | None:
    """Those of a signal's coordinate, which as `time` may be in any order."""
    layout = arranged.layout
    if not options.needs_times or layout.time_axis is None or len(layout.shape) > 1 or is_lazy(arranged.data):
        return None
    return np.array(layout.time_axis[1], "timedelta64[us]")
