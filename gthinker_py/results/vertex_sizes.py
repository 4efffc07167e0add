"""The answer of `per_vertex`."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from ..arrays import one_chunk, to_numpy
from .destination import Location
from .result import RunFacts
from .tabular import Tabular, described

FORMAT_VERSION, METADATA_KEY = 1, b"gthinker.per_vertex"


class VertexSizes(Mapping[Any, int], RunFacts, Tabular):
    """For each vertex, the size of the largest qualifying set that holds it. It is a read-only dict and a table.

    The columns are `vertex` and `size`. Unless the answer is `complete`, `size` is that of the largest set that
    was found, and a third column has the proven `upper_bound`.

    Attributes
    ----------
    metadata, seconds, workers, notes
        As those of a `Result`.
    """

    def __init__(self, table: pa.Table, metadata: dict[str, Any], objects: dict[str, Any] | None) -> None:
        RunFacts.__init__(self, metadata)
        self._table, self._objects = described(table, METADATA_KEY, FORMAT_VERSION, metadata), objects
        self.output: str | None = None

    @property
    def largest(self) -> int:
        """The highest size of any vertex."""
        return int(to_numpy(one_chunk(self._table["size"])).max(initial=0))

    def to_arrow(self) -> pa.Table:
        """A row for each vertex, in label order."""
        return self._table

    def to_dict(self, column: str = "size") -> dict[Any, int]:
        """From each of the caller's own nodes to its size, or to its `upper_bound`."""
        labels = self._table["vertex"].to_pylist()
        nodes = [self._objects[label] for label in labels] if self._objects else labels
        is_exact = column == "upper_bound" and column not in self._table.column_names
        return dict(zip(nodes, self._table["size" if is_exact else column].to_pylist(), strict=True))

    def save(self, location: Location) -> None:
        """Another name for `write`."""
        self.write(location)

    @functools.cached_property
    def _sizes(self) -> dict[Any, int]:
        return self.to_dict()

    def __getitem__(self, node: Any) -> int:
        return self._sizes[node]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._sizes)

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"<VertexSizes: {len(self):,} vertices, largest {self.largest}{'' if self.complete else ', incomplete'}>"
