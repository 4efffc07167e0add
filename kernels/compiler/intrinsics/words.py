"""The operations on machine words and raw pointers."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WORD = ir.IntType(64)


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def address(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    """The LLVM address of element `index` of an array or a pointer."""
    if isinstance(kind, types.Array):
        value = context.make_array(kind)(context, builder, value).data
    return builder.gep(value, [index], inbounds=True)


@intrinsic
def raw_at(_: Any, source: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return address(context, builder, source, *arguments)

    return types.CPointer(source.dtype)(source, types.int64), generate


@intrinsic
def prefetch(_: Any, source: Any, index: Any) -> Any:
    """Start loading an element into the cache. The index may lie outside the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = builder.gep(address(context, builder, source, arguments[0], WORD(0)), [arguments[1]])
        read, keep, data = map(ir.IntType(32), (0, 3, 1))
        byte = builder.bitcast(element, cgutils.voidptr_t)
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), byte, read, keep, data)
        return context.get_dummy_value()

    return types.void(source, types.int64), generate


def _trailing_zeros(builder: Any, word: Any) -> Any:
    return call_llvm(builder, "llvm.cttz.i64", WORD, word, cgutils.false_bit)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, words: builder.ctpop(words[0])


@intrinsic
def lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.int64), lambda _c, builder, _s, words: _trailing_zeros(builder, words[0])


@intrinsic
def highest(_: Any, word: Any) -> Any:
    """The position of the highest set bit."""

    def generate(_c: Any, builder: Any, _s: Any, words: Any) -> Any:
        return builder.sub(WORD(63), call_llvm(builder, "llvm.ctlz.i64", WORD, words[0], cgutils.false_bit))

    return types.int64(types.int64), generate


def ones(bits: int, word: int) -> Iterator[int]:
    """The vertices that `bits`, as word number `word` of a bitset, holds."""
    return (64 * word + position for position in range(64) if bits >> position & 1)


class _Ones(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("gthinker_ones", types.int64)


@register_model(_Ones)
class _OnesModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, [("rest", types.EphemeralPointer(types.int64)), ("base", types.int64)]
        )


@type_callable(ones)
def _type_ones(_: Any) -> Any:
    return lambda bits, word: _Ones()(types.int64, types.int64)


@lower_builtin(ones, types.int64, types.int64)
def _start_ones(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    state = context.make_helper(builder, signature.return_type)
    state.rest = cgutils.alloca_once_value(builder, arguments[0])
    state.base = builder.shl(arguments[1], WORD(6))
    return state._getvalue()


@lower_builtin("iternext", _Ones)
@iternext_impl(RefType.UNTRACKED)
def _next_one(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    state = context.make_helper(builder, signature.args[0], arguments[0])
    rest = builder.load(state.rest)
    result.set_valid(builder.icmp_unsigned("!=", rest, WORD(0)))
    result.yield_(builder.add(state.base, _trailing_zeros(builder, rest)))
    builder.store(builder.and_(rest, builder.sub(rest, WORD(1))), state.rest)


@intrinsic
def extract(_: Any, bits: Any, mask: Any) -> Any:
    """Pack the bits under the mask into the low end of a word. The back end has a body for each processor."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call_llvm(builder, "gthinker_extract", WORD, *arguments)

    return types.int64(types.int64, types.int64), generate
