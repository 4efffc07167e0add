"""Tables of figures about several searches, such as those of `explore` and `sweep`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from .tabular import Tabular, described

FORMAT_VERSION, METADATA_KEY = 1, b"gthinker.figures"


def figures_table(problem: str, columns: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """What `to_arrow` gives for such an answer. A cell that a row lacks is null."""
    table = pa.table({name: [row.get(name) for row in rows] for name in columns})
    return described(table, METADATA_KEY, FORMAT_VERSION, {"problem": problem})


class Figures(Tabular):
    """A table of figures, as `read_result` gives it back. The `problem` of its `metadata` says what made it."""

    def __init__(self, table: pa.Table, metadata: dict[str, Any]) -> None:
        self._table, self.metadata = table, metadata
        self.output: str | None = None

    def to_arrow(self) -> pa.Table:
        """The whole table."""
        return self._table

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"<Figures: {len(self):,} rows of {self.metadata['problem']}>"
