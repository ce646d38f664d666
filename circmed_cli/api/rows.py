"""What a caller says about each row of a signal: its time, its group and its speed."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CircmedError, UsageError, warn
from ..options import Options
from ..samples import LoadedSamples
from ..samples.model import NO_TIME
from .from_numpy import InputArray, as_array, is_lazy

_MOST_SECONDS = 1e11
"""Beyond the year 5000. Milliseconds since 1970 passed it in 1973."""


def check_rows(options: Options, arranged: InputArray, **columns: Any) -> None:
    wanting = ("last", "by_duration", *["window"] * (arranged.layout.time_axis is None))
    if columns["time"] is None and (name := next((name for name in wanting if name in options.given), None)):
        raise UsageError(f"`{name}` needs `time`, the time of each sample, or data with an index of times.")
    if options.calm is not None and columns["speed"] is None:
        raise UsageError("`calm` needs `speed`, the speed at each sample.")
    if columns["speed"] is not None and not options.kind.on_angles:
        raise UsageError(f"`speed` marks calms among directions, and does not apply to {options.kind.name}.")
    named = [name for name, column in columns.items() if column is not None]
    if named and (len(arranged.layout.shape) != 1 or is_lazy(arranged.data)):
        raise UsageError(f"`{named[0]}` is for a signal in memory, with one sample to a row.")


def with_rows(data: LoadedSamples, options: Options, time: Any, group_by: Any, speed: Any) -> LoadedSamples:
    count, samples = data.layout.shape[0], data.samples
    if speed is not None:
        calms = _calms(speed, options.calm or 0, count)
        samples = replace(samples.with_mask(~calms), never_fill=calms)
    times = None if time is None else _times(time, count, options.needs_times)
    return replace(data, samples=samples, times=times, groups=None if group_by is None else _groups(group_by, count))


def _times(time: Any, count: int, are_measured: bool) -> np.ndarray:
    """Microseconds, from datetimes, ISO 8601 text or seconds. Numbers of any unit serve if they only give the order."""
    if getattr(getattr(time, "dtype", None), "tz", None) is not None:  # A pandas column with a zone.
        time = time.to_numpy(dtype="datetime64[us]")
    times, hidden = _per_row(time, "time", count), np.ma.getmask(time)
    if times.dtype.kind not in "iuf":
        try:
            stamps = times.astype("timedelta64[us]" if times.dtype.kind == "m" else "datetime64[us]").view(np.int64)
        except (TypeError, ValueError) as error:
            raise CircmedError(f"`time` must be datetimes or seconds: {error}") from None
        return np.where(hidden, NO_TIME, stamps)
    known = np.isfinite(times) & (times != NO_TIME) & ~hidden
    if not are_measured:
        return np.where(known, np.unique(times, return_inverse=True)[1], NO_TIME)
    seconds = np.where(known, times, 0).astype(np.float64)
    if (farthest := np.abs(seconds).max(initial=0)) > _MOST_SECONDS:
        doubt = (
            f"`time` reaches {farthest:.3g}, which as seconds is {farthest / 3.156e7:,.0f} years. "
            "Pass datetimes, or divide it down to seconds."
        )
        if farthest >= 9e12:
            raise CircmedError(doubt)
        warn(doubt)
    return np.where(known, np.rint(seconds * 1e6).astype(np.int64), NO_TIME)


def _groups(labels: Any, count: int) -> np.ndarray:
    array = _per_row(labels, "group_by", count)
    return np.unique(array.astype(str) if array.dtype.kind == "O" else array, return_inverse=True)[1]


def _calms(speed: Any, calm: float, count: int) -> np.ndarray:
    speeds = _per_row(speed, "speed", count)
    if speeds.dtype.kind not in "iuf":
        raise CircmedError(f"`speed` must be real numbers, not {speeds.dtype}.")
    return (speeds <= calm) & ~np.ma.getmaskarray(speed)


def _per_row(column: Any, name: str, count: int) -> np.ndarray:
    array = np.asarray(as_array(column, f"`{name}`"))
    if array.shape != (count,):
        raise CircmedError(f"`{name}` must have one entry for each of the {count} samples; its shape is {array.shape}.")
    return array
