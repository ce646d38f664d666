"""The work of `circmed filter` and `circmed edges`, on one file or a batch, on this machine or a cluster."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..errors import CircmedError, UsageError, WriteError, import_extra
from ..formats.detect import names_of_samples, with_vrt_sources
from ..formats.streams import is_stream
from ..options import Options, refuse_given
from ..reports.documents import check_report, is_report, render
from ..reports.report import Report
from . import batch
from .commit.path_claims import PathClaims, require_folder, would_replace
from .commit.recovery import recover
from .commit.transaction import Transaction
from .commit.worker_marks import remove_abandoned_work
from .filter_input import Task, stage_task
from .folders import InputFiles, PassedOver
from .rasters.weights_and_masks import files_named_by_options, load_footprint
from .results import ProgressCallback, Result

_MAX_PICTURES = 12
"""The number of files in a batch, from the first, that get a picture in the report."""


class FilterRun:
    """One call of `circmed filter` or `circmed edges`: its inputs, its outputs and its report.

    Creating it checks every path against the others and the disk, and filters nothing. `execute` does the work.
    """

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        """Plan a run on `paths`, which are an input and an output, or with `out_dir` any input files and folders."""
        _check_paths(paths, options)
        _check_cluster_options(paths, options)
        check_report(options.report)
        _check_preview(options.preview)
        recover([*files_named_by_options(options), *_extra_outputs(options)], options.dry_run)
        self.options = load_footprint(options)
        self.is_batch = options.out_dir is not None
        self._inputs: InputFiles | None = None
        """The inputs of a batch."""
        if options.out_dir is None:
            recover(paths, options.dry_run)
            self._plan([Task(paths[0], paths[1] if len(paths) > 1 else None)])
        else:
            batch.check_arguments(paths, options.out_dir)
            self._inputs = InputFiles(paths, self.options, exclude=options.out_dir)
            self._inputs.retry_without_unrelated(self._plan_batch)

    @property
    def passed_over(self) -> list[PassedOver]:
        """The files in a batch's folders that are not inputs. Those that lack angles are added as the run goes on."""
        return [] if self._inputs is None else self._inputs.passed_over

    def execute(self, progress: ProgressCallback, on_result: Callable[[Result], None]) -> list[Result]:
        """Filter the inputs, write all the outputs, and return a result for each input, the skipped ones first.

        `on_result` is called with each file's result as it comes. In a batch a file's failure is recorded in its
        result, and otherwise it is raised.
        """
        results = [Result(str(task.input), str(task.output), skipped=True) for task in self._skipped]
        with Transaction(self._claims) as transaction:
            try:
                for index, result in enumerate(self._run_tasks(progress, transaction)):
                    on_result(result)
                    if index >= _MAX_PICTURES:
                        result.comparison = None
                    results.append(result)
            except CircmedError as error:
                self._report_failure(error)
                raise
            figures = list(_draw_figures(results))
            if self.options.preview is not None and figures:
                _, png = figures[0]
                transaction.write(self.options.preview, [png])
            self._stage_report(transaction, results, figures)
            transaction.commit()
        return results

    def _plan_batch(self) -> None:
        """Plan a task for each input of a batch, and clear up after any killed run on their outputs.

        With several inputs, a reference and side outputs such as `flags` are refused.
        """
        options = self.options
        assert self._inputs is not None
        assert options.out_dir is not None
        tasks = batch.plan_tasks(self._inputs, options.out_dir, options.kind)
        if len(tasks) > 1:
            refuse_given("several inputs at once", reference=options.reference, **options.side_outputs)
        recover((task.output for task in tasks if task.output is not None), options.dry_run)
        if not options.dry_run:
            remove_abandoned_work(options.out_dir)
        self._plan(tasks)

    def _plan(self, all_tasks: list[Task]) -> None:
        """Sort the tasks into those to carry out and those to skip, and check all their paths."""
        options = self.options
        self.tasks: list[Task] = []
        """The tasks to carry out, without those that `skip_existing` leaves out."""
        self._skipped: list[Task] = []
        for task in all_tasks:
            if options.skip_existing and would_replace(task.output):
                self._skipped.append(task)
            else:
                self.tasks.append(task)
        inputs = [*(task.input for task in all_tasks), *files_named_by_options(options)]
        self._claims = PathClaims(options.overwrite)
        # An output may be committed before a later input is opened, so the sources of any VRT have to be known now.
        self._claims.add_inputs(with_vrt_sources(inputs) if options.overwrite else inputs)
        if not options.dry_run:
            self._prepare_outputs()

    def _prepare_outputs(self) -> None:
        """Claim every path that the run will write, and see that its folder exists. A batch creates its folders."""
        outputs = self._claim_task_outputs() + self._claim_extra_outputs()
        if self.is_batch:
            batch.make_folders(self.tasks)
        for path in outputs:
            require_folder(path)

    def _claim_task_outputs(self) -> list[Path]:
        """Protect the outputs of the skipped tasks, and claim and return those of the others."""
        for task in self._skipped:
            assert task.output is not None
            self._claims.reserve(task.output)
        if self.is_batch:
            hint = ", or `skip_existing` to leave such files"
            option_files = []  # Every file of the batch needs the mask and weights, so no output may replace them.
        else:
            hint = ", or `out_dir` if it is another input"
            option_files = files_named_by_options(self.options)
        outputs = []
        for task in self.tasks:
            assert task.output is not None
            # A live output is written while its input is still being read, so it cannot take that one's place.
            replaceable = [] if self.options.live else [*names_of_samples(task.input), *option_files]
            self._claims.claim(task.output, replaceable_inputs=replaceable, hint=hint)
            outputs.append(task.output)
        return outputs

    def _claim_extra_outputs(self) -> list[Path]:
        """Claim and return the paths of the side outputs and the report, as far as they will be written."""
        options = self.options
        outputs = list(options.side_outputs.values()) if self.tasks else []
        for path in outputs:
            self._claims.claim(path)
        if options.report is not None:
            # A batch that is resumed brings its earlier report up to date.
            is_resumed = options.skip_existing and is_report(options.report)
            self._claims.claim(options.report, replace_existing=is_resumed)
            outputs.append(options.report)
        return outputs

    def _run_tasks(self, progress: ProgressCallback, transaction: Transaction) -> Iterator[Result]:
        """Filter each input, and yield its result.

        A lone file, or a batch of one with side outputs, is staged in `transaction`. The files of any other batch are
        committed one by one, and those that are passed over for lack of angles yield no result.
        """
        options = self.options
        if not self.tasks:
            return
        with contextlib.ExitStack() as stack:
            workers = None
            if options.scheduler is not None:
                from .cluster import connect

                workers = stack.enter_context(connect(options.scheduler, options))
            if self._inputs is None or options.side_outputs:
                remote = None if workers is None else workers.filter_regions
                yield stage_task(self.tasks[0], options, transaction, progress, remote)
                return
            if workers is not None:
                results = workers.run_tasks(self.tasks, self._claims, progress)
            else:
                results = batch.run_on_threads(self.tasks, options, self._claims, progress)
            for task, result in zip(self.tasks, results, strict=True):
                if not (result.error and self._inputs.pass_over_if_unrelated(task.input)):
                    yield result
            self._inputs.require_some()

    def _stage_report(self, transaction: Transaction, results: list[Result], figures: list[tuple[str, bytes]]) -> None:
        """Stage the report, if one was asked for. Each of `figures` is a title and a PNG image."""
        path = self.options.report
        if path is not None:
            command = "edges" if self.options.kind.is_detector else "filter"
            report = Report(command, dict(self.options.given), [result.as_report_row() for result in results], figures)
            transaction.write(path, [render(report, path)])

    def _report_failure(self, error: CircmedError) -> None:
        """Write the failure of a lone file to the report, so that a script can read the cause there.

        Nothing is written after a `UsageError` or a `WriteError`.
        """
        if len(self.tasks) == 1 and not isinstance(error, UsageError | WriteError):
            with contextlib.suppress(CircmedError), Transaction(self._claims) as transaction:
                self._stage_report(transaction, [self.tasks[0].failure(error)], figures=[])
                transaction.commit()


def _check_paths(paths: Sequence[Path], options: Options) -> None:
    """Require an input and an output, unless there is an `out_dir` or this is a dry run of one input."""
    if options.out_dir is None and len(paths) != 2 and not (options.dry_run and len(paths) == 1):
        names = "names" if len(paths) > 1 else "name"
        raise UsageError(f"Give one INPUT and one OUTPUT, or any inputs with `out_dir`; got {len(paths)} {names}.")


def _check_cluster_options(paths: Sequence[Path], options: Options) -> None:
    """Refuse what cannot go with `scheduler`: a pipe as the input, or `threads` for a cluster that already runs."""
    if options.scheduler and is_stream(paths[0]):
        raise UsageError("Workers cannot read a pipe, so `scheduler` needs a file that they all see.")
    if options.scheduler not in (None, "local"):
        refuse_given("a cluster that is running, whose workers have their own", threads=options.threads)


def _check_preview(preview: Path | None) -> None:
    """Refuse a preview that is not named as a PNG, or that cannot be drawn because matplotlib is missing."""
    if preview is None:
        return
    if preview.suffix.lower() != ".png":
        raise UsageError(f"`preview` writes a PNG, so its name must end in .png; got {preview}.")
    import_extra("matplotlib", "plot", "`preview`")


def _extra_outputs(options: Options) -> list[Path]:
    """Return the paths of the side outputs, such as the flags and the preview, and of the report."""
    return list(options.side_outputs.values()) + ([] if options.report is None else [options.report])


def _draw_figures(results: list[Result]) -> Iterator[tuple[str, bytes]]:
    """Yield the input's name and a PNG of it before and after, for each result that kept the data for a picture."""
    for result in results:
        if result.comparison is not None:
            from ..reports.pictures import before_and_after

            yield result.input, before_and_after(result.comparison, Path(result.input).name, result.action)
