"""The look for a qualifying set among the vertices that groups have left. It is plain code, with no kernel.

A model may have sets of some size and none of the size below, so the sizes are tried one by one. For each, the
graph is peeled to a core, and connected sets are grown from one root after another.
"""

import functools
import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Set
from typing import NamedTuple

import numpy as np

from ..graph import Graph
from .definition import Definition

_EITHER_WAY = 3
_FIRST_STEPS = 8  # for each root and member


class OutOfTime(Exception):
    """The look ended before it had tried everything."""


class _Branch(NamedTuple):
    """The sets that hold the `members`, and take the rest from the `pool` but not from the `banned`."""

    members: frozenset[int]
    pool: Set[int]
    banned: frozenset[int]


def leftover_set(
    definition: Definition, covered: list[int], min_size: int, seconds: float
) -> frozenset[int] | None:
    """A connected qualifying set of at least `min_size` vertices outside `covered`, or None if there is none."""
    graph, deadline = definition.graph, time.monotonic() + seconds

    def check_time() -> None:
        if time.monotonic() >= deadline:
            raise OutOfTime

    free = np.ones(graph.num_vertices, bool)
    free[covered] = False
    degrees = np.diff(graph.offsets)
    cores = {0: np.flatnonzero(free)}

    def core(degree: int) -> np.ndarray:
        if degree not in cores:
            wider = cores[max(known for known in cores if known < degree)]
            cores[degree] = _peeled(graph, wider, degree, check_time) if len(wider) else wider
        return cores[degree]

    most_edges = int(degrees[free].sum()) // 2
    for size in range(max(1, min_size), len(cores[0]) + 1):
        check_time()
        search = _Search(definition, size, check_time)
        # Needs do not fall as the size grows, so no larger size can do better.
        if search.edges > most_edges or len(core(search.degree)) < size:
            break
        if len(roots := core(search.root_degree)):
            roots = roots[np.argsort(degrees[roots], kind="stable")]  # hubs come last, when little is left
            if found := search.run(roots.tolist(), set(core(search.degree).tolist())):
                return found
    return None


def _peeled(graph: Graph, vertices: np.ndarray, degree: int, check_time: Callable[[], None]) -> np.ndarray:
    """What remains of `vertices` once each has `degree` neighbours among them."""
    offsets, neighbors = graph.offsets, graph.neighbors
    inside = np.zeros(len(offsets) - 1, bool)
    inside[vertices] = True
    counts, linked = np.zeros(len(inside), np.int64), np.flatnonzero(np.diff(offsets))
    if len(linked):
        counts[linked] = np.add.reduceat(inside[neighbors], offsets[linked], dtype=np.int32)
    leaving = vertices[counts[vertices] < degree]
    while len(leaving):
        check_time()
        inside[leaving] = False
        lengths = offsets[leaving + 1] - offsets[leaving]
        entries = np.repeat(offsets[leaving + 1] - lengths.cumsum(), lengths) + np.arange(lengths.sum())
        touched = neighbors[entries]
        touched, losses = np.unique(touched[inside[touched]], return_counts=True)
        counts[touched] -= losses
        leaving = touched[counts[touched] < degree]
    return np.flatnonzero(inside)


class _Search:
    """For the sets of exactly one size. Its `degree` and `edges` ignore directions."""

    def __init__(self, definition: Definition, size: int, check_time: Callable[[], None]) -> None:
        self._definition, self._size, self._check_time = definition, size, check_time
        self._linked, (degrees, edges) = definition.linked, definition.needs(size)
        self.edges = math.ceil(edges / len(definition.ways))  # two arcs may be one edge
        # The others can have only so many of the edges, and a connected set has no lone member.
        self.degree = max(*degrees, self.edges - math.comb(size - 1, 2), min(1, size - 1))
        self._needs = dict(zip(definition.ways, degrees, strict=False)) | {_EITHER_WAY: self.degree}

    @functools.cached_property
    def root_degree(self) -> int:
        """Each set reaches into this core, since one that peels away at a lower degree has too few edges."""
        return next(
            (d for d in range(self.degree, self._size) if d * self._size - math.comb(d + 1, 2) >= self.edges),
            self._size,
        )

    def run(self, roots: list[int], pool: set[int]) -> frozenset[int] | None:
        """A root that takes many steps is put off, so that it does not hide an easy find at another."""
        steps = _FIRST_STEPS * self._size
        while roots:
            put_off = []
            for root in roots:
                sets = self._grown(_Branch(frozenset([root]), self._around(root, pool), frozenset()))
                for members in itertools.islice(sets, steps):
                    if len(members) == self._size and self._qualifies(members):
                        return members
                if next(sets, None) is None:
                    pool.remove(root)
                else:
                    put_off.append(root)
            roots, steps = put_off, 8 * steps
        return None

    def _qualifies(self, members: frozenset[int]) -> bool:
        return not self._definition.shortfall(self._size, *self._definition.measure(members))

    def _around(self, root: int, pool: Set[int]) -> Set[int]:
        """In a dense set, two members share neighbours: `shared` if they are linked, and else two more."""
        if (shared := 2 * self.degree - self._size) < -1:
            return pool
        near, before = self._linked(root, _EITHER_WAY) & pool, -1
        while len(near) != before:
            self._check_time()
            before = len(near)
            near = frozenset(each for each in near if len(self._linked(each, _EITHER_WAY) & near) >= shared)
        if len(near) < self.degree or self.degree == self._size - 1:
            return near
        paths = Counter(far for each in near for far in self._linked(each, _EITHER_WAY) & pool)
        return near | {far for far, count in paths.items() if count >= shared + 2}

    def _grown(self, start: _Branch) -> Iterator[frozenset[int]]:
        """The connected sets on the way to every one that may qualify, depth first."""
        stack = [iter([start])]
        while stack:
            self._check_time()
            if (branch := next(stack[-1], None)) is None:
                stack.pop()
                continue
            yield branch.members
            if len(branch.members) < self._size:
                stack.append(self._branches(*branch))

    def _branches(self, members: frozenset[int], pool: Set[int], banned: frozenset[int]) -> Iterator[_Branch]:
        room = self._size - len(members)
        lacks = {
            (member, way): lack
            for way, needed in self._needs.items()
            for member in members
            if (lack := needed - len(self._linked(member, way) & members)) > 0
        }
        for (member, way), lack in lacks.items():
            if lack > room:
                return
            if lack == room:  # every newcomer must be its neighbour
                pool = self._linked(member, way) & pool
        links = Counter(
            each
            for member in members
            for each in (self._linked(member, _EITHER_WAY) & pool) - members - banned
        )
        # What the newcomers' links to the members must add up to, even if all newcomers are linked.
        wanted = self.edges - math.comb(room, 2) - self._edges_in(members)
        if wanted > 0 and sum(count for _, count in links.most_common(room)) < wanted:
            return
        fewest = max(self.degree - (room - 1), wanted - (room - 1) * len(members))
        able = {each for each, count in links.items() if count >= fewest}
        if fewest > 0:  # no stranger to the members can join
            pool = able
        # Some neighbour must join, and the member with the fewest to spare leaves the fewest choices.
        choices, needed = min(
            ((self._linked(*key) & able, lack) for key, lack in lacks.items()),
            key=lambda option: len(option[0]) - option[1],
            default=(frozenset(able), 1),
        )
        for vertex in sorted(choices, key=lambda each: (-links[each], each))[
            : max(0, len(choices) - needed + 1)
        ]:
            yield _Branch(members | {vertex}, pool, banned)
            banned |= {vertex}

    def _edges_in(self, members: frozenset[int]) -> int:
        return sum(len(self._linked(member, _EITHER_WAY) & members) for member in members) // 2
