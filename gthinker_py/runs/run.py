"""The steps that every problem shares: read, reduce, search, merge."""

import contextlib
from collections import Counter
from typing import Any

from ..cluster.app import App
from ..cluster.coordinator import Outcome, run_job
from ..cluster.local import LocalCrew
from ..errors import Interrupted
from ..graph import Graph, read_graph
from ..kernels.cores import Core, ordered_core
from ..results.candidates import Candidates, renumbered
from ..results.destination import Destination
from ..results.formats import writer_for
from ..results.merge import merge
from ..results.result import Result
from ..results.rows import labelled, result_schema
from ..results.saving import save
from .clock import Clock
from .interrupts import Interrupts, interruptible
from .options import Options, engine_settings, given
from .progress import ProgressBar


class Run(contextlib.ExitStack):
    """Checks the options when it is made, and holds the graph and the workers while it is entered."""

    def __init__(self, source: Any, options: Options, directed: bool = False) -> None:
        super().__init__()
        self._source, self._options, self._directed = source, given(options), directed
        self._settings = engine_settings(self._options)
        self._destination = Destination(self._options["output"]) if "output" in self._options else None
        if self._destination:
            writer_for(self._destination)
            self._destination.check(source)
        self.clock, self._interrupts = Clock(), Interrupts()
        self._statistics: list[Counter[str]] = []
        self.complete = True

    def __enter__(self) -> "Run":
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._interrupts.installed())
            self._bar = stack.enter_context(
                contextlib.closing(ProgressBar(self._options.get("progress", False)))
            )
            self.candidates = stack.enter_context(contextlib.closing(Candidates()))
            self._crew = LocalCrew(self._settings)
            with self.clock.phase("load"):
                self.graph: Graph = interruptible(read_graph, self._source, directed=self._directed)
            self.enter_context(stack.pop_all())
        return self

    def reduce(self, min_degree: int) -> Core:
        """Give the workers the `min_degree`-core, numbered in peeling order."""
        graph = self.graph
        with self.clock.phase("search"):
            self._core = interruptible(
                ordered_core, graph.offsets, graph.neighbors, graph.directions, min_degree
            )
            self._crew.publish(self._core.offsets, self._core.neighbors, self._core.directions)
        return self._core

    def search(self, app: App, title: str = "Searching") -> Outcome:
        """Run an app on the core, and add the sets that it emits to the candidates."""

        def watch(outcome: Outcome) -> bool:
            self._bar.show(outcome, title)
            return not self._interrupts.asked

        with self.clock.phase("compile"):
            interruptible(self._crew.prepare, app)
        self._interrupts.deferring = True
        with self.clock.phase("search"):
            numbers = self._core.vertices
            outcome = run_job(
                self._crew, app, lambda rows: self.candidates.add(renumbered(rows, numbers)), watch
            )
        self.complete &= outcome.complete
        self._statistics += [Counter() for _ in outcome.workers[len(self._statistics) :]]
        for total, counters in zip(self._statistics, outcome.workers, strict=False):
            total.update(counters)
        return outcome

    def result(self, problem: str, parameters: dict[str, Any], notes: list[str]) -> Result:
        """Merge the candidates and save them. After an interrupt, the result is raised."""
        self._bar.close()
        with self.clock.phase("merge"):
            result = interruptible(self._merge, problem, parameters)
        result.seconds, result.workers = self.clock.seconds(), [dict(each) for each in self._statistics]
        result.notes = notes
        if self._interrupts.asked:
            raise Interrupted(result)
        return result

    def _merge(self, problem: str, parameters: dict[str, Any]) -> Result:
        graph = self.graph
        about_graph = {
            "fingerprint": graph.fingerprint,
            "vertices": graph.num_vertices,
            "edges": graph.num_edges,
            "directed": graph.directed,
        }
        metadata = {
            "problem": problem,
            "parameters": parameters,
            "graph": about_graph,
            "complete": self.complete,
        }
        schema = result_schema(graph.labels.type, metadata)
        merged = merge(self.candidates, graph.num_vertices)
        rows = (labelled(batch, graph.labels, schema, graph.directed) for batch in merged)
        return save(schema, rows, self._destination)
