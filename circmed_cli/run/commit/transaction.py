"""Transactions, in which several outputs take their places together or not at all."""

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Generator, Iterable
from pathlib import Path
from typing import BinaryIO, Self

from ...errors import CircmedError, notify, reporting_write_errors
from ...formats.linked_files import is_in_content_store, is_part_of
from ...formats.raster.output import Sidecars
from ...formats.streams import display_name, is_stream
from .in_place_guard import FileStamp, guard_against_writers
from .journal import Journal, Step
from .partials import Partial
from .path_claims import PathClaims, appeared_error, file_identity, has_contents, regular_file_status
from .recovery import in_real_folder, recover, settle_commits
from .stopping import begin_renaming, file_system_lock

_UNMATCHABLE_STAMP = FileStamp(inode=-1, size=-1, modified_ns=-1)
"""The stamp for an input that has been removed or replaced since it was read. No file matches it."""


class Transaction:
    """A set of outputs that are staged in hidden files and then committed all together, or not at all.

    Each output's path must have been claimed in `claims`. Leaving the `with` block discards whatever was not committed.
    """

    def __init__(self, claims: PathClaims, owner: str | None = None) -> None:
        """Start an empty transaction. `owner` marks its partial files, in place of the name of the host."""
        self.claims = claims
        self._owner = owner
        self._inputs: list[Path] = []
        self._stamps_by_inode: dict[int, FileStamp] = {}
        self._partials: dict[Path, Partial] = {}
        self._main_output: Path | None = None
        self._output_by_sidecar: dict[Path, Path] = {}
        self._stale_sidecars: list[Path] = []
        self._sidecars: dict[Path, bytes | None] = {}
        self._orphaned_headers: set[Path] = set()
        self._created_folders: list[Path] = []
        self._piped: list[tuple[Path, Iterable[bytes]]] = []
        self._spools = contextlib.ExitStack()

    def add_inputs(self, paths: Iterable[Path]) -> None:
        """Record input files and their present state. Call this before reading them, so that a later change shows."""
        for path in paths:
            self._inputs.append(path)
            self.claims.add_inputs([path])
            if status := regular_file_status(path):
                self._stamps_by_inode.setdefault(status.st_ino, FileStamp.of(status))

    def set_main_output(self, output: Path) -> None:
        """Record the main output, which comes first in the journal. Refuse an input that a program is writing to.

        That refusal applies only where `output` replaces an input. `commit` would make it too, but after all the work.
        """
        self._main_output = output
        stamp = self._stamp_of_input_at(output)
        if stamp is not None:
            with reporting_write_errors(output), guard_against_writers(output, stamp):
                pass

    def add_sidecars(self, output: Path, sidecars: Sidecars) -> None:
        """Claim and stage the sidecar files of `output`, and mark its stale ones for removal.

        They may replace the input's sidecars only if the output replaces the input. A sidecar that the output can do
        without gives a warning, not an error, if its path cannot be claimed.
        """
        replaceable_inputs = self._inputs_replaceable_by(output)
        written = (*sidecars.headers, *sidecars.parts, *sidecars.carried)
        recover(written)
        self._output_by_sidecar |= dict.fromkeys(written, output)
        for path, contents in sidecars.headers.items():
            self._add_sidecar(path, contents, replaceable_inputs, is_orphan=path in sidecars.orphans)
        for path in sidecars.parts:
            self.claims.claim(path, replaceable_inputs=replaceable_inputs)
            self._sidecars[path] = None
            self._make_folder(path.parent)
        for path, contents in sidecars.carried.items():
            try:
                self._add_sidecar(path, contents, replaceable_inputs)
            except CircmedError as error:
                notify(f"{path} was not written, so {output} lacks what that file says of the input. {error}")
        for path in sidecars.stale:
            try:
                self._add_sidecar(path, None, replaceable_inputs)
            except CircmedError:
                notify(
                    f"{path} belongs to an earlier {output.name}, and other programs may take it for this one's. "
                    "Remove it."
                )

    def stage(self, path: Path, locked: bool = True) -> Path:
        """Create an empty file for the caller to fill, which the commit will move to `path` or send down that pipe.

        Anything that was staged for `path` before is discarded. Pass `locked=False` if the library that writes the
        file locks it itself.
        """
        self._piped = [(pipe, chunks) for pipe, chunks in self._piped if pipe != path]
        if path in self._partials:
            self._partials.pop(path).discard()
        with reporting_write_errors(path):
            if is_stream(path):
                return self._spool_for(path)
            partial = Partial(self._target_of(path), self._owner)
            self._partials[path] = partial
            if not locked:
                partial.move_lock_aside()
            return partial.path

    def write(self, path: Path, chunks: Iterable[bytes]) -> None:
        """Stage an output from its bytes. If `path` is a pipe, `chunks` is not consumed until the commit."""
        if is_stream(path):
            self._piped.append((path, chunks))
            return
        with reporting_write_errors(path), self.stage(path).open("wb") as file:
            file.writelines(chunks)

    def hand_over(self) -> Self:
        """Flush and unlock the staged files, and return this transaction for another process to `take_over`."""
        self._finish_partials()
        for partial in self._partials.values():
            partial.release()
        return self

    def take_over(self, claims: PathClaims, output: Path) -> None:
        """Adopt a transaction that another process staged for `output`, by repeating its claims in `claims`."""
        self.claims = claims
        claims.add_inputs(self._inputs)
        for path, contents in self._sidecars.items():
            claims.claim(
                path,
                replaceable_inputs=self._inputs_replaceable_by(output),
                contents=contents,
                replace_existing=path in self._orphaned_headers,
            )

    def commit(self, is_last: bool = True) -> None:
        """Send the piped outputs, and then move every staged file into place. If a move fails, all are undone.

        `is_last` says that the run has no more to do, so that a signal which comes during the moves is too late.
        """
        self._finish_partials()
        try:
            for path, chunks in self._piped:
                with reporting_write_errors(display_name(path, "to standard output")), _open_pipe(path) as pipe:
                    pipe.writelines(chunks)
                    pipe.flush()
        except BrokenPipeError:  # A reader that has seen enough is no failure, so the files are still committed.
            self._rename_all(is_last)
            raise
        self._rename_all(is_last)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for partial in self._partials.values():
            partial.discard()
        for folder in reversed(self._created_folders):
            with contextlib.suppress(OSError):  # The folder is empty, and so removed, only if nothing was committed.
                folder.rmdir()
        self._spools.close()

    def __getstate__(self) -> dict[str, object]:
        """Leave the claims out of a pickle. The process that takes the transaction over brings its own."""
        return vars(self) | {"claims": None}

    def _add_sidecar(
        self, path: Path, contents: bytes | None, replaceable_inputs: list[Path], is_orphan: bool = False
    ) -> None:
        """Claim a sidecar and stage its `contents`, or mark it for removal if they are None.

        `is_orphan` means that the file now at `path` is a header whose data is gone, and so may be replaced.
        """
        self.claims.claim(path, replaceable_inputs=replaceable_inputs, contents=contents, replace_existing=is_orphan)
        if is_orphan:
            self._orphaned_headers.add(path)
        self._sidecars[path] = contents
        if contents is None:
            self._stale_sidecars.append(path)
        elif not has_contents(path, contents):
            self.write(path, [contents])

    def _target_of(self, path: Path) -> Path:
        """Return the file that an output at `path` replaces. That is the one it links to, so that the link stays.

        The link itself is replaced if it leads into a store such as git-annex's, or if it is a sidecar that leads to a
        file which is not a part of its output.
        """
        if os.path.islink(path):
            output = self._output_by_sidecar.get(path)
            if is_in_content_store(path) or (output is not None and not is_part_of(path, output)):
                return in_real_folder(path)
        return Path(os.path.realpath(path))

    def _spool_for(self, pipe: Path) -> Path:
        """Create an empty temporary file whose contents the commit will send down `pipe`."""
        import tempfile

        folder = self._spools.enter_context(tempfile.TemporaryDirectory(prefix="circmed-"))
        spool = Path(folder, "output")
        spool.touch()
        # The file is closed before its folder goes, even if the reader stops early: Windows removes no open file.
        chunks = self._spools.enter_context(contextlib.closing(_read_chunks(spool)))
        self._piped.append((pipe, chunks))
        return spool

    def _make_folder(self, folder: Path) -> None:
        """Create a folder and its missing parents, and note them so that they go again if nothing is committed."""
        if not folder.is_dir():
            self._make_folder(folder.parent)
            with reporting_write_errors(folder):
                folder.mkdir()
            self._created_folders.append(folder)

    def _finish_partials(self) -> None:
        """Flush every staged file to the disk."""
        for path, partial in self._partials.items():
            with reporting_write_errors(path):
                partial.finish()

    def _inputs_replaceable_by(self, output: Path) -> list[Path]:
        """Return the inputs that the sidecars of `output` may replace: all if it is written in place, or else none."""
        return [] if self._stamp_of_input_at(output) is None else self._inputs

    def _stamp_of_input_at(self, path: Path) -> FileStamp | None:
        """Return the stamp of the input that is at `path`, or was when it was read. Return None for other paths."""
        if is_stream(path):
            return None
        status = regular_file_status(path)
        real_path = os.path.realpath(path)
        for input_path in self._inputs:
            if file_identity(input_path) == file_identity(path) or os.path.realpath(input_path) == real_path:
                return self._stamps_by_inode.get(status.st_ino if status else -1, _UNMATCHABLE_STAMP)
        return None

    def _has_appeared(self, path: Path) -> bool:
        """Return whether another program has created a file, which may not be replaced, at a path that was free."""
        is_taken = os.path.exists(path) and not has_contents(path, self._sidecars.get(path))
        return is_taken and not self.claims.may_replace(path)

    def _guard_targets(self, guards: contextlib.ExitStack) -> list[Callable[[], None]]:
        """Refuse to go on if renaming the staged files would lose what another program wrote.

        Each input that is to be replaced stays guarded until `guards` closes. Return the checks on those inputs that
        must be repeated after the renames.
        """
        checks = []
        for path in self._partials:
            stamp = self._stamp_of_input_at(path)
            if stamp is not None:
                with reporting_write_errors(path):
                    checks.append(guards.enter_context(guard_against_writers(path, stamp)))
            elif self._has_appeared(path):
                raise appeared_error(path)
        return checks

    def _rename_all(self, is_last: bool) -> None:
        """Move the staged files into place and remove the stale sidecars, all or none."""
        # Another run may have begun a commit on the same files, or been killed in one, since they were claimed.
        settle_commits([*(partial.target for partial in self._partials.values()), *self._stale_sidecars])
        with contextlib.ExitStack() as guards:
            checks = self._guard_targets(guards)
            with file_system_lock:
                begin_renaming(is_last)
                # A lone rename is atomic, so it needs a journal only if a check may fail after it.
                if checks or self._stale_sidecars or len(self._partials) > 1:
                    self._rename_with_journal(checks)
                    return
                for path, partial in self._partials.items():
                    with reporting_write_errors(path):
                        partial.rename()

    def _rename_with_journal(self, checks: list[Callable[[], None]]) -> None:
        """Take the steps of the commit and then run `checks`, and keep each old file until all that has succeeded."""
        removals = {in_real_folder(path): path for path in self._stale_sidecars}
        # The main output comes first in the journal, since a later run is surest to look at that file.
        paths = sorted(self._partials, key=lambda path: (path != self._main_output, path in self._sidecars))
        steps = [Step.of(self._partials[path].target, self._partials[path].path) for path in paths]
        journal = Journal.begin(steps + [Step.of(target, None) for target in removals])
        try:
            for target, path in removals.items():
                with reporting_write_errors(path):
                    journal.back_up(target, vacate=True)
            for path, partial in self._partials.items():
                with reporting_write_errors(path):
                    journal.back_up(partial.target, vacate=False)
                    partial.rename()
            for check in checks:
                check()
        except BaseException:
            journal.undo()
            raise
        finally:
            journal.end()


def _read_chunks(path: Path) -> Generator[bytes]:
    """Yield the contents of a file, a mebibyte at a time."""
    with path.open("rb") as file:
        yield from iter(lambda: file.read(1 << 20), b"")


def _open_pipe(path: Path) -> contextlib.AbstractContextManager[BinaryIO]:
    """Open a pipe or device for writing. The path "-" gives standard output, which is left open afterwards."""
    if str(path) != "-":
        return path.open("wb")
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    sys.stdout.flush()
    return contextlib.nullcontext(sys.stdout.buffer)
