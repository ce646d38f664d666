"""The job: one planned filter, detector or reduction, ready to run on the data or on any part of it."""

import functools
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
from .planning import ValueRangeReader, filters_channels_separately, in_scaled_units, make_plan, period_of
from .rows import run_bounds
from .seams import Seam
from .series import SeriesRows
from .windows import Placement, place_spans, place_window


@dataclass(frozen=True)
class Job:
    """A filter, a detector or a reduction whose options have been checked against the layout of its data.

    It takes samples as they are stored, converts them to the form that the engine needs, and converts the results back.
    """

    options: Options
    packing: Packing
    placement: Placement
    plan: Plan
    period: float | None
    """The amount after which angles repeat, in scaled numbers, or None if the kind does not work on angles."""
    threshold: float | None = None
    """The threshold for a map of edges, in the unit of the strengths. It is None if there is none, or it is "auto"."""

    @classmethod
    def of(cls, options: Options, layout: Layout, value_range: ValueRangeReader, spans: Spans | None = None) -> "Job":
        """Plan a job for data of this layout, or raise an error if the options do not suit it.

        `value_range` is called only for a filter that makes new angles. With `spans`, the data is a signal and those
        are its windows.
        """
        if spans:
            layout = replace(layout, time_axis=None, series=None)
        is_scalar = layout.content == "plain" or filters_channels_separately(options, layout)
        packing = Packing.of(layout, is_scalar=is_scalar)
        placement = place_spans(spans, axis=0) if spans else place_window(options, layout)
        plan = make_plan(options, packing, placement, value_range)
        job = cls(options, packing, placement, plan, period_of(options, layout))
        if isinstance(options.threshold, Amount):
            threshold = in_scaled_units(options, layout, "threshold", options.threshold, limit=job.full_scale)
            return replace(job, threshold=threshold)
        return job

    @property
    def layout(self) -> Layout:
        """The layout of the stored data that the job was planned for."""
        return self.packing.layout

    @property
    def full_scale(self) -> float:
        """The greatest edge strength that the job's detector can give."""
        turns = self.options.kind.full_scale
        return turns * self.period if turns and self.period else 1.0

    def threshold_for(self, strengths: Iterable[np.ndarray]) -> float | None:
        """Return the threshold for a map of edges, or None if no map is wanted.

        `strengths` yields all the edge strengths part by part, and is read only if the threshold is "auto".
        """
        if self.options.threshold != "auto":
            return self.threshold
        return otsu((histogram(part, self.full_scale) for part in strengths), self.full_scale)

    @property
    def halo(self) -> tuple[int, ...]:
        """The distance, along each of the data's axes, from a result to the farthest sample that it depends on."""
        halo = [0] * len(self.layout.shape)
        # The plan always has three margins, of which the window's axes are the last.
        for axis, margin in zip(reversed(self.placement.axes), reversed(self.plan.margins), strict=False):
            aligned_margin = -(-margin // self.alignment) * self.alignment
            halo[axis] = aligned_margin * self.plan.iterations
        for seam in self._seams:
            halo[seam.axis] += seam.overlap
        for axis in self.placement.rows.axes if self.placement.rows else ():
            halo[axis] = self.layout.shape[axis]  # A station's next sample may lie anywhere.
        return tuple(halo)

    @property
    def positional_axes(self) -> set[int]:
        """The axes along which a part of the data can be run only if `run` is told its region."""
        axes = {seam.axis for seam in self._seams}
        if self.placement.rows is not None:
            axes.update(self.placement.rows.axes)
        if isinstance(self.plan.window, Spans):
            axes.update(self.placement.axes)
        return axes

    @property
    def _seams(self) -> list[Seam]:
        """The axes that windows wrap round, and whose last samples repeat their first."""
        return [
            Seam(axis, self.layout.shape[axis], overlap)
            for axis, overlap in self.layout.overlaps
            if overlap and self.wrapping[axis]
        ]

    @property
    def wrapping(self) -> tuple[bool, ...]:
        """A flag for each of the data's axes: whether windows run on from one end of it into the other."""
        border_by_axis = dict(zip(self.placement.axes, self.placement.borders, strict=True))
        return tuple(border_by_axis.get(axis) == "wrap" for axis in range(len(self.layout.shape)))

    @property
    def alignment(self) -> int:
        """The multiple at which a part of the data must start, to give the same results as all of the data does."""
        return self.plan.fringe_levels.grid if self.plan.fringe_levels else 1

    @property
    def result_dtype(self) -> np.dtype:
        """The dtype of the results: that of the stored data for a filter, and a float for a detector."""
        plan = self.plan
        if not plan.is_detector:
            return self.layout.dtype
        is_single = plan.dtype == np.float32 or (plan.angle_of == "hue" and plan.dtype != np.float64)
        return np.dtype(np.float32 if is_single else np.float64)

    @property
    def result_content(self) -> Content:
        """The content of the results. A detector gives one plain number for each pixel, or for each band."""
        return "plain" if self.plan.is_detector and self.layout.content != "bands" else self.layout.content

    def distance(self, values: np.ndarray, results: np.ndarray) -> np.ndarray:
        """Return the distances between scaled values as the kind measures them: by arc, by norm or by difference."""
        if self.period is not None:
            return Circle(self.period).distance(values, results)
        differences = np.abs(np.subtract(values, results, dtype=complex if values.dtype.kind == "c" else float))
        if self.plan.family is Family.VECTORS and self.layout.channels:
            return np.linalg.norm(differences, axis=-1)
        return differences

    @property
    def chosen_size(self) -> str | None:
        """The size that "auto" led to, in words, or None if the size was not "auto"."""
        if self.options.has_adaptive_window and self.plan.fringe_levels:
            return f"3 to {self.plan.fringe_levels.widest}"
        window = self.plan.window
        if not isinstance(window, Window) or str(self.options.given.get("size")) != "auto":
            return None
        return size_in_words(window.shape[-window.ndim :])

    def describe(self) -> str:
        """Describe the kind and its window for a report, as in "arc 5x5 disc, weighted"."""
        options = self.options
        if options.has_adaptive_window and self.plan.fringe_levels:
            return self._describe_fringes()
        phrases = [f"{options.kind.name} {self._describe_window()}"]
        if self.chosen_size is not None:
            phrases.append("size chosen from the data")
        if options.trailing:
            phrases.append("trailing")
        if self.layout.weighted:
            phrases.append("weighted")
        if options.follow_fringes:
            phrases.append("along the fringes")
        if any(self.wrapping) and not options.border:
            phrases.append("wrapping round")
        if self.placement.rows is not None:
            phrases.append(f"{len(self.placement.rows.ends):,} series apart")
        return ", ".join(phrases)

    def run(self, samples: Samples, progress: Progress | None = None, region: Region | None = None) -> Samples:
        """Run the job on stored samples. A filter gives stored numbers, and a detector strengths, with NaN if missing.

        If the samples are only a part of the data, `region` says where they lie. The result's `valid` is None if
        exactly the samples that were valid still are. One that has become missing is not marked in the values, since
        files and arrays each have a way to do that.
        """
        if self.placement.rows is not None:
            return self._run_by_series(self.placement.rows, samples, progress)
        is_one_signal = len(samples.shape) == 1 and self.layout.time_axis is None
        if isinstance(self.plan.window, Spans) and self.options.window and not is_one_signal:
            return self._run_along_time(samples, progress, region)
        run = functools.partial(self._run_engine, progress=progress)
        for seam in self._seams:
            run = functools.partial(seam.run, run, region=region, keeps_inliers=self.plan.replace_beyond is not None)
        return run(samples)

    def run_groups(self, samples: Samples, order: np.ndarray, ends: np.ndarray, progress: Progress | None) -> Samples:
        """Run the job on each group of rows alone, and put the results back where their rows were.

        `order` has the indices of the rows by group and time, and `ends` the index in it after each group. A row that
        `order` lacks keeps its value, or has a strength of NaN.
        """
        if isinstance(self.plan.window, Spans):
            batches = [order]  # Time windows end with their groups, so one run serves all groups.
        else:
            batches = [order[start:stop] for start, stop in run_bounds(ends)]
        result = self._unfiltered_result(samples)
        for rows in batches:
            part = self.run(samples[rows], progress)
            if part.valid is not None and result.valid is None:
                result = replace(result, valid=broadcast_mask(samples.valid_mask(), result.mask_shape).copy())
            for name in ("values", "valid", "coherence", "incoherent"):
                if getattr(part, name) is not None:
                    getattr(result, name)[rows] = getattr(part, name)
        return result

    def _unfiltered_result(self, samples: Samples) -> Samples:
        """Return the result for rows that the job does not reach: a copy of their values, or NaN for a detector."""
        content = self.result_content
        if self.plan.is_detector:
            shape = samples.values.shape if content == "bands" else samples.shape
            return Samples(np.full(shape, np.nan, self.result_dtype), content=content)
        return replace(self._allocate_output(samples), values=samples.values.copy(), valid=None)

    def _run_by_series(self, rows: SeriesRows, samples: Samples, progress: Progress | None) -> Samples:
        """Run the job on each of the series that share the samples, which have to be complete along their axes."""
        axes = tuple(map(rows.flattened_axis, self.placement.axes))
        layout = replace(self.layout, time_axis=None, overlaps=())
        row_job = replace(
            self, packing=self.packing._replace(layout=layout), placement=self.placement._replace(axes=axes, rows=None)
        )
        result = row_job.run_groups(rows.flatten(samples), rows.order, rows.ends, progress)
        return rows.unflatten(result, samples.shape)

    def _run_engine(self, samples: Samples, progress: Progress | None) -> Samples:
        """Convert the samples for the engine, run it regardless of seams and series, and convert the results back."""
        plan = self.plan
        working = self.packing.to_engine(samples)
        out = self._allocate_output(samples)
        if out.values.size:
            tiling.run(plan, self._engine_view(self._mask_hidden_nodata(working)), self._engine_view(out), progress)
        result = replace(out, valid=None).with_mask(out.valid)
        if not plan.is_detector:
            return self.packing.from_engine(result, working, samples)
        strengths_are_stored_arcs = self.options.kind.full_scale and plan.angle_of == "values"
        if strengths_are_stored_arcs and self.packing.scale.factor != 1:
            np.multiply(result.values, self.packing.scale.factor, out=result.values)
        return result

    def _describe_fringes(self) -> str:
        """Describe the kind `fringes`, as in "fringes, size 3 to 127 by place, strength 0.5"."""
        phrases = [f"fringes, size {self.chosen_size} by place"]
        if self.options.parameters.strength != 1:
            phrases.append(f"strength {self.options.parameters.strength:g}")
        if self.layout.weighted:
            phrases.append("weighted")
        return ", ".join(phrases)

    def _describe_window(self) -> str:
        """Describe the window's size, axes and shape, as in "over 24h" or "5x5 disc"."""
        options = self.options
        if options.window is not None:
            return f"over {span_in_words(options.window)}"
        window = self.plan.window
        assert isinstance(window, Window)
        if isinstance(options.size, dict):
            words = [size_in_words(options.size)]
        else:
            words = [size_in_words(window.shape[-window.ndim :])]
            if self.layout.spatial_axes and self.layout.axis_names:
                words.append("along " + " and ".join(self.layout.axis_names[axis] for axis in self.placement.axes))
        if options.amoeba is not None:
            words.append("amoeba")
        if options.footprint is not None:
            words.append("footprint")
        if options.shape == "disc":
            words.append("disc")
        return " ".join(words)

    def _run_along_time(self, samples: Samples, progress: Progress | None, region: Region | None) -> Samples:
        """Run time windows over uneven times, by laying the series of all pixels end to end as one long signal."""
        (time_axis,) = self.placement.axes
        spans = self.plan.window
        assert isinstance(spans, Spans)
        ndim = len(samples.shape)
        series = samples.map(lambda array: np.moveaxis(array, time_axis, ndim - 1))
        first = 0 if region is None else region[time_axis].start
        length = series.shape[-1]
        series_offsets = np.arange(0, math.prod(series.shape), length)[:, None]

        def for_every_series(indices: np.ndarray) -> np.ndarray:
            return (series_offsets + np.clip(indices[first : first + length] - first, 0, length)).ravel()

        signal_job = replace(
            self,
            packing=self.packing._replace(layout=replace(self.layout, time_axis=None)),
            placement=self.placement._replace(axes=(0,)),
            plan=replace(self.plan, window=Spans(for_every_series(spans.starts), for_every_series(spans.stops))),
        )
        result = signal_job.run(series.map(lambda array: array.reshape(-1, *array.shape[ndim:])), progress)
        return result.map(lambda array: np.moveaxis(array.reshape(series.shape + array.shape[1:]), ndim - 1, time_axis))

    def _allocate_output(self, samples: Samples) -> Samples:
        """Allocate the arrays that the engine fills. There is a mask only if the job can change what is valid."""
        window = self.plan.window
        shape = samples.shape if isinstance(window, Window) else window.starts.shape
        content = self.result_content
        channel_axis = () if self.layout.channels is None or content == "plain" else (self.layout.channels,)
        values = np.empty(shape + channel_axis, self.result_dtype if self.plan.is_detector else self.packing.dtype)
        mask_shape = values.shape if filters_channels_separately(self.options, self.layout) else shape
        out = Samples(values, np.empty(mask_shape, bool) if self._changes_validity else None, content)
        if self.plan.method.fringe_settings is None:
            return out
        return replace(out, coherence=np.zeros(mask_shape, np.float32), incoherent=np.zeros(mask_shape, bool))

    @property
    def _changes_validity(self) -> bool:
        """Whether a filtered sample can turn from valid to missing, or from missing to valid."""
        if self.plan.is_detector:
            return False
        window = self.plan.window
        includes_centre = window.includes_centre if isinstance(window, Window) else window.first_centre is not None
        return self.plan.fill or self.plan.min_valid > 1 or not includes_centre

    def _mask_hidden_nodata(self, samples: Samples) -> Samples:
        """Restate the marks of missing samples that the engine would overlook, since it sees only real vectors.

        A complex nodata value becomes a mask, and complex 0 a vector of zeros. If bands are filtered as one vector,
        nodata in any of them masks the pixel.
        """
        if samples.content == "complex":
            return replace(samples.with_nodata_masked() if samples.nodata else samples, nodata=(0.0,))
        if samples.content == "bands" and self.plan.family is Family.VECTORS:
            valid = samples.valid_mask()
            return replace(samples, valid=None if valid is None else broadcast_mask(valid, samples.shape), nodata=())
        return samples

    def _engine_view(self, samples: Samples) -> Samples:
        """Return views of the samples in the form that the engine takes, so that writing to them fills the originals.

        The numbers are real, the window's axes come last, and channels that are filtered separately come first.
        """
        ndim = len(samples.shape)
        last_axes = tuple(range(ndim - len(self.placement.axes), ndim))
        if self.placement.axes != last_axes:
            samples = samples.map(lambda array: np.moveaxis(array, self.placement.axes, last_axes))
        values = samples.values
        if values.dtype.kind == "c":
            return replace(samples, values=values[..., None].view(values.real.dtype), content="vectors")
        if values.dtype.kind == "b":
            samples = replace(samples, values=values.view(np.uint8))
        if not filters_channels_separately(self.options, self.layout):
            return samples if samples.content == "plain" else replace(samples, content="vectors")

        def channels_first(array: np.ndarray) -> np.ndarray:
            with_channels = array if array.ndim > ndim else broadcast_mask(array, values.shape)
            return np.moveaxis(with_channels, -1, 0)

        return replace(samples.map(channels_first), content="plain")
