"""The explicit stack that makes a search resumable.

A frame is a self-contained subproblem: the chosen members, the candidates that may join them, and the
excluded vertices, whose sets another frame finds. Frames name their subgraph by level. Level 0 is a
root's subgraph, and each further level is the one before, repacked into fewer words.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, add, at, copy, count, discard, ones, popcount, words_for
from ..bitsets.matrix import pack, pack_matrix, side_length, side_of
from ..compiler.jit import inline, routine
from ..compiler.signatures import Bytes, Int32s, Int64s
from .scratch import KEPT, UNPACKED

# The cells of Stack.state. If SPREAD is not 0, new frames are put aside until there are that many.
DEPTH, FRAME_LENGTH, SIDES, CAPACITY, NODES, FOUND_SETS, FOUND_VERTICES, SPREAD = range(8)
# The kernel pauses at PAUSE_AT found vertices. The other cells serve outsiders.py and ties.py.
PAUSE_AT, OUTSIDER_ROOM, BOUND_SIZE, HOLDER_WORDS, COVERS, HORIZON, LAST_NOTE = range(8, 15)
# The cells of probing.py, the accounts of throttle.py, and in a survey the visits for each root and for this one.
SEED, NODES_PROBED, NEXT_PROBE, DOMINANCE_CREDIT, COLOURING_CREDIT = range(15, 20)
SURVEY_VISITS, VISITS_LEFT, STATE_LENGTH = range(20, 23)
DISJOINT = 2  # as the value of COVERS: a covered vertex is in no further set
# The head of a frame. TAG and NOTE belong to the kernel. The three bitsets follow.
LEVEL, TAG, NOTE, HEAD = range(4)
# A row of Stack.levels.
WORDS, MATRIX_START, IDS_START, OUTSIDERS, LEVEL_LENGTH = range(5)

FOUND_ROOM = 1 << 17  # vertices of results, past which a kernel always pauses
SPARE_CELLS = 2560  # past the frames that one visit may push, for a kernel's own use
_EXCLUDED_KEPT = 8  # a repack makes room for this many excluded vertices, which are there only to prune


class Stack(NamedTuple):
    """Arrays when Python holds it, pointers inside a kernel."""

    state: Int64s
    frames: Int64s
    levels: Int64s
    matrices: Int64s
    ids: Int32s  # the graph's vertex behind each subgraph vertex
    sets: Int64s  # scratch bitsets
    counts: Int32s  # scratch: an int32 per vertex
    found_vertices: Int32s
    found_records: Int64s  # size, edges and least degree of each set
    labels: Int32s  # each vertex's rank in label order, if ties are broken
    bound: Int32s  # the last set that is wanted, in label order
    bound_places: Int32s  # for each vertex, 1 + its place in the bound, or 0
    holders: Int64s  # for each vertex, a bitset of the larger results that hold it
    uncovered: (
        Bytes  # if COVERS is set, the vertices for which a set is still wanted; in a survey, those not met
    )


class Node(NamedTuple):
    """The top frame and its subgraph."""

    words: int
    head: Pointer
    members: Pointer
    candidates: Pointer
    excluded: Pointer
    matrix: Pointer
    ids: Pointer
    sets: Pointer
    counts: Pointer


@inline
def with_pointers(stack: Stack) -> Stack:
    return Stack(
        at(stack.state, 0),
        at(stack.frames, 0),
        at(stack.levels, 0),
        at(stack.matrices, 0),
        at(stack.ids, 0),
        at(stack.sets, 0),
        at(stack.counts, 0),
        at(stack.found_vertices, 0),
        at(stack.found_records, 0),
        at(stack.labels, 0),
        at(stack.bound, 0),
        at(stack.bound_places, 0),
        at(stack.holders, 0),
        at(stack.uncovered, 0),
    )


@inline
def top_frame(stack: Stack) -> Pointer:
    return at(stack.frames, (stack.state[DEPTH] - 1) * stack.state[FRAME_LENGTH])


@inline
def top_words(stack: Stack) -> int:
    return stack.levels[top_frame(stack)[LEVEL] * LEVEL_LENGTH + WORDS]


@inline
def top(stack: Stack, words: int) -> Node:
    """The caller passes the word count, so that a constant one unrolls every loop over words."""
    head = top_frame(stack)
    level = at(stack.levels, head[LEVEL] * LEVEL_LENGTH)
    return Node(
        words,
        head,
        at(head, HEAD),
        at(head, HEAD + words),
        at(head, HEAD + 2 * words),
        at(stack.matrices, level[MATRIX_START]),
        at(stack.ids, level[IDS_START]),
        stack.sets,
        stack.counts,
    )


@inline
def scratch_set(node: Node, number: int) -> Pointer:
    return at(node.sets, number * node.words)


@inline
def scratch_counts(node: Node, number: int) -> Pointer:
    return at(node.counts, number * 64 * node.words)


@inline
def has_room(stack: Stack) -> bool:
    return stack.state[FOUND_VERTICES] < stack.state[PAUSE_AT]


@inline
def level_length(words: int, sides: int, outsiders: int) -> int:
    """The cells of a level's matrix and outsiders, in whole cache lines."""
    return sides * (side_length(words) + outsiders * words) + 7 & -8


@inline
def pop(stack: Stack) -> None:
    stack.state[DEPTH] -= 1


@inline
def push_copy(stack: Stack, node: Node) -> Node:
    stack.state[DEPTH] += 1
    copy(top_frame(stack), node.head, HEAD + 3 * node.words)
    return top(stack, node.words)


@inline
def branch(stack: Stack, node: Node, vertex: int) -> None:
    """Replace the top frame by one without `vertex` and, above it, one with it."""
    discard(node.candidates, vertex)
    add(push_copy(stack, node).members, vertex)
    add(node.excluded, vertex)


@inline
def keep_on_top(stack: Stack, depth: int) -> None:
    """Swap the frame that was on top at `depth` with the one that is now. Levels must still ascend."""
    old, new = at(stack.frames, (depth - 1) * stack.state[FRAME_LENGTH]), top_frame(stack)
    for cell in range(stack.state[FRAME_LENGTH] if old[LEVEL] == new[LEVEL] else 0):
        old[cell], new[cell] = new[cell], old[cell]


@inline
def emit(stack: Stack, node: Node, found: Pointer, edges: int, least_degree: int) -> None:
    state = stack.state
    start = end = state[FOUND_VERTICES]
    for word in range(node.words):
        for vertex in ones(found[word], word):
            stack.found_vertices[end] = node.ids[vertex]
            end += 1
    for place in range(start, end if state[COVERS] else start):
        stack.uncovered[stack.found_vertices[place]] = 0
    record = at(stack.found_records, 3 * state[FOUND_SETS])
    record[0], record[1], record[2] = end - start, edges, least_degree
    state[FOUND_SETS] += 1
    state[FOUND_VERTICES], state[LAST_NOTE] = end, node.head[NOTE]


@routine
def give_up_frames(stack: Stack) -> None:
    """In a survey: empty the stack and the found sets, and note that their vertices may be in a set."""
    for place in range(stack.state[FOUND_VERTICES]):
        stack.uncovered[stack.found_vertices[place]] = 0
    stack.state[FOUND_SETS] = stack.state[FOUND_VERTICES] = 0
    while stack.state[DEPTH]:
        node = top(stack, top_words(stack))
        for word in range(node.words):
            for vertex in ones(node.members[word] | node.candidates[word], word):
                stack.uncovered[node.ids[vertex]] = 0
        pop(stack)


@inline
def packed_words(node: Node, size: int) -> int:
    """The words that a node with `size` members and candidates takes once repacked."""
    return words_for(size + min(count(node.excluded, node.words), _EXCLUDED_KEPT))


@inline
def worth_repacking(node: Node, size: int) -> bool:
    # The ratio also bounds the memory of all levels together.
    return node.words > 1 and 4 * packed_words(node, size) <= 3 * node.words


@routine
def repack(stack: Stack) -> None:
    """Move the top frame to a new level that holds only its own vertices."""
    words = top_words(stack)
    node = top(stack, words)
    kept, old = scratch_set(node, KEPT), scratch_set(node, UNPACKED)
    size = count(node.members, 2 * words)
    new_words = packed_words(node, size)
    spare = 64 * new_words - size
    for word in range(words):
        kept[word] = node.members[word] | node.candidates[word]
        if popcount(node.excluded[word]) <= spare:
            spare -= popcount(node.excluded[word])
            kept[word] |= node.excluded[word]
        else:
            for vertex in ones(node.excluded[word], word):
                if spare:
                    spare -= 1
                    add(kept, vertex)

    level = at(stack.levels, node.head[LEVEL] * LEVEL_LENGTH)
    level[LEVEL_LENGTH + WORDS] = new_words
    level[LEVEL_LENGTH + MATRIX_START] = level[MATRIX_START] + level_length(
        words, stack.state[SIDES], level[OUTSIDERS]
    )
    level[LEVEL_LENGTH + OUTSIDERS] = 0
    level[LEVEL_LENGTH + IDS_START] = level[IDS_START] + 64 * words
    node.head[LEVEL] += 1
    new = top(stack, new_words)

    for side in range(stack.state[SIDES]):
        target = side_of(new.matrix, new_words, side)
        pack_matrix(side_of(node.matrix, words, side), words, kept, target, new_words)
    packed = 0
    for word in range(words):
        for vertex in ones(kept[word], word):
            new.ids[packed] = node.ids[vertex]
            packed += 1
    copy(old, node.members, 3 * words)
    for bitset in range(3):
        pack(at(old, bitset * words), 1, kept, words, at(new.members, bitset * new_words), 1)
