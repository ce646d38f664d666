"""Turning the options and the data's layout into the engine's `Plan`, with amounts in the engine's numbers."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..engine.circle import RADIANS, Circle, range_start
from ..engine.family import Family
from ..engine.plan import AngleOf, Method, Plan
from ..engine.window import Spans, Window
from ..errors import UsageError
from ..options import Options
from ..options.parsers import Amount
from ..options.units import TURNS
from ..pool import usable_cores
from ..samples import Layout
from . import plan_checks
from .angles import IMPLIED_ANGLES, ImpliedAngle
from .packing import Packing
from .windows import Placement

ValueRangeReader = Callable[[], tuple[float, float]]
"""A function that returns the least and the greatest valid stored value of all the data. It may have to read it all."""

_MAX_THREADS = 1024


def make_plan(options: Options, packing: Packing, placement: Placement, value_range: ValueRangeReader) -> Plan:
    """Check that the options suit the data, and return the engine's plan for them.

    `value_range` is called only for a filter that makes new angles, which have to lie in the range of the old ones.
    """
    kind = options.kind
    layout = packing.layout
    plan_checks.check_dtype(kind, packing)
    plan_checks.check_channels(kind, _real_channels(layout))
    plan_checks.check_weights(kind, layout, placement.window)
    plan_checks.check_window_size(options, placement.window)

    plan = _assemble_plan(options, packing, placement)
    plan_checks.check_algorithm(kind, plan)
    plan.method.tile_results(plan)  # The method raises an error here if the job would never finish.
    if plan.family is Family.ANGLES and plan.angle_of == "values" and plan.makes_values:
        return replace(plan, circle=_match_data_range(plan.circle, packing, *value_range()))
    return plan


def filters_channels_separately(options: Options, layout: Layout) -> bool:
    """Return whether the data has channels that are each filtered alone, and not as a vector or a colour."""
    if layout.channels is None:
        return False
    return options.kind.family is Family.REAL or (options.kind.on_angles and layout.content == "bands")


def period_of(options: Options, layout: Layout) -> float | None:
    """Return the amount after which the data's angles repeat, in scaled numbers, or None if the kind takes no angles.

    That is one turn, or half a turn with `axial`. It raises an error if the options contradict the data's content, or
    if integers have no stated period.
    """
    if not options.kind.on_angles:
        return None
    if implied := IMPLIED_ANGLES.get(layout.content):
        if option := _contradicting_option(options, implied):
            raise UsageError(f"`{option}` does not apply: {options.kind.name} works on {implied.description}.")
        return implied.circle.period
    turn = layout.turn or options.turn
    if turn is None and layout.dtype.kind != "f":
        raise UsageError(
            f"Whole numbers ({layout.dtype}) need `period`, the number that makes one turn, such as `period=360`."
        )
    return (turn or 2 * math.pi) / (2 if options.axial else 1)


def in_scaled_units(options: Options, layout: Layout, option: str, amount: Amount, limit: float) -> float:
    """Convert the `amount` given for an `option` to the data's scaled numbers.

    It raises an error if the result is `limit` or more, since the option would then have no effect.
    """
    period = period_of(options, layout) or 1.0
    can_be_arc = options.kind.full_scale is not None
    if amount.unit:
        turn = 2 * period if options.axial else period
        factor = turn / TURNS[amount.unit]
    elif can_be_arc and layout.degrees_per_unit:
        factor = 1 / layout.degrees_per_unit
    else:
        factor = 1.0
    if amount.value * factor < limit * (1 - 1e-12):
        return amount.value * factor
    unit = amount.unit or ""
    looks_like_radians = can_be_arc and not unit and period < 7
    hint = f" For degrees, write {amount.value:g}deg." if looks_like_radians else ""
    raise UsageError(
        f"`{option}={amount.value:g}{unit}` would have no effect: for this data it must be below "
        f"{limit / factor:.6g}{unit}.{hint}"
    )


def _contradicting_option(options: Options, implied: ImpliedAngle) -> str | None:
    """Return the name of an option that contradicts the fixed unit of a hue, phase or direction, if there is one."""
    if options.unit and TURNS[options.unit] != implied.circle.period:
        return "unit"
    if options.period:
        return "period"
    return "axial" if options.axial else None


def _assemble_plan(options: Options, packing: Packing, placement: Placement) -> Plan:
    """Translate the options into a plan, whose circle does not know the range of the data yet."""
    layout = packing.layout
    window = placement.window
    angle_of, circle = _angle_and_circle(options, packing)
    method = _load_method(options, packing)
    outlier_limit = options.replace_beyond
    replace_beyond = None
    if outlier_limit is not None:
        replace_beyond = _in_engine_units(options, packing, "replace_beyond", outlier_limit.amount)
    return Plan(
        name=options.kind.name,
        family=options.kind.family,
        method=method,
        window=window,
        dtype=_kernel_dtype(packing.dtype),
        result_count=_result_count(options, layout, window),
        weighted=layout.weighted or window.is_weighted,
        channels=None if filters_channels_separately(options, layout) else _real_channels(layout),
        angle_of=angle_of,
        circle=circle,
        borders=("reflect",) * (3 - len(placement.borders)) + placement.borders,
        nodata=_reserved_values(options, packing),
        amoeba=None if options.amoeba is None else options.amoeba * _engine_unit(options, packing),
        follow_fringes=options.follow_fringes,
        fill=options.fill,
        min_valid=options.min_valid,
        replace_beyond=replace_beyond,
        mads=0.0 if outlier_limit is None else outlier_limit.mads,
        iterations=options.iterations,
        planar=isinstance(window, Window) and sum(length > 1 for length in window.shape) == 2,
        algorithm=options.kind.find_algorithm(options.algorithm),
        threads=min(options.threads or usable_cores(), _MAX_THREADS),
    )


def _load_method(options: Options, packing: Packing) -> Method:
    """Return the kind's method, given its parameters with every amount converted to the engine's numbers."""
    parameters = options.parameters
    for field in dataclasses.fields(parameters):
        value = getattr(parameters, field.name)
        if isinstance(value, Amount):
            converted = Amount(_in_engine_units(options, packing, field.name, value))
            parameters = replace(parameters, **{field.name: converted})
    return options.kind.load(parameters)


def _engine_unit(options: Options, packing: Packing) -> float:
    """Return the scaled size of 1 in the numbers that the method sees. A hue, phase or direction has no scale."""
    return 1.0 if options.kind.on_angles and packing.layout.content in IMPLIED_ANGLES else packing.scale.factor


def _in_engine_units(options: Options, packing: Packing, option: str, amount: Amount) -> float:
    """Convert an option's distance to the numbers that the method sees. An arc must be under half a period."""
    period = period_of(options, packing.layout)
    limit = period / 2 if period else math.inf
    return in_scaled_units(options, packing.layout, option, amount, limit) / _engine_unit(options, packing)


def _real_channels(layout: Layout) -> int | None:
    """Return the number of channels that the engine sees, in which a complex number has two."""
    return 2 if layout.content == "complex" else layout.channels


def _result_count(options: Options, layout: Layout, window: Window | Spans) -> int:
    """Count the results of all the data. Channels that are filtered separately each count."""
    count = math.prod(layout.shape)
    if isinstance(window, Spans) and window.first_centre is None:  # A reduction has one result for each span.
        count = len(window.starts)
    return count * (layout.channels or 1) if filters_channels_separately(options, layout) else count


def _kernel_dtype(dtype: np.dtype) -> np.dtype:
    """Return the dtype in which kernels work on such data: real, native, not boolean and not half precision."""
    dtype = np.empty(0, dtype).real.dtype
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if dtype.kind == "f" and dtype.itemsize < 4 else dtype.newbyteorder("=")


def _angle_and_circle(options: Options, packing: Packing) -> tuple[AngleOf, Circle]:
    """Return which angle of a pixel the kind works on, and the circle of those angles in the engine's numbers."""
    layout = packing.layout
    period = period_of(options, layout)
    if period is None:
        return "values", RADIANS
    if implied := IMPLIED_ANGLES.get(layout.content):
        return implied.angle_of, implied.circle
    stored_period = period / packing.scale.factor
    if packing.scale and packing.dtype.kind in "iu":
        # Headers keep scales in single precision, so an integer period comes out as only nearly an integer.
        nearest = float(round(stored_period))
        if abs(stored_period - nearest) < 3e-7 * stored_period:
            stored_period = nearest
    offset = math.fmod(packing.scale.offset, period) / period * stored_period
    return "values", Circle(stored_period, unit_is_assumed=(layout.turn or options.turn) is None, offset=offset)


def _match_data_range(circle: Circle, packing: Packing, least: float, greatest: float) -> Circle:
    """Shift a circle so that new angles lie where the scaled data does, such as from 0 up or on either side of 0.

    `least` and `greatest` are the extremes of the stored values.
    """
    if least > greatest:  # No sample is valid.
        return circle
    least, greatest = packing.layout.scales[0].scaled_range(least, greatest)
    circle.check(np.array([least, greatest]), valid=None)
    factor, offset = packing.scale
    is_float = packing.dtype.kind == "f"
    is_scaled_integer = not is_float and bool(packing.scale)
    if is_float:
        slack = 1e-6 * circle.period * factor
    elif is_scaled_integer:
        slack = factor / 2
    else:
        slack = 0.0
    low = (range_start(least, greatest, circle.period * factor, slack) - offset) / factor
    return replace(circle, low=float(math.ceil(low - 1e-3)) if is_scaled_integer else low)


def _reserved_values(options: Options, packing: Packing) -> tuple[float, ...]:
    """Return the nodata values that the engine must keep results off: none if `Packing` converts and avoids them."""
    if packing.layout.content == "complex":
        # Complex 0 is missing. A new phase keeps its amplitude, which is above 0, so only vector medians can hit it.
        return () if options.kind.on_angles else (0.0,)
    return packing.layout.nodata if packing.mode == "stored" else ()
