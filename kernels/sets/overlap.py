"""Connected components of a family of sets, under two meanings of "joined"."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at, popcount
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..graph.components import find_first
from ..graph.renumbering import offsets_of
from .family import Sets, rarest_first


@entry
def _join_sharing(sets: ReadOnly[Sets], parents: Int32s, components: Int32s) -> None:
    for index in range(len(components)):
        first = find_first(parents, sets.vertices[sets.offsets[index]])
        for entry_ in range(sets.offsets[index] + 1, sets.offsets[index + 1]):
            parents[find_first(parents, sets.vertices[entry_])] = first
    for index in range(len(components)):
        components[index] = find_first(parents, sets.vertices[sets.offsets[index]])


def components_by_sharing(sets: Sets, num_vertices: int) -> NDArray[np.int32]:
    """A number for each set's component, where sets that share a vertex are joined. Union-find over vertices."""
    components = np.empty(len(sets.offsets) - 1, np.int32)
    _join_sharing(sets.frozen(), np.arange(num_vertices, dtype=np.int32), components)
    return components


@inline
def _similar(sets: Sets, other: int, size: int, marks: Pointer, ratio: tuple[int, int]) -> bool:
    shared = 0
    for entry_ in range(sets.offsets[other], sets.offsets[other + 1]):
        shared += marks[sets.vertices[entry_]]
    union = size + sets.offsets[other + 1] - sets.offsets[other] - shared
    return shared * ratio[1] >= union * ratio[0]


@entry
def _flood(
    sets: ReadOnly[Sets],
    prefixes: ReadOnly[Int64s],
    index: tuple[Int64s, Int64s, Int32s, Int64s],
    ratio: tuple[int, int],
    scratch: tuple[Bytes, Int32s],
    components: Int32s,
) -> None:
    """`index` lists, for each vertex, the sets that have it in their prefix. A set leaves a list once it is reached."""
    starts, ends, holders, all_signatures = index
    marks, waiting = at(scratch[0], 0), scratch[1]
    for seed in range(len(components)):
        pending = int(components[seed] < 0)
        if pending:
            components[seed], waiting[0] = seed, seed
        while pending:
            pending -= 1
            own = waiting[pending]
            members, size = at(sets.vertices, sets.offsets[own]), sets.offsets[own + 1] - sets.offsets[own]
            signature, differing = 0, size * (ratio[1] - ratio[0]) // ratio[0]
            for place in range(size):
                marks[members[place]] = 1
                signature |= 1 << (members[place] & 63)
            for place in range(prefixes[own]):
                vertex, signatures = members[place], at(all_signatures, 0)
                for slot in range(ends[vertex] - 1, starts[vertex] - 1, -1):
                    if popcount(signatures[slot] ^ signature) > differing:
                        continue
                    other = holders[slot]
                    if components[other] < 0 and _similar(sets, other, size, marks, ratio):
                        components[other], waiting[pending] = seed, other
                        pending += 1
                    if components[other] >= 0:
                        ends[vertex] -= 1
                        holders[slot], signatures[slot] = holders[ends[vertex]], signatures[ends[vertex]]
            for place in range(size):
                marks[members[place]] = 0


def components_by_similarity(sets: Sets, num_vertices: int, threshold: Fraction) -> NDArray[np.int32]:
    """The same, where sets are joined if their intersection is at least `threshold` of their union.

    Two such sets share one of the few rarest vertices of each, their prefixes, so only those pairs are compared.
    """
    sets = rarest_first(sets, num_vertices).frozen()
    sizes, ratio = np.diff(sets.offsets), (threshold.numerator, threshold.denominator)
    prefixes = sizes + 1 + -sizes * ratio[0] // ratio[1]
    holders = np.repeat(np.arange(len(sizes), dtype=np.int32), prefixes)
    keys = sets.vertices[np.arange(len(holders)) + (sets.offsets[:-1] - offsets_of(prefixes)[:-1])[holders]]
    holders, starts = (
        holders[np.argsort(keys, kind="stable")],
        offsets_of(np.bincount(keys, minlength=num_vertices)),
    )
    signatures = np.bitwise_or.reduceat(np.int64(1) << (sets.vertices & 63), sets.offsets[:-1])[holders]
    components = np.full(len(sizes), -1, np.int32)
    scratch = np.zeros(num_vertices, np.uint8), np.empty(len(sizes), np.int32)
    _flood(sets, prefixes, (starts, starts[1:].copy(), holders, signatures), ratio, scratch, components)
    return components
