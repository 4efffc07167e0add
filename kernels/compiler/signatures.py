"""The types that an entry declares by its annotations. Machine code exists for exactly these.

A parameter is an `int`, a `bool`, one of the arrays below, or a tuple or named tuple of such. Arrays are contiguous,
and must be writable unless `ReadOnly` surrounds them or their tuple.
"""

import typing
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray


class Array(NamedTuple):
    dtype: str
    ndim: int = 1
    is_writable: bool = True


class Group(NamedTuple):
    kind: type  # `tuple`, or the class of a named tuple
    fields: "tuple[Declared, ...]"


Declared: TypeAlias = Array | Group | type


class Declaration(Protocol):
    """What the compiler needs of an entry."""

    name: str
    function: Callable[..., Any]
    result: Any  # its annotation: None, int, bool, numpy.uint64 or a tuple of ints

    @property
    def parameters(self) -> Group: ...


_READ_ONLY = "read-only"
_Inner = TypeVar("_Inner")
ReadOnly = Annotated[_Inner, _READ_ONLY]
Int8s = Annotated[NDArray[np.int8], Array("int8")]
Int32s = Annotated[NDArray[np.int32], Array("int32")]
Int64s = Annotated[NDArray[np.int64], Array("int64")]
Bytes = Annotated[NDArray[np.uint8], Array("uint8")]
Singles = Annotated[NDArray[np.float32], Array("float32")]
Floats = Annotated[NDArray[np.float64], Array("float64")]
Hashes = Annotated[NDArray[np.uint64], Array("uint64")]
Flags = Annotated[NDArray[np.bool_], Array("bool")]
Matrix = Annotated[NDArray[np.int64], Array("int64", 2)]


def declared(annotation: Any, sides: int, is_writable: bool = True) -> Declared:
    """A tuple of open length has one item for each of the graph's `sides`."""
    inner = typing.get_args(annotation)
    if typing.get_origin(annotation) is Annotated:
        is_writable &= _READ_ONLY not in inner
        array = next((mark for mark in inner if isinstance(mark, Array)), None)
        return array._replace(is_writable=is_writable) if array else declared(inner[0], sides, is_writable)
    if typing.get_origin(annotation) is tuple:
        items = inner[:1] * sides if inner[-1] is ... else inner
        return Group(tuple, tuple(declared(item, sides, is_writable) for item in items))
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation, include_extras=True).values()
        return Group(annotation, tuple(declared(field, sides, is_writable) for field in fields))
    if annotation not in (int, bool):
        raise TypeError(f"an entry cannot take {annotation}")
    return typing.cast(type, annotation)


def faults(value: object, wanted: Declared, place: str) -> Iterator[str]:
    """Why machine code refuses the value."""
    if isinstance(wanted, Group):
        if not isinstance(value, tuple) or len(value) != len(wanted.fields):
            yield f"{place} must be a tuple of {len(wanted.fields)}"
            return
        names = getattr(wanted.kind, "_fields", range(len(value)))
        for name, item, field in zip(names, value, wanted.fields, strict=True):
            yield from faults(item, field, f"{place}.{name}")
    elif not isinstance(wanted, Array):
        if wanted is int and not (isinstance(value, int | np.integer) and -(2**63) <= value < 2**63):
            yield f"{place} must be an int64; got {value!r}"
    elif not isinstance(value, np.ndarray):
        yield f"{place} must be an array of {wanted.dtype}; got {type(value).__name__}"
    elif (value.dtype, value.ndim) != (np.dtype(wanted.dtype), wanted.ndim):
        yield f"{place} must be a {wanted.ndim}-d array of {wanted.dtype}; got {value.ndim}-d {value.dtype}"
    elif wanted.is_writable and not value.flags.carray:
        yield f"{place} must be writable, contiguous and aligned"


def laid_out(value: Any, wanted: Declared) -> Any:
    """The value, with a copy of each read-only array that is strided or unaligned."""
    if isinstance(wanted, Group):
        return tuple(map(laid_out, value, wanted.fields))
    return np.require(value, requirements=["C", "A"]) if isinstance(wanted, Array) else value
