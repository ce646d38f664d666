"""Many files: which goes where, and running them side by side."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import CircmedError, UsageError, writing
from ..formats.detect import is_input
from ..formats.registry import READ_ONLY, named_format
from ..formats.unsupported import refuse_folder
from ..options import Options
from ..options.kinds import Kind
from ..pool import ordered_thread_map, usable_cores
from .commit.path_claims import PathClaims
from .commit.transaction import Transaction
from .filter_input import Task, stage_task
from .results import ProgressCallback, Result


def find_inputs(paths: Iterable[Path], without: Path | None = None) -> list[tuple[Path, Path]]:
    """Each file, and its name below the folder that it was found in. The folder `without` is passed over."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append((path, Path(path.name)))
            continue
        inside = [(file, file.relative_to(path)) for file in _walk(path, without)]
        if not inside:
            refuse_folder(path)
            raise CircmedError(f"The folder {path} holds no images or tables.")
        found += inside
    return found


def find_tasks(paths: Sequence[Path], folder: Path, kind: Kind) -> list[Task]:
    """Subfolders are kept, and so are names, except that a result that its format cannot hold gets another."""
    if any(str(path) == "-" for path in paths):
        raise UsageError("Standard input has no name to take in `out_dir`. Give an output instead.")
    if folder.exists() and not folder.is_dir():
        raise CircmedError(f"Cannot write into {folder}: it is not a folder.")
    tasks: dict[Path, Task] = {}
    for path, name in find_inputs(paths, folder):
        if kind.is_detector and named_format(name) in ("jpeg", "flo"):
            name = name.with_suffix(".png" if named_format(name) == "jpeg" else ".tif")
        elif named_format(name) in READ_ONLY or (kind.is_detector and named_format(name) in ("snap", "bmp")):
            name = name.with_suffix(".tif")
        if (other := tasks.get(name)) and not (path.exists() and other.input.exists() and path.samefile(other.input)):
            raise UsageError(
                f"{other.input} and {path} would both be written to {folder / name}. "
                "Run them apart, or name their parent folder."
            )
        tasks[name] = Task(path, folder / name)
    return list(tasks.values())


def make_folders(tasks: Iterable[Task]) -> None:
    for folder in {task.output.parent for task in tasks if task.output is not None}:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)


def run_together(
    tasks: Sequence[Task], options: Options, ledger: PathClaims, watcher: ProgressCallback
) -> Iterator[Result]:
    """One file more than there are threads is under way, so that waiting for the disk leaves no core idle."""
    threads = options.threads or usable_cores()
    each = replace(options, threads=max(threads // len(tasks), 1))

    def attempt(task: Task) -> Result:
        try:
            with Transaction(ledger) as transaction:
                result = stage_task(task, each, transaction, watcher)
                transaction.commit()
        except CircmedError as error:
            return task.failed(error)
        return result

    return ordered_thread_map(attempt, tasks, threads + 1, ahead=16)


def _walk(folder: Path, without: Path | None) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise CircmedError(f"Cannot read the folder {error.filename}: {error.strerror}.")

    skipped = None if without is None else without.resolve()
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".")
            and Path(parent, name).resolve() != skipped
            and not (name.endswith(".data") and name.removesuffix("data") + "dim" in files)  # SNAP's bands.
        )
        yield from (path for name in sorted(files) if is_input(path := Path(parent, name)))
