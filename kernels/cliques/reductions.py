"""What a dense subgraph gives away through its complement, in which a clique is an independent set."""

from ..bitsets.bits import add, count, discard, has, ones
from ..bitsets.matrix import neighbors_in, row
from ..compiler.jit import inline
from ..search.scratch import WEAKER
from ..search.stack import Node, Stack, scratch_set
from ..search.ties import expendable


@inline
def settle_degrees(node: Node, size: int) -> bool:
    """Drop the candidates with too few neighbours, and take those that miss none. False if too few are left."""
    words, candidates = node.words, node.candidates
    while True:
        lacking, left, dropped = size - count(node.members, words), count(candidates, words), 0
        if left < lacking:
            return False
        for word in range(words):
            if candidates[word]:
                degrees = neighbors_in(node.matrix, words, candidates, word)
                weak, sure = (
                    candidates[word] & (degrees < lacking - 1),
                    candidates[word] & (degrees >= left - 1),
                )
                node.members[word] |= sure
                candidates[word] &= ~(weak | sure)
                dropped |= weak
                lacking, left = size - count(node.members, words), count(candidates, words)
        if not dropped:
            return left >= lacking


@inline
def drop_dominated(stack: Stack, node: Node) -> int:
    """A candidate takes the place of any non-neighbour that misses all that it misses. Gives how many went."""
    words, candidates, weaker, dropped = node.words, node.candidates, scratch_set(node, WEAKER), 0
    for own in range(words - 1, -1, -1):
        for vertex in ones(candidates[own], own):
            if not has(candidates, vertex):
                continue
            discard(candidates, vertex)
            left = 0
            for word in range(words):
                weaker[word] = candidates[word] & ~row(node.matrix, words, vertex, word)
                left |= weaker[word]
            for word in range(words):
                for other in ones(
                    candidates[word] & ~row(node.matrix, words, vertex, word) if left else 0, word
                ):
                    left = 0
                    for each in range(words):
                        weaker[each] &= ~row(node.matrix, words, other, each)
                        left |= weaker[each]
                    if not left:
                        break
            for word in range(words if left else 0):
                weaker[word] = expendable(stack, node, word, weaker[word])
                candidates[word] &= ~weaker[word]
            dropped += count(weaker, words) if left else 0
            add(candidates, vertex)
    return dropped
