"""The peers of the benchmark: other programs that do the same work as circmed, or the nearest that there is."""

import importlib
import importlib.util
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...api.functions import apply_filter
from ...engine.circle import RADIANS
from ...kernels import catalogue
from ...kernels.runtime.native import kernel
from ..goldstein import goldstein

AgreementCheck = Callable[[np.ndarray, np.ndarray, np.ndarray, int], bool]
"""A function of the data, circmed's result, the peer's result and the size, which says whether the results agree."""


class Peer(NamedTuple):
    """Another program's filter, and how to call it and check its result."""

    name: str
    module: str
    """The name of the module that provides the filter."""
    run: Callable[[Any, np.ndarray, int], np.ndarray]
    """A function of the imported module, the data and the size of the window, which returns the filtered data."""
    agrees: AgreementCheck | None = None
    """The check of its result, or None if it computes something else and serves only as a measure of time."""
    prepare: Callable[[np.ndarray], np.ndarray] = np.asarray
    """A function that converts the data to the form that the peer takes. It is not timed."""
    by_rows: bool = False
    """Whether it takes the same time for every row, so that a few rows can stand for all."""

    def load(self) -> ModuleType | None:
        """Import the peer's module and limit it to one thread. Return None if it is not installed."""
        if importlib.util.find_spec(self.module.partition(".")[0]) is None:
            return None
        module = importlib.import_module(self.module)
        for setter in ("setNumThreads", "SetNumberOfThreads"):  # OpenCV's and DIPlib's.
            if hasattr(module, setter):
                getattr(module, setter)(1)
        return module


def _as_authors_input(values: np.ndarray) -> np.ndarray:
    """Convert angles to what pycirclemedianfilter takes: float64 radians in -π..π, as a matrix in Fortran order.

    Integers are taken for degrees, and a signal becomes a single column.
    """
    angles = values if values.dtype.kind == "f" else np.radians(np.where(values > 180, values - 360.0, values))
    return np.asfortranarray(angles.reshape(len(angles), -1), np.float64)


def _authors_window(values: np.ndarray, size: int) -> tuple[int, int]:
    """Return the height and width of the window for a matrix, which is a signal if it has one column."""
    return size, size if values.shape[1] > 1 else 1


def _same_cost(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray, size: int) -> bool:
    """Check that wherever two arc medians differ they are tied in cost, to within the rounding of circmed's grid."""
    angles = _as_authors_input(values)
    our_angles = _as_authors_input(ours)
    height, width = _authors_window(angles, size)
    padded = np.pad(angles, ((height // 2,), (width // 2,)), "symmetric")
    tolerance = height * width * 2 * math.pi * (1e-7 if values.dtype == np.float32 else 1e-11)
    for y, x in np.argwhere(RADIANS.distance(our_angles, theirs) > 1e-9):
        window = padded[y : y + height, x : x + width]
        our_cost = RADIANS.distance(window, our_angles[y, x]).sum()
        their_cost = RADIANS.distance(window, theirs[y, x]).sum()
        if abs(our_cost - their_cost) > tolerance:
            return False
    return True


def _same_inside(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray, size: int) -> bool:
    """Check that two results are equal away from the border, which each peer treats in its own way."""
    inside = (slice(size // 2, -(size // 2) or None),) * ours.ndim
    return np.array_equal(ours[inside], np.asarray(theirs)[inside])


def _same_delayed(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray, size: int) -> bool:
    """Check that circmed's centred windows give the same results as the peer's trailing ones."""
    return np.array_equal(ours[size // 2 : len(ours) - size // 2], theirs[size - 1 :])


def _same_angles(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray, size: int) -> bool:
    """Check that over 98% of the angles agree to a milliradian.

    The rest are allowed for, since a direction is ill defined where vectors nearly cancel or an iteration stops early.
    """
    return bool(np.mean(RADIANS.distance(ours, theirs) < 1e-3) > 0.98)


def _uniform_circular_mean(ndimage: Any, values: np.ndarray, size: int) -> np.ndarray:
    """Return the circular mean of each window, by scipy's uniform filter on the sines and cosines."""
    return np.arctan2(ndimage.uniform_filter(np.sin(values), size), ndimage.uniform_filter(np.cos(values), size))


def _plain_weiszfeld(_: Any, values: np.ndarray, size: int) -> np.ndarray:
    """Return the normalized L1 median of each window, by Weiszfeld's plain iteration."""
    padded = np.pad(values.astype(np.float64), size // 2, "symmetric")
    out = np.empty(values.shape)
    kernel(catalogue.vector.weiszfeld.directions)(np.cos(padded), np.sin(padded), values.shape, size, out)
    return out


def _median_of_each_channel(ndimage: Any, values: np.ndarray, size: int) -> np.ndarray:
    return np.stack([ndimage.median_filter(channel, size) for channel in np.moveaxis(values, -1, 0)], axis=-1)


def circmed_as_peer(name: str, prepare: Callable[[np.ndarray], np.ndarray] = np.asarray, **options: Any) -> Peer:
    """Return a peer that is circmed itself, on one thread and with `options`, to show what another option costs."""
    return Peer(
        name, "numpy", lambda _, values, size: apply_filter(values, size=size, threads=1, **options), prepare=prepare
    )


AUTHORS = Peer(
    "pycirclemedianfilter",
    "pycirclemedianfilter",
    lambda peer, values, size: peer.medfilt_circ2d(values, *_authors_window(values, size)),
    agrees=_same_cost,
    prepare=_as_authors_input,
)
"""Storath and Weinmann's own C++ for the arc median."""
AUTHORS_QUANTIZED = AUTHORS._replace(
    name="its 360 levels",
    run=lambda peer, values, size: peer.medfilt_circ2d_quant(values, size, size, np.radians(np.arange(-179.0, 181))),
)
SCIPY = Peer(
    "scipy",
    "scipy.ndimage",
    lambda ndimage, values, size: ndimage.median_filter(values, size),
    agrees=_same_inside,
    by_rows=True,
)
SCIPY_TIME_ONLY = SCIPY._replace(name="scipy median", agrees=None)
SCIPY_EACH_CHANNEL = SCIPY._replace(name="scipy, each channel", run=_median_of_each_channel, agrees=None)
SCIPY_UNIFORM = Peer("scipy uniform", "scipy.ndimage", _uniform_circular_mean, agrees=_same_angles)
DIPLIB = Peer(
    "DIPlib",
    "diplib",
    lambda dip, values, size: dip.MedianFilter(dip.Image(values, None), dip.Kernel([size, size], "rectangular")),
    agrees=_same_inside,
    by_rows=True,
)
OPENCV = Peer("OpenCV", "cv2", lambda cv2, values, size: cv2.medianBlur(values, size), agrees=_same_inside)
BOTTLENECK = Peer(
    "bottleneck",
    "bottleneck",
    lambda bottleneck, values, size: bottleneck.move_median(values, size),
    agrees=_same_delayed,
)
WEISZFELD = Peer("plain Weiszfeld", "numpy", _plain_weiszfeld, agrees=_same_angles, by_rows=True)
GOLDSTEIN = Peer("numpy Goldstein", "numpy", lambda _, values, size: goldstein(values))
