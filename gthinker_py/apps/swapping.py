"""The local search as an app of its own, and as the companion of an exact search."""

import copy
import math
import time
import zlib
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..cluster.app import NO_LISTS, Context, Frontier
from ..kernels.search.lists import Adjacency
from ..kernels.search.loop import Search
from ..kernels.search.subgraph import Reach
from ..kernels.search.subproblem import Subproblem
from ..kernels.search.swaps import SEED, TRIES, SwapRules
from .best import Best
from .improving import Improving
from .kernel_app import KernelApp
from .outputs import Collector

_GREEDY_SWAPS, _ROUGH_SWAPS, _LIKELY_SWAPS = 60, 4, 30
_GREEDY_SLICE = 50_000  # nanoseconds
_SWAPS, _STARTS = 500, 4
_FREE_SECONDS = 0.005  # a proof that is shorter runs alone
_LONG_SWAPS, _SWAPS_PER_MEMBER, _MOST_MOVES = 1000, 16, 1 << 21  # the last is swaps times members
_ENDLESS = 1 << 60


class Target(NamedTuple):
    """What a set needs at each size, up to the largest that is wanted."""

    degrees: tuple[NDArray[np.int64], ...]  # of each member, on each side
    edges: NDArray[np.int64]
    floor: int  # the smallest size that is wanted
    reach: Reach
    tries: int = 4  # roots without success, after which a thread ends a short search

    def rules(
        self, reach: Reach, swaps: int, starts: int = 1, seed: int = 0, each_root: bool = False
    ) -> SwapRules:
        cells = np.array([self.floor, 1 + seed % (2**31 - 2), self.tries])
        return SwapRules(
            self.degrees, self.edges, cells, swaps, starts, reach.first_required, self.floor * each_root
        )

    def easier_sizes(self, size: int) -> list[int]:
        """Those above `size` that need no more neighbours than the one before. They may have a set, if it has none."""
        needed = self.degrees[0]
        return (size + 1 + np.flatnonzero(needed[size + 1 :] == needed[size:-1])).tolist()

    @property
    def near(self) -> Reach:
        return self.reach._replace(hops=min(self.reach.hops, 2))


class Greedy(Improving):
    """A large set, from a short search around some roots from the dense end on.

    Most roots of a sparse graph fail at once, so a thread goes on until a few have had a subgraph to search.
    """

    def __init__(self, target: Target) -> None:
        super().__init__(target.near, len(target.degrees) == 2)
        self.target = target

    def roots(self, num_vertices: int) -> range:
        every = super().roots(num_vertices)
        useful = every[: max(1, len(every) - self.target.floor + 1)]
        return useful[:: max(1, min(self.target.floor // 4, len(useful) // 8))][::-1]

    def compute(self, state: NDArray[np.int32] | Subproblem, frontier: Frontier, context: Context) -> None:
        if context.scratch[0].rules.floor[TRIES]:
            super().compute(state, frontier, context)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        if not search.rules.floor[TRIES]:
            search.take_roots()
        return super().advance(search, graph, min(budget, _GREEDY_SLICE), context)

    def make_rules(self) -> SwapRules:
        return self.target.rules(self.reach, _GREEDY_SWAPS)


class RoughSets(KernelApp):
    """From every root, the set that peeling and a few swaps leave of its later neighbours."""

    step = -1  # the densest roots first, in case time runs out

    def __init__(self, target: Target) -> None:
        super().__init__(target.reach._replace(hops=1), len(target.degrees) == 2)
        self.target = target

    def roots(self, num_vertices: int) -> range:
        return super().roots(num_vertices)[:: self.step]

    def from_sparse_end(self) -> Self:
        other = copy.copy(self)
        other.step = 1
        return other

    def make_rules(self) -> SwapRules:
        return self.target.rules(self.reach, _ROUGH_SWAPS, each_root=True)


class DisjointSets(KernelApp):
    """Around each root in turn, a large set among the vertices that the thread has not used or tried yet."""

    def __init__(self, target: Target) -> None:
        super().__init__(target.near, len(target.degrees) == 2)
        self.target = target

    def make_rules(self) -> SwapRules:
        return self.target.rules(self.reach, _LIKELY_SWAPS, each_root=True)

    def make_search(self, num_vertices: int) -> Search:
        search = super().make_search(num_vertices)
        search.cover(np.ones(num_vertices, bool), is_disjoint=True)
        return search


class Restarts(Improving):
    """A long local search on each thread, in a small graph whose first vertex is close to all others."""

    is_prompt = False

    def __init__(self, target: Target, seconds: float, threads: int) -> None:
        super().__init__(Reach(target.floor, 0, 0, 1, 2), len(target.degrees) == 2)
        self.target, self.seconds, self.threads = target, seconds, threads

    def roots(self, num_vertices: int) -> range:
        return range(1)

    def make_rules(self) -> SwapRules:
        size = self.target.floor
        swaps = min(max(_LONG_SWAPS, _SWAPS_PER_MEMBER * size), _MOST_MOVES // size + 1)
        return self.target.rules(self.reach, swaps, starts=2)

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        for seed in range(self.threads):
            context.add_task(np.array([seed]), pull=roots)

    def compute(self, state: NDArray[np.int32] | Subproblem, frontier: Frontier, context: Context) -> None:
        """It goes on for its `seconds`, and for half as long after each find."""
        search, graph, random = context.scratch[0], Adjacency(*frontier), np.random.default_rng(state[0])
        search.rules.floor[SEED] = random.integers(1, 2**31 - 2)
        started = found_at = time.perf_counter()
        while not context.is_stopping and time.perf_counter() < max(
            started + self.seconds, found_at + self.seconds / 2
        ):
            size = context.aggregated.size + 1 if context.aggregated else self.target.floor
            search.rules.floor[0] = random.choice([size, *self.target.easier_sizes(size)[:2]])
            search.start(np.zeros(1, np.int32))
            while not (ended := search.run(graph, _ENDLESS)) and not search.take_deferred():
                found_at = time.perf_counter() if self._keeps(search, context) else found_at
            found_at = time.perf_counter() if self._keeps(search, context) else found_at
            if not ended or size >= len(self.target.edges):
                break

    def _keeps(self, search: Search, context: Context) -> bool:
        if found := search.take_found():
            context.aggregate(Best.last_of(found))
        return bool(found)


class _Companion:
    """One thread's local search, which is made only once the proof has earned it."""

    def __init__(self, earlier_seconds: float) -> None:
        self.proof_seconds, self.own_seconds = earlier_seconds, _earned(earlier_seconds)
        self.seed = 0
        self.search: Search | None = None

    @property
    def is_due(self) -> bool:
        return self.own_seconds < _earned(self.proof_seconds)


def _earned(proof_seconds: float) -> float:
    """The local search's share of the time falls, since a set that is not found soon is seldom found at all."""
    seconds = max(0, proof_seconds - _FREE_SECONDS)
    return min(seconds / 5, math.sqrt(seconds) / 5)


class Accompanied(Improving):
    """An exact search that gives some of its time to a local search for `target`. Both feed the same aggregate."""

    target: Target | None = None
    earlier_seconds = 0.0  # that other jobs of the same proof have taken
    frames_see_lists = True

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"earlier_seconds": None}  # they only pace the local search

    def make_scratch(self, num_vertices: int) -> tuple[Search, Collector, _Companion, int]:  # type: ignore[override]
        return *super().make_scratch(num_vertices), _Companion(self.earlier_seconds), num_vertices

    def prepare(self) -> None:
        super().prepare()
        if self.target:
            self._local_search(self.target, 0, 0).run(Adjacency(*NO_LISTS), 1)

    def compute(self, state: NDArray[np.int32] | Subproblem, frontier: Frontier, context: Context) -> None:
        companion = context.scratch[2]
        # No two threads begin with the same task, so they try different starts.
        companion.seed = companion.seed or zlib.crc32(
            state.frames if isinstance(state, Subproblem) else state.tobytes()
        )
        super().compute(state, frontier, context)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        companion, started = context.scratch[2], time.thread_time()
        if self.target and companion.is_due and len(graph.rows):
            self._swap(self.target, graph, context)
            companion.own_seconds += time.thread_time() - started
            return False
        ended = super().advance(search, graph, budget, context)
        companion.proof_seconds += time.thread_time() - started
        return ended

    def largest_in(self, aggregate: Any) -> Best | None:
        return aggregate

    def as_aggregate(self, largest: Best) -> Any:
        return largest

    def _swap(self, target: Target, graph: Adjacency, context: Context) -> None:
        """Search around one random root. A root whose lists are on another node is skipped."""
        _, _, companion, num_vertices = context.scratch
        search = companion.search = companion.search or self._local_search(
            target, num_vertices, companion.seed
        )
        if best := self.largest_in(context.aggregated):
            search.rules.floor[0] = max(search.rules.floor[0], best.size + 1)
        companion.seed += 1
        # Every other root is near the end of the order, where the graph is densest.
        share = np.random.default_rng(companion.seed).random()
        last = max(0, min(num_vertices - target.floor, self.reach.first_required))
        back = (last + 1) * share if companion.seed % 2 else min(last + 1, 8 * target.floor) * share
        search.start(np.array([last - int(back)], np.int32))
        while not search.run(graph, _ENDLESS) and not search.take_deferred():
            self._report(search, context)
        search.take_deferred()
        self._report(search, context)

    def _report(self, search: Search, context: Context) -> None:
        if found := search.take_found():
            context.aggregate(self.as_aggregate(Best.last_of(found)))
            context.share_now()

    def _local_search(self, target: Target, num_vertices: int, seed: int) -> Search:
        reach = target.near._replace(
            first_required=self.reach.first_required, num_required=self.reach.num_required
        )
        return self.new_search(target.rules(reach, _SWAPS, _STARTS, seed), reach, num_vertices)
