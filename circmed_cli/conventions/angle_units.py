"""Units of angle as files spell them."""

import math
import re

_SPELLINGS = {
    r"rad(ian)?s?": 2 * math.pi,
    r"m(illi)?rad(ian)?s?": 2000 * math.pi,
    r"(arc_?|angular_)?(deg(ree)?s?\.?|°)([ _]?(t|true|\(true\)|magnetic))?": 360.0,
    r"cycles?|turns?": 1.0,
}
_NAMES = {2 * math.pi: "radians", 2000 * math.pi: "milliradians", 360.0: "degrees", 1.0: "turns"}


def turn_in(unit: str) -> float | None:
    """One turn in this unit, if it is one of angle. Degrees of latitude, longitude and temperature are not."""
    return next((turn for pattern, turn in _SPELLINGS.items() if re.fullmatch(pattern, unit.strip().lower())), None)


def is_other_unit(unit: str) -> bool:
    """Whether it says that the numbers are something else than angles. A unit such as 1 says nothing."""
    silent = r"|1|-+|none|n/?a|unknown|unitless|dimensionless|dn|counts?|a\.?u\.?|phase"
    return turn_in(unit) is None and not re.fullmatch(silent, unit.strip().lower())


def turn_in_words(turn: float) -> str:
    return _NAMES.get(turn, f"{turn:g} to a turn")
