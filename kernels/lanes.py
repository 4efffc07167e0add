"""One int32 per vertex of a bitset word, as a single value.

Lanes add and subtract like numbers, and comparing them gives a bitset word. So a pruning rule tests 64
vertices at once: `candidates[word] &= degrees >= needed`. They are plain LLVM vectors, which become
AVX-512, AVX2, NEON or scalar code, whichever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .bits import WORD, address, call_llvm
from .cache import BOUNDS_CHECKED

Lanes = Any
_LANE = ir.IntType(32)
_LANES = ir.VectorType(_LANE, 64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)
_WORDS = ir.VectorType(WORD, 64)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("gthinker_lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LANES)


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, 64), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, value, _LANE(0)), empty, _LANES(None))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return value if kind == _lanes else _broadcast(builder, context.cast(builder, value, kind, types.int32))


def _define(symbol: Any, result: Any, build: Callable[[Any, Any, Any], Any]) -> None:
    """Make a binary operation work on lanes, with lanes or an integer on its right."""

    @type_callable(symbol)
    def _type(_: Any) -> Any:
        return lambda left, right: result if left == _lanes else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, _LanesType, types.Integer)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, arguments[0], _as_lanes(context, builder, signature.args[1], arguments[1]))


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.bitcast(builder.icmp_signed(sign, left, right), WORD)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller value in each lane. Only compiled code can call it."""
    raise NotImplementedError


_define(operator.add, _lanes, lambda builder, left, right: builder.add(left, right))
_define(operator.sub, _lanes, lambda builder, left, right: builder.sub(left, right))
_define(operator.mul, _lanes, lambda builder, left, right: builder.mul(left, right))
_define(
    minimum, _lanes, lambda builder, left, right: call_llvm(builder, "llvm.smin.v64i32", _LANES, left, right)
)
for _symbol, _sign in (
    (operator.lt, "<"),
    (operator.le, "<="),
    (operator.gt, ">"),
    (operator.ge, ">="),
    (operator.eq, "=="),
):
    _define(_symbol, types.int64, _comparison(_sign))


def _vector_at(context: Any, builder: Any, kind: Any, source: Any, start: Any, vector: Any) -> Any:
    if BOUNDS_CHECKED:
        length = context.make_array(kind)(context, builder, source).nitems
        cgutils.do_boundscheck(context, builder, builder.add(start, WORD(63)), length)
    return builder.bitcast(address(context, builder, kind, source, start), vector.as_pointer())


@intrinsic
def load(_: Any, values: Any, word: Any) -> Any:
    """The lanes of one word, from an int32 per vertex."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.shl(arguments[1], WORD(6))
        return builder.load(_vector_at(context, builder, values, arguments[0], start, _LANES), align=4)

    return _lanes(values, types.int64), generate


@intrinsic
def store(_: Any, values: Any, word: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = _vector_at(
            context, builder, values, arguments[0], builder.shl(arguments[1], WORD(6)), _LANES
        )
        builder.store(_as_lanes(context, builder, lanes, arguments[2]), target, align=4)

    return types.void(values, types.int64, lanes), generate


@intrinsic
def popcounts(_: Any, rows: Any, start: Any, mask: Any) -> Any:
    """Lane i counts the bits that `rows[start + i]` shares with `mask`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.load(_vector_at(context, builder, rows, arguments[0], arguments[1], _WORDS), align=8)
        shared = builder.and_(block, _broadcast(builder, arguments[2]))
        return builder.trunc(call_llvm(builder, "llvm.ctpop.v64i64", _WORDS, shared), _LANES)

    return _lanes(rows, types.int64, types.int64), generate


@intrinsic
def where(_: Any, bits: Any, inside: Any, outside: Any) -> Any:
    """`inside` in the lanes whose bit is set and `outside` in the rest. Each is lanes or an integer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(
            builder.bitcast(arguments[0], _FLAGS),
            _as_lanes(context, builder, inside, arguments[1]),
            _as_lanes(context, builder, outside, arguments[2]),
        )

    return _lanes(types.int64, inside, outside), generate


def _reduction(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(call_llvm(builder, f"llvm.vector.reduce.{name}.v64i32", _LANE, *arguments), WORD)

    return intrinsic(lambda _, lanes: (types.int64(_lanes), generate))


least = _reduction("smin")
greatest = _reduction("smax")
total = _reduction("add")
