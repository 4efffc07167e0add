"""Apps in plain Python, one vertex at a time, on top of the batch interface."""

import pickle
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cluster.app import Context, Frontier
from ..cluster.pickling import dumps
from .interface import App, BaseApp, Vertices

_GROUP_TASKS, _GROUP_PULLS = 128, 1 << 14  # tasks share a pull, since a round trip costs as much as hundreds


class VertexApp(BaseApp):
    """An app in plain Python, which works on one vertex at a time.

    Override `spawn`, and `compute` if it adds tasks. Lists of neighbours ascend. In a directed graph they are the
    out-neighbours.

    Attributes
    ----------
    directed : bool
        Whether the graph is read as directed.
    min_degree : int
        Only the core in which every vertex has this many neighbours is mined.
    keeps_maximal : bool
        If set, rows have `vertices`, `edges` and `min_degree`, and those that lie inside another are dropped.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> class Leaves(gt.VertexApp):
    ...     def spawn(self, vertex, neighbors, context):
    ...         if len(neighbors) == 1:
    ...             context.emit([vertex])
    >>> list(gt.run(Leaves, "example:karate"))
    [{'vertices': [11]}]
    """

    def trim(self, vertex: int, neighbors: list[int]) -> Iterable[int]:
        """The neighbours to keep, once, when the graph is loaded. The others are never pulled."""
        return neighbors

    def spawn(self, vertex: int, neighbors: list[int], context: Context) -> None:
        """Start from one vertex: emit rows, or add tasks."""
        raise NotImplementedError

    def compute(self, state: Any, frontier: Mapping[int, list[int]], context: Context) -> None:
        """`frontier` maps each vertex that the task pulled to its neighbours."""
        raise NotImplementedError

    def combine(self, left: Any, right: Any) -> Any:
        """Merge two aggregates, in any order."""
        return left + right


class _Step(NamedTuple):
    state: bytes | None  # None spawns from the one pulled vertex
    pull: list[int]


class _Pulled(Mapping[int, list[int]]):
    """Only what was asked for, so that an app behaves in one process as it does on a cluster."""

    def __init__(self, frontier: Frontier, pull: list[int]) -> None:
        self._frontier, self._pull = frontier, dict.fromkeys(pull)

    def __getitem__(self, vertex: int) -> list[int]:
        if vertex not in self._pull:
            raise KeyError(f"this task did not pull vertex {vertex}")
        return self._frontier.neighbors_of(vertex).tolist()

    def __iter__(self) -> Iterator[int]:
        return iter(self._pull)

    def __len__(self) -> int:
        return len(self._pull)


class _Grouping:
    """A context that gathers the added tasks into groups."""

    def __init__(self, context: Context) -> None:
        self._context, self._pulls = context, 0
        self._steps: list[_Step] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def add_task(self, state: Any, *, pull: Iterable[int] | None = None, size: int | None = None) -> None:
        self.add(_Step(dumps(state), [] if pull is None else list(map(int, pull))))

    def add(self, step: _Step) -> None:
        self._steps.append(step)
        self._pulls += len(step.pull)
        if len(self._steps) >= _GROUP_TASKS or self._pulls >= _GROUP_PULLS:
            self.flush()

    def flush(self) -> None:
        if self._steps:
            pull = list({vertex for step in self._steps for vertex in step.pull})
            self._context.add_task(self._steps, pull=pull or None)
        self._steps, self._pulls = [], 0


class Batched(App):
    """Runs a VertexApp."""

    def __init__(self, inner: VertexApp) -> None:
        self.inner = inner
        self.directed, self.min_degree, self.keeps_maximal = (
            inner.directed,
            inner.min_degree,
            inner.keeps_maximal,
        )

    @property
    def name(self) -> str:
        return type(self.inner).__name__

    @property
    def trims(self) -> bool:
        return self.directed or type(self.inner).trim is not VertexApp.trim

    def setup(self, vertices: Vertices) -> None:
        self.inner.setup(vertices)

    def finish(self, value: Any, emit: Callable[[Any], None]) -> Any:
        return self.inner.finish(value, emit)

    def combine(self, left: Any, right: Any) -> Any:
        return self.inner.combine(left, right)

    def trim(
        self, vertices: NDArray[np.int32], neighbors: NDArray[np.int32], directions: NDArray[np.uint8]
    ) -> NDArray[np.bool_]:
        keep = directions & 1 > 0 if self.directed else np.ones(len(vertices), bool)
        starts = np.flatnonzero(np.diff(vertices, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(vertices)], strict=False):
            own, kept = neighbors[start:end], keep[start:end]
            wanted = set(self.inner.trim(int(vertices[start]), own[kept].tolist()))
            kept &= np.array([neighbor in wanted for neighbor in own.tolist()])
        return keep

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        grouping = _Grouping(context)
        for root in roots.tolist():
            grouping.add(_Step(None, [root]))
        grouping.flush()

    def compute(self, state: list[_Step], frontier: Frontier, context: Context) -> None:
        grouping: Any = _Grouping(context)
        for done, step in enumerate(state, 1):
            try:
                if step.state is None:
                    self.inner.spawn(step.pull[0], frontier.neighbors_of(step.pull[0]).tolist(), grouping)
                else:
                    self.inner.compute(pickle.loads(step.state), _Pulled(frontier, step.pull), grouping)
            except Exception:
                del state[done:], state[: done - 1]  # so that the error names this step alone
                raise
            if done < len(state) and context.should_split():
                for half in state[done::2], state[done + 1 :: 2]:
                    for rest in half:
                        grouping.add(rest)
                    grouping.flush()
                break
        grouping.flush()

    def describe(self, state: list[_Step]) -> str:
        first = state[0]
        what = (
            reprlib.repr(pickle.loads(first.state))
            if first.state
            else f"that spawns from vertex {first.pull[0]}"
        )
        return what + (f", or one of {len(state) - 1} beside it" if len(state) > 1 else "")
