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
        topic="Kind", metavar="T|auto", commands=("edges",),
        help="Write 255 above this strength and 0 elsewhere.",
        parse=parse.amount_or_auto,
    ))

    size: Size | None = option(None, Declaration(
        topic="Window", metavar="N|RxC|PxRxC|auto", commands=SLIDING,
        help="Rows x columns, planes first, or axes by name as in time=7. N alone is N samples of a signal, or NxN. "
        "auto chooses from the data. Default: 3.",
        parse=parse.size,
    ))
    shape: str | None = option(None, Declaration(
        topic="Window", metavar="box|disc", commands=SLIDING,
        help="A disc holds the offsets within size // 2. Default: box.",
        parse=parse.one_of("box", "disc"), choices=("box", "disc"),
    ))
    footprint: Any = option(None, Declaration(
        topic="Window", metavar="FILE", commands=SLIDING,
        help="Any shape, from an image or rows of numbers. Its values are weights.",
        parse=parse.as_given, typed_as="path", excludes=("size", "shape", "amoeba", "trailing"),
    ))
    """An array, or the path of a file that is still to be read."""
    amoeba: float | None = option(None, Declaration(
        topic="Window", metavar="BETA", commands=SLIDING,
        help="A window that stops at edges. BETA is pixels for each unit of the data.",
        parse=parse.number(least=0, most=1e100, wanted="from 0 up"), typed_as="float", excludes=("shape", "trailing"),
    ))
    border: tuple[str, ...] = option((), Declaration(
        topic="Window", metavar="MODE[,MODE...]", commands=SLIDING,
        help="reflect (default), nearest or wrap, as in scipy.ndimage, or shrink to use only the samples inside. One "
        "for all axes of the window, or one for each.",
        parse=parse.borders, choices=parse.BORDERS,
    ))
    window: int | None = option(None, Declaration(
        topic="Window", metavar="SPAN", commands=SLIDING,
        help="A span of time, where the data has times: 90s, 10min, 24h, 7d.",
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
        help="With --trailing and a pipe: write each row as soon as it has arrived.",
        parse=parse.flag, only_for="table",
        excludes=("flags", "reference", "preview", "dry_run", "out_dir", "scheduler", "format", "raw"),
    ))

    unit: str | None = option(None, Declaration(
        topic="Angles", metavar="rad|deg|turn",
        help="The data's unit. Default: what the file says, or its range shows.",
        parse=parse.one_of(*parse.TURNS), choices=tuple(parse.TURNS), for_angles=True, excludes=("period",),
    ))
    period: float | None = option(None, Declaration(
        topic="Angles", metavar="P",
        help="One full turn in the data's own numbers, such as 360 or 4096.",
        parse=parse.number(least=1e-30, most=1e30, wanted="above 0"), typed_as="float", for_angles=True,
    ))
    axial: bool = option(False, Declaration(
        topic="Angles", metavar=None,
        help="Orientations, which repeat after half a turn.",
        parse=parse.flag, for_angles=True,
    ))
    follow_fringes: bool = option(False, Declaration(
        topic="Angles", metavar=None, commands=SLIDING,
        help="Work relative to an estimate of the smooth phase, for interferograms. With --size auto, it is the "
        "same as --kind fringes.",
        parse=parse.flag, only_for="image", for_angles=True, excludes=("window", "trailing"),
    ))

    nodata: tuple[float, ...] = option((), Declaration(
        topic="Missing samples", metavar="V", repeats=READING,
        help="A further stored value that means missing. Repeatable.",
        parse=parse.reals, typed_as="number",
    ))
    mask: str | None = option(None, Declaration(
        topic="Missing samples", metavar="FILE[:PART]",
        help="An image whose zeros mark samples as missing.",
        parse=parse.text, only_for="image",
    ))
    min_valid: int = option(1, Declaration(
        topic="Missing samples", metavar="N",
        help="Fewer valid samples than this give a missing result.",
        parse=parse.count(least=1), typed_as="int",
    ))
    fill: bool = option(False, Declaration(
        topic="Missing samples", metavar=None, commands=_FILTER_AND_EDGES,
        help="Fill missing samples from their windows.",
        parse=parse.flag,
    ))

    weights: tuple[str, ...] = option((), Declaration(
        topic="Weights and outliers", metavar="FILE[:PART]|COLUMN", repeats=("median",),
        help="Non-negative, of any scale: coherence, wind speed. For the median of a stack, once for each image.",
        parse=parse.texts,
    ))
    replace_beyond: Limit | None = option(None, Declaration(
        topic="Weights and outliers", metavar="D", commands=("filter", "denoise-eval"),
        help="Keep a sample unless it lies further than D from its result: 45, 20deg, 0.3rad, or in median absolute "
        "deviations 3mad, 2mad+0.2.",
        parse=parse.limit,
    ))
    iterations: int = option(1, Declaration(
        topic="Weights and outliers", metavar="N", commands=("filter", "denoise-eval"),
        help="Repeat, stopping early when nothing changes.",
        parse=parse.count(least=1), typed_as="int",
    ))
    write_coherence: Path | None = option(None, Declaration(
        topic="Kind", metavar="FILE", commands=("filter",),
        help="fringes: write the estimated coherence, from 0 to 1, for an unwrapper.",
        parse=parse.path, typed_as="path", only_for="image",
    ))
    flags: Path | None = option(None, Declaration(
        topic="Weights and outliers", metavar="FILE", commands=("filter",),
        help="Write which samples were replaced.",
        parse=parse.path, typed_as="path",
    ))

    column: tuple[str, ...] = option((), Declaration(
        topic="Tables", metavar="NAME|NUMBER", repeats=READING,
        help="Numbers count from 1. Repeatable. Default: the wind direction.",
        parse=parse.texts, only_for="table",
    ))
    speed: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN|none",
        help="The wind speeds, which show the calms; none turns calms off.",
        parse=parse.text, only_for="table", for_angles=True,
    ))
    calm: float | None = option(None, Declaration(
        topic="Tables", metavar="SPEED",
        help="Rows at or below this speed have no direction. Default: 0.",
        parse=parse.number(least=0, most=1e300, wanted="from 0 up"), typed_as="float", only_for="table",
        for_angles=True,
    ))
    time: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN[,COLUMN...]",
        help="The time, or its parts. Default: found by name.",
        parse=parse.text, only_for="table",
    ))
    time_format: str | None = option(None, Declaration(
        topic="Tables", metavar="FORMAT",
        help="As for strptime, such as '%d/%m/%Y %H:%M'.",
        parse=parse.text, only_for="table",
    ))
    group_by: str | None = option(None, Declaration(
        topic="Tables", metavar="COLUMN",
        help="Keep stations apart.",
        parse=parse.text, only_for="table",
    ))
    where: tuple[tuple[str, str], ...] = option((), Declaration(
        topic="Tables", metavar="COLUMN=VALUE", repeats=READING,
        help="Only these rows count; the others are copied. Repeatable.",
        parse=parse.conditions, only_for="table",
    ))
    by_duration: bool = option(False, Declaration(
        topic="Tables", metavar=None, commands=FILTERING,
        help="A value holds until the next row and weighs by that time, for logs that record only changes.",
        parse=parse.flag, only_for="table", excludes=("min_valid", "iterations"),
    ))
    out_of_range: str | None = option(None, Declaration(
        topic="Tables", metavar="keep|wrap|missing",
        help="What directions such as -5 and 362 are. Default: keep, and leave them out.",
        parse=parse.one_of(*_OUT_OF_RANGE), choices=_OUT_OF_RANGE, only_for="table", for_angles=True,
    ))
    header_line: int | None = option(None, Declaration(
        topic="Tables", metavar="N",
        help="The line with the names of the columns, counted from 1. Default: found.",
        parse=parse.count(least=1), typed_as="int", only_for="table",
    ))
    rows: tuple[int | None, int | None] | None = option(None, Declaration(
        topic="Tables", metavar="FIRST:LAST",
        help="The lines that are rows; the others are copied. Either may be left out, and -1 is the last line. "
        "Default: found.",
        parse=parse.line_range, only_for="table",
    ))
    grid: tuple[str, str] | None = option(None, Declaration(
        topic="Tables", metavar="X,Y",
        help="The columns that place the rows on a grid, as in PIV. Default: found, with a size like 3x3.",
        parse=parse.pair, only_for="table",
    ))
    append: bool = option(False, Declaration(
        topic="Tables", metavar=None, commands=_FILTER_AND_EDGES,
        help="Add a column instead of rewriting one.",
        parse=parse.flag, only_for="table",
    ))
    every: int | None = option(None, Declaration(
        topic="Tables", metavar="SPAN", commands=("median",),
        help="One median for each interval: 10min, 1h, 1d.",
        parse=parse.span, only_for="table",
    ))
    last: int | None = option(None, Declaration(
        topic="Tables", metavar="SPAN", commands=("median",),
        help="Only the rows within this span of the newest.",
        parse=parse.span, only_for="table",
    ))

    output: Path | None = option(None, Declaration(
        topic="Files", short="-o", metavar="FILE", commands=("median",),
        help="Write here. With an image's name: the median at each pixel.",
        parse=parse.path, typed_as="path",
    ))
    json: bool = option(False, Declaration(
        topic="Files", metavar=None, commands=("median",),
        help="Write a JSON report instead of a number or CSV.",
        parse=parse.flag,
    ))
    format: str | None = option(None, Declaration(
        topic="Files", metavar="NAME",
        help="Where the input's name and contents mislead: {formats}.",
        parse=parse.text,
    ))
    band: tuple[str, ...] = option((), Declaration(
        topic="Files", metavar="N|NAME", repeats=READING,
        help="A band to work on, counted from 1 or by name. Repeatable.",
        parse=parse.texts, only_for="image",
    ))
    variable: tuple[str, ...] = option((), Declaration(
        topic="Files", metavar="NAME", repeats=READING,
        help="A variable, data set, array or sheet to work on. Repeatable.",
        parse=parse.texts,
    ))
    pair: tuple[str, str] | None = option(None, Declaration(
        topic="Files", metavar="A,B",
        help="Two bands, variables or columns that make one vector or complex number: u,v or i,q.",
        parse=parse.pair, excludes=("band", "column"),
    ))
    raw: str | None = option(None, Declaration(
        topic="Files", metavar="WIDTH:DTYPE",
        help="A binary file with no header: 801:float32, '600:>c8'.",
        parse=parse.text,
    ))
    compress: str | None = option(None, Declaration(
        topic="Files", metavar="CODEC", commands=WRITING,
        help="For TIFF: none, deflate, lzw, zstd, lzma or packbits. Default: as the input.",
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
        help="Take many files or folders, and write here. Subfolders are kept.",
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
        help="Write .json, .csv or .html; - is JSON on standard output.",
        parse=parse.path, typed_as="path",
    ))
    preview: Path | None = option(None, Declaration(
        topic="Reports", metavar="FILE.png", commands=_FILTER_AND_EDGES,
        help="Draw the data before and after.",
        parse=parse.path, typed_as="path",
    ))

    threads: int | None = option(None, Declaration(
        topic="Running", metavar="N",
        help="Default: the cores that this process may use.",
        parse=parse.count(least=1), typed_as="int",
    ))
    algorithm: str | None = option(None, Declaration(
        topic="Running", metavar="NAME", commands=FILTERING,
        help=f"Default: the fastest. {_ALGORITHMS_IN_WORDS}",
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
        return parse.TURNS[self.unit] if self.unit else self.period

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
        """Refuse any given option that is only for the other type of input, unless `allowed` names it."""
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
