"""Every filter and detector, each with its own parameters, in one table that the checks and the help read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from ..engine import methods
from ..engine.family import Family
from ..errors import UsageError
from . import parsers as parse
from .declaration import FILTERING, Declaration, declarations, option
from .parsers import Amount

if TYPE_CHECKING:
    from ..engine.methods import angles, arc, detectors, polar, real, vectors  # noqa: F401 - The rows load them.
    from ..engine.plan import Method

P = TypeVar("P")


@dataclass(frozen=True)
class NoParameters:
    pass


@dataclass(frozen=True)
class Ties:
    ties: str = option("sample", Declaration(
        "Kind", "RULE", "Where a whole arc of angles are medians: sample (default), or its midpoint.",
        parse.one_of("sample", "midpoint"), ("median",), choices=("sample", "midpoint"),
    ))  # fmt: skip


@dataclass(frozen=True)
class Trim:
    trim: float = option(0.2, Declaration(
        "Kind", "SHARE", "trimmed-mean: the share dropped from each end. Default: 0.2.",
        parse.number(0, math.nextafter(0.5, 0), "from 0 up to, but not including, 0.5"), FILTERING, "float",
    ))  # fmt: skip


@dataclass(frozen=True)
class Cutoff:
    cutoff: Amount = option(Amount(30, "deg"), Declaration(
        "Kind", "ARC", "modified-trimmed-mean: how far from the median a sample may lie. Default: 30deg.",
        parse.amount, FILTERING,
    ))  # fmt: skip


@dataclass(frozen=True)
class Order:
    order: int | None = option(None, Declaration(
        "Kind", "I", "cqr, mbcqr, mcqr: how many of the n samples to drop from each end. Default: (n - 1) // 6.",
        parse.count(0), ("edges", "denoise-eval"), "int",
    ))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    family: Family
    help: str
    parameters: type
    """The record of the options that only this kind, or a few, take."""
    load: Callable[[Any], "Method"]
    """Its method, given that record with each `Amount` in the engine's numbers. The first call imports numpy."""
    algorithms: tuple[str, ...] = ()
    weighted: bool = True
    channels: tuple[int, ...] = ()
    """For vectors: the numbers of channels that it takes, if not any."""
    full_scale: float | None = 1.0
    """For a detector: its greatest strength in turns, or None if that is the plain number 1."""
    sized_as: str | None = None
    """The kind by whose predictions `--size auto` chooses, where its own would mean nothing or take too long."""

    @property
    def on_angles(self) -> bool:
        return self.family in (Family.ANGLES, Family.DETECTORS)

    @property
    def is_detector(self) -> bool:
        return self.family is Family.DETECTORS

    def takes(self, parameter: str) -> bool:
        return parameter in declarations(self.parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return find_kind, (self.name, (self.name,))


def _kind(name: str, family: Family, help: str, own: type[P], load: Callable[[P], "Method"], **traits: Any) -> Kind:
    """Ties the loader to its record, for the type checker."""
    if family is Family.DETECTORS:
        traits["sized_as"] = "arc"
    return Kind(name, family, help, own, load, **traits)


_ANGLES, _REAL, _VECTORS, _DETECTORS = Family
_ROWS = (
    _kind("arc", _ANGLES, "circular median: the sample with the least sum of arc distances",
          Ties, lambda own: methods.arc.method(midpoint=own.ties == "midpoint"),
          algorithms=("recurrence", "quantized", "sweep", "shared")),
    _kind("bisecting", _ANGLES, "the angle whose diameter halves the samples",
          NoParameters, lambda _: methods.angles.BISECTING),
    _kind("separable", _ANGLES, "the direction of the medians of cosine and sine",
          NoParameters, lambda _: methods.angles.SEPARABLE),
    _kind("normalized-l1", _ANGLES, "the direction of the unit vectors' L1 median",
          NoParameters, lambda _: methods.angles.NORMALIZED_L1),
    _kind("mean", _ANGLES, "circular mean: the direction of the unit vectors' sum",
          NoParameters, lambda _: methods.angles.MEAN),
    _kind("trimmed-mean", _ANGLES, "the mean without the outermost samples",
          Trim, lambda own: methods.angles.trimmed_mean(own.trim)),
    _kind("modified-trimmed-mean", _ANGLES, "the mean of the samples near the arc median",
          Cutoff, lambda own: methods.angles.modified_trimmed_mean(own.cutoff.value)),
    _kind("median", _REAL, "the ordinary median, of each channel alone",
          Ties, lambda own: methods.real.method(midpoint=own.ties == "midpoint"),
          algorithms=("network", "rank", "shared", "cumulative", "huang", "huang-bv", "perreault", "perreault-bv")),
    _kind("medoid", _VECTORS, "vector median: the sample with the least sum of distances",
          NoParameters, lambda _: methods.vectors.MEDOID, sized_as="l1"),
    _kind("l1", _VECTORS, "geometric median: the point with the least sum of distances",
          NoParameters, lambda _: methods.vectors.L1),
    _kind("trl1", _VECTORS, "transformation-retransformation L1 median: l1 after whitening",
          NoParameters, lambda _: methods.vectors.TRL1),
    _kind("oja", _VECTORS, "the point with the least sum of simplex volumes",
          NoParameters, lambda _: methods.vectors.OJA, channels=(2, 3), sized_as="l1"),
    _kind("halfspace", _VECTORS, "the point of greatest Tukey depth",
          NoParameters, lambda _: methods.vectors.HALFSPACE, channels=(2, 3), sized_as="l1"),
    _kind("hull", _VECTORS, "the last layer of convex hull stripping",
          NoParameters, lambda _: methods.vectors.HULL, weighted=False, channels=(2, 3), sized_as="l1"),
    _kind("polar", _VECTORS, "arc on the direction, median on the length",
          NoParameters, lambda _: methods.polar.POLAR, channels=(2,)),
    _kind("variance", _DETECTORS, "circular variance: 1 minus the length of the mean unit vector",
          NoParameters, lambda _: methods.detectors.VARIANCE, full_scale=None),
    _kind("mean-difference", _DETECTORS, "the mean arc distance between two samples",
          NoParameters, lambda _: methods.detectors.MEAN_DIFFERENCE, full_scale=0.25),
    _kind("range", _DETECTORS, "the shortest arc that holds every sample",
          NoParameters, lambda _: methods.detectors.cqr(0), weighted=False),
    _kind("cqr", _DETECTORS, "circular quasirange: that arc without its outermost samples",
          Order, lambda own: methods.detectors.cqr(own.order), weighted=False),
    _kind("mbcqr", _DETECTORS, "median-based circular quasirange: ordered round the arc median",
          Order, lambda own: methods.detectors.mbcqr(own.order), weighted=False),
    _kind("mcqr", _DETECTORS, "minimum circular quasirange: the shortest arc that holds all but a few",
          Order, lambda own: methods.detectors.mcqr(own.order), weighted=False),
)  # fmt: skip

KINDS = {kind.name: kind for kind in _ROWS}
FILTERS = tuple(kind.name for kind in _ROWS if not kind.is_detector)
DETECTORS = tuple(kind.name for kind in _ROWS if kind.is_detector)
PARAMETERS = {name: declared for kind in _ROWS for name, declared in declarations(kind.parameters).items()}


def find_kind(name: str, among: tuple[str, ...]) -> Kind:
    if name in among:
        return KINDS[name]
    if name in DETECTORS:
        raise UsageError(f"{name} is an edge detector: use circmed edges, or detect_edges in Python.")
    if name in FILTERS:
        raise UsageError(f"{name} is a filter: use circmed filter, or apply_filter in Python.")
    raise UsageError(f"`kind` must be one of {', '.join(among)}; got {name!r}.")
