"""The terminal's side of `circmed filter` and `circmed edges`: it starts the run, and prints what comes of it."""

import time
from collections.abc import Sequence
from pathlib import Path

from ..engine.methods.arc_numpy import for_one_job
from ..options import Options
from ..options.kinds import Kind
from ..reports import terminal
from ..run.filter_run import FilterRun
from ..run.results import Result
from .passed_over import report_passed_over

_SCORE_TEMPLATES = {
    "nri_c": "NRI_c {:.2f} dB",
    "snr_c": "SNR_c {:.2f} dB",
    "psnr": "PSNR {:.2f} dB",
    "endpoint_error": "end-point error {:.4g}",
}


def run_filter(paths: Sequence[Path], options: Options) -> int:
    """Run `circmed filter` or `circmed edges` on the command's arguments, and return its exit status."""
    started = time.perf_counter()
    run = FilterRun(paths, options)
    title = f"{len(run.tasks):,} files" if run.is_batch else paths[0].name
    with terminal.progress(title, len(run.tasks)) as progress, for_one_job():
        results = run.execute(progress, lambda result: _print_result(result, run))
    passed_over = report_passed_over(run.passed_over)
    if not options.dry_run:
        seconds = time.perf_counter() - started
        summary = _batch_summary(results, seconds) if run.is_batch else _closing_line(results[0], options.kind)
        terminal.say(summary + passed_over)
    return 1 if any(result.error for result in results) else 0


def _print_result(result: Result, run: FilterRun) -> None:
    """Print a file's warnings, and then its error, its dry run, or in a verbose batch its closing line."""
    for message in result.warnings:
        terminal.warn(message)
    if result.error:
        terminal.error(result.error)
    elif run.options.dry_run:
        destination = f" -> {result.output}" if result.output else ""
        terminal.show(f"{result.describe_input()}; would run {result.action}{destination}", *result.details)
    elif terminal.verbosity > 0 and run.is_batch:
        terminal.say(_closing_line(result, run.options.kind))


def _closing_line(result: Result, kind: Kind) -> str:
    """Return the line that says how one file was read, what was done to it, and where the output went."""
    if result.skipped:
        return f"{result.output} exists, so {result.input} was skipped."
    facts = [result.action]
    if not kind.is_detector:
        facts.append(f"{result.changed:,} changed")
    if result.incoherent is not None:
        facts.append(f"{result.incoherent:,} ({result.incoherent_share:.1%}) left as incoherent")
    if result.threshold is not None:
        facts.append(f"{result.changed:,} above {result.threshold:.4g}")
    for name, template in _SCORE_TEMPLATES.items():
        if name in result.scores:
            facts.append(template.format(result.scores[name]))
    return f"{result.describe_input()}; {', '.join(facts)}; {result.seconds:.2f} s -> {result.output}"


def _batch_summary(results: list[Result], seconds: float) -> str:
    """Return the closing line of a batch: how many files were done, and the totals over those files."""
    done = [result for result in results if not result.error and not result.skipped]
    files = f"{len(done):,} of {len(results):,} files done"
    if skipped := sum(result.skipped for result in results):
        files += f", {skipped:,} skipped"
    if failed := sum(bool(result.error) for result in results):
        files += f", {failed:,} failed"
    if not done:
        return files
    return f"{files}: {_describe_samples(done)}; {done[0].action}; {seconds:.2f} s"


def _describe_samples(results: list[Result]) -> str:
    """Describe the samples of several files together: their number, their periods, and how many are missing."""
    facts = [f"{sum(result.samples for result in results):,} samples"]
    periods = sorted({result.period for result in results if result.period})
    if periods:
        facts.append(" or ".join(f"{period:g}" for period in periods) + " to a turn")
    facts.append(f"{sum(result.missing for result in results):,} missing")
    if any(result.incoherent is not None for result in results):
        incoherent = sum(result.incoherent or 0 for result in results)
        valid = sum(result.samples - result.missing for result in results)
        facts.append(f"{incoherent:,} ({incoherent / max(valid, 1):.1%}) left as incoherent")
    return ", ".join(facts)
