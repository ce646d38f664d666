"""The words that people use in logs of wind, in many languages.

The patterns are regular expressions for the names of columns, once `normalise_name` has been applied to them.
"""

import re

from ..formats.table.lexicon import Lexicon
from . import compass

VARIABLE_WORDS = frozenset({"vrb", "var", "vr", "variable"})
"""The cells that stand for a wind whose direction varies."""

CALM_WORDS = frozenset(
    {"calm", "clm", "calme", "calma", "calmo", "windstil", "windstill", "штиль"}
    | {"静穏", "静风", "靜風", "无风", "無風", "정온", "고요", "무풍"}
)
"""The cells that stand for a calm."""

DIRECTION = (
    "direc(?!t\\b)|direz|richt[ui]ng|riktn|retning|suunta|kierun|\\bsmer|irany|\\byonu?\\b|направл|διευθυνσ|"
    "风向|風向|풍향"
    r"|\b(wi?nd|w|[a-z]{3,}wind|avg|mean|true|vind)?dir(n|avg|mean)?\b|"
    r"\b(drct|wd|wdr|twd|awd)\b|^(dd|ddd|ddvec|dv|dw|dkl)\b(?! mm)"
)
"""The pattern for the name of a direction."""

BEARING = r"\b(bearing|heading|azimuth|angle|vane|course|phase|theta|orientation|wind deg|wind degrees?)\b"
"""The pattern for the name of an angle that is taken for the direction only if no column is clearly that."""

WIND = r"wind|wnd|vent|vind|vient|tuul|wiatr|ветр|ветер|\b(wd|wdir|drct)\b|风|風|풍"
"""The pattern for a name that mentions the wind."""

SPEED = (
    r"speed|spd|veloc|vitesse|geschw|snelheid|hastighet|styrke|nopeus|predkos|rychlost|скорост|风速|風速|풍속|"
    r"\b(ws|wv|wsp|wspm|wsa|wnds|sknt|sped|vel|tws|aws)\b|^(ff|vw|fh|fkl|fu|fg|vv viento)\b|^f$|"
    r"^wind(( (avg|ave|average|mean|\d+ m))* (m s|ms|km h|kmh|kph|mi h|mph|kts?|knots)| avg| mean)?$"
)
"""The pattern for the name of a speed."""

NOT_A_MEASUREMENT = (
    r"\b(sd|std|stdev|stddev|dev|deviation|sigma|sig|var|variance|flag|flags|qc|qn|quality|qual|code|status|"
    r"count|source|filtered|err|error)\b|abweich|kvalitet|radiation|irradiance|品質|均質|质量|质控|플래그"
)
"""The pattern for the name of a flag, a deviation, a count or another column that is never the wind itself."""

_SECONDARY = (
    r"gust|\b(hi|high|max|maximum|maxima|min|minimum|peak|lull|gdr|gsp|mx|mn|dx|dn|wave|waves|swell|current|"
    r"sun|solar|fastest|prevailing|dominant)\b|rafal|rajada|racha|raffica|\bboe|spitze|最大|极大|最多|최대"
)
"""The pattern for a word that sets a column apart from the mean wind, as "gust", "max" or "wave" does."""

STATION = (
    r"^(weather |wmo )?(station|stations|stn|site|sensor|device|buoy|mast|turbine|logger|location|icao|"
    r"estacao|estacion|stazione|poste?|num poste|numer sta|city|entity|지점|지점명|地点|站点|站号|区站号)"
    r"( ?(id|name|no|nr|number|code|abbr))?$|^(id|name)$"
)
"""The pattern for the name of a column that says which station or sensor a row is from."""

COMPONENTS = (
    *(("u" + rest, "v" + rest) for rest in ("", "wnd", "wind", "grd", "as")),
    ("ux", "uy"),
    ("eastward", "northward"),
    ("zonal", "meridional"),
)
"""The pairs of words that name the eastward and northward components of the wind."""

# These three are the patterns for a unit of angle in a header. TENS is for tens of degrees.
RADIANS = r"\b(rad|rads|radians?)\b"
TENS = r"\b(10 ?s|tens)( of)? ?deg|\b10 s( de)? degre|decadeg|dizaines"
DEGREES = r"\b(deg|degs|degt|degrees?|degres|grad|graden|grados|graus|gr)\b"


def is_calm(cell: str) -> bool:
    """Return whether the text of a cell is a word for a calm."""
    return cell.casefold() in CALM_WORDS


def is_calm_among_points(cell: str) -> bool:
    """Return whether a cell is an abbreviation that means a calm only in a column of compass points."""
    return cell.upper() in ("C", "CV")


def has_no_direction(cell: str) -> bool:
    """Return whether the text of a cell is a word for a calm or for a variable wind."""
    return is_calm(cell) or cell.casefold() in VARIABLE_WORDS


def qualifiers(name: str) -> set[str]:
    """Return the words in a normalised column name, such as "gust" or "wave", that set it apart from the mean wind."""
    without_durations = re.sub(r"\d+ min\b", "", name)  # The "min" of "10 min" is no minimum.
    return {match[0] for match in re.finditer(_SECONDARY, without_durations)}


LEXICON = Lexicon(
    target_pattern=DIRECTION,
    other_patterns=(SPEED, STATION),
    first_words="wind|hi|high|gust|max|wave|avg|mean",
    secondary_words=qualifiers,
    is_value=compass.is_point,
    is_placeholder=has_no_direction,
)
"""The words by which the readers of tables tell the header of a wind log from its rows."""
