"""The mark of a number that stands for missing, flat or calm, but was taken for an angle."""

import math
import re
from typing import NamedTuple

import numpy as np

from .arcs import LEAST_LEAP, arcs_between, convincing_ratio, median_arc

MIN_SHARE = 0.01
"""The least fraction of the valid samples that a value among the angles must make up to be taken for a code."""
MIN_COUNT = 17
"""The least number of times that such a value must occur."""

_MIN_COUNT_APART = 3
"""The least count of -1 among unsigned angles. A single one may be a rounding error."""
_MIN_DISTINCT = 9
"""With fewer values than this, the data is a drawing or has few sectors, and any value may be common."""
_EXCESS = 4
"""The factor by which a code outnumbers the commonest angle."""
_MAX_SECTORS = 32

_USUAL_CODE = re.compile(r"0|-\d+|9{2,}0?(\.9+)?|8{3,}|127|255|32767|65535|.*e\+\d+")


class Code(NamedTuple):
    """A stored value that seems to be a code."""

    value: float
    share: float
    """Its share of the valid samples."""
    range_of_others: tuple[float, float]
    """The least and the greatest stored value that is no code."""


def find_codes(values: np.ndarray, angles: np.ndarray, turn: float) -> list[Code]:
    """Return the values, out of 0 and the two ends of the range, that seem to be codes.

    A code either lies far from the other values, or is common and unlike its neighbours. `values` are the stored
    numbers, in which one turn is `turn`, and `angles` are the same samples in turns.
    """
    known = values[~np.isnan(angles)]
    suspects = _find_suspects(known, turn)
    if not suspects:  # Most floats have none, which spares the sorting.
        return []
    distinct, counts = _count_values(known)
    if len(distinct) < _MIN_DISTINCT:
        return []
    numbers = distinct.astype(np.float64)
    is_suspect = np.any([numbers == suspect for suspect in suspects], axis=0)
    commonest = int(counts[~is_suspect].max())
    total = int(counts.sum())

    is_code = np.zeros(len(distinct), bool)
    for index in np.flatnonzero(is_suspect):
        count = int(counts[index])
        value = numbers[index]
        others = np.delete(numbers, index)
        gap = max(others[0] - value, value - others[-1])
        is_common = count >= max(MIN_COUNT, MIN_SHARE * total)
        if _is_out_of_place(value, count, (others[0], others[-1]), turn):
            is_code[index] = True
        elif is_common and (count > _EXCESS * commonest or (value != 0 and gap > turn / 5)):
            is_code[index] = _is_unlike_neighbours(values == distinct[index], angles)
    rest = numbers[~is_code]
    return [
        Code(float(str(distinct[index])), counts[index] / total, (rest[0], rest[-1]))
        for index in np.flatnonzero(is_code)
    ]


def find_spare_sector(values: np.ndarray, angles: np.ndarray, turn: float) -> float | None:
    """Return whichever of 0 and `turn` is a code in sector numbers that have both, or None if neither is.

    The values must be whole numbers, with at most `_MAX_SECTORS` to a turn. Rounding may also give both for north, so
    one is a code only if the arcs to its neighbours are over twice the usual step, and over two sectors.
    """
    known = values[~np.isnan(angles)]
    if turn > _MAX_SECTORS or (known != np.rint(known)).any() or not ((known == 0).any() and (known == turn).any()):
        return None
    leap, value = max((np.nan_to_num(median_arc(_arcs_beside(values == end, angles)[0])), end) for end in (0.0, turn))
    step = median_arc(_arcs_beside(values == value, angles)[1])
    return value if leap > 2 * max(step, 1 / turn) else None


def is_far_code(value: float, range_of_others: tuple[float, float]) -> bool:
    """Return whether a value lies further outside the range of all the others than that range is wide."""
    least, greatest = range_of_others
    return max(least - value, value - greatest) > greatest - least > 0


def format_code(value: float) -> str:
    """Write a code with all the digits that the option `nodata` needs to match it."""
    return repr(float(value)).removesuffix(".0")


def _find_suspects(values: np.ndarray, turn: float) -> list[float]:
    """Return those of the values that may be codes: 0, and the least or greatest if people use it as a code."""
    if not values.size:
        return []
    suspects = [end for end in (float(values.min()), float(values.max())) if _is_usual_code(end, turn)]
    if (values == 0).any():
        suspects.append(0.0)
    return suspects


def _count_values(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct values in order, and the count of each. `np.unique` would import numpy.ma, which is slow."""
    ordered = np.sort(values, kind="stable" if values.itemsize <= 2 else None)
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return ordered[starts], np.diff(starts, append=len(ordered))


def _is_unlike_neighbours(is_value: np.ndarray, angles: np.ndarray) -> bool:
    """Return whether the samples that `is_value` marks break off from those beside them.

    They do not where a field levels out at that value, or a steady wind stays on it, or all else is stray spikes.
    """
    leaps, steps = _arcs_beside(is_value, angles)
    leap, step = median_arc(leaps), median_arc(steps)
    others_are_alike = convincing_ratio(len(steps)) * step < leap
    if len(leaps) > 4 * len(steps) and not others_are_alike:
        return False
    return not leap <= max(min(2 * step, 3 * LEAST_LEAP), LEAST_LEAP / 2)


def _is_out_of_place(value: float, count: int, range_of_others: tuple[float, float], turn: float) -> bool:
    """Return whether a value's place marks it as a code: remote from all others, or the only one below 0."""
    least, greatest = range_of_others
    gap = max(least - value, value - greatest)
    if gap > turn or (value not in (0, turn) and gap > 20 * (greatest - least)):
        return True
    return value == -1 and least >= 0 and greatest > 0.45 * turn and count >= _MIN_COUNT_APART


def _is_usual_code(value: float, turn: float) -> bool:
    """Return whether people use such a number as a code: a negative integer, nines, a type's limit or a full turn.

    Any number beyond two turns counts too. Minus a half and minus a quarter of a turn do not, since signed angles end
    there.
    """
    if value in (-turn / 2, -turn / 4):
        return False
    return math.isclose(value, turn) or abs(value) > 2 * turn or bool(_USUAL_CODE.fullmatch(f"{value:g}"))


def _arcs_beside(is_value: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the arcs from the marked samples to unmarked ones beside them, and those between unmarked ones.

    Samples count as side by side in pairs along the last axis, which is how a sample of a raster keeps them.
    """
    stride = 1 if angles.ndim == 1 else 2
    first = np.s_[..., :-1:stride]
    second = np.s_[..., 1::stride]
    arcs = arcs_between(angles[first], angles[second])
    marked_in_pair = is_value[first].astype(np.int8) + is_value[second]
    is_known = ~np.isnan(arcs)
    return arcs[is_known & (marked_in_pair == 1)], arcs[is_known & (marked_in_pair == 0)]
