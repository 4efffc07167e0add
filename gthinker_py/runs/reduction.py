"""Cutting a graph down to what a search can use, and ordering it."""

import functools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import read_only
from ..cluster.tables.lists import lists_of
from ..cluster.transport.pools import Pool
from ..graph import Graph
from ..kernels.graph.cores import Core, Order, ordered_core
from ..kernels.graph.renumbering import induced
from ..kernels.graph.truss import without_weak_edges
from ..kernels.search.subgraph import Reach

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

_PAYING_SHARE = 0.6


class Reduction(NamedTuple):
    """What each vertex of a wanted set has."""

    min_degree: int
    min_arcs: tuple[int, ...] = ()  # out and in
    required: tuple[int, ...] = ()  # vertices of every set; they are numbered last
    reach: Reach | None = None  # around each required vertex
    common: int = 0  # the neighbours that it shares with each neighbour
    removed: NDArray[np.bool_] | None = None  # the vertices that are in no wanted set
    # The degree and the common neighbours of a truss that holds the sets of later reductions too, and so is kept.
    within: tuple[int, int] | None = None


class Reducer:
    """It keeps the cores that later reductions can start from."""

    def __init__(self) -> None:
        self._trusses: dict[tuple[int, int], Core] = {}
        self._last: tuple[int, Core] | None = None  # a plain core of the whole graph, and its degree

    def reduce_onto(self, pool: Pool, graph: "Graph | PartitionedGraph", reduction: Reduction) -> Order:
        """Leave the pool's tables holding the reduced graph. The order is empty if a required vertex fell."""
        if not isinstance(graph, Graph):
            order = _required_last(graph.order(reduction.min_degree, reduction.removed), reduction.required)
            graph.arrange(order.vertices)
            return order
        if reduction.required:
            lists, near = (graph.offsets, graph.neighbors, graph.directions), _around(graph, reduction)
            removed = None if reduction.removed is None else reduction.removed[near]
            order = ordered_core(
                *induced(*lists, near), reduction.min_degree, reduction.min_arcs, removed
            ).order
            order = _required_last(order._replace(vertices=near[order.vertices]), reduction.required)
            pool.publish(*induced(*lists, order.vertices))
            return order
        core = (
            self._in_truss(graph, reduction.within, reduction)
            if reduction.within
            else self._core(graph, reduction)
        )
        if reduction.common > 0 and not graph.directed:
            core = _truss(core, reduction)
        pool.publish(*core[1:])
        return core.order

    def _core(self, graph: Graph, reduction: Reduction) -> Core:
        lists, degree = (graph.offsets, graph.neighbors, graph.directions), reduction.min_degree
        if reduction.min_arcs or reduction.removed is not None:
            return ordered_core(*lists, degree, reduction.min_arcs, reduction.removed)
        if not self._last or self._last[0] > degree:
            self._last = None  # before the next one takes its memory
            self._last = degree, ordered_core(*lists, degree)
        return self._last[1].inner(degree)

    def _in_truss(self, graph: Graph, within: tuple[int, int], reduction: Reduction) -> Core:
        """A wanted set has all its edges in the truss, so its degrees there are the true ones."""
        if within not in self._trusses:
            whole = Reduction(within[0], common=within[1])
            self._trusses[within], self._last = _truss(self._core(graph, whole), whole), None
        truss = self._trusses[within]
        removed = None if reduction.removed is None else reduction.removed[truss.order.vertices]
        core = ordered_core(*truss[1:], reduction.min_degree, removed=removed)
        return core._replace(order=core.order._replace(vertices=truss.order.vertices[core.order.vertices]))


@functools.cache
def load_reduction() -> None:
    """Load the compiled code, by reducing one edge."""
    ordered_core(
        read_only(np.arange(3)), read_only(np.array([1, 0]), np.int32), read_only(np.empty(0), np.uint8), 1
    )


def h_index(graph: "Graph | PartitionedGraph") -> int:
    """A bound on the degeneracy from the degrees alone, or 0 for a partitioned graph.

    Halving it until a core is left finds the densest part without peeling a large graph whole.
    """
    if not isinstance(graph, Graph):
        return 0
    at_least = np.cumsum(np.bincount(np.diff(graph.offsets))[::-1])[::-1]
    return int(np.count_nonzero(at_least > np.arange(len(at_least))))


def _truss(core: Core, reduction: Reduction) -> Core:
    """Alternate the two reductions for as long as a round pays."""
    while len(core.neighbors):
        smaller = ordered_core(
            *without_weak_edges(core.offsets, core.neighbors, reduction.common), reduction.min_degree
        )
        pays = len(smaller.neighbors) < _PAYING_SHARE * len(core.neighbors)
        # Without the dropped edges, the degrees no longer describe the graph's own subgraphs.
        core = smaller._replace(
            order=Order(core.order.vertices[smaller.order.vertices], smaller.order.core_numbers)
        )
        if not pays:
            break
    return core


def _required_last(order: Order, required: tuple[int, ...]) -> Order:
    """The order is then no peeling order, and only the degeneracy is left of the core numbers."""
    if not required:
        return order
    is_required = np.isin(order.vertices, required)
    if is_required.sum() < len(required):
        return Order(order.vertices[:0], order.core_numbers[:0])
    last = np.argsort(is_required, kind="stable")
    return Order(order.vertices[last], np.full_like(order.core_numbers, order.degeneracy))


def _around(graph: Graph, reduction: Reduction) -> np.ndarray:
    """The vertices that can share a set with the required vertex of least degree. Only their lists are read."""
    reach, offsets = reduction.reach, graph.offsets
    assert reach
    center = min(reduction.required, key=lambda vertex: offsets[vertex + 1] - offsets[vertex])
    seen = frontier = np.array([center], np.int32)
    for hop in range(reach.hops):
        touched = lists_of(frontier, frontier, offsets, graph.neighbors, graph.directions[:0]).neighbors
        vertices, paths = np.unique(touched, return_counts=True)
        vertices = vertices[paths >= (reach.common_if_apart if hop == 1 else 1)]
        vertices = vertices[offsets[vertices + 1] - offsets[vertices] >= reduction.min_degree]
        frontier = np.setdiff1d(vertices, seen, assume_unique=True)
        seen = np.concatenate([seen, frontier])
        if not len(frontier):
            break
    return seen
