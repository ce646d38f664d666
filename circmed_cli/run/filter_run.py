"""All of `circmed filter` and `circmed edges` but their words: one file or a batch, here or on a cluster."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..errors import CircmedError, UsageError, WriteError, import_extra
from ..formats.streams import is_stream
from ..options import Options, refuse_given
from ..reports.documents import check_report, is_report, render
from ..reports.report import Report
from . import batch
from .commit.path_claims import PathClaims, is_taken, require_folder
from .commit.transaction import Transaction
from .filter_input import Task, stage_task
from .rasters.weights_and_masks import paths_named, with_footprint
from .results import ProgressCallback, Result

_MOST_PICTURES = 12


class Run:
    """Making one checks every path against the others and the disk, and does no work."""

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        _check_call(paths, options)
        self.options = options = with_footprint(options)
        self.is_batch = options.out_dir is not None
        if options.out_dir is None:
            tasks = [Task(paths[0], paths[1] if len(paths) > 1 else None)]
        else:
            tasks = batch.find_tasks(paths, options.out_dir, options.kind)
        if len(tasks) > 1:
            refuse_given(
                "several inputs at once", flags=options.flags, reference=options.reference, preview=options.preview
            )
        skips = {task for task in tasks if options.skip_existing and is_taken(task.output)}
        self.tasks, self._skipped = (
            [task for task in tasks if task not in skips],
            [task for task in tasks if task in skips],
        )
        self._ledger = PathClaims(options.overwrite)
        self._ledger.reads([*(task.input for task in tasks), *paths_named(options)])
        if not options.dry_run:
            self._claim()

    def execute(self, watcher: ProgressCallback, tell: Callable[[Result], None]) -> list[Result]:
        """`tell` gets each file's result as it comes. Outside a batch, a failure is raised."""
        options = self.options
        results = [Result(str(task.input), str(task.output), skipped=True) for task in self._skipped]
        with Transaction(self._ledger) as transaction:
            try:
                for result in self._results(watcher, transaction):
                    tell(result)
                    if len(results) - len(self._skipped) >= _MOST_PICTURES:
                        result.comparison = None
                    results.append(result)
            except CircmedError as error:
                self._report_failure(error)
                raise
            figures = list(_draw(results))
            if options.preview is not None and figures:
                transaction.write(options.preview, [figures[0][1]])
            self._report(transaction, results, figures)
            transaction.commit()
        return results

    def _claim(self) -> None:
        options, ledger = self.options, self._ledger
        for task in self._skipped:
            assert task.output is not None
            ledger.keeps(task.output)
        hint = ", or `skip_existing` to leave such files" if self.is_batch else ", or `out_dir` if it is another input"
        for task in self.tasks:
            assert task.output is not None
            ledger.claim(task.output, own=[task.input, *([] if self.is_batch else paths_named(options))], hint=hint)
        others = [path for path in (options.flags, options.preview) if path is not None and self.tasks]
        for path in others:
            ledger.claim(path)
        if options.report is not None:  # A batch that is resumed brings its own report up to date.
            ledger.claim(options.report, replaces=options.skip_existing and is_report(options.report))
            others.append(options.report)
        if self.is_batch:
            batch.make_folders(self.tasks)
        for path in (*filter(None, (task.output for task in self.tasks)), *others):
            require_folder(path)

    def _results(self, watcher: ProgressCallback, transaction: Transaction) -> Iterator[Result]:
        """A lone file is staged in the run's own transaction. Each file of a batch commits its own."""
        options, tasks = self.options, self.tasks
        if not tasks:
            return
        with contextlib.ExitStack() as stack:
            workers = None
            if options.scheduler is not None:
                from .cluster import connected

                workers = stack.enter_context(connected(options.scheduler, options))
            if not self.is_batch or options.flags or options.preview:  # These two belong with their one output.
                yield stage_task(tasks[0], options, transaction, watcher, workers.filter_regions if workers else None)
            elif workers is not None:
                yield from workers.run_tasks(tasks, self._ledger, watcher)
            else:
                yield from batch.run_together(tasks, options, self._ledger, watcher)

    def _report(self, transaction: Transaction, results: list[Result], figures: list[tuple[str, bytes]]) -> None:
        if (path := self.options.report) is not None:
            command = "edges" if self.options.kind.is_detector else "filter"
            report = Report(command, dict(self.options.given), [result.row() for result in results], figures)
            transaction.write(path, [render(report, path)])

    def _report_failure(self, error: CircmedError) -> None:
        """A script may read the cause from the report. But where the disk is at fault, every file stays as it is."""
        if len(self.tasks) == 1 and not isinstance(error, UsageError | WriteError):
            with contextlib.suppress(CircmedError), Transaction(self._ledger) as transaction:
                self._report(transaction, [self.tasks[0].failed(error)], [])
                transaction.commit()


def _check_call(paths: Sequence[Path], options: Options) -> None:
    if options.out_dir is None and len(paths) != 2 and not (options.dry_run and len(paths) == 1):
        raise UsageError(
            f"Give one INPUT and one OUTPUT, or any inputs with `out_dir`; got {len(paths)} "
            f"name{'s' * (len(paths) > 1)}."
        )
    if options.scheduler and is_stream(paths[0]):
        raise UsageError("Workers cannot read a pipe, so `scheduler` needs a file that they all see.")
    if options.scheduler not in (None, "local"):
        refuse_given("a cluster that is running, whose workers have their own", threads=options.threads)
    check_report(options.report)
    if options.preview is not None:
        if options.preview.suffix.lower() != ".png":
            raise UsageError(f"`preview` writes a PNG, so its name must end in .png; got {options.preview}.")
        import_extra("matplotlib", "plot", "`preview`")


def _draw(results: list[Result]) -> Iterator[tuple[str, bytes]]:
    for result in results:
        if result.comparison is not None:
            from ..reports.pictures import before_and_after

            yield result.input, before_and_after(result.comparison, Path(result.input).name, result.action)
