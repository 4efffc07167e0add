"""The C function around an entry. It checks and unpacks the arguments, drops the GIL, and packs the result.

It uses only Python's stable interface, and reads arrays by the buffer protocol.
"""

import typing
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, types

from .signatures import Array, Declaration, Declared, Group
from .targets import OUT_OF_BOUNDS, PYTHON_FUNCTIONS, REFUSED, symbol_of

_BYTE, _INT, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER = _BYTE.as_pointer()
# Py_buffer, and the fields of it that are read.
_VIEW = ir.LiteralStructType(
    [_POINTER] * 2 + [_WORD] * 2 + [_INT] * 2 + [_POINTER, *[_WORD.as_pointer()] * 4]
)
_DATA, _ITEM_BYTES, _DIMENSIONS, _FORMAT, _SHAPE = 0, 3, 5, 6, 7
_WRITABLE, _CONTIGUOUS_WITH_FORMAT = 0x01, 0x3C
_LETTERS = {"f": "fd", "i": "bhilq", "u": "BHILQ", "b": "?"}  # of the formats of each kind of item


def numba_type(declared: Declared) -> Any:
    if isinstance(declared, Array):
        item = from_dtype(np.dtype(declared.dtype))
        return types.Array(item, declared.ndim, "C", readonly=not declared.is_writable)
    if isinstance(declared, Group):
        return types.BaseTuple.from_types(tuple(map(numba_type, declared.fields)), declared.kind)
    return types.boolean if declared is bool else types.int64


class _Wrapper:
    def __init__(self, context: Any, function: ir.Function) -> None:
        self._context, self._table = context, function.args[0]
        self.builder = builder = ir.IRBuilder(function.append_basic_block())
        self._view, self._refusal = builder.alloca(_VIEW), function.append_basic_block()
        with builder.goto_block(self._refusal):
            self.call("PyErr_Clear", ir.VoidType())
            self.give("s", self.text(REFUSED))

    def call(self, name: str, result: Any, *arguments: Any, fixed: int | None = None) -> Any:
        """A function of Python's. If it is variadic, `fixed` counts its named parameters."""
        builder = self.builder
        kind = ir.FunctionType(result, [each.type for each in arguments[:fixed]], var_arg=fixed is not None)
        address = builder.load(builder.gep(self._table, [_WORD(PYTHON_FUNCTIONS.index(name))]))
        return builder.call(builder.bitcast(address, kind.as_pointer()), arguments)

    def text(self, text: str) -> Any:
        return self._context.insert_const_string(self.builder.module, text)

    def give(self, pattern: str, *values: Any) -> None:
        self.builder.ret(self.call("Py_BuildValue", _POINTER, self.text(pattern), *values, fixed=1))

    def unpack(self, value: Any, declared: Declared) -> Any:
        if isinstance(declared, Array):
            return self._array(value, declared)
        if isinstance(declared, Group):
            return self._context.make_tuple(self.builder, numba_type(declared), self.items(value, declared))
        if declared is bool:
            number = self.call("PyObject_IsTrue", _INT, value)
        else:
            number = self.call("PyLong_AsLongLong", _WORD, value)
        self._require(cgutils.is_null(self.builder, self.call("PyErr_Occurred", _POINTER)))
        return cgutils.is_not_null(self.builder, number) if declared is bool else number

    def items(self, value: Any, declared: Group) -> list[Any]:
        self._require(self._equals(self.call("PyTuple_Size", _WORD, value), len(declared.fields)))
        return [
            self.unpack(self.call("PyTuple_GetItem", _POINTER, value, _WORD(place)), field)
            for place, field in enumerate(declared.fields)
        ]

    def _array(self, value: Any, declared: Array) -> Any:
        """The caller's tuple keeps the array alive, so its view is released at once."""
        builder, context, dtype = self.builder, self._context, np.dtype(declared.dtype)
        flags = _INT(_CONTIGUOUS_WITH_FORMAT | _WRITABLE * declared.is_writable)
        self._require(self._equals(self.call("PyObject_GetBuffer", _INT, value, self._view, flags), 0))

        def field(number: int) -> Any:
            return builder.load(cgutils.gep_inbounds(builder, self._view, 0, number))

        # The format of an unaligned or byte-swapped array starts with a sign, not with the letter.
        letter, fits = builder.load(field(_FORMAT)), cgutils.false_bit
        for allowed in _LETTERS[dtype.kind]:
            fits = builder.or_(fits, self._equals(letter, ord(allowed)))
        fits = builder.and_(fits, self._equals(field(_ITEM_BYTES), dtype.itemsize))
        fits = builder.and_(fits, self._equals(field(_DIMENSIONS), declared.ndim))
        with builder.if_then(builder.not_(fits), likely=False):
            self.call("PyBuffer_Release", ir.VoidType(), self._view)
            builder.branch(self._refusal)
        shape = [builder.load(builder.gep(field(_SHAPE), [_WORD(axis)])) for axis in range(declared.ndim)]
        strides = [_WORD(dtype.itemsize)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(numba_type(declared))(context, builder)
        data = builder.bitcast(field(_DATA), array.data.type)
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        self.call("PyBuffer_Release", ir.VoidType(), self._view)
        return array._getvalue()

    def _equals(self, value: Any, number: int) -> Any:
        return self.builder.icmp_signed("==", value, value.type(number))

    def _require(self, condition: Any) -> None:
        self.builder.cbranch(condition, rest := self.builder.append_basic_block(), self._refusal)
        self.builder.position_at_end(rest)


def wrapper_of(entry: Declaration, compiled: Any) -> ir.Module:
    """`compiled` is what Numba made of the entry."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(entry.name)
    function = ir.Function(
        module, ir.FunctionType(_POINTER, [_POINTER.as_pointer(), _POINTER]), symbol_of(entry.name)
    )
    wrapper = _Wrapper(context, function)
    builder, arguments = wrapper.builder, wrapper.items(function.args[1], entry.parameters)
    thread = wrapper.call("PyEval_SaveThread", _POINTER)
    kernel = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        builder, kernel, signature.return_type, signature.args, arguments, attrs=("noinline",)
    )
    wrapper.call("PyEval_RestoreThread", ir.VoidType(), thread)
    with builder.if_then(status.is_error, likely=False):
        wrapper.give("s", wrapper.text(OUT_OF_BOUNDS))  # a kernel raises nothing else
    if entry.result is None:
        wrapper.give("")
    elif length := len(typing.get_args(entry.result)):
        wrapper.give("L" * length, *cgutils.unpack_tuple(builder, result, length))
    else:
        number = context.cast(builder, result, signature.return_type, types.int64)
        wrapper.give("K" if entry.result is np.uint64 else "L", number)
    return module
