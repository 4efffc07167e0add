"""Loading the pickles of a run folder without running code from it.

A pickle may name any function. Here it may name only the few kinds of plain data that built-in problems store, and
each name stands for a function of ours that checks its arguments. In particular, no array may hold Python objects.
"""

import importlib
import io
import pickle
from collections import Counter
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ...errors import InputError
from ...moved import MOVED
from ...notices import verbatim

_PACKAGE = __name__.partition(".")[0]
_TUPLES = {
    "apps.best.Best",
    "apps.improving.Best",
    "kernels.patterns.matching.Pattern",
    "kernels.search.subgraph.Reach",
    "kernels.search.subproblem.Subproblem",
    "models.pseudo_cliques.apps.Finds",
    "models.quasi_cliques.expansion._Ball",
}
_APPS = {"apps.clique.MaximumClique", "apps.matching.Match", "apps.triangles.Triangles"}
BUILT_IN_APPS = {name.rpartition(".")[2] for name in _APPS}


class _Dtype:
    def __init__(self, code: str, *_: Any) -> None:
        self.real = np.dtype(str(code))
        if self.real.kind not in "biuf":
            raise ValueError(f"an array of the type {code}")


class _Array(np.ndarray):
    """One that is pickled empty and then filled."""


def _from_buffer(data: bytes, dtype: _Dtype, shape: tuple[int, ...], order: Any, *_: Any) -> np.ndarray:
    return np.frombuffer(data, dtype.real).reshape(shape, order=order)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "builtins.range": range,
    "collections.Counter": Counter,
    "numpy.dtype": _Dtype,
    "numpy.ndarray": lambda: None,
    "numpy._core.multiarray._reconstruct": lambda *_: _Array(0),
    "numpy._core.multiarray.scalar": lambda dtype, data: np.frombuffer(data, dtype.real)[0],
    "numpy._core.numeric._frombuffer": _from_buffer,
}


class _PlainUnpickler(pickle._Unpickler):
    """Python's own implementation, since only there can the step that sets an object's state be replaced."""

    dispatch: ClassVar[dict[int, Callable[..., None]]] = dict(pickle._Unpickler.dispatch)
    stack: list[Any]

    def find_class(self, module: str, name: str) -> Any:
        if function := _FUNCTIONS.get(f"{module}.{name}"):
            return function
        own = module.removeprefix(f"{_PACKAGE}.")
        for home in MOVED.get(own, (own,)) if own != module else ():
            if f"{home}.{name}" in _TUPLES | _APPS:
                return getattr(importlib.import_module(f"{_PACKAGE}.{home}"), name)
        raise ValueError(f"{module}.{name}")

    def _build(self) -> None:
        state, target = self.stack.pop(), self.stack[-1]
        if type(target) is _Dtype:
            target.real = np.dtype(target.real.newbyteorder(state[1]).str)
        elif type(target) is _Array:
            _, shape, dtype, is_fortran, data = state
            filled = _from_buffer(bytearray(data), dtype, shape, "F" if is_fortran else "C")  # type: ignore[arg-type]
            self.stack[-1] = filled
        elif type(target).__name__ in BUILT_IN_APPS and not any(map(callable, state.values())):
            vars(target).update(state)
        else:
            raise ValueError("the state of an object")

    def _reduce(self) -> None:
        """An app's constructor reads files, and no stored app is made through it."""
        arguments, function = self.stack.pop(), self.stack[-1]
        if not any(function is each for each in _FUNCTIONS.values()):
            raise ValueError("a call")
        self.stack[-1] = function(*arguments)

    dispatch[pickle.BUILD[0]], dispatch[pickle.REDUCE[0]] = _build, _reduce
    for _opcode in (pickle.INST, pickle.OBJ, pickle.EXT1, pickle.EXT2, pickle.EXT4):  # other ways to a call
        del dispatch[_opcode[0]]


def plain_loads(data: bytes | memoryview) -> Any:
    try:
        return _PlainUnpickler(io.BytesIO(data)).load()
    except Exception as error:
        raise InputError(
            f"The run folder holds something that no built-in problem stores ({verbatim(str(error)[:80])}). "
            "Nothing of it was run. Start anew in another folder."
        ) from None
