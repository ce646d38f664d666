"""Match the templates of written times, and turn each match into a plan by which a kernel reads the digits.

A template is a cell with all its digits written as 0, such as `0000-00-00 00:00`, so the patterns here have 0 where
they mean any digit. Their groups are named after strptime's letters, with these additions:

- p, q and r are the three numbers of a date whose order is not known, as in 01/02/03.
- P is AM or PM, and sign, zh and zm are an offset from UTC.
- A digit after a name only tells alternatives apart, since a pattern cannot use one name twice.

An *order* gives the meaning of p, q and r, and is one of "dmY", "mdY" and "Ymd".
"""

import re

import numpy as np

from ....conventions.words import normalise_name
from ....errors import UsageError
from ....kernels.text.records import TIME_PARTS, TimePart

_PART_OF_GROUP = {
    "Y": TimePart.YEAR,
    "m": TimePart.MONTH,
    "d": TimePart.DAY,
    "j": TimePart.DAY_OF_YEAR,
    "H": TimePart.HOUR,
    "M": TimePart.MINUTE,
    "S": TimePart.SECOND,
    "f": TimePart.MICROSECOND,
    "zh": TimePart.ZONE_HOUR,
    "zm": TimePart.ZONE_MINUTE,
}

# The first letters of each month's name in several languages.
_MONTH_STEMS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "ma[yijg]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "de[cz]|dic",
)
_HOURS_AHEAD_OF_UTC = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0,
    "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
    "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}  # fmt: skip

# The pieces of a date. The examples show digits where the templates have 0.
_MONTH_NAME = r"[^\W\d_]{3,10}"  # Mar, septiembre
_GAP = r"(?:[-/._年月년월] ?| )"  # Whatever parts the year, the month and the day.
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"  # "Fri, " or nothing
_CALENDAR_DATE = "|".join(
    (
        rf"(?P<Y1>0000){_GAP}(?P<m1>00?){_GAP}(?P<d1>00?)[日일.]?",  # 2024-03-15, 2024年3月15日
        r"(?P<Y2>0000)(?P<m2>00)(?P<d2>00)",  # 20240315
        rf"(?P<p>00?){_GAP}(?P<q>00?){_GAP}(?P<r>0000|00)",  # 15.03.2024, 3/15/24
        rf"(?P<d3>00?)(?:st|nd|rd|th)?{_GAP}?(?P<b3>{_MONTH_NAME})\.?,?{_GAP}?(?P<Y3>0000|00)",  # 15-Mar-24
        rf"(?P<b4>{_MONTH_NAME}){_GAP}(?P<d4>00?)(?:st|nd|rd|th)?,?{_GAP}(?P<Y4>0000|00)",  # March 15th, 2024
        rf"(?P<Y5>0000){_GAP}(?P<b5>{_MONTH_NAME}){_GAP}(?P<d5>00?)",  # 2024-Mar-15
        r"(?P<Y6>0000)[-:](?P<j6>000)",  # 2024-075, 2024:075
    )
)
_YEAR_AND_DAY = r"(?P<Y>0000|00) (?P<j>0{1,3})"  # 2024 75

# The pieces of a clock.
_SECONDS = r"(?P<S1>00?)(?:[.,](?P<f1>0+))?"  # 30, 30.25
# 9:05, 9h05, 09.05.30, 9時5分30
_SEPARATED_CLOCK = rf"(?P<H1>00?)(?:[:h ]|[時时시] ?|[.-](?=00))(?P<M1>00?)(?:(?:[:. -]|[分분] ?){_SECONDS})?"
_PACKED_CLOCK = r"(?P<H2>00?)(?P<M2>00)(?:(?P<S2>00)(?:[.,](?P<f2>0+))?)?"  # 905, 090530.25
_AM_OR_PM = r"(?P<P>[AaPp](?:\.? ?[Mm]\.?)?)"  # PM, a.m., p
_OFFSET = r"(?P<sign>[+-])(?P<zh>00?)(?::?(?P<zm>00))?"  # +01:00, -0500, +1
# Z, " CET", "+01:00[Europe/Berlin]", " GMT+0100 (Central European Time)" or nothing
_ZONE = rf" ?(?P<Z>[Zz]|[A-Z]{{2,4}}|utc)? ?(?:{_OFFSET})?(?: [A-Z]{{3,4}}| ?\[[\w/]+\]| \([\w ]+\))?"
_AFTER_CLOCK = rf"(?: ?{_AM_OR_PM})?(?: ?Uhr| ?h|\.0|[時时시分분秒초])?{_ZONE}"  # " PM EST", " Uhr" or nothing

_PATTERN_OF_DIRECTIVE = {
    "Y": "(?P<Y>0000)",
    "y": "(?P<Y>00)",
    **{letter: f"(?P<{letter}>00?)" for letter in "mdHMS"},
    "e": "(?P<d>00?)",
    "I": "(?P<H>00?)",
    "j": "(?P<j>0{1,3})",
    "f": "(?P<f>0+)",
    **dict.fromkeys("bB", f"(?P<b>{_MONTH_NAME})"),
    **dict.fromkeys("aA", r"[^\W\d_]+"),
    "p": _AM_OR_PM,
    "z": f"(?:(?P<Z1>Z)|{_OFFSET})",
    "Z": "(?P<Z>[A-Za-z]+)",
    "%": "%",
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y"}
_FORMAT_TOKEN = r"(?s)%-?.?|[ ,]+|."  # A directive such as %d or %-d, a run of blanks and commas, or one character.


def usual_patterns(has_day_of_year: bool) -> list[str]:
    """Return the patterns to try in turn on times for which the user gave no format.

    With `has_day_of_year`, a date is a year and the day of that year.
    """
    date = f"(?:{_YEAR_AND_DAY if has_day_of_year else _CALENDAR_DATE})"
    clock = f"(?:{_SEPARATED_CLOCK}|{_PACKED_CLOCK}|(?P<H3>00?)){_AFTER_CLOCK}"
    return [
        # 2024-03-15, 2024-03-15T09:05Z, "March 15, 2024 at 9:05 AM"
        rf"{_WEEKDAY}{date}(?:(?:[Tt_:-]|,? +(?:at |- )?|,)?{clock}|(?P<Z0>Z))?",
        # 09:05, "09:05 15.03.2024"
        rf"(?=00?[: ]){_SEPARATED_CLOCK}{_AFTER_CLOCK}(?:,? {date})?",
        # Fri Mar 15 09:05:30 UTC 2024
        rf"{_WEEKDAY}(?P<b>{_MONTH_NAME}) +(?P<d>00?) {_SEPARATED_CLOCK}{_AFTER_CLOCK} (?P<Y>0000)",
        # mast_20240315_0905.jpg. Amid other text, only a date that starts with its year is safe to pick out.
        rf"(?:.*?[^0])??(?=0000[-/._]00[-/._]00|0{{8}})(?:{_CALENDAR_DATE})(?:[Tt_: -]?{clock})?[^0]*",
    ]


def pattern_for_format(time_format: str) -> str:
    """Translate a strptime format into a pattern for templates. Raise a usage error if it cannot be read.

    A blank or a comma in the format also stands for the step to the next column.
    """
    expanded = re.sub("%.", lambda directive: _SHORTHANDS.get(directive[0], directive[0]), time_format.strip())
    pattern = "".join(map(_pattern_for_token, re.findall(_FORMAT_TOKEN, expanded)))
    names = group_names(pattern)
    if not names or len(set(names)) < len(names):
        raise UsageError(f"`time_format={time_format!r}` must name each part of a time once, as in '%d/%m/%Y %H:%M'.")
    return pattern


def group_names(pattern: str) -> list[str]:
    """Return the names of a pattern's groups, from left to right and with any repeats."""
    return re.findall(r"\(\?P<(\w+)>", pattern)


def first_match(patterns: list[str], template: str) -> re.Match[str] | None:
    """Return the match of the first pattern that fits all of a template, or None."""
    for pattern in patterns:
        if match := re.fullmatch(pattern, template):
            return match
    return None


def has_day(match: re.Match[str]) -> bool:
    """Return whether a matched template gives a day, of the month or of the year."""
    spans = _spans_of_parts(match, "dmY")
    return "d" in spans or "j" in spans


def has_utc_offset(match: re.Match[str]) -> bool:
    """Return whether a matched template gives its offset from UTC, as a number or as the name of a known zone."""
    spans = _spans_of_parts(match, "dmY")
    start, end = spans.get("Z", (0, 0))
    return "zh" in spans or match.string[start:end].upper() in _HOURS_AHEAD_OF_UTC


def reading_plan(match: re.Match[str] | None, order: str, digit_offsets: list[int]) -> np.ndarray:
    """Return the plan by which the kernel reads the cells of a matched template, with dates in this `order`.

    The plan has a row for each `TimePart`: the offset of its digits in the cell, their number, a factor for their
    value and a constant to add. `digit_offsets` has the offset in bytes of each 0 of the template. Without a match the
    plan is all zeros, which reads no time.
    """
    plan = np.zeros((TIME_PARTS, 4), np.int64)
    if match is None:
        return plan
    spans = _spans_of_parts(match, order)
    texts = {name: match.string[start:end] for name, (start, end) in spans.items()}
    constants = plan[:, 3]
    constants[[TimePart.YEAR, TimePart.MONTH, TimePart.DAY, TimePart.DAY_OF_YEAR]] = 1970, 1, 1, 1  # Unless read.
    for name in texts.keys() & _PART_OF_GROUP.keys():
        digits_before = match.string.count("0", 0, spans[name][0])
        size = min(len(texts[name]), 6)  # Anything finer than a microsecond is dropped.
        factor = 1
        if name == "f":
            factor = 10 ** (6 - size)
        elif name in ("zh", "zm") and texts["sign"] == "-":
            factor = -1
        plan[_PART_OF_GROUP[name]] = digit_offsets[digits_before], size, factor, 0
    if texts.get("Y") == "00":
        constants[TimePart.CENTURY] = 1
    if "b" in texts:
        constants[TimePart.MONTH] = _month_number(texts["b"])
    if "P" in texts:
        constants[TimePart.HALF_DAY] = 2 if texts["P"][0] in "Pp" else 1
    if "zh" not in texts:
        constants[TimePart.ZONE_HOUR] = _HOURS_AHEAD_OF_UTC.get(texts.get("Z", "").upper(), 0)
    return plan


def format_for_match(match: re.Match[str], order: str) -> str:
    """Return the strptime format that reads a matched template with its date in this `order`, to suggest to users."""
    text = match.string
    from_the_right = sorted(_spans_of_parts(match, order).items(), key=lambda item: item[1], reverse=True)
    for name, (start, end) in from_the_right:
        letter = name
        if name == "P":
            letter = "p"
        elif name == "Y" and end - start != 4:
            letter = "y"
        elif name == "H" and "%p" in text:
            letter = "I"
        elif name == "sign":
            letter = "z"
            end = len(text)  # %z also stands for the hours and minutes behind the sign.
        text = f"{text[:start]}%{letter}{text[end:]}"
    return text


def _pattern_for_token(token: str) -> str:
    """Translate one directive or literal of a strptime format into a pattern for templates."""
    if token[0] in " ,":
        return "[ ,]+"
    if token[0] != "%":
        return re.escape(re.sub("[0-9]", "0", token))
    if len(token) == 1 or token[-1] not in _PATTERN_OF_DIRECTIVE:
        directives = " ".join(f"%{letter}" for letter in _PATTERN_OF_DIRECTIVE)
        raise UsageError(f"`time_format` does not know {token}. It takes {directives}, or %s alone.")
    return _PATTERN_OF_DIRECTIVE[token[-1]]


def _spans_of_parts(match: re.Match[str], order: str) -> dict[str, tuple[int, int]]:
    """Return where each part lies in a matched template, by its letter. `order` gives the letters of p, q and r."""
    spans = {name.rstrip("0123456789"): match.span(name) for name, text in match.groupdict().items() if text}
    if "p" in spans:
        if order[0] == "Y" and spans["r"][1] - spans["r"][0] == 4:  # Four digits at the end can only be the year.
            order = "dmY"
        spans |= zip(order, [spans.pop(name) for name in "pqr"], strict=True)
    return spans


def _month_number(name: str) -> int:
    """Return the number of the month with this name or abbreviation, or 0 if it is not known."""
    for number, stems in enumerate(_MONTH_STEMS, 1):
        if re.match(stems, normalise_name(name)):
            return number
    return 0
