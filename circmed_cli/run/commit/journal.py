"""The journal of a commit that takes several steps, from which this run or a later one can undo it.

Before the first rename, a hidden record is written beside each file. That of the first file lists all the steps, and
stays locked while its run lives. The others only say where the first is, so a run on any of the files finds the list
without reading a folder. The first record is written first and removed last.

A record is no authority by itself, since anybody may have put it there. A step is acted on only if this user has a
record beside its file too, and a file is moved or removed only if it has the inode, size and time that were recorded.
"""

import contextlib
import json
import os
import platform
import re
import stat
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import notify, reporting_write_errors
from .in_place_guard import FileStamp
from .locks import LockedFile
from .partials import hidden_stem, remove_if_stale

MAX_RECORD_BYTES = 1 << 24


class Step(NamedTuple):
    """One file that a commit creates, replaces or removes."""

    path: Path
    """The file's name in the real path of its folder."""
    partial: Path | None
    """The partial file that takes that name, or None if the file is to be removed."""
    old: FileStamp | None
    """The stamp of the file that had the name before, if there was one."""
    new: FileStamp | None
    """The stamp of the partial file, which renaming does not change."""

    @classmethod
    def of(cls, path: Path, partial: Path | None) -> "Step":
        """Describe the step that moves `partial` to `path`, or that removes `path`, with the files as they are now."""
        return cls(path, partial, _stamp_at(path), None if partial is None else _stamp_at(partial))

    def is_pending(self) -> bool:
        """Return whether the step has not been taken, or has been undone."""
        if self.partial is not None and self.new is not None and _stamp_at(self.partial) == self.new:
            return True
        return self.old is not None and _stamp_at(self.path) == self.old


class Journal:
    """The steps of one commit, with the records and the backups of old files that they leave on the disk."""

    def __init__(self, first_record: LockedFile, steps: Sequence[Step], token: str, host: str) -> None:
        """Wrap a locked record and its steps. `token` makes the names of the backups differ from another commit's."""
        self._first_record = first_record
        self._token = token
        self._kept_backups: set[Path] = set()
        self.steps = list(steps)
        self.host = host

    @classmethod
    def begin(cls, steps: Sequence[Step]) -> "Journal":
        """Write the records for a commit that is about to take these steps."""
        first, *others = steps
        with reporting_write_errors(first.path):
            journal = cls(_create_record(first.path), steps, os.urandom(6).hex(), platform.node())
        try:
            with reporting_write_errors(first.path):
                journal._first_record.write(journal._encode())
                if others:  # After a power cut a lone file is old or new in any case.
                    journal._first_record.flush()
            for step in others:
                with reporting_write_errors(step.path), contextlib.closing(_create_record(step.path)) as record:
                    record.write(json.dumps({"first": _relative(first.path, step.path.parent)}).encode())
        except BaseException:
            journal.end()
            raise
        return journal

    @classmethod
    def load(cls, record: LockedFile, contents: bytes) -> "Journal | None":
        """Return the journal in a first record with these `contents`, or None if they are no such list of steps."""
        try:
            fields = json.loads(contents)
            steps = [_decode_step(step, record.path.parent) for step in fields["steps"]]
            is_sound = re.fullmatch("[0-9a-f]{12}", fields["token"]) and record_path(steps[0].path) == record.path
            return cls(record, steps, fields["token"], str(fields["host"])) if is_sound else None
        except (ValueError, TypeError, LookupError, RecursionError):
            return None

    def back_up(self, path: Path, vacate: bool) -> None:
        """Give any file at `path` a second, hidden name. With `vacate` it loses its present one."""
        if not os.path.lexists(path):
            return
        # With a hard link, readers never find the name empty. But Windows could not remove a link to an open file.
        if not vacate and sys.platform != "win32":
            with contextlib.suppress(OSError, NotImplementedError):
                os.link(path, self._backup_of(path), follow_symlinks=False)
                return
        os.replace(path, self._backup_of(path))

    def is_complete(self) -> bool:
        """Return whether a killed run had taken every step.

        At least one new file must have its recorded stamp. So this is false in a copy of the folder, whose inodes
        differ.
        """
        if any(step.is_pending() for step in self.steps):
            return False
        return any(step.new is not None and _stamp_at(step.path) == step.new for step in self.steps)

    def undo(self) -> None:
        """Put each file back as it was. This is for the live run whose commit has just failed."""
        for step in self._in_order_of_undoing(self.steps):
            if os.path.lexists(self._backup_of(step.path)) or _is_created(step):
                self._restore(step)

    def undo_unchanged(self) -> list[Path]:
        """Put back the files of a killed run that are still as it left them. Return those that have changed since."""
        changed = []
        for step in self._in_order_of_undoing(self._confirmed_steps()):
            present = _stamp_at(step.path)
            if present == step.old:
                continue
            # Without hard links, the name is empty between the backup and the rename.
            is_as_left = present == step.new or (present is None and step.is_pending())
            if is_as_left and (step.old is None or _stamp_at(self._backup_of(step.path)) == step.old):
                self._restore(step)
            else:
                changed.append(step.path)
                self._keep_backup(step.path)
        return changed

    def keep_changed_backups(self) -> None:
        """Spare each backup that is not the file which was recorded, as when a late writer has added to it."""
        for step in self._confirmed_steps():
            if _stamp_at(self._backup_of(step.path)) != step.old:
                self._keep_backup(step.path)

    def remove_partials(self) -> None:
        """Remove the partial files that a killed run did not get to rename."""
        for step in self.steps:
            if step.partial is not None and _stamp_at(step.partial) == step.new:
                remove_if_stale(step.partial)

    def end(self) -> None:
        """Remove the backups and then the records, which leaves the files as they now are."""
        steps = self._confirmed_steps()
        backups = [self._backup_of(step.path) for step in steps if step.old is not None]
        other_records = [record_path(step.path) for step in steps[1:]]
        for path in backups + other_records:
            if path not in self._kept_backups:
                with contextlib.suppress(OSError):
                    path.unlink()
        self._first_record.remove()

    def _confirmed_steps(self) -> list[Step]:
        """Return the first step, and each other one whose file has a record of this commit beside it."""
        first, *others = self.steps
        owner = os.fstat(self._first_record.descriptor).st_uid
        return [first, *(step for step in others if _points_to(record_path(step.path), first.path, owner))]

    @staticmethod
    def _in_order_of_undoing(steps: list[Step]) -> list[Step]:
        """Put the steps that have an old file first, so that an interrupted undo is not taken for a full commit."""
        return sorted(steps, key=lambda step: step.old is None)

    def _restore(self, step: Step) -> None:
        """Move a file's backup to its name, or remove a file that has none. Warn if that fails."""
        backup = self._backup_of(step.path)
        try:
            if os.path.lexists(backup):
                os.replace(backup, step.path)
                backup.unlink(missing_ok=True)  # Renaming one link of a file onto another leaves both.
            else:
                step.path.unlink(missing_ok=True)
        except OSError as error:
            notify(f"{step.path} could not be put back as it was ({error.strerror}).")
            self._keep_backup(step.path)

    def _keep_backup(self, path: Path) -> None:
        """Spare any backup of `path` from removal, and tell the user where it is."""
        backup = self._backup_of(path)
        if os.path.lexists(backup) and backup not in self._kept_backups:
            self._kept_backups.add(backup)
            notify(f"The earlier {path.name} is kept as {backup}. Remove that if you do not need it.")

    def _backup_of(self, path: Path) -> Path:
        return path.with_name(f"{hidden_stem(path.name)}.{self._token}.old")

    def _encode(self) -> bytes:
        """Return the contents of the first record. Its paths are relative, so that they hold if a folder is moved."""
        folder = self._first_record.path.parent
        steps = [
            {
                "path": _relative(step.path, folder),
                "partial": None if step.partial is None else step.partial.name,
                "old": step.old,
                "new": step.new,
            }
            for step in self.steps
        ]
        return json.dumps({"host": self.host, "token": self._token, "steps": steps}).encode()


def record_path(path: Path) -> Path:
    """Return the path of the record that lies beside a file while a commit is changing it."""
    return path.with_name(f"{hidden_stem(path.name)}.commit")


def first_file_in(record: Path, contents: bytes) -> Path | None:
    """Return the first file of the commit that a `record` with these `contents` points to.

    Return None if the record is no such pointer, as when it is itself the first record, or is damaged.
    """
    try:
        return _resolve(json.loads(contents)["first"], record.parent)
    except (ValueError, TypeError, LookupError, RecursionError):
        return None


def _create_record(path: Path) -> LockedFile:
    """Create the empty, locked record for a file, or raise an error that names the record which is in the way."""
    record = record_path(path)
    try:
        return LockedFile.create(record)
    except FileExistsError as error:
        raise OSError(error.errno, f"another run is replacing it. If none is, remove {record}") from error


def _points_to(record: Path, first: Path, owner: int) -> bool:
    """Return whether a record belongs to the user `owner`, and to the commit whose first file is `first`.

    An empty one counts, since it is not flushed, and a power cut may have lost what it said.
    """
    with contextlib.suppress(OSError):
        status = record.lstat()
        if stat.S_ISREG(status.st_mode) and status.st_uid == owner and status.st_size <= MAX_RECORD_BYTES:
            return status.st_size == 0 or first_file_in(record, record.read_bytes()) == first
    return False


def _decode_step(fields: dict[str, Any], folder: Path) -> Step:
    """Return the step that the `fields` of a record in `folder` describe. Raise an error if they are malformed."""
    path = _resolve(fields["path"], folder)
    partial = None
    if fields["partial"] is not None:
        if not re.fullmatch(re.escape(hidden_stem(path.name)) + r"\.\w+\.\d+\.partial", fields["partial"]):
            raise ValueError("the name is not that of a partial file")
        partial = path.with_name(fields["partial"])
    old, new = (None if fields[key] is None else FileStamp(*fields[key]) for key in ("old", "new"))
    return Step(path, partial, old, new)


def _is_created(step: Step) -> bool:
    """Return whether a step has been taken, and has put a file where there was none."""
    return step.old is None and not step.is_pending()


def _stamp_at(path: Path) -> FileStamp | None:
    """Return the stamp of the file or symbolic link that has this name, or None if there is none."""
    try:
        return FileStamp.of(path.lstat())
    except OSError:
        return None


def _relative(path: Path, folder: Path) -> str:
    """Spell a path as seen from `folder`, or in full if it lies on another drive."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return str(path)


def _resolve(relative: str, folder: Path) -> Path:
    """Return the path that `_relative` spelt. Raise ValueError if it cannot be that of a file."""
    path = Path(os.path.normpath(folder / relative))
    if not path.name or "\0" in relative:
        raise ValueError("it names no file")
    return path
