"""The answer to a mining problem."""

import types
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .. import compute as pc
from ..arrays import from_lists, to_arrow, to_numpy
from ..cluster.driver.coordinator import Outcome
from ..cluster.tasks import Span
from ..errors import InputError
from ..graph.graph import Graph
from ..kernels.sets.family import Sets
from ..moved import lookup_in
from ..readers.files import blaming
from .destination import Destination, Location
from .drawing import draw
from .evidence import Evidence, with_ids
from .part_folder import PartReader, names_a_folder
from .schema import metadata_of, with_metadata
from .source_graph import graph_of, places_in
from .tabular import Tabular
from .text_formats import html_table
from .vertex_table import count_links, lists_in, vertex_table
from .writers import writer_for

_BATCH_ROWS, _COLUMN_ROWS, _SHOWN_ROWS = 1 << 14, 1 << 18, 10


class RunFacts:
    """What every answer knows of its question, and of the run that gave it."""

    def __init__(self, metadata: dict[str, Any]) -> None:
        self.metadata = metadata
        self.seconds: dict[str, float] = {}
        self.workers: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.estimate: dict[str, float] | None = None  # the first forecast of a long listing

    @property
    def complete(self) -> bool:
        """False if the search was cut short, or if these are only some rows of a result."""
        return bool(self.metadata["complete"])

    @property
    def parameters(self) -> dict[str, Any]:
        """What was asked. Thresholds are exact text, such as "2/3"."""
        return dict(self.metadata["parameters"])


class Rows(RunFacts, Tabular):
    """A table that stays on disk if it is large, and is read a batch at a time.

    Attributes
    ----------
    metadata : dict
        What was asked, of which graph, and whether the answer is complete. It is stored with the rows.
    seconds, workers, notes
        The time of each phase, each worker's counters, and remarks on the run. They are not stored.
    """

    _VERTEX_LISTS = frozenset({"vertices"})

    def __init__(self, rows: pa.Table | pq.ParquetFile | PartReader) -> None:
        self._rows = rows
        self._schema = rows.schema_arrow if isinstance(rows, pq.ParquetFile) else rows.schema
        super().__init__(metadata_of(self._schema))
        self.spans: list[tuple[int, Span]] = []  # with `trace=True`, each task's worker and timing
        self._traced_jobs: list[Outcome] = []
        self.value: Any = self.metadata.get("value")  # an app's aggregate
        self.graph: Graph | None = None  # that was mined, if this process held it
        self.output: str | None = None
        self.objects: dict[str, Any] | None = None  # the caller's node behind each stored label
        # Another tool may have kept the metadata and not all rows.
        if self.metadata.get("rows", len(self)) != len(self):
            self._mark_as_part()

    def __len__(self) -> int:
        return int((self._rows.metadata if isinstance(self._rows, pq.ParquetFile) else self._rows).num_rows)

    def __iter__(self) -> Iterator[Any]:
        for rows in self.batches():
            for row in rows.to_pylist():
                if self.objects and row.get("vertex") is not None:
                    row["vertex"] = self.objects[row["vertex"]]
                if self.objects and row.get("vertices"):
                    row["vertices"] = [self.objects[label] for label in row["vertices"]]
                yield row

    def __getitem__(self, index: int | slice) -> Any:
        """One row, or for a slice a result of the same kind, which is incomplete if it lacks a row."""
        if not isinstance(index, slice):
            return next(iter(self._of([self._row(index)])))
        places = range(len(self))[index]
        wanted, batches, start = np.array(places[:: 1 if places.step > 0 else -1], np.int64), [], 0
        for rows in self.batches():
            if not len(wanted) or start > wanted[-1]:
                break
            own = wanted[wanted.searchsorted(start) : wanted.searchsorted(start + len(rows))] - start
            batches.append(rows.take(to_arrow(own if places.step > 0 else own[::-1])))
            start += len(rows)
        result = self._of(batches if places.step > 0 else batches[::-1])
        if places.step < 0:
            result._amend(ordered=False)
        return result

    def batches(self, rows: int = _BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        """The table in pieces of at most `rows` rows, without loading it whole."""
        return self._batches(rows)

    def _column(self, name: str, rows: int = _COLUMN_ROWS) -> Iterator[pa.Array]:
        """In pieces, and without reading the other columns."""
        return (batch[name] for batch in self._batches(rows, [name]))

    def _batches(self, rows: int, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
        if isinstance(self._rows, pa.Table):
            # `to_batches` would make every piece before the first is used.
            yield from self._rows.to_reader(rows)
            return
        with blaming(self.output or "the result file"):
            for file in self._rows.files() if isinstance(self._rows, PartReader) else [self._rows]:
                for group in range(file.num_row_groups):
                    yield from file.iter_batches(rows, [group], columns, use_threads=False)

    def head(self, count: int) -> Self:
        """The first `count` rows. Unless that is all of them, they are an incomplete result."""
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

    def to_dict(self) -> dict[str, list[Any]]:
        """From each column's name to a list of its values. Vertices are the caller's own nodes."""
        columns = super().to_dict()
        if objects := self.objects:
            if "vertex" in columns:
                columns["vertex"] = [objects.get(label) for label in columns["vertex"]]
            for name in self._VERTEX_LISTS & columns.keys():
                columns[name] = [
                    labels and [objects.get(label, label) for label in labels] for labels in columns[name]
                ]
        return columns

    def write(self, path: Location) -> None:
        """Save in the format that the extension names. The file appears whole or not at all."""
        if names_a_folder(path):
            raise InputError("A result is written as one file. For a folder of parts, give mine an output.")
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
        result.objects, result.graph, result.value = self.objects, self.graph, self.value
        if len(result) < len(self):
            result._mark_as_part()
        return result

    def _mark_as_part(self) -> None:
        self._amend(
            complete=False, **{name: len(self) for name in ("rows", "count") if name in self.metadata}
        )

    def _amend(self, **facts: object) -> None:
        self.metadata |= facts
        self._schema = with_metadata(self._schema, self.metadata)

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
        """For `maximum`, a size that no set exceeds. It equals `largest` if the result is complete.

        For groups that were stopped, it is the most vertices that the first group after the proven ones can have.
        """
        return self.metadata.get("upper_bound")

    @property
    def largest(self) -> int:
        """The size of the largest set, or 0."""
        is_unordered = not self.metadata.get("ordered", True) and not isinstance(self._rows, PartReader)
        if is_unordered or "order" in self.metadata:
            return max((pc.max(sizes).as_py() or 0 for sizes in self._column("size")), default=0)
        return next((sizes[0].as_py() or 0 for sizes in self._column("size", 1) if len(sizes)), 0)

    def __iter__(self) -> Iterator[list[Any]]:
        for rows in self.batches():
            for members in rows["vertices"].to_pylist():
                yield [self.objects[label] for label in members] if self.objects else members

    def draw(self, index: int = 0, graph: object = None) -> str:
        """One set as SVG, which a notebook shows. A result that was read from a file needs its `graph`."""
        return draw(self._mined_graph(graph, "draw(0, graph)"), self._row(index)["vertices"][0].as_py())

    def _mined_graph(self, source: object, call: str) -> Graph:
        if source is not None:
            return graph_of(source, self, {})
        if self.graph is None:
            raise InputError(f"Give the graph that this result was mined from: result.{call}.")
        return self.graph

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Result: {len(self):,} sets, the largest of {self.largest} vertices{state}>"


class Groups(Result):
    """Disjoint groups, by default largest first. Iterating gives each as a list of nodes, as `G.subgraph` takes them.

    The columns are those of a `Result`, and `fringe` and `proven`. Weights add `weight` and `cohesion`,
    evidence adds `surprise`, and a previous result adds `id`, `status`, `joined` and `left`.

    Attributes
    ----------
    gone : dict
        After a run with `previous`, the labels of each earlier group that no group matches, by its id. Only those
        ids are stored, in the `metadata`.
    """

    _VERTEX_LISTS = frozenset({"vertices", "fringe", "joined", "left"})
    vertex_output: str | None = None  # where the vertex table was saved
    evidence_output: str | None = None
    gone: Mapping[int, list[str]] = types.MappingProxyType({})
    _evidence: pa.Table | None = None

    def _mark_as_part(self) -> None:
        super()._mark_as_part()
        self.metadata = {name: value for name, value in self.metadata.items() if name != "upper_bound"}
        self._amend(covered=self.covered, sliced=True, sets_left=True)

    @property
    def sets_left(self) -> bool | None:
        """Whether a qualifying set lies wholly outside the groups, or None if that is not known."""
        is_cut = "containing" in self.parameters or len(self) >= self.parameters.get("top", len(self) + 1)
        return self.metadata.get("sets_left", False if self.complete and not is_cut else None)

    @property
    def covered(self) -> int:
        """How many vertices are in a group."""
        return sum(int(to_numpy(sizes).sum()) for sizes in self._column("size"))

    @property
    def coverage(self) -> float:
        """The share of the graph's vertices that are in a group."""
        return self.covered / max(1, int(self.metadata["graph"]["vertices"]))

    @property
    def proven(self) -> int:
        """How many of the groups are proven to be largest. In order of size, they come first."""
        return sum(int(proven.true_count) for proven in self._column("proven"))

    @property
    def changes(self) -> dict[str, Any] | None:
        """Against a previous result: how many are the `same`, `changed` and `new`, and the ids that are `gone`."""
        if "gone" not in self.metadata or "status" not in self._schema.names:
            return None
        states = [state for column in self._column("status") for state in column.to_pylist()]
        return {state: states.count(state) for state in ("same", "changed", "new")} | {
            "gone": self.metadata["gone"]
        }

    def fringes(self) -> list[list[Any]]:
        """For each group, the outside nodes that link to at least half of it, and to at least two members."""
        fringes = [labels for rows in self.batches() for labels in rows["fringe"].to_pylist()]
        return [[self.objects[label] for label in labels] for labels in fringes] if self.objects else fringes

    def membership(self) -> dict[Any, int]:
        """Each member's group, counted from 1, as `networkx.set_node_attributes` takes it.

        Examples
        --------
        >>> import gthinker_py as gt
        >>> gt.groups([(1, 2), (2, 3), (3, 1), (3, 4)], min_size=3).membership()
        {1: 1, 2: 1, 3: 1}
        """
        return {node: number for number, members in enumerate(self, 1) for node in members}

    def vertex_table(self, graph: object = None) -> pa.Table:
        """A row for every vertex of the graph: `vertex`, `group`, `role`, `links` and `size`.

        Parameters
        ----------
        graph : optional
            The graph that was mined. A result that was read from a file needs it.
        """
        loaded = self._mined_graph(graph, "vertex_table(graph)")
        links = count_links(*self._sets_in(loaded), lists_in(loaded))
        return with_ids(vertex_table(links, loaded.labels), self.to_arrow())

    def evidence(self, graph: object = None) -> pa.Table:
        """For a projection, a row for each group and item that links two of its members, strongest first.

        The columns are `group`, `kind`, `item`, `members`, `holders`, `expected` and `surprise`. Times add `first`
        and `last`, and a window adds `together`.

        Parameters
        ----------
        graph : optional
            The table that was mined. A result that was read from a file needs it.
        """
        if self._evidence is not None and graph is None:
            return self._evidence
        loaded = self._mined_graph(graph, "evidence(graph)")
        return with_ids(Evidence.of(loaded, self._sets_in(loaded)).table(loaded), self.to_arrow())

    def _sets_in(self, graph: Graph) -> Sets:
        offsets, labels = from_lists(self.to_arrow()["vertices"])
        return Sets(offsets, places_in(graph.labels, labels))

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Groups: {len(self):,}, the largest of {self.largest} vertices, covering {self.coverage:.0%}{state}>"


# Programs for earlier releases import it from here.
__getattr__ = lookup_in(__name__, ("results.opening",), only="read_result")
