"""The operations on lanes: vectors with an int32 or a byte for each of the 64 vertices of a word."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..targets import BOUNDS_CHECKED
from .words import WORD, address, call_llvm

Lanes = Any
_LANE = ir.IntType(32)
_LANES = ir.VectorType(_LANE, 64)
_BYTES = ir.VectorType(ir.IntType(8), 64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)
_WORDS = ir.VectorType(WORD, 64)
_BLOCK = 8  # words


class _LanesType(types.Type):
    def __init__(self, lane: Any) -> None:
        super().__init__(f"gthinker_lanes_{lane}")
        self.lane = lane


_lanes, _bytes = _LanesType(types.int32), _LanesType(types.int8)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LANES if kind == _lanes else _BYTES)


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, 64), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, value, _LANE(0)), empty, _LANES(None))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any, wanted: Any = _lanes) -> Any:
    return value if kind == wanted else _broadcast(builder, context.cast(builder, value, kind, wanted.lane))


def _define(symbol: Any, build: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    """Make a binary operation work on lanes, with lanes or an integer on its right."""

    @type_callable(symbol)
    def _type(_: Any) -> Any:
        return lambda left, right: result or left if isinstance(left, _LanesType) else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, _LanesType, types.Integer)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = signature.args
        return build(builder, arguments[0], _as_lanes(context, builder, right, arguments[1], left))


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.bitcast(builder.icmp_signed(sign, left, right), WORD)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller value in each lane. Only compiled code can call it."""
    raise NotImplementedError


_define(operator.add, lambda builder, left, right: builder.add(left, right))
_define(operator.sub, lambda builder, left, right: builder.sub(left, right))
_define(operator.mul, lambda builder, left, right: builder.mul(left, right))
_define(minimum, lambda builder, left, right: call_llvm(builder, "llvm.smin.v64i32", _LANES, left, right))
for _symbol, _sign in (
    (operator.lt, "<"),
    (operator.le, "<="),
    (operator.gt, ">"),
    (operator.ge, ">="),
    (operator.eq, "=="),
):
    _define(_symbol, _comparison(_sign), types.int64)


def _vector_at(context: Any, builder: Any, kind: Any, source: Any, start: Any, vector: Any) -> Any:
    if BOUNDS_CHECKED:
        length = context.make_array(kind)(context, builder, source).nitems
        last = vector.count * vector.element.width // kind.dtype.bitwidth - 1
        cgutils.do_boundscheck(context, builder, builder.add(start, WORD(last)), length)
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
def load_bytes(_: Any, words: Any, start: Any) -> Any:
    """Byte lanes from a block of words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_vector_at(context, builder, words, arguments[0], arguments[1], _BYTES), align=8)

    return _bytes(words, types.int64), generate


@intrinsic
def store_bytes(_: Any, words: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = arguments[2] if lanes == _bytes else builder.trunc(arguments[2], _BYTES)
        builder.store(value, _vector_at(context, builder, words, arguments[0], arguments[1], _BYTES), align=8)

    return types.void(words, types.int64, lanes), generate


@intrinsic
def shared_in_block(_: Any, left: Any, right: Any, start: Any) -> Any:
    """The bits that two bitsets share in a block of words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.VectorType(WORD, _BLOCK)
        sides = (_vector_at(context, builder, left, each, arguments[2], block) for each in arguments[:2])
        shared = builder.and_(*(builder.load(side, align=8) for side in sides))
        counts = call_llvm(builder, f"llvm.ctpop.v{_BLOCK}i64", block, shared)
        return call_llvm(builder, f"llvm.vector.reduce.add.v{_BLOCK}i64", WORD, counts)

    return types.int64(left, right, types.int64), generate


@intrinsic
def where(_: Any, bits: Any, inside: Any, outside: Any) -> Any:
    """`inside` in the lanes whose bit is set and `outside` in the rest. Each is lanes or an integer."""
    kind = _bytes if inside == _bytes else _lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(
            builder.bitcast(arguments[0], _FLAGS),
            _as_lanes(context, builder, inside, arguments[1], kind),
            _as_lanes(context, builder, outside, arguments[2], kind),
        )

    return kind(types.int64, inside, outside), generate


def _reduction(name: str) -> Any:
    """A total of bytes takes them as unsigned."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = builder.zext(arguments[0], _LANES) if name == "add" else arguments[0]
        lane = lanes.type.element
        return builder.sext(call_llvm(builder, f"llvm.vector.reduce.{name}.v64{lane}", lane, lanes), WORD)

    return intrinsic(lambda _, lanes: (types.int64(lanes), generate))


least = _reduction("smin")
greatest = _reduction("smax")
total = _reduction("add")
