"""One planned filter, detector or reduction, ready to run on the data or on any part of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..engine.circle import Circle
from ..engine.family import Family
from ..engine.plan import Plan
from ..engine.threshold import histogram, otsu
from ..engine.tiles import tiling
from ..engine.tiles.tiling import Progress
from ..engine.window import Spans, Window
from ..options import Options
from ..options.parsers import Amount, size_in_words, span_in_words
from ..samples import Content, Layout, Region, Samples
from ..samples.channels import broadcast_mask
from .packing import Packing
from .planning import Extremes, by_channel, in_scaled_units, make_plan, period_of
from .windows import Placement, place_window


@dataclass(frozen=True)
class Job:
    options: Options
    packing: Packing
    placement: Placement
    plan: Plan
    period: float | None
    """After how much the angles repeat, in shown numbers, if it works on angles."""
    threshold: float | None
    """In the unit of the strengths; None if there is none or it is automatic."""

    @classmethod
    def of(cls, options: Options, layout: Layout, extremes: Extremes, spans: Spans | None = None) -> "Job":
        """With `spans`, the data is a signal and those are its windows."""
        layout = replace(layout, time_axis=None) if spans else layout
        packing = Packing.of(layout, alone=layout.content == "plain" or by_channel(options, layout))
        placement = Placement(spans, (0,), ("reflect",)) if spans else place_window(options, layout)
        job = cls(
            options,
            packing,
            placement,
            make_plan(options, packing, placement, extremes),
            period_of(options, layout),
            None,
        )
        if isinstance(options.threshold, Amount):
            return replace(
                job, threshold=in_scaled_units(options, layout, "threshold", options.threshold, job.full_scale)
            )
        return job

    @property
    def layout(self) -> Layout:
        return self.packing.layout

    @property
    def full_scale(self) -> float:
        """No edge strength is above this."""
        turns = self.options.kind.full_scale
        return turns * self.period if turns and self.period else 1.0

    def threshold_for(self, strengths: Iterable[np.ndarray]) -> float | None:
        """Where a map of edges is cut, if one is wanted. The parts of all the strengths are read only for "auto"."""
        if self.options.threshold != "auto":
            return self.threshold
        return otsu((histogram(part, self.full_scale) for part in strengths), self.full_scale)

    @property
    def halo(self) -> tuple[int, ...]:
        """For each axis, how far from a result the samples can lie that it depends on."""
        margins = [-(-margin // self.alignment) * self.alignment * self.plan.iterations for margin in self.plan.margins]
        own = dict(zip(reversed(self.placement.axes), reversed(margins), strict=False))
        return tuple(own.get(axis, 0) for axis in range(len(self.layout.shape)))

    @property
    def wrapping(self) -> tuple[bool, ...]:
        """For each axis, whether a window runs on from one end into the other."""
        own = dict(zip(self.placement.axes, self.placement.borders, strict=True))
        return tuple(own.get(axis) == "wrap" for axis in range(len(self.layout.shape)))

    @property
    def alignment(self) -> int:
        """A part of the data gives the same results as the whole only if it starts at a multiple of this."""
        return self.plan.fringe_levels.grid if self.plan.fringe_levels else 1

    @property
    def result_dtype(self) -> np.dtype:
        if not self.plan.is_detector:
            return self.layout.dtype
        single = self.plan.dtype == np.float32 or (self.plan.angle_of == "hue" and self.plan.dtype != np.float64)
        return np.dtype(np.float32 if single else np.float64)

    @property
    def result_content(self) -> Content:
        return "plain" if self.plan.is_detector and self.layout.content != "bands" else self.layout.content

    def distance(self, values: np.ndarray, results: np.ndarray) -> np.ndarray:
        """Between shown values, as the kind measures it: an arc, the length of a vector, or a plain difference."""
        if self.period is not None:
            return Circle(self.period).distance(values, results)
        apart = np.abs(np.subtract(values, results, dtype=complex if values.dtype.kind == "c" else float))
        return np.linalg.norm(apart, axis=-1) if self.plan.family is Family.VECTORS and self.layout.channels else apart

    @property
    def chosen_size(self) -> str | None:
        """What "auto" came to."""
        if self.options.adapts and self.plan.fringe_levels:
            return f"3 to {self.plan.fringe_levels.widest}"
        if not isinstance(self.plan.window, Window) or str(self.options.given.get("size")) != "auto":
            return None
        return size_in_words(self.plan.window.shape[-self.plan.window.axes :])

    def describe(self) -> str:
        options, window = self.options, self.plan.window
        if options.adapts and self.plan.fringe_levels:
            return f"along the fringes, size {self.chosen_size} by place" + ", weighted" * self.layout.weighted
        if options.window is not None:
            where = f"over {span_in_words(options.window)}"
        else:
            assert isinstance(window, Window)
            where = size_in_words(options.size if isinstance(options.size, dict) else window.shape[-window.axes :])
            if self.layout.spatial_axes and self.layout.axis_names and not isinstance(options.size, dict):
                where += f" along {' and '.join(self.layout.axis_names[axis] for axis in self.placement.axes)}"
            shapes = {"amoeba": options.amoeba is not None, "footprint": options.footprint is not None}
            where += "".join(
                f" {name}" for name, given in (shapes | {"disc": options.shape == "disc"}).items() if given
            )
        extras = {
            "size chosen from the data": self.chosen_size is not None,
            "trailing": options.trailing,
            "weighted": self.layout.weighted,
            "along the fringes": options.follow_fringes,
            "wrapping round": any(self.wrapping) and not options.border,
        }
        return ", ".join([f"{options.kind.name} {where}", *(name for name, given in extras.items() if given)])

    def run(self, samples: Samples, progress: Progress | None = None, region: Region | None = None) -> Samples:
        """Stored numbers, or strengths with NaN for the missing.

        The result's `valid` is None if exactly the samples that were valid still are. One that has become missing is
        not marked in the values, since files and arrays each have their own way.
        `region` is where the samples lie, if they are only a part.
        """
        if isinstance(self.plan.window, Spans) and self.options.window and self.layout.time_axis:
            return self._run_along_time(samples, progress, region)
        plan, working = self.plan, self.packing.to_engine(samples)
        shape = samples.shape if isinstance(plan.window, Window) else plan.window.starts.shape
        alone, content = by_channel(self.options, self.layout), self.result_content
        channels = () if self.layout.channels is None or content == "plain" else (self.layout.channels,)
        values = np.empty(shape + channels, self.result_dtype if plan.is_detector else self.packing.dtype)
        valid = np.empty(shape + channels * alone, bool) if self._changes_validity else None
        if values.size:
            tiling.run(
                plan, self._arranged(self._flagged(working)), self._arranged(Samples(values, valid, content)), progress
            )
        result = Samples(values, None, content).with_mask(valid)
        if not plan.is_detector:
            return self.packing.from_engine(result, working, samples)
        if self.options.kind.full_scale and plan.angle_of == "values" and self.packing.scale.factor != 1:
            values *= self.packing.scale.factor
        return result

    def _run_along_time(self, samples: Samples, progress: Progress | None, region: Region | None) -> Samples:
        """At uneven times: each pixel's series after the last, as one long signal."""
        (axis,), spans, count = self.placement.axes, self.plan.window, len(samples.shape)
        assert isinstance(spans, Spans)
        moved = samples.map(lambda array: np.moveaxis(array, axis, count - 1))
        first, length = 0 if region is None else region[axis].start, moved.shape[-1]
        offsets = np.arange(0, math.prod(moved.shape), length)[:, None]
        starts, stops = (
            (offsets + np.clip(ends[first : first + length] - first, 0, length)).ravel()
            for ends in (spans.starts, spans.stops)
        )
        signal = replace(
            self,
            packing=self.packing._replace(layout=replace(self.layout, time_axis=None)),
            placement=self.placement._replace(axes=(0,)),
            plan=replace(self.plan, window=Spans(starts, stops)),
        )
        result = signal.run(moved.map(lambda array: array.reshape(-1, *array.shape[count:])), progress)
        return result.map(lambda array: np.moveaxis(array.reshape(moved.shape + array.shape[1:]), count - 1, axis))

    @property
    def _changes_validity(self) -> bool:
        window = self.plan.window
        centred = bool(window.weights[window.centre]) if isinstance(window, Window) else window.first_centre is not None
        return not self.plan.is_detector and (self.plan.fill or self.plan.min_valid > 1 or not centred)

    def _flagged(self, samples: Samples) -> Samples:
        """With those marks of missing samples found that the engine would not see in its view of the values."""
        if samples.content == "complex":
            return replace(samples.resolved() if samples.nodata else samples, nodata=(0.0,))
        if samples.content == "bands" and self.plan.family is Family.VECTORS:
            valid = samples.validity()
            return replace(samples, valid=None if valid is None else broadcast_mask(valid, samples.shape), nodata=())
        return samples

    def _arranged(self, samples: Samples) -> Samples:
        """Views for the engine: real numbers, the window's axes last, and channels that are filtered alone first."""
        values, count, axes = samples.values, len(samples.shape), self.placement.axes
        if axes != tuple(range(count - len(axes), count)):
            samples = samples.map(lambda array: np.moveaxis(array, axes, range(count - len(axes), count)))
            values = samples.values
        if values.dtype.kind == "c":
            return replace(samples, values=values[..., None].view(values.real.dtype), content="vectors")
        samples = replace(samples, values=values.view(np.uint8)) if values.dtype.kind == "b" else samples
        if not by_channel(self.options, self.layout):
            return samples if samples.content == "plain" else replace(samples, content="vectors")
        leading = samples.map(
            lambda array: np.moveaxis(array if array.ndim > count else broadcast_mask(array, values.shape), -1, 0)
        )
        return replace(leading, content="plain")
