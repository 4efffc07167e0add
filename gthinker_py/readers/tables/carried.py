"""What the rows of a table carry besides their endpoints, if that is wanted."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...arrays import to_arrow


class Carried(NamedTuple):
    weights: np.ndarray | None = None
    further: tuple[pa.Array, ...] = ()  # the columns in `Layout.further`

    def where(self, keep: np.ndarray) -> "Carried":
        weights = None if self.weights is None else self.weights[keep]
        return Carried(weights, tuple(column.filter(to_arrow(keep)) for column in self.further))


NOTHING = Carried()
