"""Giving a new file the owner, permissions, access control list and extended attributes of the one that it replaces."""

import contextlib
import os
import stat
import sys
from pathlib import Path

_ACCESS_LISTS = ("system.posix_acl_access", "system.nfs4_acl")
"""The extended attributes in which Linux keeps a file's access control list."""

_ATTRIBUTES_OF_CONTENTS = ("security.capability", "security.ima", "security.evm")
"""The extended attributes that vouch for the old contents, and so must not pass to the new."""

_COPYFILE_ACL_AND_XATTR = 0b101
"""The flags that make copyfile(3) of macOS copy the access control list and the extended attributes, and no data."""


def inherit_permissions(old: Path, new: Path) -> None:
    """Give `new` all that it can take of the owner, permissions and attributes of `old`, if that exists.

    No failure is raised: some file systems have none of these, which is no reason to lose a result.
    """
    if sys.platform == "win32":  # On Windows a new file has its folder's permissions.
        return
    try:
        status = old.stat()
    except OSError:
        return
    with contextlib.suppress(OSError):
        os.chown(new, status.st_uid if os.geteuid() == 0 else -1, status.st_gid)
    mode = stat.S_IMODE(status.st_mode)
    names = _list_attributes(old)
    # Other attributes can only be set while the file is writable, and a change of mode would alter the list.
    _copy_attributes(old, new, [name for name in names if name not in _ACCESS_LISTS + _ATTRIBUTES_OF_CONTENTS])
    with contextlib.suppress(OSError):
        os.chmod(new, mode)
    if not _copy_access_list(old, new, [name for name in names if name in _ACCESS_LISTS]):
        # With a list, the group's bits are the most that any entry may have. Without it, the group would get that.
        with contextlib.suppress(OSError):
            os.chmod(new, mode & ~stat.S_IRWXG)


def _list_attributes(path: Path) -> list[str]:
    """Return the names of a file's extended attributes on Linux, and none elsewhere."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return os.listxattr(path)
    return []


def _copy_attributes(old: Path, new: Path, names: list[str]) -> list[str]:
    """Copy the named extended attributes, and return the names of those that could not be copied."""
    failed = []
    for name in names:
        try:
            if sys.platform == "linux":
                os.setxattr(new, name, os.getxattr(old, name))
        except OSError:
            failed.append(name)
    return failed


def _copy_access_list(old: Path, new: Path, names: list[str]) -> bool:
    """Give `new` the access control list of `old`, which Linux keeps in the attributes `names`.

    Return False if the old file has a POSIX list and the new one could not be given it.
    """
    posix_list = _ACCESS_LISTS[0]
    if sys.platform == "darwin":
        import ctypes

        ctypes.CDLL(None).copyfile(os.fsencode(old), os.fsencode(new), None, _COPYFILE_ACL_AND_XATTR)
    elif sys.platform == "linux" and posix_list not in names:
        with contextlib.suppress(OSError):  # The new file may have inherited a list from its folder.
            os.removexattr(new, posix_list)
    return posix_list not in _copy_attributes(old, new, names)
