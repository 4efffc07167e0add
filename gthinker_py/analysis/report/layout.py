"""Where each group lies on the map. A place is a complex number, and the same groups always get the same places.

Groups that link much form a region. Up to some hundred discs are placed by forces. Beyond that, each region is a
disc of its groups, and the forces place the regions.
"""

import math
from typing import NamedTuple

import numpy as np

MOST_DISCS, _STEPS, _LAST_STEPS = 400, 240, 200
_LEVELS, _SWEEPS = 6, 10
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_ASPECT = 1.2  # the pull to the middle is this much weaker across, to fill a wide picture


class Links(NamedTuple):
    """Pairs of groups, by falling number of `edges` between them."""

    first: np.ndarray
    second: np.ndarray
    edges: np.ndarray

    def strongest(self, count: int) -> "Links":
        """The links that are among the first `count` of either of their groups."""
        ends = np.stack([self.first, self.second], axis=1).ravel()
        order = np.argsort(ends, kind="stable")
        ranks = np.arange(len(ends)) - ends[order].searchsorted(ends[order])
        kept = np.unique(order[ranks < count] // 2)
        return Links(*(each[kept] for each in self))


def lay_out(sizes: np.ndarray, links: Links) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The place, the radius and the region of each group. Region -1 holds those that fit no other."""
    radii, regions = np.sqrt(sizes), _regions(sizes, links)
    if len(sizes) <= MOST_DISCS:
        gap = 0.4 * radii.mean() if len(sizes) else 0
        return _settled(radii * 1.15 + gap, links), radii, regions
    discs = np.unique(regions, return_inverse=True)[1]
    places, reaches = np.zeros(len(sizes), complex), np.zeros(discs.max() + 1)
    by_size = np.argsort(-sizes, kind="stable")
    for disc in range(len(reaches)):
        own = by_size[discs[by_size] == disc]
        places[own] = _rings(1.12 * radii[own])
        reaches[disc] = (np.abs(places[own]) + radii[own]).max()
    between = Links(discs[links.first], discs[links.second], links.edges)
    return places + _settled(reaches * 1.12 + 0.2 * reaches.mean(), between)[discs], radii, regions


def _regions(sizes: np.ndarray, links: Links) -> np.ndarray:
    """Louvain's communities of the groups, numbered by falling number of vertices.

    It takes a fixed number of steps on arrays. NetworkX's version needs minutes for a chain of 10,000 groups.
    """
    ones, others = np.append(links.first, links.second), np.append(links.second, links.first)
    parts, rng = np.arange(len(sizes)), np.random.default_rng(0)
    for _ in range(_LEVELS if len(ones) else 0):
        parts = _moved(parts[ones], parts[others], np.tile(links.edges, 2), parts.max() + 1, rng)[parts]
    linked = np.bincount(parts, np.isin(np.arange(len(sizes)), ones)) > 0
    ranks = np.argsort(np.argsort(-np.bincount(parts, sizes) * linked, kind="stable"))
    return np.where(linked & (ranks < MOST_DISCS - 1), ranks, -1)[parts]


def _moved(
    ones: np.ndarray, others: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Each node's part, after the moves that raise modularity most."""
    nodes, degrees = np.arange(count), np.bincount(ones, weights, count)
    apart, parts = ones != others, nodes
    # Each node also gets an empty link to itself, so that staying is one of its choices.
    ones, others = np.append(ones[apart], nodes), np.append(others[apart], nodes)
    weights = np.append(weights[apart], np.zeros(count))
    for _ in range(_SWEEPS):
        choices, places = np.unique(ones * count + parts[others], return_inverse=True)
        node, part = np.divmod(choices, count)
        volumes = np.bincount(parts, degrees, count)[part] - degrees[node] * (part == parts[node])
        gains = np.bincount(places, weights) - degrees[node] * volumes / degrees.sum()
        best = np.flatnonzero(gains == np.maximum.reduceat(gains, node.searchsorted(nodes))[node])
        # Only half move at once, or pairs would swap places for ever.
        parts = np.where(rng.random(count) < 0.5, part[best[node[best].searchsorted(nodes)]], parts)
    return np.unique(parts, return_inverse=True)[1]


def _rings(radii: np.ndarray) -> np.ndarray:
    """Discs of falling size in rings around the first. A ring is as wide as its first disc."""
    places, inner, start = np.zeros(len(radii), complex), radii[0], 1
    while start < len(radii):
        middle = inner + radii[start]
        angles = 2 * np.arcsin(radii[start : start + int(math.pi * middle / radii[-1])] / middle)
        ends = np.cumsum(angles)
        count = int(ends.searchsorted(2 * math.pi, "right"))
        turns = (ends - angles / 2)[:count] * 2 * math.pi / ends[count - 1]
        places[start : start + count] = middle * np.exp(1j * (turns + start))
        inner, start = middle + radii[start], start + count
    return places


def _settled(radii: np.ndarray, links: Links) -> np.ndarray:
    """Links pull discs together, all discs push each other away, and in the end none overlap."""
    count = len(radii)
    if count < 2:
        return np.zeros(count, complex)
    pulls = np.zeros((count, count))
    np.add.at(pulls, (links.first, links.second), links.edges)
    pulls = (pulls + pulls.T) * (1 - np.eye(count))
    totals = np.sqrt(np.maximum(pulls.sum(axis=1), 1))
    pulls /= np.outer(totals, totals)  # so that a hub does not pull everything into one heap
    masses, touching = radii**2, np.add.outer(radii, radii) * (1 - np.eye(count))
    yielding = masses / np.add.outer(masses, masses)  # the smaller of two discs gives way
    places = 3 * np.sqrt(np.cumsum(masses)) * np.exp(1j * _GOLDEN_ANGLE * np.arange(count))
    for step in range(_STEPS + _LAST_STEPS):
        apart = np.subtract.outer(places, places)
        distances = np.maximum(np.abs(apart), 1e-6)
        heat, overlaps = max(0, 1 - step / _STEPS), np.maximum(touching - distances, 0)
        if not heat and (overlaps <= 0.02 * touching).all():
            break
        # At first discs pass through each other, or they would jam before finding their neighbours.
        forces = (1 - heat) ** 2 * yielding * overlaps / distances
        if heat:
            forces += heat * (0.08 * masses / np.maximum(distances, touching + 1e-3) ** 2 - 0.35 * pulls)
            places -= heat * 0.04 * (places.real / _ASPECT + 1j * places.imag * _ASPECT)
        places += (forces * apart).sum(axis=1)
    return places
