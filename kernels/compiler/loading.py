"""Where an entry's machine code comes from: the wheel, else the user's cache, else a compilation."""

import ctypes
import functools
import json
import logging
import os
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from .signatures import Declaration
from .targets import BOUNDS_CHECKED, PYTHON_FUNCTIONS, Target, levels, machine, sources_hash, symbol_of

Code: TypeAlias = Callable[[tuple[Any, ...]], Any]

SHIPPED, MANIFEST = Path(__file__).parents[1] / "machine_code", "manifest.json"
FORMAT_VERSION = 1

_log = logging.getLogger("gthinker_py")
_lock = threading.RLock()


class _Compilations:
    seconds = 0.0  # of loading too
    built = 0


compilations = _Compilations()


def code_of(entry: Declaration) -> Code:
    with _lock:
        started = time.perf_counter()
        try:
            address = _shipped_address(entry.name) or object_address(_cached_or_new(entry), entry.name)
        finally:
            compilations.seconds += time.perf_counter() - started
    kind = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object)
    return functools.partial(kind(address), _python_functions())


@functools.cache
def shipped() -> tuple[Target, dict[str, int]] | None:
    """The best target that the wheel has for this processor and these sources, with its files' checksums."""
    if BOUNDS_CHECKED or "NUMBA_CPU_NAME" in os.environ:
        return None
    try:
        manifest = json.loads((SHIPPED / MANIFEST).read_bytes())
        made_for = manifest["format_version"], manifest["machine"], manifest["sources"]
    except (OSError, ValueError, KeyError):
        return None
    fitting = [each for each in _wanted_levels() if each.name in manifest["targets"] and each.runs_here]
    is_usable = fitting and made_for == (FORMAT_VERSION, machine(), sources_hash())
    return (fitting[0], manifest["targets"][fitting[0].name]) if is_usable else None


def library_name(target: Target) -> str:
    return f"{target.name}.so"


def object_name(target: Target, entry_name: str) -> str:
    return f"{target.name}-{entry_name}.o"


def object_address(code: bytes, entry_name: str) -> int:
    import llvmlite.binding as llvm

    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol_of(entry_name)))


def host_target() -> Target:
    """What a compilation on first use aims at: this very processor, unless the environment names another."""
    import llvmlite.binding as llvm

    if processor := os.environ.get("NUMBA_CPU_NAME"):
        return Target("host", processor, os.environ.get("NUMBA_CPU_FEATURES", ""))
    if _wanted_levels() != list(levels()):
        return next((each for each in _wanted_levels() if each.runs_here), levels()[-1])
    try:
        return Target("host", llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list the features on every system
        return Target("host", llvm.get_host_cpu_name())


def _wanted_levels() -> list[Target]:
    wanted = os.environ.get("GTHINKER_KERNELS", "").lower()
    return [each for each in levels() if each.name == wanted] or list(levels())


def _shipped_file(name: str) -> bytes | None:
    """A damaged file would crash the loader, so it counts as missing."""
    if (found := shipped()) and name in found[1]:
        try:
            data = (SHIPPED / name).read_bytes()
        except OSError:
            return None
        return data if zlib.crc32(data) == found[1][name] else None
    return None


@functools.cache
def _library() -> ctypes.CDLL | None:
    if (found := shipped()) and _shipped_file(name := library_name(found[0])):
        try:
            return ctypes.CDLL(str(SHIPPED / name))
        except OSError as error:  # such as on a mount that forbids running code
            _log.info(f"The wheel's machine code cannot be loaded ({error}).")
    return None


def _shipped_address(entry_name: str) -> int | None:
    if (library := _library()) and hasattr(library, symbol_of(entry_name)):
        return ctypes.cast(library[symbol_of(entry_name)], ctypes.c_void_p).value
    code = (found := shipped()) and _shipped_file(object_name(found[0], entry_name))
    return object_address(code, entry_name) if code else None


def _cached_or_new(entry: Declaration) -> bytes:
    from . import cache

    if BOUNDS_CHECKED:  # such code calls Numba's runtime
        from .frontend import start_runtime

        start_runtime()
    name = cache.file_name(entry.name, target := host_target())
    if code := cache.read(name):
        return code
    with cache.locked():
        if not (code := cache.read(name)):
            if not compilations.built:
                _log.info("Compiling the kernels for this machine. Later runs load them from a cache.")
            compilations.built += 1
            from .backend import object_code
            from .frontend import bitcode_of

            code = object_code(bitcode_of(entry), entry.name, target, for_linker=False)
            cache.write(name, code)
    return code


@functools.cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)


@functools.cache
def _python_functions() -> ctypes.Array[ctypes.c_void_p]:
    addresses = [ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p) for name in PYTHON_FUNCTIONS]
    return (ctypes.c_void_p * len(addresses))(*addresses)
