"""What the page shows of overlapping sets. Its figures cover them all; it holds as many as stay quick."""

from fractions import Fraction
from typing import Any

import numpy as np

from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Sets
from ...results.communities import community_table
from ...results.result import Result
from ...results.source_graph import places_in
from ...results.vertex_table import entries_of
from ...thresholds import show_threshold
from ..communities import Cover
from ..sources import Family
from .packing import Page, histogram, packed_rows, packed_table, vertices_to_name

_MOST_CELLS = 10_000  # of the adjacency matrices, per set on average
_COMMUNITIES, _SETS_OF_EACH, _CHIPS, _FREQUENT = 12, 100, 18, 12


def about_sets(graph: Graph, result: Result, top: int, overlap: Fraction | None, common: int | None) -> Page:
    family = Family.of(result)
    cover, in_graph = Cover.of(family, overlap, common), places_in(graph.labels, family.labels)
    fitting = np.cumsum(family.sizes[:top] ** 2).searchsorted(top * _MOST_CELLS, "right")
    listed, shown = min(max(1, int(fitting)), len(result)), min(len(cover.num_sets), _COMMUNITIES)
    rows = _held_rows(family, cover, listed, shown)
    sizes, entries = entries_of(family.sets.offsets, rows)
    holders = np.bincount(family.sets.vertices)
    frequent = np.argsort(-holders, kind="stable")[:_FREQUENT]
    named = vertices_to_name(graph, in_graph)
    on_page, held = named.searchsorted(in_graph), np.zeros(len(named), int)
    held[on_page] = holders
    data = packed_rows(
        graph, named, Sets(offsets_of(sizes), in_graph[family.sets.vertices[entries]]), sizes
    ) | {
        "first": "largest" if (np.diff(family.sizes) <= 0).all() else "first",
        "numbers": (rows + 1).tolist(),
        "holders": held.tolist(),
        "communities": (cover.of_set[rows] + 1).tolist(),
        "communitySets": cover.num_sets[:shown].tolist(),
    }
    table = community_table(graph, cover.members.offsets, in_graph[cover.members.vertices], cover.holders)
    facts = {
        "covered": len(family.labels),
        "histogram": histogram(family.sizes),
        "frequent": list(zip(on_page[frequent].tolist(), holders[frequent].tolist(), strict=True)),
        "overlap": overlap and show_threshold(overlap),
        "common": common,
        "communities": [_community(on_page, cover, each) for each in range(shown)],
        "num_communities": len(cover.num_sets),
        "blob": cover.is_blob(family),
        "are_variants": len(result) > 1 and _are_variants(family),
        "table": packed_table(table),
    }
    return Page("sets", "Row", listed, named, data, facts)


def _are_variants(family: Family) -> bool:
    """Whether every set has most of its members in the first."""
    is_in_first = np.isin(family.sets.vertices, family.members(0))
    return bool((2 * np.add.reduceat(is_in_first, family.sets.offsets[:-1], dtype=int) > family.sizes).all())


def _held_rows(family: Family, cover: Cover, listed: int, communities: int) -> np.ndarray:
    """The largest sets, the largest set of every vertex, and the largest few of each community that is shown."""
    firsts = np.full(len(family.labels), len(family.sets.vertices))
    for start in range(0, len(family.sets.vertices), 1 << 22):
        vertices = family.sets.vertices[start : start + (1 << 22)]
        np.minimum.at(firsts, vertices, np.arange(start, start + len(vertices)))
    of_vertices = family.sets.offsets.searchsorted(firsts, "right") - 1
    of_communities = (np.flatnonzero(cover.of_set == each)[:_SETS_OF_EACH] for each in range(communities))
    return np.unique(np.concatenate([np.arange(listed), of_vertices, *of_communities]))


def _community(on_page: np.ndarray, cover: Cover, number: int) -> dict[str, Any]:
    members, sets = cover.members.vertices[cover.span(number)], int(cover.num_sets[number])
    shares = (cover.holders[cover.span(number)][:_CHIPS] / sets).tolist()
    return {
        "size": len(members),
        "sets": sets,
        "chips": list(zip(on_page[members[:_CHIPS]].tolist(), shares, strict=True)),
    }
