"""The bound for large k: a weighted sum of the members' slack, and a probe of each vertex against it.

Give each member a weight. A candidate then costs the weights of the members that miss it, and the candidates
that join cost at most the weighted slack. The cheapest ones form the *draft*, and what they leave of the slack
is *spare*. Any weights give a true bound, and the fitting only looks for a strong one.

A vertex that misses too many of the members and the draft needs its neighbours swapped in and its non-neighbours
swapped out. If the cheapest such swaps cost more than is spare, the vertex is in no set.
"""

from ..bitsets.bits import Pointer, count, highest, ones, popcount
from ..bitsets.lanes import greatest, load, load_bytes, minimum, store, store_bytes, total, where
from ..bitsets.matrix import neighbors_in, nth_least, row
from ..compiler.jit import inline, routine
from ..search.scratch import UNPACKED
from ..search.stack import Node, Stack, scratch_counts, scratch_set, top, top_words
from .sides import (
    BUCKETS,
    COST,
    DEAD,
    GREW,
    GROUP,
    SHRUNK,
    SORTED,
    STABLE,
    URGENCY,
    LayerRules,
    Side,
    view,
)

_ONE = 1 << 10  # a candidate that is sure to join
_MOST_WEIGHT = 1 << 23  # in all, so that no sum of costs overflows a lane
_DAMPING = 4  # as if that many more candidates could move; from 2 to 12 all do about as well
_TIE = _ONE // 13  # the urgency per missing neighbour of a vertex at the edge of the draft
_MOST_SWAPS = 126  # they are counted in bytes
_DRAFT = GROUP


@inline
def _shares(node: Node, side: Side, member: int, level: int) -> tuple[int, int, int, int]:
    """How much of the candidates joins, in all and of those that the member misses; and how many of each can move."""
    joining = missed = where(0, 0, 0)
    movable, movable_missed = 2 * _DAMPING, _DAMPING
    for word in range(node.words):
        share = where(-1, level, 0) - load(scratch_counts(node, COST), word)
        joins, apart = node.candidates[word] & (share >= 0), ~row(side.matrix, node.words, member, word)
        moves = joins & (share <= _ONE)
        share = where(joins, minimum(share, _ONE), 0)
        joining, missed = joining + share, missed + where(apart, share, 0)
        movable, movable_missed = movable + popcount(moves), movable_missed + popcount(moves & apart)
    return total(joining), total(missed), movable, movable_missed


@inline
def _fit(node: Node, rules: LayerRules, size: int, picks: int) -> tuple[int, int]:
    """Leave each candidate's cost in COST, and give the weighted slack and the sum of the weights.

    A candidate joins by the share `level - cost`, cut to lie from 0 to 1. Each member in turn moves its weight and
    the level, until `picks` candidates join in all and it misses no more of them than it can afford.
    """
    words, candidates, cost = node.words, node.candidates, scratch_counts(node, COST)
    for word in range(words):
        store(cost, word, 0)
    level, slack, weights = _ONE * picks // count(candidates, words), 0, 0
    for number in range(len(rules.plexes)):
        side = view(node, rules, number)
        for own in range(words):
            for member in ones(node.members[own] & (load(side.degree, own) < size - side.plex), own):
                joining, missed, movable, movable_missed = _shares(node, side, member, level)
                short, over = _ONE * picks - joining, missed - _ONE * side.slack[member]
                step = (short + over) // (movable - movable_missed) + over // movable_missed
                weight = max(0, min(step, _MOST_WEIGHT - weights))
                level = max(0, min(level + (short + weight * movable_missed) // movable, _MOST_WEIGHT))
                slack, weights = slack + weight * side.slack[member], weights + weight
                for word in range(words if weight else 0):
                    store(
                        cost, word, load(cost, word) + where(row(side.matrix, words, member, word), 0, weight)
                    )
    return slack, weights


@inline
def _draft(node: Node, picks: int, last: int) -> int:
    """Choose the cheapest candidates, of which the dearest costs `last`, and give what they cost."""
    cost, draft, saved, left = scratch_counts(node, COST), scratch_set(node, _DRAFT), 0, picks
    for word in range(node.words):
        store(cost, word, load(cost, word) - last)
        draft[word] = node.candidates[word] & (load(cost, word) < 0)
        saved -= total(where(draft[word], load(cost, word), 0))
        left -= popcount(draft[word])
    for word in range(node.words - 1, -1, -1):  # the late vertices are the dense ones
        tied = node.candidates[word] & (load(cost, word) == 0)
        while left and tied:
            bit = 1 << highest(tied)
            draft[word], tied, left = draft[word] | bit, tied ^ bit, left - 1
    return picks * last - saved


@inline
def _sort_by_swap_cost(node: Node, widest: int) -> int:
    """List the candidates outside the draft, then those inside, each by what a swap costs. Gives the first count.

    It is a counting sort, so COST is rounded down to the least value of each bucket.
    """
    words, cost, draft = node.words, scratch_counts(node, COST), scratch_set(node, _DRAFT)
    starts, half, shift = scratch_counts(node, BUCKETS), 32 * min(words, 4), 0
    while widest >> shift >= half:
        shift += 1
    for word in range(half >> 5):
        store(starts, word, 0)
    for word in range(words):
        for vertex in ones(node.candidates[word], word):
            bucket = min(abs(cost[vertex]) >> shift, half - 1)
            cost[vertex] = bucket << shift
            starts[bucket + half * (draft[word] >> (vertex & 63) & 1)] += 1
    place = 0
    for bucket in range(2 * half):
        starts[bucket], place = place, place + starts[bucket]
    outside = starts[half] + 0  # as an int64
    for word in range(words):
        for vertex in ones(node.candidates[word], word):
            bucket = (cost[vertex] >> shift) + half * (draft[word] >> (vertex & 63) & 1)
            scratch_counts(node, SORTED)[starts[bucket]] = vertex
            starts[bucket] += 1
    return outside


@inline
def _probe(
    node: Node, side: Side, word: int, chosen: Pointer, min_size: int, places: tuple, spare: int
) -> int:
    """The vertices of a word that cannot get their neighbours for what is spare. It adds to their urgency."""
    words, cost, order = node.words, scratch_counts(node, COST), scratch_counts(node, SORTED)
    alive, inside = node.members[word] | node.candidates[word], chosen[word]
    lack = where(-1, min_size - side.plex, 0) - neighbors_in(side.matrix, words, chosen, word)
    lack = where(alive & (lack > 0), minimum(lack, _MOST_SWAPS), 0)
    loss, failed = where(alive & ~inside, load(cost, word), 0), 0
    urgency = scratch_counts(node, URGENCY)
    pressed = minimum(where(inside, load(cost, word), 0), 1 << 20) + _TIE
    store(urgency, word, load(urgency, word) - lack * pressed)
    narrow = scratch_counts(node, BUCKETS)
    for leaving in range(2):
        # A vertex that joins takes the place of a non-neighbour too.
        store_bytes(narrow, 0, lack + where(alive & ~inside & (lack > 0), leaving, 0))
        swaps = load_bytes(narrow, 0)
        wanting, place = (swaps > 0) & ~failed, places[leaving]
        while wanting and place < places[leaving + 1]:
            vertex = order[place]
            served = wanting & (row(side.reverse, words, vertex, word) ^ -leaving)
            loss, swaps = loss + where(served, cost[vertex], 0), where(served, swaps - 1, swaps)
            wanting &= swaps > 0
            place += 1
            if place & 15 == 0:
                wanting &= loss <= spare
        failed |= wanting | (loss > spare)
    return failed & alive


@routine
def weigh(stack: Stack, rules: LayerRules, size: int, min_size: int) -> int:
    """For a settled node. If it stays STABLE, the draft stands, and URGENCY is least at the vertex to branch on."""
    node = top(stack, top_words(stack))
    words, candidates, cost = node.words, node.candidates, scratch_counts(node, COST)
    picks, draft = min_size - count(node.members, words), scratch_set(node, _DRAFT)
    slack, weights = _fit(node, rules, size, picks)
    spare = slack - _draft(node, picks, nth_least(cost, candidates, words, picks, weights))
    if spare < 0:
        return DEAD
    verdict, widest = STABLE, 0
    for word in range(words):
        # Each would have to swap places with the last of the draft.
        vital = candidates[word] & (load(cost, word) < -spare)
        verdict = GREW if vital else verdict
        node.members[word] |= vital
        candidates[word] &= ~vital & (load(cost, word) <= spare)
        distance = where(draft[word], where(0, 0, 0) - load(cost, word), load(cost, word))
        widest = max(widest, greatest(where(candidates[word], distance, 0)))
    if verdict == GREW:
        return GREW
    places = 0, _sort_by_swap_cost(node, widest), count(candidates, words)
    chosen = scratch_set(node, UNPACKED)
    for word in range(words):
        chosen[word] = node.members[word] | draft[word]
    for word in range(words):
        store(scratch_counts(node, URGENCY), word, 0)
        for number in range(len(rules.plexes)):
            failed = _probe(node, view(node, rules, number), word, chosen, min_size, places, spare)
            if failed & node.members[word]:
                return DEAD
            candidates[word] &= ~failed
            verdict = SHRUNK if failed & draft[word] else verdict
    return verdict
