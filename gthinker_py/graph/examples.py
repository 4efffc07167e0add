"""The graphs behind `example:NAME`, from NetworkX's own data."""

import numpy as np

from ..arrays import text_array, to_arrow
from ..errors import InputError
from .build import from_edges, with_both_arcs
from .graph import Graph
from .reading import Reading

EXAMPLES = {"karate": "karate_club_graph", "les-miserables": "les_miserables_graph"}


def read_example(name: str, directed: bool) -> Graph:
    if name not in EXAMPLES:
        known = " and ".join(f"example:{known}" for known in EXAMPLES)
        raise InputError(f"There is no example called {name!r}. There are {known}.")
    import networkx

    example = getattr(networkx, EXAMPLES[name])()
    nodes = sorted(example)
    index = {node: position for position, node in enumerate(nodes)}
    edges = np.array([(index[source], index[target]) for source, target in example.edges])
    labels = text_array(nodes) if isinstance(nodes[0], str) else to_arrow(np.array(nodes))
    graph = from_edges(edges[:, 0], edges[:, 1], labels, reading=Reading(format="NetworkX example"))
    return with_both_arcs(graph) if directed else graph
