"""One input to its outputs, whatever its format. They are staged, and the caller commits them."""

import time
from pathlib import Path
from typing import NamedTuple

from ..errors import CircmedError
from ..formats.streams import shown
from ..options import Options
from .commit.transaction import Transaction
from .inputs import open_input
from .rasters.filter_raster import filter_raster
from .rasters.streaming import RemoteRunner
from .results import ProgressCallback, Result


class Task(NamedTuple):
    input: Path
    output: Path | None

    def failed(self, error: CircmedError) -> Result:
        return Result(str(self.input), None if self.output is None else str(self.output), error=str(error))


def stage_task(
    task: Task,
    options: Options,
    transaction: Transaction,
    watcher: ProgressCallback,
    elsewhere: RemoteRunner | None = None,
) -> Result:
    started = time.perf_counter()
    result = Result(shown(task.input, "standard input"), shown(task.output, "standard output") if task.output else None)
    transaction.reads([task.input])
    if task.output is not None and not options.dry_run:
        transaction.check_in_place(task.output)
    if options.live and task.output is not None:
        from .logs.live import follow

        follow(task.input, task.output, options, result)
    else:
        with open_input(task.input, options, result.warnings) as opened:
            if isinstance(opened, list):
                filter_raster(opened, task.output, options, result, watcher, transaction, elsewhere)
            else:
                from .logs.filter_log import filter_log

                filter_log(opened, task.output, result, watcher, transaction)
    result.seconds = time.perf_counter() - started
    return result
