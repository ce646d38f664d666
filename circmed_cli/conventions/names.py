"""Guess which quantity a band holds from its name and unit."""

import re
from typing import Literal

from ..samples.band import Band
from .angle_units import full_turn_in

Meaning = Literal["angle", "real part", "imaginary part", "x component", "y component", "coherence", "magnitude"]

_WORDS: dict[Meaning, str] = {
    "coherence": r"coh|coherence|coherency|cor|corr|correlation|cc",
    "angle": r"phase|pha|phi|w?dir|wnddir|direction|mwd|angle|aspect|azimuth|heading|bearing|hue|orientation",
    "real part": r"i|re|real",
    "imaginary part": r"q|im|imag|imaginary",
    "x component": r"u|ugrd|uas?|uo|uwnd|utotal|[dv]?x|east|eastward|ew|zonal",
    "y component": r"v|vgrd|vas?|vo|vwnd|vtotal|[dv]?y|north|northward|ns|meridional",
    "magnitude": r"amp|amplitude|mag|magnitude|intensity|power|speed|w?spd|slope|height|elevation|dem|weights?|mask|"
    r"quality|energy",
}
"""The words that suggest each meaning. If a name suggests several, the earliest here wins."""


def meaning_of(band: Band) -> Meaning | None:
    """Return the quantity that a band's name and unit suggest, or None if they suggest none."""
    if band.turn or full_turn_in(band.unit):
        return "angle"
    words = _words_of(band)
    meanings = [meaning for meaning, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    if "x component" in meanings and "y component" in meanings:  # As in v_x, where the last word names the component.
        meanings.remove("y component" if re.fullmatch(_WORDS["x component"], words[-1]) else "x component")
    return meanings[0] if meanings else None


def has_generic_name(band: Band) -> bool:
    """Return whether a band's name, such as "Band 2" or none at all, says nothing about its contents."""
    return bool(re.fullmatch(r"(band|layer|channel|gray|grey)?[ _]?\d{0,2}", band.name.strip().lower()))


def _words_of(band: Band) -> list[str]:
    """Split a band's name into lower-case words, and add its unit if that is a word."""
    camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", band.name)
    words = re.findall(r"[a-z]+", camel_case_split.lower())
    if band.unit.isalpha():
        words.append(band.unit.lower())
    return words
