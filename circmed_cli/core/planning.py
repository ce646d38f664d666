"""Check options against the data's layout, and make the engine's plan."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import limits
from ..engine.circle import RADIANS, Circle, range_start
from ..engine.family import Family
from ..engine.fringes.relative import SMOOTH_PHASE
from ..engine.plan import Plan
from ..engine.window import Spans, Window
from ..errors import CircmedError, UsageError
from ..options import Options
from ..options.parsers import TURNS, Amount
from ..pool import usable_cores
from ..samples import Layout
from .angles import IMPLIED
from .packing import Packing
from .windows import Placement

Extremes = Callable[[], tuple[float, float]]
"""The least and greatest valid stored value of all the data. It is called only where they matter."""

_MOST_THREADS = 1024


def by_channel(options: Options, layout: Layout) -> bool:
    """Whether each channel is filtered alone."""
    kind = options.kind
    return layout.channels is not None and (
        kind.family is Family.REAL or (kind.on_angles and layout.content == "bands")
    )


def period_of(options: Options, layout: Layout) -> float | None:
    """After how much the angles repeat, in shown numbers, if the kind works on angles."""
    if not options.kind.on_angles:
        return None
    if implied := IMPLIED.get(layout.content):
        own_unit = options.unit is not None and TURNS[options.unit] == implied.circle.period
        for option, given in (
            ("unit", options.unit and not own_unit),
            ("period", options.period),
            ("axial", options.axial),
        ):
            if given:
                raise UsageError(f"`{option}` does not apply: {options.kind.name} works on {implied.meaning}.")
        return implied.circle.period
    turn = layout.turn or options.turn
    if turn is None and layout.dtype.kind != "f":
        raise UsageError(
            f"Whole numbers ({layout.dtype}) need `period`, the number that makes one turn, such as `period=360`."
        )
    return (turn or 2 * math.pi) / (2 if options.axial else 1)


def make_plan(options: Options, packing: Packing, placement: Placement, extremes: Extremes) -> Plan:
    kind, layout, window = options.kind, packing.layout, placement.window
    dtype = _working_dtype(options, packing)
    _check_channels(options, layout)
    _check_window(options, layout, window)
    period, alone = period_of(options, layout), by_channel(options, layout)
    implied = IMPLIED.get(layout.content) if period else None
    unit = 1.0 if implied else packing.scale.factor  # What one of the numbers that the method sees shows as.

    def in_engine(option: str, amount: Amount) -> float:
        return in_scaled_units(options, layout, option, amount, period / 2 if period else math.inf) / unit

    own, limit = options.parameters, options.replace_beyond
    for field in dataclasses.fields(own):
        if isinstance(amount := getattr(own, field.name), Amount):
            own = replace(own, **{field.name: Amount(in_engine(field.name, amount))})
    results = (
        len(window.starts) if isinstance(window, Spans) and window.first_centre is None else math.prod(layout.shape)
    )
    plan = Plan(
        name=kind.name,
        family=kind.family,
        method=SMOOTH_PHASE if options.adapts else kind.load(own),
        window=window,
        dtype=dtype,
        results=results * (layout.channels or 1) if alone else results,
        weighted=layout.weighted or window.graded,
        channels=None if alone else 2 if layout.content == "complex" else layout.channels,
        angle_of=implied.angle_of if implied else "values",
        circle=implied.circle if implied else RADIANS if period is None else _circle(options, packing, period),
        borders=("reflect",) * (3 - len(placement.borders)) + placement.borders,
        nodata=_reserved(options, packing),
        amoeba=None if options.amoeba is None else options.amoeba * unit,
        follow_fringes=options.follow_fringes,
        fill=options.fill,
        min_valid=options.min_valid,
        replace_beyond=None if limit is None else in_engine("replace_beyond", limit.amount),
        mads=0.0 if limit is None else limit.mads,
        iterations=options.iterations,
        planar=isinstance(window, Window) and sum(length > 1 for length in window.shape) == 2,
        algorithm=options.algorithm,
        threads=min(options.threads or usable_cores(), _MOST_THREADS),
    )
    _check_algorithm(plan)
    plan.method.tile_results(plan)  # Refuses what would never finish.
    if plan.family is Family.ANGLES and plan.angle_of == "values" and plan.makes_values:
        plan = replace(plan, circle=_in_own_range(plan.circle, packing, extremes()))
    return plan


def in_scaled_units(options: Options, layout: Layout, option: str, amount: Amount, limit: float) -> float:
    """An amount as a shown number. It must be below `limit` to have any effect."""
    period, is_arc = period_of(options, layout) or 1.0, options.kind.full_scale is not None
    value, scale = amount.value, 1 / (layout.degrees_per_unit or 1) if is_arc else 1.0
    if amount.unit:
        scale = period * (2 if options.axial else 1) / TURNS[amount.unit]
    if value * scale >= limit * (1 - 1e-12):
        hint = f" For degrees, write {value:g}deg." if is_arc and not amount.unit and period < 7 else ""
        raise UsageError(
            f"`{option}={value:g}{amount.unit or ''}` would have no effect: for this data it must be below "
            f"{limit / scale:.6g}{amount.unit or ''}.{hint}"
        )
    return value * scale


def _circle(options: Options, packing: Packing, period: float) -> Circle:
    steps = period / packing.scale.factor
    # Headers keep scales in single precision, so a whole number of steps to a turn comes out only nearly whole.
    if packing.scale and packing.dtype.kind in "iu" and abs(steps - round(steps)) < 3e-7 * steps:
        steps = float(round(steps))
    return Circle(steps, assumed=(packing.layout.turn or options.turn) is None)


def _in_own_range(circle: Circle, packing: Packing, extremes: tuple[float, float]) -> Circle:
    """New angles lie where the data's shown values do: from 0 up, or either side of 0."""
    if extremes[0] > extremes[1]:
        return circle
    factor, offset = scale = packing.scale
    least, greatest = packing.layout.scales[0].shown_range(*extremes)
    circle.check(np.array([least, greatest]), None)
    whole = packing.dtype.kind != "f"
    slack = factor / 2 if whole and scale else 0 if whole else 1e-6 * circle.period * factor
    low = (range_start(least, greatest, circle.period * factor, slack) - offset) / factor
    return replace(circle, low=float(math.ceil(low - 1e-3)) if whole and scale else low)


def _reserved(options: Options, packing: Packing) -> tuple[float, ...]:
    """The nodata values that the engine keeps its results off. `Packing` does that for numbers that it changes."""
    if packing.layout.content == "complex":  # 0 is missing. A new phase keeps its amplitude, which is above that.
        return () if options.kind.on_angles else (0.0,)
    return packing.layout.nodata if packing.mode == "stored" else ()


def _working_dtype(options: Options, packing: Packing) -> np.dtype:
    dtype = np.empty(0, packing.dtype).real.dtype
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise CircmedError(f"The data must be integers, or floats of up to 64 bits, not {packing.dtype}.")
    if packing.layout.content == "complex" and options.kind.family is Family.REAL:
        raise UsageError(
            "Complex numbers have no order, so no ordinary median. `kind=arc` filters their phase, and l1 both parts."
        )
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if dtype.kind == "f" and dtype.itemsize < 4 else dtype.newbyteorder("=")


def _check_channels(options: Options, layout: Layout) -> None:
    kind, channels = options.kind, 2 if layout.content == "complex" else layout.channels
    if kind.family is not Family.VECTORS:
        return
    if channels is None or channels == 1:
        raise CircmedError(
            f"{kind.name} needs vectors of two or more channels, and this data has one channel (grey). "
            "Use `kind=median` for real values, or `kind=arc` for angles."
        )
    if kind.channels and channels not in kind.channels:
        wanted = " or ".join(map(str, kind.channels))
        raise CircmedError(
            f"{kind.name} takes {wanted} channels, and this data has {channels}. "
            "`kind=l1`, trl1 and medoid take any number."
        )


def _check_window(options: Options, layout: Layout, window: Window | Spans) -> None:
    kind = options.kind
    if not kind.weighted and layout.weighted:
        raise UsageError(
            f"`weights` do not apply to {kind.name}, which only counts samples. `mask` leaves samples out."
        )
    if not kind.weighted and window.graded:
        raise UsageError(
            f"The values of `footprint` are weights, which do not apply to {kind.name}. Make them all 0 or 1."
        )
    if isinstance(window, Spans):
        if window.count > limits.SET_SAMPLES:
            raise CircmedError(
                f"One median takes at most {limits.SET_SAMPLES:,} samples, and this one has {window.count:,}."
            )
        return
    if options.min_valid > window.count:
        raise UsageError(
            f"`min_valid={options.min_valid}` is more than the window's {window.count} samples, "
            "so nothing would be left."
        )
    if options.amoeba is not None and window.count > 20_000:
        raise UsageError("An `amoeba` may hold at most 20,000 samples, a `size` of 159 in a plane. Use a smaller one.")


def _check_algorithm(plan: Plan) -> None:
    name = plan.algorithm
    if name is None or name in ("sweep", "quantized", "rank"):
        return
    from ..engine.methods import histograms, networks, shared

    fixed = plan.window if isinstance(plan.window, Window) and plan.amoeba is None else None
    need = None
    if name == "network" and not (fixed and networks.fits(fixed) and not plan.weighted):
        need = f"a fixed, unweighted window in a plane, of at most {networks.MOST_SAMPLES} samples"
    elif name == "shared" and not (fixed and not plan.weighted and shared.fits(fixed, plan)):
        shape = "window" if plan.name == "arc" else "box"
        need = f"a fixed, unweighted {shape} in a plane, of at most {shared.LONGEST_SIDE} samples a side"
        need += ", and for doubles 6,000 in all" * (plan.name == "arc")
    elif name == "cumulative" and not (
        fixed and histograms.fits_cumulative(fixed) and not plan.weighted and plan.dtype.itemsize == 1
    ):
        need = "8-bit data and an unweighted box of at most 127 rows and 65,535 samples"
    elif name.startswith(("huang", "perreault")) and (plan.dtype.kind == "f" or plan.dtype.itemsize > 2):
        need = f"8-bit or 16-bit integers, not {plan.dtype}"
    elif name.startswith(("recurrence", "perreault")) and not fixed:
        need = "a window of fixed shape, not an amoeba, a span of time or a whole set"
    if need:
        general = "sweep" if plan.name == "arc" else "rank"
        raise UsageError(f"`algorithm={name}` needs {need}. Use {general}, or let circmed choose.")
