"""The K largest maximal sets: one size at a time, from the largest down."""

from ..models.model import Bounds, Solver

_LAST_SECONDS = 0.5


def bounds_with_a_set(solver: Solver, min_size: int) -> Bounds:
    """A run that its time limit stops before it has any set gets a moment more to find one."""
    bounds, run = solver.bounds(min_size), solver.run
    if bounds.best or run.complete or run.interrupted:
        return bounds
    with run.overtime(_LAST_SECONDS):
        return solver.bounds(min_size)


def find_top(solver: Solver, min_size: int, count: int) -> int:
    """Make final some maximal sets, among them the result's first `count`. Gives a bound on their size."""
    bounds = bounds_with_a_set(solver, min_size)
    solver.run.keep(bounds.best)  # so that a stopped run has a set to show
    descend(solver, range(min_size, bounds.upper + 1), count)
    return bounds.upper


def descend(solver: Solver, sizes: range, count: int) -> None:
    """A set is maximal unless a larger one holds it, so after each size the number of results is exact."""
    run = solver.run
    for size in reversed(sizes):
        if not run.complete or run.found >= count:
            break
        for stage in solver.stages(range(size, size + 1)):
            run.search_first(stage.app, size, count - run.found, stage.title or f"Size {size}")
        run.merge([range(size, size + 1)], is_last=size == sizes.start)
