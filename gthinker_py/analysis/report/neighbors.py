"""Which groups link to each other, which modules overlap, and the map that shows it."""

import itertools
from typing import Any

import numpy as np

from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Sets
from ...results.vertex_table import chunks_by_cost, entries_of, owners_of
from .layout import MOST_DISCS, Links, lay_out

_ENTRIES_AT_ONCE, _MOST_LINKS, _LINKS_OF_EACH, _CLOSEST = 1 << 21, 20_000, 4, 8


def edges_between(graph: Graph, groups: Sets) -> Links:
    """Arcs count in both directions."""
    group_of, parts = np.full(graph.num_vertices, -1, np.int32), []
    group_of[groups.vertices] = owners_of(groups.offsets)
    for chunk in chunks_by_cost(groups.vertices, np.diff(graph.offsets)[groups.vertices], _ENTRIES_AT_ONCE):
        lengths, entries = entries_of(graph.offsets, chunk)
        own, other = np.repeat(group_of[chunk], lengths).astype(np.int64), group_of[graph.neighbors[entries]]
        keys = (own << 32 | other)[own < other]
        if graph.directed:
            keys = np.append(keys, keys[graph.directions[entries[own < other]] == 3])
        parts.append(np.unique(keys, return_counts=True))
    return _summed(parts)


def overlaps_between(modules: Sets) -> Links:
    """A link counts the vertices that two modules share."""
    owners, offsets, parts = owners_of(modules.offsets), offsets_of(np.bincount(modules.vertices)), []
    holders = owners[np.argsort(modules.vertices, kind="stable")]
    for chunk in chunks_by_cost(np.arange(len(owners)), np.diff(offsets)[modules.vertices], _ENTRIES_AT_ONCE):
        lengths, entries = entries_of(offsets, modules.vertices[chunk])
        own, other = np.repeat(owners[chunk], lengths), holders[entries]
        parts.append(np.unique((own << 32 | other)[own < other], return_counts=True))
    return _summed(parts)


def about_map(sizes: np.ndarray, between: Links) -> tuple[dict[str, Any], int]:
    """For the rows of those sizes, which are the first. Also gives the number of linked pairs among them.

    The map may leave out weak links, but each row's closest are ranked among all.
    """
    listed = Links(*(each[between.second < len(sizes)] for each in between))
    links = listed if len(listed.edges) <= _MOST_LINKS else listed.strongest(_LINKS_OF_EACH)
    places, radii, regions = lay_out(sizes, links)
    own, other = np.append(between.first, between.second), np.append(between.second, between.first)
    amounts, starts = (
        np.tile(between.edges, 2),
        offsets_of(np.bincount(own, minlength=len(sizes)))[: len(sizes) + 1],
    )
    ranked = np.stack([other, amounts], axis=1)[np.lexsort((other, -amounts, own))]
    return {
        "x": places.real.round(1).tolist(),
        "y": places.imag.round(1).tolist(),
        "radii": radii.round(1).tolist(),
        "regions": regions.tolist(),
        "ringed": len(sizes) > MOST_DISCS,
        "links": [each.tolist() for each in links],
        "closest": [
            ranked[start : min(end, start + _CLOSEST)].tolist() for start, end in itertools.pairwise(starts)
        ],
        "neighbors": np.diff(starts).tolist(),
    }, len(listed.edges)


def _summed(parts: list[Any]) -> Links:
    """From pairs, as `first << 32 | second`, and their counts."""
    pairs, counts = map(np.concatenate, zip(*parts, strict=True))
    keys, places = np.unique(pairs, return_inverse=True)
    edges = np.bincount(places, counts).astype(np.int64)
    order = np.argsort(-edges, kind="stable")
    return Links(keys[order] >> 32, keys[order] & 0xFFFFFFFF, edges[order])
