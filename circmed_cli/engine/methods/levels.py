"""The arc median of data with few distinct values: set-up for `kernels.circular.quantized`."""

import math
from typing import Any

import numpy as np

from ...kernels import catalogue
from ...kernels.records import MISSING, Codes, Levels
from ...kernels.runtime.native import INT128, VECTOR_BYTES, kernel
from ..plan import Plan
from ..ranks import distinct_values, sortable
from ..sums import counts
from ..tiles import arena
from ..tiles.tile import Tile
from ..walks import Walk
from ..weights import WEIGHT_BITS

WIDE: dict[str, Any] = {"int64": np.int64, "int128": INT128}

_STRIP_BYTES = 256 << 10
_MOST_COLUMN_SCORES = 8 << 20
_MOST_TO_TRY = 4095
_MOST_TWINS = 8


class Quantized:
    """A tile's distinct values. Each has a key: twice the index of its fold, plus 1 on the second half turn."""

    def __init__(self, tile: Tile, plan: Plan, distinct: np.ndarray, places: np.ndarray) -> None:
        self.tile, self.plan, self.distinct, self.places = tile, plan, distinct, places
        self.turn, self.codes = plan.circle.encode(distinct, None)
        sides, folds = np.divmod(self.codes, self.turn // 2)
        self.folds, indices = np.unique(folds, return_inverse=True)
        self.keys = 2 * indices + sides
        self.twins = np.flatnonzero(np.bincount(self.keys)[self.keys] > 1)
        """The values that share their angle with another, as 0 and 360 do."""
        self.unit = math.gcd(self.turn // 2, int(np.gcd.reduce(self.folds)))
        """In this many steps, whole degrees need no more than 16 bits even if they were stored as floats."""

    @classmethod
    def of(cls, tile: Tile, plan: Plan, most: int) -> "Quantized | None":
        found = distinct_values(tile, most)
        return cls(tile, plan, *found) if found and found[0].size else None

    @classmethod
    def if_faster(cls, tile: Tile, plan: Plan, rival: float) -> "Quantized | None":
        """If it should take fewer nanoseconds for each result."""
        if rival < _cost(0) or not _has_columns(tile, plan) or not (data := cls.of(tile, plan, _MOST_TO_TRY)):
            return None
        scores = data.folds.size * _bytes_for(tile.window.count * data.turn // 2 // data.unit)
        return data if data.twins.size <= _MOST_TWINS and _cost(scores) < rival else None

    def median(self) -> np.ndarray:
        tile = self.tile
        winners = tile.results(np.int32)
        by_columns = _has_columns(tile, self.plan) and self.folds.size * tile.values.shape[2] < _MOST_COLUMN_SCORES
        own = self._by_columns(winners) if by_columns else self._by_sliding(winners)

        # A key's value, then for twins the smallest in the window, then the centre's own.
        table = np.zeros(2 * self.folds.size, self.distinct.dtype)
        table[self.keys] = self.distinct
        out = table.take(winners, mode="clip", out=tile.results(table.dtype))
        for twin in self.twins[np.argsort(sortable(self.distinct[self.twins]))[::-1]]:
            out[(counts(tile, self.places == twin) > 0) & (winners == self.keys[twin])] = self.distinct[twin]
        if tile.has_centres and (self.twins.size or not by_columns):
            codes = np.column_stack((self.folds, self.folds + self.turn // 2)) // (self.unit if by_columns else 1)
            np.copyto(out, tile.centres(tile.values), where=codes.take(winners, mode="clip") == tile.centres(own))
        return out

    def _by_columns(self, out: np.ndarray) -> np.ndarray:
        """Both ways return the codes of the samples."""
        tile, half = self.tile, self.turn // 2 // self.unit
        assert tile.footprint is not None
        _, height, width = tile.footprint.shape
        column, score = (np.dtype(f"i{_bytes_for(n * half)}") for n in (2 * height, max(2, width) * height))
        count = VECTOR_BYTES // column.itemsize
        levels = _levels(self.folds // self.unit, count, column, score)
        strip = max(_STRIP_BYTES // (levels.length * column.itemsize), 2 * width)
        parts = arena.empty((min(strip, tile.shape[2]) + width) * levels.length, column)
        codes = self._of_samples(self.codes // self.unit, np.int64)
        run = kernel(catalogue.circular.quantized.box, column=column.name, score=score.name, count=count)
        run(tile.frame, Codes(2 * half, codes), levels, (height, width), strip, parts, out)
        return codes

    def _by_sliding(self, out: np.ndarray) -> np.ndarray:
        angles, wide = self.plan.circle.encode(self.tile.values, self.tile.valid), wide_type(self.tile, self.turn)
        work = (angles, _levels(self.folds, 8, np.int64, WIDE[wide]), out)
        Walk(self.tile, whole_tile=True).run(
            catalogue.circular.quantized.sliding, self._of_samples(self.keys, np.int32), work, wide=wide
        )
        return angles.codes

    def _of_samples(self, table: np.ndarray, dtype: Any) -> np.ndarray:
        return np.append(table, MISSING).astype(dtype).take(self.places, mode="wrap", out=self.tile.like(dtype))


def wide_type(tile: Tile, turn: int) -> str:
    """An integer type that holds several times any cost."""
    greatest = 16 * tile.window.total * turn << WEIGHT_BITS * (tile.weights is not None)
    return "int64" if greatest < 2**63 else "int128"


def _cost(bytes_of_scores: int) -> float:
    return 35 + 0.04 * bytes_of_scores


def _has_columns(tile: Tile, plan: Plan) -> bool:
    """Column sums serve plain boxes, in which every centre that counts also votes."""
    window = tile.footprint
    plain = window is not None and window.is_rectangle and tile.weights is None
    return plain and (tile.valid is None or not plan.fill)


def _levels(folds: np.ndarray, count: int, fold_type: Any, score_type: Any) -> Levels:
    """Lanes past the last level repeat it. They tie with it and come later, so they never win."""
    length = -(-folds.size // count) * count
    padded = arena.empty(length, fold_type)
    padded[: folds.size], padded[folds.size :] = folds, folds[-1]
    return Levels(length, padded, arena.empty(length, score_type), arena.empty(2 * length, np.int64))


def _bytes_for(greatest: int) -> int:
    return 2 if greatest < 2**15 else 4 if greatest < 2**31 else 8
