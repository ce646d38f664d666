"""Filtering the layers of one raster file, or finding their edges."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...core.job import Job
from ...engine.threshold import edge_map
from ...errors import UsageError, reporting_write_errors
from ...formats.destination import Destination
from ...formats.raster.output import Role
from ...options import Options, refuse_given
from ...samples import Region, Samples
from ...samples.channels import broadcast_mask
from ..commit.transaction import Transaction
from ..results import ProgressCallback, Result
from .coherence import CoherenceSpool
from .descriptions import describe_readings
from .preview_capture import ComparisonRecorder
from .sources import RasterInput, Source
from .streaming import Filtered, FilteredStream, RemoteRunner


def filter_raster(
    raster_input: RasterInput,
    output: Path | None,
    options: Options,
    result: Result,
    progress: ProgressCallback,
    transaction: Transaction,
    remote: RemoteRunner | None,
) -> None:
    """Filter each layer of a raster, stage the output and any flags in `transaction`, and fill in `result`.

    A dry run only reads the raster and describes it. If `remote` is given, it filters the regions on a cluster.
    """
    sources = raster_input.sources
    _check_layers(sources, options)
    layers = [source.layer for source in sources]
    main = None if output is None else Destination(output, layers, options, _role_of_output(options), options.compress)
    flags = None if options.flags is None else Destination(options.flags, layers, options, "map")
    coherence = None
    if options.write_coherence is not None:
        coherence = Destination(options.write_coherence, layers, options, "coherence")
    transaction.add_inputs(raster_input.paths)
    if options.dry_run or main is None:
        raster_input.resolve_units()
        _dry_run(sources, result)
        return
    for destination in (main, flags, coherence):
        if destination is not None:
            transaction.add_sidecars(destination.path, destination.sidecars())

    # The unit of one large layer is guessed, and then checked as the layer streams by, which saves reading it twice.
    unit_is_provisional = len(sources) == 1 and remote is None and sources[0].guess_unit_from_sample()
    if not unit_is_provisional:
        raster_input.resolve_units()

    def write() -> list[_LayerRun]:
        runs = _start_layer_runs(sources, options, result, progress, remote)
        _write_outputs(runs, main, flags, coherence, transaction)
        return runs

    runs = write()
    if unit_is_provisional:
        if not sources[0].verify_unit(runs[0].checks.value_range):
            result.missing = result.changed = 0
            result.incoherent = None
            runs = write()
        result.reading = sources[0].reading
    for run in runs:
        run.finish()


def _check_layers(sources: list[Source], options: Options) -> None:
    """Refuse several bands or layers where there is room for only one: edges, coherence, or a reference."""
    first = sources[0]
    has_several_bands = first.layout.content == "bands" or (len(sources) > 1 and sources[1].raster is first.raster)
    if options.kind.is_detector and has_several_bands:
        raise UsageError(f"{first.raster.path} has {first.raster.channels} bands. Choose one with `band`.")
    if len(sources) > 1 or has_several_bands:
        refuse_given("several bands or variables at once", write_coherence=options.write_coherence)
    if len(sources) > 1:
        refuse_given("several bands or variables at once", reference=options.reference)


def _role_of_output(options: Options) -> Role:
    """Return what the main output will hold: filtered values, the strengths of edges, or a binary map of edges."""
    if not options.kind.is_detector:
        return "filtered"
    return "strength" if options.threshold is None else "map"


def _dry_run(sources: list[Source], result: Result) -> None:
    """Fill in `result` with how the layers are read and what would be run on them, and check that reading."""
    jobs = [source.plan_job() for source in sources]
    _describe_jobs(sources, jobs, result)
    for source, job in zip(sources, jobs, strict=True):
        checks = source.start_checks()
        for region in source.regions():
            samples = source.read(region)
            result.missing += samples.count_missing()
            checks.update(region, samples)
        checks.warn(job)


def _describe_jobs(sources: list[Source], jobs: list[Job], result: Result) -> None:
    """Fill in the fields of `result` that are known once each layer's job is planned."""
    result.period = jobs[0].period
    result.action = "; ".join(dict.fromkeys(job.describe() for job in jobs))
    result.size = ", ".join(filter(None, (job.chosen_size for job in jobs))) or None
    result.reading = describe_readings(sources)
    result.samples = sum(math.prod(source.layout.shape) for source in sources)


def _start_layer_runs(
    sources: list[Source], options: Options, result: Result, progress: ProgressCallback, remote: RemoteRunner | None
) -> "list[_LayerRun]":
    """Plan a job for each layer, describe the jobs in `result`, and return a run of each for the writers to pull."""
    jobs = [source.plan_job() for source in sources]
    _describe_jobs(sources, jobs, result)
    passes = 1
    if options.threshold == "auto":
        passes += 1
    if options.flags is not None:
        passes += 1
    streams = [
        FilteredStream(source, job, lambda fraction: progress(fraction / len(jobs)), remote, passes)
        for source, job in zip(sources, jobs, strict=True)
    ]
    return [_LayerRun(stream, result, is_first=stream is streams[0]) for stream in streams]


def _write_outputs(
    runs: "list[_LayerRun]",
    main: Destination,
    flags: Destination | None,
    coherence: Destination | None,
    transaction: Transaction,
) -> None:
    """Stage any flags, the main output and any coherence. Their writers drive the filtering, by asking for regions."""
    if flags is not None:
        flags.write({run.layer: run.flag_regions for run in runs}, transaction.stage)
    with contextlib.ExitStack() as files:
        if coherence is not None:
            with reporting_write_errors(coherence.path):
                spool = runs[0].coherence_spool = CoherenceSpool(runs[0].job.layout.shape, coherence.path, files)
        main.write({run.layer: run.output_regions for run in runs}, transaction.stage, runs[0].job.full_scale)
        if coherence is not None:
            coherence.write({runs[0].layer: spool.regions}, transaction.stage)


class _LayerRun:
    """The filtering of one layer. It gives regions to the writers, and counts and checks them as they pass."""

    def __init__(self, stream: FilteredStream, result: Result, is_first: bool) -> None:
        """Prepare to count into `result`. Only the file's first layer is drawn, and has its threshold reported.

        With `threshold=auto`, this filters the entire layer once to find the threshold.
        """
        source = stream.source
        options = stream.job.options
        self.layer = source.layer
        self.job = stream.job
        self._stream = stream
        self._result = result
        self.coherence_spool: CoherenceSpool | None = None
        self._recorder = ComparisonRecorder(source, self.job, draws=is_first and options.needs_pictures)
        self.checks = source.start_checks()
        strengths = (filtered.after.values for _, filtered in stream.filter_regions(source.regions()))
        self._threshold = self.job.threshold_for(strengths)
        if is_first:
            result.threshold = self._threshold

    def output_regions(self, regions: Sequence[Region]) -> Iterator[Samples]:
        """Yield the main output for each of `regions`, and count its missing and changed samples into the result."""
        is_detector = self.job.plan.is_detector
        for region, filtered in self._stream.filter_regions(regions):
            before, after = filtered
            if self._threshold is not None:
                after = Samples(edge_map(after.values, self._threshold))
            elif is_detector:
                after = Samples(after.values.astype(np.float32, copy=False), after.valid)
            self._result.missing += before.count_missing()
            self._result.changed += int(np.count_nonzero(after.values > 0 if is_detector else filtered.changed()))
            self._note_coherence(region, after)
            self.checks.update(region, before)
            self._recorder.update(region, Filtered(before, after))
            yield after

    def _note_coherence(self, region: Region, after: Samples) -> None:
        """Count the pixels of a region that the fringe filter left as they are, and keep any coherence for its file."""
        if after.incoherent is not None:
            left = broadcast_mask(after.incoherent, after.shape)
            self._result.incoherent = (self._result.incoherent or 0) + int(np.count_nonzero(left))
        if self.coherence_spool is not None and after.coherence is not None:
            self.coherence_spool.store(region, after.coherence)

    def flag_regions(self, regions: Sequence[Region]) -> Iterator[Samples]:
        """Yield the flags for each of `regions`: 255 where the filter changed a pixel, and 0 elsewhere."""
        for _, filtered in self._stream.filter_regions(regions):
            yield Samples(filtered.changed().astype(np.uint8) * np.uint8(255))

    def finish(self) -> None:
        """Add any scores and picture to the result, and warn of a misreading. Call this once the output is written."""
        self._recorder.add_to_result(self._result)
        self.checks.warn(self.job)
