"""Arrow's compute functions. Those that a usual run needs are called without importing `pyarrow.compute`.

That import writes a wrapper and a docstring for each of some 300 functions, which is a tenth of a small run. The
methods `cast`, `take` and `filter` of an array import it too. Any other name is that module's own.
"""

import functools
import importlib
from typing import Any

import pyarrow as pa

try:
    from pyarrow import _compute as _core
except ImportError:  # the public module has the same names
    _core = importlib.import_module("pyarrow.compute")


def _call(name: str, *arrays: pa.Array, options: object = None) -> pa.Array:
    return _core.call_function(name, list(arrays), options)


binary_length = functools.partial(_call, "binary_length")
dictionary_encode = functools.partial(_call, "dictionary_encode")
sort_indices = functools.partial(_call, "sort_indices")
string_is_ascii = functools.partial(_call, "string_is_ascii")
utf8_trim_whitespace = functools.partial(_call, "utf8_trim_whitespace")


def cast(array: pa.Array, kind: pa.DataType, safe: bool = True) -> pa.Array:
    return _call("cast", array, options=(_core.CastOptions.safe if safe else _core.CastOptions.unsafe)(kind))


def take(array: pa.Array, places: pa.Array, boundscheck: bool = True) -> pa.Array:
    return _call("take", array, places, options=_core.TakeOptions(boundscheck=boundscheck))


def match_substring_regex(texts: pa.Array, pattern: str) -> pa.Array:
    return _call("match_substring_regex", texts, options=_core.MatchSubstringOptions(pattern))


def starts_with(texts: pa.Array, pattern: str) -> pa.Array:
    return _call("starts_with", texts, options=_core.MatchSubstringOptions(pattern))


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(importlib.import_module("pyarrow.compute"), name)
