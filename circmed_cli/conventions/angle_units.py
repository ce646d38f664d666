"""Recognise units of angle in the many spellings that files use. Each unit is known by the size of its full turn.

There are three ways in, for three sorts of text:

    full_turn_in("mrad")                                    # A field that holds a unit and nothing else.
    full_turn_of_direction("degrees clockwise from north")  # The same, for numbers known to be a direction.
    full_turn_in_label("Wind Dir (tens of degrees)")        # A heading, in which a unit may stand among other words.

A turn that is found in any of them is stated by the file, and so is the strongest evidence that there is.
"""

import math
import re
from typing import NamedTuple

from .words import matches, normalise_name


class _AngleUnit(NamedTuple):
    """A unit of angle that files may state."""

    name: str
    """The name in messages."""
    turn: float
    """The size of a full turn."""
    pattern: str
    """A regular expression for its spellings, once they have been through `normalise_name`."""
    is_everyday_word: bool = False
    """Whether a heading may use the word for something else, as in "duty cycle"."""


_UNITS = (
    _AngleUnit(
        "tens of degrees", 36.0, r"(10 ?s|tens)( of| de)? ?deg(re+)?s?|de[ck]adeg(ree)?s?|dizaines( de degres)?"
    ),
    _AngleUnit("milliradians", 2000 * math.pi, r"m(illi ?)?rad(ian)?s?"),
    _AngleUnit("radians", 2 * math.pi, r"rad(ian)?s?"),
    _AngleUnit("degrees", 360.0, r"(arc ?|angular )?(deg(re+)?s?|grad(en|os)?|graus)( ?(t|true|magnetic))?"),
    _AngleUnit("turns", 1.0, r"cycles?|turns?|revolutions?", is_everyday_word=True),
)
"""The first unit that matches wins, so "tens of degrees" has to come before "degrees"."""
_UNINFORMATIVE_UNIT = r"|1|-+|none|n/?a|unknown|unitless|dimensionless|dn|counts?|a\.?u\.?|phase"


def full_turn_in(unit: str) -> float | None:
    """Return the size of a full turn in `unit`, such as 360 for "deg", or None if it is not a unit of angle.

    Degrees of latitude, longitude and temperature do not count as units of angle. Nor does a bare "grad", which is
    German for degrees but English for gons.
    """
    spelling = normalise_name(unit.lower())
    if spelling == "grad" or matches(r"[/*^%]", unit):
        return None
    return next((known.turn for known in _UNITS if re.fullmatch(known.pattern, spelling)), None)


def full_turn_of_direction(unit: str) -> float | None:
    """Return the size of a full turn in the unit of something that is named as a direction, or None.

    Directions are also said to be in "degrees clockwise from north", and even in latitude's "degrees_north". So degrees
    may be followed by any remark here, unless it makes them a temperature or a rate.
    """
    if turn := full_turn_in(unit):
        return turn
    unit = unit.strip().lower()
    is_rate_or_temperature = matches(r"/|-1\b|\bper\b|^\w+?[ _]?(c|k|f|celsius|kelvin|fahrenheit)$", unit)
    return 360.0 if re.match(r"grad$|deg(ree)?s?($|[ _,(.])", unit) and not is_rate_or_temperature else None


def full_turn_in_label(label: str) -> float | None:
    """Return the size of a full turn in the unit that a heading such as `phase (cycles)` names, or None.

    "Cycles" and "turns" are everyday words, so they count only in the plural, and as the last of several words.
    """
    words = normalise_name(label.replace("mRad", "mrad"))
    for unit in _UNITS:
        pattern = rf" ({unit.pattern})(?<=s)$" if unit.is_everyday_word else rf"\b({unit.pattern})\b"
        if matches(pattern, words):
            return unit.turn
    return 360.0 if matches(r"\bgr\b", words) else None


def is_non_angle_unit(unit: str) -> bool:
    """Return whether `unit` shows that the numbers are not angles, as "m/s" does. A unit such as "1" shows nothing."""
    return full_turn_in(unit) is None and not re.fullmatch(_UNINFORMATIVE_UNIT, unit.strip().lower())


def unit_name_of_turn(turn: float) -> str:
    """Name, for a message, the unit in which a full turn measures `turn`: "degrees", or "256 to a turn"."""
    return next((unit.name for unit in _UNITS if unit.turn == turn), f"{turn:g} to a turn")
