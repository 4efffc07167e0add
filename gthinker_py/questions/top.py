"""The K largest maximal sets: one size at a time, from the largest down."""

import math

from ..apps.best import Best
from ..apps.outputs import FirstSets
from ..models.model import Bounds, Solver
from ..results.saving import first_blocks
from ..runs.limits import Stop
from ..runs.maximal_sets import MaximalSets
from ..runs.receivers import best_of
from ..runs.run import Run
from ..runs.search import Search
from .asking import known_bounds
from .first_sets import TieGatherer, agreeing, can_start_from, first_set, patience_for, surveyed

LAST_SECONDS = 0.5


def bounds_with_a_set(solver: Solver, min_size: int, phase: int = 0) -> Bounds:
    """A run that its time limit stops before it has any set gets a moment more to find one."""
    run = solver.run
    bounds = solver.bounds(min_size, run.budget, known_bounds(run, phase))
    if bounds.best or not bounds.stop or run.interrupted:
        return bounds
    return solver.bounds(min_size, run.overtime(LAST_SECONDS), bounds)._replace(stop=bounds.stop)


def find_top(solver: Solver, sets: MaximalSets, min_size: int, count: int, phase: int = 0) -> Bounds:
    """Make final some maximal sets, among them the result's first `count`."""
    solver.want_first(count)
    bounds = bounds_with_a_set(solver, min_size, phase)
    sets.keep(bounds.best)  # so that a stopped run has a set to show
    return bounds._replace(
        stop=bounds.stop or descend(solver, sets, range(min_size, bounds.upper + 1), count, bounds.best)
    )


def descend(
    solver: Solver, sets: MaximalSets, sizes: range, count: int, best: Best | None = None
) -> Stop | None:
    """A set is maximal unless a larger one holds it, so after each size the number of results is exact."""
    for size in reversed(sizes):
        if sets.found >= count:
            break
        stop, own = None, range(size, size + 1)
        for search in solver.searches(own) if sets.found else solver.top_searches(size):
            search = search.replace(title=f"Size {size}")
            if not sets.found:
                stop = stop or _gather_largest(solver.run, sets, search, count, best)
            elif not sets.has_one_around(search.graph.order.vertices):
                stop = stop or sets.gather_first(search, count - sets.found, solver.run.budget).stop
        late = sets.merge([own], is_last=size == sizes.start)
        if stop or late:
            return stop or late
    return None


def _gather_largest(
    run: Run, sets: MaximalSets, search: Search, count: int, best: Best | None
) -> Stop | None:
    """If the ties are slow to list, find the first set, and list those that share ever less of its start."""
    size = search.sizes.start
    if not (
        best
        and best.size == size
        and can_start_from(search, best)
        and FirstSets.fit(size, count, run.threads, run.memory)
    ):
        return sets.gather_first(search, count, run.budget).stop
    search, seconds, shared = (
        search.replace(output=FirstSets(size, count)),
        patience_for(search, run.clock.working_seconds()),
        size,
    )
    narrowed = search
    while True:
        with TieGatherer(run, seconds) as found:
            outcome = run.execute(narrowed, found, run.budget)
            blocks = list(first_blocks(found.blocks(), count))
        for block in blocks:
            sets.candidates.add_block(block)
        is_full = sum(map(len, blocks)) == count
        if outcome.stop or (outcome.complete and (is_full or narrowed is search)):
            return outcome.stop
        if outcome.gave_way:
            search, stop = surveyed(run, search, run.budget)
            best, stop = (
                (best, stop)
                if stop
                else first_set(run, search, best_of(blocks[0]) if blocks else best, run.budget)
            )
            sets.keep(best)
            if stop or count == 1:
                return stop
        seconds, shared = math.inf, shared - 1 - (size - shared) // 4
        narrowed = agreeing(search, best, best.vertices[shared - 1] + 1) if shared > 0 else search
