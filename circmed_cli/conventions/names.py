"""What the name of a column, a band or a variable means, in every format and in many languages.

The functions take a name as the file writes it. Those that end in `_evidence` return an `Evidence`, which is false if
the name does not suggest that meaning:

    angle_evidence("wind_direction")  # CLEAR_NAME, as are phase, heading and mwd
    angle_evidence("Windrichtung")    # LIKELY_NAME, as are wd, drct, DD and COG
    angle_evidence("azimuth")         # WEAK_NAME, as are D, angle and theta: these need not wrap around
    angle_evidence("wdir_std")        # NONE

A likely name yields to a clear one, and also to a pair of components. A weak name is taken only if it has no rival.
The patterns in capitals are regular expressions for a name that has been through `normalise_name`.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..samples.band import Band
from .angle_units import full_turn_in
from .evidence import Evidence
from .words import matches, normalise_name

DIRECTION = (
    "direc(?!t\\b)|direz|richt[ui]ng|riktn|retning|suunta|kierun|\\bsmer|irany|\\byonu?\\b|направл|διευθυνσ|"
    "风向|風向|풍향"
    r"|\b(wi?nd|w|[a-z]{3,}wind|avg|mean|true|vind)?dir(n|avg|mean)?\b|"
    r"\b(drct|wd|wdr|twd|awd)\b|^(dd|ddd|ddvec|dv|dw|dkl)\b(?! mm)"
)
"""The name of a direction, as against a heading, a phase or any other angle."""

BEARING = r"\b(bearing|heading|azimuth|angle|vane|course|phase|theta|orientation|wind deg|wind degrees?)\b"
"""The name of an angle that a log with no direction is likeliest to be about."""

WIND = r"wind|wnd|vent|vind|vient|tuul|wiatr|ветр|ветер|\b(wd|wdir|drct)\b|风|風|풍"
"""A name that mentions the wind."""

SPEED = (
    r"speed|spd|veloc|vitesse|geschw|snelheid|hastighet|styrke|nopeus|predkos|rychlost|скорост|风速|風速|풍속|"
    r"\b(ws|wv|wsp|wspm|wsa|wnds|sknt|sped|vel|tws|aws)\b|^(ff|vw|fh|fkl|fu|fg|vv viento)\b|^f$|"
    r"^wind(( (avg|ave|average|mean|\d+ m))* (m s|ms|km h|kmh|kph|mi h|mph|kts?|knots)| avg| mean)?$"
)
"""The name of a speed."""

STATION = (
    r"^(weather |wmo )?(station|stations|stn|site|sensor|device|buoy|mast|turbine|logger|location|icao|"
    r"estacao|estacion|stazione|poste?|num poste|numer sta|city|entity|지점|지점명|地点|站点|站号|区站号)"
    r"( ?(id|name|no|nr|number|code|abbr))?$|^(id|name)$"
)
"""The name of a part that says which station or sensor a sample is from."""

_CLEAR_ANGLE = (
    r"(?<!\bna)dir(ection)?\b|\bw?dir(?!ect\b)|mwd|phase|\bph[ai]\b|phidp|heading|bearing|course|aspect|orientation"
    r"|\bhue"
)
_LIKELY_ANGLE = rf"{DIRECTION}|\b(cog|hdg|hdt|yaw|vane|twa|awa|vmdr|wind deg(rees?)?)\b"
_WEAK_ANGLE = r"\b(azimuth|angle|theta)\b|^d$"
_DOES_NOT_WRAP = (
    r"unw|screen|spread|width|deviation|error|uncertain|variance|flag|latitude|longitude"
    r"|\b(std?|sd|sdev|stddev|err|qc|var|counts?)\b|\b(rate|ratio)$"
)
"""The words that rule out even a clear name. Descriptions are rated too, so "sigma" or "source" must not be here."""

_TRAILING_DETAILS = r"( (\d+|m|deg(rees?)?|rad|t|true|mag(netic)?|avg|ave|mean|raw|angle|pos(ition)?))+$"
"""The words that may follow the name of an angle without making it the name of something else."""

_WEAK_SPEED = r"^[uv] ?(avg|ave|mean|hor)?( (\d+|m|avg|ave|mean))*$"
_SPEED_UNIT = r"\b(m s|mps|cm s|km h|kmh|kph|mi h|mph|kts?|kn|knots?)( 1)?$"

_NOTE = (
    r"\b(sd|std|sdev|stdev|stddev|dev|deviation|sigma|sig|var|variance|flag|flags|qc|qn|quality|qual|code|status|"
    r"count|source|filtered|err|error)\b|uncertain|spread|abweich|kvalitet|radiation|irradiance|"
    "品質|均質|质量|质控|플래그"
)
_QUALIFIER = (
    r"gust|\b(hi|high|max|maximum|maxima|min|minimum|peak|lull|gdr|gsp|mx|mn|dx|dn|wave|waves|swell|current|"
    r"sun|solar|fastest|prevailing|dominant)\b|rafal|rajada|racha|raffica|\bboe|spitze|最大|极大|最多|최대"
)

_COMPONENT_WORDS = {
    **{f"u{rest}": f"v{rest}" for rest in ("", "wnd", "wind", "grd", "as")},
    **{"ux": "uy", "eastward": "northward", "zonal": "meridional"},
}
"""The words that clearly name the first component of a vector, each with the word for the second."""
_COMPONENT_LETTERS = {
    r"(?<![a-z])u|u(?![a-z])": "v",
    r"(?<![a-z])x|x(?![a-z])": "y",
    r"(?<![a-z])i(?![a-z])": "q",
    r"(?<![a-z])re(?![a-z])": "im",
    r"real": "imag",
    r"east": "north",
    r"zonal": "meridional",
}
"""The other substitutions that turn the name of a first component into that of the second.

The letters u and x count at either end of a word, as in uo and taux. The long words count anywhere.
"""
_NOT_A_COMPONENT = r"^[xy]+$|coord|mask|mapfac|grid|err|std|lon|lat(?!i)|pos"

Meaning = Literal["angle", "real part", "imaginary part", "x component", "y component", "coherence", "magnitude"]

_WORDS: dict[Meaning, str] = {
    "coherence": r"coh|coherence|coherency|cor|corr|correlation|cc",
    "angle": r"phase|pha|phi|w?dir|wnddir|direction|mwd|angle|aspect|azimuth|heading|bearing|hue|orientation",
    "real part": r"i|re|real",
    "imaginary part": r"q|im|imag|imaginary",
    "x component": r"u(grd|as?|o|wi?nd|total|x)?|[dv]?x|taux|east|eastward|ew|zonal",
    "y component": r"v(grd|as?|o|wi?nd|total)?|[duv]?y|tauy|north|northward|ns|meridional",
    "magnitude": r"amp|amplitude|mag|magnitude|intensity|power|speed|w?spd|slope|height|elevation|dem|weights?|mask|"
    r"quality|energy",
}
"""The single words that suggest each meaning of a band. If a name suggests several, the earliest here wins."""


class NamedPair(NamedTuple):
    """The positions, in a list of names, of two components of one vector or complex number."""

    first: int
    second: int
    evidence: Evidence


def angle_evidence(name: str) -> Evidence:
    """Rate a name, or a description, as that of an angle which wraps around: a direction, a heading or a phase."""
    words = normalise_name(name)
    if matches(_DOES_NOT_WRAP, words):
        return Evidence.NONE
    if matches(_CLEAR_ANGLE, words):
        return Evidence.CLEAR_NAME
    if matches(_NOTE, words):
        return Evidence.NONE
    if matches(_LIKELY_ANGLE, words):
        return Evidence.LIKELY_NAME
    return Evidence.WEAK_NAME if matches(_WEAK_ANGLE, words) else Evidence.NONE


def ends_with_angle(name: str) -> bool:
    """Return whether a name ends with a clear or likely word for an angle, as `nacelle yaw (deg)` does.

    The last noun says what a thing is, so `yaw motor on` and `HDG valid` only mention an angle.
    """
    last_word = re.sub(_TRAILING_DETAILS, "", normalise_name(name)).rpartition(" ")[2]
    return angle_evidence(last_word) >= Evidence.LIKELY_NAME


def speed_evidence(name: str) -> Evidence:
    """Rate a name as that of a speed. It is clear for `wspd`, and weak for `v` or `V_40 (m/s)`."""
    words = normalise_name(name)
    if matches(_NOTE, words) or matches(DIRECTION, words):
        return Evidence.NONE
    if matches(SPEED, words):
        return Evidence.CLEAR_NAME
    without_unit = re.sub(_SPEED_UNIT, "", words).strip()
    return Evidence.WEAK_NAME if matches(_WEAK_SPEED, without_unit) else Evidence.NONE


def has_speed_unit(label: str) -> bool:
    """Return whether a unit, or the end of a heading, is a unit of speed such as m/s or knots."""
    return matches(_SPEED_UNIT, normalise_name(label))


def station_evidence(name: str) -> Evidence:
    """Rate a name as that of the stations or sensors. It is clear for `station_id`, and weak for `id` or `name`."""
    words = normalise_name(name)
    if not matches(STATION, words):
        return Evidence.NONE
    return Evidence.WEAK_NAME if words in ("id", "name") else Evidence.CLEAR_NAME


def is_note(name: str) -> bool:
    """Return whether a name is that of a flag, a deviation, a count or another note on a measurement."""
    return matches(_NOTE, normalise_name(name))


def qualifiers(name: str) -> set[str]:
    """Return the words in a name, such as "gust" or "wave", that set it apart from the mean wind."""
    without_durations = re.sub(r"\d+ (min|mn)\b", "", normalise_name(name))  # The "min" of "10 min" is no minimum.
    return {match[0] for match in re.finditer(_QUALIFIER, without_durations)}


def find_named_pairs(names: Sequence[str]) -> list[NamedPair]:
    """Return the pairs of components among some names, each with its first component first.

    The evidence is clear for names such as u10 and v10, and likely for those such as uo and vo, east and north, or i
    and q. A name that could pair with several others gives a pair with each.
    """
    words = [normalise_name(name) for name in names]
    lower_case = [name.lower() for name in names]
    pairs = []
    for first, name in enumerate(names):
        clear = _clear_partners(words[first])
        likely = partner_names(name) if may_be_component(name) else set()
        if not (clear or likely):
            continue
        for second in range(len(names)):
            if words[second] in clear:
                pairs.append(NamedPair(first, second, Evidence.CLEAR_NAME))
            elif lower_case[second] in likely:
                pairs.append(NamedPair(first, second, Evidence.LIKELY_NAME))
    return pairs


def may_be_component(name: str) -> bool:
    """Return whether a name could be that of a component, as those of positions, masks and errors cannot."""
    return not matches(_NOT_A_COMPONENT, name.lower())


def partner_names(name: str) -> set[str]:
    """Return the lower-case names that a second component may have if the first is called `name`."""
    name = name.lower()
    return {
        name[: match.start()] + replacement + name[match.end() :]
        for pattern, replacement in _COMPONENT_LETTERS.items()
        for match in re.finditer(pattern, name)
    }


def _clear_partners(words: str) -> set[str]:
    """Return the names that a second component may have if the first has these normalised `words`: v 10 for u 10."""
    names = (f" {words} ".replace(f" {east} ", f" {north} ", 1).strip() for east, north in _COMPONENT_WORDS.items())
    return set(names) - {words}


def meaning_of(band: Band) -> Meaning | None:
    """Return the quantity that a band's name and unit suggest, or None if they suggest none."""
    if band.turn or full_turn_in(band.unit):
        return "angle"
    words = _words_of(band)
    meanings = [meaning for meaning, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    if "x component" in meanings and "y component" in meanings:  # As in v_x, where the last word names the component.
        meanings.remove("y component" if re.fullmatch(_WORDS["x component"], words[-1]) else "x component")
    if meanings:
        return meanings[0]
    if angle_evidence(band.name) >= Evidence.LIKELY_NAME:
        return "angle"
    return "magnitude" if speed_evidence(band.name) >= Evidence.LIKELY_NAME else None


def has_generic_name(band: Band) -> bool:
    """Return whether a band's name, such as "Band 2" or none at all, says nothing about its contents."""
    return bool(re.fullmatch(r"(band|layer|channel|gray|grey)?[ _]?\d{0,2}", band.name.strip().lower()))


def _words_of(band: Band) -> list[str]:
    """Split a band's name into lower-case words, and add its unit if that is a word."""
    words = [word for word in normalise_name(band.name).split() if word.isalpha()]
    if band.unit.isalpha():
        words.append(band.unit.lower())
    return words
