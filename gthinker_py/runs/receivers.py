"""Who takes a search's rows, and tells the run how it stands."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from ..apps.best import Best
from ..apps.outputs import Output
from ..arrays import to_numpy
from ..cluster.driver.coordinator import Outcome as Progress
from ..cluster.tasks import Storage
from ..kernels.sets.family import Block, figures_of, members_of, size_of
from ..results.merge.candidates import Candidates
from .limits import Stop, at_full_disk
from .reduction import ReducedGraph

__all__ = ["Gatherer", "Progress", "Proof", "Receiver", "Status"]


class Status(NamedTuple):
    detail: str = ""  # for the progress bar
    title: str | None = None  # in place of the search's
    share: float | None = None
    outlook: str = ""
    saving_seconds: float = 0  # that what has been found will take
    stop: Stop | None = None


class Receiver:
    """This one is for a search that emits no rows."""

    # If set, workers report that early, and drop their rest if the search gives way.
    report_bytes: int | None = None
    watch_seconds = 0.1  # between two looks at the progress

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        raise NotImplementedError

    def can_replay(self, rows: pa.RecordBatch) -> bool:
        """Whether rows from the run folder are still of use."""
        return True

    def equip(self, output: Output, graph: ReducedGraph) -> tuple[Output, Storage | None]:
        """Tasks are about to run. A search that is wholly on record never asks for this."""
        return output, None

    def allow(self, seconds: float) -> None:
        """The next search will spend about that long on messages, which is no sign that it is hard."""

    def status(self, progress: Progress) -> Status:
        return Status()

    def has_enough(self, progress: Progress) -> bool:
        """If so, the search gives way, and the run goes on."""
        return False


class Patient(Receiver):
    """Its searches give way once they have taken some seconds in all."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._seconds, self._started = seconds, math.inf
        self.watch_seconds = min(self.watch_seconds, seconds)

    def equip(self, output: Output, graph: ReducedGraph) -> tuple[Output, Storage | None]:
        self._started = min(self._started, time.monotonic())
        return output, None

    def has_enough(self, progress: Progress) -> bool:
        return self.has_taken(1)

    def allow(self, seconds: float) -> None:
        self._seconds, self.watch_seconds = self._seconds + seconds, Receiver.watch_seconds

    def has_taken(self, turns: int) -> bool:
        return time.monotonic() - self._started >= turns * self._seconds


class Proof(Patient):
    """Shows the best size and the proven bound, which `bounds` gives for an aggregate."""

    def __init__(self, bounds: Callable[[Any], tuple[int, int]], seconds: float = math.inf) -> None:
        super().__init__(seconds)
        self._bounds = bounds

    def status(self, progress: Progress) -> Status:
        return Status("best {}, at most {}".format(*self._bounds(progress.aggregate)), "Proving")


class Gatherer(Patient):
    """Keeps the sets as candidates, in the whole graph's numbers. They wait on disk if they are many."""

    def __init__(self, num_vertices: int, memory: int, threads: int, seconds: float = math.inf) -> None:
        super().__init__(seconds)
        self.candidates = Candidates(num_vertices, memory // 3, threads)

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self.candidates.add(rows, graph.order.vertices)

    def keep(self, best: Best | None) -> None:
        if best:
            self.candidates.add_block(block_of(best))

    def blocks(self) -> Iterator[Block]:
        """The distinct sets, in a result's order."""
        return self.candidates.store.blocks()

    def status(self, progress: Progress) -> Status:
        return Status(stop=at_full_disk(self.candidates.spill.failure))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.candidates.close()


class Surveyor(Receiver):
    """Marks the vertices of a reduced graph that a `Survey` leaves in play."""

    def __init__(self, num_vertices: int) -> None:
        self.in_play = np.zeros(num_vertices, bool)

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self.in_play[to_numpy(rows.column(0))] = True


def block_of(best: Best) -> Block:
    figures = np.array([best.edges, best.min_degree], np.int64).view(np.int32)
    return np.concatenate([np.array(sorted(best.vertices), np.int32), figures])[None]


def best_of(block: Block) -> Best:
    """Its first set."""
    edges, min_degree = figures_of(block[:1])[:, 0].tolist()
    return Best(size_of(block), edges, min_degree, tuple(members_of(block)[0].tolist()))
