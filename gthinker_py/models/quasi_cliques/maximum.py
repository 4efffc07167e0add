"""Finding and proving one largest quasi-clique."""

from collections.abc import Callable

import numpy as np

from ...apps.best import Best
from ...apps.kernel_app import KernelApp
from ...apps.swapping import Greedy, Target
from ...kernels.graph.colours import count_colours
from ...runs.limits import Budget, Stop
from ...runs.receivers import Proof
from ...runs.search import Search
from ..model import Bounds
from .apps import LargestClique, MaximumPlex, plex_layers
from .cores import Cores
from .layers import Layer, reach_of


class Largest:
    """Holds the best set, in the graph's own numbers, and a proven bound on the size. Both only improve."""

    def __init__(self, cores: Cores, min_size: int, known: Bounds, budget: Budget) -> None:
        self._cores, self._degrees, self._run, self._budget = cores, cores.degrees, cores.run, budget
        self.best: Best | None = None
        self.lower, self.upper = min_size - 1, known.upper
        self.stop: Stop | None = None
        if known.best:
            self._keep(known.best)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.best, self.upper, self.stop)

    def bound(self) -> None:
        """Peeling bounds, a heuristic start, and the reduction that they allow."""
        cores = self._cores
        for size in cores.guesses(self.lower + 1):
            if len(cores.reduce(size)):
                break
        self.upper = min(self.upper, max(self.lower, cores.largest_size()))
        self._take_peeled()
        # A larger set in this small core saves reducing to a far larger one.
        if self._is_open() and self.best and self.lower + 1 < cores.size:
            self._try(Greedy(self._target()))
        if self._is_open():
            if self.best and self.lower + 1 < cores.size:
                cores.reduce(self.lower + 1)
            self._try(Greedy(self._target()))
        if self._is_open():
            cores.reduce(self.lower + 1, truss_up_to=self.upper)
            self.upper = max(self.lower, min(self.upper, cores.largest_size()))

    def prove_by_layers(self, make_app: Callable[[list[Layer], Target], MaximumPlex] = MaximumPlex) -> None:
        """Search the upper part of the open sizes, each layer with its own k, until a set is found.

        The first part is a half, which soon gives a bound. Then it is most, as the best set is seldom far off.
        Sizes with one k are searched together, since that costs no more than the smallest of them does.
        """
        started, parts = self._run.clock.working_seconds(), 2
        while self._is_open():
            sizes = range(self.lower + (self.upper - self.lower) // parts + 1, self.upper + 1)
            parts = 5 if self._degrees.plexes(self.lower) != self._degrees.plexes(self.upper) else self.upper
            app = make_app(self._degrees.layers(sizes), self._target())
            app.earlier_seconds = self._run.clock.working_seconds() - started
            self._try(app)
            if not self.stop:
                self.upper = max(self.lower, sizes.start - 1)

    def prove_clique(self) -> None:
        """Graphs that are made from pairs, as for matching points, come labelled class by class. That gives a bound."""
        if self._is_open() and (lists := (graph := self._cores.graph).lists):
            self.upper = max(
                self.lower, min(self.upper, count_colours(*lists[:2], graph.order.vertices.argsort()))
            )
        if self._is_open():
            self._try(LargestClique(self._target()))
            self.upper = self.upper if self.stop else self.lower

    def prove_by_iteration(self) -> None:
        """IterQC: no quasi-clique is larger than the largest k-plex, for the k of the present upper bound."""
        while self._is_open():
            [plex] = self._degrees.plexes(self.upper)
            shortest = max(self.lower + 1, 2 * plex - 1)  # a smaller k-plex may be disconnected
            sizes = range(shortest, self.upper + 1)
            needed = (np.maximum(np.arange(sizes.stop) - plex, 0),)
            reach = reach_of(plex_layers(plex, sizes))
            guess = self._try(Greedy(Target(needed, np.zeros(sizes.stop, np.int64), shortest, reach)))
            if not self._is_open():
                return
            pseudo_lower = (max(guess, shortest - 1, self.lower) + self.upper) // 2
            found = self._try(MaximumPlex(plex_layers(plex, range(pseudo_lower + 1, sizes.stop))))
            if not self.stop:
                self.upper = max(pseudo_lower, found)

    def _target(self) -> Target:
        return self._degrees.target(range(self.lower + 1, self.upper + 1))

    def _is_open(self) -> bool:
        return self.lower < self.upper and not self.stop

    def _take_peeled(self) -> None:
        """What is left at some point of peeling may be a quasi-clique."""
        order = self._cores.graph.order
        if order.degrees is None or self._degrees.directed:
            return
        for size in range(min(self.upper, len(order.vertices)), self.lower, -1):
            if order.degrees[-size] >= self._degrees.min_degree(size) and self._degrees.connects(size):
                self._keep(Best.peeled(order, size))
                return

    def _try(self, app: KernelApp) -> int:
        """Run a search, keep its set if that is a quasi-clique, and give the set's size."""

        def bounds(found: Best | None) -> tuple[int, int]:
            if not (found and found.size > self.lower and self._qualifies(found)):
                return self.lower, self.upper
            if self._budget.on_best:
                self._budget.on_best(found.renumbered(graph.order))
            return found.size, self.upper

        graph, sizes = self._cores.graph, range(self.lower + 1, self.upper + 1)
        found, self.stop, _ = self._run.execute(Search(graph, app, (sizes,)), Proof(bounds), self._budget)
        if found is None:
            return 0
        if self._qualifies(found):
            self._keep(found.renumbered(graph.order))
        return int(found.size)

    def _qualifies(self, found: Best) -> bool:
        return self._degrees.directed or found.min_degree >= self._degrees.min_degree(found.size)

    def _keep(self, best: Best) -> None:
        if best.size > self.lower:
            self.best, self.lower = best, best.size
            if self._budget.on_best:
                self._budget.on_best(best)
