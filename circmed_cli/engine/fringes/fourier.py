"""Windowed Fourier filtering with patches of one side."""

import functools
import math

import numpy as np

from ...kernels import catalogue
from ...kernels.records import Estimate, Patches, Phasors
from ...kernels.runtime.native import kernel
from . import planes


def strong_fringes(samples: Phasors, sharing: np.ndarray, side: int, threshold: float) -> Estimate:
    """What is left of the samples when each patch keeps only the frequencies `threshold` times above its noise."""
    shape, spanned = sharing.shape, sharing.ndim - 1
    depth, height, width = (1,) * (3 - spanned) + shape[1:]
    deep, high, wide = (1,) * (3 - spanned) + (side,) * spanned
    patches = Patches(shape[0], (depth, height, width), (deep, high, wide), *_tables(side, spanned))
    room, lanes = planes.empty_phasors((deep * high, wide + 1, planes.LANES)), planes.empty((planes.LANES,))
    out = Estimate(Phasors(planes.full(shape, 0), planes.full(shape, 0)), planes.full(shape, 0))
    kernel(catalogue.fringes.spectra.shrink)(samples, sharing, patches, float(threshold), room, lanes, out)
    return out


@functools.cache
def _tables(side: int, spanned: int) -> tuple[np.ndarray, Phasors]:
    arch = np.sin(math.pi * (np.arange(side) + 0.5) / side)
    taper = functools.reduce(np.multiply.outer, [arch] * spanned)
    angles = -math.tau * np.arange(side // 2) / side
    return taper.astype(np.float32), Phasors(np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32))
