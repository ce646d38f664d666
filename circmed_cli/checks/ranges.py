"""Recognising a unit of angle by the ends of a range, for data that does not fit the unit that it was read in."""

import math
from collections.abc import Iterable

_HINT_BY_TURN = {
    2000 * math.pi: "If {} are milliradians, as Philips and GE store phase, pass `unit=mrad`.",
    360.0: "If {} are degrees, pass `unit=deg`.",
    2 * math.pi: "If {} are radians, pass `unit=rad`.",
    4096.0: "If {} is one turn, as Siemens stores phase, pass `period=4096`.",
    8192.0: "If {} is one turn, as of Siemens phase that has been rescaled, pass `period=8192`.",
    3600.0: "If {} are tenths of degrees, pass `period=3600`.",
    36000.0: "If {} are hundredths of degrees, pass `period=36000`.",
    65536.0: "If {} is one turn, pass `period=65536`.",
}
_TOLERANCE = 0.02


def hint_at_unit(ranges: Iterable[tuple[float, float]]) -> str:
    """Return a sentence that names the unit of the first of these ranges that is just one turn in a usual unit.

    The turn must start at 0 or be centred on it. The sentence is empty if no range fits.
    """
    for least, greatest in ranges:
        for turn, hint in _HINT_BY_TURN.items():
            for start in (0, -turn / 2):
                if max(abs(least - start), abs(greatest - start - turn)) <= _TOLERANCE * turn:
                    return hint.format(f"{least:.6g} to {greatest:.6g}")
    return ""
