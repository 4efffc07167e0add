"""The loop that runs every kernel, and its Python handle.

A kernel is a named tuple of rules and a function that visits the top frame: it pops the frame, narrows
it, or branches. `Search.run` visits frames and opens roots for a budget of work, and can be called again
to go on. Between two calls, the frames can be taken off as subproblems that any thread can load.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from . import stack as cells
from .bits import at, count
from .jit import HELPER_OPTIONS, entry
from .matrix import pitch
from .stack import (
    DEPTH,
    FOUND_SETS,
    FOUND_VERTICES,
    FRAME_LENGTH,
    HEAD,
    LEVEL_LENGTH,
    NODES,
    Stack,
    repack,
    top,
    top_words,
    with_pointers,
)
from .subgraph import (
    BUILDER_STATE_LENGTH,
    DEFERRED,
    LIST_WORK,
    NEXT_ROOT,
    WANTED,
    WORDS_NEEDED,
    Adjacency,
    Builder,
    Reach,
    open_lists,
    open_root,
)

_FINISHED, _PAUSED, _NEEDS_WORDS, _NEEDS_FRAMES = range(4)
_WANTED_PER_PULL = 1 << 14
_LEVELS = 64
_FEW_VERTICES = 1 << 16
_BLOCK_VERTICES = 1 << 21  # NumPy asks for huge pages from 4 MB on, which saves page faults
_NO_ROOTS = np.empty(0, np.int32)

_visitors: dict[type, Any] = {}


def visitor(rules: type) -> Callable[[Any], Any]:
    """Name a compiled function (stack, rules) as the visitor for one type of rules."""
    return lambda function: _visitors.setdefault(rules, function)


def _visit(stack: Stack, rules: Any) -> None:
    raise NotImplementedError("only compiled code can visit a frame")


@overload(_visit, jit_options=HELPER_OPTIONS)
def _visit_by_rules(stack: Any, rules: Any) -> Any:
    visit = _visitors[rules.instance_class]

    def forward(stack: Any, rules: Any) -> None:
        visit(stack, rules)

    return forward


@entry
def _advance(
    arrays: Stack, builder: Builder, graph: Adjacency, reach: Reach, rules: Any, roots: NDArray, budget: int
) -> int:
    stack, lists = with_pointers(arrays), open_lists(graph, builder)
    state = stack.state
    while budget > 0 and state[FOUND_VERTICES] < cells.FOUND_ROOM:
        if state[DEPTH]:
            words = top_words(stack)
            # One visit may push two frames per vertex.
            if (state[DEPTH] + 128 * words + 2) * state[FRAME_LENGTH] > len(arrays.frames):
                return _NEEDS_FRAMES
            before = state[NODES]
            _visit(stack, rules)  # it may count some light nodes of its own
            budget -= 100 + 50 * words * words + 40 * (state[NODES] - before)
            state[NODES] += 1
        elif lists.state[NEXT_ROOT] == len(roots):
            return _FINISHED
        elif lists.state[WANTED] > _WANTED_PER_PULL:
            break
        elif open_root(stack, lists, reach, at(roots, 0)):
            budget -= 20 + 2 * lists.state[LIST_WORK]
            lists.state[LIST_WORK] = 0
        else:
            return _NEEDS_WORDS
    return _PAUSED


@entry
def _repack_top(arrays: Stack) -> int:
    stack = with_pointers(arrays)
    repack(stack)
    node = top(stack, top_words(stack))
    return count(node.candidates, node.words)


class Subproblem(NamedTuple):
    """One frame with a subgraph of its own."""

    frame: NDArray[np.int64]
    matrix: NDArray[np.int64]
    ids: NDArray[np.int32]
    candidates: int

    @classmethod
    def of(
        cls, ids: NDArray, members: int, sources: NDArray, targets: NDArray, directed: bool
    ) -> "Subproblem":
        """A first frame from arcs between places in `ids`. The first `members` places are the members."""
        words = (len(ids) + 63) // 64
        frame = np.zeros(HEAD + 3 * words, np.int64)
        kinds = np.arange(64 * words) // np.array([[members], [len(ids)]]) == 0
        frame[HEAD : HEAD + 2 * words] = np.packbits(
            [kinds[0], kinds[1] & ~kinds[0]], bitorder="little"
        ).view("i8")
        matrix = np.zeros((1 + directed, words, pitch.py_func(words)), np.int64)  # type: ignore[attr-defined]
        for side, (rows, bits) in zip(matrix, ((sources, targets), (targets, sources)), strict=False):
            np.bitwise_or.at(side, (bits >> 6, rows), np.int64(1) << (bits & 63))
        return cls(frame, matrix.ravel(), np.resize(ids, 64 * words).astype(np.int32), len(ids) - members)


class Found(NamedTuple):
    """Sets laid end to end, each with its size, edge count and least degree."""

    vertices: NDArray[np.int32]
    sizes: NDArray[np.int64]
    edges: NDArray[np.int64]
    min_degrees: NDArray[np.int64]

    @classmethod
    def of(cls, vertices: NDArray[np.int32], records: NDArray[np.int64]) -> "Found | None":
        """A copy of a kernel's buffers, or None if they are empty."""
        return cls(vertices.copy(), *records.reshape(-1, 3).T.copy()) if len(records) else None


def _aligned(length: int, dtype: type) -> NDArray:
    """A zeroed array that starts on a cache line, so that no vector load straddles two."""
    block: NDArray = np.zeros(length + 32, dtype)
    skip = -block.ctypes.data % 64 // block.itemsize
    return block[skip : skip + length]


class Search:
    """One thread's stack and scratch for a graph of `num_vertices` vertices."""

    def __init__(self, rules: Any, reach: Reach, num_vertices: int, directed: bool) -> None:
        self.rules, self.reach = rules, reach
        self._sides = 2 if directed else 1
        self._roots = _NO_ROOTS
        chosen, slots, tallies, hits = (np.zeros(num_vertices + 1, np.int32) for _ in range(4))
        wanted, is_wanted = np.empty(2 * num_vertices, np.int32), np.zeros(2 * num_vertices, np.uint8)
        state = _aligned(BUILDER_STATE_LENGTH, np.int64)
        self._builder = Builder(state, chosen, slots, tallies, hits, wanted, is_wanted)
        self._state = _aligned(cells.STATE_LENGTH, np.int64)
        self._state[cells.SIDES] = self._sides
        self._found = np.empty(0, np.int32), np.empty(3 * cells.FOUND_ROOM + 3, np.int64)
        self._reserve(4)

    def _reserve(self, words: int) -> None:
        """Make room for a subgraph of `words` words. The stack must be empty."""
        if words <= self._state[cells.CAPACITY]:
            return
        words += words // 8
        self._state[cells.CAPACITY] = words
        found_vertices = np.empty(cells.FOUND_ROOM + 64 * words, np.int32)
        kept = self._state[FOUND_VERTICES]
        found_vertices[:kept] = self._found[0][:kept]
        self._found = found_vertices, self._found[1]
        # Each level has at most 3/4 of the words of the last, but a split repacks to any size.
        self._stack = Stack(
            self._state,
            _aligned((192 * words + 64) * (HEAD + 3 * words), np.int64),
            _aligned(_LEVELS * LEVEL_LENGTH, np.int64),
            _aligned(4 * self._side_lengths(words), np.int64),
            _aligned(5 * 64 * words, np.int32),
            _aligned(cells.SCRATCH_SETS * words, np.int64),
            _aligned(cells.SCRATCH_COUNTS * 64 * words, np.int32),
            *self._found,
        )

    def _side_lengths(self, words: int) -> int:
        return self._sides * words * pitch.py_func(words)  # type: ignore[attr-defined]

    def start(self, work: NDArray[np.int32] | Subproblem) -> None:
        """Begin on a batch of roots, or on a subproblem."""
        self._builder.state[NEXT_ROOT] = self._state[DEPTH] = 0
        if not isinstance(work, Subproblem):
            self._roots = np.array(work, np.int32)
            return
        self._roots = _NO_ROOTS
        words = len(work.ids) // 64
        self._reserve(words)
        stack = self._stack
        stack.frames[: len(work.frame)] = work.frame
        stack.frames[cells.LEVEL] = 0
        stack.matrices[: len(work.matrix)] = work.matrix
        stack.ids[: len(work.ids)] = work.ids
        stack.levels[:LEVEL_LENGTH] = words, 0, 0
        self._state[DEPTH], self._state[FRAME_LENGTH] = 1, len(work.frame)

    def run(self, graph: Adjacency, budget: int) -> bool:
        """Work for roughly `budget` nanoseconds, and tell whether the search has ended."""
        while True:
            status = _advance(self._stack, self._builder, graph, self.reach, self.rules, self._roots, budget)
            if status == _NEEDS_WORDS:
                self._reserve(int(self._builder.state[WORDS_NEEDED]))
            elif status == _NEEDS_FRAMES:
                self._stack = self._stack._replace(frames=np.tile(self._stack.frames, 2))
            else:
                return status == _FINISHED

    def compile(self, graph: Adjacency) -> None:
        """Load the compiled code that a search and a split will need."""
        self.run(graph, 1)
        _repack_top.compile((numba.typeof(self._stack),))  # type: ignore[attr-defined]

    def take_nodes(self) -> int:
        """The search nodes visited since the last call."""
        nodes, self._state[NODES] = int(self._state[NODES]), 0
        return nodes

    def take_found(self) -> Found | None:
        """Many sets leave without a copy: the kernel goes on behind them in the same large block."""
        sets, vertices = self._state[FOUND_SETS], self._state[FOUND_VERTICES]
        if not sets:
            return None
        self._state[FOUND_SETS] = self._state[FOUND_VERTICES] = 0
        block, records = self._found
        room = cells.FOUND_ROOM + 64 * self._state[cells.CAPACITY]
        if len(block) - vertices >= room:
            rest = block[vertices:]
        elif vertices >= _FEW_VERTICES:
            rest = np.empty(room + _BLOCK_VERTICES, np.int32)
        else:
            return Found.of(block[:vertices], records[: 3 * sets])
        self._found, self._stack = (rest, records), self._stack._replace(found_vertices=rest)
        return Found(block[:vertices], *records[: 3 * sets].reshape(-1, 3).T.copy())

    def take_deferred(self) -> tuple[NDArray[np.int32], NDArray[np.int32]] | None:
        """The roots that wait for adjacency lists, and the vertices whose lists they need."""
        builder = self._builder
        if not builder.state[DEFERRED]:
            return None
        roots = self._roots[: builder.state[DEFERRED]].copy()
        wanted = builder.wanted[: builder.state[WANTED]].copy()
        builder.is_wanted[wanted] = 0
        builder.state[DEFERRED] = builder.state[WANTED] = 0
        return roots, wanted

    def take_roots(self) -> NDArray[np.int32]:
        """Give up the roots that are not opened yet."""
        rest = self._roots[self._builder.state[NEXT_ROOT] :].copy()
        self._builder.state[NEXT_ROOT] = len(self._roots)
        return rest

    def take_frames(self) -> Iterator[Subproblem]:
        """Empty the stack, from the top down."""
        stack, state = self._stack, self._state
        while state[DEPTH]:
            candidates = _repack_top(stack)
            state[DEPTH] -= 1
            frame = stack.frames[state[DEPTH] * state[FRAME_LENGTH] :]
            words, matrix, ids = stack.levels[frame[cells.LEVEL] * LEVEL_LENGTH :][:LEVEL_LENGTH].tolist()
            yield Subproblem(
                frame[: HEAD + 3 * words].copy(),
                stack.matrices[matrix : matrix + self._side_lengths(words)].copy(),
                stack.ids[ids : ids + 64 * words].copy(),
                candidates,
            )
