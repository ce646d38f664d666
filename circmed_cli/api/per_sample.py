"""The keywords that have an entry for each sample: masks, weights, and a signal's times, groups and speeds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..conventions.missing_codes import is_calm_speed
from ..errors import CircmedError, UsageError, warn
from ..options import Options
from ..samples import LoadedSamples
from ..samples.model import NO_TIME
from .from_numpy import InputArray, as_array, is_dask_array

_MOST_PLAUSIBLE_SECONDS = 1e11
"""A time beyond this gets a warning. As seconds since 1970 it is past the year 5000; milliseconds passed it in 1973."""
_TOO_MANY_SECONDS = 9e12
"""A time from here on is an error, since an int64 has little more room for its microseconds."""
_SECONDS_PER_YEAR = 3.156e7


class PerSample(NamedTuple):
    """The keywords with an entry for each sample, as the caller gave them: arrays, names of columns, or None."""

    mask: Any = None
    weights: Any = None
    time: Any = None
    group_by: Any = None
    speed: Any = None

    def map(self, convert: Callable[[str, Any], Any]) -> "PerSample":
        """Return a record in which each value is replaced by `convert(keyword, value)`."""
        return PerSample(*(convert(keyword, value) for keyword, value in self._asdict().items()))


def check_signal_keywords(per_sample: PerSample, array: InputArray, options: Options) -> None:
    """Refuse a call that lacks the times or speeds that its options need, or has them for data that is no signal."""
    if per_sample.time is None:
        needing_time = ["last", "by_duration"]
        if not array.layout.has_times:
            needing_time.append("window")
        for name in needing_time:
            if name in options.given:
                raise UsageError(f"`{name}` needs `time`, the time of each sample, or data with an index of times.")

    if options.calm is not None and per_sample.speed is None:
        raise UsageError("`calm` needs `speed`, the speed at each sample.")
    if per_sample.speed is not None and not options.kind.on_angles:
        raise UsageError(f"`speed` marks calms among directions, and does not apply to {options.kind.name}.")

    if len(array.layout.shape) != 1 or is_dask_array(array.data):
        for name in ("time", "group_by", "speed"):
            if getattr(per_sample, name) is not None:
                raise UsageError(f"`{name}` is for a signal in memory, with one sample to a row.")


def load_samples(array: InputArray, per_sample: PerSample, options: Options) -> LoadedSamples:
    """Return the samples of an array in memory, with their times and groups, and with any calms marked as missing."""
    samples = array.samples()
    count = array.layout.shape[0]
    times = groups = None
    if per_sample.speed is not None:
        calms = _find_calms(per_sample.speed, options.calm or 0, count)
        samples = replace(samples.with_mask(~calms), never_fill=calms)
    if per_sample.time is not None:
        times = _as_microseconds(per_sample.time, count, order_only=not options.needs_times)
    if per_sample.group_by is not None:
        groups = _group_codes(per_sample.group_by, count)
    return LoadedSamples(samples, array.layout, times=times, groups=groups)


def _as_microseconds(time: Any, count: int, order_only: bool) -> np.ndarray:
    """Convert `count` datetimes, ISO 8601 texts or numbers of seconds to microseconds, with NO_TIME where missing.

    `order_only` says that the times only order the rows. Numbers may then be in any unit, and their ranks are returned.
    """
    has_time_zone = getattr(getattr(time, "dtype", None), "tz", None) is not None  # Only pandas' dtypes have one.
    if has_time_zone:
        time = time.to_numpy(dtype="datetime64[us]")
    times = _as_column(time, "time", count)
    masked = np.ma.getmask(time)

    if times.dtype.kind not in "iuf":
        dtype = "timedelta64[us]" if times.dtype.kind == "m" else "datetime64[us]"
        try:
            microseconds = times.astype(dtype).view(np.int64)
        except (TypeError, ValueError) as error:
            raise CircmedError(f"`time` must be datetimes or seconds: {error}") from None
        return np.where(masked, NO_TIME, microseconds)

    known = np.isfinite(times) & (times != NO_TIME) & ~masked
    if order_only:
        _, ranks = np.unique(times, return_inverse=True)
        return np.where(known, ranks, NO_TIME)
    seconds = np.where(known, times, 0).astype(np.float64)
    _check_seconds(seconds)
    return np.where(known, np.rint(seconds * 1e6).astype(np.int64), NO_TIME)


def _check_seconds(seconds: np.ndarray) -> None:
    """Warn of times that are too large to be seconds, and refuse those that are too large to convert."""
    farthest = np.abs(seconds).max(initial=0)
    if farthest <= _MOST_PLAUSIBLE_SECONDS:
        return
    message = (
        f"`time` reaches {farthest:.3g}, which as seconds is {farthest / _SECONDS_PER_YEAR:,.0f} years. "
        "Pass datetimes, or divide it down to seconds."
    )
    if farthest >= _TOO_MANY_SECONDS:
        raise CircmedError(message)
    warn(message)


def _group_codes(labels: Any, count: int) -> np.ndarray:
    """Return an integer for each of `count` labels, which is the same where the labels are."""
    column = _as_column(labels, "group_by", count)
    if column.dtype.kind == "O":
        column = column.astype(str)
    _, codes = np.unique(column, return_inverse=True)
    return codes


def _find_calms(speed: Any, calm: float, count: int) -> np.ndarray:
    """Find which of `count` speeds are at most `calm`. A masked speed, or a code such as -999, is no calm."""
    speeds = _as_column(speed, "speed", count)
    if speeds.dtype.kind not in "iuf":
        raise CircmedError(f"`speed` must be real numbers, not {speeds.dtype}.")
    return is_calm_speed(speeds, calm) & ~np.ma.getmaskarray(speed)


def _as_column(value: Any, keyword: str, count: int) -> np.ndarray:
    """Convert a keyword's value to a plain array, which must have one axis of `count` entries."""
    array = np.asarray(as_array(value, f"`{keyword}`"))
    if array.shape != (count,):
        raise CircmedError(
            f"`{keyword}` must have one entry for each of the {count} samples; its shape is {array.shape}."
        )
    return array
