"""The last steps of a quasi-clique that FastQC or Quick+ has found."""

from ..bitsets.bits import Pointer, at, copy, count, ones
from ..bitsets.lanes import least, total, where
from ..bitsets.matrix import keep_neighbors, neighbors_in, side_of
from ..compiler.jit import inline
from .scratch import FITTING
from .stack import Node, Stack, emit, scratch_set


@inline
def can_grow(node: Node, found: Pointer, needed: tuple) -> bool:
    """Whether an excluded vertex makes a quasi-clique of one more vertex. `needed[side][s]` is its degree."""
    words, fitting, sides = node.words, scratch_set(node, FITTING), len(needed)
    size = count(found, words)
    copy(fitting, node.excluded, words)
    for side in range(sides):
        matrix, degree = side_of(node.matrix, words, side), at(needed[side], 0)[size + 1]
        for word in range(words):
            degrees = neighbors_in(matrix, words, found, word)
            fitting[word] &= degrees >= degree
            for member in ones(found[word] & (degrees < degree), word):
                keep_neighbors(matrix, words, fitting, member)
    return count(fitting, words) > 0


@inline
def emit_counted(stack: Stack, node: Node, found: Pointer, sides: int) -> None:
    ends, least_degree = 0, 64 * node.words
    for side in range(sides):
        for word in range(node.words):
            degrees = neighbors_in(side_of(node.matrix, node.words, side), node.words, found, word)
            ends += total(where(found[word], degrees, 0))
            least_degree = min(least_degree, least(where(found[word], degrees, least_degree)))
    emit(stack, node, found, ends >> 1, least_degree)
