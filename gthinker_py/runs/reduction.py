"""What a search asks of the graph, and the graph that it gets."""

import dataclasses
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..kernels.graph.cores import Order
from ..kernels.graph.renumbering import Csr, among, induced
from ..kernels.search.subgraph import Reach
from .limits import Stop


class Twins(NamedTuple):
    """Where only the first sets in label order are wanted, they use only the first twins of each class."""

    in_a_set: int  # the most that one set can hold
    spare: int  # one for each further set that is wanted


class Reduction(NamedTuple):
    """What each vertex of a wanted set has."""

    min_degree: int
    min_arcs: tuple[int, ...] = ()  # out and in
    required: tuple[int, ...] = ()  # vertices of every set; they are numbered last
    reach: Reach | None = None  # around each required vertex
    common: int = 0  # the neighbours that it shares with each neighbour; with any other member it shares more
    removed: NDArray[np.bool_] | None = None  # the vertices that are in no wanted set
    # With `removed`: what it shares with a neighbour and with any other member. It asks for the sieve, and no truss.
    sifted: tuple[int, int] = (0, 0)
    twins: Twins | None = None
    needs_peeling: bool = False  # its order must be its own, for the bounds and the sets that peeling gives


@dataclasses.dataclass(frozen=True, eq=False)
class ReducedGraph:
    """Vertex v of it is `order.vertices[v]` of the whole graph."""

    order: Order
    whole_vertices: int
    required: int = 0  # the last so many are in every wanted set
    # Its own lists, if they are at hand. They may lack edges that are in no wanted set.
    lists: Csr | None = None
    is_too_large: bool = False  # for one process, so that it stays partitioned
    stop: Stop | None = None  # that cut the reduction short, and ends any search of it at once

    def __len__(self) -> int:
        return len(self.order.vertices)

    @property
    def content(self) -> tuple[Any, ...]:
        return self.order, self.required

    def arranged(self, places: NDArray[np.intp], required: int) -> Self:
        """The part with the vertices at those places, in that order. That is no peeling order any more."""
        order = Order(self.order.vertices[places], np.full(len(places), self.order.degeneracy, np.int32))
        lists = induced(*self.lists, places) if self.lists else None
        return dataclasses.replace(self, order=order, required=required, lists=lists)

    def among(self, is_kept: NDArray[np.bool_]) -> Self:
        """The part with some vertices, in the same order. It is empty unless that has all required ones."""
        places = np.flatnonzero(is_kept & is_kept[len(self) - self.required :].all())
        order = Order(self.order.vertices[places], self.order.core_numbers[places])
        lists = among(*self.lists, places) if self.lists else None
        return dataclasses.replace(self, order=order, required=self.required * bool(len(places)), lists=lists)

    def densest_first(self) -> Self:
        return self.arranged(np.arange(len(self))[::-1], 0)

    def with_first(self, is_first: NDArray[np.bool_]) -> Self:
        return self.arranged(np.argsort(~is_first, kind="stable"), self.required)
