"""How kernels are compiled. None of them allocates, so none counts references or needs Numba's runtime."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .cache import BOUNDS_CHECKED, KernelCache, machine_lock
from .linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("gthinker_py")
HELPER_OPTIONS = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "_nrt": BOUNDS_CHECKED,  # a checked pointer is an array slice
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


def entry(function: Function) -> Function:
    """Compile a function that Python calls: cached, and free of the GIL. Kernels must not call it."""
    dispatcher = numba.njit(
        function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=BOUNDS_CHECKED
    )
    dispatcher._cache = KernelCache(f"{function.__module__}.{function.__name__}")
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock:
            start = time.perf_counter()
            try:
                with machine_lock(), event.install_listener("numba:compile", compilations):
                    return compile_or_load(signature)
            finally:
                compilations.seconds += time.perf_counter() - start

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into its callers."""
    return cast(Function, numba.njit(function, forceinline=True, **HELPER_OPTIONS))


def routine(function: Function) -> Function:
    """Like `inline`, for a helper that is large enough to stay a call."""
    return cast(Function, numba.njit(function, **HELPER_OPTIONS))
