"""Keeping the pool provided with the graph and the compiled code, through any loss."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from ..cluster.app import App
from ..cluster.errors import ClusterError, Lost
from ..cluster.transport.pools import Pool
from ..graph import Graph
from ..kernels.graph.cores import Order
from ..kernels.graph.renumbering import Csr
from .reduction import PartitionReducer, Reduction, WholeReducer

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

Value = TypeVar("Value")


def _kind(app: App) -> tuple[type, bool, type]:
    """What decides which compiled code an app needs."""
    return type(app), getattr(app, "directed", False), type(getattr(app, "output", None))


class Provisioner:
    """`load` reads the graph onto the tables, or gives the one in this process.

    A reduced graph of up to `memory` bytes is held whole, even if the graph is partitioned.
    """

    graph: "Graph | PartitionedGraph"

    def __init__(self, pool: Pool, memory: int, load: Callable[[], "Graph | PartitionedGraph"]) -> None:
        self._pool, self._load = pool, load
        self._loaded_on: int | None = None  # the pool's count of lost tables at the time
        self._served: Order | None = None
        self.lists_in_memory: Csr | None = None  # of the order that is served
        self._trimmed = False
        self._prepared: set[tuple[type, bool, type]] = set()
        self._surviving(lambda: None)
        self._reducer: Any = (
            WholeReducer(self.graph) if isinstance(self.graph, Graph) else PartitionReducer(memory)
        )

    def reduce(self, reduction: Reduction) -> Order:
        def reduce_and_publish() -> Order:
            order, lists = self._reducer.reduce(self.graph, reduction)
            self._publish(order, lists)
            return order

        self._served, self._trimmed, self.lists_in_memory = None, False, None
        self._served = self._surviving(reduce_and_publish)
        return self._served

    def whole_lists(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some lists of a partitioned graph: their lengths, and their entries end to end."""
        return self._surviving(lambda: cast("PartitionedGraph", self.graph).lists(vertices))

    def serve(self, order: Order, app: App) -> None:
        """Give the workers the graph of an order that may be from an earlier process. May raise Lost."""
        self._mend()
        served, self._served = self._served, None
        if served is not order:
            self._trimmed = False
            self._publish(order, self._reducer.lists_among(self.graph, order.vertices))
        if app.trims and not self._trimmed:
            self._pool.trim(app)
        self._served, self._trimmed = order, app.trims

    def serves(self, order: Order, app: App) -> bool:
        return self._served is order and self._trimmed == app.trims

    def prepare(self, app: App) -> None:
        self._pool.prepare(app)
        self._prepared.add(_kind(app))

    def has_prepared(self, app: App) -> bool:
        return _kind(app) in self._prepared

    def _publish(self, order: Order, lists: Csr | None) -> None:
        self.lists_in_memory = lists
        if lists:
            self._pool.publish(*lists)
        else:
            cast("PartitionedGraph", self.graph).arrange(order.vertices)

    def _mend(self) -> None:
        if (losses := self._pool.repair()) == self._loaded_on:
            return
        self._served, graph = None, self._load()
        if self._loaded_on is not None and graph.fingerprint != self.graph.fingerprint:
            raise ClusterError("A vertex table was lost, and the graph's file has changed since it was read.")
        self.graph, self._loaded_on = graph, losses

    def _surviving(self, step: Callable[[], Value]) -> Value:
        while True:
            with contextlib.suppress(Lost):
                self._mend()
                return step()
