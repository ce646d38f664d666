"""Filter the layers of one raster file, or find their edges."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...core.angles import IMPLIED
from ...core.job import Job
from ...engine.threshold import edge_map
from ...errors import UsageError
from ...formats.destination import Destination
from ...formats.raster.output import Role
from ...options import Options, refuse_given
from ...samples import Region, Samples
from ..commit.transaction import Transaction
from ..results import ProgressCallback, Result
from .preview_capture import Recorder
from .sources import Source
from .streaming import Filtered, RemoteRunner, Stream
from .value_checks import AngleValueChecks


def filter_raster(
    sources: list[Source],
    output: Path | None,
    options: Options,
    result: Result,
    watcher: ProgressCallback,
    transaction: Transaction,
    elsewhere: RemoteRunner | None,
) -> None:
    detects, layers = options.kind.is_detector, [source.layer for source in sources]
    _check_layers(sources, options)
    role: Role = "filtered" if not detects else "strength" if options.threshold is None else "map"
    main = None if output is None else Destination(output, layers, options, role, options.compress)
    flags = None if options.flags is None else Destination(options.flags, layers, options, "map")
    transaction.reads(path for source in sources for path in source.paths)
    for destination in filter(None, (main, flags) * (not options.dry_run)):
        transaction.put_beside(destination.path, destination.sidecars())

    # The unit of one large layer is checked as it streams by, which saves reading it twice.
    is_presumed = (
        len(sources) == 1 and not (elsewhere or options.dry_run or main is None) and sources[0].guess_unit_from_sample()
    )
    for source in sources * (not is_presumed):
        source.resolve_unit()
    if options.dry_run or main is None:
        _describe(sources, [source.job() for source in sources], result)
        result.missing = sum(
            source.read(region)[0].count_missing() for source in sources for region in source.regions()
        )
        return

    def write() -> list[_LayerRun]:
        jobs = [source.job() for source in sources]
        _describe(sources, jobs, result)
        rounds = 1 + (options.threshold == "auto") + (flags is not None)
        streams = [
            Stream(source, job, lambda share: watcher(share / len(jobs)), elsewhere, rounds)
            for source, job in zip(sources, jobs, strict=True)
        ]
        runs = [_LayerRun(stream, result, stream is streams[0]) for stream in streams]
        if flags is not None:
            flags.write({layer: run.flags for layer, run in zip(layers, runs, strict=True)}, transaction.stage)
        images = {layer: run.results for layer, run in zip(layers, runs, strict=True)}
        main.write(images, transaction.stage, jobs[0].full_scale)
        return runs

    runs = write()
    if is_presumed:
        assert runs[0].doubts is not None
        if not sources[0].verify_unit(runs[0].doubts.extremes):
            result.missing = result.changed = 0
            runs = write()
        result.reading = sources[0].reading
    for run in runs:
        run.tell()


def _describe(sources: list[Source], jobs: list[Job], result: Result) -> None:
    result.period, result.action = jobs[0].period, "; ".join(dict.fromkeys(job.describe() for job in jobs))
    result.size = ", ".join(filter(None, (job.chosen_size for job in jobs))) or None
    result.reading = " and ".join(source.reading for source in sources)
    result.samples = sum(math.prod(source.layout.shape) for source in sources)


def _check_layers(sources: list[Source], options: Options) -> None:
    first = sources[0]
    if options.kind.is_detector and (
        first.layout.content == "bands" or (len(sources) > 1 and sources[1].raster is first.raster)
    ):
        raise UsageError(f"{first.raster.path} has {first.raster.channels} bands. Choose one with `band`.")
    if len(sources) > 1:
        refuse_given("several bands or variables at once", reference=options.reference)


class _LayerRun:
    """The images of one layer that writers pull, and the account that is kept of them meanwhile."""

    def __init__(self, stream: Stream, result: Result, is_first: bool) -> None:
        source, job, options = stream.source, stream.job, stream.job.options
        self._stream, self._result = stream, result
        self._recorder = Recorder(source, job, is_first and options.draws)
        own_angles = options.kind.on_angles and source.layout.content not in IMPLIED
        self.doubts = AngleValueChecks(source.name, source.layout) if own_angles else None
        self._threshold = job.threshold_for(part.after.values for _, part in stream.of(source.regions()))
        result.threshold = self._threshold if is_first else result.threshold

    def results(self, regions: Sequence[Region]) -> Iterator[Samples]:
        result, detects = self._result, self._stream.job.plan.is_detector
        for region, filtered in self._stream.of(regions):
            before, after = filtered
            if self._threshold is not None:
                after = Samples(edge_map(after.values, self._threshold))
            elif detects:
                after = Samples(after.values.astype(np.float32, copy=False), after.valid)
            result.missing += before.count_missing()
            result.changed += int(np.count_nonzero(after.values > 0 if detects else filtered.changed()))
            if self.doubts is not None:
                self.doubts.see(before)
            self._recorder.see(region, Filtered(before, after))
            yield after

    def flags(self, regions: Sequence[Region]) -> Iterator[Samples]:
        return (Samples(part.changed().astype(np.uint8) * np.uint8(255)) for _, part in self._stream.of(regions))

    def tell(self) -> None:
        self._recorder.tell(self._result)
        if self.doubts is not None:
            self.doubts.tell()
