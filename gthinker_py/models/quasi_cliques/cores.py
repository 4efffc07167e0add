"""The reduced graph of a quasi-clique problem, for plans that search at several sizes."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...runs.reducers import h_index, least_degree
from ...runs.reduction import ReducedGraph, Reduction, Twins
from ...runs.run import Run
from .layers import DegreeRule

_NOBODY_APART = 2**31
_SURE_GUESS = 4  # around a vertex; a higher guess fails too often to save anything


class Cores:
    def __init__(self, run: Run, degrees: DegreeRule, required: tuple[int, ...] = ()) -> None:
        self.run, self.degrees, self.required = run, degrees, required
        self.size = math.inf  # the reduced graph has every wanted set of this many vertices or more
        self.spare_twins: int | None = None  # unless all twins are needed
        self._upper = run.graph.num_vertices
        self._removed: NDArray[np.bool_] | None = None
        self._sifts = False

    def remove(self, is_removed: NDArray[np.bool_], sizes: range, is_last: bool = False) -> None:
        self._removed, self.size, self._upper = is_removed, math.inf, sizes.stop - 1
        self._sifts = not is_last

    def reduce(
        self, size: int, truss_up_to: int = 0, by_degree: bool = True, needs_peeling: bool = True
    ) -> ReducedGraph:
        """With `truss_up_to`, a bound on the size, weak edges go too."""
        degrees, graph, reach = self.degrees, self.run.graph, None
        if self.required:
            degree = least_degree(graph, self.required)
            largest = min(degrees.largest_size(degree), graph.num_vertices)
            reach = degrees.reach(range(size, max(size, largest) + 1))
        reduction = Reduction(0, (), self.required, reach, removed=self._removed, needs_peeling=needs_peeling)
        if by_degree:
            arcs = degrees.min_degrees(size) if degrees.directed else ()
            common = (
                degrees.reach(range(size, truss_up_to + 1)).common_if_adjacent if truss_up_to >= size else 0
            )
            reduction = reduction._replace(min_degree=degrees.min_degree(size), min_arcs=arcs, common=common)
        reduction = reduction._replace(sifted=self._sifted(size))
        self.size, self.graph = size, self.run.reduce(reduction._replace(twins=self._twins()))
        return self.graph

    def likely(self, size: int, shared: tuple[int, int]) -> ReducedGraph:
        """It has only the sets whose members share so many neighbours, and so serves no proof."""
        degree = self.degrees.min_degree(size)
        return self.run.reduce(Reduction(degree, removed=self._removed, sifted=shared, twins=self._twins()))

    def _twins(self) -> Twins | None:
        if self.spare_twins is not None and (unlinked := self.most_unlinked()) > 1:
            return Twins(unlinked, self.spare_twins)
        return None

    def cover(self, size: int) -> None:
        """Make the reduced graph serve `size`, and a few sizes below unless it will lose vertices before."""
        if size < self.size:
            self.reduce(max(1, size - size // 10) if self._removed is None else size, needs_peeling=False)

    def guesses(self, least: int) -> Iterator[int]:
        """Falling sizes down to `least`, of which the first that leave a graph leave a small one."""
        graph, is_sifted = self.run.graph, self._sifted(self._upper)[0] > 0
        if self.required:
            size = min(least_degree(graph, self.required) + 1, _SURE_GUESS)
        else:  # the sieve leaves nothing until close to the largest size, and hardly repeats its work
            size = min(self._upper, h_index(graph)) if is_sifted else h_index(graph) // 2
        while size > least:
            yield size
            size = size * 4 // 5 if is_sifted else size // 2
        yield least

    def _sifted(self, size: int) -> tuple[int, int]:
        sizes = range(size, max(size, self._upper) + 1)
        if not self._sifts or (common := self.degrees.least_common(sizes)) <= 0:
            return 0, 0
        return common, common + 2 if min(self.degrees.plexes(sizes[-1])) > 1 else _NOBODY_APART

    def largest_size(self) -> int:
        """IterQC's peeling bound: a set is limited by its first member's core number and by the vertices after it."""
        order, bound = self.graph.order, int(self.size) - 1
        cores = np.arange(order.degeneracy + 1)
        for core, start in zip(
            cores.tolist(), order.core_numbers.searchsorted(cores.astype(np.int32)).tolist(), strict=True
        ):
            bound = max(bound, min(self.degrees.largest_size(core), len(order.vertices) - start))
        return bound

    def degeneracy(self) -> int:
        """That of the whole graph."""
        degree = h_index(self.run.graph) // 2
        while not len(graph := self.run.reduce(Reduction(degree))) and degree:
            degree //= 2
        return graph.order.degeneracy

    def most_unlinked(self) -> int:
        return min(self.degrees.plexes(min(self._upper, self.degrees.largest_size(h_index(self.run.graph)))))
