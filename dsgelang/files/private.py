"""Whether only this user, and the system's administrator, can decide what a file or a folder holds.

Whoever can write a folder can replace anything in it, so every folder and link on the way counts. A sticky folder on
the way, such as /tmp, is safe: there each user can replace only their own. Windows has no such modes, and keeps a
user's profile private, so there a folder counts as private if it lies in the profile.
"""

from __future__ import annotations

import os
import stat
import sys
from pathlib import Path


def make_folder(path: Path) -> None:
    """Make the folder and its missing parents for this user alone, whatever the umask."""
    for each in [*reversed(path.parents), path]:
        if not each.is_dir():
            each.mkdir(mode=0o700, exist_ok=True)


def folder_exposure(path: Path, may_be_sticky: bool = False) -> str:
    """Why others could decide what this absolute path's folder holds, or an empty string if they cannot."""
    if sys.platform == "win32":
        return outside_profile(path)
    return _exposure_on_the_way(path) or _exposure(path.resolve(), may_be_sticky)


def file_exposure(path: Path) -> str:
    """The same for a file in a private folder."""
    if not stat.S_ISREG(path.lstat().st_mode):
        return f"{path} is not an ordinary file"
    return _exposure(path, may_be_sticky=False)


def outside_profile(path: Path) -> str:
    profile = [Path(os.environ[name]).resolve() for name in ("USERPROFILE", "LOCALAPPDATA") if os.environ.get(name)]
    if any(path.resolve().is_relative_to(each) for each in profile):
        return ""
    return f"{path} lies outside your user profile"


def _exposure_on_the_way(path: Path) -> str:
    for step in [*reversed(path.parents), path]:
        reason = _exposure(step, may_be_sticky=True)
        if not reason and step.is_symlink():
            reason = _exposure_on_the_way(step.parent / step.readlink())
        if reason:
            return reason
    return ""


def _exposure(path: Path, may_be_sticky: bool) -> str:
    if sys.platform == "win32":
        return ""
    status = path.lstat()
    # In a container, the administrator's folders may show another number than 0.
    if status.st_uid not in (os.geteuid(), 0, os.stat("/").st_uid):
        return f"{path} belongs to another user"
    if stat.S_ISLNK(status.st_mode) or (may_be_sticky and status.st_mode & stat.S_ISVTX):
        return ""
    if status.st_mode & stat.S_IWOTH:
        return f"anyone can write to {path}"
    if status.st_mode & stat.S_IWGRP and (_has_access_list(path) or not _is_own_group(status.st_gid)):
        return f"others in its group can write to {path}"
    return ""


def _has_access_list(path: Path) -> bool:
    """The group's bits then stand for everyone on the list."""
    if sys.platform != "linux":
        return False
    try:
        return "system.posix_acl_access" in os.listxattr(path)
    except OSError:  # The file system has no such lists.
        return False


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and a umask that lets that group write."""
    import grp
    import pwd

    try:
        user = pwd.getpwuid(os.geteuid())
        group = grp.getgrgid(number)
    except KeyError:
        return False
    return number == user.pw_gid and group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
