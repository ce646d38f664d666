"""Find the separate series in one variable, as CF's discrete sampling geometries store stations, tracks and profiles.

A ragged array has the samples of all series along one axis, and an index or a count says which belong together. A
padded array has a row for each series, and the times of each row are its own.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ..errors import CircmedError
from ..samples.model import Series
from .cf import read_scaled
from .time_coordinates import microseconds_per_unit, read_times
from .variable import LONGEST_COORDINATE, Variable, axes_within, variables_along


def find_ragged_series(variable: Variable, variables: Sequence[Variable]) -> Series | None:
    """Return which series each sample of a ragged array belongs to, with any times. None if it is no ragged array."""
    for other in variables:
        if len(other.shape) != 1 or not variable.name.startswith(other.group) or other.dtype.kind not in "iuf":
            continue
        dimension = other.text("sample_dimension")
        if not dimension and other.dimensions and other.text("instance_dimension", "cf_role"):
            dimension = other.dimensions[0]
        if dimension in variable.dimensions:
            axis = variable.dimensions.index(dimension)
            groups = _read_groups(other, variable.shape[axis])
            if groups is not None:
                clock = next(filter(microseconds_per_unit, variables_along(variables, variable, axis)), None)
                return Series((axis,), groups, None if clock is None else read_times(clock))
    return None


def find_padded_series(
    variable: Variable, variables: Sequence[Variable], series_axes: Collection[int]
) -> Series | None:
    """Return the series of an array that has a row for each, with times that vary along both axes, or else None.

    `series_axes` are the axes that may list the series. The times must lie along one of them.
    """
    for clock in variables:
        axes = axes_within(clock, variable) if len(clock.shape) == 2 and microseconds_per_unit(clock) else ()
        if axes and set(axes) & set(series_axes) and 0 < clock.size <= LONGEST_COORDINATE:
            times = read_times(clock)
            if axes[0] not in series_axes:
                axes, times = axes[::-1], times.T
            return Series(axes, times=times)
    return None


def _read_groups(marker: Variable, length: int) -> np.ndarray | None:
    """Return the series of each of `length` samples, from a variable of counts, of indices or of identifiers.

    Return None if every sample has a different identifier, since each is then a series of its own.
    """
    if length > LONGEST_COORDINATE:
        raise CircmedError(
            f"{marker.name} divides more than {LONGEST_COORDINATE:,} samples into series. Split the file."
        )
    numbers = read_scaled(marker).astype(float)
    if marker.text("sample_dimension"):
        counts = np.nan_to_num(numbers)
        if (counts < 0).any() or counts.sum() > length:
            raise CircmedError(f"The counts in {marker.name} do not fit the {length:,} samples that they divide.")
        return np.searchsorted(np.cumsum(counts), np.arange(length), "right")
    distinct, groups = np.unique(numbers, return_inverse=True)
    return groups if marker.text("instance_dimension") or len(distinct) < length else None
