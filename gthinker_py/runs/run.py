"""The steps that every problem shares: read, reduce, search, merge."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..cluster.app import App
from ..cluster.coordinator import Outcome, run_job
from ..cluster.crews import open_crew
from ..cluster.errors import SetupError
from ..errors import InputError, Interrupted
from ..graph import read_graph
from ..graph.lookup import vertices_of
from ..kernels.cores import Order
from ..kernels.search import Found
from ..results.candidates import Candidates, candidate_rows, renumbered, sets_of
from ..results.destination import Destination
from ..results.formats import writer_for
from ..results.merge import merge
from ..results.result import Result
from ..results.rows import labelled, result_schema
from ..results.saving import save
from .clock import Clock
from .interrupts import Interrupts, interruptible
from .limits import Limits
from .options import Options, engine_settings, given, reading_choices
from .progress import ProgressBar
from .reduction import Reduction, h_index, reduce_onto
from .workers import WorkerFigures


class Run(contextlib.ExitStack):
    """Checks the options when it is made, and holds the graph and the workers while it is entered."""

    def __init__(self, source: Any, options: Options, directed: bool = False) -> None:
        super().__init__()
        self._source, self._options, self._directed = source, given(options), directed
        self._choices = reading_choices(self._options)
        self._settings = engine_settings(self._options)
        self._destination = Destination(self._options["output"]) if "output" in self._options else None
        if self._destination:
            writer_for(self._destination)
            self._destination.check(source)
        self.clock, self._interrupts = Clock(), Interrupts()
        self._workers = WorkerFigures()
        self._limits = Limits(self._options)
        self._prepared: set[tuple[type, bool]] = set()
        self.complete = True

    def __enter__(self) -> "Run":
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._interrupts.installed())
            self._bar = stack.enter_context(
                contextlib.closing(ProgressBar(self._options.get("progress", False)))
            )
            self.candidates = stack.enter_context(contextlib.closing(Candidates()))
            self._load(stack)
            self.enter_context(stack.pop_all())
        return self

    def _load(self, stack: contextlib.ExitStack) -> None:
        partitioned = False
        with self.clock.phase("load"):
            if self._settings.on_ray:
                from ..graph.partitioned.graph import PartitionedGraph, suits_partitioning

                partitioned = interruptible(
                    suits_partitioning, self._source, self._choices, self._options.get("partitioned", False)
                )
            if not partitioned:  # before Ray starts, so that a bad file fails at once
                self.graph: Any = interruptible(
                    read_graph, self._source, directed=self._directed, **self._choices.given()
                )
        with self.clock.phase("startup") if self._settings.on_ray else contextlib.nullcontext():
            try:
                self._crew = stack.enter_context(open_crew(self._settings, interruptible))
            except SetupError as error:
                raise InputError(str(error)) from None
        if partitioned:
            with self.clock.phase("load"):
                self.graph = interruptible(
                    PartitionedGraph, self._crew, self._source, self._choices, self._directed
                )

    def vertices_of(self, labels: Any) -> tuple[int, ...]:
        return vertices_of(self.graph, labels)

    def named(self, parameter: str, vertices: tuple[int, ...]) -> dict[str, Any]:
        return {parameter: [self.graph.labels[vertex].as_py() for vertex in vertices]} if vertices else {}

    def reduce(self, reduction: Reduction) -> Order:
        """Give the workers what is left of the graph, numbered in peeling order."""
        with self.clock.phase("search"):
            order = interruptible(reduce_onto, self._crew, self.graph, reduction)
        self._numbers = order.vertices
        return order

    def degeneracy(self) -> int:
        """That of the whole graph. It replaces the reduced graph."""
        degree = h_index(self.graph) // 2
        while not len((order := self.reduce(Reduction(degree))).vertices) and degree:
            degree //= 2
        return order.degeneracy

    def search(self, app: App, title: str = "Searching") -> Outcome:
        """Run an app on the reduced graph, and add the sets that it emits to the candidates."""

        def watch(outcome: Outcome) -> bool:
            self._bar.show(outcome, title)
            return not self._interrupts.asked and not self._limits.reached(self.clock, self.candidates)

        if not self.complete:
            return Outcome([], open_tasks=1)
        if (kind := (type(app), getattr(app, "directed", False))) not in self._prepared:
            with self.clock.phase("compile"):
                interruptible(self._crew.prepare, app)
            self._prepared.add(kind)
        self._interrupts.deferring = True
        with self.clock.phase("search"):
            numbers = self._numbers
            outcome = run_job(
                self._crew, app, lambda rows: self.candidates.add(renumbered(rows, numbers)), watch
            )
        self.complete &= outcome.complete
        self._workers.add(outcome)
        return outcome

    def keep(self, vertices: Sequence[int], edges: int, min_degree: int) -> None:
        """Add one set, in the graph's own numbers, to the candidates."""
        found = Found(np.array(vertices, np.int32), *np.array([[len(vertices)], [edges], [min_degree]]))
        self.candidates.add(candidate_rows(found))

    def has_at_least(self, count: int) -> bool:
        """Whether that many candidates lie in no other."""
        with self.clock.phase("merge"):
            return len(self.candidates) >= count and sum(map(len, self._merged(count))) == count

    def take_sets(self, count: int) -> list[np.ndarray]:
        """Empty the candidates, and give the largest maximal ones."""
        with self.clock.phase("merge"):
            families = [sets_of(rows) for rows in self._merged(count)]
        self.candidates.close()
        return [members for sets in families for members in np.split(sets.vertices, sets.offsets[1:-1])]

    def result(
        self, problem: str, parameters: dict[str, Any], notes: list[str], top: int | None = None, **facts: Any
    ) -> Result:
        """Merge the candidates and save them. After an interrupt, the result is raised."""
        self._bar.close()
        graph = self.graph
        with self.clock.phase("merge"):
            about_graph = {
                "fingerprint": graph.fingerprint,
                "vertices": graph.num_vertices,
                "edges": graph.num_edges,
                "directed": graph.directed,
                "read_with": self._choices.given(),
            }
            metadata = {
                "problem": problem,
                "parameters": parameters,
                "graph": about_graph,
                "complete": self.complete,
            }
            schema = result_schema(graph.labels.type, metadata | facts)
            rows = (labelled(batch, graph.labels, schema, graph.directed) for batch in self._merged(top))
            result = interruptible(save, schema, rows, self._destination)
        result.seconds, result.workers = self.clock.seconds(), self._workers.as_list()
        if self._settings.on_ray:
            for figures, peak in zip(result.workers, self._crew.table_memory(), strict=False):
                figures["table_peak_memory_bytes"] = peak
        result.notes, result.objects = notes, graph.objects
        if self._interrupts.asked:
            raise Interrupted(result)
        return result

    def _merged(self, top: int | None) -> Iterator[pa.RecordBatch]:
        left = len(self.candidates) if top is None else top
        for rows in merge(self.candidates, self.graph.num_vertices):
            yield rows.slice(0, left)
            left -= len(rows)
            if left <= 0:
                return
