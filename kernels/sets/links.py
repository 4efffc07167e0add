"""How many members of a set each vertex links to."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from ..graph.renumbering import offsets_of


@entry
def _gather(
    offsets: ReadOnly[Int64s], neighbors: ReadOnly[Int32s], vertices: ReadOnly[Int64s], lists: Int32s
) -> None:
    filled = 0
    for place in range(len(vertices)):
        source, target = at(neighbors, offsets[vertices[place]]), at(lists, filled)
        length = offsets[vertices[place] + 1] - offsets[vertices[place]]
        for step in range(length):
            target[step] = source[step]
        filled += length


def gathered_lists(
    offsets: NDArray, neighbors: NDArray, vertices: NDArray
) -> tuple[NDArray, NDArray[np.int32]]:
    """The lengths of some lists, and those lists end to end."""
    vertices = np.asarray(vertices, np.int64)
    lengths = offsets[1:][vertices] - offsets[:-1][vertices]  # which refuses a vertex past the last
    lists = np.empty(lengths.sum(), np.int32)
    _gather(offsets, neighbors, vertices % max(1, len(offsets) - 1), lists)
    return lengths, lists


@entry
def _tally(
    offsets: ReadOnly[Int64s],
    members: ReadOnly[Int32s],
    starts: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    counts: Int32s,
    member_links: Int32s,
    pairs: Int64s,
    pair_links: Int32s,
) -> int:
    neighbors, tallies, found = at(lists, 0), at(counts, 0), 0
    for number in range(len(offsets) - 1):
        first, end = offsets[number], offsets[number + 1]
        for entry_ in range(starts[first], starts[end]):
            tallies[neighbors[entry_]] += 1
        for place in range(first, end):
            member_links[place] = tallies[members[place]]
        for place in range(first, end):
            tallies[members[place]] = 0
        needed = max(2, end - first + 1 >> 1)
        for entry_ in range(starts[first], starts[end]):
            vertex = neighbors[entry_]
            if tallies[vertex] >= needed:
                pairs[found], pair_links[found] = number << 32 | vertex, tallies[vertex]
                found += 1
            tallies[vertex] = 0
    return found


class LinkCounter:
    def __init__(self) -> None:
        self._tallies = np.zeros(0, np.int32)

    def count(
        self, offsets: NDArray, members: NDArray, lengths: NDArray, lists: NDArray
    ) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int32]]:
        """For some sets and their members' lists: each member's links in its set, and the fringes with their links.

        A fringe's vertex is given as `set << 32 | vertex`, and those ascend.
        """
        members, lists = members.astype(np.int32, copy=False), lists.astype(np.int32, copy=False)
        if (last := max(members.max(initial=0), lists.max(initial=0))) >= len(self._tallies):
            self._tallies = np.zeros(int(last) * 5 // 4 + 1, np.int32)
        member_links = np.empty(len(members), np.int32)
        pairs, links = np.empty(len(lists) // 2, np.int64), np.empty(len(lists) // 2, np.int32)
        found = _tally(
            offsets.astype(np.int64),
            members,
            offsets_of(lengths),
            lists,
            self._tallies,
            member_links,
            pairs,
            links,
        )
        order = np.argsort(pairs[:found])
        return member_links, pairs[order], links[order]
