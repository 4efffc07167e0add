"""Components have no set in common, so one task can answer a question for several of them, at every size.

A *piece* is the vertices of one such task. It needs no message between two sizes, and so gains from every core of a
cluster. A task gives up at a hard step, which is better shared among all threads, and leaves its piece to the run.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..apps.kernel_app import Miner
from ..arrays import to_arrow, to_numpy
from ..cluster.app import Context, Frontier
from ..graph.views import unnamed
from ..kernels.graph.renumbering import compacted, offsets_of
from ..models.model import Model, Solver
from ..runs.checkpoints.manifest import Call
from ..runs.clock import Stall
from ..runs.limits import Budget, Stop
from ..runs.receivers import Progress, Receiver, Status
from ..runs.reducers import degrees_of
from ..runs.reduction import ReducedGraph
from ..runs.run import Run
from ..runs.search import Search

# In entries. Every piece pays for a round at every size, so they are no smaller than the threads need.
_LEAST_WHOLE, _LEAST_BATCH, _LEAST_PIECE, _MOST_PIECE = 1 << 22, 1 << 17, 1 << 19, 1 << 23
_PIECES_PER_THREAD = 2
_HARD_SECONDS, _TURN_SECONDS = 2.5, 15  # of a step; and of a task, after which its progress goes on record


class Piece(NamedTuple):
    """How far a question has come on some vertices. It is stored as a plain tuple."""

    vertices: NDArray[np.int32]  # ascending
    marks: NDArray[np.int32]  # what the question knows of each; 0 at first
    upper: int  # the larger sizes are done


Watch = Callable[[Callable[[], object]], Budget]  # from a measure of progress to the budget of a task


class InPieces(Miner):
    """Its roots are batches of components, which depend on the graph alone. The threads decide the size of a piece."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def settings(self) -> dict[str, Any]:
        return self.model.parameters

    def work(self, solver: Solver, piece: Piece, watch: Watch, context: Context) -> tuple[Piece, Stop | None]:
        """The solver's vertex i is `piece.vertices[i]`."""
        raise NotImplementedError

    def cut(self, run: Run) -> bool:
        """Tell whether the graph is large, and mostly in components that fit a task."""
        degrees = degrees_of(run.graph)
        if (entries := int(degrees.sum())) < _LEAST_WHOLE or (firsts := run.components()) is None:
            return False
        weights = np.bincount(firsts, degrees + 1).astype(np.int64)
        fitting = np.flatnonzero((weights > 0) & (weights <= min(_MOST_PIECE, entries // 2)))
        if 2 * weights[fitting].sum() < entries:
            return False
        fitting = fitting[np.argsort(-weights[fitting], kind="stable")]
        batch_of = np.full(len(weights), -1)
        batch_of[fitting] = np.unique(offsets_of(weights[fitting])[:-1] // _LEAST_BATCH, return_inverse=True)[
            1
        ]
        vertices = np.flatnonzero(batch_of[firsts] >= 0)
        batches = batch_of[firsts[vertices]]
        self._vertices = vertices[np.argsort(batches, kind="stable")].astype(np.int32)
        self._starts, self._weights = (
            offsets_of(np.bincount(batches)),
            np.bincount(batch_of[fitting], weights[fitting]),
        )
        share = (
            self._weights.sum() / (_PIECES_PER_THREAD * run.all_threads) if run.all_threads > 1 else math.inf
        )
        self._entries, self._directed = min(max(share, _LEAST_PIECE), _MOST_PIECE), run.graph.directed
        return True

    def roots(self, num_vertices: int) -> range:
        return range(len(self._weights))

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        """The heaviest batches come first, and each goes to the lightest piece."""
        loads = np.zeros(min(len(roots), math.ceil(self._weights[roots].sum() / self._entries)))
        pieces: list[list[NDArray[np.int32]]] = [[] for _ in loads]
        for root in roots.tolist():
            pieces[lightest := loads.argmin()].append(
                self._vertices[self._starts[root] : self._starts[root + 1]]
            )
            loads[lightest] += self._weights[root]
        for batches in pieces:
            vertices = np.sort(np.concatenate(batches))
            context.add_task((vertices, np.zeros_like(vertices), len(vertices)), pull=vertices)

    def compute(self, state: tuple[Any, ...], frontier: Frontier, context: Context) -> None:
        piece, is_hard = Piece(*state), False
        lists = compacted(*frontier[1:], piece.vertices, frontier.rows, self.numbering.num_vertices)
        options: Any = {"threads": 1, "memory": self.thread_bytes}
        with Run(unnamed(lists, self._directed), options, Call("piece", {}), self._directed) as run:

            def watch(progress: Callable[[], object]) -> Budget:
                stall, first = Stall(run.clock, progress), progress()

                def is_called_off() -> bool:
                    nonlocal is_hard
                    is_hard = stall.seconds() > _HARD_SECONDS
                    is_long = run.clock.working_seconds() > _TURN_SECONDS and progress() != first
                    return is_hard or is_long or context.is_stopping

                return Budget(math.inf, is_called_off=is_called_off)

            piece, stop = self.work(self.model.solver(run), piece, watch, context)
            for name in ("search_nodes", "kernel_seconds"):
                context.count(name, run.total(name))
        if stop and stop.is_of_time and not is_hard:
            context.add_task(tuple(piece), pull=piece.vertices)
        else:
            columns = piece.vertices, piece.marks, np.full(len(piece.vertices), not stop)
            context.emit(
                pa.RecordBatch.from_arrays(list(map(to_arrow, columns)), ["vertex", "mark", "is_done"])
            )


class FromPieces(Receiver):
    """Marks the vertices of the pieces that are done."""

    def __init__(self, num_vertices: int, take_own: Callable[[pa.RecordBatch], None] | None = None) -> None:
        self.marks, self.is_done = np.zeros(num_vertices, np.int32), np.zeros(num_vertices, bool)
        self._take_own = take_own

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        if "is_done" in rows.schema.names:
            vertices = to_numpy(rows["vertex"])
            self.marks[vertices], self.is_done[vertices] = to_numpy(rows["mark"]), to_numpy(rows["is_done"])
        elif self._take_own:
            self._take_own(rows)

    def status(self, progress: Progress) -> Status:
        return Status(share=np.count_nonzero(self.is_done) / len(self.is_done))


def search_in_pieces(run: Run, app: InPieces, receiver: FromPieces, budget: Budget) -> Stop | None:
    return run.execute(Search(run.whole(), app, title="Components"), receiver, budget).stop
