"""Compiled kernels on disk.

Numba's own cache misses edits to a callee in another file, takes no lock, fails when the install folder is
read-only, and imports all of Numba's compiler before it loads anything. This one lives in the user's cache
folder under a hash of all kernel sources, and a file lock lets one process per machine compile.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

BOUNDS_CHECKED = bool(numba.config.BOUNDSCHECK)


def _cache_homes() -> Iterator[Path]:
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
def cache_folder() -> Path | None:
    """The folder of compiled kernels, or None if nowhere is writable."""
    digest = hashlib.sha256(f"{sys.version_info[:2]} {numba.__version__} {BOUNDS_CHECKED}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    for home in _cache_homes():
        folder = home / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextlib.contextmanager
def machine_lock() -> Iterator[None]:
    folder = cache_folder()
    if folder is None or sys.platform == "win32":
        yield  # without the lock, processes only repeat each other's work
        return
    import fcntl

    with open(folder / "compile.lock", "w") as lock:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


class KernelCache(NullCache):
    """One file per signature and processor: a checksum, then the pickled machine code."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        key = hashlib.sha256(f"{signature} {codegen.magic_tuple()}".encode()).hexdigest()[:16]
        folder = cache_folder()
        return folder / f"{self._name}-{key}" if folder else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        try:
            stored = path.read_bytes() if path else b""
        except OSError:
            return None
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            return None
        if BOUNDS_CHECKED:
            context.refresh()  # starts the runtime that slices need
        return CompileResult._rebuild(context, *pickle.loads(stored[32:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path and not compiled.library.has_dynamic_globals:
            code = dumps(compiled._reduce())
            with contextlib.suppress(OSError):
                path.write_bytes(hashlib.sha256(code).digest() + code)
