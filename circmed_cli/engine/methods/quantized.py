"""The arc median of data with few distinct values: the set-up for `kernels.circular.quantized`."""

import math

import numpy as np
from numpy.typing import DTypeLike

from ...kernels import catalogue
from ...kernels.records import MISSING, Codes, Levels
from ...kernels.runtime.native import VECTOR_BYTES, kernel
from ..plan import Plan
from ..ranks import distinct_values, sortable
from ..sums import counts
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk
from .sweep import SCORE_DTYPES, score_type_for

_STRIP_BYTES = 256 << 10
_SLIDING_LANES = 8
_MAX_COLUMN_SCORES = 8 << 20
# Unless it is asked for, the algorithm is not used on a tile with more distinct values, or more aliases, than this.
# An alias is a value that has the same angle as another, as 0 and 360 do.
_MAX_VALUES = 4095
_MAX_ALIASES = 8


class Quantized:
    """A tile described by its distinct values, from which the arc median is found by scoring every level.

    A level is a distinct fold: an angle or its antipode, whichever lies on the first half turn. Each value has a key,
    which is twice the index of its level, plus 1 if it lies on the second half turn.
    """

    def __init__(self, tile: Tile, plan: Plan, distinct: np.ndarray, value_indices: np.ndarray) -> None:
        self.tile = tile
        self.plan = plan
        self.distinct = distinct
        self.value_indices = value_indices
        """The index in `distinct` of each sample."""
        self.turn, self.codes = plan.circle.encode(distinct, valid=None)
        halves, folds = np.divmod(self.codes, self.turn // 2)
        self.folds, levels = np.unique(folds, return_inverse=True)
        self.keys = 2 * levels + halves
        self.aliases = np.flatnonzero(np.bincount(self.keys)[self.keys] > 1)
        """The indices of the values that share their angle with another value, as 0 and 360 do."""
        self.unit = math.gcd(self.turn // 2, int(np.gcd.reduce(self.folds)))
        """The codes' greatest common divisor. In this unit, integer degrees fit in 16 bits even if they are floats."""

    @classmethod
    def of(cls, tile: Tile, plan: Plan, max_values: int) -> "Quantized | None":
        """Describe a tile by its distinct values, or return None if it has none, or more than `max_values`."""
        indexed = distinct_values(tile, max_values)
        if indexed is None:
            return None
        distinct, value_indices = indexed
        return cls(tile, plan, distinct, value_indices) if distinct.size else None

    @classmethod
    def if_faster(cls, tile: Tile, plan: Plan, rival_cost: float) -> "Quantized | None":
        """Describe a tile by its distinct values, or return None if this algorithm should not be chosen for it.

        It is chosen if column sums apply, values and aliases are within their limits, and the estimated nanoseconds for
        each result are below `rival_cost`.
        """
        if rival_cost < _cost(score_bytes=0) or not _suits_column_sums(tile, plan):
            return None
        quantized = cls.of(tile, plan, _MAX_VALUES)
        if quantized is None or quantized.aliases.size > _MAX_ALIASES:
            return None
        greatest_score = tile.window.count * quantized.turn // 2 // quantized.unit
        score_bytes = quantized.folds.size * _narrowest_integer(greatest_score).itemsize
        return quantized if _cost(score_bytes) < rival_cost else None

    def median(self) -> np.ndarray:
        """Return the arc median of each of the tile's windows, as one of the stored values."""
        tile = self.tile
        winning_keys = tile.empty_results(np.int32)
        column_scores = self.folds.size * tile.values.shape[2]
        by_columns = _suits_column_sums(tile, self.plan) and column_scores < _MAX_COLUMN_SCORES
        sample_codes = self._run_by_columns(winning_keys) if by_columns else self._run_by_sliding(winning_keys)

        value_by_key = np.zeros(2 * self.folds.size, self.distinct.dtype)
        value_by_key[self.keys] = self.distinct
        out = value_by_key.take(winning_keys, mode="clip", out=tile.empty_results(value_by_key.dtype))
        # Of several values for the winning angle, the smallest one in the window is taken, so it is written last.
        for alias in self.aliases[np.argsort(sortable(self.distinct[self.aliases]))[::-1]]:
            is_in_window = counts(tile, self.value_indices == alias) > 0
            out[is_in_window & (winning_keys == self.keys[alias])] = self.distinct[alias]
        # But a centre that has the winning angle keeps its stored value.
        if tile.has_centres and (self.aliases.size or not by_columns):
            code_by_key = np.column_stack((self.folds, self.folds + self.turn // 2)) // (self.unit if by_columns else 1)
            centre_wins = code_by_key.take(winning_keys, mode="clip") == tile.centres(sample_codes)
            np.copyto(out, tile.centres(tile.values), where=centre_wins)
        return out

    def _run_by_columns(self, out: np.ndarray) -> np.ndarray:
        """Write the key of each rectangle's median to `out`, by column sums. Return the samples' codes over `unit`."""
        tile = self.tile
        assert tile.fixed_window is not None
        _, height, width = tile.fixed_window.shape
        half_turn = self.turn // 2 // self.unit
        column_dtype = _narrowest_integer(2 * height * half_turn)
        score_dtype = _narrowest_integer(max(2, width) * height * half_turn)
        lanes = VECTOR_BYTES // column_dtype.itemsize
        levels = _allocate_levels(self.folds // self.unit, lanes, column_dtype, score_dtype)
        strip_columns = max(_STRIP_BYTES // (levels.length * column_dtype.itemsize), 2 * width)
        column_scores = arena.empty((min(strip_columns, tile.shape[2]) + width) * levels.length, column_dtype)
        angles = Codes(turn=2 * half_turn, codes=self._for_each_sample(self.codes // self.unit, np.int64))
        run = kernel(catalogue.circular.quantized.box, column=column_dtype.name, score=score_dtype.name, count=lanes)
        run(tile.frame, angles, levels, (height, width), strip_columns, column_scores, out)
        return angles.codes

    def _run_by_sliding(self, out: np.ndarray) -> np.ndarray:
        """Write the key of each window's median to `out`, by sliding any form of window. Return the samples' codes."""
        tile = self.tile
        angles = self.plan.circle.encode(tile.values, tile.valid)
        score_type = score_type_for(tile, self.turn)
        levels = _allocate_levels(self.folds, _SLIDING_LANES, np.int64, SCORE_DTYPES[score_type])
        keys = self._for_each_sample(self.keys, np.int32)
        walk = Walk(tile, single_block=True)
        walk.run(catalogue.circular.quantized.sliding, keys, (angles, levels, out), wide=score_type)
        return angles.codes

    def _for_each_sample(self, table: np.ndarray, dtype: DTypeLike) -> np.ndarray:
        """Look up each sample in a table with an entry for each distinct value. Missing samples get MISSING."""
        # The index of a missing sample is -1, which wraps round to the entry appended here.
        with_missing = np.append(table, MISSING).astype(dtype)
        return with_missing.take(self.value_indices, mode="wrap", out=self.tile.empty_samples(dtype))


def _cost(score_bytes: int) -> float:
    """Estimate the nanoseconds for each result, given the bytes that the scores of all levels take."""
    return 35 + 0.04 * score_bytes


def _suits_column_sums(tile: Tile, plan: Plan) -> bool:
    """Return whether the window is an unweighted rectangle and no missing centre is to be filled, as `box` needs."""
    window = tile.fixed_window
    if window is None or not window.is_rectangle or tile.weights is not None:
        return False
    return tile.valid is None or not plan.fill


def _allocate_levels(folds: np.ndarray, lanes: int, fold_dtype: DTypeLike, score_dtype: DTypeLike) -> Levels:
    """Return the kernel's table of levels, padded to a multiple of `lanes`, with uninitialised scores and weights.

    A level is a candidate for the median together with its antipode. `folds` has, in rising order, the code of
    whichever of the two lies on the first half turn. The padding repeats the last level, and loses every tie to it.
    """
    length = -(-folds.size // lanes) * lanes
    padded = arena.empty(length, fold_dtype)
    padded[: folds.size] = folds
    padded[folds.size :] = folds[-1]
    return Levels(
        length=length,
        folds=padded,
        scores=arena.empty(length, score_dtype),
        key_weights=arena.empty(2 * length, np.int64),
    )


def _narrowest_integer(greatest: int) -> np.dtype:
    """Return the narrowest signed integer dtype, of at least 16 bits, that fits `greatest`."""
    if greatest < 2**15:
        return np.dtype(np.int16)
    return np.dtype(np.int32 if greatest < 2**31 else np.int64)
