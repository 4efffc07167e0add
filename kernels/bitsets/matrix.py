"""The adjacency bit matrix of a subgraph.

It is stored word-major: word w of every vertex's row lies side by side. Counting each vertex's
neighbours in a set is then a run of vector popcounts, cheap enough to repeat at every search node, so
a stack frame needs no counters of its own. A directed subgraph has two sides, one matrix after the
other: the rows of side 0 hold out-neighbours and those of side 1 in-neighbours.
"""

from ..compiler.jit import inline
from .bits import Pointer, at, extract, lowest, ones, popcount
from .lanes import Lanes, least, load, popcounts, where

_BEYOND = 2**31 - 1


@inline
def pitch(words: int) -> int:
    """The distance between two words of a row. The padding keeps them out of one cache set."""
    return 64 * words + 8


@inline
def side_length(words: int) -> int:
    return words * pitch(words)


@inline
def side_of(matrix: Pointer, words: int, side: int) -> Pointer:
    return at(matrix, side * side_length(words))


@inline
def row(matrix: Pointer, words: int, vertex: int, word: int) -> int:
    """One word of the neighbours of a vertex."""
    return matrix[word * pitch(words) + vertex]


@inline
def link(matrix: Pointer, words: int, vertex: int, neighbor: int) -> None:
    matrix[(neighbor >> 6) * pitch(words) + vertex] |= 1 << (neighbor & 63)


@inline
def neighbors_in(matrix: Pointer, words: int, bits: Pointer, word: int) -> Lanes:
    """For each vertex of `word`, its number of neighbours in a set."""
    counts = popcounts(matrix, 64 * word, bits[0])
    for other in range(1, words):
        if words <= 2 or bits[other]:
            counts = counts + popcounts(matrix, other * pitch(words) + 64 * word, bits[other])
    return counts


@inline
def missed_in(matrix: Pointer, words: int, bits: Pointer, vertex: int) -> int:
    """How many vertices of a set are not neighbours of `vertex`."""
    missed = 0
    for word in range(words):
        missed += popcount(bits[word] & ~row(matrix, words, vertex, word))
    return missed


@inline
def keep_neighbors(matrix: Pointer, words: int, bits: Pointer, vertex: int) -> None:
    for word in range(words):
        bits[word] &= row(matrix, words, vertex, word)


@inline
def argmin(values: Pointer, bits: Pointer, words: int) -> int:
    """The first vertex of a set with the least value, or -1 if the set is empty."""
    best, best_value = -1, _BEYOND
    for word in range(words):
        if bits[word]:
            lanes = where(bits[word], load(values, word), _BEYOND)
            value = least(lanes)
            if value < best_value:
                best, best_value = 64 * word + lowest(lanes == value), value
    return best


@inline
def nth_least(values: Pointer, bits: Pointer, words: int, rank: int, high: int) -> int:
    """The `rank`-th least value in a set, counted from 1. The values lie from 0 to `high`."""
    low = 0
    while low < high:
        middle, below = (low + high) >> 1, 0
        for word in range(words):
            below += popcount(bits[word] & (load(values, word) <= middle))
        low, high = (low, middle) if below >= rank else (middle + 1, high)
    return low


@inline
def pack(source: Pointer, source_step: int, kept: Pointer, words: int, target: Pointer, step: int) -> None:
    """Write the bits of `source` at the kept vertices side by side. The steps lie between two words."""
    filled = pending = written = 0
    for word in range(words):
        bits, width = extract(source[word * source_step], kept[word]), popcount(kept[word])
        pending |= bits << filled
        if filled + width >= 64:
            target[written * step] = pending
            written += 1
            pending = extract(bits, -2 << (63 - filled))
        filled = (filled + width) & 63
    if filled:
        target[written * step] = pending


@inline
def pack_matrix(matrix: Pointer, words: int, kept: Pointer, target: Pointer, target_words: int) -> None:
    """Write the matrix that the kept vertices induce."""
    for index in range(side_length(target_words)):
        target[index] = 0
    packed = 0
    for word in range(words):
        for vertex in ones(kept[word], word):
            pack(at(matrix, vertex), pitch(words), kept, words, at(target, packed), pitch(target_words))
            packed += 1
