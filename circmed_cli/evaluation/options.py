"""The options of `circmed denoise-eval` and `circmed bench`. `--help` loads this module, so it imports no numpy."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import UsageError
from ..options import parsers as parse
from ..options.declaration import CommandName, Declaration, option
from ..options.noise_models import NOISES
from ..options.parsers import Amount

SUITES = {
    "arc": "the arc median of images beside the authors' C++",
    "signals": "long windows on signals, by samples and by time",
    "windows": "what holes, discs, weights, threads, doubles, complex numbers and hue cost",
    "volumes": "arc and median in a cube, beside scipy",
    "algorithms": "each algorithm of arc and median, where it applies",
    "angles": "the other filters, the detectors and fringes",
    "real": "the real median beside scipy, DIPlib and OpenCV",
    "histograms": "the four histogram medians, and the bins that they cross",
    "vectors": "the vector medians beside scipy on each channel",
    "files": "whole processes: start-up, first runs, a log, a folder and large scenes",
    "grids": "whole processes on NetCDF: compressed, and large",
}
"""The benchmark's suites, and what each of them times."""

_DENOISE_EVAL: tuple[CommandName, ...] = ("denoise-eval",)
_BENCH: tuple[CommandName, ...] = ("bench",)


def _listed(value: str, option: str) -> tuple[str, ...]:
    """Parse values with commas between them, dropping repeats."""
    items = [item.strip() for item in value.split(",")]
    if not all(items):
        raise UsageError(f"`{option}` must be one value, or several with commas between; got {value!r}.")
    return tuple(dict.fromkeys(items))


def _sizes(value: str, option: str) -> tuple[str, ...]:
    """Parse a list of window sizes. A size by named axes, such as y=5,x=3, is one size despite its commas."""
    return (value,) if "=" in value else _listed(value, option)


def _counts(value: str, option: str) -> tuple[int, ...]:
    """Parse integers from 1 to 9,999 with commas between them."""
    parts = value.split(",")
    if not all(part.isdecimal() and 0 < int(part[:9]) < 10_000 for part in parts):
        raise UsageError(f"`{option}` must be whole numbers from 1 up, with commas between; got {value!r}.")
    return tuple(map(int, parts))


def _odd_sizes(value: str, option: str) -> tuple[int, ...]:
    sizes = _counts(value, option)
    if any(size % 2 == 0 or size < 3 for size in sizes):
        raise UsageError(f"The peers take only odd sizes from 3 up, so `size` must too; got {value!r}.")
    return sizes


def _suites(value: str, option: str) -> tuple[str, ...]:
    """Parse names of suites with commas between them, or "all"."""
    if value == "all":
        return tuple(SUITES)
    parse_name = parse.one_of(*SUITES)
    return tuple(parse_name(name, option) for name in value.split(","))


def _signed(value: str, option: str) -> Amount:
    """Parse a number that may be negative and may have a unit, such as -30deg."""
    amount = parse.amount(value.removeprefix("-"), option)
    return amount._replace(value=-amount.value) if value.startswith("-") else amount


@dataclass(frozen=True)
class EvaluationOptions:
    """The options that `circmed denoise-eval` has besides those of a filter.

    `kind`, `size` and `window` take lists here. Each value in turn becomes the filter's option of that name.
    """

    kind: tuple[str, ...] = option(
        ("arc",),
        Declaration(
            topic="Filter",
            metavar="NAME,...",
            help="Try these kinds of filter, or of edge detector. Default: arc.",
            parse=_listed,
            commands=_DENOISE_EVAL,
        ),
    )
    baselines: bool = option(
        False,
        Declaration(
            topic="Filter",
            metavar=None,
            help="Also score the ordinary mean and median, and for phase the boxcar and Goldstein's filter.",
            parse=parse.flag,
            commands=_DENOISE_EVAL,
        ),
    )
    noise: str | None = option(
        None,
        Declaration(
            topic="Noise",
            metavar="NAME",
            help="Add one of the noises above. Default: impulse.",
            parse=parse.one_of(*NOISES),
            commands=_DENOISE_EVAL,
            choices=tuple(NOISES),
        ),
    )
    level: tuple[str, ...] = option(
        (),
        Declaration(
            topic="Noise",
            metavar="X,...",
            help="Try these amounts of noise. Default: a moderate amount.",
            parse=_listed,
            commands=_DENOISE_EVAL,
        ),
    )
    impulse_value: Amount | None = option(
        None,
        Declaration(
            topic="Noise",
            metavar="V",
            help="Set the value that fixed-impulse puts in. Default: 120deg.",
            parse=_signed,
            commands=_DENOISE_EVAL,
        ),
    )
    looks: int | None = option(
        None,
        Declaration(
            topic="Noise",
            metavar="N",
            help="Set the number of looks that each pixel of radar noise averages. Default: 1.",
            parse=parse.count(1),
            commands=_DENOISE_EVAL,
            typed_as="int",
        ),
    )
    seed: int | None = option(
        None,
        Declaration(
            topic="Noise",
            metavar="N",
            help="Seed the noise. Default: 0.",
            parse=parse.count(0),
            commands=_DENOISE_EVAL,
            typed_as="int",
        ),
    )
    noisy: Path | None = option(
        None,
        Declaration(
            topic="Noise",
            metavar="FILE",
            help="Filter this noisy copy of CLEAN, instead of adding noise.",
            parse=parse.path,
            commands=_DENOISE_EVAL,
            typed_as="path",
        ),
    )
    size: tuple[str, ...] = option(
        (),
        Declaration(
            topic="Window",
            metavar="N|RxC|PxRxC|auto,...",
            help="Try these window sizes, each as for filter. Default: 3.",
            parse=_sizes,
            commands=_DENOISE_EVAL,
        ),
    )
    window: tuple[str, ...] = option(
        (),
        Declaration(
            topic="Window",
            metavar="SPAN,...",
            help="Try these spans of time, each as for filter.",
            parse=_listed,
            commands=_DENOISE_EVAL,
        ),
    )


@dataclass(frozen=True)
class BenchOptions:
    """The options of `circmed bench`, which choose the cases to time."""

    suite: tuple[str, ...] = option(
        ("arc",),
        Declaration(
            topic="Cases",
            metavar="NAME,...",
            help="Run these of the suites above, or all. Default: arc.",
            parse=_suites,
            commands=_BENCH,
            choices=(*SUITES, "all"),
        ),
    )
    size: tuple[int, ...] = option(
        (),
        Declaration(
            topic="Cases",
            metavar="N,...",
            help="Time these window sizes. Default: each suite's own.",
            parse=_odd_sizes,
            commands=_BENCH,
        ),
    )
    dtype: tuple[str, ...] = option(
        (),
        Declaration(
            topic="Cases",
            metavar="NAME,...",
            help="Time only the cases of these dtypes.",
            parse=_listed,
            commands=_BENCH,
        ),
    )
    content: tuple[str, ...] = option(
        (),
        Declaration(
            topic="Cases",
            metavar="NAME,...",
            help="Time only the cases with this content, as the table names it.",
            parse=_listed,
            commands=_BENCH,
        ),
    )
    threads: tuple[int, ...] = option(
        (),
        Declaration(
            topic="Cases",
            metavar="N,...",
            help="Give circmed these numbers of threads. Peers always have one. Default: 1.",
            parse=_counts,
            commands=_BENCH,
        ),
    )
    full: bool = option(
        False,
        Declaration(
            topic="Cases",
            metavar=None,
            help="Time every size, on data of full size. It takes minutes.",
            parse=parse.flag,
            commands=_BENCH,
        ),
    )
    photo: Path | None = option(
        None,
        Declaration(
            topic="Cases",
            metavar="FILE",
            help="Use this photograph instead of the generated scene.",
            parse=parse.path,
            commands=_BENCH,
            typed_as="path",
        ),
    )
