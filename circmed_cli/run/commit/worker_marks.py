"""The mark that a batch on a cluster keeps in its output folder, by which a later run clears up after its workers.

Workers on other hosts cannot keep their partial files locked for the command that will rename them. So those files
carry a random name of the batch, and the command keeps one locked file that has this name in it.
"""

import contextlib
import functools
import itertools
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from ...errors import reporting_write_errors
from .locks import LockedFile
from .partials import remove_partials_of, short_hash

_TOKEN_BYTES = 8

_MARKS_TRIED = 4
"""The number of names that are looked at even if the first is free, since the batches in a folder end in any order."""


@contextlib.contextmanager
def marking_work(folder: Path, workers_outlive_it: bool) -> Iterator[str]:
    """Keep a locked mark in `folder`, and yield the owner's name that the batch's partial files must carry.

    At the end, the mark and any such files are removed. `workers_outlive_it` says that the workers run on after this
    command. If the block then fails they may still write files, so the mark stays for the next run to act on.
    """
    token = os.urandom(_TOKEN_BYTES)
    owner = _owner_named_in(token)
    with reporting_write_errors(folder):
        mark = _create_mark(folder)
        mark.write(token)
    may_get_more = workers_outlive_it
    try:
        yield owner
        may_get_more = False
    finally:
        remove_partials_of(owner, folder, in_subfolders=True)
        if may_get_more:
            mark.close()
        else:
            mark.remove()


def remove_abandoned_work(folder: Path) -> None:
    """Remove the partial files in and below `folder` that workers wrote for a command which has died on this host."""
    for number in itertools.count():
        path = os.path.join(folder, _mark_name(number))
        if os.path.lexists(path):
            with contextlib.suppress(OSError), contextlib.closing(LockedFile.seize(Path(path))) as mark:
                if mark.has_lock:
                    remove_partials_of(_owner_named_in(mark.read(_TOKEN_BYTES)), folder, in_subfolders=True)
                    mark.remove()
        elif number + 1 >= _MARKS_TRIED:
            return


def _owner_named_in(token: bytes) -> str:
    """Return the owner's name for the contents of a mark. Whatever they are, it is not the name of a host."""
    return f"batch {token.hex()}"


def _create_mark(folder: Path) -> LockedFile:
    """Create and lock an empty mark under the first free name."""
    number = 0
    while True:
        try:
            return LockedFile.create(folder / _mark_name(number))
        except FileExistsError:
            number += 1


@functools.cache
def _mark_name(number: int) -> str:
    return f".circmed.{short_hash(platform.node())}.{number}.workers"
