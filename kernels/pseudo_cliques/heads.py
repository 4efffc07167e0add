"""Walks along the lists, for the search by regions. Every array with a cell per vertex is left as zeros."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry, inline
from ..compiler.signatures import Flags, Int32s, Int64s, ReadOnly

FREE, MEMBER, BANNED, IN_REGION = range(4)


class Lists(NamedTuple):
    offsets: ReadOnly[Int64s]
    neighbors: ReadOnly[Int32s]
    roles: Int32s
    links: Int32s
    hops: Int32s
    met: Int32s  # from here on, they are lists of vertices, and so not cleared
    queue: Int32s
    trail: Int32s
    reached: Int32s

    @classmethod
    def of(cls, offsets: NDArray, neighbors: NDArray) -> "Lists":
        return cls(offsets, neighbors, *(np.zeros(len(offsets), np.int32) for _ in range(7)))


@inline
def cast(lists: Lists, vertices: Int32s, role: int) -> None:
    for place in range(len(vertices)):
        lists.roles[vertices[place]] = role


@inline
def _peel(lists: Lists, size: int, degree: int) -> int:
    """Cut the vertices in `met`, whose role is IN_REGION, to their core. `links` ends as their degrees in it."""
    doomed = kept = 0
    for place in range(size):
        vertex, links = lists.met[place], 0
        for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
            links += lists.roles[lists.neighbors[entry_]] == IN_REGION
        lists.links[vertex], lists.queue[doomed] = links, vertex
        doomed += links < degree
    while doomed:
        doomed -= 1
        vertex = lists.queue[doomed]
        for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
            other = lists.neighbors[entry_]
            if lists.roles[other] == IN_REGION:
                lists.links[other] -= 1
                lists.queue[doomed] = other
                doomed += lists.links[other] == degree - 1
    for place in range(size):
        vertex = lists.met[kept] = lists.met[place]
        kept += lists.links[vertex] >= degree
        lists.roles[vertex] = lists.links[vertex] = 0
    return kept


@entry
def core_around(lists: Lists, region: ReadOnly[Int32s], degree: int, common: int) -> int:
    """List in `met` the core of those that share `common` neighbours with the region's first, and count it."""
    root, size = region[0], 1
    cast(lists, region, BANNED)
    for entry_ in range(lists.offsets[root], lists.offsets[root + 1]):
        near = lists.neighbors[entry_]
        for step in range(lists.offsets[near], lists.offsets[near + 1] if lists.roles[near] else 0):
            lists.links[lists.neighbors[step]] += lists.roles[lists.neighbors[step]] != FREE
    cast(lists, region, FREE)
    lists.met[0], lists.roles[root], lists.links[root] = root, IN_REGION, 0
    for place in range(1, len(region)):
        vertex = region[place]
        if lists.links[vertex] >= common:
            lists.met[size], lists.roles[vertex] = vertex, IN_REGION
            size += 1
        lists.links[vertex] = 0
    size = _peel(lists, size, degree)
    return size if size and lists.met[0] == root else 0


@entry
def split_core(lists: Lists, region: ReadOnly[Int32s], degree: int, ends: Int32s) -> int:
    """List in `queue` the components of the region's core, and count them. `ends` says where each ends."""
    cast(lists, region, IN_REGION)
    for place in range(len(region)):
        lists.met[place] = region[place]
    size, parts, done, listed = _peel(lists, len(region), degree), 0, 0, 0
    for place in range(size):
        lists.roles[lists.met[place]] = IN_REGION
    for place in range(size):
        if lists.roles[lists.met[place]]:
            lists.queue[listed], lists.roles[lists.met[place]] = lists.met[place], FREE
            listed += 1
            while done < listed:
                for entry_ in range(lists.offsets[lists.queue[done]], lists.offsets[lists.queue[done] + 1]):
                    other = lists.queue[listed] = lists.neighbors[entry_]
                    listed += lists.roles[other] != FREE
                    lists.roles[other] = FREE
                done += 1
            ends[parts] = listed
            parts += 1
    return parts


@entry
def survey_part(
    lists: Lists,
    members: ReadOnly[Int32s],
    region: ReadOnly[Int32s],
    banned: ReadOnly[Int32s],
    hops: int,
    figures: Int32s,
) -> tuple[int, int]:
    """Gives the members' edges, and how many other vertices lie within `hops` of them and the region, listed in `met`.

    `figures` gets the region's links to the members. For the others, `queue` gets their links to both, or 1 − their
    hops.
    """
    cast(lists, members, MEMBER)
    cast(lists, region, IN_REGION)
    cast(lists, banned, BANNED)
    ends = size = 0
    for place in range(len(members) + len(region)):
        vertex, links = members[place] if place < len(members) else region[place - len(members)], 0
        for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
            other = lists.neighbors[entry_]
            links += lists.roles[other] == MEMBER
            if hops and lists.roles[other] == FREE:
                lists.met[size] = other
                size += lists.links[other] == 0
                lists.links[other] += 1
        if place < len(members):
            ends += links
        else:
            figures[place - len(members)] = links
    first = 0
    for hop in range(1, hops):
        first, start = size, first
        for place in range(start, first):
            for entry_ in range(lists.offsets[lists.met[place]], lists.offsets[lists.met[place] + 1]):
                other = lists.neighbors[entry_]
                if lists.roles[other] == FREE and not lists.links[other]:
                    lists.met[size], lists.links[other] = other, -hop
                    size += 1
    for place in range(size):
        lists.queue[place], lists.links[lists.met[place]] = lists.links[lists.met[place]], 0
    cast(lists, members, FREE)
    cast(lists, region, FREE)
    cast(lists, banned, FREE)
    return ends >> 1, size


@entry
def loose_to_connect(
    lists: Lists, members: ReadOnly[Int32s], region: ReadOnly[Int32s], banned: ReadOnly[Int32s], most: int
) -> int:
    """The most vertices outside the region that a path from the first member to another needs, or one past `most`."""
    cast(lists, members, MEMBER)
    cast(lists, region, IN_REGION)
    cast(lists, banned, BANNED)
    lists.queue[0], lists.hops[members[0]] = members[0], 1
    left, loose, done, end, later = len(members) - 1, 0, 0, 1, 0
    while left and loose <= most:
        if done == end:
            for place in range(later):
                lists.queue[end + place] = lists.met[place]
            loose, end, later = loose + 1 if later else most + 1, end + later, 0
            continue
        for entry_ in range(lists.offsets[lists.queue[done]], lists.offsets[lists.queue[done] + 1]):
            other = lists.neighbors[entry_]
            if not lists.hops[other] and lists.roles[other] != BANNED:
                lists.hops[other], left = 1, left - (lists.roles[other] == MEMBER)
                if lists.roles[other] == FREE:
                    lists.met[later], later = other, later + 1
                else:
                    lists.queue[end], end = other, end + 1
        done += 1
    for place in range(end + later):
        lists.hops[lists.queue[place] if place < end else lists.met[place - end]] = 0
    cast(lists, members, FREE)
    cast(lists, region, FREE)
    cast(lists, banned, FREE)
    return loose


@entry
def flag_weaker(
    lists: Lists, members: ReadOnly[Int32s], region: ReadOnly[Int32s], vertex: int, is_weaker: Flags
) -> None:
    """Flag those of the region whose neighbours in it and among the members are all the vertex's too."""
    cast(lists, members, MEMBER)
    cast(lists, region, IN_REGION)
    lists.roles[vertex] = FREE
    for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
        lists.roles[lists.neighbors[entry_]] = FREE
    for place in range(len(region)):
        entry_ = lists.offsets[region[place] + 1]
        while entry_ > lists.offsets[region[place]] and not lists.roles[lists.neighbors[entry_ - 1]]:
            entry_ -= 1
        is_weaker[place] = entry_ == lists.offsets[region[place]]
    cast(lists, members, FREE)
    cast(lists, region, FREE)
