"""The options of `circmed denoise-eval` and `circmed bench`. It imports no numpy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..options import parsers as parse
from ..options.declaration import CommandName, option
from ..options.declaration import Declaration as As
from ..options.noise_models import NOISES
from ..options.parsers import Amount

SUITES = {
    "arc": "the arc median of images beside the authors' C++",
    "signals": "long windows on signals, by samples and by time",
    "windows": "what holes, discs, weights, threads, complex numbers and hue cost",
    "algorithms": "each algorithm of arc and median, where it applies",
    "angles": "the other filters, the detectors and fringes",
    "real": "the real median beside scipy, DIPlib and OpenCV",
    "histograms": "the four histogram medians, and the bins that they cross",
    "vectors": "the vector medians beside scipy on each channel",
    "files": "whole processes: start-up, first runs, a log, a folder and large scenes",
    "grids": "whole processes on NetCDF: compressed, and large",
}

_EVALUATING: tuple[CommandName, ...] = ("denoise-eval",)
_BENCH: tuple[CommandName, ...] = ("bench",)


def _listed(value: Any, option: str) -> tuple[str, ...]:
    items = [item.strip() for item in value.split(",")]
    if not all(items):
        raise UsageError(f"`{option}` must be one value, or several with commas between; got {value!r}.")
    return tuple(dict.fromkeys(items))


def _sizes(value: Any, option: str) -> tuple[str, ...]:
    """The commas of y=5,x=3 are part of one size."""
    return (value,) if "=" in value else _listed(value, option)


def _counts(value: Any, option: str) -> tuple[int, ...]:
    parts = value.split(",")
    if not all(part.isdecimal() and 0 < int(part[:9]) < 10_000 for part in parts):
        raise UsageError(f"`{option}` must be whole numbers from 1 up, with commas between; got {value!r}.")
    return tuple(map(int, parts))


def _odd_sizes(value: Any, option: str) -> tuple[int, ...]:
    if any(size % 2 == 0 or size < 3 for size in _counts(value, option)):
        raise UsageError(f"The peers take only odd sizes from 3 up, so `size` must too; got {value!r}.")
    return _counts(value, option)


def _suites(value: Any, option: str) -> tuple[str, ...]:
    return tuple(SUITES) if value == "all" else tuple(parse.one_of(*SUITES)(name, option) for name in value.split(","))


def _signed(value: Any, option: str) -> Amount:
    amount = parse.amount(value.removeprefix("-"), option)
    return amount._replace(value=-amount.value) if value.startswith("-") else amount


# fmt: off
@dataclass(frozen=True)
class EvaluationOptions:
    """`kind`, `size` and `window` take lists here, of which each value becomes the option of that name."""

    kind: tuple[str, ...] = option(("arc",), As(
        "Kind", "NAME,...", "Kinds of filter, or of edges. Default: arc.", _listed, _EVALUATING))
    baselines: bool = option(False, As(
        "Kind", None, "Also score the ordinary mean and median, and for phase the boxcar and Goldstein's filter.",
        parse.flag, _EVALUATING))
    noise: str | None = option(None, As(
        "Noise", "NAME", "As above. Default: impulse.", parse.one_of(*NOISES), _EVALUATING, choices=tuple(NOISES)))
    level: tuple[str, ...] = option((), As(
        "Noise", "X,...", "How much noise. Default: a moderate amount.", _listed, _EVALUATING))
    impulse_value: Amount | None = option(None, As(
        "Noise", "V", "For fixed-impulse. Default: 120deg.", _signed, _EVALUATING))
    looks: int | None = option(None, As(
        "Noise", "N", "For radar: how many looks each pixel averages. Default: 1.", parse.count(1), _EVALUATING, "int"))
    seed: int | None = option(None, As("Noise", "N", "Default: 0.", parse.count(0), _EVALUATING, "int"))
    noisy: Path | None = option(None, As(
        "Noise", "FILE", "A noisy copy of CLEAN, to add no noise.", parse.path, _EVALUATING, "path"))
    size: tuple[str, ...] = option((), As(
        "Window", "N|RxC|PxRxC|auto,...", "Sizes, each as for filter. Default: 3.", _sizes, _EVALUATING))
    window: tuple[str, ...] = option((), As(
        "Window", "SPAN,...", "Spans of time, each as for filter.", _listed, _EVALUATING))


@dataclass(frozen=True)
class BenchOptions:
    suite: tuple[str, ...] = option(("arc",), As(
        "Cases", "NAME,...", "Of the suites above, or all. Default: arc.", _suites, _BENCH, choices=(*SUITES, "all")))
    size: tuple[int, ...] = option((), As(
        "Cases", "N,...", "Window sizes. Default: each suite's own.", _odd_sizes, _BENCH))
    dtype: tuple[str, ...] = option((), As("Cases", "NAME,...", "Only the cases of these dtypes.", _listed, _BENCH))
    content: tuple[str, ...] = option((), As(
        "Cases", "NAME,...", "Only the cases with this content, as the table names it.", _listed, _BENCH))
    threads: tuple[int, ...] = option((), As(
        "Cases", "N,...", "Thread counts for circmed. Peers always have one. Default: 1.", _counts, _BENCH))
    full: bool = option(False, As(
        "Cases", None, "Every size, on data of full size. It takes minutes.", parse.flag, _BENCH))
    photo: Path | None = option(None, As(
        "Cases", "FILE", "A photograph to use instead of the generated scene.", parse.path, _BENCH, "path"))
# fmt: on
