"""Finding the inputs in the folders that a command is given, and the files there that are passed over."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..errors import CircmedError
from ..formats.detect import is_always_input, is_input
from ..formats.sidecars.table import SIDECAR_EXTENSIONS
from ..formats.unsupported import refuse_zarr_store
from ..options import Options
from .commit.recovery import recover

T = TypeVar("T")


class PassedOver(NamedTuple):
    """A file in a folder that a run does not take as an input."""

    path: Path
    reason: str


class InputFiles:
    """The files that the arguments of a command stand for: those that it names, and those below its folders.

    A file of a format such as xlsx or NetCDF is optional if it was only found in a folder, since such files often hold
    notes or other data. An optional file without angles is passed over, and is not a failure.
    """

    def __init__(self, paths: Iterable[Path], options: Options, exclude: Path | None = None) -> None:
        """Find the files, but none in the folder `exclude`. Finish or undo any killed run's commit on them."""
        self._options = options
        self._paths = list(paths)
        self._all_entries: list[tuple[Path, Path]] = []
        self._unrelated: set[Path] = set()
        self.passed_over: list[PassedOver] = []
        self._optional: set[Path] = set()
        self._search(exclude)
        if recover(self.paths, options.dry_run):
            self._search(exclude)

    @property
    def entries(self) -> list[tuple[Path, Path]]:
        """Each input's path, and its path below the folder that was given, or its bare name if it was given itself."""
        return [entry for entry in self._all_entries if entry[0] not in self._unrelated]

    @property
    def paths(self) -> list[Path]:
        """The files that are taken as inputs."""
        return [path for path, _ in self.entries]

    def pass_over_if_unrelated(self, path: Path) -> bool:
        """Pass over a file if it is optional and has no angles, and return whether it was."""
        if path not in self._optional:
            return False
        from .unrelated_files import why_unrelated

        self._optional.remove(path)
        reason = why_unrelated(path, self._options)
        if reason is None:
            return False
        self._unrelated.add(path)
        self.passed_over.append(PassedOver(path, reason))
        return True

    def pass_over_unrelated(self) -> bool:
        """Pass over each optional file without angles, and return whether there was any. Fail if no input is left."""
        passed_over = [path for path in self.paths if self.pass_over_if_unrelated(path)]
        self.require_some()
        return bool(passed_over)

    def retry_without_unrelated(self, attempt: Callable[[], T]) -> T:
        """Call `attempt`, and if it fails while some files can be passed over, call it again without them.

        Looking for angles only after a failure saves reading every file twice.
        """
        try:
            return attempt()
        except CircmedError:
            if not self.pass_over_unrelated():
                raise
        return attempt()

    def require_some(self) -> None:
        """Raise an error if every file has been passed over."""
        if self._paths and not self.entries:
            raise CircmedError(
                f"No file in {', '.join(map(str, self._paths))} has angles that circmed can find. "
                f"To learn why, name one, such as {self._all_entries[0][0]}."
            )

    def _search(self, exclude: Path | None) -> None:
        """Fill in the inputs and the files that are passed over, as the disk now has them."""
        self._all_entries, self.passed_over, self._optional = [], [], set()
        for path in self._paths:
            if path.is_dir():
                self._search_folder(path, exclude)
            else:
                self._all_entries.append((path, Path(path.name)))
        named = set(self._paths)
        self._optional -= named
        self.passed_over = [file for file in self.passed_over if file.path not in named]

    def _search_folder(self, folder: Path, exclude: Path | None) -> None:
        """Add the images and tables below a folder to the inputs, and note its other files."""
        count_before = len(self._all_entries)
        for files in _walk(folder, exclude):
            inputs = dict.fromkeys(filter(is_input, files))
            self._all_entries += [(file, file.relative_to(folder)) for file in inputs]
            self._optional.update(file for file in inputs if not is_always_input(file))
            stems = {_base_name(file) for file in inputs}
            for file in files:
                is_sidecar = file.name.lower().endswith(SIDECAR_EXTENSIONS) and _base_name(file) in stems
                if file not in inputs and not is_sidecar:
                    self.passed_over.append(PassedOver(file, _why_not_taken(file)))
        if len(self._all_entries) == count_before:
            refuse_zarr_store(folder)
            raise CircmedError(f"The folder {folder} holds no images or tables.")


def _walk(folder: Path, exclude: Path | None) -> Iterator[list[Path]]:
    """Yield the files of `folder`, and then of each folder below it, in sorted order.

    Hidden files and folders, the folder `exclude`, and those in which SNAP keeps the bands of a product are skipped.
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
        yield [Path(parent, name) for name in sorted(files) if not name.startswith(".")]


def _is_snap_data(folder_name: str, sibling_files: list[str]) -> bool:
    """Return whether a folder is the NAME.data of a SNAP product, whose NAME.dim is among `sibling_files`."""
    return folder_name.endswith(".data") and folder_name.removesuffix("data") + "dim" in sibling_files


def _base_name(file: Path) -> str:
    """Return a file's name up to the first dot, which a raster shares with its sidecars."""
    return file.name.partition(".")[0]


def _why_not_taken(file: Path) -> str:
    """Say why a search of a folder does not take a file, and what the user can do if it does hold angles."""
    if not file.is_file():
        return "It is no regular file, or is a link to one that is absent."
    if file.name.startswith("~$"):
        return "It is the lock file of an open document."
    files = f"{file.suffix} files" if file.suffix else "files without an extension"
    return f"A folder is not searched for such {files}. If it holds angles, name it as an input."
