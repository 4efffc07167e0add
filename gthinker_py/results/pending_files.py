"""The pending file that an output is written to, before it takes the output's name.

On Linux it has no name until it is whole, so a kill leaves nothing. Elsewhere, and on object stores, it is
a hidden file whose name says which process writes it. The next writer to that folder removes those of the dead.
"""

import contextlib
import functools
import itertools
import os
import re
import shutil
import socket
import time
import zlib
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

# Release 0.1.0 named no writer.
_PENDING_NAME = re.compile(r"\.gthinker-(?:(?P<host>[0-9a-f]{8})-(?P<pid>[0-9]{1,9})-)?[0-9a-f]{12}\.tmp")
_ABANDONED_SECONDS = 24 * 3600  # for a writer on another machine, which cannot be asked


def pending_beside(path: str) -> str:
    """It keeps the path's own separator, which on an object store is not that of Windows."""
    return (
        path.removesuffix(os.path.basename(path))
        + f".gthinker-{_host()}-{os.getpid()}-{os.urandom(6).hex()}.tmp"
    )


@contextlib.contextmanager
def replacing(target: str) -> Iterator[IO[bytes]]:
    """A local file that becomes `target` if the block ends without an error."""
    pending, unnamed = pending_beside(target), open_unnamed(os.path.dirname(target))
    try:
        with unnamed or open(pending, "xb") as file:
            yield file
            _sync(file)
            if unnamed:
                give_name(unnamed, pending)
        with contextlib.suppress(OSError):  # there is no earlier file, or the file system has no modes
            shutil.copymode(target, pending)
        _replace(pending, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(pending)


def _replace(pending: str, target: str) -> None:
    """The pending file is the only copy, so it stays if the target cannot be replaced.

    Windows refuses while another program, such as a spreadsheet, has the target open, and Linux if it is mounted.
    """
    try:
        os.replace(pending, target)
    except OSError as error:
        stem, suffix = os.path.splitext(target)
        names = (f"{stem}.new{number or ''}{suffix}" for number in itertools.count())
        os.rename(pending, spare := next(name for name in names if not os.path.lexists(name)))
        cause = "another program may have it open" if isinstance(error, PermissionError) else error.strerror
        raise OSError(error.errno, f"{cause}; the output is in {os.path.basename(spare)!r}") from None


def open_unnamed(folder: str) -> IO[bytes] | None:
    """None where the system or the file system has no such files."""
    with contextlib.suppress(AttributeError, OSError):
        return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return None


def remove_abandoned(folder: str, filesystem: "FileSystem | None") -> None:
    """Remove the pending files that killed writers left. No write should fail because that cannot be done."""
    with contextlib.suppress(OSError):
        if filesystem:
            from pyarrow.fs import FileSelector

            changed = {file.path: file.mtime_ns for file in filesystem.get_file_info(FileSelector(folder))}
        paths = changed if filesystem else (os.path.join(folder, name) for name in os.listdir(folder))
        for path in paths:
            if name := _PENDING_NAME.fullmatch(os.path.basename(path)):
                with contextlib.suppress(OSError):
                    if _is_abandoned(name, changed[path] if filesystem else os.lstat(path).st_mtime_ns):
                        (filesystem.delete_file if filesystem else os.remove)(path)


def _is_abandoned(name: re.Match[str], changed_ns: int | None) -> bool:
    if name["host"] == _host():
        import psutil

        return not psutil.pid_exists(int(name["pid"]))
    return changed_ns is not None and time.time() - changed_ns / 1e9 > _ABANDONED_SECONDS


@functools.cache
def _host() -> str:
    """The same for processes that see each other's ids. Containers may share a host name, and not those."""
    identity = socket.gethostname()
    with contextlib.suppress(OSError):
        identity += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(identity)):08x}"


def give_name(file: IO[bytes], path: str) -> None:
    file.flush()
    try:
        descriptors = os.open("/proc/self/fd", os.O_RDONLY)
        try:  # only with a folder descriptor does Python ask the system to follow the link
            os.link(str(file.fileno()), path, src_dir_fd=descriptors)
        finally:
            os.close(descriptors)
    except OSError:  # no /proc, or no hard links
        file.seek(0)
        with open(path, "xb") as copy:
            shutil.copyfileobj(file, copy)
            _sync(copy)


def _sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())
