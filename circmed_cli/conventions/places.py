"""Judge a variable's axes by the latitudes and longitudes of its samples, whatever the axes are called.

Places are compared as points on the unit sphere, so that neither the date line nor a pole makes a jump.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .axis_names import LATITUDE_NAME, LONGITUDE_NAME
from .cf import DEGREES_EAST, DEGREES_NORTH, read_scaled
from .closure import MOST_OVERLAP
from .variable import Variable, axes_within

_LONGEST_LINE = 1 << 18
"""Only so many places are read along an axis."""
_FEWEST_TO_JUMP = 8
"""Fewer places than this do not show whether they are in order."""
_MOORING_RADIUS = np.radians(0.1)
"""How far the fixes of an instrument that stays in one place may scatter, as those of a moored buoy do."""


class Places(NamedTuple):
    """The latitude and longitude of a variable's samples, where both vary along the same one or two axes."""

    latitude: Variable
    longitude: Variable
    axes: tuple[int, ...]
    """The variable's axes along which they lie, in the order of the axes of `latitude`."""

    def jump_along(self, axis: int, is_one_track: bool) -> bool:
        """Return whether neighbours along an axis are hardly nearer to each other than any two of its places.

        `is_one_track` says that the axis may be the log of one instrument, whose fixes scatter even at rest.
        """
        least_jump = _MOORING_RADIUS if is_one_track else 0.0
        lines = [_known(line) for line in self._lines(axis)]
        return all(len(line) >= _FEWEST_TO_JUMP and _jumps(line, least_jump) for line in lines)

    def is_smooth_map(self) -> bool:
        """Return whether the places form a curvilinear grid or a swath: along both axes, each step is like the last."""
        return len(self.axes) == 2 and all(any(map(_is_smooth, self._lines(axis))) for axis in self.axes)

    def overlap_along(self, axis: int) -> int | None:
        """Return how many places at the end of an axis repeat its first ones, or None unless the axis closes."""
        if self.latitude.shape[self.axes.index(axis)] > _LONGEST_LINE:
            return None
        overlaps = {_overlap(line) for line in self._lines(axis) if _has_sound_ends(line)}
        return overlaps.pop() if len(overlaps) == 1 else None

    def _lines(self, axis: int) -> Iterator[np.ndarray]:
        """Yield the points along an axis, with NaN where unknown. Of a map, three lines across it are read."""
        shape = self.latitude.shape
        along = self.axes.index(axis)
        breadth = shape[1 - along] if len(shape) == 2 else 1
        for index in sorted({breadth * quarter // 4 for quarter in (1, 2, 3)}):
            region = [slice(index, index + 1)] * len(shape)
            region[along] = slice(0, min(shape[along], _LONGEST_LINE))
            degrees = [read_scaled(part, tuple(region)).astype(float).ravel() for part in self[:2]]
            yield _points(*degrees)


def find_places(variable: Variable, variables: Sequence[Variable]) -> Places | None:
    """Find the latitude and longitude of a variable's samples, unless each is the coordinate of an axis of its own."""
    named = variable.text("coordinates").split()
    located = [
        (other, axes)
        for other in sorted(variables, key=lambda other: (other.leaf not in named, -len(other.group)))
        if 1 <= len(other.shape) <= 2 and other.size and (axes := axes_within(other, variable))
    ]
    for latitude, axes in located:
        if _is_latitude(latitude):
            for longitude, longitude_axes in located:
                if longitude_axes == axes and is_longitude(longitude):
                    return Places(latitude, longitude, axes)
    return None


def is_longitude(variable: Variable) -> bool:
    """Return whether a variable holds longitudes, by its name, unit or standard name."""
    return _is_coordinate_of(variable, "longitude", LONGITUDE_NAME, DEGREES_EAST)


def _is_latitude(variable: Variable) -> bool:
    return _is_coordinate_of(variable, "latitude", LATITUDE_NAME, DEGREES_NORTH)


def _is_coordinate_of(variable: Variable, standard_name: str, name_pattern: str, unit_pattern: str) -> bool:
    """Return whether a variable has this standard name, or a name or unit that matches its pattern."""
    if variable.text("standard_name") == standard_name or re.fullmatch(
        f"(nav_|x)?{name_pattern}", variable.leaf.lower()
    ):
        return True
    # Directions too are said to be in degrees_north, but they are not marked as auxiliary.
    return variable.is_auxiliary and bool(re.fullmatch(unit_pattern, variable.text("units").lower()))


def _points(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """Convert degrees to rows of x, y and z on the unit sphere. A place that is off the globe becomes NaN."""
    is_known = (np.abs(latitudes) <= 90) & (np.abs(longitudes) <= 720)
    north, east = np.radians(np.where(is_known, [latitudes, longitudes], np.nan))
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _known(points: np.ndarray) -> np.ndarray:
    """Return the points that are not NaN."""
    return points[~np.isnan(points[:, 0])]


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1)


def _jumps(points: np.ndarray, least_jump: float) -> bool:
    """Return whether the median step is over `least_jump`, and too long for points that are in order.

    It is too long if it exceeds 0.3 of the median distance between random pairs of points, or more for a short line.
    """
    count = len(points)
    step = np.median(_lengths(np.diff(points, axis=0)))
    shuffled = points[np.random.default_rng(0).permutation(count)]
    spread = np.median(_lengths(points - shuffled))
    # Along a line or a ring of n points that ratio is about 4 / n, and in no order it is about 1.
    return bool(step > least_jump and step > max(0.3, 6 / count) * spread)


def _is_smooth(points: np.ndarray) -> bool:
    """Return whether the median change from one step to the next is under half the median step."""
    points = _known(points)
    if len(points) < 3:
        return False
    steps = np.diff(points, axis=0)
    return bool(np.median(_lengths(np.diff(steps, axis=0))) < 0.5 * np.median(_lengths(steps)))


def _has_sound_ends(points: np.ndarray) -> bool:
    """Return whether a line is long enough to close, and has known and distinct places at both its ends."""
    return len(points) >= 2 * MOST_OVERLAP and bool((_lengths(points[[1, -1]] - points[[0, -2]]) > 1e-9).all())


def _overlap(points: np.ndarray) -> int | None:
    """Return how many of a line's last points repeat its first ones, or None unless it ends where it starts."""
    first_step, last_step = _lengths(points[[1, -1]] - points[[0, -2]])
    for overlap in range(1, MOST_OVERLAP + 1):
        if (_lengths(points[-overlap:] - points[:overlap]) < 0.25 * first_step).all():
            return overlap
    return 0 if _lengths(points[0] - points[-1]) < 1.25 * max(first_step, last_step) else None
