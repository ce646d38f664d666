"""Windowed Fourier filtering with patches of one side."""

import functools
import math

import numpy as np

from ...kernels import catalogue
from ...kernels.fringes.records import Estimate, Patches, PatchMemory, Phasors
from ...kernels.runtime.native import kernel
from . import planes


def strong_fringes(samples: Phasors, oversampling: np.ndarray, side: int, threshold: float) -> Estimate:
    """Filter overlapping patches of this `side`, keeping frequencies of over `threshold` times the noise's power."""
    shape = samples.x.shape
    spanned = len(shape) - 1
    depth, height, width = (1,) * (3 - spanned) + shape[1:]
    deep, high, wide = (1,) * (3 - spanned) + (side,) * spanned
    patches = Patches(shape[0], (depth, height, width), (deep, high, wide), *_tables(side, spanned))
    memory = PatchMemory(
        spectra=planes.empty_phasors((deep * high, wide + 1, planes.LANES)),
        shuffled=planes.empty((wide, planes.LANES)),
    )
    out = Estimate(planes.zero_phasors(shape), planes.full(shape, 0))
    shrink = kernel(catalogue.fringes.spectra.shrink)
    shrink(samples, (oversampling, planes.rows_of(shape)), patches, float(threshold), memory, out)
    return out


@functools.cache
def _tables(side: int, spanned: int) -> tuple[np.ndarray, np.ndarray, Phasors]:
    """Return the `taper`, `row_taper` and `twiddles` of `Patches`."""
    taper = np.sin(math.pi * (np.arange(side) + 0.5) / side)
    row_taper = functools.reduce(np.multiply.outer, [taper] * (spanned - 1), np.ones(1))
    angles = -math.tau * np.arange(side) / side
    twiddles = Phasors(np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32))
    return taper.astype(np.float32), row_taper.astype(np.float32), twiddles
