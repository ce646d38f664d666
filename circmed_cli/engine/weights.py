"""Rounding weights to integers, so that weighted costs are exact and ties are real."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..kernels import catalogue
from ..kernels.runtime.native import kernel
from .sums import maxima
from .tiles.tile import Tile

WEIGHT_BITS = 31
"""An integer weight has at most this many bits."""

_LEVEL_BITS = 8
"""Weights are grouped into levels of magnitude that are this many bits apart."""
_TINY = 2.0**-600
"""Products of weights below this could underflow."""


def run_with_integer_weights(tile: Tile, compute: Callable[[Tile], np.ndarray]) -> np.ndarray:
    """Return `compute(tile)`, with the tile's weights, if any, scaled and rounded to integers below 2^31.

    Each window's greatest weight keeps at least 22 bits. The scale depends only on the power of 256 that this weight
    falls under, and so not on the tile. A tile whose windows fall under several powers is computed once for each.
    """
    weights = tile.weights
    if weights is None:
        return compute(tile)
    level = _level_of(float(weights.max()))
    is_heavy = np.greater(weights, _floor_of(level), out=tile.empty_samples(bool))
    result = compute(_with_rounded_weights(tile, weights, level))
    if is_heavy.all() or maxima(tile, is_heavy.view(np.uint8)).all():
        return result
    greatest = maxima(tile, weights)
    while True:
        is_lighter = (greatest > 0) & (greatest <= _floor_of(level))
        if not is_lighter.any():
            return result
        level = _level_of(float(greatest[is_lighter].max()))
        result[is_lighter] = compute(_with_rounded_weights(tile, weights, level))[is_lighter]


def run_without_underflow(tile: Tile, compute: Callable[[Tile], np.ndarray]) -> np.ndarray:
    """Return `compute(tile)`. Windows whose weights are all too small to multiply are redone with them scaled up."""
    result = compute(tile)
    weights = tile.weights
    if weights is None or weights.dtype != np.float64 or not ((weights < _TINY) & (weights > 0)).any():
        return result
    scaled_up = np.multiply(np.minimum(weights, _TINY), 1 / _TINY, out=tile.empty_samples(np.float64))
    all_tiny = maxima(tile, weights) < _TINY
    result[all_tiny] = compute(replace(tile, weights=scaled_up))[all_tiny]
    return result


def integer_footprint(weights: np.ndarray) -> np.ndarray:
    """Return the smallest integers in the same proportions as the weights, as nearly as a sum below 2^31 allows."""
    shares = weights.astype(np.float64)
    if not 2.0**-100 < shares.max() < 2.0**100:
        shares /= shares.max()
    # The weights may be integers already, or short decimals, or multiples of the least of them.
    for scale in (1, 10**4, 1 / max(shares[shares > 0].min(), 1e-200)):
        rounded = np.rint(shares * scale)
        if rounded.sum() < 2**WEIGHT_BITS and np.allclose(rounded, shares * scale, rtol=1e-7, atol=0):
            break
    else:
        rounded = np.ceil(shares * (2 ** (WEIGHT_BITS - 1) / shares.sum()))
    integers = rounded.astype(np.int64)
    return integers // np.gcd.reduce(integers, axis=None)


def _level_of(weight: float) -> int:
    """Return a weight's level of magnitude: the least n for which it is at most 256^n."""
    fraction, exponent = math.frexp(weight)
    if fraction == 0.5:  # The weight is exactly a power of two.
        exponent -= 1
    return -(-exponent // _LEVEL_BITS)


def _floor_of(level: int) -> float:
    """Return 256^(level - 1), which is the greatest weight of the level below."""
    return math.ldexp(1.0, _LEVEL_BITS * (level - 1))


def _with_rounded_weights(tile: Tile, weights: np.ndarray, level: int) -> Tile:
    """Return the tile with integer weights, scaled so that a weight of 256^level fills 31 bits."""
    # The factor 625 keeps four decimals exact. Large weights do without it, to keep integers exact.
    factor, shift = (625, 21) if level <= 2 else (1, 30)
    shift -= _LEVEL_BITS * level
    # The scale is passed as two factors, since one double could overflow.
    scales = (math.ldexp(factor, shift // 2), math.ldexp(1.0, shift - shift // 2))
    rounded = tile.empty_samples(np.uint32)
    kernel(catalogue.sums.round_weights)(weights, weights.size, scales, rounded)
    return replace(tile, weights=rounded)
