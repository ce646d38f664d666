"""The parsers of options: from text or a Python value to one checked form. Each also takes the option's name."""

import contextlib
import datetime
import math
import numbers
import operator
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

from .. import limits
from ..errors import UsageError
from .declaration import Parser

TURNS = {"rad": 2 * math.pi, "deg": 360.0, "turn": 1.0}
BORDERS = ("reflect", "nearest", "wrap", "shrink")

Size = int | tuple[int, ...] | dict[str, int] | Literal["auto"]
"""A bare number, whose meaning depends on the data; lengths along the last axes; or lengths by the axes' names."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SECONDS = {
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
    **dict.fromkeys(("w", "week", "weeks"), 7 * 86400),
}
_LONGEST_SECONDS = 1e10


class Amount(NamedTuple):
    """A number, and the unit of angle that was written after it, if any."""

    value: float
    unit: str | None = None


class Limit(NamedTuple):
    """How far a sample may lie from its result: so many median absolute deviations, plus an amount."""

    mads: float
    amount: Amount


def size(value: Any, option: str = "size") -> Size:
    if isinstance(value, str) and value == "auto":
        return "auto"
    names, lengths, bare = [], (), False  # type: list[str], tuple[int, ...], bool
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(value, str) and "=" in value:
            names, texts = map(list, zip(*(part.split("=") for part in value.split(",")), strict=True))
            lengths = tuple(map(int, texts))
        elif isinstance(value, Mapping):
            names, lengths = list(map(str, value)), tuple(map(operator.index, value.values()))
        elif isinstance(value, str):
            lengths = tuple(int(part) for part in re.split("[xX×]", value))
            bare = len(lengths) == 1
        else:
            bare = not hasattr(value, "__len__")
            lengths = tuple(map(operator.index, [value] if bare else value))
    named = dict(zip(map(str.strip, names), lengths, strict=False))
    if not 1 <= len(lengths) <= 3 or min(lengths) < 1 or len(named) != len(names):
        raise UsageError(
            f"`{option}` must be one to three whole numbers from 1 up, such as 5, 5x7, 3x5x5 or time=7, or auto; "
            f"got {value!r}."
        )
    check_window_samples(math.prod(lengths))
    return named or (lengths[0] if bare else lengths)


def size_in_words(lengths: Size) -> str:
    if isinstance(lengths, dict):
        return ",".join(f"{name}={length}" for name, length in lengths.items())
    return "x".join(map(str, lengths)) if isinstance(lengths, tuple) else str(lengths)


def check_window_samples(samples: int) -> None:
    if samples > limits.WINDOW_SAMPLES:
        raise UsageError(f"A window may span at most {limits.WINDOW_SAMPLES:,} samples. Use a smaller `size`.")


def borders(value: Any, option: str) -> tuple[str, ...]:
    modes = value.split(",") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    return tuple(one_of(*BORDERS)(mode.strip() if isinstance(mode, str) else mode, option) for mode in modes)


def span(value: Any, option: str) -> int:
    """In microseconds. A number, as against text, is seconds."""
    seconds = math.nan
    if isinstance(value, str):
        match = re.fullmatch(rf"({_NUMBER})\s*([a-z]+)", value.strip().lower())
        if match and match[2] in _SECONDS:
            seconds = float(match[1]) * _SECONDS[match[2]]
    elif isinstance(value, datetime.timedelta):
        seconds = value.total_seconds()
    elif getattr(getattr(value, "dtype", None), "kind", "") == "m":
        seconds = value.astype("timedelta64[us]").astype(float) / 1e6
    elif isinstance(value, numbers.Real):
        seconds = float(value)
    if not 1e-6 <= seconds <= _LONGEST_SECONDS:
        counts = option == "window" and isinstance(value, str) and re.fullmatch(r"\d+([xX×]\d+)*", value)
        raise UsageError(
            f"`{option}` must be a span of time such as 90s, 10min, 24h or 7d, up to 300 years; got {value!r}."
            + (f" For a window of so many samples, use `size={value}`." if counts else "")
        )
    return round(seconds * 1e6)


def span_in_words(microseconds: int) -> str:
    unit = next((unit for unit in ("h", "min") if microseconds % (_SECONDS[unit] * 10**6) == 0), "s")
    return f"{microseconds / (_SECONDS[unit] * 10**6):g}{unit}"


def amount(value: Any, option: str) -> Amount:
    found = Amount(float(value) if isinstance(value, numbers.Real) else math.nan)
    if isinstance(value, str) and (match := re.fullmatch(rf"({_NUMBER})\s*(deg|°|rad|turn|)", value.strip().lower())):
        found = Amount(float(match[1]), {"°": "deg", "": None}.get(match[2], match[2]))
    if not 0 <= found.value < math.inf:
        raise UsageError(
            f"`{option}` must be a number from 0 up, with or without a unit as in 20deg or 0.3rad; got {value!r}."
        )
    return found


def amount_or_auto(value: Any, option: str) -> Amount | Literal["auto"]:
    return "auto" if isinstance(value, str) and value == "auto" else amount(value, option)


def limit(value: Any, option: str) -> Limit:
    if not (isinstance(value, str) and "mad" in value.lower()):
        return Limit(0.0, amount(value, option))
    match = re.fullmatch(rf"({_NUMBER})\s*mad\s*(?:\+(.+))?", value.strip().lower())
    if not match or not 0 <= float(match[1]) < math.inf:
        raise UsageError(f"`{option}` with mad must be written as in 3mad or 2mad+0.2; got {value!r}.")
    return Limit(float(match[1]), amount(match[2] or 0, option))


def count(least: int) -> Parser:
    def parse(value: Any, option: str) -> int:
        if not isinstance(value, numbers.Integral) or not least <= int(value) < 2**62:
            raise UsageError(f"`{option}` must be a whole number from {least} up; got {value!r}.")
        return int(value)

    return parse


def number(least: float, most: float, wanted: str) -> Parser:
    def parse(value: Any, option: str) -> float:
        if not isinstance(value, numbers.Real) or not least <= cast(float, value) <= most:
            raise UsageError(f"`{option}` must be a number {wanted}; got {value!r}.")
        return float(value)

    return parse


def one_of(*choices: str) -> Parser:
    def parse(value: Any, option: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise UsageError(f"`{option}` must be one of {', '.join(choices)}; got {value!r}.")
        return value

    return parse


def flag(value: Any, option: str) -> bool:
    if not isinstance(value, int) and getattr(value, "dtype", None) != "bool":
        raise UsageError(f"`{option}` must be True or False; got {value!r}.")
    return bool(value)


def text(value: Any, option: str) -> str:
    """A name, a number that stands for one, or a path."""
    if not isinstance(value, str | numbers.Integral | os.PathLike):
        raise UsageError(f"`{option}` must be a name or a path here; got {type(value).__name__}.")
    return str(value)


def path(value: Any, option: str) -> Path:
    return Path(text(value, option))


def texts(value: Any, option: str) -> tuple[str, ...]:
    return tuple(text(item, option) for item in (value if isinstance(value, list | tuple) else [value]))


def pair(value: Any, option: str) -> tuple[str, str]:
    names = [name.strip() for name in (value.split(",") if isinstance(value, str) else texts(value, option))]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise UsageError(f"`{option}` must be two names or numbers with a comma between, such as u,v; got {value!r}.")
    return names[0], names[1]


def line_range(value: Any, option: str) -> tuple[int | None, int | None]:
    """FIRST:LAST, where either may be left out and a negative one counts from the end."""
    text = ":".join("" if end is None else str(end) for end in value) if isinstance(value, tuple | list) else value
    match = (
        re.fullmatch(r"(-?[1-9]\d{0,11})?:(-?[1-9]\d{0,11})?", text.replace(" ", "")) if isinstance(text, str) else None
    )
    first, last = (int(end) if end else None for end in (match.groups() if match else ("", "")))
    if not (first or last) or (first and last and first * last > 0 and first > last):
        raise UsageError(f"`{option}` must be a first and a last line, from 1, as in 9:, 5:100 or :-2; got {value!r}.")
    return first, last


def conditions(value: Any, option: str) -> tuple[tuple[str, str], ...]:
    """COLUMN=VALUE, once or several times, or a mapping."""
    if isinstance(value, Mapping):
        return tuple((str(column), str(wanted)) for column, wanted in value.items())
    found = [condition.partition("=") for condition in texts(value, option)]
    if not all(column.strip() and equals for column, equals, _ in found):
        raise UsageError(f"`{option}` must be a column, = and a value, such as station=EHAM; got {value!r}.")
    return tuple((column, wanted) for column, _, wanted in found)


def reals(value: Any, option: str) -> tuple[float, ...]:
    """One or several. Whole numbers stay whole, since a double cannot hold every int64."""
    items = value.ravel().tolist() if hasattr(value, "ravel") else value
    items = [items] if isinstance(items, str) or not hasattr(items, "__iter__") else list(items)
    if not all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in items):
        raise UsageError(f"`{option}` must be a number or several; got {value!r}.")
    return tuple(int(item) if isinstance(item, numbers.Integral) else float(item) for item in items)


def as_given(value: Any, option: str) -> Any:
    return value
