"""The rows behind a projection, from which its evidence comes."""

import dataclasses
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import read_only


@dataclasses.dataclass(frozen=True, eq=False)
class Events:
    """Which account acted on which item, and when. The arrays are read-only.

    It has the rows that passed the thresholds, without blank and ignored values. Hubs stay in it.
    """

    offsets: np.ndarray  # the rows of item i are offsets[i]:offsets[i + 1]
    accounts: np.ndarray  # vertices of the graph; without times they are distinct within an item, and ascend
    times: np.ndarray | None  # microseconds since 1970 in UTC; within an item, rows ascend by (time, account)
    kinds: tuple[str, ...]  # the columns of the items
    kind_starts: np.ndarray  # the items of kind k are kind_starts[k]:kind_starts[k + 1]
    values: tuple[pa.Array, ...]  # of each kind's items, ascending, as int64 or large_string
    window: int | None  # in microseconds
    max_hub: int

    def __post_init__(self) -> None:
        types = {"offsets": np.int64, "accounts": np.int32, "times": np.int64, "kind_starts": np.int64}
        for name, kind in types.items():
            if (array := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(array, kind))

    @property
    def num_items(self) -> int:
        return len(self.offsets) - 1

    def item(self, number: int) -> tuple[str, int | str]:
        """Its kind and its value."""
        kind = int(self.kind_starts.searchsorted(number, "right")) - 1
        return self.kinds[kind], self.values[kind][number - int(self.kind_starts[kind])].as_py()

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because unpickled arrays may be writable.
        return Events, tuple(getattr(self, field.name) for field in dataclasses.fields(self))
