"""What a band holds, as far as its name and unit tell."""

import re
from typing import Literal

from ..formats.raster.base import Band
from .angle_units import turn_in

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


def meaning_of(band: Band) -> Meaning | None:
    if band.turn or turn_in(band.unit):
        return "angle"
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{band.name} ").lower())
    words += [band.unit.lower()] * band.unit.isalpha()
    found = [meaning for meaning, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    if "x component" in found and "y component" in found:  # As in v_x, where the last word names the component.
        found.remove("y component" if re.fullmatch(_WORDS["x component"], words[-1]) else "x component")
    return found[0] if found else None


def is_generic(band: Band) -> bool:
    """Whether its name says no more than its number does."""
    return bool(re.fullmatch(r"(band|layer|channel|gray|grey)?[ _]?\d{0,2}", band.name.strip().lower()))
