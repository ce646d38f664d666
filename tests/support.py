"""What several test files share."""

import subprocess
import sys

import numpy as np
import pytest

from reference import windows


def same_bits(a, b):
    assert a.dtype == b.dtype
    np.testing.assert_array_equal(a, b)
    assert a.tobytes() == b.tobytes()


def coarse(rng, shape, holes=0.0):
    """Degrees of few levels, with antipodes and both spellings of north: ties everywhere."""
    return with_holes(rng, rng.integers(0, 13, shape) * 30.0, holes)


def with_holes(rng, values, share, axes=None):
    values[rng.random(values.shape[:axes]) < share] = np.nan
    return values


WINDOWS = ["box", "even", "disc", "footprint", "volume", "weights", "amoeba", "trailing", "time"]


def window_case(name, rng, make, distance, beta):
    """Data from make(shape), the keywords for one sort of window, and the same window for the twins."""
    values = make((150,) if name in ("trailing", "time") else (3, 5, 6) if name == "volume" else (9, 14))
    ring = np.array([[0, 1, 1, 0], [1, 0, 0, 1], [1, 1, 0, 1]])
    times = rng.integers(0, 900, 150)
    weights = rng.integers(0, 5, (9, 14)) * 0.25
    options, window = {
        "box": ({"size": 5}, windows.fixed(np.ones((5, 5), int))),
        "even": ({"size": (2, 4), "border": "wrap", "min_valid": 7}, windows.fixed(np.ones((2, 4), int), "wrap")),
        "disc": (
            {"size": 5, "shape": "disc", "border": "shrink", "fill": True},
            windows.fixed(windows.disc(5, 5), "shrink"),
        ),
        "footprint": ({"footprint": ring, "border": "nearest"}, windows.fixed(ring, "nearest")),
        "volume": ({"size": (3, 3, 3)}, windows.fixed(np.ones((3, 3, 3), int))),
        "weights": ({"size": 3, "weights": weights}, windows.fixed(np.ones((3, 3), int))),
        "amoeba": ({"size": 7, "amoeba": beta, "fill": True}, windows.amoeba(values, 3, beta, distance)),
        "trailing": ({"size": 8, "trailing": True}, windows.fixed(np.ones(8, int), "shrink", trailing=True)),
        "time": ({"window": 60, "time": times}, windows.by_time(times, 60)),
    }[name]
    shared = {key: options[key] for key in ("fill", "min_valid", "weights") if key in options}
    return values, options, {"window": window, **shared}


COMMAND = [sys.executable, "-m", "circmed_cli"]

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals, modes, links or shell")


def phase(rng, shape=(40, 50), dtype="float32"):
    return rng.uniform(-np.pi, np.pi, shape).astype(dtype)


def in_child(*arguments, script=None, **options):
    """Run the command, or a script, in a process of its own."""
    start = COMMAND if script is None else [sys.executable, "-c", script]
    return subprocess.run([*start, *map(str, arguments)], capture_output=True, timeout=200, **options)
