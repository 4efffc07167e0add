"""A run whose jobs emit candidate sets, and whose result is the maximal ones."""

import io
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..cluster.app import App
from ..cluster.driver.coordinator import Outcome
from ..cluster.process import usable_cores
from ..errors import Interrupted
from ..graph.lookup import vertices_of
from ..kernels.search.loop import Found
from ..results.merge.candidates import Candidates, candidate_rows, sets_of
from ..results.merge.merged import Means, Merged
from ..results.result import Result
from ..results.saving import save
from ..results.schema import labelled, result_schema
from ..results.writers import write_parquet, writer_for
from .checkpoints.manifest import Call
from .interrupts import interruptible
from .options import Options
from .reduction import Reduction
from .run import Run

_LEAST_MERGE_MEMORY = 32 << 20  # with less, shards are so small that their overhead takes over
_TRIAL_BYTES = 4 << 20
_SHARDING_COST = 2  # of a merge on disk, over one in memory


class Mining(Run):
    def __init__(self, source: Any, options: Options, call: Call, directed: bool = False) -> None:
        super().__init__(source, options, call, directed)
        self.candidates = Candidates(self._memory // 16)
        self.callback(lambda: self.candidates.close())
        self._top: int | None = call.arguments.get("top")

    def vertices_of(self, labels: Any) -> tuple[int, ...]:
        return vertices_of(self.graph, labels)

    def named(self, parameter: str, vertices: tuple[int, ...]) -> dict[str, Any]:
        return {parameter: [self.graph.labels[vertex].as_py() for vertex in vertices]} if vertices else {}

    def degeneracy(self) -> int:
        """That of the whole graph. It replaces the reduced graph."""
        degree = self.h_index() // 2
        while not len((order := self.reduce(Reduction(degree))).vertices) and degree:
            degree //= 2
        return order.degeneracy

    def search(self, app: App, title: str = "Searching") -> Outcome:
        """Run an app on the reduced graph, and add the sets that it emits to the candidates."""
        return self.job(app, lambda rows: self.candidates.add(rows, self._order.vertices), title)

    def keep(self, vertices: Sequence[int], edges: int, min_degree: int) -> None:
        """Add one set, in the graph's own numbers, to the candidates."""
        found = Found(np.array(vertices, np.int32), *np.array([[len(vertices)], [edges], [min_degree]]))
        self.candidates.add(candidate_rows(found))

    def count(self) -> int:
        """The candidates that lie in no other."""
        with self.clock.phase("merge"), self._merged(self.candidates) as merged:
            return len(merged)

    def has_at_least(self, count: int) -> bool:
        return len(self.candidates) >= count and self.count() >= count

    def take_sets(self, count: int) -> list[np.ndarray]:
        """Empty the candidates, and give the largest maximal ones."""
        with self.clock.phase("merge"), self._merged(self.candidates) as merged:
            families = [sets_of(rows) for rows in merged.first(count)]
        self.candidates.close()
        self.candidates = Candidates(self._memory // 16)
        return [members for sets in families for members in np.split(sets.vertices, sets.offsets[1:-1])]

    def result(self, problem: str, parameters: dict[str, Any], notes: list[str], **facts: Any) -> Result:
        """Merge the candidates and save them. After an interrupt, the result is raised."""
        self._bar.close()
        with self.clock.phase("merge"), interruptible(self._merged, self.candidates) as merged:
            count = min(len(merged), self._top or len(merged))
            if count > self._limits.results:
                self._limits.stop_at_results()
                count, self.complete = self._limits.results, False
            schema = result_schema(self.graph.labels.type, self._metadata(problem, parameters) | facts)
            rows = self._labelled(merged, count, schema)
            result = interruptible(save, Result, schema, rows, self._destination, self._memory // 16)
        self._annotate(
            result, notes, "The sets are valid, but may not be maximal, and others may be missing."
        )
        if self.interrupted:
            raise Interrupted(result)
        return result

    def _must_stop(self, seconds: float, outcome: Outcome) -> bool:
        self._limits.watch_growth(seconds, outcome.share, self.candidates)
        return self._limits.reached(seconds, self.candidates, self._count_kept, self._time_saving)

    def _merged(self, candidates: Candidates) -> Merged:
        means = Means(
            max(self._memory, _LEAST_MERGE_MEMORY), sum(self._pool.threads.values()) or 1, self._pool.call
        )
        return Merged(candidates, self.graph.num_vertices, means)

    def _labelled(self, merged: Merged, count: int, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
        return (
            labelled(rows, self.graph.labels, schema, self.graph.directed) for rows in merged.first(count)
        )

    def _count_kept(self) -> int:
        return 0 if self._top and self._top <= self._limits.results else self.count()

    def _time_saving(self) -> float:
        """Merge and write a few candidates, since the cost depends on the machine, the labels and the format."""
        trial, write = Candidates(2 * _TRIAL_BYTES), self._destination and writer_for(self._destination)
        rows = next(iter(self.candidates.pile))
        trial.add(rows.slice(0, max(1, len(rows) * _TRIAL_BYTES // rows.nbytes)))
        schema = result_schema(self.graph.labels.type, {"complete": False})
        self._merged(trial).close()  # loads the compiled code
        started = time.thread_time()  # the search is still running, and takes the cores
        with self._merged(trial) as merged:
            merging = time.thread_time() - started
            (write or write_parquet)(io.BytesIO(), schema, self._labelled(merged, len(merged), schema))
        writing = time.thread_time() - started - merging
        threads = min(sum(self._pool.threads.values()) or 1, usable_cores())
        return (_SHARDING_COST * merging / threads + writing) / trial.nbytes
