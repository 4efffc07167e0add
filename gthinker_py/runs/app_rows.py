"""The rows of one app, which may have any columns."""

import contextlib
import json
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow
from ..cluster.rows import as_batches
from ..errors import Interrupted
from ..results.merge.batches import CANDIDATE_SCHEMA
from ..results.merge.spill import RowQueue
from ..results.result import AppResult, Rows
from ..results.saving import save
from ..results.schema import label_type, with_metadata
from .forecast import Forecast
from .interrupts import interruptible
from .limits import Stop, at_full_disk
from .maximal_sets import MaximalSets
from .receivers import Progress, Receiver, Status
from .reduction import ReducedGraph
from .run import Run
from .search import Search

_SECONDS_PER_BYTE = 2e-8  # to label rows and write them


class AppReceiver(Receiver):
    def __init__(self, run: Run, search: Search) -> None:
        self._run, self._graph = run, search.graph

    def take_last(self, row: Any) -> None:
        for rows in as_batches([row]):
            self.take(rows, self._graph)

    def result(self, parameters: dict[str, Any], value: Any, stop: Stop | None) -> Rows:
        facts = {}
        with contextlib.suppress(TypeError, ValueError):
            facts["value"] = json.loads(json.dumps(value, default=np.generic.item, allow_nan=False))
        try:
            result = self._saved(parameters, facts, stop)
        except Interrupted as interrupt:
            interrupt.result.value = value
            raise
        result.value = value
        return result

    def _saved(self, parameters: dict[str, Any], facts: dict[str, Any], stop: Stop | None) -> Rows:
        raise NotImplementedError

    def _check(self, vertices: pa.Array) -> pa.Array:
        for vertex in pc.min_max(vertices).as_py().values():
            if vertex is not None and not 0 <= vertex < len(self._graph):
                raise ValueError(
                    f"the app emitted {vertex}, which is no vertex; tasks use numbers, not labels"
                )
        return vertices


class AppSets(AppReceiver):
    """For an app that keeps only its maximal sets."""

    def __init__(self, run: Run, search: Search) -> None:
        super().__init__(run, search)
        self._sets = MaximalSets(run)
        self._sets.expect(search)

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        if not set(CANDIDATE_SCHEMA.names) <= set(rows.schema.names):
            raise ValueError(f"with keeps_maximal, rows need the columns {CANDIDATE_SCHEMA.names}")
        rows = rows.select(CANDIDATE_SCHEMA.names).cast(CANDIDATE_SCHEMA)
        self._check(rows["vertices"].flatten())
        if pc.min(pc.list_value_length(rows["vertices"])).as_py() == 0:
            raise ValueError("with keeps_maximal, no set may be empty")
        self._sets.take(rows, graph)

    def status(self, progress: Progress) -> Status:
        # The aggregate is the app's own, and counts no sets.
        return self._sets.status(Progress(progress.workers))

    def _saved(self, parameters: dict[str, Any], facts: dict[str, Any], stop: Stop | None) -> Rows:
        return self._sets.result("app", parameters, stop, [], **facts)


class AppRows(AppReceiver):
    """The rows wait unchanged, and skip the merge."""

    def __init__(self, run: Run, search: Search) -> None:
        super().__init__(run, search)
        self._schemas: dict[pa.Schema, None] = {}
        self._queue = RowQueue(run.memory // 16)
        self._forecast = Forecast(lambda: None, lambda: None, 0, 0, 0)
        run.callback(self._queue.spill.close)

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self._schemas[rows.schema] = None
        self._queue.add(rows)

    def status(self, progress: Progress) -> Status:
        run, queue = self._run, self._queue
        self._forecast.warn_of_growth(run.clock.working_seconds(), len(queue), queue.nbytes)
        stop = run.limits.cut(len(queue), at_full_disk(queue.spill.failure))[1]
        return Status(f"{len(queue):,} found", saving_seconds=queue.nbytes * _SECONDS_PER_BYTE, stop=stop)

    def _saved(self, parameters: dict[str, Any], facts: dict[str, Any], stop: Stop | None) -> AppResult:
        run = self._run
        run.bar.show("Saving")
        count, seconds = len(self._queue), self._queue.nbytes * _SECONDS_PER_BYTE
        if stop and seconds > (left := max(1, run.grace_left())):
            count = int(count * left / seconds)
        count, stop = run.limits.cut(count, stop)
        facts["count"] = count
        if not self._schemas:  # the one row of the file is then the value
            value = facts.get("value")
            facts["count"] = value if isinstance(value, numbers.Integral) else 0
            if value is not None:
                self.take_last(
                    {"value": value if isinstance(value, numbers.Real | str) else json.dumps(value)}
                )
                count = 1
        with run.clock.phase("merge"):
            schema = with_metadata(self._labelled_schema(), run.metadata("app", parameters, stop) | facts)
            batches = self._labelled_rows(schema, count)
            result = interruptible(save, AppResult, schema, batches, run.destination, run.memory // 16)
        return run.conclude(result, stop, [], "The rows and the value cover only part of the work.")

    def _labelled_schema(self) -> pa.Schema:
        schemas = list(self._schemas) or [pa.schema({"value": pa.int64()})]
        schema, label = (
            pa.unify_schemas(schemas, promote_options="permissive"),
            label_type(self._run.graph.labels.type),
        )
        types = {"vertex": label, "vertices": pa.list_(pa.field("element", label))}
        return pa.schema({field.name: types.get(field.name, field.type) for field in schema})

    def _labelled_rows(self, schema: pa.Schema, count: int) -> Iterator[pa.RecordBatch]:
        labels = pc.take(self._run.graph.labels, to_arrow(self._graph.order.vertices))

        def column(rows: pa.RecordBatch, field: pa.Field) -> pa.Array:
            if field.name not in rows.schema.names:
                return pa.nulls(len(rows), field.type)
            values = rows[field.name]
            if field.name == "vertices":
                values = values.cast(pa.list_(pa.int64()))
                values = pa.ListArray.from_arrays(values.offsets, labels.take(self._check(values.values)))
            elif field.name == "vertex":
                values = labels.take(self._check(values.cast(pa.int64())))
            return pc.cast(values, field.type)

        for rows in self._queue:
            if count <= 0:
                return
            yield pa.RecordBatch.from_arrays([column(rows, field) for field in schema], schema=schema).slice(
                0, count
            )
            count -= len(rows)
