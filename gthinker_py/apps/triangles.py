"""Triangle counting."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cluster.app import NO_LISTS, Context, Frontier
from ..kernels.patterns.triangles import count_triangles, lacking_lists
from ..kernels.search.lists import Adjacency
from .interface import App

_ENTRIES_PER_SECOND = 10**9


class Triangles(App):
    """Count the triangles. The result's `value` is their number.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> gt.run(gt.Triangles(), "example:karate").value
    45
    """

    min_degree = 2

    def trim(
        self, vertices: NDArray[np.int32], neighbors: NDArray[np.int32], directions: NDArray[np.uint8]
    ) -> NDArray[np.bool_]:
        return neighbors > vertices

    def make_scratch(self, num_vertices: int) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
        return np.zeros(num_vertices, np.uint8), np.empty(num_vertices + 1, np.int32)

    def prepare(self) -> None:
        marks, none = self.make_scratch(0)
        lacking_lists(Adjacency(*NO_LISTS), none[:0], marks, none)
        count_triangles(Adjacency(*NO_LISTS), none[:0], marks, 0)

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        context.add_task(roots, pull=roots)

    def compute(self, state: NDArray[np.int32], frontier: Frontier, context: Context) -> None:
        graph, roots, (marks, wanted) = Adjacency(*frontier), np.array(state), context.scratch
        is_whole = len(graph.rows) == len(marks)  # a cache has twice as many, with those for later neighbours
        if not is_whole and (count := lacking_lists(graph, roots, marks, wanted)):
            context.add_task(roots, pull=wanted[:count].copy())
            return
        while len(roots):
            found, done = count_triangles(
                graph, roots, marks, int(context.slice_seconds * _ENTRIES_PER_SECOND)
            )
            context.aggregate(found)
            roots = roots[done:]
            if len(roots) and context.should_split():
                for half in filter(len, np.array_split(roots, 2)):
                    self.spawn(half, context)
                return

    def finish(self, value: int | None, emit: Callable[[Any], None]) -> int:
        return value or 0
