"""Checking how a raster was read, as it streams by: for codes, a wrong unit, an axis that closes, and mixed series."""

import math
from collections.abc import Callable

import numpy as np

from ..core.angles import IMPLIED_ANGLES
from ..core.job import Job
from ..errors import warn
from ..options import Options
from ..samples import Layout, Region, Samples, Scale
from ..samples.model import NO_TIME, combine_ranges
from .arcs import in_turns
from .codes import MIN_COUNT, MIN_SHARE, Code, find_codes, format_code
from .lattice import Lattice
from .ranges import hint_at_unit
from .seams import find_closed_axis
from .series import Grouping, find_stride

_MAX_TURNS = 2.1
"""The widest range that angles may have. Signed and unsigned ones together span 1.5 turns, and differences span 2."""

_SIGNAL_SAMPLES = 1 << 13

RangeAdvisor = Callable[[tuple[float, float]], str]
"""A function that takes a range of stored values, and says in a sentence what else a raster with it would need."""


class RasterChecks:
    """The checks of one layer of a raster. Call `update` with each region, and then `warn`."""

    def __init__(
        self, name: str, layout: Layout, options: Options, file_scale: Scale, advise_on_range: RangeAdvisor
    ) -> None:
        """Start with no samples. `name` is the layer's name in warnings, and `layout` has its turn, if it needs one.

        `file_scale` is the scale that the file gives, which the layout lacks if the turn is in stored numbers.
        """
        self._name = name
        self._layout = layout
        self._options = options
        self._file_scale = file_scale
        self._advise_on_range = advise_on_range
        self._values_are_angles = options.kind.on_angles and layout.content not in IMPLIED_ANGLES
        has_angles = options.kind.on_angles or layout.content == "flow"
        self._lattice = Lattice(layout) if has_angles else None
        self._valid_count = 0
        self._zeros = 0
        self._ranges: list[tuple[float, float]] = []
        self._negative_codes: set[float] = set()
        """The negative integer of each region that has just one negative value, and NaN for any other negatives."""

    @property
    def value_range(self) -> tuple[float, float]:
        """The least and greatest valid stored value of all the regions so far, if the values are angles."""
        return combine_ranges(self._ranges)

    def update(self, region: Region, samples: Samples) -> None:
        """Take note of one more region's samples, as they were before filtering."""
        if self._lattice is not None:
            self._lattice.update(region, samples)
        if not self._values_are_angles:
            return
        values = samples.values
        valid = samples.valid
        self._valid_count += values.size if valid is None else int(np.count_nonzero(valid))
        if valid is None and values.dtype.kind != "f":  # Integers are counted much faster without a mask.
            self._zeros += values.size - int(np.count_nonzero(values))
        else:
            self._zeros += _count_valid(values == 0, valid)
        least, greatest = samples.value_range()
        self._ranges.append((least, greatest))
        if least < 0 and not any(map(math.isnan, self._negative_codes)):
            is_code = least.is_integer() and _count_valid(values < 0, valid) == _count_valid(values == least, valid)
            self._negative_codes.add(least if is_code else math.nan)

    def warn(self, job: Job | None = None) -> None:
        """Warn of each sign of a misreading in the regions so far.

        Seams and mixed series matter only to a sliding window, so they are checked only if its `job` is given.
        """
        if self._lattice is None:
            return
        angles = in_turns(self._lattice.samples, self._layout, self._options.axial)
        if angles is None:
            return
        if self._values_are_angles:
            values = self._lattice.samples.values
            codes = self._find_codes(values, angles)
            self._warn_of_codes(codes)
            if not any(code.value for code in codes):
                self._warn_of_range()
            for code in codes:
                angles[values == code.value] = np.nan
        if job is not None:
            self._warn_of_seam(angles, self._lattice.positions, job)
            self._warn_of_mixed_series(angles, self._lattice.positions, job)

    def _find_codes(self, values: np.ndarray, angles: np.ndarray) -> list[Code]:
        """Return the codes that the sample shows, and any lone negative value, which may be too rare to be in it."""
        assert self._layout.turn is not None
        scale = self._layout.scales[0]
        turn = self._layout.turn / abs(scale.factor)
        has_many_zeros = self._zeros >= max(MIN_SHARE * self._valid_count, MIN_COUNT)
        if self._layout.channels:
            values, angles = np.moveaxis(values, -1, 0), np.moveaxis(angles, -1, 0)
        codes = [code for code in find_codes(values, angles, turn) if code.value or has_many_zeros]
        least, greatest = self.value_range
        is_lone_negative = self._negative_codes == {least} and not scale and greatest > 0.55 * turn
        if is_lone_negative and all(code.value != least for code in codes):
            codes.append(Code(least, share=0.0, range_of_others=(0.0, greatest)))
        return codes

    def _warn_of_codes(self, codes: list[Code]) -> None:
        """Warn of each code. The last warning also says what the other values need, once they are judged alone."""
        as_stored = " as stored" if self._layout.scales[0] else ""
        for code in codes:
            value = format_code(code.value)
            if code.value == 0:
                message = (
                    f"{self._name} holds {self._zeros:,} exact zeros{as_stored}, which were taken as angles. "
                    "If they mean missing, pass `nodata=0`."
                )
            else:
                share = f" in {code.share:.0%} of its samples" if code.share >= MIN_SHARE else ""
                example = "flat ground in a map of aspect" if code.value == -1 else "missing samples"
                message = (
                    f"{self._name} holds the value {value}{as_stored}{share}, which stands out from the others but was "
                    f"taken as an angle. If it is a code, as for {example}, pass `nodata={value}`."
                )
            advice = self._advise_on_range(code.range_of_others) if code is codes[-1] else ""
            warn(f"{message} {advice}".rstrip())

    def _warn_of_range(self) -> None:
        """Warn of a range that is too wide for the turn, or is a sliver of it and just one turn of another unit."""
        turn = self._layout.turn
        assert turn is not None
        least, greatest = self._layout.scales[0].scaled_range(*self.value_range)
        turns = (greatest - least) / turn
        if self._options.turn and turns < 1 / 8 and (hint := hint_at_unit([(least, greatest)])):
            warn(f"{self._name} fills only {turns:.2%} of the turn that was given. {hint}")
        if not turns > 1.9:
            return
        hint = hint_at_unit([self._file_scale.scaled_range(*self.value_range), self.value_range])
        if hint and (turns > _MAX_TURNS or turn == 4096):
            warn(f"{self._name} spans {'two' if turns < 2.5 else f'{turns:,.0f}'} turns as it was read. {hint}")
        elif turns > _MAX_TURNS:
            warn(
                f"{self._name} runs from {least:.6g} to {greatest:.6g}, which is {turns:,.0f} turns. "
                "Check `unit` or `period`, mark any fill value with `nodata`, "
                "and for unwrapped phase use `kind=median`."
            )

    def _warn_of_seam(self, angles: np.ndarray, positions: list[np.ndarray], job: Job) -> None:
        """Warn if the two ends of an axis of the window meet, though no option or metadata has set a border."""
        axes = job.placement.axes
        borders = list(job.placement.borders)
        if self._options.border or len(self._layout.shape) < 2 or set(borders) != {"reflect"}:
            return
        closed = find_closed_axis(angles, axes, positions)
        if closed is None or not job.halo[closed] or self._options.window is not None:
            return
        borders[axes.index(closed)] = "wrap"
        warn(
            f"{self._name}: {self._describe_ends(closed)} are as alike as neighbours, as in a global grid or a "
            f"radar sweep. If they meet, pass `border={','.join(borders)}`, and otherwise `border=reflect`."
        )

    def _describe_ends(self, axis: int) -> str:
        """Name the two ends of an axis for a message."""
        layout = self._layout
        if layout.axis_names:
            return f"the two ends of {layout.axis_names[axis]}"
        return "the first and last " + {1: "columns", 2: "rows"}.get(len(layout.shape) - axis, "planes")

    def _warn_of_mixed_series(self, angles: np.ndarray, positions: list[np.ndarray], job: Job) -> None:
        """Warn if a signal is several series that take turns, or that share their times and differ."""
        layout = self._layout
        axis = job.placement.axes[-1]
        are_kept_apart = layout.series is not None and layout.series.groups is not None
        if are_kept_apart or angles.size != angles.shape[axis] or angles.size < 2:
            return
        signal = angles.ravel()
        remedy = "Give each series its own variable or its own place along a second axis, and filter along the first."
        if stride := find_stride(signal[:_SIGNAL_SAMPLES]):
            warn(
                f"{self._name}: samples {stride} apart are far more alike than neighbours, as if {stride} series took "
                f"turns. They were filtered as one. {remedy}"
            )
        elif (times := _times_at(layout, axis, positions[axis][:_SIGNAL_SAMPLES])) is not None:
            order = np.argsort(times, kind="stable")[np.count_nonzero(times == NO_TIME) :]
            rows = Grouping(signal[order], times[order], np.zeros(len(order), np.intp))
            if rows.has_series_within_times():
                warn(f"{self._name} has several series that share their times. They were filtered as one. {remedy}")


def _times_at(layout: Layout, axis: int, positions: np.ndarray) -> np.ndarray | None:
    """Return the times at some positions of a signal that runs along `axis`, or None if it has none."""
    if layout.series is not None and layout.series.times is not None:
        return layout.series.times.ravel()[positions]
    if layout.time_axis is not None and layout.time_axis[0] == axis:
        return np.array([layout.time_axis[1][position] for position in positions.tolist()])
    return None


def _count_valid(selected: np.ndarray, valid: np.ndarray | None) -> int:
    """Count the samples that are true in both masks. A `valid` of None is true everywhere."""
    return int(np.count_nonzero(selected if valid is None else selected & valid))
