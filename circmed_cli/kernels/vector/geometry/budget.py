"""The memory and time that one call of a solver takes. Callers import this without importing numba."""

from math import comb

LANES = 8
"""The number of float64 in a vector. Every column of a table has at least this many to spare."""

CORNER_SIZE = 8
"""The number of float64 that describe one corner of a region."""

MOST_CORNERS = 8192

REGION_SIZE = (MOST_CORNERS + 1) * CORNER_SIZE
"""The number of float64 that a region may need."""

FRAME_SIZE = 72
"""The number of float64 that describe a frame, with the scratch that it takes to find one."""

SAMPLE_COLUMNS = 12
"""The table of samples has four columns each for the samples, their homogeneous coordinates and scratch."""

_TABLE_COLUMNS = {"oja": 9, "halfspace": 7}
_FACE_COLUMNS = 11


def work_size(kind: str, channels: int, planar: bool, count: int) -> int:
    """Return how many float64 of scratch `solvers.solver(kind, channels, planar)` needs for up to `count` points."""
    stride = count + LANES
    shared = FRAME_SIZE + SAMPLE_COLUMNS * stride
    if kind == "hull":
        return shared + (_FACE_COLUMNS * 3 * stride if channels == 3 else 0)
    rows = max(comb(count, 2), comb(count, _samples_per_row(kind, channels, planar))) + LANES
    return shared + 2 * REGION_SIZE + _TABLE_COLUMNS[kind] * rows


def most_points(kind: str, channels: int, planar: bool) -> int:
    """Return the size of the largest set that a solver finishes in about ten seconds and a few hundred megabytes."""
    if kind == "hull":
        return 200_000 if channels == 2 else 100_000
    return 3000 if _samples_per_row(kind, channels, planar) == 2 else 300


def rough_cost(kind: str, channels: int, planar: bool, count: int) -> int:
    """Estimate how many nanoseconds one call of a solver takes on `count` scattered points."""
    if kind == "hull":
        # Scattered points have about count ** (2 / 3) layers.
        return round((8 if channels == 2 else 300) * count + 5 * (channels - 1) ** 2 * count ** (5 / 3))
    rows = comb(count, _samples_per_row(kind, channels, planar))
    if kind == "halfspace":
        per_row = 15 + count * channels / 6
    elif channels == 3 and planar:
        per_row = 70 + rows**0.35
    else:
        per_row = (18 + rows**0.35) * (channels - 1)
    return round(1000 * (channels - 1) ** 2 + rows * per_row)


def _samples_per_row(kind: str, channels: int, planar: bool) -> int:
    """Return how many samples define one row of a solver's table: 2 for a line and 3 for a plane."""
    return 2 if kind == "oja" and planar else channels
