"""Tasks, and what a worker tells the coordinator about them."""

import copy
import pickle
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .app import App

_FEWEST_ROOTS, _MOST_ROOTS, _SEEDS_PER_THREAD = 256, 8192, 64
_FEWEST_IN_A_STRAND = 4096
_TASK_OVERHEAD = 200  # bytes of Python objects


class Task(NamedTuple):
    """A seed, whose work is a range of roots to spawn from, or an app's pickled state."""

    work: range | bytes
    share: float  # of the whole job, for the progress bar
    big: bool = True
    pull: NDArray[np.int32] | None = None
    id: int = 0

    @property
    def is_seed(self) -> bool:
        return isinstance(self.work, range)

    @property
    def nbytes(self) -> int:
        state = 0 if isinstance(self.work, range) else len(self.work)
        return _TASK_OVERHEAD + state + (0 if self.pull is None else self.pull.nbytes)

    def describe(self, app: App) -> str:
        if isinstance(self.work, range):
            return f"spawn for the roots in {self.work}"
        return f"the task {app.describe(pickle.loads(self.work))}"


def seeds(roots: range, partitions: int, threads: int, are_few: bool = False) -> list[list[Task]]:
    """Batches of the roots in each hash partition. Most roots take microseconds, far less than a task.

    A job of milliseconds wants few. Each thread then gets every so-manieth root, so that all have about equal work.
    """
    size = min(max(len(roots) // (_SEEDS_PER_THREAD * threads), _FEWEST_ROOTS), _MOST_ROOTS)
    if threads == 1 or are_few:
        size = _MOST_ROOTS
    strands = max(1, min(threads // partitions, len(roots) // _FEWEST_IN_A_STRAND)) if are_few else 1
    dealt = []
    for partition in range(partitions):
        # Each partition gets another offset, also where the roots are a sample with a longer step.
        own = roots[(partition - roots.start) * (1 if roots.step > 0 else -1) % partitions :: partitions]
        stretches = (own[start : start + size * strands] for start in range(0, len(own), size * strands))
        batches = (each[strand::strands] for each in stretches for strand in range(min(strands, len(each))))
        dealt.append([Task(batch, len(batch) / len(roots), id=~roots.index(batch[0])) for batch in batches])
    return dealt


def combined(app: App, left: Any, right: Any) -> Any:
    """Merge two aggregates, where None stands for nothing yet. The app gets a copy, as it may add in place."""
    if left is None or right is None:
        return right if left is None else left
    return app.combine(left if isinstance(left, int | float | tuple) else copy.copy(left), right)


@dataclass
class Commit:
    """The net effect of some finished tasks. Their results and their children count together or not at all."""

    born: dict[int, Task] = field(default_factory=dict)  # new tasks that are still open
    finished: list[int] = field(default_factory=list)  # tasks of earlier commits
    share: float = 0.0
    rows: list[pa.RecordBatch] = field(default_factory=list)
    aggregate: Any = None
    nbytes: int = 0

    @classmethod
    def of(cls, task: Task, children: list[Task], ids: Iterator[int]) -> "Commit":
        """One finished task. How much work a split leaves is unknown, so parent and children get equal shares."""
        parent_parts = 0 if any(child.pull is not None for child in children) else 1
        share = task.share / (len(children) + parent_parts)
        born = {key: child._replace(share=share, id=key) for child, key in zip(children, ids, strict=False)}
        return cls(born, [task.id], share * parent_parts, nbytes=sum(child.nbytes for child in children))

    def absorb(self, later: "Commit", app: App) -> None:
        self.born.update(later.born)
        self.nbytes += later.nbytes
        for task_id in later.finished:
            if task := self.born.pop(task_id, None):
                self.nbytes -= task.nbytes
            else:
                self.finished.append(task_id)
        self.share += later.share
        self.rows += later.rows
        self.aggregate = combined(app, self.aggregate, later.aggregate)


class Storage(Protocol):
    """Takes a job's rows on the worker that found them, so that the driver gets only receipts.

    What is stored must not count until its receipt is committed, since the worker may die before that.
    """

    def batch_bytes(self, threads: int) -> int:
        """How many bytes of rows to gather for one call of `store`."""

    def open(self) -> None:
        """Runs on each worker before its first task."""

    def store(self, rows: list[pa.RecordBatch], counters: Counter[str]) -> list[pa.RecordBatch]:
        """What the driver gets in place of the rows. Thread-safe."""


class Assignment(NamedTuple):
    """What every worker of a job is told."""

    app: App
    storage: Storage | None = None
    report_bytes: int | None = None  # in place of the run's, for a job whose first rows are wanted soon


class Span(NamedTuple):
    """When a task ran, for traces."""

    task: int
    end: float  # on the worker's wall clock
    seconds: float
    cpu_seconds: float  # of its thread, scheduling included
    kernel_seconds: float  # the part of that without the GIL
    children: tuple[int, ...]
    split: bool
    nbytes: int  # of the task itself
    big: bool
    pulled: bool
    row_bytes: int


class Load(NamedTuple):
    queued: int  # tasks that could move to another worker
    active: int  # tasks that run or wait for a pull
    threads: int
    share: float = 0.0  # of the job, in all those tasks


class Transfer(NamedTuple):
    """Tasks that a worker has set aside for another to fetch."""

    thief: int
    tasks: tuple[int, ...]  # by id; none is a refusal


@dataclass
class Report:
    """What a worker did since its last report."""

    commit: Commit = field(default_factory=Commit)
    running: list[int] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    last: bool = False
    transfers: list[Transfer] = field(default_factory=list)
    received: list[int] = field(default_factory=list)  # the tickets of the deliveries that have arrived
    counters: Counter[str] = field(default_factory=Counter)
    load: Load = field(default_factory=lambda: Load(0, 0, 0))
    peak_memory: int = 0
    error: BaseException | None = None
