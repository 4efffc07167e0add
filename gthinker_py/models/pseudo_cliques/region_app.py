"""The search by regions as an app. It finds any set of one size, or the first set of each *domain*.

A domain is a part that need not be split by its heads any further. Its first set comes from a witness, as in
`questions/first_sets.py`. The tasks wander all over the graph, so the app brings the lists with it.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...apps.best import Best
from ...apps.kernel_app import Miner
from ...cluster.app import Context, Frontier
from ...kernels.graph.renumbering import Csr
from .regions import NOBODY, Goal, Look, Part, Regions, Vertices

_PARTS = 4


class AnyInRegions(Miner):
    """The aggregate is a set. A task is a stack of parts, as plain tuples, which a run folder can hold."""

    def __init__(self, goal: Goal, lists: Csr, parts: list[Part]) -> None:
        self.goal, self.parts, self._lists = goal, parts, lists

    def settings(self) -> dict[str, Any]:
        return {"goal": self.goal, "parts": self.parts}

    def roots(self, num_vertices: int) -> range:
        return range(len(self.parts))

    def make_scratch(self, num_vertices: int) -> Regions:
        return Regions(*self._lists[:2], self.goal)

    def combine(self, left: Any, right: Any) -> Any:
        return max(left, right)

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        parts = [self.parts[number] for number in roots]
        parts = [
            each
            for part in parts
            for each in ([part] if len(part.members) else context.scratch.components(part))
        ]
        _deal(parts, context)

    def compute(self, state: Any, frontier: Frontier, context: Context) -> None:
        stack = [Part(*each) for each in state]
        while stack and not context.aggregated:
            if (found := _step(stack, context)) is not None:
                context.aggregate(_as_best(found, context.scratch))
                context.share_now()
            elif context.should_split():
                return _deal(stack, context)


@dataclass
class _Walk:
    """The search for a domain's first set. `stack` is what is left of the question whether a set has `asked` too."""

    domain: Part
    base: Part  # the sets that agree with the witness so far
    stack: list[Part]
    asked: Vertices = field(default_factory=NOBODY.copy)
    witness: Vertices = field(default_factory=NOBODY.copy)
    # A witness can stray from the domain, so the first set is kept apart.
    first: Vertices = field(default_factory=NOBODY.copy)
    waiting: Vertices | None = None  # the vertices that are still to be asked about, in label order

    def as_state(self) -> tuple[Any, ...]:
        parts = tuple(self.domain), tuple(self.base), [tuple(part) for part in self.stack]
        return *parts, self.asked, self.witness, self.first, self.waiting

    @classmethod
    def of(cls, state: tuple[Any, ...]) -> "_Walk":
        return cls(Part(*state[0]), Part(*state[1]), [Part(*part) for part in state[2]], *state[3:])


class FirstInRegions(AnyInRegions):
    """The aggregate is a list with the first set of each domain, and that domain."""

    def combine(self, left: Any, right: Any) -> Any:
        return left + right

    def compute(self, state: Any, frontier: Frontier, context: Context) -> None:
        regions: Regions = context.scratch
        parts, walk = (
            ([Part(*each) for each in state], None) if isinstance(state, list) else ([], _Walk.of(state))
        )
        while parts or walk:
            if walk and not self._advance(walk, context):
                if len(walk.first):
                    context.aggregate([(_as_best(walk.first, regions), tuple(walk.domain))])
                walk = None
            elif not walk and (look := _look(parts.pop(), context, False)):
                if look.is_vague and not len(look.part.members):
                    parts += regions.branches(look)
                else:
                    walk = _Walk(look.part, look.part, [look.part])
            if context.should_split():
                if walk:
                    context.add_task(walk.as_state())
                return _deal(parts, context)

    def _advance(self, walk: _Walk, context: Context) -> bool:
        """Take one step, and tell whether there are more."""
        if not walk.stack:
            return self._ask_next(walk, context)
        if (found := _step(walk.stack, context)) is not None:
            walk.base, walk.stack, walk.waiting = walk.base.with_members(walk.asked), [], None
            self._take(walk, found)
        elif not walk.stack:
            walk.base = walk.base.without(walk.asked)
        return bool(walk.stack) or found is not None or bool(len(walk.asked))

    def _take(self, walk: _Walk, found: Vertices) -> None:
        walk.witness = found
        walk.first = min(
            filter(len, (walk.first, found)), key=lambda each: sorted(self._labels(each).tolist())
        )

    def _ask_many(self, walk: _Walk, waiting: Vertices, regions: Regions) -> bool:
        """Ask about the vertices before the witness's next one in one call, and tell whether that has settled any."""
        targets = waiting[: int(np.append(np.isin(waiting, walk.witness), True).argmax())].copy()
        count, found = regions.with_first(walk.base, targets)
        walk.base, walk.waiting = walk.base.without(targets[:count]), waiting[count:]
        if found is not None:
            self._take(walk, found)
        return count > 0 or found is not None

    def _ask_next(self, walk: _Walk, context: Context) -> bool:
        if walk.waiting is None:
            if not (look := _look(walk.base, context, False)):
                return False
            waiting = np.concatenate([look.part.region, context.scratch.loose_ones(look)])
            walk.base, walk.waiting = look.part, waiting[self._labels(waiting).argsort()]
            if not np.isin(walk.base.members, walk.witness).all():
                walk.asked, walk.stack = NOBODY, [walk.base]
                return True
        is_new = ~np.isin(walk.waiting, walk.witness)
        agreed, picks = (
            int(is_new.argmax()) if is_new.any() else len(is_new),
            self.goal.size - len(walk.base.members),
        )
        if agreed >= min(picks, len(is_new)):
            return False
        walk.base = walk.base.with_members(walk.waiting[:agreed])
        walk.waiting, regions = walk.waiting[agreed:], context.scratch
        if agreed > max(picks // 4, 4):
            walk.waiting = None
        elif not (regions.is_nearly_full(walk.base) and self._ask_many(walk, walk.waiting, regions)):
            walk.asked, walk.waiting = walk.waiting[:1], walk.waiting[1:]
            walk.stack = [walk.base.with_members(walk.asked)]
        return True

    def _labels(self, vertices: Vertices) -> Vertices:
        return self.numbering.vertices[vertices]


def _look(part: Part, context: Context, finds: bool) -> Look | None:
    context.count("search_nodes", 1)
    regions: Regions = context.scratch
    return regions.look_at(part, finds)


def _step(stack: list[Part], context: Context) -> Vertices | None:
    """Replace the top part by its branches, unless it gives a set."""
    look = _look(stack.pop(), context, True)
    if look and look.found is None:
        stack += context.scratch.branches(look)
    return look.found if look else None


def _deal(parts: list[Part], context: Context) -> None:
    for turn in range(min(_PARTS, len(parts))):
        context.add_task([tuple(part) for part in parts[turn::_PARTS]])


def _as_best(vertices: Vertices, regions: Regions) -> Best:
    return Best(len(vertices), *regions.figures(vertices), tuple(vertices.tolist()))
