"""Cutting a graph down to what a search can use, and ordering it."""

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import read_only
from ..graph.graph import Graph, LoadedGraph, degrees_in
from ..kernels.graph.cores import Core, Order, ordered_core
from ..kernels.graph.renumbering import Csr, induced
from ..kernels.graph.truss import without_weak_edges
from ..kernels.search.subgraph import Reach
from ..results.vertex_table import Lists, lists_in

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
    """For lists in memory. It keeps the cores that later reductions can start from."""

    def __init__(self, lists: Csr) -> None:
        self._lists = lists
        self._trusses: dict[tuple[int, int], Core] = {}
        self._last: tuple[int, Core] | None = None  # a plain core of all the lists, and its degree

    def reduce(self, reduction: Reduction) -> Core:
        """It takes no notice of required vertices."""
        core = self._in_truss(reduction.within, reduction) if reduction.within else self._core(reduction)
        return _truss(core, reduction) if reduction.common > 0 and not len(self._lists[2]) else core

    def _core(self, reduction: Reduction) -> Core:
        degree = reduction.min_degree
        if reduction.min_arcs or reduction.removed is not None:
            return ordered_core(*self._lists, degree, reduction.min_arcs, reduction.removed)
        if not self._last or self._last[0] > degree:
            self._last = None  # before the next one takes its memory
            self._last = degree, ordered_core(*self._lists, degree)
        return self._last[1].inner(degree)

    def _in_truss(self, within: tuple[int, int], reduction: Reduction) -> Core:
        """A wanted set has all its edges in the truss, so its degrees there are the true ones."""
        if within not in self._trusses:
            whole = Reduction(within[0], common=within[1])
            self._trusses[within], self._last = _truss(self._core(whole), whole), None
        truss = self._trusses[within]
        core = ordered_core(
            *truss[1:], reduction.min_degree, removed=_among(truss.order.vertices, reduction).removed
        )
        return _renumbered(core, truss.order.vertices)


class WholeReducer:
    """For a graph in this process."""

    def __init__(self, graph: Graph) -> None:
        self._lists = graph.offsets, graph.neighbors, graph.directions
        self._reducer = Reducer(self._lists)

    def reduce(self, graph: Graph, reduction: Reduction) -> tuple[Order, Csr | None]:
        """The order is empty if a required vertex fell."""
        if not reduction.required:
            core = self._reducer.reduce(reduction)
            return core.order, core[1:]
        near = _around(graph, lists_in(graph), reduction, math.inf)
        assert near is not None
        return _with_required(near, induced(*self._lists, near), reduction)

    def lists_among(self, graph: Graph, vertices: np.ndarray) -> Csr | None:
        return induced(*self._lists, vertices)


class _Gathered(NamedTuple):
    """A part of a partitioned graph that includes its core of some degree."""

    min_degree: int
    vertices: NDArray[np.int32]
    reducer: Reducer


class PartitionReducer:
    """The tables thin the graph, and what is left is reduced here in full if it fits in `memory`.

    Otherwise there are no lists, and the tables must be arranged in the order that they have peeled.
    """

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._kept: _Gathered | None = None
        self._too_large = -1  # the highest degree whose core did not fit

    def reduce(self, graph: "PartitionedGraph", reduction: Reduction) -> tuple[Order, Csr | None]:
        if reduction.required:
            near = _around(graph, graph.lists, reduction, self._memory // 4)
            if near is not None and (lists := self.lists_among(graph, near)):
                return _with_required(near, lists, reduction)
        elif gathered := self._holding(graph, reduction):
            within = (
                reduction.within if reduction.within and reduction.within[0] >= gathered.min_degree else None
            )
            core = gathered.reducer.reduce(_among(gathered.vertices, reduction)._replace(within=within))
            return _renumbered(core, gathered.vertices).order, core[1:]
        return _required_last(graph.order(reduction.min_degree, reduction.removed), reduction.required), None

    def lists_among(self, graph: "PartitionedGraph", vertices: np.ndarray) -> Csr | None:
        return graph.gathered(vertices, self._memory)

    def _holding(self, graph: "PartitionedGraph", reduction: Reduction) -> _Gathered | None:
        for degree in dict.fromkeys([*(reduction.within or ())[:1], reduction.min_degree]):
            if self._kept and self._kept.min_degree <= degree:
                return self._kept
            if degree > self._too_large:
                if gathered := self._gather(graph, degree, None):
                    self._kept = gathered
                    return gathered
                self._too_large = degree
        return (
            None
            if reduction.removed is None
            else self._gather(graph, reduction.min_degree, reduction.removed)
        )

    def _gather(self, graph: "PartitionedGraph", degree: int, removed: np.ndarray | None) -> _Gathered | None:
        vertices = graph.thinned(degree, removed, self._memory)
        lists = graph.gathered(vertices, self._memory, ascending=False)  # peeling sorts them
        return _Gathered(degree, vertices, Reducer(lists)) if lists else None


def unreduced(graph: LoadedGraph) -> Order:
    """An order from which only true bounds follow, for a run that has lost its cluster and can search no more."""
    count = graph.num_vertices
    return Order(np.arange(count, dtype=np.int32), np.full(count, degrees_in(graph).max(initial=0), np.int32))


@functools.cache
def load_reduction() -> None:
    """Load the compiled code, by reducing one edge."""
    ordered_core(
        read_only(np.arange(3)), read_only(np.array([1, 0]), np.int32), read_only(np.empty(0), np.uint8), 1
    )


def h_index(graph: LoadedGraph) -> int:
    """A bound on the degeneracy from the degrees alone.

    Halving it until a core is left finds the densest part without peeling a large graph whole.
    """
    at_least = np.cumsum(np.bincount(degrees_in(graph))[::-1])[::-1]
    return int(np.count_nonzero(at_least > np.arange(len(at_least))))


def _among(vertices: np.ndarray, reduction: Reduction) -> Reduction:
    """The reduction for the lists among some vertices."""
    return reduction._replace(removed=None if reduction.removed is None else reduction.removed[vertices])


def _renumbered(core: Core, vertices: np.ndarray) -> Core:
    """A core of the lists among some vertices, with its order in the numbers that those have."""
    return core._replace(order=core.order._replace(vertices=vertices[core.order.vertices]))


def _with_required(near: np.ndarray, lists: Csr, reduction: Reduction) -> tuple[Order, Csr]:
    core = ordered_core(*lists, reduction.min_degree, reduction.min_arcs, _among(near, reduction).removed)
    order = _required_last(
        core.order, tuple(np.flatnonzero(np.isin(near, reduction.required))), len(reduction.required)
    )
    return order._replace(vertices=near[order.vertices]), induced(*lists, order.vertices)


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


def _required_last(order: Order, required: tuple[int, ...], count: int = 0) -> Order:
    """The order is then no peeling order, and only the degeneracy is left of the core numbers.

    It is empty unless it has them all, and at least `count` of them.
    """
    if not (count := max(count, len(required))):
        return order
    is_required = np.isin(order.vertices, required)
    if is_required.sum() < count:
        return Order(order.vertices[:0], order.core_numbers[:0])
    last = np.argsort(is_required, kind="stable")
    return Order(order.vertices[last], np.full_like(order.core_numbers, order.degeneracy))


def _around(graph: LoadedGraph, lists: Lists, reduction: Reduction, most: float) -> np.ndarray | None:
    """The vertices that can share a set with the required vertex of least degree.

    Only their lists are read. None if one hop would read more than `most` entries.
    """
    reach, degrees = reduction.reach, degrees_in(graph)
    assert reach
    seen = frontier = np.array([min(reduction.required, key=degrees.__getitem__)], np.int32)
    for hop in range(reach.hops):
        if degrees[frontier].sum() > most:
            return None
        vertices, paths = np.unique(lists(frontier)[1], return_counts=True)
        vertices = vertices[paths >= (reach.common_if_apart if hop == 1 else 1)]
        frontier = np.setdiff1d(vertices[degrees[vertices] >= reduction.min_degree], seen, assume_unique=True)
        seen = np.concatenate([seen, frontier])
        if not len(frontier):
            break
    return seen
