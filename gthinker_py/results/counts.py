"""The answer of `count`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from .result import RunFacts
from .tabular import Tabular, described

FORMAT_VERSION, METADATA_KEY = 1, b"gthinker.counts"


class Counts(dict[int, int], RunFacts, Tabular):
    """How many maximal sets there are of each size, from the largest down. Unless `complete`, those found so far.

    Attributes
    ----------
    metadata, seconds, workers, notes
        As those of a `Result`.
    """

    output: str | None = None

    def __init__(self, by_size: Mapping[int, int], metadata: dict[str, Any]) -> None:
        dict.__init__(self, sorted(by_size.items(), reverse=True))
        RunFacts.__init__(self, metadata)

    @property
    def total(self) -> int:
        """The number of sets of all sizes."""
        return sum(self.values())

    @property
    def largest(self) -> int:
        """The size of the largest set, or 0."""
        return max(self, default=0)

    def to_arrow(self) -> pa.Table:
        """The columns `size` and `sets`. Incomplete counts also have `complete`, since text has no metadata."""
        columns = {"size": np.array(list(self), np.int64), "sets": np.array(list(self.values()), np.int64)}
        if not self.complete:
            columns["complete"] = np.zeros(len(self), bool)
        table = pa.Table.from_arrays(list(map(to_arrow, columns.values())), list(columns))
        return described(table, METADATA_KEY, FORMAT_VERSION, self.metadata | {"rows": len(self)})

    def to_dict(self) -> dict[int, int]:
        """From each size to its number of sets."""
        return dict(self)
