"""How kernels are compiled and cached.

Numba's own cache misses edits to a callee in another file, takes no lock, and fails when the install
folder is read-only. So the cache lives in the user's cache folder under a hash of all kernel sources,
and a file lock lets one process per machine compile while the others wait and load.
"""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

BOUNDS_CHECKED = bool(numba.config.BOUNDSCHECK)

_log = logging.getLogger("gthinker_py")
HELPER_OPTIONS = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "_nrt": False,
    "pipeline_class": LinkOnlyCompiler,
}


class _Compilations(event.Listener):
    """Adds up the time spent on kernels, and announces the first one that is not in the cache."""

    seconds = 0.0
    announced = False
    built = 0

    def on_start(self, _: Any) -> None:
        self.built += 1
        if not self.announced:
            self.announced = True
            _log.info("Compiling the kernels for this machine. Later runs load them from a cache.")

    def on_end(self, _: Any) -> None:
        pass


compilations = _Compilations()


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
    digest = hashlib.sha256(f"{numba.__version__} {BOUNDS_CHECKED}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    for home in _cache_homes():
        folder = home / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextlib.contextmanager
def _machine_lock() -> Iterator[None]:
    folder = cache_folder()
    if folder is None or sys.platform == "win32":
        yield  # without the lock, processes only repeat each other's work
        return
    import fcntl

    with open(folder / "compile.lock", "w") as lock:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def entry(function: Function) -> Function:
    """Compile a function that Python calls: cached, and free of the GIL. Kernels must not call it."""
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, error_model="numpy")
    if folder := cache_folder():
        # Numba reads the setting here only, so the caller's own Numba code keeps its cache.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock:
            start = time.perf_counter()
            try:
                with _machine_lock(), event.install_listener("numba:compile", compilations):
                    return compile_or_load(signature)
            finally:
                compilations.seconds += time.perf_counter() - start

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into its callers. It must not allocate, because it counts no references."""
    return cast(Function, numba.njit(function, forceinline=True, **HELPER_OPTIONS))


def routine(function: Function) -> Function:
    """Like `inline`, for a helper that is large enough to stay a call."""
    return cast(Function, numba.njit(function, **HELPER_OPTIONS))
