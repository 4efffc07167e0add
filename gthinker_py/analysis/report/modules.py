"""What the page shows of modules: each with its score and its core."""

from typing import Any

import numpy as np

from ...arrays import to_numpy
from ...graph import Graph
from ...kernels.graph.renumbering import offsets_of
from ...results.modules import membership_table, memberships
from ...results.result import Result
from .packing import histogram, packed_rows, packed_table


def about_modules(graph: Graph, result: Result, top: int) -> dict[str, Any]:
    table = result.to_arrow()
    shown = table.slice(0, top)
    members, cores = (memberships(shown[name], graph.labels) for name in ("vertices", "core"))
    sizes, core_sizes = (
        np.bincount(each & 0xFFFFFFFF, minlength=len(shown) + 1)[1:] for each in (members, cores)
    )
    cores_first = members[np.lexsort((~np.isin(members, cores), members & 0xFFFFFFFF))] >> 32
    data = packed_rows(graph, offsets_of(sizes), cores_first, sizes) | {
        "total": len(table),
        "cores": core_sizes.tolist(),
        "scores": to_numpy(shown["score"]).round(3).tolist(),
    }
    return {
        "listed": len(shown),
        "covered": len(np.unique(memberships(table["vertices"], graph.labels) >> 32)),
        "histogram": histogram(to_numpy(table["size"])),
        "data": data,
        "table": packed_table(membership_table(table, graph.labels)),
    }
