"""The steps of formats 1 to 4, which knew a step only by its place in the plan, its app's class and a title.

Where the question and that name fix a search's content, as in a listing, the step goes on with its open tasks. It
brings its own order, since they depend on that. What the other steps have proven is read in `findings.py`.
"""

import dataclasses
from typing import Any

from ...kernels.graph.cores import Order
from ..reduction import ReducedGraph
from ..search import Search, each_size
from .chain import Chain
from .steps import Step, order_of


def is_order(step: Step) -> bool:
    return step.name.startswith("Core of degree ")


class EarlierSteps:
    def __init__(self, steps: list[Step], chain: Chain, manifest: dict[str, Any], num_vertices: int) -> None:
        self.steps, self.chain, self._num_vertices = steps, chain, num_vertices
        self.problem, self.parameters = manifest["problem"], manifest["parameters"]
        self.format_version = manifest.get("migrated_from", 4)
        self._is_listing = self.problem in ("app", "count") or (
            self.problem == "mine" and "top" not in self.parameters
        )
        self._first_order = steps[0] if self._is_listing else None
        self._searches: dict[str, tuple[Step, Step]] = {}  # by name, each with the order before it
        order = None
        # A round of groups or of per-vertex depended on more than its name says.
        for step in steps if self.problem not in ("groups", "per-vertex") else ():
            if is_order(step):
                order = step
            elif order:
                self._searches.setdefault(step.name, (step, order))
        self._graphs: dict[int, ReducedGraph] = {}  # by the number of their step

    def order(self, step: Step) -> Order | None:
        return order_of(step, self.chain, self._num_vertices)

    def lists_with(self, app: str) -> bool:
        return self._is_listing and any(step.name.startswith(f"{app} ") for step in self.steps)

    def take_first_order(self, name: str) -> Step | None:
        """A listing takes its sizes from its first order, and an app is set up with it."""
        step, self._first_order = self._first_order, None
        return step if step and step.name == name else None

    def resumed(self, search: Search) -> Search:
        if not (name := self._name_of(search)):
            return search
        step = self._searches[name][1]
        if step.number not in self._graphs:
            if not (order := self.order(step)):
                del self._searches[name]
                return search
            graph = dataclasses.replace(search.graph, order=order, lists=None, is_too_large=False)
            self._graphs = {step.number: graph}
        search = search.replace(graph=self._graphs[step.number])
        if self.format_version == 1:  # its tasks lack some excluded vertices, so its sets need the full merge
            return search.replace(layers=each_size(search.sizes), is_distinct=False, is_divisible=False)
        return search

    def take_search(self, search: Search) -> Step | None:
        """For a search that `resumed` has given."""
        return self._searches.pop(name)[0] if (name := self._name_of(search)) else None

    def has_moved_past(self, step: Step) -> bool:
        return step.key is None and step is not self.steps[-1]

    def _name_of(self, search: Search) -> str | None:
        sizes, kind = search.sizes, search.output.content[0]
        if self.problem == "app":
            titles = [search.app.name]
        elif self._is_listing and kind in ("AllSets", "FinalSets"):
            titles = ["Searching", f"Sizes {sizes.start} to {sizes.stop - 1}"]
            titles += [f"Size {sizes.start}"] * (len(sizes) == 1)
        else:
            titles = [f"Size {sizes.start}"] * (len(sizes) == 1)
        names = (f"{type(search.app).__name__} 1: {title}" for title in titles)
        return next((name for name in names if name in self._searches), None)
