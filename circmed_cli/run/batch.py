"""Batches of files: finding the inputs, naming their outputs, and filtering them on several threads."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import CircmedError, UsageError, reporting_write_errors
from ..formats.detect import is_input
from ..formats.registry import FORMATS, format_of_extension
from ..formats.unsupported import refuse_zarr_store
from ..options import Options
from ..options.kinds import Kind
from ..pool import ordered_thread_map, usable_cores
from .commit.path_claims import PathClaims
from .commit.transaction import Transaction
from .filter_input import Task, stage_task
from .results import ProgressCallback, Result


def find_inputs(paths: Iterable[Path], exclude: Path | None = None) -> list[tuple[Path, Path]]:
    """Expand any folders among `paths` into the images and tables below them, skipping the folder `exclude`.

    Return each file's path together with its path relative to the folder that was given. For a file that was given
    directly, the second is its bare name.
    """
    inputs = []
    for path in paths:
        if not path.is_dir():
            inputs.append((path, Path(path.name)))
            continue
        files = [(file, file.relative_to(path)) for file in _walk(path, exclude)]
        if not files:
            refuse_zarr_store(path)
            raise CircmedError(f"The folder {path} holds no images or tables.")
        inputs += files
    return inputs


def find_tasks(paths: Sequence[Path], out_dir: Path, kind: Kind) -> list[Task]:
    """Pair each input file in or below `paths` with an output in `out_dir`.

    Subfolders and names are kept, but for the extension where the input's format cannot hold the result of `kind`.
    Two inputs that would share an output are refused.
    """
    if any(str(path) == "-" for path in paths):
        raise UsageError("Standard input has no name to take in `out_dir`. Give an output instead.")
    if out_dir.exists() and not out_dir.is_dir():
        raise CircmedError(f"Cannot write into {out_dir}: it is not a folder.")
    tasks: dict[Path, Task] = {}
    for path, relative_path in find_inputs(paths, exclude=out_dir):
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
                transaction.commit()
        except CircmedError as error:
            return task.failure(error)
        return result

    # One file more than there are threads is under way, so that waiting for the disk leaves no core idle.
    return ordered_thread_map(attempt, tasks, threads + 1, ahead=16)


def _output_name(name: Path, kind: Kind) -> Path:
    """Return the input's `name`, with another extension if its format is read-only or cannot hold a map of edges."""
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


def _walk(folder: Path, exclude: Path | None) -> Iterator[Path]:
    """Yield the images and tables below `folder` in sorted order.

    Hidden folders, the folder `exclude`, and the folders in which SNAP keeps the bands of a product are skipped.
    """
    excluded = None if exclude is None else exclude.resolve()

    def refuse(error: OSError) -> None:
        raise CircmedError(f"Cannot read the folder {error.filename}: {error.strerror}.")

    for parent, subfolders, files in os.walk(folder, onerror=refuse):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith(".") and Path(parent, name).resolve() != excluded and not _is_snap_data(name, files)
        )
        yield from filter(is_input, (Path(parent, name) for name in sorted(files)))


def _is_snap_data(folder_name: str, sibling_files: list[str]) -> bool:
    """Return whether a folder is the NAME.data of a SNAP product, whose NAME.dim is among `sibling_files`."""
    return folder_name.endswith(".data") and folder_name.removesuffix("data") + "dim" in sibling_files
