"""Kernels that were compiled on first use, in the user's cache folder under a hash of all kernel sources.

A file is a checksum and then object code. Reading takes no lock, and a folder need not be writable for it.
"""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .targets import BOUNDS_CHECKED, Target, machine, sources_hash

_log = logging.getLogger("gthinker_py")


def _homes() -> Iterator[Path]:
    for variable in ("GTHINKER_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable]) / "gthinker-py"
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache" / "gthinker-py"
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            fallback = Path(tempfile.gettempdir()) / f"gthinker-py-{os.getuid()}"
            fallback.mkdir(mode=0o700, exist_ok=True)
            # The cache holds code, so a folder that someone else made here is not to be trusted.
            if fallback.lstat().st_uid == os.getuid():
                yield fallback


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """Those that are read, up to the first that is writable, and that one."""
    folders = []
    for home in _homes():
        folders.append(folder := home / sources_hash())
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders, folder
    return folders, None


def cache_folder() -> Path | None:
    """Where new code is stored, or None if nowhere is writable."""
    return _folders()[1]


def file_name(entry_name: str, target: Target) -> str:
    import llvmlite

    made_by = f"{machine()} {llvmlite.__version__} {BOUNDS_CHECKED} {target.processor} {target.features}"
    return f"{entry_name}-{hashlib.sha256(made_by.encode()).hexdigest()[:16]}"


def read(name: str) -> bytes | None:
    for folder in _folders()[0]:
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return stored[32:]
    return None


def write(name: str, code: bytes) -> None:
    if folder := cache_folder():
        with contextlib.suppress(OSError):
            (folder / name).write_bytes(hashlib.sha256(code).digest() + code)


@contextlib.contextmanager
def locked() -> Iterator[None]:
    """Lets one process of a machine compile. Without the lock, they only repeat each other's work."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32" and (folder := cache_folder()):
            import fcntl

            with contextlib.suppress(OSError):  # some network file systems have no locks
                lock = stack.enter_context(open(folder / "compile.lock", "w"))
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    _announce_waiting()
                    fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@functools.cache
def _announce_waiting() -> None:
    _log.info("Waiting for another process that is compiling the kernels.")
