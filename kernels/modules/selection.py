"""From the candidates of all levels to the modules: best first, and none a near-copy of a better one."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry
from ..compiler.signatures import Flags, Int32s, Int64s, ReadOnly
from ..graph.renumbering import offsets_of
from ..sets.family import Sets
from .growing import Candidates


@entry
def _keep_distinct(
    sets: ReadOnly[Sets],
    order: ReadOnly[Int64s],
    starts: ReadOnly[Int64s],
    ends: Int64s,
    holders: Int32s,
    shared: Int32s,
    is_kept: Flags,
) -> None:
    """`holders[starts[v]:ends[v]]` are the kept sets with v. A near-copy has |A∩B|² above half of |A||B|."""
    offsets, vertices = sets
    for turn in range(len(order)):
        index, is_distinct = order[turn], True
        members = vertices[offsets[index] : offsets[index + 1]]
        for vertex in members:
            for place in range(starts[vertex], ends[vertex]):
                shared[holders[place]] += 1
        for vertex in members:
            for place in range(starts[vertex], ends[vertex]):
                other = holders[place]
                if 2 * np.int64(shared[other]) ** 2 > len(members) * (offsets[other + 1] - offsets[other]):
                    is_distinct = False
                shared[other] = 0
        is_kept[turn] = is_distinct
        if is_distinct:
            for vertex in members:
                holders[ends[vertex]] = index
                ends[vertex] += 1


def best_distinct(found: Candidates, ranks: NDArray[np.int32]) -> NDArray[np.int64]:
    """The numbers of the kept candidates. Equal scores fall by the members' ranks, so the candidates' order is moot."""
    sets = Sets(offsets_of(found.sizes), found.members)
    own = ranks[found.members].astype(np.int64)
    mixed = (own + 1) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D
    keys = [np.diff(offsets_of(each)[sets.offsets]) for each in (mixed, own)]
    order = np.lexsort((*keys, -found.sizes, -found.scores))
    starts = offsets_of(np.bincount(found.members, minlength=len(ranks)))
    holders, shared = np.empty(len(own), np.int32), np.zeros(len(order), np.int32)
    _keep_distinct(sets, order, starts, starts.copy(), holders, shared, is_kept := np.empty(len(order), bool))
    return order[is_kept]
