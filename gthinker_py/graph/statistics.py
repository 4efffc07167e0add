"""The figures that `gthinker info` shows."""

from typing import Any

import numpy as np
import pyarrow as pa

from ..kernels.graph.cores import ordered_core
from .graph import Graph
from .views import lists_of


def statistics(graph: Graph) -> dict[str, Any]:
    """Degrees and the degeneracy are those of the underlying undirected graph."""
    degrees, plain = np.diff(graph.offsets), graph.undirected()
    pairs = graph.num_vertices * (graph.num_vertices - 1) // (1 if graph.directed else 2)
    return {
        "vertices": graph.num_vertices,
        "edges": graph.num_edges,
        "directed": graph.directed,
        "labels": "integers" if pa.types.is_integer(graph.labels.type) else "text",
        "isolated": int(np.count_nonzero(degrees == 0)),
        "mean_degree": len(graph.neighbors) / max(graph.num_vertices, 1),
        "max_degree": int(degrees.max(initial=0)),
        "density": graph.num_edges / max(pairs, 1),
        "degeneracy": ordered_core(*lists_of(plain), 0).order.degeneracy,
        "fingerprint": graph.fingerprint,
    }
