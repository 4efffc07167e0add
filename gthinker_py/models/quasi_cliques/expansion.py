"""Growing given sets: one task per seed, whose members it keeps."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...cluster.app import Context, Frontier
from ...cluster.tables.lists import lists_of
from ...kernels.graph.cores import Order
from ...kernels.graph.csr import OUT
from ...kernels.search.subproblem import Subproblem
from ...runs.limits import Budget
from ...runs.run import Run
from ...runs.search import Search
from ..model import Bounds
from .apps import LayerSearch, MaximumPlex
from .layers import Layer
from .maximum import Largest
from .model import QuasiCliques, QuasiCliqueSolver


class _Ball(NamedTuple):
    """A seed, and the vertices found so far that could join it, the seed first."""

    members: int
    vertices: NDArray[np.int32]
    hops: int


class Expansion(LayerSearch):
    """The seeds are in the whole graph's numbers, until it is placed on a reduced one."""

    def __init__(self, layers: list[Layer], seeds: list[NDArray[np.int32]]) -> None:
        super().__init__(layers)
        self.seeds = [seed for seed in seeds if len(seed) < layers[-1].min_size]

    def within(self, order: Order, required: int = 0) -> Self:
        numbers = np.full(max([order.vertices.max(initial=0), *map(np.max, self.seeds)]) + 1, -1, np.int32)
        numbers[order.vertices] = np.arange(len(order.vertices))
        self.seeds = [numbers[seed] for seed in self.seeds if numbers[seed].min() >= 0]
        return super().within(order, required)

    def roots(self, num_vertices: int) -> range:
        return range(len(self.seeds))

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        for seed in (self.seeds[number] for number in roots):
            if seed.min() >= self.first_root:  # an earlier vertex is outside the core that the sets lie in
                context.add_task(_Ball(len(seed), seed, 0), pull=seed)

    def compute(self, state: Any, frontier: Frontier, context: Context) -> None:
        if not isinstance(state, _Ball):
            super().compute(state, frontier, context)
            return
        lists = lists_of(state.vertices, frontier.rows[state.vertices] - 1, *frontier[1:])
        # A seed larger than k leaves no room for a vertex that touches none of it.
        touched = state.members + 1 - min(self.layers[-1].plexes)
        if state.hops < (1 if touched > 0 else self.reach.hops):
            links = np.zeros(len(frontier.rows), np.int64)
            np.add.at(links, lists.neighbors, 1)
            links[state.vertices] = len(links)
            near = links.take(lists.neighbors)
            fits = (near >= touched) & (lists.neighbors >= self.first_root)
            ends = np.cumsum(lists.lengths[: state.members])
            if np.diff(np.flatnonzero(fits).searchsorted(ends), prepend=0).min() >= self.reach.min_degree:
                new = np.unique(lists.neighbors[fits & (near < len(links))])
                vertices = np.concatenate([state.vertices, new])
                context.add_task(_Ball(state.members, vertices, state.hops + 1), pull=vertices)
            return
        slots = np.zeros(len(frontier.rows), np.int64)  # only the pages that are touched cost anything
        slots[state.vertices] = np.arange(1, len(state.vertices) + 1)
        targets = slots.take(lists.neighbors) - 1
        inside = targets >= 0
        if self.directed and len(lists.directions):
            inside &= lists.directions & OUT > 0
        sources = np.repeat(np.arange(len(state.vertices)), lists.lengths)
        frame = Subproblem.of(state.vertices, state.members, sources[inside], targets[inside], self.directed)
        super().compute(frame, frontier, context)


class LargestExpansion(Expansion, MaximumPlex):
    pass


class ExpansionSolver(QuasiCliqueSolver):
    """Finds only the sets that hold a whole seed. The seeds are in the whole graph's numbers."""

    def __init__(self, model: QuasiCliques, run: Run, seeds: list[NDArray[np.int32]]) -> None:
        super().__init__(model, run)
        self._seeds = seeds

    def bounds(self, min_size: int, budget: Budget, known: Bounds) -> Bounds:
        self.cores.reduce(min_size)
        known = known._replace(upper=min(known.upper, self.cores.largest_size()))
        largest = Largest(self.cores, min_size, known, budget)
        largest.prove_by_layers(lambda layers, _: LargestExpansion(layers, self._seeds))
        return largest.bounds

    def want_first(self, count: int) -> None:
        """A seed tells twins apart."""

    def top_searches(self, size: int, is_hard: bool = False) -> Iterator[Search]:
        return self.searches(range(size, size + 1))

    def searches(self, sizes: range) -> Iterator[Search]:
        for size in reversed(sizes):
            app = Expansion(self.degrees.layers(own := range(size, size + 1)), self._seeds)
            yield Search(self.cores.graph, app, (own,), is_distinct=False)
