"""Outputs that take their places together or not at all."""

import contextlib
import os
import sys
from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Any, BinaryIO, Self

from ...errors import CircmedError, warn, writing
from ...formats.raster.output import Sidecars
from ...formats.streams import is_stream, shown
from .in_place_guard import Stamp, undisturbed
from .partials import Partial, settling
from .path_claims import PathClaims, holds, identity, status_of


class Transaction:
    """Each path must have been claimed in the ledger. Leaving the `with` block discards what was not committed."""

    def __init__(self, ledger: PathClaims, owner: str | None = None) -> None:
        """`owner` is as for `Partial`."""
        self.ledger, self._owner = ledger, owner
        self._inputs: list[Path] = []
        self._stamps: dict[int, Stamp] = {}
        self._partials: dict[Path, Partial] = {}
        self._stale: list[Path] = []
        self._sidecars: dict[Path, bytes | None] = {}
        self._orphans: set[Path] = set()
        self._folders: list[Path] = []
        self._piped: list[tuple[Path, Iterable[bytes]]] = []
        self._spools = contextlib.ExitStack()

    def reads(self, paths: Iterable[Path]) -> None:
        """Note inputs as they are now, before they are read."""
        for path in paths:
            self._inputs.append(path)
            self.ledger.reads([path])
            if status := status_of(path):
                self._stamps.setdefault(status.st_ino, Stamp.of(status))

    def check_in_place(self, output: Path) -> None:
        """Refuse now what `commit` would refuse after all the work."""
        if (stamp := self._stamp_of(output)) is not None:
            with writing(output), undisturbed(output, stamp):
                pass

    def put_beside(self, output: Path, sidecars: Sidecars) -> None:
        """Claim and write what goes beside an output. Only in place may that replace what lies beside the input."""
        own = self._inputs if self._stamp_of(output) else []
        for path, contents in sidecars.headers.items():
            self._claim(path, contents, own, replaces=path in sidecars.orphans)
        for path in sidecars.parts:
            self.ledger.claim(path, own=own)
            self._sidecars[path] = None
            self._make_folder(path.parent)
        for path, contents in sidecars.carried.items():
            try:
                self._claim(path, contents, own)
            except CircmedError as error:
                warn(f"{path} was not written, so {output} lacks what that file says of the input. {error}")
        for path in sidecars.stale:
            try:
                self._claim(path, None, own)
            except CircmedError:
                warn(
                    f"{path} belongs to an earlier {output.name}, and other programs may take it for this one's. "
                    "Remove it."
                )

    def stage(self, path: Path, locked: bool = True) -> Path:
        """An empty file that ends up at `path`, or in the pipe that `path` names. It replaces an earlier one."""
        self._piped = [piped for piped in self._piped if piped[0] != path]
        if path in self._partials:
            self._partials.pop(path).discard()
        with writing(path):
            if is_stream(path):
                import tempfile

                spool = Path(self._spools.enter_context(tempfile.TemporaryDirectory(prefix="circmed-")), "output")
                spool.touch()
                # Closed before its folder goes, even if the reader stops early: Windows removes no open file.
                self._piped.append((path, self._spools.enter_context(contextlib.closing(_chunks_of(spool)))))
                return spool
            self._partials[path] = Partial(Path(os.path.realpath(path)), self._owner)  # A link keeps pointing at it.
            if not locked:
                self._partials[path].unlock()
            return self._partials[path].path

    def write(self, path: Path, chunks: Iterable[bytes]) -> None:
        if is_stream(path):
            self._piped.append((path, chunks))
            return
        with writing(path), self.stage(path).open("wb") as file:
            file.writelines(chunks)

    def hand_over(self) -> Self:
        """Finish the files, for another process to `take_over` and commit."""
        for path, partial in self._partials.items():
            with writing(path):
                partial.finish()
        for partial in self._partials.values():
            partial.release()
        return self

    def take_over(self, ledger: PathClaims, output: Path) -> None:
        """Make the claims again that were made in another process's ledger."""
        self.ledger = ledger
        ledger.reads(self._inputs)
        for path, contents in self._sidecars.items():
            own = self._inputs if self._stamp_of(output) else []
            ledger.claim(path, own=own, contents=contents, replaces=path in self._orphans)

    def commit(self) -> None:
        for path, partial in self._partials.items():
            with writing(path):
                partial.finish()
        try:
            for path, chunks in self._piped:
                with writing(shown(path, "to standard output")), _pipe(path) as pipe:
                    pipe.writelines(chunks)
                    pipe.flush()
        except BrokenPipeError:  # A reader that has seen enough is no failure.
            self._rename_all()
            raise
        self._rename_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for partial in self._partials.values():
            partial.discard()
        for folder in reversed(self._folders):
            with contextlib.suppress(OSError):  # It is empty only if nothing was committed.
                folder.rmdir()
        self._spools.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"ledger": None}

    def _claim(self, path: Path, contents: bytes | None, own: list[Path], replaces: bool = False) -> None:
        self.ledger.claim(path, own=own, contents=contents, replaces=replaces)
        if replaces:
            self._orphans.add(path)
        self._sidecars[path] = contents
        if contents is None:
            self._stale.append(path)
        elif not holds(path, contents):
            self.write(path, [contents])

    def _make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            self._make_folder(folder.parent)
            with writing(folder):
                folder.mkdir()
            self._folders.append(folder)

    def _stamp_of(self, path: Path) -> Stamp | None:
        """That of the input which is at this path, or was when it was read."""
        if is_stream(path):
            return None
        status, place = status_of(path), os.path.realpath(path)
        for own in self._inputs:
            if identity(own) == identity(path) or os.path.realpath(own) == place:
                return self._stamps.get(status.st_ino if status else -1, Stamp(-1, -1, -1))
        return None

    def _has_appeared(self, path: Path) -> bool:
        """Whether another program has taken a name that was free."""
        is_taken = os.path.exists(path) and not holds(path, self._sidecars.get(path))
        return is_taken and not self.ledger.may_replace(path)

    def _rename_all(self) -> None:
        """Each old file keeps a second name until all the new ones are in place, so that a failure can undo it all."""
        steps: list[tuple[Path, Path | None]] = []
        with contextlib.ExitStack() as guards:
            checks = []
            for path in self._partials:
                if (stamp := self._stamp_of(path)) is not None:
                    with writing(path):
                        checks.append(guards.enter_context(undisturbed(path, stamp)))
                elif self._has_appeared(path):
                    raise CircmedError(f"{path} appeared while circmed was working. Pass `overwrite` to replace it.")
            with settling:
                try:
                    for path in self._stale:
                        with writing(path):
                            _set_aside(path, steps, vacate=True)
                    for path, partial in self._partials.items():
                        with writing(path):
                            if checks or len(self._partials) + len(self._stale) > 1:
                                _set_aside(partial.target, steps, vacate=False)
                            partial.rename()
                    for check in checks:
                        check()
                except BaseException:
                    _undo(steps)
                    raise
                for _, old in steps:
                    with contextlib.suppress(OSError):
                        if old is not None:
                            old.unlink()


def _set_aside(path: Path, steps: list[tuple[Path, Path | None]], vacate: bool) -> None:
    """The step is noted before it is taken, so that an interruption at any point is undone."""
    if not os.path.lexists(path):
        steps.append((path, None))
        return
    old = path.with_name(f".{path.name[:40]}.{os.urandom(6).hex()}.old")
    steps.append((path, old))
    if not vacate and sys.platform != "win32":  # There a second link to an open file could not be removed again.
        with contextlib.suppress(OSError):  # With a second link, readers never find the name empty.
            os.link(path, old)
            return
    os.replace(path, old)


def _undo(steps: list[tuple[Path, Path | None]]) -> None:
    for path, old in reversed(steps):
        try:
            if old is None:
                path.unlink(missing_ok=True)
            elif os.path.lexists(old):
                os.replace(old, path)
                old.unlink(missing_ok=True)  # Renaming one link of a file onto another leaves both.
        except OSError as error:
            warn(f"{path} could not be put back as it was ({error.strerror})." + f" The old file is {old}." * bool(old))


def _chunks_of(path: Path) -> Generator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(1 << 20), b"")


def _pipe(path: Path) -> contextlib.AbstractContextManager[BinaryIO]:
    if str(path) != "-":
        return path.open("wb")
    if sys.stdout is None:
        raise OSError(9, "it is closed")
    sys.stdout.flush()
    return contextlib.nullcontext(sys.stdout.buffer)
