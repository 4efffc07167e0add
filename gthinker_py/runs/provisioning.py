"""Keeping the pool provided with the graph and the compiled code, through any loss."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..apps.kernel_app import Miner
from ..cluster.app import App
from ..cluster.errors import ClusterError, Lost
from ..cluster.transport.pools import Pool
from ..graph import Graph, views
from ..kernels.graph.components import components
from ..kernels.graph.cores import Order
from ..kernels.graph.renumbering import Csr
from .reducers import PartitionReducer, WholeReducer, with_few_twins
from .reduction import ReducedGraph, Reduction

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

Value = TypeVar("Value")

_SAMPLED_ENTRIES = 2  # of each list, which nearly always show a giant component
_prepared_here: set[tuple[type, bool, type]] = set()  # the miners whose code this process has loaded


def _kind(app: App) -> tuple[type, bool, type]:
    """What decides which compiled code an app needs."""
    return type(app), getattr(app, "directed", False), type(getattr(app, "output", None))


class Provisioner:
    """`load` reads the graph onto the tables, or gives the one in this process.

    A reduced graph of up to `memory` bytes is held whole, even if the graph is partitioned.
    """

    loaded: "Graph | PartitionedGraph"
    graph: "Graph | PartitionedGraph"  # the same, in the numbers that the searches use
    numbering: NDArray[np.int32] | None = (
        None  # the loaded graph's vertex behind each of those, unless they agree
    )

    def __init__(self, pool: Pool, memory: int, load: Callable[[], "Graph | PartitionedGraph"]) -> None:
        self._pool, self._load, self._memory = pool, load, memory
        self._loaded_on: int | None = None  # the pool's count of lost tables at the time
        self._served: Order | None = None
        self._lists: Csr | None = None  # of the order that is served
        self._trimmed = False
        self._prepared = set() if pool.can_fail else set(_prepared_here)
        self._surviving(lambda: None)
        self._reducer: Any = (
            WholeReducer(self.graph) if isinstance(self.graph, Graph) else PartitionReducer(memory)
        )

    def reduce(self, reduction: Reduction) -> ReducedGraph:
        self._served = self._lists = None  # they may be the last to hold an earlier graph
        order, lists = self._surviving(lambda: self._reducer.reduce(self.graph, reduction))
        graph = ReducedGraph(order, self.graph.num_vertices, len(reduction.required), lists, lists is None)
        return with_few_twins(graph, reduction)

    def numbered(
        self, by_shape: bool, by_weights: bool, leading: np.ndarray
    ) -> tuple[NDArray[np.int32], "Graph | PartitionedGraph"]:
        """An order of the `leading` vertices and then the others, and the graph that is numbered in it."""
        if not by_shape:
            order = np.arange(self.loaded.num_vertices, dtype=np.int32)
        elif isinstance(self.loaded, Graph):
            weighs = by_weights and self.loaded.weights is not None
            order = (views.weighted_shape_order if weighs else views.shape_order)(self.loaded)
        else:
            order = self._surviving(lambda: cast("PartitionedGraph", self.loaded).shape_order())
        if len(leading):
            order = np.concatenate([leading, order[~np.isin(order, leading)]]).astype(np.int32)
        whole = self.loaded
        return order, views.renumbered(whole, order) if isinstance(whole, Graph) else whole.renumbered(order)

    def renumber(self, order: NDArray[np.int32], graph: "Graph | PartitionedGraph") -> None:
        """Before any reduction."""
        self.numbering, self.graph = order, graph
        if isinstance(graph, Graph):
            self._reducer = WholeReducer(graph)

    def components(self) -> NDArray[np.int32] | None:
        """None if a first look shows that most of the graph is in one."""
        if not isinstance(graph := self.graph, Graph):
            return self._surviving(lambda: cast("PartitionedGraph", self.graph).components())
        sampled = components(graph.offsets, graph.neighbors, _SAMPLED_ENTRIES)
        if 2 * np.bincount(sampled, np.diff(graph.offsets)).max() > len(graph.neighbors):
            return None
        return components(graph.offsets, graph.neighbors)

    def in_process(
        self, removed: NDArray[np.bool_], min_degree: int
    ) -> tuple[Graph, NDArray[np.int32]] | None:
        if isinstance(self.graph, Graph):
            return self.graph, np.arange(self.graph.num_vertices, dtype=np.int32)

        def gather() -> tuple[Graph, NDArray[np.int32]] | None:
            graph = cast("PartitionedGraph", self.graph)
            vertices = np.sort(graph.thinned(min_degree, removed, self._memory))
            lists = graph.gathered(vertices, self._memory)
            return (views.unnamed(lists, graph.directed), vertices) if lists else None

        return self._surviving(gather)

    def whole_lists(self, vertices: np.ndarray, as_loaded: bool) -> tuple[np.ndarray, np.ndarray]:
        """Some lists of a partitioned graph: their lengths, and their entries end to end."""
        return self._surviving(
            lambda: cast("PartitionedGraph", self.loaded if as_loaded else self.graph).lists(vertices)
        )

    def lists_among(self, graph: ReducedGraph) -> Csr | None:
        lists: Csr | None = self._surviving(
            lambda: self._reducer.lists_among(self.graph, graph.order.vertices)
        )
        return lists

    def serve(self, graph: ReducedGraph, app: App) -> None:
        """Give the workers a graph, whose order may be from an earlier process. May raise Lost."""
        self._mend()
        served, self._served = self._served, None
        if served is not graph.order:
            self._trimmed, lists = False, graph.lists
            if not (lists or graph.is_too_large):
                lists = self._reducer.lists_among(self.graph, graph.order.vertices)
            self._publish(graph.order, lists)
        if app.trims and not self._trimmed:
            self._pool.trim(app)
        self._served, self._trimmed = graph.order, app.trims

    def serves(self, graph: ReducedGraph, app: App) -> bool:
        return self._served is graph.order and self._trimmed == app.trims

    def lists_served(self, graph: ReducedGraph) -> Csr | None:
        return self._lists if self._served is graph.order else None

    def prepare(self, app: App) -> None:
        self._pool.prepare(app)
        self._prepared.add(_kind(app))
        if isinstance(app, Miner) and not self._pool.can_fail:
            _prepared_here.add(_kind(app))

    def has_prepared(self, app: App) -> bool:
        return _kind(app) in self._prepared

    def _publish(self, order: Order, lists: Csr | None) -> None:
        self._lists = lists
        if lists:
            self._pool.publish(*lists)
        else:
            cast("PartitionedGraph", self.graph).arrange(order.vertices)

    def _mend(self) -> None:
        if (losses := self._pool.repair()) == self._loaded_on:
            return
        self._served, graph = None, self._load()
        if self._loaded_on is not None and graph.fingerprint != self.loaded.fingerprint:
            raise ClusterError(
                "A graph partition was lost, and the graph's file has changed since it was read."
            )
        self.loaded, self._loaded_on = graph, losses
        if self.numbering is None:
            self.graph = graph
        elif not isinstance(graph, Graph):
            self.graph = graph.renumbered(self.numbering)

    def _surviving(self, step: Callable[[], Value]) -> Value:
        while True:
            with contextlib.suppress(Lost):
                self._mend()
                return step()
