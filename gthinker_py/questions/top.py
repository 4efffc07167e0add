"""The K largest maximal sets: one size at a time, from the largest down."""

from ..models.model import Solver


def find_top(solver: Solver, min_size: int, count: int) -> None:
    """Make final some maximal sets, among them the first `count` in the result's order."""
    bounds = solver.bounds(min_size)
    solver.run.keep(bounds.best)  # so that a stopped run has a set to show
    descend(solver, range(min_size, bounds.upper + 1), count)


def descend(solver: Solver, sizes: range, count: int) -> None:
    """A set is maximal unless a larger one holds it, so after each size the number of results is exact."""
    run = solver.run
    for size in reversed(sizes):
        if not run.complete or run.found >= count:
            break
        for stage in solver.stages(range(size, size + 1)):
            run.search_first(stage.app, size, count - run.found, stage.title or f"Size {size}")
        run.merge([range(size, size + 1)], is_last=size == sizes.start)
