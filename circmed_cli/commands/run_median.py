"""The terminal's side of `circmed median`: it starts the run, and prints its progress, warnings and closing line."""

import time
from collections.abc import Sequence
from pathlib import Path

from ..options import Options
from ..reports import terminal
from ..run.median_input import Row
from ..run.median_run import MedianRun
from ..run.results import Result
from .passed_over import report_passed_over


def run_median(paths: Sequence[Path], options: Options) -> None:
    """Run `circmed median` on the input files and folders in `paths`."""
    started = time.perf_counter()
    run = MedianRun(paths, options)
    results, rows = run.execute(terminal.progress, terminal.warn)
    passed_over = report_passed_over(run.passed_over)
    if options.dry_run:
        for result in results:
            terminal.show(result.describe_input(), *result.details)
        return
    medians = f"at each pixel -> {options.output}" if rows is None else _describe_medians(rows)
    seconds = time.perf_counter() - started
    terminal.say(f"{_describe_inputs(results)}{passed_over}; {options.kind.name} {medians}; {seconds:.2f} s")


def _describe_inputs(results: list[Result]) -> str:
    """Describe for the closing line how a lone input was read, or else count the files and their missing samples."""
    if len(results) == 1:
        return results[0].describe_input()
    return f"{len(results):,} files, {sum(result.missing for result in results):,} missing"


def _describe_medians(rows: list[Row]) -> str:
    """Describe for the closing line the count and spread of a lone median, or else say how many medians there are."""
    if len(rows) != 1:
        return f"of {len(rows):,} sets"
    # Separate bands have a list of counts and of spreads, with one for each band.
    count = rows[0]["count"]
    spread = rows[0]["spread"]
    count_text = f"{count:,}" if isinstance(count, int) else str(count)
    samples = "sample" if count == 1 else "samples"
    spread_text = f", spread {spread:.4g}" if isinstance(spread, float) else ""
    return f"of {count_text} valid {samples}{spread_text}"
