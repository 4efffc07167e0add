"""What an app and the engine see of each other."""

import reprlib
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray


class Frontier(NamedTuple):
    """The adjacency lists that a task pulled, and perhaps more, as read-only CSR arrays.

    Attributes
    ----------
    rows : numpy.ndarray
        Where each vertex's list is, from 1. If `rows[v]` is 0 the list is not here, but `rows[~v]` may then give
        the neighbours above v.
    offsets, neighbors : numpy.ndarray
        The list of v is `neighbors[offsets[rows[v] - 1]:offsets[rows[v]]]`.
    directions : numpy.ndarray
        Parallel to `neighbors`, and empty for an undirected graph.
    """

    rows: NDArray[np.int32]
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int32]
    directions: NDArray[np.uint8]

    @classmethod
    def of(
        cls, rows: ArrayLike, offsets: ArrayLike, neighbors: ArrayLike, directions: ArrayLike
    ) -> "Frontier":
        """Give every frontier the same array types, so that a kernel compiles once."""
        views: list[Any] = []
        for values, dtype in ((rows, "i4"), (offsets, "i8"), (neighbors, "i4"), (directions, "u1")):
            views.append(np.require(values, dtype, ["C", "A"]).view())
            views[-1].flags.writeable = False
        return cls(*views)

    def neighbors_of(self, vertex: int) -> NDArray[np.int32]:
        """A pulled list, ascending."""
        if not (row := self.rows[vertex]):
            raise KeyError(f"this task did not pull vertex {vertex}")
        return self.neighbors[self.offsets[row - 1] : self.offsets[row]]


NO_LISTS = Frontier.of([], [0], [], [])


class Context(Protocol):
    """An app's handle on the engine during one call. What the call adds counts once it returns."""

    @property
    def scratch(self) -> Any:
        """This thread's value of `App.make_scratch`."""

    @property
    def slice_seconds(self) -> float:
        """How long to work between two calls of `should_split`."""

    @property
    def aggregated(self) -> Any:
        """The job's aggregate as far as this thread knows it."""

    @property
    def is_stopping(self) -> bool:
        """Whether the job is being stopped. A task that is costly to split may heed this, and not `should_split`."""

    def add_task(self, state: Any, *, pull: Iterable[int] | None = None, size: int | None = None) -> None:
        """Have `compute` called later.

        Parameters
        ----------
        state : object
            What `compute` gets. It is pickled.
        pull : iterable of int, optional
            The vertices whose lists `compute` needs. To pull only the neighbours above v, ask for `~v`.
        size : int, optional
            The task's number of candidates. Without one it counts as big.

        Raises
        ------
        IndexError
            If `pull` names no vertex of the graph.
        """

    def emit(self, rows: pa.RecordBatch | dict[str, Any] | Iterable[int]) -> None:
        """Add results: a batch of rows, one row, or some vertices, which make a row with the column `vertices`."""

    def aggregate(self, value: Any) -> None:
        """Fold a value into the job's aggregate with `App.combine`."""

    def share_now(self) -> None:
        """Make `should_split` true, and have the aggregate go to the other workers as soon as this call returns."""

    def count(self, name: str, amount: float) -> None:
        """Add to one of the worker's statistics. `kernel_seconds` is for time spent without the GIL."""

    def should_split(self) -> bool:
        """Whether to turn the work that is left into tasks and return."""


class App:
    """A mining problem. The engine calls `spawn` for batches of roots and `compute` for the tasks added."""

    @property
    def name(self) -> str:
        """What the progress bar and errors call the app."""
        return type(self).__name__

    @property
    def trims(self) -> bool:
        """Whether the app overrides `trim`."""
        return type(self).trim is not App.trim

    def trim(
        self, vertices: NDArray[np.int32], neighbors: NDArray[np.int32], directions: NDArray[np.uint8]
    ) -> NDArray[np.bool_]:
        """Which entries of the adjacency lists to keep. Entry i is `neighbors[i]` in the list of `vertices[i]`."""
        return np.ones(len(vertices), bool)

    def roots(self, num_vertices: int) -> range:
        """The vertices to spawn from."""
        return range(num_vertices)

    def prepare(self) -> None:
        """Load compiled code. It runs once on each worker, before the clock starts."""

    def make_scratch(self, num_vertices: int) -> Any:
        """State that one thread reuses from task to task."""

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        """Add the first tasks for a batch of vertices."""
        raise NotImplementedError

    def compute(self, state: Any, frontier: Frontier, context: Context) -> None:
        """Run one task. `frontier` has the adjacency lists that it pulled."""
        raise NotImplementedError

    def combine(self, left: Any, right: Any) -> Any:
        """Merge two aggregates, in any order."""
        return left + right

    def describe(self, state: Any) -> str:
        """How an error names a task."""
        return reprlib.Repr().repr1(state, 3)
