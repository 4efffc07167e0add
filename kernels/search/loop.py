"""The loop that runs every kernel, and its Python handle.

A kernel is a named tuple of rules and a function that visits the top frame: it pops the frame, narrows
it, or branches. `Search.run` visits frames and opens roots for a budget of work, and can be called again
to go on. Between two calls, the frames can be taken off as subproblems that any thread can load.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import Entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from ..sets.family import Found
from . import stack as cells
from .lists import (
    BUILDER_STATE_LENGTH,
    DEFERRED,
    LIST_WORK,
    NEXT_ROOT,
    OUTSIDERS_NEEDED,
    WANTED,
    WORDS_NEEDED,
    Adjacency,
    Builder,
    open_lists,
)
from .near import NEAR_CELLS
from .scratch import SCRATCH_COUNTS, SCRATCH_SETS
from .stack import (
    DEPTH,
    FOUND_SETS,
    FOUND_VERTICES,
    FRAME_LENGTH,
    HEAD,
    LEVEL_LENGTH,
    NODES,
    SPREAD,
    SURVEY_VISITS,
    VISITS_LEFT,
    Stack,
    give_up_frames,
    has_room,
    keep_on_top,
    top_words,
    with_pointers,
)
from .subgraph import Reach, open_root
from .subproblem import Subproblem, frames_of, level_cells
from .ties import MOST_HOLDER_WORDS, QUESTION_SHIFT
from .window import aligned, window_cells

Visitor = Callable[[Stack, Any], None]

_FINISHED, _PAUSED, _NEEDS_ROOM, _NEEDS_FRAMES = range(4)
_WANTED_PER_PULL = 1 << 14
_LEVELS = 64
_MATRICES = 4  # a subgraph takes as much as so many of its matrices, with its levels and its first frames
_COPIES = 3  # of a task's bytes, while it is cut out, pickled and loaded
_MOST_SPREAD = 256  # frames
_FEW_VERTICES = 1 << 16
_BLOCK_VERTICES = 1 << 21  # NumPy asks for huge pages from 4 MB on, which saves page faults
_NO_ROOTS = np.empty(0, np.int32)

_loops: dict[tuple[type, int], Entry] = {}  # by the type of rules and the number of sides


def visitor(rules: type, has_directed: bool = False) -> Callable[[Visitor], Visitor]:
    """Name a compiled function (stack, rules) as the visitor for one type of rules. It gets a loop of its own."""

    def register(visit: Visitor) -> Visitor:
        loop = _loop_of(visit)
        loop.__annotations__["rules"] = rules
        for sides in range(1, 2 + has_directed):
            _loops[rules, sides] = Entry(loop, f"advance_{rules.__name__}_{sides}", sides)
        return visit

    return register


def _loop_of(visit: Visitor) -> Callable[..., int]:
    def advance(
        arrays: Stack,
        builder: Builder,
        graph: ReadOnly[Adjacency],
        reach: Reach,
        rules: Any,
        roots: Int32s,
        budget: int,
    ) -> int:
        stack, lists = with_pointers(arrays), open_lists(graph, builder)
        state = stack.state
        while budget > 0 and has_room(stack):
            if state[DEPTH]:
                words = top_words(stack)
                # One visit may push two frames per vertex.
                if (state[DEPTH] + 128 * words + 2) * state[FRAME_LENGTH] + cells.SPARE_CELLS > len(
                    arrays.frames
                ):
                    return _NEEDS_FRAMES
                before, depth = state[NODES], state[DEPTH]
                visit(stack, rules)  # it may count some light nodes of its own
                budget -= 100 + 50 * words * words + 40 * (state[NODES] - before)
                state[NODES] += 1
                if state[SURVEY_VISITS]:
                    state[VISITS_LEFT] -= 1
                    if state[VISITS_LEFT] <= 0 or state[FOUND_SETS]:
                        give_up_frames(stack)
                elif state[SPREAD]:
                    if not depth <= state[DEPTH] < state[SPREAD]:
                        break
                    keep_on_top(stack, depth)
            elif lists.state[NEXT_ROOT] == len(roots):
                return _FINISHED
            elif state[cells.COVERS] == cells.DISJOINT and not stack.uncovered[roots[lists.state[NEXT_ROOT]]]:
                lists.state[NEXT_ROOT] += 1
            elif lists.state[WANTED] > _WANTED_PER_PULL:
                break
            elif open_root(stack, lists, reach, at(roots, 0)):
                budget -= 20 + 2 * lists.state[LIST_WORK]
                lists.state[LIST_WORK], state[VISITS_LEFT] = 0, state[SURVEY_VISITS]
            else:
                return _NEEDS_ROOM
        return _PAUSED

    return advance


class TooLarge(MemoryError):
    """A root's subgraph, of so many vertices, needs more memory than a search may take."""


class Search:
    """One thread's stack and scratch for a graph of `num_vertices` vertices."""

    most_bytes = 1 << 62

    def __init__(self, rules: Any, reach: Reach, num_vertices: int, directed: bool) -> None:
        self.rules, self.reach = rules, reach
        self._sides = 2 if directed else 1
        self._advance = _loops[type(rules), self._sides]
        self._roots, self._loaded = _NO_ROOTS, b""
        chosen, slots, tallies, hits = (np.zeros(num_vertices + 1, np.int32) for _ in range(4))
        wanted, is_wanted = np.empty(2 * num_vertices, np.int32), np.zeros(2 * num_vertices, np.uint8)
        state = aligned(BUILDER_STATE_LENGTH, np.int64)
        self._builder = Builder(
            state,
            chosen,
            slots,
            tallies,
            hits,
            wanted,
            is_wanted,
            window_cells(num_vertices),
            np.empty(NEAR_CELLS + num_vertices, np.int64),
        )
        self._state = aligned(cells.STATE_LENGTH, np.int64)
        self._state[cells.SIDES], self._state[cells.SEED] = self._sides, 1
        self._found = np.empty(0, np.int32), np.empty(3 * cells.FOUND_ROOM + 3, np.int64)
        self._state[cells.PAUSE_AT] = cells.FOUND_ROOM
        self._ties: tuple[Int32s, Int32s, Int32s, Int64s]
        self._ties = _NO_ROOTS, _NO_ROOTS, _NO_ROOTS, np.empty(0, np.int64)
        self._uncovered = np.empty(0, np.uint8)
        self._reserve(4, 1024)

    def _reserve(self, words: int, outsiders: int) -> None:
        """Make room for a subgraph of `words` words and its outsiders. The stack must be empty."""
        room = (outsiders + 64 * words) * words  # any vertex may become an outsider
        capacity, old_room = self._state[[cells.CAPACITY, cells.OUTSIDER_ROOM]].tolist()
        if words <= capacity and room <= old_room:
            return
        if _MATRICES * 8 * level_cells(words, self._sides, outsiders) > self.most_bytes:
            raise TooLarge(64 * words)
        words = capacity if words <= capacity else words + words // 8
        room = old_room if room <= old_room else room + room // 2
        self._state[cells.CAPACITY], self._state[cells.OUTSIDER_ROOM] = words, room
        found_vertices = np.empty(cells.FOUND_ROOM + 64 * words, np.int32)
        kept = self._state[FOUND_VERTICES]
        found_vertices[:kept] = self._found[0][:kept]
        self._found = found_vertices, self._found[1]
        # Each level has at most 3/4 of the words of the last.
        self._stack = Stack(
            self._state,
            aligned((192 * words + 64) * (HEAD + 3 * words) + cells.SPARE_CELLS, np.int64),
            aligned(_LEVELS * LEVEL_LENGTH, np.int64),
            aligned(4 * (level_cells(words, self._sides) + self._sides * room) + 8 * _LEVELS, np.int64),
            aligned(5 * 64 * words, np.int32),
            aligned(SCRATCH_SETS * words, np.int64),
            aligned(SCRATCH_COUNTS * 64 * words, np.int32),
            found_vertices,
            self._found[1],
            *self._ties,
            self._uncovered,
        )

    def break_ties(self, labels: NDArray[np.int32], larger: list[NDArray[np.int32]], pause_at: int) -> None:
        """Skip the sets inside the first of the `larger` ones, and pause at that many found vertices.

        `labels` has each vertex's rank in label order.
        """
        larger = larger[: 64 * MOST_HOLDER_WORDS]
        holders = np.zeros((len(labels) + 1, (len(larger) + 63) // 64), np.uint64)
        for number, members in enumerate(larger):
            holders[members + 1, number >> 6] |= np.uint64(1 << (number & 63))
        self._set_ties(np.array(labels), _NO_ROOTS, np.zeros_like(labels), holders.ravel().view(np.int64))
        self._state[cells.HOLDER_WORDS] = holders.shape[1]
        self._state[cells.PAUSE_AT] = min(pause_at, cells.FOUND_ROOM)

    def cover(self, is_open: NDArray[np.bool_], is_disjoint: bool = False) -> None:
        """Skip the branches in which no vertex is open. A found set closes its vertices."""
        self._uncovered = is_open.astype(np.uint8)
        self._stack = self._stack._replace(uncovered=self._uncovered)
        self._state[cells.COVERS] = cells.DISJOINT if is_disjoint else 1

    def set_horizon(self, label: int) -> None:
        """Want only sets that precede the bound by a label below this one, and pause at each."""
        self._state[cells.HORIZON], self._state[cells.PAUSE_AT] = label + 1, 1

    @property
    def lost_from(self) -> int | None:
        """The label from which on the frame of the last found set had passed over other sets, if it had."""
        return (
            (self._state.item(cells.LAST_NOTE) >> QUESTION_SHIFT) - 1
            if self._state[cells.LAST_NOTE] >> QUESTION_SHIFT
            else None
        )

    def survey(self, num_vertices: int, visits: int) -> None:
        """Find no sets, but the vertices that so many visits for each root do not rule out."""
        self.cover(np.ones(num_vertices, bool))
        self._state[cells.COVERS], self._state[cells.SURVEY_VISITS] = 0, visits

    def uncovered(self) -> NDArray[np.bool_]:
        return self._uncovered.view(bool)

    def set_bound(self, members: NDArray[np.int32]) -> None:
        """Skip the sets that come after this one, whose members are in label order."""
        labels, old, places, holders = self._ties
        places[old] = 0
        places[members] = np.arange(1, len(members) + 1)
        self._set_ties(labels, members, places, holders)
        self._state[cells.BOUND_SIZE] = len(members)

    def _set_ties(self, labels: Int32s, bound: Int32s, places: Int32s, holders: Int64s) -> None:
        self._ties = labels, bound, places, holders
        self._stack = self._stack._replace(labels=labels, bound=bound, bound_places=places, holders=holders)

    def _grow_frames(self) -> None:
        self._stack = self._stack._replace(frames=np.tile(self._stack.frames, 2))

    def start(self, work: NDArray[np.int32] | Subproblem) -> None:
        """Begin on a batch of roots, or on a subproblem."""
        self._builder.state[NEXT_ROOT] = self._state[DEPTH] = self._state[SPREAD] = 0
        if not isinstance(work, Subproblem):
            self._roots, self._loaded = np.array(work, np.int32), b""
            return
        self._roots, self._loaded = _NO_ROOTS, work.frames
        self._reserve(work.words[0], max(work.outsiders, default=0))
        while self._stack.frames.nbytes < len(work.frames):
            self._grow_frames()
        work.load(self._stack)

    def run(self, graph: Adjacency, budget: int) -> bool:
        """Work for roughly `budget` nanoseconds, and tell whether the search has ended."""
        while True:
            status = self._advance(
                self._stack, self._builder, graph, self.reach, self.rules, self._roots, budget
            )
            if status == _NEEDS_ROOM:
                self._reserve(*self._builder.state[[WORDS_NEEDED, OUTSIDERS_NEEDED]].tolist())
            elif status == _NEEDS_FRAMES:
                self._grow_frames()
            else:
                return status == _FINISHED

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

    def describe_frames(self) -> list[tuple[int, int, int]]:
        """The tag of each frame, and how many members and candidates it has."""
        frames, described = frames_of(self._stack), []
        for frame in frames.view(np.uint64).tolist():
            words = self._stack.levels.item(frame[cells.LEVEL] * LEVEL_LENGTH + cells.WORDS)
            bits = [word.bit_count() for word in frame[HEAD : HEAD + 2 * words]]
            described.append((frame[cells.TAG], sum(bits[:words]), sum(bits[words:])))
        return described

    def copy_frame(self, depth: int) -> Subproblem:
        return Subproblem.cut(self._stack, frames_of(self._stack)[depth : depth + 1])

    def affordable_tasks(self) -> int:
        """How many subproblems the memory allows, as each has its own copy of the subgraph."""
        if not len(frames := frames_of(self._stack)):
            return self.most_bytes
        words = self._stack.levels.item(frames.item(0, cells.LEVEL) * LEVEL_LENGTH + cells.WORDS)
        matrix = 8 * level_cells(words, self._sides)
        if (tasks := (self.most_bytes - matrix - (1 + _COPIES) * frames.nbytes) // (_COPIES * matrix)) < 1:
            raise TooLarge(64 * words)
        return tasks

    def take_frames(self, parts: int) -> list[Subproblem]:
        """Empty the stack into about `parts` subproblems. Neighbouring frames cost alike, so they are dealt."""
        frames = frames_of(self._stack)
        dealt = len(frames) if self._state[SPREAD] else self._untouched(frames) if parts else 0
        hands = [frames[turn:dealt:parts] for turn in range(min(parts, dealt))] + [frames[dealt:]]
        self._state[DEPTH] = 0
        return [Subproblem.cut(self._stack, hand) for hand in hands if len(hand)]

    def spread(self) -> list[Subproblem] | None:
        """If nearly all work hangs on the first frame, give up the others, and have `run` branch on that one.

        A depth-first stack is one frame that has yet to try many vertices, under some small ones. Running on puts
        its branches aside unsearched, which `take_frames` can then deal.
        """
        frames = frames_of(self._stack)
        if not len(frames) or self._untouched(frames):
            return None
        self._state[DEPTH], self._state[SPREAD] = 1, _MOST_SPREAD
        return [Subproblem.cut(self._stack, frames[1:])] if len(frames) > 1 else []

    def _untouched(self, frames: NDArray[np.int64]) -> int:
        """How many of the first frames are as they were loaded, short of the last, which is being searched."""
        if not (self._loaded and len(frames)):
            return 0
        loaded = np.frombuffer(self._loaded, np.int64).reshape(-1, frames.shape[1])[: len(frames)]
        same = (frames[: len(loaded)] == loaded).all(axis=1)
        return len(same) - 1 if same.all() else int(same.argmin())
