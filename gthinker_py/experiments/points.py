"""One measurement of a sweep, which is a row of its table."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_BINS = 200


@dataclass
class Point:
    """One setting of one experiment. Speed-up and efficiency are over the experiment's first point."""

    experiment: str
    workers: int  # 0 inside the calling process
    threads: int  # per worker
    strategy: str
    split_size: int
    split_time: float
    simulated: bool = False
    oversubscribed: bool = False  # more threads than cores
    complete: bool = True
    search_seconds: float | None = None  # None if the cluster could not place it
    speedup: float | None = None
    efficiency: float | None = None
    measured_seconds: float | None = None  # of the real run that checks a simulated one
    startup_seconds: float | None = None
    load_seconds: float | None = None
    merge_seconds: float | None = None
    tasks: int | None = None
    gil_share: float | None = None
    driver_share: float | None = None
    job_seconds: float | None = None  # from loading to the last output, without the start of Ray
    job_speedup: float | None = None
    measured_job_seconds: float | None = None
    activity: np.ndarray | None = field(default=None, repr=False, compare=False)
    traced_seconds: float = field(default=0.0, repr=False, compare=False)

    @property
    def cores(self) -> int:
        return max(1, self.workers) * self.threads

    @property
    def place(self) -> str:
        threads = f"{self.threads} thread{'s' * (self.threads != 1)}"
        return f"{self.workers} × {threads}" if self.workers else f"{threads} in one process"

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in COLUMNS}

    def trace(self, busy: list[tuple[int, float, float]]) -> None:
        """From the worker, start and end of each task: the share of each worker's threads at work over time."""
        if not busy:
            return
        workers, starts, ends = np.array(busy).T
        starts, ends = starts - starts.min(), ends - starts.min()
        edges = np.linspace(0, ends.max() + 1e-9, _BINS + 1)
        rows = []
        for worker in np.unique(workers):
            own = workers == worker
            worked = _time_since(starts[own], edges) - _time_since(ends[own], edges)
            rows.append(np.diff(worked) / np.diff(edges) / self.threads)
        self.activity, self.traced_seconds = np.array(rows).clip(0, 1), edges[-1]


COLUMNS = [each.name for each in dataclasses.fields(Point) if each.repr]


def _time_since(moments: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """At each edge, the time that has passed since each earlier moment, summed."""
    moments = np.sort(moments)
    passed = moments.searchsorted(edges)
    return passed * edges - np.append(0, np.cumsum(moments))[passed]
