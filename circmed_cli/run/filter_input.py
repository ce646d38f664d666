"""Filtering one input of any format into staged outputs, which the caller then commits."""

import time
from pathlib import Path
from typing import NamedTuple

from ..errors import CircmedError, refusing_warnings
from ..formats.streams import display_name
from ..options import Options
from .commit.transaction import Transaction
from .inputs import open_input
from .rasters.filter_raster import filter_raster
from .rasters.sources import RasterInput
from .rasters.streaming import RemoteRunner
from .results import ProgressCallback, Result


class Task(NamedTuple):
    """One file to filter, and the path for its result. Only a dry run may have no output."""

    input: Path
    output: Path | None

    def absolute(self) -> "Task":
        """Return the same task with absolute paths."""
        return Task(self.input.absolute(), None if self.output is None else self.output.absolute())

    def failure(self, error: CircmedError) -> Result:
        """Return the result which records that this task failed with `error`."""
        return Result(str(self.input), None if self.output is None else str(self.output), error=str(error))


def stage_task(
    task: Task,
    options: Options,
    transaction: Transaction,
    progress: ProgressCallback,
    remote: RemoteRunner | None = None,
) -> Result:
    """Filter the task's input, stage its outputs in `transaction`, and return an account of what was done.

    A live log is not staged, but written as its rows arrive. If `remote` is given, it filters the regions of a raster
    on a cluster.
    """
    started = time.perf_counter()
    result = Result(
        display_name(task.input, "standard input"),
        display_name(task.output, "standard output") if task.output else None,
    )
    transaction.add_inputs([task.input])
    if task.output is not None and not options.dry_run:
        transaction.set_main_output(task.output)
    if options.live and task.output is not None:
        from .logs.live import filter_live

        with refusing_warnings(options.strict):
            filter_live(task.input, task.output, options, result)
    else:
        with open_input(task.input, options, result.warnings) as opened:
            if isinstance(opened, RasterInput):
                filter_raster(opened, task.output, options, result, progress, transaction, remote)
            else:
                from .logs.filter_log import filter_log

                filter_log(opened, task.output, result, progress, transaction)
    result.seconds = time.perf_counter() - started
    return result
