"""What one turn is in a raster, and whether it lies in the stored numbers or in the scaled ones."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...conventions.angle_units import turn_in, turn_in_words
from ...core.angles import IMPLIED
from ...errors import CircmedError, warn
from ...formats.raster.base import Band
from ...formats.raster.layers import Layer
from ...options import Options
from ...samples import Layout, Scale

_SLACK = 1 + 1e-6  # In single precision π is larger than it is.
_ROUNDED_TURN = 6.3 * _SLACK  # 2π to one decimal.
_LOOSE = 1.02


class _Reading(NamedTuple):
    """One way to take the data: with its scale, or without."""

    scale: Scale
    least: float
    greatest: float

    def share_of(self, turn: float) -> float:
        return (self.greatest - self.least) / turn

    def lies_within(self, turn: float) -> bool:
        return max(-self.least, self.greatest, self.greatest - self.least) <= turn * _LOOSE

    def __str__(self) -> str:
        return f"from {self.least:.6g} to {self.greatest:.6g}"


def settle_unit(
    options: Options, layout: Layout, layer: Layer, name: str, extremes: Callable[[], tuple[float, float]]
) -> tuple[Layout, str]:
    """The layout with its `turn`, and the unit in words. Options win, then the file's word, then its range.

    Where the turn belongs to the stored numbers, the layout loses its scale.
    """
    scale, axial = layout.scales[0], ", axial" * options.axial
    if not options.kind.on_angles or layout.content in IMPLIED:
        angle = f"its {IMPLIED[layout.content].angle_of}" if options.kind.on_angles else ""
        scaled = "scaled" if len(layout.scales) > 1 else f"with its {scale}" if scale else ""
        return layout, ", ".join(filter(None, [scaled, angle]))
    if options.turn is not None and not scale:
        return replace(layout, turn=options.turn), turn_in_words(options.turn) + axial
    least, greatest = extremes()
    if least > greatest:
        warn(f"{name} has no valid samples.")
        return replace(
            layout, turn=options.turn or (2 * math.pi if layout.dtype.kind == "f" else 360.0)
        ), "no valid samples"
    readings = [_Reading(scale, *scale.shown_range(least, greatest))]
    if scale and layer.raster.turn_may_be_stored:
        readings.append(_Reading(Scale(), least, greatest))
    if options.turn is not None:
        turn, reading, why = options.turn, _likeliest(readings, options.turn), ""
    else:
        turn, reading, why = _guess(options, layout, layer, name, readings)
    which = "" if not scale else f" after its {scale}" if reading.scale else f" as stored, before its {scale}"
    return replace(layout, turn=turn, scales=(reading.scale,)), turn_in_words(turn) + axial + which + why


def _likeliest(readings: list[_Reading], turn: float) -> _Reading:
    """The one that lies within the turn and fills more of it; failing that, the one that comes nearest to fitting."""
    fitting = [reading for reading in readings if reading.lies_within(turn)]
    nearly = [reading for reading in readings if 0.5 < reading.share_of(turn) < 1.5]
    if nearly and all(reading.share_of(turn) < 1 / 16 for reading in fitting):  # A few samples beyond the turn.
        return nearly[0]
    if fitting:
        return max(fitting, key=lambda reading: round(reading.share_of(turn), 6))
    return min(readings, key=lambda reading: reading.share_of(turn))


def _guess(
    options: Options, layout: Layout, layer: Layer, name: str, readings: list[_Reading]
) -> tuple[float, _Reading, str]:
    band, shown = layer.bands[0], readings[0]
    stated = band.turn or turn_in(band.unit)
    if stated:
        found = [(stated, shown)] if _fits(shown, stated) else []
    else:
        dtypes = [np.dtype(np.float64) if reading.scale else layout.dtype for reading in readings]
        turns = (
            _by_range(dtype, layer.raster.levels, own, options.axial)
            for dtype, own in zip(dtypes, readings, strict=True)
        )
        found = [(turn, reading) for turn, reading in zip(turns, readings, strict=True) if turn]
    if not found:
        fault = f"is more than one turn in {turn_in_words(stated)}" if stated else "shows no unit of angle"
        stored = f" after its {shown.scale}" + "".join(f" and {other} as stored" for other in readings[1:])
        raise CircmedError(
            f"{name} holds {layout.dtype} {shown}{stored if shown.scale else ''}, which {fault}. "
            "Say what one turn is with `unit` (rad, deg or turn) or `period`, adding `axial` for orientations. "
            "For unwrapped phase use `kind=median`, and mark any fill value with `nodata`."
        )
    turn, reading = max(found, key=lambda each: round(each[1].share_of(each[0]), 6))
    if not options.axial and turn == 256 and reading.greatest <= 180:
        warn(
            f"{name} peaks at {reading.greatest:g} and was read as 256 steps to a turn. "
            "If it is OpenCV's hue, pass `period=180`."
        )
    elif stated == 360 and layout.dtype.kind == "f" and reading.lies_within(2 * math.pi) and reading.share_of(1) > 1:
        warn(f"{name} is said to be in degrees, but runs only {reading}. If those are radians, pass `unit=rad`.")
    elif not options.axial and reading.share_of(turn) <= _SLACK / 2 and not _is_known_direction(band, stated):
        warn(
            f"{name} runs only {reading}, half a turn or less in {turn_in_words(turn)}. "
            "If it holds orientations pass `axial`, or else say what one turn is with `unit` or `period`."
        )
    return turn, reading, " (as the file says)" if stated else " (by its range)"


def _is_known_direction(band: Band, stated: float | None) -> bool:
    """Winds and waves often keep to one half of the compass, and are never orientations."""
    return bool(band.turn or (stated and any(word in band.name.lower() for word in ("dir", "mwd", "phase"))))


def _fits(reading: _Reading, turn: float) -> bool:
    """Unwrapped phase says radians too. Packing may round a value beyond the end by half a step."""
    reach = (_ROUNDED_TURN if turn == 2 * math.pi else turn * _SLACK) + (
        abs(reading.scale.factor) if reading.scale else 0
    )
    lowest = -reach / 2 if turn == 360 else -reach
    return lowest <= reading.least and reading.greatest <= reach and (turn == 360 or reading.share_of(reach) <= 1)


def _by_range(dtype: np.dtype, levels: int | None, reading: _Reading, axial: bool) -> float | None:
    half = 0.25 if axial else 0.5
    if dtype.kind == "f" and _fits(reading, 2 * math.pi):
        return 2 * math.pi
    if dtype == np.uint8:
        return float(levels or 256)
    if _fits(reading, 360.0) and reading.share_of(360) > half * _SLACK:
        return 360.0
    if dtype == np.uint16 and reading.share_of(levels or 65536) > half:
        return float(levels or 65536)
    return None
