"""Overlapping modules as a result, and their table of memberships."""

from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import from_lists, text_array, to_arrow
from .result import Result
from .schema import label_type
from .source_graph import places_in
from .vertex_table import owners_of, with_nulls


class Modules(Result):
    """Overlapping modules, best first. Iterating gives each as a list of nodes.

    The columns are those of a `Result`, and `score` and `core`.
    """

    _VERTEX_LISTS = frozenset({"vertices", "core"})
    vertex_output: str | None = None  # where the vertex table was saved

    @property
    def covered(self) -> int:
        """How many vertices are in at least one module."""
        return len(pc.unique(from_lists(self.to_arrow()["vertices"])[1]))

    @property
    def coverage(self) -> float:
        """The share of the graph's vertices that are in a module."""
        return self.covered / max(1, int(self.metadata["graph"]["vertices"]))

    @property
    def scores(self) -> dict[str, float] | None:
        """How well the modules match the known groups, if the search was given a `truth`."""
        return self.metadata.get("scores", {}).get("sets")

    def _mark_as_part(self) -> None:
        self.metadata = {name: value for name, value in self.metadata.items() if name != "scores"}
        super()._mark_as_part()

    def cores(self) -> list[list[Any]]:
        """For each module, the members of which each links to at least half of the others."""
        return self.to_dict()["core"]

    def membership(self) -> dict[Any, list[int]]:
        """Each member's modules, counted from 1.

        Examples
        --------
        >>> import gthinker_py as gt
        >>> gt.modules([(1, 2), (2, 3), (3, 1), (4, 5)]).membership()
        {1: [1], 2: [1], 3: [1]}
        """
        numbers: dict[Any, list[int]] = {}
        for number, members in enumerate(self, 1):
            for node in members:
                numbers.setdefault(node, []).append(number)
        return numbers

    def vertex_table(self, graph: object = None) -> pa.Table:
        """A row for each membership, and one for each vertex in no module: `vertex`, `module` and `role`.

        The role is "core" or "member".

        Parameters
        ----------
        graph : optional
            The graph that was mined. A result that was read from a file needs it.
        """
        return membership_table(self.to_arrow(), self._mined_graph(graph, "vertex_table(graph)").labels)

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Modules: {len(self):,}, the largest of {self.largest} vertices, covering {self.coverage:.0%}{state}>"


def memberships(lists: pa.ChunkedArray, labels: pa.Array) -> np.ndarray:
    """`vertex << 32 | row`, with rows from 1, in the order of the lists."""
    offsets, members = from_lists(lists)
    return places_in(labels, members).astype(np.int64) << 32 | owners_of(offsets) + 1


def membership_table(rows: pa.Table, labels: pa.Array) -> pa.Table:
    members, cores = (memberships(rows[name], labels) for name in ("vertices", "core"))
    alone = np.flatnonzero(np.bincount(members >> 32, minlength=len(labels)) == 0)
    pairs = np.sort(np.concatenate([members, alone << 32]))
    numbers, roles = pairs & 0xFFFFFFFF, text_array(["member", "core"]).cast(pa.string())
    columns = {
        "vertex": labels.take(to_arrow(pairs >> 32)).cast(label_type(labels.type)),
        "module": with_nulls(numbers, numbers > 0),
        "role": roles.take(with_nulls(np.isin(pairs, cores).astype(np.int8), numbers > 0)),
    }
    return pa.Table.from_batches([pa.RecordBatch.from_arrays(list(columns.values()), list(columns))])
