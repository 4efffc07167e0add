"""Machine words, raw pointers and bitsets.

A bitset is a pointer to `words` int64 values, with vertex v at bit v % 64 of word v // 64. The words are
signed because Numba turns a mix of signed and unsigned integers into floats. Pointers stand in for
arrays because they cost no reference counts, no index fix-up and far less compile time.
"""

from typing import Any

from ..compiler.jit import inline, intrinsic
from ..compiler.targets import BOUNDS_CHECKED

Pointer = Any
CACHED_VERTICES = 1 << 16  # with more, a graph outgrows the processor's cache, and prefetching pays

# compiler/intrinsics/words.py defines these.
popcount, lowest, highest = intrinsic("popcount"), intrinsic("lowest"), intrinsic("highest")
ones, extract, prefetch = intrinsic("ones"), intrinsic("extract"), intrinsic("prefetch")


@inline
def _checked_at(source: Any, index: int) -> Pointer:
    return source[index:]


# at(source, index) points at an element of an array or a pointer. Under NUMBA_BOUNDSCHECK it is a slice.
at: Any = _checked_at if BOUNDS_CHECKED else intrinsic("raw_at")


@inline
def words_for(vertices: int) -> int:
    return (vertices + 63) >> 6


@inline
def has(bits: Pointer, vertex: int) -> int:
    return (bits[vertex >> 6] >> (vertex & 63)) & 1


@inline
def add(bits: Pointer, vertex: int) -> None:
    bits[vertex >> 6] |= 1 << (vertex & 63)


@inline
def discard(bits: Pointer, vertex: int) -> None:
    bits[vertex >> 6] &= ~(1 << (vertex & 63))


@inline
def count(bits: Pointer, words: int) -> int:
    total = 0
    for word in range(words):
        total += popcount(bits[word])
    return total


@inline
def copy(target: Pointer, source: Pointer, words: int) -> None:
    for word in range(words):
        target[word] = source[word]
