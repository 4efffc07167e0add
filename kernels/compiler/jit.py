"""The decorators of compiled code. They only take note of a function, so that a run need not import Numba."""

import functools
import typing
from collections.abc import Callable
from typing import Any, TypeVar, cast

from . import loading
from .signatures import Group, declared, faults, laid_out
from .targets import OUT_OF_BOUNDS, REFUSED

Function = TypeVar("Function", bound=Callable[..., Any])

entries: dict[str, "Entry"] = {}  # of the modules that are imported so far


class Entry:
    """A function that Python calls, and that runs without the GIL. Kernels must not call it."""

    def __init__(self, function: Callable[..., Any], name: str, sides: int = 1) -> None:
        self.function, self.name, self._sides = function, name, sides
        self.result = function.__annotations__["return"]
        if entries.setdefault(name, self).function.__code__ != function.__code__:
            raise ValueError(f"two entries are called {name}")

    @functools.cached_property
    def parameters(self) -> Group:
        hints = typing.get_type_hints(self.function, include_extras=True)
        del hints["return"]
        return Group(tuple, tuple(declared(hint, self._sides) for hint in hints.values()))

    @functools.cached_property
    def code(self) -> loading.Code:
        return loading.code_of(self)

    def __call__(self, *arguments: Any) -> Any:
        result = self.code(arguments)
        if result == REFUSED:
            if fault := next(faults(arguments, self.parameters, "argument"), None):
                raise TypeError(f"{self.name}: {fault}")
            result = self.code(laid_out(arguments, self.parameters))
        if type(result) is str:
            raise (IndexError if result == OUT_OF_BOUNDS else TypeError)(f"{self.name}: {result}")
        return bool(result) if self.result is bool else result


class Helper:
    """A function that kernels call. Python may call it too, if it only does arithmetic."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool, is_rough: bool = False) -> None:
        self._function, self._is_inlined, self._is_rough = function, is_inlined, is_rough

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @functools.cached_property
    def dispatcher(self) -> Any:
        from .frontend import dispatcher_of

        return dispatcher_of(self._function, self._is_inlined, self._is_rough)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks this of any global that it does not know."""
        return self.dispatcher._numba_type_


class _Intrinsic:
    def __init__(self, name: str) -> None:
        self._name = name

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from .frontend import intrinsic_type

        return intrinsic_type(self._name)


def entry(function: Function) -> Function:
    """Its annotations declare its signature; see `signatures.py`."""
    name = f"{function.__module__.rpartition('.')[2]}_{function.__name__.lstrip('_')}"
    return cast(Function, Entry(function, name))


def inline(function: Function) -> Function:
    """Compile a helper into its callers."""
    return cast(Function, Helper(function, True))


def routine(function: Function) -> Function:
    """Like `inline`, for a helper that is large enough to stay a call."""
    return cast(Function, Helper(function, False))


def roughly(function: Function) -> Function:
    """Like `routine`, and its floats may be added in any order, so that loops over them become vector code."""
    return cast(Function, Helper(function, False, True))


def intrinsic(name: str) -> Any:
    """The operation of that name in `intrinsics/`."""
    return _Intrinsic(name)
