"""A lock on a local folder, which the system frees when its process dies.

It belongs to an open file and not to the process, so it also holds between threads. The file is empty and hidden,
so readers of Parquet folders skip it. One that a killed run left behind locks nothing.
"""

import contextlib
import os
import sys
from collections.abc import Iterator

LOCK = ".gthinker.lock"


class Taken(Exception):
    """Another run has the lock."""


@contextlib.contextmanager
def locked(folder: str) -> Iterator[bool]:
    """Gives False if the file system has no locks."""
    path = os.path.join(folder, LOCK)
    while True:
        with open(path, "ab") as file:
            is_locked = _take(file.fileno())
            if not _is_named(file.fileno(), path):  # its last holder removed it meanwhile
                continue
            try:
                yield is_locked
            finally:
                # Before the lock is freed, or it might be the next holder's file. Windows removes no open file.
                if sys.platform == "win32":
                    file.close()
                with contextlib.suppress(OSError):
                    os.remove(path)
            return


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise Taken from None
    except OSError:
        return False
    return True


def _is_named(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False
