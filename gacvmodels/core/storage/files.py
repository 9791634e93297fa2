"""Writing a file so that a failure leaves the one that was there."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import stat
from pathlib import Path

#: A folder that is closed to new files, and a file that is mounted on its own, as in a container.
_CANNOT_REPLACE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY)


def write_safely(path: str | os.PathLike[str], contents: bytes) -> None:
    """Give a file these contents, or else leave it as it was.

    A symbolic link is followed, and a file that exists keeps its permissions.
    """
    path = Path(path)
    if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
        path.write_bytes(contents)
        return
    target = path.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    try:
        _replace(target, contents)
    except OSError as error:
        if error.errno not in _CANNOT_REPLACE or not target.exists():
            # The error would otherwise name the draft, of which the user knows nothing.
            raise OSError(error.errno, error.strerror or str(error), str(path)) from error
        _overwrite(target, contents)


def _replace(target: Path, contents: bytes) -> None:
    """Write a draft beside the target, and put it in the target's place in one step."""
    draft = target.with_name(f".gacvmodels-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                _copy_access(target, draft)
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(source: Path, destination: Path) -> None:
    """Copy the group, the owner and the permissions, as far as the system allows."""
    status = source.stat()
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(destination, -1, status.st_gid)
            os.chown(destination, status.st_uid, -1)
    with contextlib.suppress(OSError):
        destination.chmod(stat.S_IMODE(status.st_mode))


def _overwrite(target: Path, contents: bytes) -> None:
    """Write over a file that cannot be replaced, and put its contents back if that fails."""
    previous = target.read_bytes()
    try:
        _write_in_place(target, contents)
    except BaseException:
        _write_in_place(target, previous)
        raise


def _write_in_place(target: Path, contents: bytes) -> None:
    with target.open("r+b") as file:  # the file keeps its space on the disk until the end
        file.write(contents)
        file.truncate()
