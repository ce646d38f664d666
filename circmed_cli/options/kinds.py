"""The table of kinds: every filter and edge detector, with its parameters and what it accepts.

The option checks and the help both read it, so it imports no numpy. A kind's method is imported when it is first used.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from ..engine import methods
from ..engine.algorithms import FOR_ARC_MEDIAN, FOR_REAL_MEDIAN, Algorithm
from ..engine.family import Family
from ..errors import UsageError
from . import parsers as parse
from .declaration import FILTERING, Declaration, declarations, option
from .parsers import Amount

if TYPE_CHECKING:
    from ..engine.methods import angles, arc, detectors, fringes, polar, real, vectors  # noqa: F401 - The rows load them.
    from ..engine.plan import Method

P = TypeVar("P")


@dataclass(frozen=True)
class NoParameters:
    """The parameters of a kind that has none."""


@dataclass(frozen=True)
class Ties:
    """The parameter of the medians that can break a tie in more than one way."""

    ties: str = option("sample", Declaration(
        "Filter", "RULE", "Choose the result where a whole arc of angles are medians: sample (default), or midpoint.",
        parse.one_of("sample", "midpoint"), commands=("median",), choices=("sample", "midpoint"),
    ))  # fmt: skip


@dataclass(frozen=True)
class Trim:
    """The parameter of `trimmed-mean`."""

    trim: float = option(0.2, Declaration(
        "Filter", "SHARE", "Drop this share from each end, in trimmed-mean. Default: 0.2.",
        parse.number(0, math.nextafter(0.5, 0), "from 0 up to, but not including, 0.5"),
        commands=FILTERING, typed_as="float",
    ))  # fmt: skip


@dataclass(frozen=True)
class Cutoff:
    """The parameter of `modified-trimmed-mean`."""

    cutoff: Amount = option(Amount(30, "deg"), Declaration(
        "Filter", "ARC", "Drop samples this far from the median, in modified-trimmed-mean. Default: 30deg.",
        parse.amount, commands=FILTERING,
    ))  # fmt: skip


@dataclass(frozen=True)
class Order:
    """The parameter of the quasirange detectors."""

    order: int | None = option(None, Declaration(
        "Filter", "I", "Drop I of the n samples from each end, in cqr, mbcqr and mcqr. Default: (n - 1) // 6.",
        parse.count(0), commands=("edges", "denoise-eval"), typed_as="int",
    ))  # fmt: skip


def _coherence_or_auto(value: Any, option: str) -> float | None:
    """Parse a coherence from 0 to 1, given as a number or as text. "auto" gives None."""
    if isinstance(value, str):
        if value == "auto":
            return None
        with contextlib.suppress(ValueError):
            value = float(value)
    return parse.number(least=0, most=1, wanted="from 0 to 1, or auto")(value, option)


@dataclass(frozen=True)
class FringeParameters:
    """The parameters of `fringes`."""

    min_coherence: float | None = option(None, Declaration(
        "Filter", "C|auto", "Make fringes leave a sample alone where its coherence is below C. 0 filters everywhere. "
        "Default: auto, the level that noise alone seldom reaches.",
        _coherence_or_auto, commands=("filter", "denoise-eval"),
    ))  # fmt: skip
    strength: float = option(1.0, Declaration(
        "Filter", "S", "Make fringes smooth more (above 1) or keep more detail and noise (below 1). "
        "0 changes nothing. Default: 1.",
        parse.number(least=0, most=100, wanted="from 0 to 100"), commands=("filter", "denoise-eval"), typed_as="float",
    ))  # fmt: skip


@dataclass(frozen=True, eq=False)
class Kind:
    """A filter or an edge detector that the `kind` option can name."""

    name: str
    family: Family
    help: str
    parameters: type
    """The dataclass of the options that only this kind, or a few kinds, take."""
    load: Callable[[Any], "Method"]
    """A function from the parameters, with each `Amount` in the engine's numbers, to the method. It imports numpy."""
    algorithm_choices: tuple[Algorithm, ...] = ()
    """The algorithms that the `algorithm` option can choose from."""
    accepts_weights: bool = True
    """Whether the kind accepts weights."""
    channels: tuple[int, ...] = ()
    """The numbers of channels that a kind for vectors accepts. Empty means any number."""
    full_scale: float | None = 1.0
    """A detector's greatest strength in turns, or None if its strength is a plain number of at most 1."""
    size_proxy: str | None = None
    """The kind that `--size auto` tries in place of this one, whose predictions would mean nothing or take too long."""
    adapts: bool = False
    """Whether the kind chooses its own window at each place. It then takes no window, and gives no single median."""

    @property
    def on_angles(self) -> bool:
        """Whether the kind reads its samples as angles."""
        return self.family in (Family.ANGLES, Family.DETECTORS)

    @property
    def is_detector(self) -> bool:
        return self.family is Family.DETECTORS

    @property
    def algorithm_names(self) -> tuple[str, ...]:
        """The names that the `algorithm` option accepts with this kind."""
        return tuple(algorithm.name for algorithm in self.algorithm_choices)

    def find_algorithm(self, name: str | None) -> Algorithm | None:
        """Return this kind's algorithm of the given name, or None if it has no such algorithm."""
        return next((algorithm for algorithm in self.algorithm_choices if algorithm.name == name), None)

    def takes(self, parameter: str) -> bool:
        """Return whether an option, such as "trim", is one of this kind's parameters."""
        return parameter in declarations(self.parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the kind by its name, since its loader is a lambda and kinds are compared by identity."""
        return find_kind, (self.name, (self.name,))


def _kind(
    name: str, family: Family, help: str, parameters: type[P], load: Callable[[P], "Method"], **traits: Any
) -> Kind:
    """Build a row of the table, so that mypy matches `load` with `parameters`. A detector's `size_proxy` is arc."""
    if family is Family.DETECTORS:
        traits["size_proxy"] = "arc"
    return Kind(name, family, help, parameters, load, **traits)


_ROWS = (
    _kind("arc", Family.ANGLES, "circular median: the sample with the least sum of arc distances",
          Ties, lambda given: methods.arc.method(midpoint=given.ties == "midpoint"),
          algorithm_choices=FOR_ARC_MEDIAN),
    _kind("bisecting", Family.ANGLES, "the angle whose diameter halves the samples",
          NoParameters, lambda _: methods.angles.BISECTING),
    _kind("separable", Family.ANGLES, "the direction of the medians of cosine and sine",
          NoParameters, lambda _: methods.angles.SEPARABLE),
    _kind("normalized-l1", Family.ANGLES, "the direction of the unit vectors' L1 median",
          NoParameters, lambda _: methods.angles.NORMALIZED_L1),
    _kind("mean", Family.ANGLES, "circular mean: the direction of the unit vectors' sum",
          NoParameters, lambda _: methods.angles.MEAN),
    _kind("trimmed-mean", Family.ANGLES, "the mean without the outermost samples",
          Trim, lambda given: methods.angles.trimmed_mean(given.trim)),
    _kind("modified-trimmed-mean", Family.ANGLES, "the mean of the samples near the arc median",
          Cutoff, lambda given: methods.angles.modified_trimmed_mean(given.cutoff.value)),
    _kind("fringes", Family.ANGLES, "the smooth phase of an interferogram, from a window chosen at each place",
          FringeParameters, lambda given: methods.fringes.method(given.min_coherence, given.strength), adapts=True),
    _kind("median", Family.REAL, "the ordinary median, of each channel alone",
          Ties, lambda given: methods.real.method(midpoint=given.ties == "midpoint"),
          algorithm_choices=FOR_REAL_MEDIAN),
    _kind("medoid", Family.VECTORS, "vector median: the sample with the least sum of distances",
          NoParameters, lambda _: methods.vectors.MEDOID, size_proxy="l1"),
    _kind("l1", Family.VECTORS, "geometric median: the point with the least sum of distances",
          NoParameters, lambda _: methods.vectors.L1),
    _kind("trl1", Family.VECTORS, "transformation-retransformation L1 median: l1 after whitening",
          NoParameters, lambda _: methods.vectors.TRL1),
    _kind("oja", Family.VECTORS, "the point with the least sum of simplex volumes",
          NoParameters, lambda _: methods.vectors.OJA, channels=(2, 3), size_proxy="l1"),
    _kind("halfspace", Family.VECTORS, "the point of greatest Tukey depth",
          NoParameters, lambda _: methods.vectors.HALFSPACE, channels=(2, 3), size_proxy="l1"),
    _kind("hull", Family.VECTORS, "the last layer of convex hull stripping",
          NoParameters, lambda _: methods.vectors.HULL, accepts_weights=False, channels=(2, 3), size_proxy="l1"),
    _kind("polar", Family.VECTORS, "arc on the direction, median on the length",
          NoParameters, lambda _: methods.polar.POLAR, channels=(2,)),
    _kind("variance", Family.DETECTORS, "circular variance: 1 minus the length of the mean unit vector",
          NoParameters, lambda _: methods.detectors.VARIANCE, full_scale=None),
    _kind("mean-difference", Family.DETECTORS, "the mean arc distance between two samples",
          NoParameters, lambda _: methods.detectors.MEAN_DIFFERENCE, full_scale=0.25),
    _kind("range", Family.DETECTORS, "the shortest arc that holds every sample",
          NoParameters, lambda _: methods.detectors.cqr(order=0), accepts_weights=False),
    _kind("cqr", Family.DETECTORS, "circular quasirange: that arc without its outermost samples",
          Order, lambda given: methods.detectors.cqr(given.order), accepts_weights=False),
    _kind("mbcqr", Family.DETECTORS, "median-based circular quasirange: ordered round the arc median",
          Order, lambda given: methods.detectors.mbcqr(given.order), accepts_weights=False),
    _kind("mcqr", Family.DETECTORS, "minimum circular quasirange: the shortest arc that holds all but a few",
          Order, lambda given: methods.detectors.mcqr(given.order), accepts_weights=False),
)  # fmt: skip

KINDS = {kind.name: kind for kind in _ROWS}
FILTERS = tuple(kind.name for kind in _ROWS if not kind.is_detector)
MEDIANS = tuple(name for name in FILTERS if not KINDS[name].adapts)
"""The filters that can also reduce a set of samples to one value."""
DETECTORS = tuple(kind.name for kind in _ROWS if kind.is_detector)
PARAMETERS = {name: declared for kind in _ROWS for name, declared in declarations(kind.parameters).items()}
"""The declaration of every option that belongs to a kind, by name."""


def find_kind(name: str, among: tuple[str, ...]) -> Kind:
    """Return the kind of this name, or raise a usage error that says what to do if it is not `among` those allowed."""
    if name in among:
        return KINDS[name]
    if name in DETECTORS:
        raise UsageError(f"{name} is an edge detector: use circmed edges, or detect_edges in Python.")
    if name in FILTERS and among == MEDIANS:
        raise UsageError(f"{name} gives no single median: use circmed filter, or apply_filter in Python.")
    if name in FILTERS:
        raise UsageError(f"{name} is a filter: use circmed filter, or apply_filter in Python.")
    raise UsageError(f"`kind` must be one of {', '.join(among)}; got {name!r}.")
