"""The first provisional groups matter most, so each gets a longer local search around a set that a quick one found."""

import heapq
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..apps.best import Best
from ..apps.swapping import Restarts
from ..kernels.graph.cores import Order
from ..kernels.sets.family import Block
from ..models.model import Solver
from ..runs.limits import Budget
from ..runs.receivers import Receiver, block_of
from ..runs.reduction import ReducedGraph
from ..runs.search import Search

_FEWEST_AROUND, _AROUND_PER_MEMBER = 256, 3  # vertices
_MOVED_SHARE = 0.5  # a set with less of its seed has left the seed's region to another


def polished(
    solver: Solver,
    seeds: list[Best],
    is_taken: NDArray[np.bool_],
    sizes: range,
    seconds: Callable[[int], float],
    budget: Budget,
) -> list[Block]:
    """Disjoint sets, which it marks as taken. `seconds` gives the next search's time from the number of sets so far.

    The largest seed is searched until it is a result of a search and still whole. Once time is up, whole seeds will do.
    They also must where vertices are required, which this search would let go.
    """
    heap, groups = [(-seed.size, False, seed) for seed in seeds], list[Block]()
    heapq.heapify(heap)
    while heap:
        _, is_polished, seed = heapq.heappop(heap)
        members = np.array(seed.vertices, np.int32)
        free = members[~is_taken[members]]
        is_whole, time = len(free) == seed.size, 0 if solver.required else seconds(len(groups))
        if is_whole and (is_polished or time <= 0):
            is_taken[members] = True
            groups.append(block_of(seed))
        elif time > 0 and 2 * len(free) >= seed.size:
            floor = seed.size + 1 if is_whole else max(sizes.start, len(free) // 2)
            wanted = range(floor, min(sizes.stop, 2 * seed.size + 1))
            found = _search_around(solver, free, is_taken, wanted, time, budget) if wanted else None
            if best := found or (seed if is_whole else None):
                heapq.heappush(heap, (-best.size, True, best))
            if found and is_whole and np.isin(members, found.vertices).mean() < _MOVED_SHARE:
                heapq.heappush(heap, (-seed.size, False, seed))
    return groups


def _search_around(
    solver: Solver,
    members: NDArray[np.int32],
    is_taken: NDArray[np.bool_],
    sizes: range,
    seconds: float,
    budget: Budget,
) -> Best | None:
    run = solver.run
    vertices, links = np.unique(run.whole_lists()(members)[1], return_counts=True)
    vertices, links = vertices[~is_taken[vertices]], links[~is_taken[vertices]]
    if not len(vertices):
        return None
    closest = vertices[
        np.argsort(-links, kind="stable")[: max(_FEWEST_AROUND, _AROUND_PER_MEMBER * len(members))]
    ]
    graph = ReducedGraph(Order(closest, np.full(len(closest), len(closest), np.int32)), len(is_taken))
    app = Restarts(solver.target(sizes), seconds, run.threads)
    found = run.execute(Search(graph, app, (sizes,), "Provisional groups"), Receiver(), budget).aggregate
    return found.renumbered(graph.order) if found else None
