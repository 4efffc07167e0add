"""A local search in a frame of which any one set will do. Where it succeeds, nothing needs to be proven.

It runs briefly before the frame is searched. While that search lasts, it runs again at ever longer intervals.
"""

from ..bitsets.bits import at, copy, count, ones
from ..compiler.jit import inline, routine
from .moves import FIXED, INSIDE, POOL, START, Need, begin, qualifies, take_step
from .output import emit_counted
from .stack import (
    BOUND_SIZE,
    DEPTH,
    FRAME_LENGTH,
    NEXT_PROBE,
    NODES_PROBED,
    NOTE,
    SEED,
    Node,
    Stack,
    pop,
    scratch_set,
    top,
    top_frame,
    top_words,
)
from .ties import is_probed, mark_probed, one_suffices, question_of

_FEWEST_SWAPS, _FIRST_INTERVAL, _MOST_SWAPS = 8, 128, 20_000


@inline
def wants_probe(stack: Stack, node: Node) -> bool:
    """For a frame that the ties leave free, and that is about to branch."""
    if not one_suffices(stack):
        return False
    stack.state[NODES_PROBED] += 1
    return not is_probed(node) or stack.state[NODES_PROBED] > stack.state[NEXT_PROBE]


@inline
def _push_widest(stack: Stack) -> Node:
    """A copy of the lowest frame that serves the top frame's question. Only the local search may see it."""
    length, depth = stack.state[FRAME_LENGTH], stack.state[DEPTH] - 1
    while depth and stack.frames[(depth - 1) * length + NOTE] == top_frame(stack)[NOTE]:
        depth -= 1
    stack.state[DEPTH] += 1
    copy(top_frame(stack), at(stack.frames, depth * length), length)
    return top(stack, top_words(stack))


@inline
def _start(stack: Stack, node: Node) -> None:
    """From the witness if there is one, and else from all vertices. Those that failed branches excluded may return."""
    question = question_of(node)
    for word in range(node.words):
        pool = start = node.members[word] | node.candidates[word] | node.excluded[word]
        for vertex in ones(pool & ~node.members[word] if stack.state[BOUND_SIZE] else 0, word):
            pool ^= (stack.labels[node.ids[vertex]] < question) << (vertex & 63)
            start ^= (stack.bound_places[node.ids[vertex]] == 0) << (vertex & 63)
        scratch_set(node, FIXED)[word], scratch_set(node, POOL)[word] = node.members[word], pool
        scratch_set(node, START)[word], node.candidates[word] = start, 0


@routine
def probe(stack: Stack, need: Need) -> None:
    """Emit a set for the top frame's question, or leave the frame marked as probed. It overwrites the scratch."""
    state, frame = stack.state, top(stack, top_words(stack))
    note, is_first = frame.head[NOTE], not is_probed(frame)
    if is_first:
        mark_probed(stack, frame)
        state[NODES_PROBED] = 0
    swaps = (
        min(state[NODES_PROBED] >> 1, _MOST_SWAPS)
        + _FEWEST_SWAPS
        + need.size
        - count(frame.members, frame.words)
    )
    state[NEXT_PROBE] = 2 * state[NODES_PROBED] + _FIRST_INTERVAL
    node = _push_widest(stack)
    _start(stack, node)
    begin(node, need.sides)
    size, turn = count(scratch_set(node, INSIDE), node.words), 0
    while size >= 0 and turn < swaps:
        if size == need.size and qualifies(stack, node, need):
            node.head[NOTE] = frame.head[NOTE] = note  # after a first probe, no set has been passed over
            emit_counted(stack, node, scratch_set(node, INSIDE), need.sides)
            break
        size, turn = take_step(node, need, size, turn, at(state, SEED))
    pop(stack)
