"""What a run derives from a whole graph in memory. A partitioned graph has methods for the same."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import read_only, to_arrow
from ..kernels.graph.orientation import oriented
from ..kernels.graph.renumbering import Csr, reordered
from ..kernels.graph.shape import order_by_shape, order_by_weighted_shape, recoloured
from ..kernels.graph.similarity import in_units
from .derived import derived_from
from .graph import Graph, unchecked_graph


def lists_of(graph: Graph) -> Csr:
    return graph.offsets, graph.neighbors, graph.directions


def unnamed(lists: Csr, directed: bool) -> Graph:
    """The graph of some ascending lists, with their numbers for labels."""
    labels = to_arrow(np.arange(len(lists[0]) - 1))
    return unchecked_graph(*lists[:2], labels, lists[2] if directed else None)


def shape_order(graph: Graph) -> NDArray[np.int32]:
    def compute() -> NDArray[np.int32]:
        lists = lists_of(graph)
        order = order_by_shape(
            np.diff(graph.offsets), oriented(*lists[:2]), lambda colours: recoloured(*lists, colours, colours)
        )
        return read_only(order)

    return derived_from(graph).get("shape order", compute)


def weighted_shape_order(graph: Graph) -> NDArray[np.int32]:
    """Arcs count as edges, and only edges above 0 have a weight. Vertices that those leave alike fall by shape."""

    def compute() -> NDArray[np.int32]:
        lists = in_units(graph.offsets, graph.neighbors, graph.undirected().weights)
        is_all = not graph.directed and len(lists.neighbors) == len(graph.neighbors)
        return read_only(order_by_weighted_shape(lists, None if is_all else shape_order(graph)))

    return derived_from(graph).get("weighted shape order", compute)


def renumbered(graph: Graph, order: NDArray[np.int32]) -> Graph:
    """Its vertex i is `order[i]`."""
    return unnamed(reordered(*lists_of(graph), order), graph.directed)
