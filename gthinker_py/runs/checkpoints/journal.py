"""A run's steps, by their content: its reductions with their orders, and its searches with their commits.

A resumed run makes its plan anew, and is handed the outcome of each step that is on record. A step that differs in
anything is another step, and is simply done. So limits, threads and even plans may change between two runs.
"""

from collections import defaultdict, deque
from collections.abc import Callable

import pyarrow as pa

from ...cluster.app import App
from ..reduction import ReducedGraph, Reduction
from ..search import Search
from . import parts
from .chain import Chain
from .earlier import EarlierSteps
from .folder import RunFolder
from .record import Record, Syncing
from .steps import Step, key_of, order_of, steps_of


class Journal:
    """Unless it `is_trusted`, the folder may hold only plain data."""

    def __init__(self, folder: RunFolder, num_vertices: int, part_bytes: int, is_trusted: bool) -> None:
        self._num_vertices, self._part_bytes, self._is_trusted = num_vertices, part_bytes, is_trusted
        self._chain = Chain(folder)
        self._syncing, steps = Syncing(self._chain), steps_of(self._chain)
        self._last_number = max((step.number for step in steps), default=0)
        self._waiting: dict[str | None, deque[Step]] = defaultdict(deque)  # a plan may repeat a step
        for step in steps:
            self._waiting[step.key].append(step)
        self.is_resumed = bool(steps)
        keyless = list(self._waiting.pop(None, ()))
        self.earlier = EarlierSteps(keyless, self._chain, folder.manifest, num_vertices) if keyless else None

    def reduced(self, reduction: Reduction, compute: Callable[[], ReducedGraph]) -> ReducedGraph:
        """An order's ties depend on how it was computed, and stored tasks depend on the order."""
        key, name = (
            key_of(reduction),
            f"Core of degree {reduction.min_degree}, truss of {max(0, reduction.common)}",
        )
        step = (self.earlier and self.earlier.take_first_order(name)) or self._take(key)
        if step and (order := order_of(step, self._chain, self._num_vertices)):
            return ReducedGraph(order, self._num_vertices, len(reduction.required))
        graph = compute()
        part = parts.of_order(graph.order)
        self._chain.append(part._replace(head=self._new_step(name, key).head))
        return graph

    def resumed(self, search: Search) -> Search:
        return self.earlier.resumed(search) if self.earlier else search

    def record(self, search: Search, app: App, can_replay: Callable[[pa.RecordBatch], bool]) -> Record:
        key, sizes = key_of(search.content), search.sizes
        step = (self.earlier and self.earlier.take_search(search)) or self._take(key)
        name = f"{type(search.app).__name__}, sizes {sizes.start} to {sizes.stop - 1}, {search.output.content[0]}"
        step = step or self._new_step(name, key)
        gave_way = bool(self.earlier and self.earlier.has_moved_past(step))
        return Record(
            step, self._chain, self._syncing, app, can_replay, self._is_trusted, self._part_bytes, gave_way
        )

    def _take(self, key: str) -> Step | None:
        return self._waiting[key].popleft() if self._waiting.get(key) else None

    def _new_step(self, name: str, key: str) -> Step:
        self._last_number += 1
        return Step(self._last_number, name, key)
