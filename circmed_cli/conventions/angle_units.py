"""Recognise units of angle in the many spellings that files use."""

import math
import re

_TURN_BY_SPELLING = {
    r"rad(ian)?s?": 2 * math.pi,
    r"m(illi)?rad(ian)?s?": 2000 * math.pi,
    r"(arc_?|angular_)?(deg(ree)?s?\.?|°)([ _]?(t|true|\(true\)|magnetic))?": 360.0,
    r"cycles?|turns?": 1.0,
}
_NAME_BY_TURN = {2 * math.pi: "radians", 2000 * math.pi: "milliradians", 360.0: "degrees", 1.0: "turns"}
_UNINFORMATIVE_UNIT = r"|1|-+|none|n/?a|unknown|unitless|dimensionless|dn|counts?|a\.?u\.?|phase"


def full_turn_in(unit: str) -> float | None:
    """Return the size of a full turn in `unit`, such as 360 for "deg", or None if it is not a unit of angle.

    Degrees of latitude, longitude and temperature do not count as units of angle.
    """
    spelling = unit.strip().lower()
    for pattern, turn in _TURN_BY_SPELLING.items():
        if re.fullmatch(pattern, spelling):
            return turn
    return None


def is_non_angle_unit(unit: str) -> bool:
    """Return whether `unit` shows that the numbers are not angles, as "m/s" does. A unit such as "1" shows nothing."""
    return full_turn_in(unit) is None and not re.fullmatch(_UNINFORMATIVE_UNIT, unit.strip().lower())


def unit_name_of_turn(turn: float) -> str:
    """Name, for a message, the unit in which a full turn measures `turn`: "degrees", or "256 to a turn"."""
    return _NAME_BY_TURN.get(turn, f"{turn:g} to a turn")
