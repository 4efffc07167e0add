"""What the page shows of groups: each with its fringe, and a map of them all."""

from typing import Any

import numpy as np

from ...arrays import to_numpy
from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Sets
from ...results.evidence import with_ids
from ...results.result import Result
from ...results.source_graph import places_in
from ...results.vertex_table import count_links, lists_in, owners_of, vertex_table
from ..sources import Family
from .neighbors import about_map, edges_between
from .packing import Page, histogram, packed_figures, packed_rows, packed_table, vertices_to_name
from .rings import about_changes, about_rings


def about_groups(graph: Graph, result: Result, top: int) -> Page:
    family, table = Family.of(result), result.to_arrow()
    groups = Sets(family.sets.offsets, places_in(graph.labels, family.labels)[family.sets.vertices])
    found, listed = count_links(*groups, lists_in(graph)), min(top, len(result))
    sizes, fringe_sizes = family.sizes[:listed], np.diff(found.fringe_offsets)[:listed]
    members, fringe = groups.vertices[: sizes.sum()], found.fringe[: fringe_sizes.sum()]
    owners, fringe_owners = (owners_of(each[: listed + 1]) for each in (groups.offsets, found.fringe_offsets))
    # Each row has its members in order, and then its fringe by falling links.
    ranks = np.append(np.zeros(len(members)), 1 / found.fringe_links[: len(fringe)])
    vertices = np.append(members, fringe)[np.lexsort((ranks, np.append(owners, fringe_owners)))]
    named, homes = (
        vertices_to_name(graph, np.append(groups.vertices, found.fringe)),
        np.zeros(graph.num_vertices, int),
    )
    homes[groups.vertices] = owners_of(groups.offsets) + 1
    proven, (of_map, linked_pairs) = to_numpy(table["proven"]), about_map(sizes, edges_between(graph, groups))
    data: dict[str, Any] = (
        packed_rows(graph, named, Sets(offsets_of(sizes + fringe_sizes), vertices), sizes) | of_map
    )
    data |= {
        "homes": homes[named].tolist(),
        "fringes": np.bincount(found.fringe, minlength=graph.num_vertices)[named].tolist(),
        "unproven": np.flatnonzero(~proven[:listed]).tolist(),
        "figures": packed_figures(table.slice(0, listed)),
    }
    if graph.events:
        data["rings"] = about_rings(graph, Sets(offsets_of(sizes), members))
    if "status" in table.column_names:
        data["changes"] = about_changes(table.slice(0, listed))
    facts = {
        "covered": len(family.labels),
        "in_fringes": len(np.setdiff1d(found.fringe, found.members)),
        "unproven": int((~proven).sum()),
        "linked_pairs": linked_pairs,
        "histogram": histogram(family.sizes),
        "table": packed_table(with_ids(vertex_table(found, graph.labels), table)),
    }
    return Page("groups", "Group", listed, named, data, facts)
