"""The last levels of the layer with k = 1: maximal cliques by Bron and Kerbosch, with Tomita's pivot.

It takes over once the subgraph fits one word and the members nearly have the minimum size. No bound on the size
prunes from there on, and a node is a few words.
"""

from ..bitsets.bits import Pointer, at, lowest, ones, popcount
from ..compiler.jit import inline
from ..search.outsiders import count_outsiders, outsider, shortlist_outsiders
from ..search.scratch import FOUND
from ..search.stack import NODES, Node, Stack, emit, has_room, scratch_set
from .endgame import CANDIDATES, EXCLUDED, MEMBERS, MOST_NODES, Goal, hand_back, own_stack

_BRANCHES, _OUTSIDERS, _LENGTH = range(3, 6)  # the cells of an entry, after its three sets


@inline
def _branches(rows: Pointer, entry: Pointer, outsiders: Pointer) -> int:
    """A maximal clique holds the pivot or a vertex that it misses, so the pivot should miss few candidates."""
    candidates = best = entry[CANDIDATES]
    for place in range(entry[_OUTSIDERS]):
        missed = candidates & ~outsiders[place]
        best = missed if popcount(missed) < popcount(best) else best
    for vertex in ones((candidates | entry[EXCLUDED]) if best else 0, 0):
        missed = candidates & ~rows[vertex]
        best = missed if popcount(missed) < popcount(best) else best
    return best


@inline
def _adjacent_first(outsiders: Pointer, count: int, vertex: int) -> int:
    """Move the outsiders that are adjacent to the vertex to the front, and count them."""
    kept = 0
    for place in range(count):
        bits = outsiders[place]
        outsiders[place], outsiders[kept] = outsiders[kept], bits
        kept += bits >> vertex & 1
    return kept


@inline
def finish_cliques(stack: Stack, node: Node, goal: Goal) -> None:
    """Work off the top frame, which must be settled and have a candidate."""
    rows, entries = node.matrix, own_stack(stack)
    outsiders = outsider(node, 1, count_outsiders(stack, node))
    entries[MEMBERS], entries[CANDIDATES] = node.members[0], node.candidates[0]
    entries[EXCLUDED] = node.excluded[0]
    for member in ones(node.members[0], 0):  # some have joined since the frame was settled
        entries[EXCLUDED] &= rows[member]
    entries[_OUTSIDERS] = shortlist_outsiders(stack, node, goal.plexes, goal.layer, goal.min_size)
    entries[_BRANCHES] = _branches(rows, entries, outsiders)
    depth, nodes = 1, 0
    while depth and nodes < MOST_NODES and has_room(stack):
        entry = at(entries, (depth - 1) * _LENGTH)
        if not entry[_BRANCHES]:
            depth -= 1
            continue
        vertex, child, nodes = lowest(entry[_BRANCHES]), at(entry, _LENGTH), nodes + 1
        child[MEMBERS], child[CANDIDATES] = entry[MEMBERS] | 1 << vertex, entry[CANDIDATES] & rows[vertex]
        child[EXCLUDED], size = entry[EXCLUDED] & rows[vertex], popcount(child[MEMBERS])
        entry[_BRANCHES] ^= 1 << vertex
        entry[CANDIDATES] ^= 1 << vertex
        entry[EXCLUDED] |= 1 << vertex
        if size >= goal.next_size or size + popcount(child[CANDIDATES]) < goal.min_size:
            continue
        if child[CANDIDATES]:
            child[_OUTSIDERS] = _adjacent_first(outsiders, entry[_OUTSIDERS], vertex)
            child[_BRANCHES] = _branches(rows, child, outsiders)
            depth += 1
        elif not child[EXCLUDED] and not _adjacent_first(outsiders, entry[_OUTSIDERS], vertex):
            scratch_set(node, FOUND)[0] = child[MEMBERS]
            emit(stack, node, scratch_set(node, FOUND), size * (size - 1) >> 1, size - 1)
    stack.state[NODES] += nodes
    # An entry with no branch left holds no maximal clique, but only its pivot could tell the real stack so.
    kept = 0
    for place in range(depth):
        for cell in range(_LENGTH):
            entries[kept * _LENGTH + cell] = entries[place * _LENGTH + cell]
        kept += entries[kept * _LENGTH + _BRANCHES] != 0
    hand_back(stack, node, entries, _LENGTH, kept)
