"""Disjoint groups: a largest set, then a largest set of what is left, and so on.

Among equally large sets the first in label order is taken, so the groups depend on the graph alone. They are found a
size at a time. Once no larger set is left, the groups of a size are what a pass through its sets in label order
picks. A round therefore asks for the first sets of the size, picks among them, and removes the groups. It is the
last round of that size if it got fewer sets than it asked for.
"""

import itertools
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ..apps.best import Best
from ..apps.outputs import FirstSets
from ..kernels.sets.family import Block, size_of, take_disjoint
from ..kernels.sets.sorting import sorted_block
from ..models.model import Bounds, Packed, Solver
from ..results.saving import first_blocks
from ..runs.checkpoints.findings import Findings
from ..runs.limits import Budget, Stop
from ..runs.receivers import Gatherer, best_of, block_of
from ..runs.search import Outcome, Search
from .first_sets import TieGatherer, can_start_from, first_set, patience_for, surveyed

# A round costs about as much as visiting the reduced graph, so it may handle that many sets at no extra cost.
_FEWEST_SETS, _SETS_PER_VERTEX, _SETS_PER_GROUP = 256, 2, 256
_MOST_CELLS = 1 << 22
_ROUNDS_PER_SURVEY = 4  # in time


def by_size(blocks: list[Block]) -> list[Block]:
    """One sorted block for each size, from the largest down."""
    alike = itertools.groupby(sorted(blocks, key=size_of, reverse=True), size_of)
    return [sorted_block(np.concatenate(list(own))) for _, own in alike]


class Packing:
    """The groups so far, as blocks in the whole graph's numbers. `remark` is for the progress bar.

    It starts where `is_taken` and `upper` say, and otherwise where the run folder of an earlier release has got to.
    """

    def __init__(
        self,
        solver: Solver,
        min_size: int,
        remark: str = "",
        is_taken: NDArray[np.bool_] | None = None,
        upper: int = 2**31 - 1,
    ) -> None:
        self._solver, self._run, self._min_size, self._remark = solver, solver.run, min_size, remark
        self.clock, findings = solver.run.clock, solver.run.findings() if is_taken is None else Findings()
        self.is_taken = np.zeros(solver.run.graph.num_vertices, bool) if is_taken is None else is_taken
        self.upper = min(upper, findings.upper, solver.ceiling())  # no set that is left is larger
        self._best, self._useful_sets = findings.best, _FEWEST_SETS
        self.found: list[Block] = []  # in order
        self._ahead: list[Block] = []  # found out of turn
        self._count = 0
        self._unpicked: list[Block] = []  # sets of a round that was stopped
        self._proof_seconds = 0.0  # that the last bounds took
        self._take(findings.sets)

    def __len__(self) -> int:
        return self._count

    @property
    def has_a_set(self) -> bool:
        return bool(self._best)

    @property
    def best(self) -> Best | None:
        """The largest set that a step has met, if that step is not done."""
        met = [self._best, *map(best_of, self._unpicked[:1])]
        return max(
            (each for each in met if each and not self.is_taken[list(each.vertices)].any()), default=None
        )

    def prove(self, wanted: int, budget: Budget) -> Stop | None:
        """Take groups until none is left, or `wanted` are there, or the run is stopped."""
        solver, is_gap = self._solver, True
        solver.want_first(1)
        self._best, budget = self.best, budget._replace(on_best=self._note)
        while self.upper >= self._min_size and (before := len(self)) < wanted:
            solver.remove(self.is_taken, range(self._min_size, self.upper + 1))
            if is_gap:  # bounds skip many empty sizes at once
                started = self._run.clock.working_seconds()
                self._best, self.upper, stop = solver.bounds(self._min_size, budget, Bounds(self._best))
                self._proof_seconds = self._run.clock.working_seconds() - started
                if stop or self.upper < self._min_size:
                    return stop
            size = self.upper
            if stop := self._take_size(size, wanted, is_gap, budget):
                return stop
            is_gap, self._best = len(self) == before or self.upper == size, None
        return None

    def take_ahead(self, block: Block) -> None:
        """Take groups whose turn may not have come, from a search of some components."""
        self._take([block], self._ahead)

    def close(self, is_closed: NDArray[np.bool_]) -> None:
        """Those vertices are in no further group."""
        self.is_taken |= is_closed

    def in_order(self) -> tuple[list[Block], list[Block]]:
        """The groups that no other can come before, and then the rest."""
        if not self._ahead:
            return self.found, []
        last = self.found[-1][-1] if self.found and size_of(self.found[-1]) == self.upper else None
        first, rest = list[Block](), list[Block]()
        for block in by_size(self.found + self._ahead):
            cut = len(block) if size_of(block) > self.upper else 0
            if size_of(block) == self.upper and last is not None:
                cut = int(
                    block[:, 0].searchsorted(last[0], side="right")
                )  # groups differ in their first member
            first, rest = first + [block[:cut]] * (cut > 0), rest + [block[cut:]] * (cut < len(block))
        return first, rest

    def remark(self, text: str) -> None:
        self._remark = text
        self._take([])

    def take_any(self, search_of: Callable[[Solver], Search | None], budget: Budget) -> None:
        """Take the disjoint sets of a search that proves nothing, the larger ones first."""
        self._solver.want_first(1)
        self._solver.remove(self.is_taken, range(self._min_size, self.upper + 1), is_last=True)
        if search := search_of(self._solver):
            with self._gatherer(None) as found:
                self._run.execute(search.replace(title="Provisional groups"), found, budget)
                self._pick(found, len(found.candidates))

    def _note(self, best: Best) -> None:
        self._best = best

    def _take_size(self, size: int, wanted: int, is_bounded: bool, budget: Budget) -> Stop | None:
        """Take the groups of one size. It leaves the size open if it is unsure that a set is left."""
        if (packed := self._pack(size, wanted, False, budget)).is_progress:
            return packed.stop
        if not (search := next(self._solver.top_searches(size), None)):
            self.upper = size - 1
            return None
        clock, before, survey_at = self._run.clock, len(self), 0.0
        search, patience = (
            search.replace(title=f"Size {size}"),
            patience_for(search, packed.seconds / 4 or self._proof_seconds),
        )
        while len(self) < wanted:
            outcome, earliest = self._round(search, wanted - len(self), patience, budget)
            if outcome.stop or self.upper < size or len(self) >= wanted:
                return outcome.stop
            self._solver.remove(self.is_taken, range(self._min_size, size + 1))
            if outcome.gave_way and (packed := self._pack(size, wanted, True, budget)).is_progress:
                return packed.stop
            if outcome.gave_way and packed.seconds:
                patience = max(2 * patience, packed.seconds / 4)
                continue
            started = clock.working_seconds()
            if not survey_at:
                if not (harder := next(self._solver.top_searches(size, is_hard=True), None)):
                    self.upper = size - 1  # what is left is too sparse
                    return None
                search = harder.replace(title=search.title)
            search = self._without_taken(search)
            if search.heeds_output and started >= survey_at:
                search, stop = surveyed(self._run, search, budget)
                survey_at = started + _ROUNDS_PER_SURVEY * (clock.working_seconds() - started)
                if stop:
                    return stop
            witness = earliest or self._best
            if outcome.gave_way and witness and witness.size == size and can_start_from(search, witness):
                if stop := self._walk(search, witness, budget):
                    return stop
                search, patience = (
                    self._without_taken(search),
                    max(1.25 * patience, clock.working_seconds() - started),
                )
            elif outcome.gave_way and not (is_bounded and len(self) == before):
                return None  # the bounds find a witness, or show that there is none
            elif outcome.gave_way:
                patience *= 4
        return None

    def _without_taken(self, search: Search) -> Search:
        return search.replace(graph=search.graph.among(~self.is_taken[search.graph.order.vertices]))

    def _pack(self, size: int, wanted: int, is_hard: bool, budget: Budget) -> Packed:
        packed = self._solver.pack(size, wanted - len(self), is_hard, budget)
        self._take(map(block_of, packed.groups))
        self.upper -= packed.is_all
        return packed

    def _round(
        self, search: Search, wanted: int, patience: float, budget: Budget
    ) -> tuple[Outcome, Best | None]:
        """Take groups among the first sets. If those are slow to come, it gives the earliest that it has met."""
        run, size, before = self._run, search.sizes.start, len(self)
        most = min(_FEWEST_SETS + _SETS_PER_VERTEX * len(search.graph), _MOST_CELLS // size + 1)
        asked = 1 if wanted == 1 else min(most, self._useful_sets)
        if FirstSets.fit(size, asked, run.threads, run.memory):
            search = search.replace(output=FirstSets(size, asked))
        with TieGatherer(run, patience) as found:
            outcome = run.execute(search, found, budget)
            if not outcome.complete:
                self._unpicked = list(first_blocks(found.blocks(), most if outcome.stop else 1))
                return outcome, best_of(self._unpicked[0]) if self._unpicked else None
            self._best, self._unpicked = None, []
            if self._pick(found, asked) < asked:
                self.upper, self._useful_sets = size - 1, 2 * self._useful_sets
            else:  # the first sets may all be copies of one group, and then more of them do not help
                self._useful_sets = _SETS_PER_GROUP * max(1, len(self) - before)
        return outcome, None

    def _walk(self, search: Search, witness: Best, budget: Budget) -> Stop | None:
        """Take one group without listing its ties."""
        self._best, stop = first_set(self._run, search, witness, budget)
        if not stop:
            with self._gatherer(self._best) as found:
                self._pick(found, 1)
            self._best, self._unpicked = None, []
        return stop

    def _gatherer(self, best: Best | None) -> Gatherer:
        found = Gatherer(len(self.is_taken), self._run.memory, self._run.threads)
        found.keep(best)
        return found

    def _pick(self, found: Gatherer, most: int) -> int:
        """Go through the first `most` sets in the result's order, and count them."""
        with self._run.clock.phase("search"):
            return self._take(first_blocks(found.blocks(), most))

    def _take(self, blocks: Iterable[Block], groups: list[Block] | None = None) -> int:
        seen = 0
        for block in blocks:
            seen += len(block)
            if len(disjoint := take_disjoint(block, self.is_taken)):
                (self.found if groups is None else groups).append(disjoint)
                self._count += len(disjoint)
        self._run.bar.remark(
            ", ".join(filter(None, [self._remark, f"{len(self):,} groups" * bool(len(self))]))
        )
        return seen
