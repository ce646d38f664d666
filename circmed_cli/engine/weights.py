"""Weights as whole numbers, so that weighted costs are exact and ties are real."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..kernels import catalogue
from ..kernels.runtime.native import kernel
from .sums import maxima
from .tiles.tile import Tile

WEIGHT_BITS = 31
_BAND_BITS = 8
_TINY = 2.0**-600


def with_whole_weights(tile: Tile, method: Callable[[Tile], np.ndarray]) -> np.ndarray:
    """Run `method` with weights below 2^31, rounded to 22 bits or better of each window's greatest.

    The scale depends only on the power of 256 that a window's greatest weight falls under, so not on the
    tile. A tile whose windows fall under several is filtered once for each.
    """
    weights = tile.weights
    if weights is None:
        return method(tile)
    top = _band(float(weights.max()))
    heavy = np.greater(weights, math.ldexp(1.0, _BAND_BITS * (top - 1)), out=tile.like(bool))
    result = method(_scaled(tile, weights, top))
    if heavy.all() or maxima(tile, heavy.view(np.uint8)).all():
        return result
    greatest = maxima(tile, weights)
    while (lighter := (greatest > 0) & (greatest <= math.ldexp(1.0, _BAND_BITS * (top - 1)))).any():
        top = _band(float(greatest[lighter].max()))
        result[lighter] = method(_scaled(tile, weights, top))[lighter]
    return result


def with_normal_weights(tile: Tile, method: Callable[[Tile], np.ndarray]) -> np.ndarray:
    """Run `method`, and once more with its weights raised for windows that have only ones too small to multiply."""
    result, weights = method(tile), tile.weights
    if weights is None or weights.dtype != np.float64 or not ((weights < _TINY) & (weights > 0)).any():
        return result
    raised = np.multiply(np.minimum(weights, _TINY), 1 / _TINY, out=tile.like(np.float64))
    light = maxima(tile, weights) < _TINY
    result[light] = method(replace(tile, weights=raised))[light]
    return result


def whole_footprint(weights: np.ndarray) -> np.ndarray:
    """The least whole numbers in the same proportions, as nearly as a sum below 2^31 allows."""
    shares = weights.astype(np.float64)
    if not 2.0**-100 < shares.max() < 2.0**100:
        shares /= shares.max()
    for scale in (1, 10**4, 1 / max(shares[shares > 0].min(), 1e-200)):
        whole = np.rint(shares * scale)
        if whole.sum() < 2**WEIGHT_BITS and np.allclose(whole, shares * scale, rtol=1e-7, atol=0):
            break
    else:
        whole = np.ceil(shares * (2 ** (WEIGHT_BITS - 1) / shares.sum()))
    integers = whole.astype(np.int64)
    return integers // np.gcd.reduce(integers, axis=None)


def _band(weight: float) -> int:
    """The least b for which the weight is at most 256^b."""
    fraction, exponent = math.frexp(weight)
    return -(-(exponent - (fraction == 0.5)) // _BAND_BITS)


def _scaled(tile: Tile, weights: np.ndarray, band: int) -> Tile:
    """The factor 625 keeps four decimals exact. Large weights do without it, to keep whole numbers exact."""
    factor, shift = (625, 21) if band <= 2 else (1, 30)
    whole = tile.like(np.uint32)
    shift -= _BAND_BITS * band
    scales = math.ldexp(factor, shift // 2), math.ldexp(1.0, shift - shift // 2)  # One double could overflow.
    kernel(catalogue.sums.round_weights)(weights, weights.size, scales, whole)
    return replace(tile, weights=whole)
