"""Clearing up after runs that were killed: their interrupted commits, and the partial files that they left."""

import contextlib
import os
import platform
import stat
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from ...errors import CircmedError, notify, warn
from .journal import MAX_RECORD_BYTES, Journal, first_file_in, record_path
from .locks import LockedFile, is_on_local_disk
from .partials import remove_stale_partials
from .stopping import file_system_lock
from .worker_marks import remove_abandoned_work

_PATIENCE_SECONDS = 5.0
"""The longest wait for the commit of a live run to end."""

_ABANDONED_AFTER_SECONDS = 60
"""The age at which a record is taken for that of a killed run, where a lock cannot show whether the run lives."""

_MOST_FILES_NAMED = 4


def recover(paths: Iterable[Path], dry_run: bool = False) -> bool:
    """Finish or undo any commit that a killed run was making on these files, and remove its hidden files.

    A warning says what was done. If a live run is making the commit, this waits for it. Return whether any of the
    files may have changed. A `dry_run` changes nothing, and only warns.
    """
    files = list(dict.fromkeys(name for path in paths for name in _names_of(path)))
    if dry_run:
        if interrupted := _with_records(files):
            warn(f"A run has not finished replacing {_listing(interrupted)}. Any run but a dry one will mend that.")
        return False
    had_commits = settle_commits(files)
    if had_commits and _with_records(files):  # A record that stays needs its partial files, to show how far it got.
        return True
    for file in files:
        remove_stale_partials(file)
    for folder in {file.parent for file in files}:
        remove_abandoned_work(folder)
    return had_commits


def settle_commits(files: list[Path]) -> bool:
    """Wait for, finish or undo each commit that has a record beside one of `files`. Return whether there was any."""
    interrupted = _with_records(files)
    for file in interrupted:
        _settle(in_real_folder(file))
    return bool(interrupted)


def in_real_folder(path: Path) -> Path:
    """Return a file's own name in the real path of its folder. A symbolic link to a file is not followed."""
    return Path(os.path.realpath(path.parent), path.name)


def _names_of(path: Path) -> list[Path]:
    """Return the paths at which a commit may have changed a file: `path`, and its target if it is a link."""
    if not path.name or str(path) == "-":
        return []
    return [path, Path(os.path.realpath(path))] if os.path.islink(path) and os.path.isfile(path) else [path]


def _with_records(files: list[Path]) -> list[Path]:
    """Return those of `files` that have the record of a commit beside them."""
    return [file for file in files if os.path.lexists(record_path(file))]


def _settle(file: Path, follow: bool = True) -> None:
    """Finish or undo the commit whose record lies beside `file`, and remove that record.

    With `follow`, a record that points to the commit's first file is settled through that file's record. Without it,
    such a pointer is removed as useless.
    """
    record = _seize_record(file)
    if record is None:
        return
    with contextlib.closing(record):
        contents = record.read(MAX_RECORD_BYTES)
        first_file = first_file_in(record.path, contents)
        if first_file is None or not follow:
            _act_on(record, contents, file)
            return
    _settle(first_file, follow=False)
    if os.path.lexists(record.path) and not os.path.lexists(record_path(first_file)):
        _settle(file, follow=False)


def _seize_record(file: Path) -> LockedFile | None:
    """Lock the record beside a file, once no live run has it. Return None if it is gone, or is not this user's."""
    path = record_path(file)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            if _is_file_of_this_user(path):
                return LockedFile.seize(path)
            cause = "it is not this user's"
        except FileNotFoundError:
            return None
        except BlockingIOError:
            time.sleep(0.01)
            continue
        except OSError as error:
            cause = error.strerror or str(error)
        warn(
            f"{path} says that a run has not finished replacing {file.name}, which may be newer or older than the "
            f"files that go with it. That record cannot be acted on: {cause}."
        )
        return None
    raise CircmedError(f"Another run is replacing {file}. Try again when it has ended.")


def _is_file_of_this_user(path: Path) -> bool:
    """Return whether a name is that of a regular file which belongs to this user."""
    status = path.lstat()
    return stat.S_ISREG(status.st_mode) and (sys.platform == "win32" or status.st_uid == os.geteuid())


def _act_on(record: LockedFile, contents: bytes, file: Path) -> None:
    """Mend the commit that the locked record of `file` lists, or remove the record if it lists none."""
    journal = Journal.load(record, contents)
    if not _is_abandoned(record, host=None if journal is None else journal.host):
        raise CircmedError(f"Another run may be replacing {file}. Try again in a minute.")
    with file_system_lock:
        if journal is not None:
            _mend(journal)
            return
        record.remove()
    if contents:  # An empty one was left before any file had changed.
        warn(
            f"A run may have been killed while it replaced {file}, and its record is of no use. "
            "Check that the file is as new as those that go with it."
        )


def _is_abandoned(record: LockedFile, host: str | None) -> bool:
    """Return whether the run on `host` that wrote a seized record has ended.

    The lock proves that, unless locks do not work or another host wrote to a network file system. Then the record must
    be older than `_ABANDONED_AFTER_SECONDS`.
    """
    if record.has_lock and (host in (None, platform.node()) or is_on_local_disk(record.descriptor)):
        return True
    return time.time() - os.fstat(record.descriptor).st_mtime > _ABANDONED_AFTER_SECONDS


def _mend(journal: Journal) -> None:
    """Undo a commit of which some step is still to be taken, or else finish it, and say which."""
    files = _listing([step.path for step in journal.steps])
    if journal.is_complete():
        outcome = "It had put all the new files in place, and they stand."
    elif changed := journal.undo_unchanged():
        outcome = (
            f"What has changed since then was left alone: {_listing(changed)}. "
            "Any other file is as it was before that run, so check that they belong together."
        )
    else:
        outcome = "That has been undone, so the files are as they were before it."
    notify(f"A run was killed while it replaced {files}. {outcome}")
    journal.keep_changed_backups()
    journal.remove_partials()
    journal.end()


def _listing(files: list[Path]) -> str:
    """Name the first few files and count the rest. Paths below the working folder are made relative to it."""
    here = Path.cwd()
    names = [str(file.relative_to(here) if file.is_relative_to(here) else file) for file in files[:_MOST_FILES_NAMED]]
    more = len(files) - len(names)
    return ", ".join(names) + (f" and {more:,} more" if more else "")
