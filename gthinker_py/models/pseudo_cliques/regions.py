"""The search by regions, for sets that may miss more edges than they have members.

Such a set can hold a vertex by one edge, so no degree confines it to a core. But its own core of some degree, its
*head*, is nearly all of it, and lies in one component of the graph's core. The *region* has the vertices that may be in
the head, and they are the variables of a semidefinite bound. All others are *loose*: there is room for only a few, and
the bound credits them with the most that they could bring. Those that matter are taken into the region, and the last
picks are searched on the lists.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.pseudo_cliques import tails
from ...kernels.pseudo_cliques.heads import (
    Lists,
    core_around,
    flag_weaker,
    loose_to_connect,
    split_core,
    survey_part,
)
from ...kernels.pseudo_cliques.relaxation import Bound, Relaxation, edges_among
from .warm_starts import WarmStarts

Vertices = NDArray[np.int32]
NOBODY: Vertices = np.empty(0, np.int32)

_HEAD_SHARE = 0.85  # of the highest degree for which there must be a head; nearer to that, too many are loose
_MOST_VARIABLES = 1400  # a programme's time grows with their cube, and here it takes seconds
_SLOW_VARIABLES = 400  # with so many, a task should get to pause between two programmes
_FEW_VARIABLES = 60  # with fewer, branching costs less than a closer bound
# For the search on the lists. That much work is about two milliseconds.
_FEW_PICKS, _TAIL_WORK = 12, 1_000_000
_SWEEPS, _VARIABLES_PER_SWEEP, _MOST_ROUNDS = 25, 16, 6  # a round is some sweeps and a proof
_PAYING, _CLOSING = 6, 0.9  # rounds end once one in so many variables is settled, or the gap falls by less
_LEAST_DAMPING, _MOST_DAMPING = 0.05, 0.15  # it doubles when the gap grows
_BEST_SHARE = 0.7  # of the vertex to branch on; near a half, most are weak ones whose branch settles little
_ROOTS_AT_ONCE = 16
_WORK_PER_ROOT, _WHOLE_IS_DEARER = 10_000, 30  # in pairs of variables; a large programme needs more rounds
_AGAIN = -2  # as a pivot: the part needs another look before it branches


class Goal(NamedTuple):
    size: int
    edges: int
    degree: int  # of the head
    loose: int  # the most members outside the head

    @classmethod
    def of(cls, size: int, budget: int) -> "Goal | None":
        """None if the head could be empty, or fall apart."""
        degree = max(int(_HEAD_SHARE * (size - math.sqrt(2 * budget))), math.isqrt(budget), 1)
        loose, left = 0, budget
        while size - loose > degree and left >= size - loose - degree:  # what peeling one more vertex saves
            left, loose = left - (size - loose - degree), loose + 1
        return cls(size, math.comb(size, 2) - budget, degree, loose) if size - loose > degree else None


class Part(NamedTuple):
    """The sets that have the members and none of the banned, and whose head lies among the members and the region."""

    members: Vertices
    region: Vertices
    banned: Vertices
    loose: int  # how many other vertices they can have

    def with_members(self, vertices: Vertices) -> "Part":
        region = _without(self.region, vertices)
        loose = self.loose - len(vertices) + len(self.region) - len(region)
        return Part(np.concatenate([self.members, vertices]), region, self.banned, loose)

    def without(self, vertices: Vertices) -> "Part":
        return self._replace(
            region=_without(self.region, vertices), banned=np.concatenate([self.banned, vertices])
        )


class Look(NamedTuple):
    """What is known of a part that may hold a set."""

    part: Part
    found: Vertices | None = None
    pivot: int = -1
    is_vague: bool = False  # the bound relies on loose vertices, or there is none
    # How far a loose vertex may fall short of the weakest that the bound has counted on.
    spare: float = math.inf
    weakest: float = 0  # that one's links


def _without(vertices: Vertices, others: Vertices) -> Vertices:
    return vertices[vertices != others[0] if len(others) == 1 else ~np.isin(vertices, others)]


class Regions:
    """One thread's view of a graph in peeling order."""

    def __init__(self, offsets: NDArray, neighbors: NDArray, goal: Goal) -> None:
        self.goal, self._lists = goal, Lists.of(offsets, neighbors)
        self._starts = WarmStarts(len(offsets), _MOST_VARIABLES, goal.degree)
        self._damping = _LEAST_DAMPING

    def components(self, part: Part) -> list[Part]:
        """For a part without members. The vertices that leave the region become loose."""
        part = part._replace(loose=self.goal.loose)
        ends = np.empty(len(part.region), np.int32)
        ends = ends[: split_core(self._lists, part.region, self.goal.degree, ends)]
        regions = np.split(self._lists.queue, ends)[:-1]
        return [
            part._replace(region=np.sort(each))
            for each in regions
            if len(each) + part.loose >= self.goal.size
        ]

    def branches(self, look: Look) -> list[Part]:
        """They keep all sets of a part without members, and else at least one. The most promising comes last."""
        if look.pivot == _AGAIN:
            return [look.part]
        if look.is_vague and not len(look.part.members):
            return self._by_roots(look.part)
        part, pivot = look.part, np.array([look.pivot], np.int32)
        if part.loose or not len(part.members) or look.pivot not in part.region:
            return [part.without(pivot), part.with_members(pivot)]
        flag_weaker(
            self._lists, part.members, part.region, look.pivot, is_weaker := np.empty(len(part.region), bool)
        )
        return [part.without(part.region[is_weaker]), part.with_members(pivot)]

    def _by_roots(self, part: Part) -> list[Part]:
        """By the first vertex of the head, for the first few vertices. The other heads begin later."""
        goal, parts, count = self.goal, [], min(len(part.region), max(_ROOTS_AT_ONCE, len(part.region) // 4))
        part = part._replace(loose=goal.loose)  # the vertices that leave the region become loose
        for place in range(count):
            size = core_around(self._lists, part.region[place:], goal.degree, 2 * goal.degree - goal.size)
            if size and size + part.loose >= goal.size:
                parts.append(
                    part._replace(members=self._lists.met[:1].copy(), region=self._lists.met[1:size].copy())
                )
        return parts + self.components(part._replace(region=part.region[count:]))

    def look_at(self, part: Part, finds: bool = True) -> Look | None:
        """Narrow a part for as long as that pays, or with `finds` until it has given a set. None if it has none."""
        while True:
            picks, before = self.goal.size - len(part.members), len(part.region) + part.loose
            if not 0 <= picks <= before or part.loose < 0:
                return None
            look = Look(part, pivot=int(part.region[-1]) if len(part.region) else -1, is_vague=True)
            if self.is_nearly_full(part) or (len(part.members) and not len(part.region)):
                verdict, found, pivot = self._complete(part.members, part.banned, _TAIL_WORK)
                if verdict == tails.NONE:
                    return None
                look = look._replace(found=found, pivot=pivot)
                if found is not None or not picks or not len(part.region):
                    return look
            if len(part.region) > _MOST_VARIABLES or (not len(part.members) and self._suits_roots(part)):
                return look
            if not (narrowed := self._relax(look, picks, finds)) or narrowed.found is not None:
                return narrowed
            part = narrowed.part
            if (
                finds
                and len(part.region) > _SLOW_VARIABLES
                and 10 * (len(part.region) + part.loose) < 9 * before
            ):
                return Look(part, pivot=_AGAIN)
            if narrowed.pivot >= 0 and 10 * (len(part.region) + part.loose) >= 9 * before:
                return narrowed

    def is_nearly_full(self, part: Part) -> bool:
        return 0 < len(part.members) >= self.goal.size - _FEW_PICKS

    def with_first(self, part: Part, targets: Vertices) -> tuple[int, Vertices | None]:
        """How many of the first targets a short search rules out, and a set with the next one."""
        verdict, found, count = self._complete(part.members, part.banned, 8 * _TAIL_WORK, targets)
        return len(targets) if verdict == tails.NONE else count, found

    def loose_ones(self, look: Look) -> Vertices:
        """The vertices outside the part that its sets may have."""
        part = look.part
        if not (hops := min(part.loose, self.goal.size - len(part.members))):
            return NOBODY
        loss = look.weakest  # for each vertex with no link
        hops = min(hops, 1 + int(look.spare / loss)) if loss > 0 and look.spare < math.inf else hops
        vertices, links = self._survey(part, hops)[2:]
        return vertices[np.maximum(links, 0) - loss >= -look.spare]

    def figures(self, vertices: Vertices) -> tuple[int, int]:
        """A set's edges and least degree."""
        offsets, neighbors, is_in = self._lists.offsets, self._lists.neighbors, self._lists.roles
        is_in[vertices] = 1
        degrees = [
            int(is_in[neighbors[offsets[each] : offsets[each + 1]]].sum()) for each in vertices.tolist()
        ]
        is_in[vertices] = 0
        return sum(degrees) // 2, min(degrees)

    def _suits_roots(self, part: Part) -> bool:
        """Whether a sample of its roots promises less work than one programme for the whole region."""
        goal, region = self.goal, part.region
        if 2 * len(region) < 3 * goal.size or not part.loose:
            return False
        starts = np.linspace(0, len(region), _ROOTS_AT_ONCE, endpoint=False).astype(int).tolist()
        sizes = np.array(
            [
                core_around(self._lists, region[start:], goal.degree, 2 * goal.degree - goal.size)
                for start in starts
            ]
        )
        work = np.where(sizes + goal.loose >= goal.size, sizes**2 + _WORK_PER_ROOT, 0).mean()
        return bool(work < _WHOLE_IS_DEARER * len(region))

    def _survey(self, part: Part, hops: int) -> tuple[int, Vertices, Vertices, Vertices]:
        links, lists = np.empty(len(part.region), np.int32), self._lists
        edges, count = survey_part(lists, part.members, part.region, part.banned, hops, links)
        return edges, links, lists.met[:count].copy(), lists.queue[:count].copy()

    def _complete(
        self, members: Vertices, banned: Vertices, work: int, targets: Vertices = NOBODY
    ) -> tuple[int, Vertices | None, int]:
        chosen, counts = np.resize(members, self.goal.size), np.zeros(self.goal.size + 2, np.int32)
        verdict, pivot = tails.complete(
            self._lists, chosen, len(members), banned, targets, self.goal.edges, work, counts
        )
        return verdict, chosen if verdict == tails.FOUND else None, pivot

    def _relax(self, look: Look, picks: int, finds: bool) -> Look | None:
        part, goal = look.part, self.goal
        region, loose = part.region, min(part.loose, picks)
        edges, links, near, near_links = self._survey(part, min(loose, 1))
        loose *= bool(len(near))
        bridges = (
            loose_to_connect(self._lists, part.members, region, part.banned, loose)
            if len(part.members) > 1
            else 0
        )
        if len(region) + loose < picks or bridges > loose:
            return None
        # A loose vertex has fewer links to the head than its degree, and shares each edge to another loose one.
        order = np.argsort(-near_links, kind="stable")
        near, near_links = (
            near[order],
            np.minimum(near_links[order], goal.degree + goal.loose - 2 - (loose - 1) / 2),
        )
        loose_gains = np.full(loose, (loose - 1) / 2)
        loose_gains[: len(near)] += near_links[:loose]
        gains, needed = np.concatenate([links, loose_gains]), goal.edges - edges
        is_edge = edges_among(
            self._lists.offsets, self._lists.neighbors, region, len(gains), self._lists.links
        )
        with self._starts.of(region, loose) as start:
            relaxation, gap = Relaxation(is_edge, gains, picks, *start), math.inf
            self._damping = max(_LEAST_DAMPING, self._damping * 0.9)
            for _ in range(1 if len(gains) < _FEW_VARIABLES else _MOST_ROUNDS):
                relaxation.sweep(_SWEEPS + len(gains) // _VARIABLES_PER_SWEEP, self._damping)
                if finds and (found := self._rounded(part, relaxation, needed)) is not None:
                    return Look(part, found)
                if not (bound := relaxation.bound(needed, loose)):
                    return None
                settled, last, gap = (
                    np.count_nonzero(np.minimum(bound.if_in, bound.if_out) < needed),
                    gap,
                    bound.edges - needed,
                )
                if gap > last / _CLOSING and self._damping < _MOST_DAMPING:
                    self._damping *= 2
                elif _PAYING * settled > len(gains) or gap > _CLOSING * last:
                    break
        assert bound
        bound.if_loose[:bridges] = -1
        return self._narrowed(
            look._replace(part=part._replace(loose=loose), found=None), bound, needed, near, near_links
        )

    def _rounded(self, part: Part, relaxation: Relaxation, needed: int) -> Vertices | None:
        is_picked, edges = relaxation.rounded()
        members = np.concatenate([part.members, part.region[is_picked[: len(part.region)]]])
        return (
            self._complete(members, part.banned, _TAIL_WORK >> 6)[1]
            if edges >= needed and len(members)
            else None
        )

    def _narrowed(
        self, look: Look, bound: Bound, needed: int, near: Vertices, near_links: NDArray
    ) -> Look | None:
        """`near` are the loose vertices with a link, by their falling `near_links`."""
        part, count = look.part, len(look.part.region)
        is_out, is_in, fitting = (
            bound.if_in < needed,
            bound.if_out < needed,
            np.flatnonzero(bound.if_loose >= needed),
        )
        if (is_out & is_in).any() or not len(fitting):
            return None
        is_free, loose = ~(is_out | is_in)[:count], int(fitting[-1])
        members, banned = (
            np.concatenate([part.members, part.region[is_in[:count]]]),
            np.concatenate([part.banned, part.region[is_out[:count]]]),
        )
        narrowed = Part(members, part.region[is_free], banned, loose)
        if loose and is_out[count:].any():
            # Then no weaker one fits either, and the few stronger ones join the region.
            stronger = near[: int(is_out[count:].argmax())]
            if len(stronger) == is_out[count:].argmax():
                return Look(narrowed._replace(region=np.union1d(stronger, narrowed.region), loose=0))
        is_vague = bool(loose) and bound.shares[count:].sum() > 0.5
        doubt = (
            np.minimum(bound.if_in, bound.if_out)[:count][is_free]
            - np.abs(bound.shares[:count][is_free] - _BEST_SHARE) * 1e3
        )
        pivot = int(narrowed.region[doubt.argmax()]) if len(doubt) else -1
        if loose and len(members) and (is_vague or pivot < 0) and 4 * near_links[0] > self.goal.size:
            linked = near[2 * near_links > near_links[0]][: self.goal.size]
            return Look(narrowed._replace(region=np.union1d(linked, narrowed.region)))
        weakest = near_links[part.loose - 1] if 0 < part.loose <= len(near) else 0
        spare = bound.if_in[-1] - needed if loose else 0
        return Look(narrowed, None, pivot, is_vague, spare, weakest)
