"""The mark of a map that was taken as one long signal."""

import numpy as np

from .arcs import LEAST_LEAP, arcs_between, convincing_ratio, mean_arc, median_arc, runs_smoothly

_MIN_LINE_LENGTH = 4
_CLOCK_LENGTHS = (12, 24, 48, 60)


def is_map(angles: np.ndarray, lines: np.ndarray, places: np.ndarray) -> bool:
    """Return whether angles that are listed line by line belong on a grid, rather than in one signal.

    `lines` has the line of the grid that each angle is in, and `places` its place along that line. Two counters also
    form a grid. But from hour 23 to the next day a signal runs on as ever, and from one station to the next it leaps.
    """
    grid = np.full((lines.max() - lines.min() + 1, places.max() + 1), np.nan)
    grid[lines - lines.min(), places] = angles
    if grid.shape[1] < _MIN_LINE_LENGTH:
        return False
    steps = arcs_between(angles[1:], angles[:-1])
    ends_line = lines[1:] != lines[:-1]
    along = steps[~ends_line]
    across = arcs_between(grid[1:], grid[:-1])
    if median_arc(along) > max(3 * median_arc(across), LEAST_LEAP) and not runs_smoothly(angles):
        return False

    # A daily cycle may be steepest at midnight, so the leaps must also exceed the steps just before them.
    usual_step = max(mean_arc(along), mean_arc(steps[:-1][ends_line[1:]]))
    leaps_at_ends = mean_arc(steps[ends_line]) > convincing_ratio(4 * int(ends_line.sum())) * usual_step
    half_line = grid.shape[1] // 2
    far_along = mean_arc(arcs_between(grid[:, half_line:], grid[:, :-half_line]))
    next_line_is_near = mean_arc(across) < min(0.7 * far_along, 3 * mean_arc(along))
    # A daily cycle also makes the next line near, if each line is a day.
    return leaps_at_ends or (next_line_is_near and grid.shape[1] not in _CLOCK_LENGTHS)
