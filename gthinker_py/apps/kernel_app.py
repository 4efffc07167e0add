"""An app whose tasks are batches of roots and frames of a compiled search."""

import time
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..cluster.app import NO_LISTS, Context, Frontier
from ..kernels.graph.cores import Order
from ..kernels.search.lists import Adjacency
from ..kernels.search.loop import Search
from ..kernels.search.subgraph import Reach
from ..kernels.search.subproblem import Subproblem
from ..kernels.sets.family import Found
from ..results.merge.index import load_merge
from .interface import App, Vertices
from .outputs import AllSets, Collector, Numbering, Output

_PARTS = 4


class Miner(App):
    """A built-in search for sets. A solver makes it for any graph, and the run places a copy on a reduced one."""

    keeps_maximal = True
    output: Output = AllSets()
    numbering = Numbering(np.empty(0, np.int32), 0)
    thread_bytes = Search.most_bytes  # for one subgraph

    def settings(self) -> dict[str, Any]:
        """All that decides which sets it finds."""
        return vars(self)

    def within(self, order: Order, required: int = 0) -> Self:
        """Look only for the sets that have the last `required` vertices."""
        return self

    def send_to(self, output: Output, numbering: Numbering) -> None:
        self.output, self.numbering = output, numbering


class KernelApp(Miner):
    """A subclass gives the rules. Its `output` says what becomes of the sets that they find."""

    is_prompt = True  # a task ends soon after it is asked to split
    idle_roots = 0  # at the end of the order
    frames_see_lists = False  # a frame brings its own subgraph, so its task needs none

    def __init__(self, reach: Reach, directed: bool = False) -> None:
        self.reach, self.directed, self.first_root = reach, directed, 0
        self.min_degree = reach.min_degree

    def setup(self, vertices: Vertices) -> None:
        self.within(vertices.order)

    def within(self, order: Order, required: int = 0) -> Self:
        """Start at the core that the sets lie in, and look only for those with the last `required` vertices."""
        self.first_root = order.start_of(self.reach.min_degree)
        self.reach = self.reach._replace(first_required=len(order.vertices) - required, num_required=required)
        return self

    def roots(self, num_vertices: int) -> range:
        stops = num_vertices - self.idle_roots, self.output.num_roots(), self.reach.first_required + 1
        return range(self.first_root, min(stops))

    def make_rules(self) -> tuple[object, ...]:
        raise NotImplementedError

    def make_search(self, num_vertices: int) -> Search:
        return self.new_search(self.make_rules(), self.reach, num_vertices)

    def new_search(self, rules: tuple[object, ...], reach: Reach, num_vertices: int) -> Search:
        search = Search(rules, reach, num_vertices, self.directed)
        search.most_bytes = self.thread_bytes
        return search

    def make_scratch(self, num_vertices: int) -> tuple[Search, Collector]:
        search = self.make_search(num_vertices)
        return search, self.output.collector(search, self.numbering)

    def combine(self, left: Any, right: Any) -> Any:
        return self.output.combine(left, right)

    def prepare(self) -> None:
        if not isinstance(self.output, AllSets):
            load_merge()
        self.make_search(0).run(Adjacency(*NO_LISTS), 1)

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        context.add_task(roots, pull=~roots)

    def compute(self, state: NDArray[np.int32] | Subproblem, frontier: Frontier, context: Context) -> None:
        search, collector = context.scratch[:2]
        graph = Adjacency(*frontier)
        search.start(state)
        while not self.advance(search, graph, budget := max(1, int(context.slice_seconds * 1e9)), context):
            if context.should_split():
                self._split(search, graph, budget, context)
                break
        collector.flush(context)
        context.count("search_nodes", search.take_nodes())

    def _split(self, search: Search, graph: Adjacency, budget: int, context: Context) -> None:
        """Make a few tasks of about equal cost. Many would keep the threads waiting for the GIL."""
        roots = search.take_roots()
        for turn in range(min(_PARTS, len(roots))):
            context.add_task(roots[turn::_PARTS].copy(), pull=~roots[turn::_PARTS])
        tasks = search.affordable_tasks()
        small_frames = None if len(roots) >= _PARTS or tasks < _PARTS + 2 else search.spread()
        if small_frames is not None:
            self.advance(search, graph, budget, context)
        for part in search.take_frames(min(_PARTS, tasks - 1)) + (small_frames or []):
            context.add_task(part, size=part.size, pull=() if self.frames_see_lists else None)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        """Search for one slice of time, pass on what came of it, and tell whether the task has ended."""
        context.scratch[1].before_slice(context)
        started = time.thread_time()
        ended = search.run(graph, budget)
        context.count("kernel_seconds", time.thread_time() - started)
        if found := search.take_found():
            self.collect(found, context)
        if deferred := search.take_deferred():
            context.add_task(deferred[0], pull=deferred[1])
        return ended

    def collect(self, found: Found, context: Context) -> None:
        context.scratch[1].add(found, context)
