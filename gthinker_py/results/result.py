"""The answer to a mining problem."""

import os
from collections.abc import Iterator
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..locations import display_name, resolve
from ..readers.files import blaming
from .destination import Destination, Location
from .schema import metadata_of
from .text_formats import html_table
from .writers import writer_for

_BATCH_ROWS, _SHOWN_ROWS = 1 << 14, 10


class Rows:
    """A table that stays on disk if it is large, and is read a batch at a time.

    `seconds`, `workers` and `notes` describe the run that made it, and are not stored.
    """

    def __init__(self, rows: pa.Table | pq.ParquetFile) -> None:
        self._rows = rows
        self._schema = rows.schema if isinstance(rows, pa.Table) else rows.schema_arrow
        self.metadata = metadata_of(self._schema)
        self.seconds: dict[str, float] = {}
        self.workers: list[dict[str, Any]] = []
        self.spans: list[Any] = []  # with `trace=True`, each task's worker and timing
        self.value: Any = self.metadata.get("value")  # an app's aggregate
        self.notes: list[str] = []
        self.graph: Any = None  # that was mined, if this process held it
        self.output: str | None = None
        self.objects: dict[str, Any] | None = None  # the caller's node behind each stored label

    @property
    def complete(self) -> bool:
        """False if the search was cut short. Sets are then valid, but may not be maximal."""
        return bool(self.metadata["complete"])

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.metadata["parameters"])

    def __len__(self) -> int:
        return int((self._rows if isinstance(self._rows, pa.Table) else self._rows.metadata).num_rows)

    def __iter__(self) -> Iterator[Any]:
        for rows in self.batches():
            for row in rows.to_pylist():
                if self.objects and row.get("vertex") is not None:
                    row["vertex"] = self.objects[row["vertex"]]
                if self.objects and row.get("vertices"):
                    row["vertices"] = [self.objects[label] for label in row["vertices"]]
                yield row

    def __getitem__(self, index: int) -> Any:
        return next(iter(self._of([self._row(index)])))

    def batches(self, rows: int = _BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        """The table in pieces of at most `rows` rows, without loading it whole."""
        if isinstance(self._rows, pa.Table):
            yield from self._rows.to_batches(rows)
            return
        for group in range(self._rows.num_row_groups):
            with blaming(self.output or "the result file"):
                yield from self._rows.iter_batches(rows, [group], use_threads=False)

    def head(self, count: int) -> Self:
        """The first `count` rows."""
        batches = []
        for rows in self.batches(min(max(count, 1), _BATCH_ROWS)):
            batches.append(rows.slice(0, max(count, 0)))
            count -= len(rows)
            if count <= 0:
                break
        return self._of(batches)

    def to_arrow(self) -> pa.Table:
        """The whole table, in memory."""
        return pa.Table.from_batches(self.batches(), self._schema)

    def write(self, path: Location) -> None:
        """Save in the format that the extension names. The file appears whole or not at all."""
        destination = Destination(path)
        write = writer_for(destination)
        with destination.writing() as file:
            write(file, self._schema, self.batches())

    def _row(self, index: int) -> pa.RecordBatch:
        place = range(len(self))[index]
        for rows in self.batches():
            if place < len(rows):
                break
            place -= len(rows)
        return rows.slice(place, 1)

    def _of(self, batches: list[pa.RecordBatch]) -> Self:
        result = type(self)(pa.Table.from_batches(batches, self._schema))
        result.objects, result.graph = self.objects, self.graph
        return result

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.head(_SHOWN_ROWS).to_arrow(), len(self))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {
            name: value for name, value in vars(self).items() if name not in ("_rows", "_schema", "graph")
        }
        return type(self), (self.to_arrow(),), state


class AppResult(Rows):
    """What an app emitted, in no fixed order, and its aggregate as `value`. Iterating gives each row as a dict.

    If the app emitted nothing, the one row holds the value.
    """

    def __repr__(self) -> str:
        return (
            f"<AppResult: {len(self):,} rows, value {self.value!r}{'' if self.complete else ', incomplete'}>"
        )


class Result(Rows):
    """Vertex sets, by falling size and then by labels. Iterating gives each as a list of labels.

    The columns are `size`, `vertices`, `edges`, `density` and `min_degree`.
    """

    @property
    def heuristic(self) -> bool:
        """True for `expand`, which may miss sets."""
        return bool(self.metadata.get("heuristic"))

    @property
    def upper_bound(self) -> int | None:
        """For `maximum`, a size that no set exceeds. It equals `largest` if the result is complete."""
        return self.metadata.get("upper_bound")

    @property
    def largest(self) -> int:
        """The size of the first set, or 0."""
        return len(next(iter(self.head(1)), ()))

    def __iter__(self) -> Iterator[list[Any]]:
        for rows in self.batches():
            for members in rows["vertices"].to_pylist():
                yield [self.objects[label] for label in members] if self.objects else members

    def draw(self, index: int = 0, graph: Any = None) -> str:
        """One set as SVG, which a notebook shows. A result that was read from a file needs its `graph`."""
        from .drawing import draw
        from .source_graph import graph_of

        if graph is None and self.graph is None:
            raise InputError("Give the graph that this result was mined from: result.draw(0, graph).")
        labels = self._row(index)["vertices"][0].as_py()
        return draw(self.graph if graph is None else graph_of(graph, self, {}), labels)

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Result: {len(self):,} sets, the largest of {self.largest} vertices{state}>"


def open_parquet(file: Any) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(file, page_checksum_verification=True)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        raise InputError("this is no Parquet file, or a damaged one.") from None


def open_result(file: Any) -> Any:
    result = Result(rows := open_parquet(file))
    if "count" in result.metadata:
        return AppResult(rows)
    if not {"size", "vertices", "edges", "density", "min_degree"} <= set(rows.schema_arrow.names):
        raise InputError("the result lacks some of its columns.")
    return result


def read_result(path: Location) -> Result:
    """Open a result that was saved as Parquet, by this release or an earlier one. An app's rows give an AppResult."""
    name = display_name(os.fsdecode(path))
    with blaming(name):
        filesystem, location = resolve(os.fsdecode(path))
        result = open_result(filesystem.open_input_file(location) if filesystem else pa.OSFile(location))
    result.output = name
    return result
