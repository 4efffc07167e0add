"""What the page shows of modules: each with its score and its core, and a map of their overlaps."""

import numpy as np

from ...arrays import to_numpy
from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Sets
from ...results.modules import membership_table, memberships
from ...results.result import Result
from .neighbors import about_map, overlaps_between
from .packing import Page, histogram, packed_figures, packed_rows, packed_table, vertices_to_name


def about_modules(graph: Graph, result: Result, top: int) -> Page:
    table, listed = result.to_arrow(), min(top, len(result))
    members, cores = (memberships(table[name], graph.labels) for name in ("vertices", "core"))
    sizes, core_sizes = (
        np.bincount(each & 0xFFFFFFFF, minlength=len(table) + 1)[1:] for each in (members, cores)
    )
    modules = Sets(
        offsets_of(sizes), members[np.lexsort((~np.isin(members, cores), members & 0xFFFFFFFF))] >> 32
    )
    named, holders = (
        vertices_to_name(graph, modules.vertices),
        np.bincount(modules.vertices, minlength=graph.num_vertices),
    )
    of_map, linked_pairs = about_map(sizes[:listed], overlaps_between(modules))
    shown = Sets(modules.offsets[: listed + 1], modules.vertices[: modules.offsets[listed]])
    data = packed_rows(graph, named, shown, sizes[:listed]) | of_map
    data |= {
        "cores": core_sizes[:listed].tolist(),
        "holders": holders[named].tolist(),
        "figures": packed_figures(table.slice(0, listed)),
    }
    facts = {
        "covered": np.count_nonzero(holders),
        "in_several": np.count_nonzero(holders > 1),
        "linked_pairs": linked_pairs,
        "histogram": histogram(to_numpy(table["size"])),
        "table": packed_table(membership_table(table, graph.labels)),
    }
    return Page("modules", "Module", listed, named, data, facts)
