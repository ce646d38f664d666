"""Finding the length of one turn in a raster, and whether that applies to its stored or its scaled numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...checks.ranges import hint_at_unit
from ...conventions.angle_units import full_turn_in, full_turn_of_direction, unit_name_of_turn
from ...core.angles import IMPLIED_ANGLES
from ...errors import CircmedError, collecting_warnings, warn
from ...formats.raster.layers import Layer
from ...options import Options
from ...options.units import UNITS_IN_WORDS
from ...samples import Layout, Scale
from ...samples.band import Band

_ROUNDING_SLACK = 1 + 1e-6
"""The factor by which a value may exceed a limit through rounding: π rounded to single precision is larger than π."""

_ROUNDED_TWO_PI = 6.3 * _ROUNDING_SLACK
"""The greatest value that radians may have, which is 2π written with one decimal."""

_LOOSE_SLACK = 1.02
"""The factor by which values may exceed a turn and still count as lying within it."""


class UnknownUnitError(CircmedError):
    """An error for values that suit no unit of angle, or not the one that their file states."""

    def __init__(self, problem: str, advice: str = "") -> None:
        """Keep the sentence that states the `problem`, for callers that have better advice."""
        super().__init__(f"{problem} {advice}".rstrip())
        self.problem = problem


class _Interpretation(NamedTuple):
    """One way to take a raster's values, with its scale applied or ignored, and the range that they then have."""

    scale: Scale
    least: float
    greatest: float

    def fraction_of(self, turn: float) -> float:
        """Return how many turns of this length the range spans."""
        return (self.greatest - self.least) / turn

    def lies_within(self, turn: float) -> bool:
        """Return whether the range is at most about one turn wide, and at most about one turn from zero."""
        return max(-self.least, self.greatest, self.greatest - self.least) <= turn * _LOOSE_SLACK

    def __str__(self) -> str:
        return f"from {self.least:.6g} to {self.greatest:.6g}"


def resolve_turn(
    options: Options, layout: Layout, layer: Layer, name: str, value_range: Callable[[], tuple[float, float]]
) -> tuple[Layout, str]:
    """Find the length of one turn in a layer, and return the layout with that `turn` and a description of the unit.

    The options win, then the unit that the file states, and then the range of the values. Where the turn belongs to
    the stored numbers, the layout loses its scale. Data that needs no unit of angle keeps its layout.

    `name` is the layer's name in messages. `value_range` returns the least and greatest stored value, and is called
    only if they are needed.
    """
    if not options.kind.on_angles or layout.content in IMPLIED_ANGLES:
        return layout, _describe_without_unit(options, layout)
    scale = layout.scales[0]
    axial = ", axial" if options.axial else ""
    if options.turn is not None and not scale:
        return replace(layout, turn=options.turn), unit_name_of_turn(options.turn) + axial

    least, greatest = value_range()
    if least > greatest:
        warn(f"{name} has no valid samples.")
        usual_turn = 2 * math.pi if layout.dtype.kind == "f" else 360.0
        return replace(layout, turn=options.turn or usual_turn), "no valid samples"

    interpretations = _interpretations(layer, scale, least, greatest)
    if options.turn is not None:
        turn = options.turn
        chosen = _likeliest_interpretation(interpretations, turn)
        evidence = ""
    else:
        turn, chosen, evidence = _infer_turn(options, layout, layer, name, interpretations)
    description = unit_name_of_turn(turn) + axial + _describe_use_of_scale(scale, chosen) + evidence
    return replace(layout, turn=turn, scales=(chosen.scale,)), description


def advise_on_range(options: Options, layer: Layer, value_range: tuple[float, float]) -> str:
    """Return a sentence on the options that would settle the unit of stored values in `value_range`.

    That is the range of a layer without its codes for missing values. Return "" if the unit is clear as it is.
    """

    def settles_unit(options: Options) -> bool:
        try:
            with collecting_warnings() as doubts:
                resolve_turn(options, layer.layout, layer, "", lambda: value_range)
        except UnknownUnitError:
            return False
        return not doubts

    if settles_unit(options):
        return ""
    if not options.axial and settles_unit(replace(options, axial=True)):
        return "The other values span only half a turn, so add `axial` for orientations, or else `unit` or `period`."
    return "The other values leave the unit open, so add `unit` or `period`."


def _describe_without_unit(options: Options, layout: Layout) -> str:
    """Describe data whose unit needs no resolving: its scale, and whether its hue, phase or direction is filtered."""
    facts = []
    if len(layout.scales) > 1:
        facts.append("scaled")
    elif layout.scales[0]:
        facts.append(f"with its {layout.scales[0]}")
    if options.kind.on_angles:
        facts.append(f"its {IMPLIED_ANGLES[layout.content].angle_of}")
    return ", ".join(facts)


def _describe_use_of_scale(scale: Scale, chosen: _Interpretation) -> str:
    """Return the words, to follow a unit's name, that say whether it applies before or after the file's `scale`."""
    if not scale:
        return ""
    return f" after its {scale}" if chosen.scale else f" as stored, before its {scale}"


def _interpretations(layer: Layer, scale: Scale, least: float, greatest: float) -> list[_Interpretation]:
    """List the ways to take stored values from `least` to `greatest`.

    Scaled comes first. As stored follows, if there is a scale and the format may have its turn in stored numbers.
    """
    interpretations = [_Interpretation(scale, *scale.scaled_range(least, greatest))]
    if scale and layer.raster.turn_may_be_stored:
        interpretations.append(_Interpretation(Scale(), least, greatest))
    return interpretations


def _likeliest_interpretation(interpretations: list[_Interpretation], turn: float) -> _Interpretation:
    """Choose the interpretation that best suits a turn which the user gave.

    That is the one that lies within the turn and fills most of it, or failing that the one with the narrowest range.
    But one that spans 0.5 to 1.5 turns beats those that lie within the turn and fill under a sixteenth of it.
    """
    fitting = [candidate for candidate in interpretations if candidate.lies_within(turn)]
    about_one_turn = [candidate for candidate in interpretations if 0.5 < candidate.fraction_of(turn) < 1.5]
    # A few samples beyond the turn are likelier than data that fills only a sliver of it.
    if about_one_turn and all(candidate.fraction_of(turn) < 1 / 16 for candidate in fitting):
        return about_one_turn[0]
    if fitting:
        return max(fitting, key=lambda candidate: round(candidate.fraction_of(turn), 6))
    return min(interpretations, key=lambda candidate: candidate.fraction_of(turn))


def _infer_turn(
    options: Options, layout: Layout, layer: Layer, name: str, interpretations: list[_Interpretation]
) -> tuple[float, _Interpretation, str]:
    """Infer the turn from the unit that the file states, or else from the range of the values.

    Return the turn, the interpretation in which the values fill most of it, and words that name the evidence.
    """
    band = layer.bands[0]
    stated_turn = _stated_turn(band)
    candidates = []
    if stated_turn:
        scaled = interpretations[0]  # A file's unit is always that of its scaled numbers.
        if _fits_turn(scaled, stated_turn):
            candidates.append((stated_turn, scaled))
    else:
        for interpretation in interpretations:
            dtype = np.dtype(np.float64) if interpretation.scale else layout.dtype
            if turn_by_range := _turn_from_range(dtype, layer.raster.levels, interpretation, options.axial):
                candidates.append((turn_by_range, interpretation))
    if not candidates:
        raise _unknown_unit_error(name, layout.dtype, interpretations, band)

    def fraction_filled(candidate: tuple[float, _Interpretation]) -> float:
        turn, interpretation = candidate
        return round(interpretation.fraction_of(turn), 6)

    turn, chosen = max(candidates, key=fraction_filled)
    _warn_if_turn_is_unlikely(name, layout.dtype, band, turn, chosen, options.axial)
    return turn, chosen, " (as the file says)" if stated_turn else " (by its range)"


def _stated_turn(band: Band) -> float | None:
    """Return the turn that the file states for a band, directly or by its unit, or None if it states none."""
    return band.turn or full_turn_in(band.unit)


def _unknown_unit_error(
    name: str, dtype: np.dtype, interpretations: list[_Interpretation], band: Band
) -> UnknownUnitError:
    """Return the error for values that exceed the turn which their file states, or that suit no usual unit."""
    scaled, *as_stored = interpretations
    ranges = str(scaled)
    if scaled.scale:
        ranges += f" after its {scaled.scale}" + "".join(f" and {stored} as stored" for stored in as_stored)
    stated_turn = _stated_turn(band)
    if stated_turn and band.unit and not full_turn_of_direction(band.unit):
        return UnknownUnitError(
            f"{name} holds {dtype} {ranges}, which is beyond its Nyquist velocity of {stated_turn / 2:g} {band.unit}.",
            f"If it is folded all the same, pass `period={stated_turn:.10g}`. If it is unfolded, use `kind=median`.",
        )
    hint = hint_at_unit((values.least, values.greatest) for values in interpretations)
    opening = f"{hint} Otherwise say" if hint else "Say"
    fault = f"is more than one turn in {unit_name_of_turn(stated_turn)}" if stated_turn else "shows no unit of angle"
    return UnknownUnitError(
        f"{name} holds {dtype} {ranges}, which {fault}.",
        f"{opening} what one turn is with `unit` ({UNITS_IN_WORDS}) or `period`, adding `axial` for orientations. "
        "For unwrapped phase use `kind=median`, and mark any fill value with `nodata`.",
    )


def _warn_if_turn_is_unlikely(
    name: str, dtype: np.dtype, band: Band, turn: float, values: _Interpretation, axial: bool
) -> None:
    """Warn if the values fill so little of an inferred turn that they may be OpenCV's hue, radians or orientations."""
    looks_like_radians = dtype.kind == "f" and values.lies_within(2 * math.pi) and values.greatest - values.least > 1
    if not axial and turn == 256 and values.greatest <= 180:
        warn(
            f"{name} peaks at {values.greatest:g} and was read as 256 steps to a turn. "
            "If it is OpenCV's hue, pass `period=180`."
        )
    elif _stated_turn(band) == 360 and looks_like_radians:
        warn(f"{name} is said to be in degrees, but runs only {values}. If those are radians, pass `unit=rad`.")
    elif not axial and values.fraction_of(turn) <= _ROUNDING_SLACK / 2 and not _is_known_direction(band):
        warn(
            f"{name} runs only {values}, half a turn or less in {unit_name_of_turn(turn)}. "
            "If it holds orientations pass `axial`, or else say what one turn is with `unit` or `period`."
        )


def _is_known_direction(band: Band) -> bool:
    """Return whether the file shows a band to hold directions or phases, and so not orientations.

    Such a band needs no warning for filling only half a turn, as winds and waves often do.
    """
    if band.turn:
        return True
    return bool(full_turn_in(band.unit)) and any(word in band.name.lower() for word in ("dir", "mwd", "phase"))


def _fits_turn(values: _Interpretation, turn: float) -> bool:
    """Return whether the values can be wrapped angles with this turn. Unwrapped phase, though in radians, cannot.

    Degrees may lie anywhere from -180 to 360. Other units must span at most one turn, within one turn of zero.
    """
    limit = _ROUNDED_TWO_PI if turn == 2 * math.pi else turn * _ROUNDING_SLACK
    if values.scale:  # Packing may round a value beyond the end by half a step.
        limit += abs(values.scale.factor)
    if turn == 360:
        return -limit / 2 <= values.least and values.greatest <= limit
    return -limit <= values.least and values.greatest <= limit and values.fraction_of(limit) <= 1


def _turn_from_range(dtype: np.dtype, levels: int | None, values: _Interpretation, axial: bool) -> float | None:
    """Guess the turn from the type and range of the values: radians, degrees, or all the steps of an unsigned type.

    `levels` is the number of steps, where the file has fewer bits than `dtype`. Return None if no unit suits.
    """
    least_fraction = 0.25 if axial else 0.5
    if dtype.kind == "f" and _fits_turn(values, 2 * math.pi):
        return 2 * math.pi
    if dtype == np.uint8:
        return float(levels or 256)
    if _fits_turn(values, 360.0) and values.fraction_of(360) > least_fraction * _ROUNDING_SLACK:
        return 360.0
    steps = levels or 65536
    if dtype == np.uint16 and values.fraction_of(steps) > least_fraction:
        return float(steps)
    return None
