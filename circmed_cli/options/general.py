"""Every option that is not one kind's own, declared once for the commands, the Python functions and the help."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..errors import UsageError
from . import parsers as parse
from .declaration import FILTERING, READING, SLIDING, WRITING, Input, declarations, is_given, option, parsed
from .declaration import Declaration as As
from .kinds import KINDS, PARAMETERS, Kind, Ties
from .parsers import Amount, Limit, Size

_BATCH = WRITING[:2]
_OUT_OF_RANGE = ("keep", "wrap", "missing")
_OF_A_FIXED_WINDOW = ("shape", "amoeba", "algorithm")
_ALGORITHMS = {name: kind.algorithms for name, kind in KINDS.items() if kind.algorithms}


# fmt: off
@dataclass(frozen=True, eq=False)
class Options:
    """What was asked for, checked as far as is possible without the data."""

    kind: Kind = KINDS["arc"]
    parameters: Any = field(default_factory=Ties)
    """The kind's own record."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """The options as they were typed or passed."""

    threshold: Amount | Literal["auto"] | None = option(None, As(
        "Kind", "T|auto", "Write 255 above this strength and 0 elsewhere.", parse.amount_or_auto, ("edges",)))

    size: Size | None = option(None, As(
        "Window", "N|RxC|PxRxC|auto", "Rows x columns, planes first, or axes by name as in time=7. N alone is N "
        "samples of a signal, or NxN. auto chooses from the data. Default: 3.", parse.size, SLIDING))
    shape: str | None = option(None, As(
        "Window", "box|disc", "A disc holds the offsets within size // 2. Default: box.",
        parse.one_of("box", "disc"), SLIDING, choices=("box", "disc")))
    footprint: Any = option(None, As(
        "Window", "FILE", "Any shape, from an image or rows of numbers. Its values are weights.",
        parse.as_given, SLIDING, "path", excludes=("size", "shape", "amoeba", "trailing")))
    amoeba: float | None = option(None, As(
        "Window", "BETA", "A window that stops at edges. BETA is pixels for each unit of the data.",
        parse.number(0, 1e100, "from 0 up"), SLIDING, "float", excludes=("shape", "trailing")))
    border: tuple[str, ...] = option((), As(
        "Window", "MODE[,MODE...]", "reflect (default), nearest or wrap, as in scipy.ndimage, or shrink "
        "to use only the samples inside. One for all axes of the window, or one for each.",
        parse.borders, SLIDING, choices=parse.BORDERS))
    window: int | None = option(None, As(
        "Window", "SPAN", "A span of time, where the data has times: 90s, 10min, 24h, 7d.",
        parse.span, SLIDING, excludes=("size", "shape", "footprint", "amoeba")))
    """Microseconds, as are the other spans."""
    trailing: bool = option(False, As(
        "Window", None, "End the window at each row instead of centring it.", parse.flag, SLIDING, excludes=("shape",)))
    live: bool = option(False, As(
        "Window", None, "With --trailing and a pipe: write each row as soon as it has arrived.", parse.flag, _BATCH,
        only="table", excludes=("flags", "reference", "preview", "dry_run", "out_dir", "scheduler", "format", "raw")))

    unit: str | None = option(None, As(
        "Angles", "rad|deg|turn", "The data's unit. Default: what the file says, or its range shows.",
        parse.one_of(*parse.TURNS), choices=tuple(parse.TURNS), for_angles=True, excludes=("period",)))
    period: float | None = option(None, As(
        "Angles", "P", "One full turn in the data's own numbers, such as 360 or 4096.",
        parse.number(1e-30, 1e30, "above 0"), typed_as="float", for_angles=True))
    axial: bool = option(False, As(
        "Angles", None, "Orientations, which repeat after half a turn.", parse.flag, for_angles=True))
    follow_fringes: bool = option(False, As(
        "Angles", None, "Work relative to an estimate of the smooth phase, for interferograms. With --size auto, give "
        "that estimate, whose window adapts from place to place.",
        parse.flag, SLIDING, only="image", for_angles=True, excludes=("window", "trailing")))

    nodata: tuple[float, ...] = option((), As(
        "Missing samples", "V", "A further stored value that means missing. Repeatable.",
        parse.reals, typed_as="number", repeats=READING))
    mask: str | None = option(None, As(
        "Missing samples", "FILE[:PART]", "An image whose zeros mark samples as missing.", parse.text, only="image"))
    min_valid: int = option(1, As(
        "Missing samples", "N", "Fewer valid samples than this give a missing result.", parse.count(1), typed_as="int"))
    fill: bool = option(False, As(
        "Missing samples", None, "Fill missing samples from their windows.", parse.flag, _BATCH))

    weights: tuple[str, ...] = option((), As(
        "Weights and outliers", "FILE[:PART]|COLUMN", "Non-negative, of any scale: coherence, wind speed. For the "
        "median of a stack, once for each image.", parse.texts, repeats=("median",)))
    replace_beyond: Limit | None = option(None, As(
        "Weights and outliers", "D", "Keep a sample unless it lies further than D from its result: 45, 20deg, "
        "0.3rad, or in median absolute deviations 3mad, 2mad+0.2.", parse.limit, ("filter", "denoise-eval")))
    iterations: int = option(1, As(
        "Weights and outliers", "N", "Repeat, stopping early when nothing changes.",
        parse.count(1), ("filter", "denoise-eval"), "int"))
    flags: Path | None = option(None, As(
        "Weights and outliers", "FILE", "Write which samples were replaced.", parse.path, ("filter",), "path"))

    column: tuple[str, ...] = option((), As(
        "Tables", "NAME|NUMBER", "Numbers count from 1. Repeatable. Default: the wind direction.",
        parse.texts, repeats=READING, only="table"))
    speed: str | None = option(None, As(
        "Tables", "COLUMN|none", "The wind speeds, which show the calms; none turns calms off.",
        parse.text, only="table", for_angles=True))
    calm: float | None = option(None, As(
        "Tables", "SPEED", "Rows at or below this speed have no direction. Default: 0.",
        parse.number(0, 1e300, "from 0 up"), typed_as="float", only="table", for_angles=True))
    time: str | None = option(None, As(
        "Tables", "COLUMN[,COLUMN...]", "The time, or its parts. Default: found by name.", parse.text, only="table"))
    time_format: str | None = option(None, As(
        "Tables", "FORMAT", "As for strptime, such as '%d/%m/%Y %H:%M'.", parse.text, only="table"))
    group_by: str | None = option(None, As("Tables", "COLUMN", "Keep stations apart.", parse.text, only="table"))
    where: tuple[tuple[str, str], ...] = option((), As(
        "Tables", "COLUMN=VALUE", "Only these rows count; the others are copied. Repeatable.",
        parse.conditions, repeats=READING, only="table"))
    by_duration: bool = option(False, As(
        "Tables", None, "A value holds until the next row and weighs by that time, for logs that record only changes.",
        parse.flag, FILTERING, only="table", excludes=("min_valid", "iterations")))
    out_of_range: str | None = option(None, As(
        "Tables", "keep|wrap|missing", "What directions such as -5 and 362 are. Default: keep, and leave them out.",
        parse.one_of(*_OUT_OF_RANGE), choices=_OUT_OF_RANGE, only="table", for_angles=True))
    header_line: int | None = option(None, As(
        "Tables", "N", "The line with the names of the columns, counted from 1. Default: found.",
        parse.count(1), typed_as="int", only="table"))
    rows: tuple[int | None, int | None] | None = option(None, As(
        "Tables", "FIRST:LAST", "The lines that are rows; the others are copied. Either may be left out, and -1 is "
        "the last line. Default: found.", parse.line_range, only="table"))
    grid: tuple[str, str] | None = option(None, As(
        "Tables", "X,Y", "The columns that place the rows on a grid, as in PIV. Default: found, with a size like 3x3.",
        parse.pair, only="table"))
    append: bool = option(False, As(
        "Tables", None, "Add a column instead of rewriting one.", parse.flag, _BATCH, only="table"))
    every: int | None = option(None, As(
        "Tables", "SPAN", "One median for each interval: 10min, 1h, 1d.", parse.span, ("median",), only="table"))
    last: int | None = option(None, As(
        "Tables", "SPAN", "Only the rows within this span of the newest.", parse.span, ("median",), only="table"))

    output: Path | None = option(None, As(
        "Files", "FILE", "Write here. With an image's name: the median at each pixel.",
        parse.path, ("median",), "path", short="-o"))
    json: bool = option(False, As(
        "Files", None, "Write a JSON report instead of a number or CSV.", parse.flag, ("median",)))
    format: str | None = option(None, As(
        "Files", "NAME", "Where the input's name and contents mislead: {formats}.", parse.text))
    band: tuple[str, ...] = option((), As(
        "Files", "N|NAME", "A band to work on, counted from 1 or by name. Repeatable.",
        parse.texts, repeats=READING, only="image"))
    variable: tuple[str, ...] = option((), As(
        "Files", "NAME", "A variable, data set, array or sheet to work on. Repeatable.", parse.texts, repeats=READING))
    pair: tuple[str, str] | None = option(None, As(
        "Files", "A,B", "Two bands, variables or columns that make one vector or complex number: u,v or i,q.",
        parse.pair, excludes=("band", "column")))
    raw: str | None = option(None, As(
        "Files", "WIDTH:DTYPE", "A binary file with no header: 801:float32, '600:>c8'.", parse.text))
    compress: str | None = option(None, As(
        "Files", "CODEC", "For TIFF: none, deflate, lzw, zstd, lzma or packbits. Default: as the input.",
        parse.text, WRITING, only="image"))
    overwrite: bool = option(False, As(
        "Files", None, "Replace files that exist.", parse.flag, (*READING, "bench"), excludes=("skip_existing",)))
    dry_run: bool = option(False, As(
        "Files", None, "Say how the input would be read, and write nothing.",
        parse.flag, WRITING, excludes=("report", "preview", "scheduler")))
    out_dir: Path | None = option(None, As(
        "Files", "DIR", "Take many files or folders, and write here. Subfolders are kept.", parse.path, _BATCH, "path"))
    skip_existing: bool = option(False, As(
        "Files", None, "Leave outputs that exist, to resume a batch.", parse.flag, _BATCH))

    reference: str | None = option(None, As(
        "Reports", "CLEAN[:PART]", "Score the result against a clean copy.", parse.text, ("filter",)))
    report: Path | None = option(None, As(
        "Reports", "FILE", "Write .json, .csv or .html; - is JSON on standard output.",
        parse.path, (*SLIDING, "bench"), "path"))
    preview: Path | None = option(None, As(
        "Reports", "FILE.png", "Draw the data before and after.", parse.path, _BATCH, "path"))

    threads: int | None = option(None, As(
        "Running", "N", "Default: the cores that this process may use.", parse.count(1), typed_as="int"))
    algorithm: str | None = option(None, As(
        "Running", "NAME",
        "Default: the fastest. " + " ".join(f"For {name}: {', '.join(own)}." for name, own in _ALGORITHMS.items()),
        parse.as_given, FILTERING, choices=("auto", *(name for own in _ALGORITHMS.values() for name in own))))
    scheduler: str | None = option(None, As(
        "Running", "ADDRESS|local", "Spread the work over a Dask cluster.", parse.text, _BATCH))
    # fmt: on

    @property
    def turn(self) -> float | None:
        """One full turn in the data's numbers, if the options say."""
        return parse.TURNS[self.unit] if self.unit else self.period

    @property
    def window_axes(self) -> int:
        """How many axes the window was given outright; 0 for a bare size, which adapts to the data."""
        return len(self.size) if isinstance(self.size, tuple) else getattr(self.footprint, "ndim", 0)

    @property
    def needs_times(self) -> bool:
        return bool(self.window or self.every or self.last or self.by_duration)

    @property
    def adapts(self) -> bool:
        """Whether the window is chosen anew at each place."""
        return self.follow_fringes and self.size == "auto"

    @property
    def draws(self) -> bool:
        """Whether there will be pictures of the data."""
        return self.preview is not None or (self.report is not None and self.report.suffix.lower() in (".html", ".htm"))

    def check_input(self, sort: Input, also: tuple[str, ...] = ()) -> None:
        """No option is silently ignored. Those that are `also` taken are let through."""
        for name in (name for name in self.given if name not in also):
            if (only := DECLARED[name].only if name in DECLARED else None) not in (None, sort):
                article = "an" if sort == "image" else "a"
                raise UsageError(f"`{name}` does not apply to {article} {sort}; it is for {only}s.")


DECLARED = PARAMETERS | declarations(Options)


def make_options(kind: Kind, given: Mapping[str, Any]) -> Options:
    """None, False and () stand for an option that was not given. `kind` and unknown names are only recorded."""
    given = {name: value for name, value in given.items() if is_given(value)}
    own = {name: value for name, value in given.items() if name in DECLARED and not _is_neutral(name, value)}
    options = parsed(Options, own, kind=kind, parameters=parsed(kind.parameters, own), given=given)
    for name, value in own.items():
        if reason := why_not(kind, name, value):
            raise UsageError(reason)
        if other := next((other for other in DECLARED[name].excludes if other in own), None):
            raise UsageError(f"`{name}` and `{other}` cannot be used together. Leave one out.")
    for name in ("window", "trailing", "follow_fringes"):
        if name in own and set(options.border) - {"shrink"}:
            raise UsageError(
                f"`{name}` always leaves the outside out, so `border={','.join(options.border)}` does not apply."
            )
    if options.live and (reason := _why_not_live(options)):
        raise UsageError(f"`live` cannot wait for later rows, so {reason}.")
    if options.adapts:
        others = [kind.name] * (kind.name != "arc") + [f"`{name}`" for name in _OF_A_FIXED_WINDOW if name in own]
        if others:
            raise UsageError(
                f"With `follow_fringes`, `size=auto` gives the smooth phase itself, so {others[0]} does not apply. "
                "Give `size` a number."
            )
    return options


def _why_not_live(options: Options) -> str | None:
    first, last = options.rows or (None, None)
    reasons = {
        "it needs `trailing`": not options.trailing,
        "`size` must be a number": options.size == "auto",
        "`threshold` must be a number": options.threshold == "auto",
        "`by_duration` needs `window`": options.by_duration and options.window is None,
        "`rows` can only name a first line, counted from the top": last is not None or (first or 0) < 0,
        "its `report` cannot have pictures": options.draws,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def why_not(kind: Kind, name: str, value: Any) -> str | None:
    """Why a kind does not take an option with this value, if it does not."""
    if name in PARAMETERS and not kind.takes(name):
        takers = ", ".join(other.name for other in KINDS.values() if other.takes(name))
        return f"`{name}` does not apply to {kind.name}, only to {takers}."
    if DECLARED[name].for_angles and not kind.on_angles:
        return f"`{name}` is for angles, and does not apply to {kind.name}."
    if name == "by_duration" and not kind.weighted:
        return f"`by_duration` gives weights, which do not apply to {kind.name}."
    if name == "algorithm" and not kind.algorithms:
        return f"`algorithm` does not apply to {kind.name}, which has only one. arc and median have several."
    if name == "algorithm" and value not in kind.algorithms:
        return f"`algorithm` must be one of {', '.join(kind.algorithms)}; got {value!r}."
    found = DECLARED[name].parse(value, name)
    amount = found.amount if isinstance(found, Limit) else found
    if isinstance(amount, Amount) and amount.unit and not (kind.on_angles and kind.full_scale):
        return f"`{name}` is a plain number for {kind.name}; leave out {amount.unit!r}."
    return None


def refuse_given(what: str, **options: Any) -> None:
    """No option is silently ignored."""
    if name := next((name for name, value in options.items() if is_given(value)), None):
        raise UsageError(f"`{name}` does not apply to {what}.")


def _is_neutral(name: str, value: Any) -> bool:
    """Every kind takes these, which ask for what it does anyway."""
    neutral = (("algorithm", "auto"), ("ties", "sample"), ("min_valid", 1), ("iterations", 1))
    return type(value) in (str, int) and (name, value) in neutral
