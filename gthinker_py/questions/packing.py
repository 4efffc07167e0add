"""Disjoint groups: a largest set, then a largest set of what is left, and so on.

Among equally large sets the first in label order is taken, so the groups depend on the graph alone. They are found a
size at a time. Once no larger set is left, the groups of a size are what a pass through its sets in label order
picks. A round therefore asks for the first sets of the size, picks among them, and removes the groups. It is the
last round of that size if it got fewer sets than it asked for.
"""

import numpy as np

from ..apps.best import Best
from ..apps.outputs import FirstSets
from ..kernels.sets.family import Block, size_of, take_disjoint
from ..kernels.sets.sorting import sorted_block
from ..models.model import Bounds, Packed, Solver
from ..results.saving import first_blocks
from ..runs.limits import Budget, Stop
from ..runs.receivers import Gatherer, best_of, block_of
from ..runs.search import Outcome, Search
from .first_sets import TieGatherer, can_start_from, first_set, patience_for, surveyed

# A round costs about as much as visiting the reduced graph, so it may handle that many sets at no extra cost.
_FEWEST_SETS, _SETS_PER_VERTEX, _SETS_PER_GROUP = 256, 2, 256
_MOST_CELLS = 1 << 22
_ROUNDS_PER_SURVEY = 4  # in time


class Packing:
    """The groups so far, as blocks in the whole graph's numbers. `remark` is for the progress bar."""

    def __init__(self, solver: Solver, min_size: int, remark: str = "") -> None:
        self._solver, self._run, self._min_size, self._remark = solver, solver.run, min_size, remark
        self._is_taken = np.zeros(solver.run.graph.num_vertices, bool)
        self._best, upper, earlier = solver.run.findings()
        self._upper, self._useful_sets = min(upper, len(self._is_taken)), _FEWEST_SETS
        self.proven: list[Block] = [take_disjoint(block, self._is_taken) for block in earlier]
        self.unproven: list[Block] = []
        self._unpicked: list[Block] = []  # sets of a round that was stopped
        self._proof_seconds = 0.0  # that the last bounds took

    def __len__(self) -> int:
        return sum(map(len, self.proven + self.unproven))

    def prove(self, wanted: int, budget: Budget) -> Stop | None:
        """Take groups until none is left, or `wanted` are there, or the run is stopped."""
        solver, is_gap = self._solver, True
        solver.want_first(1)
        while self._upper >= self._min_size and (before := len(self)) < wanted:
            solver.remove(self._is_taken, range(self._min_size, self._upper + 1))
            if is_gap:  # bounds skip many empty sizes at once
                started = self._run.clock.working_seconds()
                self._best, self._upper, stop = solver.bounds(self._min_size, budget, Bounds(self._best))
                self._proof_seconds = self._run.clock.working_seconds() - started
                if stop or self._upper < self._min_size:
                    return stop
            size = self._upper
            if stop := self._take_size(size, wanted, is_gap, budget):
                return stop
            is_gap, self._best = len(self) == before or self._upper == size, None
        return None

    def fill_up(self, wanted: int, budget: Budget) -> None:
        """Give what is left of the graph unproven groups, larger sets first, for as long as a pass finds any."""
        stop = None
        while not stop:
            before = len(self)
            self._solver.remove(self._is_taken, range(self._min_size, self._upper + 1))
            with self._gatherer(self._best) as found:
                for block in self._unpicked:
                    found.candidates.add_block(block)
                if search := self._solver.quick_search(self._min_size):
                    stop = self._run.execute(search.replace(title="Unproven groups"), found, budget).stop
                self._pick(found, self.unproven, len(found.candidates))
            self._best, self._unpicked = None, []
            if len(self) == before or len(self) >= wanted:
                break

    def blocks(self) -> list[Block]:
        """The unproven groups are sorted too. Of one size, the proven ones were found in order."""
        sizes = sorted({size_of(block) for block in self.unproven}, reverse=True)
        alike = ([block for block in self.unproven if size_of(block) == size] for size in sizes)
        return self.proven + [sorted_block(np.concatenate(blocks)) for blocks in alike]

    def _take_size(self, size: int, wanted: int, is_bounded: bool, budget: Budget) -> Stop | None:
        """Take the groups of one size. It leaves the size open if it is unsure that a set is left."""
        if (packed := self._pack(size, wanted, False, budget)).is_progress:
            return packed.stop
        if not (search := next(self._solver.top_searches(size), None)):
            self._upper = size - 1
            return None
        clock, before, survey_at = self._run.clock, len(self), 0.0
        search, patience = (
            search.replace(title=f"Size {size}"),
            patience_for(search, packed.seconds / 4 or self._proof_seconds),
        )
        while len(self) < wanted:
            outcome, earliest = self._round(search, wanted - len(self), patience, budget)
            if outcome.stop or self._upper < size or len(self) >= wanted:
                return outcome.stop
            self._solver.remove(self._is_taken, range(self._min_size, size + 1))
            if outcome.gave_way and (packed := self._pack(size, wanted, True, budget)).is_progress:
                return packed.stop
            if outcome.gave_way and packed.seconds:
                patience = max(2 * patience, packed.seconds / 4)
                continue
            started = clock.working_seconds()
            if not survey_at:
                if not (harder := next(self._solver.top_searches(size, is_hard=True), None)):
                    self._upper = size - 1  # what is left is too sparse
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
        return search.replace(graph=search.graph.among(~self._is_taken[search.graph.order.vertices]))

    def _pack(self, size: int, wanted: int, is_hard: bool, budget: Budget) -> Packed:
        packed = self._solver.pack(size, wanted - len(self), is_hard, budget)
        self.proven += [take_disjoint(block_of(group), self._is_taken) for group in packed.groups]
        self._upper -= packed.is_all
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
            if self._pick(found, self.proven, asked) < asked:
                self._upper, self._useful_sets = size - 1, 2 * self._useful_sets
            else:  # the first sets may all be copies of one group, and then more of them do not help
                self._useful_sets = _SETS_PER_GROUP * max(1, len(self) - before)
        return outcome, None

    def _walk(self, search: Search, witness: Best, budget: Budget) -> Stop | None:
        """Take one group without listing its ties."""
        self._best, stop = first_set(self._run, search, witness, budget)
        if not stop:
            with self._gatherer(self._best) as found:
                self._pick(found, self.proven, 1)
            self._best, self._unpicked = None, []
        return stop

    def _gatherer(self, best: Best | None) -> Gatherer:
        found = Gatherer(len(self._is_taken), self._run.memory, self._run.threads)
        found.keep(best)
        return found

    def _pick(self, found: Gatherer, picked: list[Block], most: int) -> int:
        """Go through the first `most` sets in the result's order, and count them."""
        seen = 0
        with self._run.clock.phase("search"):
            for block in first_blocks(found.blocks(), most):
                seen += len(block)
                if len(disjoint := take_disjoint(block, self._is_taken)):
                    picked.append(disjoint)
        self._run.bar.remark(", ".join(filter(None, [self._remark, f"{len(self):,} groups"])))
        return seen
