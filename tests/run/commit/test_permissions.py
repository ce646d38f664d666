"""A file that is replaced keeps who may use it, and a partial file can be written under a lock that is enforced."""

import errno
import os
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

from circmed_cli.run.commit.partials import Partial

from support import phase

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's attributes and locks")

ACL = "system.posix_acl_access"
ANYONE = 0xFFFFFFFF
# The owner and the user 65534 may read and write, and the group and all others nothing.
ENTRIES = [(0x01, 6, ANYONE), (0x02, 6, 65534), (0x04, 0, ANYONE), (0x10, 6, ANYONE), (0x20, 0, ANYONE)]
ONE_GUEST = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in ENTRIES)


def access(name):
    return os.stat(name).st_mode, {key: os.getxattr(name, key) for key in os.listxattr(name)}


@pytest.fixture
def files(circmed, rng):
    for name in ("a.npy", "old.npy", "plain.npy"):
        np.save(name, phase(rng, (6, 7)))
    try:
        os.setxattr("old.npy", ACL, ONE_GUEST)
        os.setxattr("old.npy", "user.project", b"north")
    except OSError:
        pytest.skip("this file system has no access control lists or attributes")


@pytest.mark.parametrize(
    "line", ["filter a.npy old.npy", "filter old.npy old.npy", "filter --flags old.npy a.npy o.npy"]
)
@pytest.mark.usefixtures("files")
def test_the_list_and_the_attributes_are_kept(circmed, line):
    before, inode = access("old.npy"), os.stat("old.npy").st_ino
    circmed(f"{line} --overwrite")
    assert access("old.npy") == before
    assert os.stat("old.npy").st_ino != inode


@pytest.mark.usefixtures("files")
def test_a_file_without_a_list_does_not_get_its_folders(circmed):
    os.setxattr(".", "system.posix_acl_default", ONE_GUEST)
    before = access("plain.npy")
    circmed("filter --overwrite a.npy plain.npy")
    assert access("plain.npy") == before


@pytest.mark.usefixtures("files")
def test_where_the_list_cannot_be_copied_the_group_gains_nothing(circmed, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "no room for attributes")

    monkeypatch.setattr(os, "setxattr", refuse)
    circmed("filter --overwrite a.npy old.npy")
    assert os.stat("old.npy").st_mode & 0o777 == 0o600


def test_no_byte_that_can_be_written_is_locked(tmp_path):
    import fcntl

    partial = Partial(Path(tmp_path, "a"))
    with partial.path.open("r+b") as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(other, fcntl.LOCK_EX | fcntl.LOCK_NB, 1 << 60)
        with pytest.raises(BlockingIOError):
            fcntl.lockf(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    partial.discard()
