"""The outcome of a sweep, as a table."""

import csv
import dataclasses
import io
import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..results.destination import Destination, Location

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
        return {name: getattr(self, name) for name in _COLUMNS}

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


_COLUMNS = [each.name for each in dataclasses.fields(Point) if each.repr]


def _time_since(moments: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """At each edge, the time that has passed since each earlier moment, summed."""
    moments = np.sort(moments)
    passed = moments.searchsorted(edges)
    return passed * edges - np.append(0, np.cumsum(moments))[passed]


@dataclass
class Sweep:
    points: list[Point] = field(default_factory=list)
    count: int | None = None  # the sets that every complete run found
    cores: int = 0
    costs: dict[str, float] = field(default_factory=dict)  # in seconds, as measured for the simulation

    def add(self, point: Point) -> None:
        self.points.append(point)
        first = self.by_experiment()[point.experiment][0]
        if first.complete and point.complete and first.search_seconds and point.search_seconds:
            point.speedup = first.search_seconds / point.search_seconds
            point.efficiency = point.speedup * first.cores / point.cores

    def by_experiment(self) -> dict[str, list[Point]]:
        series = defaultdict(list)
        for point in self.points:
            series[point.experiment].append(point)
        return dict(series)

    def write(self, folder: Location) -> list[Path]:
        """Save the table and the plots in a folder, and give their paths."""
        from .plots import plots

        table = io.StringIO()
        writer = csv.DictWriter(table, _COLUMNS)
        writer.writeheader()
        writer.writerows(point.as_dict() for point in self.points)
        folder, paths = writable_folder(folder), []
        for name, content in {"sweep.csv": table.getvalue().encode(), **dict(plots(self))}.items():
            paths.append(folder / name)
            with Destination(paths[-1]).writing() as file:
                file.write(content)
        return paths


def writable_folder(location: Location) -> Path:
    if "://" in os.fsdecode(location):
        raise InputError("The output of a sweep is a local folder, not a URI.")
    folder = Path(location).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}).") from None
    Destination(folder / "sweep.csv").check()
    return folder
