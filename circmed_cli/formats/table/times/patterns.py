"""Plans for reading times, made once for each shape: a cell with all its digits written as 0.

A pattern's groups are named after strptime's letters. p, q and r are the parts of a date whose order is
open, and a digit after a name only tells alternatives apart.
"""

import re

import numpy as np

from ....errors import UsageError
from ....kernels.text.records import TIME_PARTS, TimePart
from ..lexicon import normalise_name

_PARTS = {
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
_MONTHS = (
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
_ZONE_HOURS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1}
_ZONE_HOURS |= {"CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12}
_ZONE_HOURS |= {"NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}

_WORD = r"[^\W\d_]{3,10}"
_GAP = r"(?:[-/._年月년월] ?| )"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
_HALF_DAY = r"(?P<P>[AaPp](?:\.? ?[Mm]\.?)?)"
_OFFSET = r"(?P<sign>[+-])(?P<zh>00?)(?::?(?P<zm>00))?"
_ZONE = rf" ?(?P<Z>[Zz]|[A-Z]{{2,4}}|utc)? ?(?:{_OFFSET})?(?: [A-Z]{{3,4}}| ?\[[\w/]+\]| \([\w ]+\))?"
_CALENDAR = "|".join(
    (
        rf"(?P<Y1>0000){_GAP}(?P<m1>00?){_GAP}(?P<d1>00?)[日일.]?",
        r"(?P<Y2>0000)(?P<m2>00)(?P<d2>00)",
        rf"(?P<p>00?){_GAP}(?P<q>00?){_GAP}(?P<r>0000|00)",
        rf"(?P<d3>00?)(?:st|nd|rd|th)?{_GAP}?(?P<b3>{_WORD})\.?,?{_GAP}?(?P<Y3>0000|00)",
        rf"(?P<b4>{_WORD}){_GAP}(?P<d4>00?)(?:st|nd|rd|th)?,?{_GAP}(?P<Y4>0000|00)",
        rf"(?P<Y5>0000){_GAP}(?P<b5>{_WORD}){_GAP}(?P<d5>00?)",
        r"(?P<Y6>0000)-(?P<j6>000)",
    )
)
_ORDINAL = r"(?P<Y>0000|00) (?P<j>0{1,3})"
_SECONDS = r"(?P<S1>00?)(?:[.,](?P<f1>0+))?"
_PARTED = rf"(?P<H1>00?)(?:[:h ]|[時时시] ?|[.-](?=00))(?P<M1>00?)(?:(?:[:. -]|[分분] ?){_SECONDS})?"
_PACKED = r"(?P<H2>00?)(?P<M2>00)(?:(?P<S2>00)(?:[.,](?P<f2>0+))?)?"
_TAIL = rf"(?: ?{_HALF_DAY})?(?: ?Uhr| ?h|\.0|[時时시分분秒초])?{_ZONE}"
_DIRECTIVES = {
    "Y": "(?P<Y>0000)",
    "y": "(?P<Y>00)",
    **{letter: f"(?P<{letter}>00?)" for letter in "mdHMS"},
    "e": "(?P<d>00?)",
    "I": "(?P<H>00?)",
    "j": "(?P<j>0{1,3})",
    "f": "(?P<f>0+)",
    **dict.fromkeys("bB", f"(?P<b>{_WORD})"),
    **dict.fromkeys("aA", r"[^\W\d_]+"),
    "p": _HALF_DAY,
    "z": f"(?:(?P<Z1>Z)|{_OFFSET})",
    "Z": "(?P<Z>[A-Za-z]+)",
    "%": "%",
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y"}


def usual_patterns(day_of_year: bool) -> list[str]:
    date = f"(?:{_ORDINAL if day_of_year else _CALENDAR})"
    clock = f"(?:{_PARTED}|{_PACKED}|(?P<H3>00?)){_TAIL}"
    return [
        rf"{_WEEKDAY}{date}(?:(?:[Tt_:-]|,? +(?:at |- )?|,)?{clock}|(?P<Z0>Z))?",
        rf"(?=00?[: ]){_PARTED}{_TAIL}(?:,? {date})?",
        rf"{_WEEKDAY}(?P<b>{_WORD}) +(?P<d>00?) {_PARTED}{_TAIL} (?P<Y>0000)",
        # Amid other text, only a date that starts with its year is safe to pick out.
        rf"(?:.*?[^0])??(?=0000[-/._]00[-/._]00|0{{8}})(?:{_CALENDAR})(?:[Tt_: -]?{clock})?[^0]*",
    ]


def pattern_of(time_format: str) -> str:
    """The pattern for a strptime format. A blank or a comma also stands for the step to the next column."""

    def translate(token: re.Match[str]) -> str:
        if not token[0].startswith("%"):
            return "[ ,]+" if token[0][0] in " ," else re.escape(re.sub("[0-9]", "0", token[0]))
        if token[0][-1] not in _DIRECTIVES or len(token[0]) == 1:
            known = " ".join(f"%{letter}" for letter in _DIRECTIVES)
            raise UsageError(f"--time-format does not know {token[0]}. It takes {known}, or %s alone.")
        return _DIRECTIVES[token[0][-1]]

    spelt_out = re.sub("%.", lambda token: _SHORTHANDS.get(token[0], token[0]), time_format.strip())
    pattern = re.sub(r"(?s)%-?.?|[ ,]+|.", translate, spelt_out)
    names = re.findall(r"\(\?P<(\w+)>", pattern)
    if not names or len(set(names)) < len(names):
        raise UsageError(f"--time-format {time_format!r} must name each part of a time once, as in '%d/%m/%Y %H:%M'.")
    return pattern


def first_match(patterns: list[str], shape: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(pattern, shape) for pattern in patterns)), None)


def spans_of(match: re.Match[str], order: str) -> dict[str, tuple[int, int]]:
    """Where each part lies. `order` names the open parts of a date, as in dmY."""
    spans = {name.rstrip("0123456789"): match.span(name) for name, text in match.groupdict().items() if text}
    if "p" in spans:
        if order[0] == "Y" and spans["r"][1] - spans["r"][0] == 4:
            order = "dmY"
        spans |= zip(order, [spans.pop(name) for name in "pqr"], strict=True)
    return spans


def has_day(match: re.Match[str]) -> bool:
    return bool({"d", "j"} & spans_of(match, "dmY").keys())


def has_offset(match: re.Match[str]) -> bool:
    spans = spans_of(match, "dmY")
    return "zh" in spans or match.string[slice(*spans.get("Z", (0, 0)))].upper() in _ZONE_HOURS


def plan_of(match: re.Match[str] | None, order: str, digits: list[int]) -> np.ndarray:
    """For each part: its offset in the cell, its digits, a factor and a constant. All zeros read no time.

    `digits` has the offset in bytes of each 0 in the shape.
    """
    plan = np.zeros((TIME_PARTS, 4), np.int64)
    if match is None:
        return plan
    spans = spans_of(match, order)
    words = {name: match.string[first:last] for name, (first, last) in spans.items()}
    constants = plan[:, 3]
    constants[[TimePart.YEAR, TimePart.MONTH, TimePart.DAY, TimePart.DAY_OF_YEAR]] = 1970, 1, 1, 1
    for name in words.keys() & _PARTS.keys():
        size = min(len(words[name]), 6)
        factor = 10 ** (6 - size) if name == "f" else -1 if name[0] == "z" and words["sign"] == "-" else 1
        plan[_PARTS[name]] = digits[match.string.count("0", 0, spans[name][0])], size, factor, 0
    constants[TimePart.CENTURY] = words.get("Y") == "00"
    if "b" in words:
        months = [at for at, stems in enumerate(_MONTHS, 1) if re.match(stems, normalise_name(words["b"]))]
        constants[TimePart.MONTH] = months[0] if months else 0
    if "P" in words:
        constants[TimePart.HALF_DAY] = 1 + (words["P"][0] in "Pp")
    if "zh" not in words:
        constants[TimePart.ZONE_HOUR] = _ZONE_HOURS.get(words.get("Z", "").upper(), 0)
    return plan


def format_of(match: re.Match[str], order: str) -> str:
    """The strptime format that reads this shape in this order."""
    text = match.string
    for name, (first, last) in sorted(spans_of(match, order).items(), key=lambda item: item[1], reverse=True):
        letter = {"P": "p", "sign": "z", "Y": "Y" if last - first == 4 else "y"}.get(name, name)
        if name == "sign":
            last = len(text)
        if name == "H" and "%p" in text:
            letter = "I"
        text = f"{text[:first]}%{letter}{text[last:]}"
    return text
