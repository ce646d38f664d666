"""Read a pandas column of angles as the same column is read in a log: with its label's unit and the usual codes."""

import math
import re
from dataclasses import replace

import numpy as np

from ..conventions.angle_units import full_turn_in, unit_name_of_turn
from ..conventions.missing_codes import direction_codes
from ..conventions.words import normalise_name
from ..errors import warn
from ..options import Options
from .per_sample import PerSample

_ROUNDING = 1.01
"""The factor by which rounding may take an angle beyond its turn."""


def apply_conventions(
    label: str, values: np.ndarray, options: Options, per_row: PerSample
) -> tuple[Options, PerSample]:
    """Return the options and the per-row keywords for one column, adapted to its `label` and its codes for missing.

    A unit in the label sets `period` if no option does, and codes such as 999 are added to the mask. Both are returned
    unchanged unless the column holds real numbers that are filtered as angles of a known unit.
    """
    if not options.kind.on_angles or values.dtype.kind not in "iuf":
        return options, per_row
    turn = options.turn or _turn_in_label(label)
    if turn is None:
        return options, per_row

    numbers = np.ma.filled(values.astype(np.float64, copy=False), np.nan)
    is_code = np.isin(numbers, direction_codes(turn))
    is_angle = np.isfinite(numbers) & ~is_code & ~np.isin(numbers, options.nodata)
    reach = float(np.abs(numbers).max(where=is_angle, initial=0))
    if options.turn is None:
        if not _label_fits(label, turn, reach):
            return options, per_row
        options = replace(options, period=turn)
    # Among angles that run on for several turns, 999 is one of them.
    if is_code.any() and reach <= _ROUNDING * turn and np.shape(per_row.mask) in ((), values.shape):
        mask = True if per_row.mask is None else np.ma.filled(per_row.mask, 0)
        per_row = per_row._replace(mask=np.where(is_code, False, mask))
    return options, per_row


def _turn_in_label(label: str) -> float | None:
    """Return the full turn of a unit that a label has in brackets or as its last word, as in `dir_deg`, or None."""
    in_brackets = re.search(r"[(\[](.*?)[)\]]", label)
    _, *later_words = normalise_name(label).split() or [""]
    if in_brackets:
        return full_turn_in(in_brackets[1])
    return full_turn_in(later_words[-1]) if later_words else None


def _label_fits(label: str, turn: float, reach: float) -> bool:
    """Return whether to believe the `turn` in a label over values up to `reach`, and warn if not.

    A label outlives a conversion such as `np.deg2rad`, so values within ±2π stay radians if the label's turn is longer
    than 2π, or too short for them.
    """
    fits_radians = 0 < reach <= _ROUNDING * math.tau
    suits_radians_better = fits_radians and (turn > math.tau or reach > _ROUNDING * turn)
    if suits_radians_better:
        warn(
            f"{label!r} is labelled as {unit_name_of_turn(turn)}, but reaches {reach:.3g} and was read as "
            "radians. Say which with `unit` or `period`."
        )
    return not suits_radians_better
