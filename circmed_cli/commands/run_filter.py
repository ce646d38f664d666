"""What `filter` and `edges` say about their run."""

import time
from collections.abc import Sequence
from pathlib import Path

import click

from ..engine.methods.arc_numpy import for_one_job
from ..options import Options
from ..options.kinds import Kind
from ..reports import terminal
from ..run.filter_run import Run
from ..run.results import Result

_SCORES = {
    "nri_c": "NRI_c {:.2f} dB",
    "snr_c": "SNR_c {:.2f} dB",
    "psnr": "PSNR {:.2f} dB",
    "endpoint_error": "end-point error {:.4g}",
}


def slide(paths: Sequence[Path], options: Options) -> int:
    started, run = time.perf_counter(), Run(paths, options)

    def tell(result: Result) -> None:
        for message in result.warnings:
            terminal.warn(message)
        if result.error:
            terminal.error(result.error)
        elif options.dry_run:
            click.echo(f"{result.how_read()}; would run {result.action}" + f" -> {result.output}" * bool(result.output))
            for line in result.details:
                click.echo(terminal.harmless(line))
        elif terminal.verbosity > 0 and run.is_batch:
            terminal.say(_closing_line(result, options.kind))

    title = f"{len(run.tasks):,} files" if run.is_batch else paths[0].name
    with terminal.progress(title, len(run.tasks)) as watcher, for_one_job():
        results = run.execute(watcher, tell)
    if not options.dry_run:
        seconds = time.perf_counter() - started
        terminal.say(_summary(results, seconds) if run.is_batch else _closing_line(results[0], options.kind))
    return int(any(result.error for result in results))


def _closing_line(result: Result, kind: Kind) -> str:
    if result.skipped:
        return f"{result.output} exists, so {result.input} was skipped."
    outcome = [] if kind.is_detector else [f"{result.changed:,} changed"]
    if result.threshold is not None:
        outcome.append(f"{result.changed:,} above {result.threshold:.4g}")
    outcome += [form.format(result.scores[name]) for name, form in _SCORES.items() if name in result.scores]
    return f"{result.how_read()}; {', '.join([result.action, *outcome])}; {result.seconds:.2f} s -> {result.output}"


def _summary(results: list[Result], seconds: float) -> str:
    done = [result for result in results if not result.error and not result.skipped]
    counts = {
        "skipped": sum(result.skipped for result in results),
        "failed": sum(bool(result.error) for result in results),
    }
    files = ", ".join(
        [
            f"{len(done):,} of {len(results):,} files done",
            *(f"{count:,} {name}" for name, count in counts.items() if count),
        ]
    )
    if not done:
        return files
    periods = sorted({result.period for result in done if result.period})
    turn = f", {' or '.join(f'{period:g}' for period in periods)} to a turn" if periods else ""
    samples, missing = sum(result.samples for result in done), sum(result.missing for result in done)
    return f"{files}: {samples:,} samples{turn}, {missing:,} missing; {done[0].action}; {seconds:.2f} s"
