"""Batches of files: naming their outputs, and filtering them on several threads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import CircmedError, UsageError, reporting_write_errors
from ..formats.registry import FORMATS, format_of_extension
from ..options import Options
from ..options.kinds import Kind
from ..pool import ordered_thread_map, usable_cores
from .commit.path_claims import PathClaims
from .commit.transaction import Transaction
from .filter_input import Task, stage_task
from .folders import InputFiles
from .results import ProgressCallback, Result


def check_arguments(paths: Sequence[Path], out_dir: Path) -> None:
    """Refuse standard input as one of the inputs of a batch, and an `out_dir` that is no folder."""
    if any(str(path) == "-" for path in paths):
        raise UsageError("Standard input has no name to take in `out_dir`. Give an output instead.")
    if out_dir.exists() and not out_dir.is_dir():
        raise CircmedError(f"Cannot write into {out_dir}: it is not a folder.")


def plan_tasks(inputs: InputFiles, out_dir: Path, kind: Kind) -> list[Task]:
    """Pair each input file with an output in `out_dir`.

    Subfolders and names are kept, but for the extension where the input's format cannot hold the result of `kind`.
    Two inputs that would share an output are refused.
    """
    tasks: dict[Path, Task] = {}
    for path, relative_path in inputs.entries:
        name = _output_name(relative_path, kind)
        earlier = tasks.get(name)
        if earlier is not None and not _are_same_file(path, earlier.input):
            raise UsageError(
                f"{earlier.input} and {path} would both be written to {out_dir / name}. "
                "Run them apart, or name their parent folder."
            )
        tasks[name] = Task(path, out_dir / name)
    return list(tasks.values())


def make_folders(tasks: Iterable[Task]) -> None:
    """Create any folders that the outputs of `tasks` go into and that do not exist yet."""
    for folder in {task.output.parent for task in tasks if task.output is not None}:
        with reporting_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)


def run_on_threads(
    tasks: Sequence[Task], options: Options, claims: PathClaims, progress: ProgressCallback
) -> Iterator[Result]:
    """Filter several files at once, commit each separately, and yield their results in order.

    A file that fails gives a result with an error, and the others go on.
    """
    threads = options.threads or usable_cores()
    task_options = replace(options, threads=max(threads // len(tasks), 1))

    def attempt(task: Task) -> Result:
        try:
            with Transaction(claims) as transaction:
                result = stage_task(task, task_options, transaction, progress)
                transaction.commit(is_last=False)
        except CircmedError as error:
            return task.failure(error)
        return result

    # One file more than there are threads is under way, so that waiting for the disk leaves no core idle.
    return ordered_thread_map(attempt, tasks, threads + 1, ahead=16)


def _output_name(name: Path, kind: Kind) -> Path:
    """Return the name of the output for the input `name`, which is usually the same.

    A read-only format gives .tif. Edges get the format's `edges_extension`, if it has one.
    """
    format_name = format_of_extension(name)
    if format_name is None:
        return name
    input_format = FORMATS[format_name]
    if input_format.is_read_only:
        return name.with_suffix(".tif")
    if kind.is_detector and input_format.edges_extension:
        return name.with_suffix(input_format.edges_extension)
    return name


def _are_same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
