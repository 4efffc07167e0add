"""A run of one app, whose rows may have any columns."""

import contextlib
import json
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow
from ..cluster.driver.coordinator import Outcome
from ..cluster.rows import as_batches
from ..errors import InputError, Interrupted
from ..results.merge.batches import CANDIDATE_SCHEMA
from ..results.merge.spill import RowQueue
from ..results.result import AppResult, Rows
from ..results.saving import save
from ..results.schema import label_type, with_metadata
from .checkpoints.manifest import Call
from .interrupts import interruptible
from .mining import Mining
from .options import Options

_SECONDS_PER_BYTE = 2e-8  # to label rows and write them


class AppRun(Mining):
    """Unless only maximal sets are kept, the rows wait unchanged and skip the merge."""

    def __init__(self, source: object, options: Options, call: Call, directed: bool, maximal: bool) -> None:
        super().__init__(source, options, call, directed)
        if self.part_folder and not maximal:
            raise InputError("An app's rows are saved as one file. Give -o a name such as 'rows.parquet'.")
        self._maximal, self.top = maximal, None
        self._schemas: dict[pa.Schema, None] = {}
        self._queue = RowQueue(self._memory // 16)
        self.callback(self._queue.spill.close)

    def take(self, rows: pa.RecordBatch) -> None:
        if not self._maximal:
            self._schemas[rows.schema] = None
            self._queue.add(rows)
        elif not set(CANDIDATE_SCHEMA.names) <= set(rows.schema.names):
            raise ValueError(f"with keeps_maximal, rows need the columns {CANDIDATE_SCHEMA.names}")
        else:
            rows = rows.select(CANDIDATE_SCHEMA.names).cast(CANDIDATE_SCHEMA)
            self._check(rows["vertices"].flatten())
            if pc.min(pc.list_value_length(rows["vertices"])).as_py() == 0:
                raise ValueError("with keeps_maximal, no set may be empty")
            self.candidates.add(rows, self.order.vertices)

    def take_last(self, row: Any) -> None:
        for rows in as_batches([row]):
            self.take(rows)

    def app_result(self, parameters: dict[str, Any], value: Any) -> Rows:
        facts = {}
        with contextlib.suppress(TypeError, ValueError):
            facts["value"] = json.loads(json.dumps(value, default=np.generic.item, allow_nan=False))
        try:
            result = (
                self.result("app", parameters, [], **facts)
                if self._maximal
                else self._rows(parameters, facts)
            )
        except Interrupted as interrupt:
            interrupt.result.value = value
            raise
        result.value = value
        return result

    def _rows(self, parameters: dict[str, Any], facts: dict[str, Any]) -> AppResult:
        self.bar.show("Saving")
        count, seconds = len(self._queue), self._queue.nbytes * _SECONDS_PER_BYTE
        if not self.complete and seconds > (left := max(1, self.grace_left())):
            count = int(count * left / seconds)
        if count > self.limits.results:
            self.limits.stop_at_results()
            count, self.complete = self.limits.results, False
        facts["count"] = count
        if not self._schemas:  # the one row of the file is then the value
            value = facts.get("value")
            facts["count"] = value if isinstance(value, numbers.Integral) else 0
            if value is not None:
                self.take_last(
                    {"value": value if isinstance(value, numbers.Real | str) else json.dumps(value)}
                )
                count = 1
        with self.clock.phase("merge"):
            schema = with_metadata(self._labelled_schema(), self.metadata("app", parameters) | facts)
            batches = self._labelled_rows(schema, count)
            result = interruptible(save, AppResult, schema, batches, self.destination, self._memory // 16)
        return self.conclude(result, [], "The rows and the value cover only part of the work.")

    def _labelled_schema(self) -> pa.Schema:
        schemas = list(self._schemas) or [pa.schema({"value": pa.int64()})]
        schema, label = (
            pa.unify_schemas(schemas, promote_options="permissive"),
            label_type(self.graph.labels.type),
        )
        types = {"vertex": label, "vertices": pa.list_(pa.field("element", label))}
        return pa.schema({field.name: types.get(field.name, field.type) for field in schema})

    def _labelled_rows(self, schema: pa.Schema, count: int) -> Iterator[pa.RecordBatch]:
        labels = pc.take(self.graph.labels, to_arrow(self.order.vertices))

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

    def _check(self, vertices: pa.Array) -> pa.Array:
        for vertex in pc.min_max(vertices).as_py().values():
            if vertex is not None and not 0 <= vertex < len(self.order.vertices):
                raise ValueError(
                    f"the app emitted {vertex}, which is no vertex; tasks use numbers, not labels"
                )
        return vertices

    def _watch(self, seconds: float, outcome: Outcome, title: str) -> bool:
        if self._maximal:
            return super()._watch(seconds, outcome, title)
        queue = self._queue
        self.bar.show(title, f"{len(queue):,} found, {outcome.open_tasks:,} tasks open")
        if self.forecast:
            self.forecast.warn_of_growth(seconds, len(queue), queue.nbytes)
        if queue.spill.failure:
            self.limits.stop_at_full_disk(queue.spill.failure)
        return self.limits.reached(seconds, queue.nbytes * _SECONDS_PER_BYTE, len(queue), queue.__len__)
