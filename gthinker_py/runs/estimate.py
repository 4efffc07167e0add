"""How large a listing is, from random descents into its search tree.

Knuth's estimate follows one random path, and weighs each node by the choices above it. A search tree is too
lopsided for that, so this is Chen's stratified form of it (SIAM J. Comput., 1992). Frames with as many members
and about as many candidates form a stratum, and one of each, drawn by weight, stands for them all.
"""

import heapq
import math
import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..apps.kernel_app import KernelApp
from ..cluster.app import Frontier
from ..kernels.graph.renumbering import Csr
from ..kernels.search.lists import Adjacency
from ..kernels.search.loop import Search as Kernel
from ..kernels.search.subproblem import Subproblem
from .search import Search

_LAST_ROOTS, _ROOTS_PER_DOUBLING = 512, 256  # the last roots are the densest, and are sampled most
_STEP_NANOSECONDS = 200_000  # longer steps and finer strata vary less than more passes do
_STRATA_PER_DOUBLING = 16  # of the candidates


@dataclass
class Estimate:
    """Of a whole search: its nodes, and the sets of each size that its kernel emits."""

    nodes: float = 0
    sets: Counter[int] = field(default_factory=Counter)


class Estimator:
    """It works in slices, beside the search. `estimate` is the mean of the passes that have ended."""

    def __init__(self, app: KernelApp, lists: Adjacency) -> None:
        self._search: Kernel = app.make_search(len(lists.rows))
        self._lists, self._roots = lists, app.roots(len(lists.rows))
        self._random = random.Random(0)
        self._total, self.passes = Estimate(), 0
        self._steps = self._forever()

    @property
    def estimate(self) -> Estimate | None:
        sets = Counter({size: round(count / self.passes) for size, count in self._total.sets.items()})
        return Estimate(self._total.nodes / self.passes, sets) if self.passes else None

    def work(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            next(self._steps)

    def _forever(self) -> Iterator[None]:
        while True:
            yield from self._one_pass(sample := Estimate())
            self._total.nodes += sample.nodes
            self._total.sets.update(sample.sets)
            self.passes += 1
            yield

    def _sampled_roots(self) -> Iterator[tuple[int, int]]:
        """A root from each of some ranges, and how many it stands for."""
        done = 0
        while done < len(self._roots):
            width = min(1 if done < _LAST_ROOTS else done // _ROOTS_PER_DOUBLING, len(self._roots) - done)
            yield self._roots[-1 - done - self._random.randrange(width)], width
            done += width

    def _one_pass(self, sample: Estimate) -> Iterator[None]:
        search = self._search
        strata: dict[tuple[int, ...], tuple[float, Subproblem]] = {}
        waiting: list[tuple[int, ...]] = []  # those with most candidates first, as they feed the others

        def descend(work: NDArray[np.int32] | Subproblem, weight: float) -> None:
            search.start(work)
            search.run(self._lists, _STEP_NANOSECONDS)
            sample.nodes += weight * search.take_nodes()
            if found := search.take_found():
                counts = np.bincount(found.sizes).tolist()
                sample.sets.update({size: weight * count for size, count in enumerate(counts) if count})
            for depth, (layer, members, candidates) in enumerate(search.describe_frames()):
                key = -int(_STRATA_PER_DOUBLING * math.log2(candidates + 1)), members, layer
                total, chosen = strata.get(key, (0, None))
                if chosen is None:
                    heapq.heappush(waiting, key)
                if chosen is None or self._random.random() * (total + weight) < weight:
                    chosen = search.copy_frame(depth)
                strata[key] = total + weight, chosen

        for root, width in self._sampled_roots():
            descend(np.array([root], np.int32), width)
            yield
        while waiting:
            weight, frame = strata.pop(heapq.heappop(waiting))
            descend(frame, weight)
            yield


def estimator_of(search: Search, lists: Csr | None) -> Estimator | None:
    """None where nothing can be estimated."""
    if not (search.sizes and lists and isinstance(app := search.placed_app(), KernelApp)):
        return None
    return Estimator(app, Adjacency(*Frontier.of(np.arange(1, len(lists[0])), *lists)))
