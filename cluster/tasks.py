"""Tasks, and what a worker tells the coordinator about them."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_FEWEST_ROOTS, _MOST_ROOTS, _SEEDS_PER_JOB = 256, 8192, 2048
_TASK_OVERHEAD = 200  # bytes of Python objects


class Task(NamedTuple):
    """A seed, whose work is a range of roots to spawn from, or an app's pickled state."""

    work: range | bytes
    share: float  # of the whole job, for the progress bar
    big: bool = True
    pull: NDArray[np.int32] | None = None

    @property
    def is_seed(self) -> bool:
        return isinstance(self.work, range)

    @property
    def nbytes(self) -> int:
        state = 0 if isinstance(self.work, range) else len(self.work)
        return _TASK_OVERHEAD + state + (0 if self.pull is None else self.pull.nbytes)


def seeds(roots: range, partition: int, partitions: int) -> list[Task]:
    """Batches of the roots in one hash partition. Most roots take microseconds, far less than a task."""
    own = roots[(partition - roots.start) % partitions :: partitions]
    batch = min(max(len(roots) // _SEEDS_PER_JOB, _FEWEST_ROOTS), _MOST_ROOTS)
    batches = (own[start : start + batch] for start in range(0, len(own), batch))
    return [Task(batch, len(batch) / len(roots)) for batch in batches]


class Load(NamedTuple):
    queued: int  # tasks that could move to another worker
    active: int  # tasks that run or wait for a pull
    threads: int


class Parcel(NamedTuple):
    """Tasks that a worker has set aside for another to fetch."""

    thief: int
    tasks: int


@dataclass
class Report:
    """What a worker committed since its last report. A task's results and children travel together."""

    born: int = 0
    finished: int = 0
    share: float = 0.0
    rows: list[pa.RecordBatch] = field(default_factory=list)
    aggregate: Any = None
    parcels: list[Parcel] = field(default_factory=list)
    counters: Counter[str] = field(default_factory=Counter)
    load: Load = field(default_factory=lambda: Load(0, 0, 0))
    peak_memory: int = 0
    error: BaseException | None = None
