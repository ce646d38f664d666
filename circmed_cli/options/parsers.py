"""The parsers of options' values.

Each takes a value as typed on the command line or passed in Python, and the option's name for its message. It returns
the value in one checked form, or raises a `UsageError`. `count`, `number` and `one_of` make such parsers.
"""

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
from .units import MICROSECONDS, MONTHS, SECOND, TURNS, Interval, Months

BORDERS = ("reflect", "nearest", "wrap", "shrink")

Size = int | tuple[int, ...] | dict[str, int] | Literal["auto"]
"""A bare number, whose meaning depends on the data; lengths along the last axes; or lengths by the axes' names."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_LINE_NUMBER = r"-?[1-9]\d{0,11}"
_LONGEST_SECONDS = 1e10
_MOST_MONTHS = 3600


class Amount(NamedTuple):
    """A number, and the unit of angle that was written after it, if any."""

    value: float
    unit: str | None = None


class Limit(NamedTuple):
    """The distance that a sample may lie from its result: so many median absolute deviations, plus an amount."""

    mads: float
    amount: Amount


def size(value: Any, option: str = "size") -> Size:
    """Parse the size of a window: 5, "5x7", (3, 5, 5), "time=7", {"time": 7} or "auto"."""
    if isinstance(value, str) and value == "auto":
        return "auto"
    try:
        names, lengths = _split_size(value)
    except (TypeError, ValueError):
        names, lengths = [], ()
    if not 1 <= len(lengths) <= 3 or min(lengths) < 1 or len(set(names)) != len(names):
        raise UsageError(
            f"`{option}` must be one to three whole numbers from 1 up, such as 5, 5x7, 3x5x5 or time=7, or auto; "
            f"got {value!r}."
        )
    check_window_samples(math.prod(lengths))
    if names:
        return dict(zip(names, lengths, strict=True))
    # "5" and 5 are bare numbers, but (5,) is a length along the last axis alone.
    is_bare = len(lengths) == 1 and (isinstance(value, str) or not hasattr(value, "__len__"))
    return lengths[0] if is_bare else lengths


def _split_size(value: Any) -> tuple[list[str], tuple[int, ...]]:
    """Split a size into the names of its axes, if any, and its lengths. Raise TypeError or ValueError if malformed."""
    if isinstance(value, str) and "=" in value:
        pairs = [part.split("=") for part in value.split(",")]
        return [name.strip() for name, _ in pairs], tuple(int(length) for _, length in pairs)
    if isinstance(value, str):
        return [], tuple(int(part) for part in re.split("[xX×]", value))
    if isinstance(value, Mapping):
        return [str(name).strip() for name in value], tuple(map(operator.index, value.values()))
    if hasattr(value, "__len__"):
        return [], tuple(map(operator.index, value))
    return [], (operator.index(value),)


def size_in_words(lengths: Size) -> str:
    """Write a size as it would be typed, such as 5x7 or time=7."""
    if isinstance(lengths, dict):
        return ",".join(f"{name}={length}" for name, length in lengths.items())
    if isinstance(lengths, tuple):
        return "x".join(map(str, lengths))
    return str(lengths)


def check_window_samples(samples: int) -> None:
    """Refuse a window whose box has more samples than the limit."""
    if samples > limits.WINDOW_SAMPLES:
        raise UsageError(f"A window may span at most {limits.WINDOW_SAMPLES:,} samples. Use a smaller `size`.")


def borders(value: Any, option: str) -> tuple[str, ...]:
    """Parse one mode of border or several, which are a sequence or text with commas between."""
    modes = value.split(",") if isinstance(value, str) else _as_list(value)
    parse_mode = one_of(*BORDERS)
    return tuple(parse_mode(mode.strip() if isinstance(mode, str) else mode, option) for mode in modes)


def span(value: Any, option: str) -> int:
    """Parse a length of time to microseconds. It is text such as 10min, a timedelta, or a number of seconds."""
    seconds = _span_seconds(value)
    if 1e-6 <= seconds <= _LONGEST_SECONDS:
        return round(seconds * 1e6)
    message = f"`{option}` must be a span of time such as 90s, 10min, 24h or 7d, up to 300 years; got {value!r}."
    if _count_months(value) is not None:
        message += " Months and years differ in length, so only `every` takes them. Give days, as in 30d or 365d."
    looks_like_a_size = isinstance(value, str) and re.fullmatch(r"\d+([xX×]\d+)*", value)
    if option == "window" and looks_like_a_size:
        message += f" For a window of so many samples, use `size={value}`."
    raise UsageError(message)


def interval(value: Any, option: str) -> Interval:
    """Parse a length of time as `span` does, or a whole number of calendar months or years, such as 3mo or 1y."""
    months = _count_months(value)
    if months is None and 1e-6 <= _span_seconds(value) <= _LONGEST_SECONDS:
        return span(value, option)
    if months is not None and months.is_integer() and 1 <= months <= _MOST_MONTHS:
        return Months(int(months))
    raise UsageError(
        f"`{option}` must be a span of time such as 90s, 10min, 24h or 7d, or whole calendar months such as 1mo, 3mo "
        f"or 1y, up to 300 years; got {value!r}."
    )


def _count_months(value: Any) -> float | None:
    """Convert a text such as 3mo or 1y to a number of months, or return None if the value is no such text."""
    match = re.fullmatch(rf"({_NUMBER})\s*([a-z]+)", value.strip().lower()) if isinstance(value, str) else None
    return float(match[1]) * MONTHS[match[2]] if match and match[2] in MONTHS else None


def _span_seconds(value: Any) -> float:
    """Convert a length of time to seconds, or return NaN if the value is not one. Text must have a unit."""
    if isinstance(value, str):
        match = re.fullmatch(rf"({_NUMBER})\s*([a-z]+)", value.strip().lower())
        if not match or match[2] not in MICROSECONDS:
            return math.nan
        return float(match[1]) * MICROSECONDS[match[2]] / SECOND
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    is_numpy_timedelta = getattr(getattr(value, "dtype", None), "kind", "") == "m"
    if is_numpy_timedelta:
        return value.astype("timedelta64[us]").astype(float) / 1e6
    if isinstance(value, numbers.Real):
        return float(value)
    return math.nan


def span_in_words(microseconds: int) -> str:
    """Write a length of time in hours or minutes if it is an exact number of them, and otherwise in seconds."""
    for unit in ("h", "min"):
        unit_microseconds = MICROSECONDS[unit]
        if microseconds % unit_microseconds == 0:
            return f"{microseconds / unit_microseconds:g}{unit}"
    return f"{microseconds / SECOND:g}s"


def amount(value: Any, option: str) -> Amount:
    """Parse a number from 0 up, which as text may have a unit of angle: 45, "20deg", "0.3rad"."""
    result = Amount(math.nan)
    if isinstance(value, numbers.Real):
        result = Amount(float(value))
    elif isinstance(value, str):
        match = re.fullmatch(rf"({_NUMBER})\s*(°|{'|'.join(TURNS)})?", value.strip().lower())
        if match:
            result = Amount(float(match[1]), "deg" if match[2] == "°" else match[2])
    if not 0 <= result.value < math.inf:
        raise UsageError(
            f"`{option}` must be a number from 0 up, with or without a unit as in 20deg or 0.3rad; got {value!r}."
        )
    return result


def amount_or_auto(value: Any, option: str) -> Amount | Literal["auto"]:
    """Parse "auto", or a number from 0 up that may have a unit of angle."""
    if isinstance(value, str) and value == "auto":
        return "auto"
    return amount(value, option)


def limit(value: Any, option: str) -> Limit:
    """Parse a distance such as 45 or "20deg", or one in median absolute deviations such as "3mad" or "2mad+0.2"."""
    if not (isinstance(value, str) and "mad" in value.lower()):
        return Limit(mads=0.0, amount=amount(value, option))
    match = re.fullmatch(rf"({_NUMBER})\s*mad\s*(?:\+(.+))?", value.strip().lower())
    if not match or not 0 <= float(match[1]) < math.inf:
        raise UsageError(f"`{option}` with mad must be written as in 3mad or 2mad+0.2; got {value!r}.")
    return Limit(mads=float(match[1]), amount=amount(match[2] or 0, option))


def count(least: int) -> Parser:
    """Make a parser of integers from `least` up."""

    def parse(value: Any, option: str) -> int:
        if not isinstance(value, numbers.Integral) or not least <= int(value) < 2**62:
            raise UsageError(f"`{option}` must be a whole number from {least} up; got {value!r}.")
        return int(value)

    return parse


def number(least: float, most: float, wanted: str) -> Parser:
    """Make a parser of real numbers from `least` to `most`. `wanted` words that range for the message: "above 0"."""

    def parse(value: Any, option: str) -> float:
        if not isinstance(value, numbers.Real) or not least <= cast(float, value) <= most:
            raise UsageError(f"`{option}` must be a number {wanted}; got {value!r}.")
        return float(value)

    return parse


def one_of(*choices: str) -> Parser:
    """Make a parser that takes only these words."""

    def parse(value: Any, option: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise UsageError(f"`{option}` must be one of {', '.join(choices)}; got {value!r}.")
        return value

    return parse


def flag(value: Any, option: str) -> bool:
    """Parse a truth value, which may be Python's, numpy's or an integer."""
    if not isinstance(value, int) and getattr(value, "dtype", None) != "bool":
        raise UsageError(f"`{option}` must be True or False; got {value!r}.")
    return bool(value)


def text(value: Any, option: str) -> str:
    """Convert a name, a path, or an integer such as a column's number, to text."""
    if not isinstance(value, str | numbers.Integral | os.PathLike):
        raise UsageError(f"`{option}` must be a name or a path here; got {type(value).__name__}.")
    return str(value)


def path(value: Any, option: str) -> Path:
    """Parse the path of a file or a folder, which need not exist."""
    return Path(text(value, option))


def texts(value: Any, option: str) -> tuple[str, ...]:
    """Parse one name or path, or a list or tuple of them."""
    return tuple(text(item, option) for item in _as_list(value))


def pair(value: Any, option: str) -> tuple[str, str]:
    """Parse two different names, which are a sequence or text with a comma between."""
    parts = value.split(",") if isinstance(value, str) else texts(value, option)
    names = [part.strip() for part in parts]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise UsageError(f"`{option}` must be two names or numbers with a comma between, such as u,v; got {value!r}.")
    return names[0], names[1]


def line_range(value: Any, option: str) -> tuple[int | None, int | None]:
    """Parse FIRST:LAST, or a pair of line numbers. Either may be left out, and a negative one counts from the end."""
    written = value
    if isinstance(value, tuple | list):
        written = ":".join("" if end is None else str(end) for end in value)
    first = last = None
    if isinstance(written, str):
        match = re.fullmatch(rf"({_LINE_NUMBER})?:({_LINE_NUMBER})?", written.replace(" ", ""))
        if match:
            first, last = (int(end) if end else None for end in match.groups())
    if not _is_line_range(first, last):
        raise UsageError(f"`{option}` must be a first and a last line, from 1, as in 9:, 5:100 or :-2; got {value!r}.")
    return first, last


def _is_line_range(first: int | None, last: int | None) -> bool:
    """Tell whether a range has at least one end, and `first` <= `last` if both count from the same end of the file."""
    if first is None or last is None:
        return first is not None or last is not None
    count_from_same_end = (first > 0) == (last > 0)
    return first <= last or not count_from_same_end


def conditions(value: Any, option: str) -> tuple[tuple[str, str], ...]:
    """Parse COLUMN=VALUE, a list of such texts, or a mapping, to pairs of a column and its wanted value."""
    if isinstance(value, Mapping):
        return tuple((str(column), str(wanted)) for column, wanted in value.items())
    pairs = []
    for condition in texts(value, option):
        column, equals, wanted = condition.partition("=")
        if not column.strip() or not equals:
            raise UsageError(f"`{option}` must be a column, = and a value, such as station=EHAM; got {value!r}.")
        pairs.append((column, wanted))
    return tuple(pairs)


def reals(value: Any, option: str) -> tuple[float, ...]:
    """Parse one real number or several. Integers stay integers, since a double cannot hold every int64."""
    if hasattr(value, "ravel"):
        items = value.ravel().tolist()
    elif hasattr(value, "__iter__") and not isinstance(value, str):
        items = list(value)
    else:
        items = [value]
    if not all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in items):
        raise UsageError(f"`{option}` must be a number or several; got {value!r}.")
    return tuple(int(item) if isinstance(item, numbers.Integral) else float(item) for item in items)


def as_given(value: Any, option: str) -> Any:
    """Return the value unchanged, for an option that is checked later."""
    return value


def _as_list(value: object) -> list[Any]:
    """Return the items of a list or a tuple, or any other value as the only item."""
    return list(value) if isinstance(value, list | tuple) else [value]
