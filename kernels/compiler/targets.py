"""The processors that machine code is made for, and what its maker and its loader agree on."""

import functools
import hashlib
import os
import platform
import re
import sys
from pathlib import Path
from typing import NamedTuple

BOUNDS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")
# An entry is a C function of a table of these functions and of its arguments as a tuple. So machine code links to
# nothing of Python's, and serves every version of it.
PYTHON_FUNCTIONS = (
    "PyTuple_Size",
    "PyTuple_GetItem",
    "PyObject_GetBuffer",
    "PyBuffer_Release",
    "PyLong_AsLongLong",
    "PyObject_IsTrue",
    "PyErr_Occurred",
    "PyErr_Clear",
    "PyEval_SaveThread",
    "PyEval_RestoreThread",
    "Py_BuildValue",
)
REFUSED, OUT_OF_BOUNDS = "an argument has the wrong type", "an index is out of bounds"  # in place of a result


class Target(NamedTuple):
    name: str
    processor: str  # LLVM's name for it
    features: str = ""  # LLVM's, beyond those of the processor
    needs: tuple[str, ...] = ()  # NumPy's names for them
    triple: str = ""  # for another kind of machine than this

    @property
    def runs_here(self) -> bool:
        try:
            from numpy._core._multiarray_umath import __cpu_features__ as present
        except ImportError:
            return not self.needs
        # An early NumPy 2 does not know the last three, which every processor with AVX2 has.
        return all(present.get(name, name in _SCALAR) for name in self.needs)


_SCALAR = "BMI2", "LZCNT", "MOVBE"
_AVX2 = "AVX2", "FMA3", "F16C", "POPCNT", *_SCALAR
_AVX512 = *_AVX2, "AVX512F", "AVX512CD", "AVX512VL", "AVX512BW", "AVX512DQ", "AVX512VPOPCNTDQ"
_X86_AVX512 = Target("avx512", "x86-64-v4", "+bmi2,+avx512vpopcntdq", _AVX512)
_X86_AVX2 = Target("avx2", "x86-64-v3", "+bmi2", _AVX2)
_X86_ZEN2 = Target("zen2", "x86-64-v3", "", _AVX2)  # without "+bmi2", the back end uses no PEXT
_ZEN3_FAMILY = 25
PORTABLE = Target("portable", "generic")


def levels() -> tuple[Target, ...]:
    """Those that a release has for this kind of machine, the best for this processor first."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return (PORTABLE,)
    if _has_slow_pext(_processor_description()):
        return _X86_AVX512, _X86_ZEN2, _X86_AVX2, PORTABLE
    return _X86_AVX512, _X86_AVX2, _X86_ZEN2, PORTABLE


def _has_slow_pext(description: str) -> bool:
    """AMD's processors before Zen 3, and Hygon's copies of them, run it in microcode."""
    family = re.search(r"(?i)family\W+(\d+)", description)
    return bool(
        re.search("AuthenticAMD|HygonGenuine", description) and family and int(family[1]) < _ZEN3_FAMILY
    )


@functools.cache
def _processor_description() -> str:
    """It is read without llvmlite, which takes long to import."""
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
            return lines.read(200)
    except OSError:
        return os.environ.get("PROCESSOR_IDENTIFIER", "")  # on Windows


def symbol_of(entry_name: str) -> str:
    return f"gthinker_{entry_name}"


def machine() -> str:
    return f"{sys.platform}-{platform.machine().lower()}-{sys.maxsize.bit_length() + 1}"


@functools.cache
def sources_hash() -> str:
    """Machine code is used only beside the very sources that it was made from."""
    digest = hashlib.sha256()
    for folder, folders, names in os.walk(Path(__file__).parents[1]):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb") as source:
                digest.update(source.read())
    return digest.hexdigest()[:16]
