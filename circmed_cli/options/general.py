"""The table of every option that is not one kind's own. The commands, the Python functions and the help read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..errors import UsageError
from . import parsers as parse
from .declaration import FILTERING, READING, SLIDING, WRITING, CommandName, Declaration, InputType, declarations, option
from .kinds import KINDS, PARAMETERS, Kind, Ties
from .parsers import Amount, Limit, Size
from .units import TURNS, UNIT_METAVAR, Interval

_FILTER_AND_EDGES: tuple[CommandName, ...] = ("filter", "edges")
_OUT_OF_RANGE = ("keep", "wrap", "missing")
_ALGORITHM_NAMES = ("auto", *(name for kind in KINDS.values() for name in kind.algorithm_names))
_ALGORITHMS_IN_WORDS = " ".join(
    f"For {kind.name}: {', '.join(kind.algorithm_names)}." for kind in KINDS.values() if kind.algorithm_names
)


@dataclass(frozen=True, eq=False)
class Options:
    """The options of one command or call, checked as far as is possible without the data. `make_options` builds it.

    Each row below gives an option's type, its value when it is not given, and its `Declaration`.
    """

    kind: Kind = KINDS["arc"]
    parameters: Any = field(default_factory=Ties)
    """The options that only this kind takes, in the record that the kind names."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """The options as they were typed or passed, before parsing."""

    # The formatter would give each keyword a line, and the table would be twice as long.
    # fmt: off
    threshold: Amount | Literal["auto"] | None = option(None, Declaration(
        topic="Filter", metavar="T|auto", commands=("edges",),
        help="Write a map of edges: 255 where the strength is above T, and 0 elsewhere. auto chooses T from the "
        "data.",
        parse=parse.amount_or_auto,
    ))

    size: Size | None = option(None, Declaration(
        topic="Window", metavar="N|RxC|PxRxC|auto", commands=SLIDING,
        help="Set the size of the window. N is N samples of a signal, or NxN pixels. Also rows x columns, with "
        "planes first, or named axes such as time=7. auto chooses from the data. Default: 3.",
        parse=parse.size,
    ))
    shape: str | None = option(None, Declaration(
        topic="Window", metavar="box|disc", commands=SLIDING,
        help="Set the shape of the window. A disc has the samples within size // 2 of its centre. Default: box.",
        parse=parse.one_of("box", "disc"), choices=("box", "disc"),
    ))
    footprint: Any = option(None, Declaration(
        topic="Window", metavar="FILE", commands=SLIDING,
        help="Take the window from an image or from rows of numbers, whose values are weights.",
        parse=parse.as_given, typed_as="path", excludes=("size", "shape", "amoeba", "trailing"),
    ))
    """An array, or the path of a file that is still to be read."""
    amoeba: float | None = option(None, Declaration(
        topic="Window", metavar="BETA", commands=SLIDING,
        help="Make the window stop at edges. A difference of 1 in the data counts as BETA pixels of distance.",
        parse=parse.number(least=0, most=1e100, wanted="from 0 up"), typed_as="float", excludes=("shape", "trailing"),
    ))
    border: tuple[str, ...] = option((), Declaration(
        topic="Window", metavar="MODE[,MODE...]", commands=SLIDING,
        help="Say what lies beyond the data: reflect (default), nearest or wrap, as in scipy.ndimage, or shrink to "
        "use only the samples inside. Give one mode for all axes of the window, or one for each.",
        parse=parse.borders, choices=parse.BORDERS,
    ))
    window: int | None = option(None, Declaration(
        topic="Window", metavar="SPAN", commands=SLIDING,
        help="Use a span of time as the window, where the data has times: 90s, 10min, 24h, 7d.",
        parse=parse.span, excludes=("size", "shape", "footprint", "amoeba"),
    ))
    """In microseconds, as `every` and `last` are."""
    trailing: bool = option(False, Declaration(
        topic="Window", metavar=None, commands=SLIDING,
        help="End the window at each row instead of centring it.",
        parse=parse.flag, excludes=("shape",),
    ))
    live: bool = option(False, Declaration(
        topic="Window", metavar=None, commands=_FILTER_AND_EDGES,
        help="Write each row as soon as it has arrived. It needs --trailing and a pipe.",
        parse=parse.flag, only_for="table",
        excludes=("flags", "reference", "preview", "dry_run", "out_dir", "scheduler", "format", "raw"),
    ))

    unit: str | None = option(None, Declaration(
        topic="Angles", metavar=UNIT_METAVAR,
        help="Set the unit of the angles. Default: the unit that the file states, or that its range shows.",
        parse=parse.one_of(*TURNS), choices=tuple(TURNS), for_angles=True, excludes=("period",),
    ))
    period: float | None = option(None, Declaration(
        topic="Angles", metavar="P",
        help="Give one full turn in the data's own numbers, such as 360 or 4096.",
        parse=parse.number(least=1e-30, most=1e30, wanted="above 0"), typed_as="float", for_angles=True,
    ))
    axial: bool = option(False, Declaration(
        topic="Angles", metavar=None,
        help="Treat the angles as orientations, which repeat after half a turn.",
        parse=parse.flag, for_angles=True,
    ))
    follow_fringes: bool = option(False, Declaration(
        topic="Angles", metavar=None, commands=SLIDING,
        help="Filter relative to an estimate of the smooth phase, for interferograms. With --size auto, it is the "
        "same as --kind fringes.",
        help_in={
            "edges": "Take the slope of the smooth phase off first, so that fringes do not count as edges.",
        },
        parse=parse.flag, only_for="image", for_angles=True, excludes=("window", "trailing"),
    ))

    nodata: tuple[float, ...] = option((), Declaration(
        topic="Missing samples", metavar="V", repeats=READING,
        help="Treat this stored value as missing too. Repeatable.",
        parse=parse.reals, typed_as="number",
    ))
    mask: str | None = option(None, Declaration(
        topic="Missing samples", metavar="FILE[:PART]",
        help="Treat samples as missing where this image is 0. PART names a band or variable of the file.",
        parse=parse.text, only_for="image",
    ))
    min_valid: int = option(1, Declaration(
        topic="Missing samples", metavar="N",
        help="Give a missing result where there are fewer than N valid samples. Default: 1.",
        parse=parse.count(least=1), typed_as="int",
    ))
    fill: bool = option(False, Declaration(
        topic="Missing samples", metavar=None, commands=_FILTER_AND_EDGES,
        help="Fill missing samples from their windows.",
        help_in={
            "edges": "Give missing samples a strength too.",
        },
        parse=parse.flag,
    ))

    weights: tuple[str, ...] = option((), Declaration(
        topic="Weights and outliers", metavar="FILE[:PART]|COLUMN", repeats=("median",),
        help="Weigh the samples by a file or a column, such as coherence or wind speed. Weights are not negative, "
        "and of any scale. PART names a band or variable of the file.",
        help_in={
            "median": "Weigh the samples by a file or a column. PART names a band or variable of the file. "
            "For the median of a stack, give it once for each image.",
        },
        parse=parse.texts,
    ))
    replace_beyond: Limit | None = option(None, Declaration(
        topic="Weights and outliers", metavar="D", commands=("filter", "denoise-eval"),
        help="Keep a sample unless it lies further than D from its result: 45, 20deg or 0.3rad, or in median "
        "absolute deviations 3mad or 2mad+0.2.",
        parse=parse.limit,
    ))
    iterations: int = option(1, Declaration(
        topic="Weights and outliers", metavar="N", commands=("filter", "denoise-eval"),
        help="Filter N times, stopping early when nothing changes.",
        parse=parse.count(least=1), typed_as="int",
    ))
    write_coherence: Path | None = option(None, Declaration(
        topic="Files", metavar="FILE", commands=("filter",),
        help="Write the coherence that fringes estimates, from 0 to 1, for an unwrapper.",
        parse=parse.path, typed_as="path", only_for="image",
    ))
    flags: Path | None = option(None, Declaration(
        topic="Weights and outliers", metavar="FILE", commands=("filter",),
        help="Write a file that shows which samples were replaced.",
        parse=parse.path, typed_as="path",
    ))

    column: tuple[str, ...] = option((), Declaration(
        topic="Tables", metavar="NAME|NUMBER", repeats=READING,
        help="Choose a column by name, by a pattern such as 'Wind Dir*', or by number from 1. Repeatable. Default: "
        "the wind direction.",
        parse=parse.texts, only_for="table",
    ))
    speed: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN|none",
        help="Name the column of wind speeds, which shows the calms. none turns calms off.",
        parse=parse.text, only_for="table", for_angles=True,
    ))
    calm: float | None = option(None, Declaration(
        topic="Tables", metavar="SPEED",
        help="Treat rows at or below this speed as having no direction. Default: 0.",
        parse=parse.number(least=0, most=1e300, wanted="from 0 up"), typed_as="float", only_for="table",
        for_angles=True,
    ))
    time: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN[,COLUMN...]",
        help="Name the column of times, or the columns of their parts. Default: found by name.",
        parse=parse.text, only_for="table",
    ))
    time_format: str | None = option(None, Declaration(
        topic="Tables", metavar="FORMAT",
        help="Read times in this format, as strptime does, such as '%d/%m/%Y %H:%M'.",
        parse=parse.text, only_for="table",
    ))
    group_by: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN",
        help="Keep apart the stations that this column names.",
        parse=parse.text, only_for="table",
    ))
    where: tuple[tuple[str, str], ...] = option((), Declaration(
        topic="Tables", metavar="COLUMN=VALUE", repeats=READING,
        help="Use only the rows that have this value, and copy the others. Repeatable.",
        help_in={
            "median": "Use only the rows that have this value. Repeatable.",
            "denoise-eval": "Use only the rows that have this value. Repeatable.",
        },
        parse=parse.conditions, only_for="table",
    ))
    by_duration: bool = option(False, Declaration(
        topic="Tables", metavar=None, commands=FILTERING,
        help="Weigh each value by the time until the next row, for logs that record only changes.",
        parse=parse.flag, only_for="table", excludes=("min_valid", "iterations"),
    ))
    out_of_range: str | None = option(None, Declaration(
        topic="Tables", metavar="keep|wrap|missing",
        help="Say how to treat directions outside 0 to 360, such as -5. Default: keep, which leaves them unused and "
        "unchanged.",
        parse=parse.one_of(*_OUT_OF_RANGE), choices=_OUT_OF_RANGE, only_for="table", for_angles=True,
    ))
    header_line: int | None = option(None, Declaration(
        topic="Tables", metavar="N",
        help="Take the names of the columns from this line, counted from 1. Default: found.",
        parse=parse.count(least=1), typed_as="int", only_for="table",
    ))
    rows: tuple[int | None, int | None] | None = option(None, Declaration(
        topic="Tables", metavar="FIRST:LAST",
        help="Give the first and the last line of data. Either may be left out, and -1 is the last line. Default: "
        "found.",
        parse=parse.line_range, only_for="table",
    ))
    grid: tuple[str, str] | None = option(None, Declaration(
        topic="Tables", metavar="X,Y",
        help="Name the columns that place the rows on a grid, as in PIV. Default: found.",
        parse=parse.pair, only_for="table",
    ))
    append: bool = option(False, Declaration(
        topic="Tables", metavar=None, commands=_FILTER_AND_EDGES,
        help="Add the result as a new column, instead of rewriting the old one.",
        help_in={
            "edges": "Add the strengths as a new column, which edges always does.",
        },
        parse=parse.flag, only_for="table",
    ))
    every: Interval | None = option(None, Declaration(
        topic="Tables", metavar="SPAN", commands=("median",),
        help="Give one median for each interval: 10min, 1h or 1d, or calendar months and years such as 1mo, 3mo or "
        "1y.",
        parse=parse.interval, only_for="table",
    ))
    last: int | None = option(None, Declaration(
        topic="Tables", metavar="SPAN", commands=("median",),
        help="Use only the rows within this span of the newest.",
        parse=parse.span, only_for="table",
    ))

    output: Path | None = option(None, Declaration(
        topic="Files", short="-o", metavar="FILE", commands=("median",),
        help="Write to this file. If it is named as an image, write the median of the inputs at each pixel.",
        parse=parse.path, typed_as="path",
    ))
    json: bool = option(False, Declaration(
        topic="Files", metavar=None, commands=("median",),
        help="Write a JSON report instead of a number or CSV.",
        parse=parse.flag,
    ))
    format: str | None = option(None, Declaration(
        topic="Files", metavar="NAME",
        help="Read the input as this format: {formats}.",
        parse=parse.text,
    ))
    band: tuple[str, ...] = option((), Declaration(
        topic="Files", metavar="N|NAME", repeats=READING,
        help="Choose a band by name, or by number from 1. Repeatable.",
        parse=parse.texts, only_for="image",
    ))
    variable: tuple[str, ...] = option((), Declaration(
        topic="Files", metavar="NAME", repeats=READING,
        help="Choose a variable, data set, array or sheet by name, or by a pattern such as 'wdir*'. Repeatable.",
        parse=parse.texts,
    ))
    pair: tuple[str, str] | None = option(None, Declaration(
        topic="Files", metavar="A,B",
        help="Join two bands, variables or columns into one vector or complex number, such as u,v or i,q.",
        parse=parse.pair, excludes=("band", "column"),
    ))
    raw: str | None = option(None, Declaration(
        topic="Files", metavar="WIDTH:DTYPE",
        help="Read a binary file that has no header, such as 801:float32 or '600:>c8'.",
        parse=parse.text,
    ))
    compress: str | None = option(None, Declaration(
        topic="Files", metavar="CODEC", commands=WRITING,
        help="Compress a TIFF output with none, deflate, lzw, zstd, lzma or packbits. Default: as the input.",
        parse=parse.text, only_for="image",
    ))
    overwrite: bool = option(False, Declaration(
        topic="Files", metavar=None, commands=(*READING, "bench"),
        help="Replace files that exist.",
        parse=parse.flag, excludes=("skip_existing",),
    ))
    dry_run: bool = option(False, Declaration(
        topic="Files", metavar=None, commands=WRITING,
        help="Say how the input would be read, and write nothing.",
        parse=parse.flag, excludes=("report", "preview", "scheduler"),
    ))
    strict: bool = option(False, Declaration(
        topic="Files", metavar=None,
        help="Make any warning about an input an error, and write nothing for that input.",
        parse=parse.flag,
    ))
    out_dir: Path | None = option(None, Declaration(
        topic="Files", metavar="DIR", commands=_FILTER_AND_EDGES,
        help="Take many files or folders, and write the outputs here. Subfolders are kept.",
        parse=parse.path, typed_as="path",
    ))
    skip_existing: bool = option(False, Declaration(
        topic="Files", metavar=None, commands=_FILTER_AND_EDGES,
        help="Leave outputs that exist, to resume a batch.",
        parse=parse.flag,
    ))

    reference: str | None = option(None, Declaration(
        topic="Reports", metavar="CLEAN[:PART]", commands=("filter",),
        help="Score the result against a clean copy.",
        parse=parse.text,
    ))
    report: Path | None = option(None, Declaration(
        topic="Reports", metavar="FILE", commands=(*SLIDING, "bench"),
        help="Write a report as .json, .csv or .html. - gives JSON on standard output.",
        parse=parse.path, typed_as="path",
    ))
    preview: Path | None = option(None, Declaration(
        topic="Reports", metavar="FILE.png", commands=_FILTER_AND_EDGES,
        help="Draw the data before and after.",
        parse=parse.path, typed_as="path",
    ))

    threads: int | None = option(None, Declaration(
        topic="Running", metavar="N",
        help="Use N threads. Default: the cores that this process may use.",
        parse=parse.count(least=1), typed_as="int",
    ))
    algorithm: str | None = option(None, Declaration(
        topic="Running", metavar="NAME", commands=FILTERING,
        help="Choose the algorithm. All give the same result, and the default is the fastest. "
        f"{_ALGORITHMS_IN_WORDS}",
        parse=parse.as_given, choices=_ALGORITHM_NAMES,
    ))
    scheduler: str | None = option(None, Declaration(
        topic="Running", metavar="ADDRESS|local", commands=_FILTER_AND_EDGES,
        help="Spread the work over a Dask cluster.",
        parse=parse.text,
    ))
    # fmt: on

    @property
    def turn(self) -> float | None:
        """One full turn in the data's numbers, if `unit` or `period` gives it."""
        return TURNS[self.unit] if self.unit else self.period

    @property
    def window_axes(self) -> int:
        """The number of axes in a `size` such as 5x7 or in a footprint's array. It is 0 for any other window."""
        if isinstance(self.size, tuple):
            return len(self.size)
        return getattr(self.footprint, "ndim", 0)

    @property
    def needs_times(self) -> bool:
        """Whether an option measures time, so that each sample must have one."""
        return bool(self.window or self.every or self.last or self.by_duration)

    @property
    def has_adaptive_window(self) -> bool:
        """Whether the window's size is chosen anew at each place."""
        return self.kind.adapts

    @property
    def side_outputs(self) -> dict[str, Path]:
        """The files that are made from one input besides its output, by the option that names each."""
        paths = {"flags": self.flags, "write_coherence": self.write_coherence, "preview": self.preview}
        return {name: path for name, path in paths.items() if path is not None}

    @property
    def needs_pictures(self) -> bool:
        """Whether pictures of the data are wanted, for a preview or an HTML report."""
        has_html_report = self.report is not None and self.report.suffix.lower() in (".html", ".htm")
        return self.preview is not None or has_html_report

    def refuse_other_input_options(self, input_type: InputType, allowed: tuple[str, ...] = ()) -> None:
        """Refuse any given option that is only for the other type of input, unless `allowed` names it.

        For a table, the kind `fringes` is refused too.
        """
        if self.kind.adapts and input_type == "table" and "follow_fringes" not in self.given:
            raise UsageError(f"`kind={self.kind.name}` does not apply to a table; it is for images.")
        for name in self.given:
            if name in allowed or name not in DECLARED:
                continue
            only_for = DECLARED[name].only_for
            if only_for is not None and only_for != input_type:
                article = "an" if input_type == "image" else "a"
                raise UsageError(f"`{name}` does not apply to {article} {input_type}; it is for {only_for}s.")


DECLARED = PARAMETERS | declarations(Options)
"""The declaration of every option, the kinds' own included, by name."""
