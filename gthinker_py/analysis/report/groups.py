"""What the page shows of groups: each with its fringe, and a map of them all."""

from typing import Any

import numpy as np

from ...arrays import to_numpy
from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...results.result import Result
from ...results.source_graph import places_in
from ...results.vertex_table import count_links, entries_of, lists_in, vertex_table
from ..sources import Family
from .layout import MOST_DISCS, Links, lay_out
from .packing import histogram, packed_rows, packed_table

_ENTRIES_AT_ONCE, _MOST_LINKS, _LINKS_OF_EACH = 1 << 21, 20_000, 4


def about_groups(graph: Graph, result: Result, top: int) -> dict[str, Any]:
    family = Family.of(result)
    members = places_in(graph.labels, family.labels)[family.sets.vertices]
    found = count_links(family.sets.offsets, members, lists_in(graph))
    listed = min(top, len(result))
    sizes, fringe_sizes = family.sizes[:listed], np.diff(found.fringe_offsets)[:listed]
    members, fringe = members[: sizes.sum()], found.fringe[: fringe_sizes.sum()]
    owners, fringe_owners = (np.repeat(np.arange(listed), each) for each in (sizes, fringe_sizes))
    # Each row has its members in order, and then its fringe by falling links.
    ranks = np.append(np.zeros(len(members)), 1 / found.fringe_links[: len(fringe)])
    vertices = np.append(members, fringe)[np.lexsort((ranks, np.append(owners, fringe_owners)))]
    between = _links_between(graph, members, owners)
    links = between if len(between.edges) <= _MOST_LINKS else between.strongest(_LINKS_OF_EACH)
    places, radii, regions = lay_out(sizes, links)
    proven = np.concatenate([np.empty(0, bool), *(to_numpy(rows["proven"]) for rows in result.batches())])
    data = packed_rows(graph, offsets_of(sizes + fringe_sizes), vertices, sizes) | {
        "total": len(result),
        "unproven": np.flatnonzero(~proven[:listed]).tolist(),
        "x": places.real.round(1).tolist(),
        "y": places.imag.round(1).tolist(),
        "radii": radii.round(1).tolist(),
        "regions": regions.tolist(),
        "ringed": listed > MOST_DISCS,
        "links": [each.tolist() for each in links],
    }
    return {
        "listed": listed,
        "covered": len(family.labels),
        "in_fringes": len(np.setdiff1d(found.fringe, found.members)),
        "unproven": int((~proven).sum()),
        "linked_pairs": len(between.edges),
        "histogram": histogram(family.sizes),
        "data": data,
        "table": packed_table(vertex_table(found, graph.labels)),
    }


def _links_between(graph: Graph, members: np.ndarray, owners: np.ndarray) -> Links:
    """Each pair of groups with an edge between them, the most edges first. Arcs count in both directions."""
    group_of = np.full(graph.num_vertices, -1, np.int32)
    group_of[members] = owners
    ends = np.cumsum(np.diff(graph.offsets)[members])
    cuts = ends.searchsorted(np.arange(0, ends.max(initial=0), _ENTRIES_AT_ONCE))
    pairs, counts = [], []
    for chunk in np.split(members, cuts):
        lengths, entries = entries_of(graph.offsets, chunk)
        own, other = np.repeat(group_of[chunk], lengths).astype(np.int64), group_of[graph.neighbors[entries]]
        keys = (own << 32 | other)[own < other]
        if graph.directed:
            keys = np.append(keys, keys[graph.directions[entries[own < other]] == 3])
        distinct, count = np.unique(keys, return_counts=True)
        pairs.append(distinct)
        counts.append(count)
    keys, places = np.unique(np.concatenate(pairs), return_inverse=True)
    edges = np.bincount(places, np.concatenate(counts)).astype(np.int64)
    order = np.argsort(-edges, kind="stable")
    return Links(keys[order] >> 32, keys[order] & 0xFFFFFFFF, edges[order])
