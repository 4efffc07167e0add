"""Cutting a graph down to what a search can use, and ordering it."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import read_only
from ..graph.derived import Derived, derived_from
from ..graph.graph import Graph, LoadedGraph, degrees_in
from ..graph.views import lists_of
from ..kernels.graph.cores import Core, Order, ordered_core
from ..kernels.graph.renumbering import Csr, among, compacted, induced, reordered
from ..kernels.graph.sieve import Needs, Sieve
from ..kernels.graph.truss import without_weak_edges
from ..kernels.graph.twins import ranked_twins
from ..results.vertex_table import Lists, lists_in
from .limits import Stop
from .reduction import ReducedGraph, Reduction

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

Value = TypeVar("Value")

_PAYING_SHARE = 0.6
_MOST_PEELED_AGAIN = 1 << 21  # entries
_STALE_SHARE = 0.5  # with less left of a core, its order is worth finding anew
# Entries times common neighbours. Past it, the roots are thinned more cheaply one by one.
_MOST_TRUSS_WORK = 1 << 28
_FEW_COMMON = 64
HUB_DEGREE = 256


class Reducer:
    """For lists in memory. It keeps the cores and trusses that later reductions can start from."""

    def __init__(self, lists: Csr, kept: Derived) -> None:
        self._lists, self._kept = lists, kept
        self._base: _Base | None = None
        self._sieve: Sieve | None = None

    def reduce(self, reduction: Reduction) -> Core:
        """It takes no notice of required vertices."""
        common, removed = 0 if len(self._lists[2]) else max(0, reduction.common), reduction.removed
        needs = _sieve_needs(reduction)
        if removed is not None and needs and (sifted := self._sifted(needs, reduction.min_arcs, removed)):
            core = sifted
        elif reduction.min_arcs:
            core = ordered_core(*self._lists, reduction.min_degree, reduction.min_arcs, removed)
        elif removed is not None:
            core = self._remainder(reduction, removed)
        else:
            return self._whole_truss(reduction.min_degree, common)
        return _truss(core, reduction) if common else core

    def _sifted(self, needs: Needs, min_arcs: tuple[int, ...], removed: NDArray[np.bool_]) -> Core | None:
        # A call that is abandoned may still be at work on it, and so takes it along.
        sieve, self._sieve = self._sieve, None
        sieve = sieve if sieve and sieve.serves(removed) else Sieve(*self._lists[:2])
        vertices, self._sieve = sieve.passing(needs, removed), sieve
        if vertices is None:
            return None
        kept, self._base = vertices.astype(np.int32), None
        return _renumbered(ordered_core(*compacted(*self._lists, kept), needs.min_degree, min_arcs), kept)

    def _remainder(self, reduction: Reduction, removed: NDArray[np.bool_]) -> Core:
        """A plan that removes vertices asks for ever lower cores. One peeling serves it for several sizes."""
        degree, base = reduction.min_degree, self._base
        if base and base.min_degree <= degree and removed[base.removed].all():
            core = base.core.stripped(degree, removed[base.core.order.vertices])
            is_worth_peeling = reduction.needs_peeling and len(core.neighbors) < _MOST_PEELED_AGAIN
            if not is_worth_peeling and len(core.neighbors) >= _STALE_SHARE * len(base.core.neighbors):
                return core
            return _renumbered(ordered_core(*core[1:], degree), core.order.vertices)
        lower, self._base = degree - degree // 8, None
        core = ordered_core(*self._lists, lower, (), removed)
        self._base = _Base(lower, removed.copy(), core)
        return core.inner(degree)

    def _whole_truss(self, degree: int, common: int) -> Core:
        if not common:
            return self._kept.get(_Kept(degree, 0), lambda: self._core(degree))
        whole = Reduction(degree, common=common)
        return self._kept.get(_Kept(degree, common), lambda: _truss(self._whole_truss(degree, 0), whole))

    def _core(self, degree: int) -> Core:
        """From the nearest lower core that is kept, since a higher one is the end of its order."""
        cores = sorted(key for key in self._kept.keys() if isinstance(key, _Kept) and not key.common)  # noqa: SIM118
        for key in reversed(cores):
            if key.min_degree < degree and (lower := self._kept.find(key)):
                return lower.inner(degree)
        return ordered_core(*self._lists, degree)


class _Base(NamedTuple):
    min_degree: int
    removed: NDArray[np.bool_]
    core: Core


class _Kept(NamedTuple):
    min_degree: int
    common: int


class WholeReducer:
    """For a graph in this process. What it keeps stays with the graph, for later runs too."""

    def __init__(self, graph: Graph) -> None:
        self._lists = lists_of(graph)
        self._reducer = Reducer(self._lists, derived_from(graph))

    def reduce(self, graph: Graph, reduction: Reduction) -> tuple[Order, Csr | None]:
        """The order is empty if a required vertex fell."""
        if not reduction.required:
            core = self._reducer.reduce(reduction)
            return core.order, core[1:]
        near = _around(graph, lists_in(graph), reduction, math.inf)
        assert near is not None
        return _with_required(near, among(*self._lists, near), reduction)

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
            core = gathered.reducer.reduce(_among(gathered.vertices, reduction))
            return _renumbered(core, gathered.vertices).order, core[1:]
        order = graph.order(reduction.min_degree, reduction.removed)
        return _required_last(order, reduction.required)[0] if reduction.required else order, None

    def lists_among(self, graph: "PartitionedGraph", vertices: np.ndarray) -> Csr | None:
        return graph.gathered(vertices, self._memory)

    def _holding(self, graph: "PartitionedGraph", reduction: Reduction) -> _Gathered | None:
        """A plan that removes vertices will soon ask for lower cores."""
        if self._kept and self._kept.min_degree <= reduction.min_degree:
            return self._kept
        lower = reduction.min_degree if reduction.removed is None else (reduction.min_degree + 1) // 2
        for degree in dict.fromkeys([lower, reduction.min_degree]):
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
        return _Gathered(degree, vertices, Reducer(lists, Derived(self._memory))) if lists else None


def with_few_twins(graph: ReducedGraph, reduction: Reduction) -> ReducedGraph:
    """Around a hub, each twin would have all the others in its subgraph.

    Disjoint sets that hold twins of one class share out its neighbours, so there are only so many of those sets.
    """
    if (
        not (reduction.twins and graph.lists)
        or (degrees := np.diff(graph.lists[0])).max(initial=0) < HUB_DEGREE
    ):
        return graph
    ranks, _ = ranked_twins(*graph.lists, graph.order.vertices)
    sets = degrees // max(1, reduction.min_degree)
    is_kept = (ranks < reduction.twins.in_a_set * sets + reduction.twins.spare) | (degrees == 0)
    is_kept[len(graph) - graph.required :] = True
    return graph if is_kept.all() else graph.among(is_kept)


def unreduced(graph: LoadedGraph, stop: Stop | None = None) -> ReducedGraph:
    """Only true bounds follow from it. It is for a run that has lost its cluster, or has no time for more."""
    count, degree = graph.num_vertices, degrees_of(graph).max(initial=0)
    return ReducedGraph(
        Order(np.arange(count, dtype=np.int32), np.full(count, degree, np.int32)), count, stop=stop
    )


def degrees_of(graph: LoadedGraph) -> np.ndarray:
    return _kept_with(graph, "degrees", lambda: read_only(degrees_in(graph)))


def least_degree(graph: LoadedGraph, vertices: tuple[int, ...]) -> int:
    return int(degrees_of(graph)[list(vertices)].min())


def _kept_with(graph: LoadedGraph, name: str, compute: Callable[[], Value]) -> Value:
    return derived_from(graph).get(name, compute) if isinstance(graph, Graph) else compute()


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

    def compute() -> int:
        at_least = np.cumsum(np.bincount(degrees_in(graph))[::-1])[::-1]
        return int(np.count_nonzero(at_least > np.arange(len(at_least))))

    return _kept_with(graph, "h-index", compute)


def _sieve_needs(reduction: Reduction) -> Needs | None:
    common = max(reduction.common, reduction.sifted[0])
    return Needs(reduction.min_degree, common, max(common + 1, reduction.sifted[1])) if common > 0 else None


def _among(vertices: np.ndarray, reduction: Reduction) -> Reduction:
    """The reduction for the lists among some vertices."""
    return reduction._replace(removed=None if reduction.removed is None else reduction.removed[vertices])


def _renumbered(core: Core, vertices: np.ndarray) -> Core:
    """A core of the lists among some vertices, with its order in the numbers that those have."""
    return core._replace(order=core.order._replace(vertices=vertices[core.order.vertices]))


def _with_required(near: np.ndarray, lists: Csr, reduction: Reduction) -> tuple[Order, Csr]:
    core = ordered_core(*lists, reduction.min_degree, reduction.min_arcs, _among(near, reduction).removed)
    order, places = _required_last(_renumbered(core, near).order, reduction.required)
    return order, reordered(*core[1:], places) if len(places) else induced(*lists, places)


def _truss(core: Core, reduction: Reduction) -> Core:
    """Alternate the two reductions for as long as a round pays."""
    while len(core.neighbors) and (
        reduction.common < _FEW_COMMON or len(core.neighbors) * reduction.common < _MOST_TRUSS_WORK
    ):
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


def _required_last(order: Order, required: tuple[int, ...]) -> tuple[Order, NDArray[np.int32]]:
    """Gives the old place of each vertex too. The order is empty unless it has them all.

    It is then no peeling order, and only the degeneracy is left of the core numbers.
    """
    is_required = np.isin(order.vertices, required) if len(required) > 1 else order.vertices == required[0]
    places = np.argsort(is_required, kind="stable").astype(np.int32)
    places = places[: len(places) * (np.count_nonzero(is_required) == len(required))]
    return Order(order.vertices[places], np.full(len(places), order.degeneracy, np.int32)), places


def _around(graph: LoadedGraph, lists: Lists, reduction: Reduction, most: float) -> np.ndarray | None:
    """The vertices that can share a set with the required vertex of least degree, ascending.

    Only their lists are read. None if one hop would read more than `most` entries.
    """
    reach, degrees = reduction.reach, degrees_of(graph)
    assert reach
    seen = frontier = np.array([min(reduction.required, key=degrees.__getitem__)], np.int32)
    for hop in range(reach.hops):
        if degrees[frontier].sum() > most:
            return None
        vertices, paths = np.unique(lists(frontier)[1], return_counts=True)
        vertices = vertices[paths >= (reach.common_if_apart if hop == 1 else 1)]
        is_new = seen[seen[:-1].searchsorted(vertices)] != vertices
        frontier = vertices[(degrees[vertices] >= reduction.min_degree) & is_new]
        seen = np.sort(np.concatenate([seen, frontier]))
        if not len(frontier):
            break
    return seen
