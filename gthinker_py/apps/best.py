"""One set, with its figures."""

from typing import NamedTuple

from ..kernels.graph.cores import Order
from ..kernels.sets.family import Found


class Best(NamedTuple):
    size: int
    edges: int
    min_degree: int
    vertices: tuple[int, ...]

    @classmethod
    def last_of(cls, found: Found) -> "Best":
        size = int(found.sizes[-1])
        return cls(
            size, int(found.edges[-1]), int(found.min_degrees[-1]), tuple(found.vertices[-size:].tolist())
        )

    @classmethod
    def peeled(cls, order: Order, size: int) -> "Best":
        """What is left when all but `size` vertices are peeled."""
        assert order.degrees is not None
        degrees = order.degrees[-size:]
        return cls(size, int(degrees.sum()), int(degrees[0]), tuple(order.vertices[-size:].tolist()))

    def renumbered(self, order: Order) -> "Best":
        """From a reduced graph's numbers to the whole graph's."""
        return self._replace(vertices=tuple(order.vertices[list(self.vertices)].tolist()))
