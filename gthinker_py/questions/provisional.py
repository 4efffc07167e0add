"""Provisional groups for all that a proof has not reached, found in a few seconds.

A rough pass comes first, as an answer to fall back on. The search then goes on exactly for as long as each step keeps
to a small budget. At a hard step, passes of the local search take over, for ever smaller sizes, and the first of their
sets are polished. Hard steps are few and come first, so the exact search is tried again after every other pass. In the
end it shows, on the sparse rest, that no set is left.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..apps.best import Best
from ..apps.swapping import RoughSets
from ..kernels.sets.family import Block, size_of, take_disjoint
from ..models.model import Solver
from ..runs.clock import Stall
from ..runs.limits import Budget
from ..runs.receivers import best_of, block_of
from ..runs.search import Search
from .packing import Packing
from .polishing import polished

_FOR_A_STEP, _FOR_A_PASS = 0.03, 0.04  # shares of the planned time
_FOR_POLISHING, _FOR_STEPS = 0.65, 0.75  # the shares by which they end
_FOR_ROUGH, _ROUGH_SECONDS = 0.25, (0.1, 0.3)  # of the time allowed, within these bounds
_PASSES_PER_ROUGH, _ROUGHS_FOR_THE_END = 8, 3  # in time
_NEXT_FLOOR, _HASTY_FLOOR = 0.8, 0.5  # of the size that the last pass asked for; and when time is short
_POLISHED = 12  # groups


class Provisional(NamedTuple):
    groups: list[Block]
    leaves_none: bool  # no qualifying set, as an exact search has shown


class Time(NamedTuple):
    """The seconds that are left. A signal may shorten them while the search runs."""

    planned: Callable[[], float]
    allowed: Callable[[], float]  # for leaving no set


class Start(NamedTuple):
    """What the proof knows."""

    groups: int = 0  # that come before
    is_hard: bool = False  # its next step
    best: Best | None = None  # the largest set that this step has met


def find_provisional(
    solvers: Callable[[], Solver],
    is_taken: NDArray[np.bool_],
    sizes: range,
    wanted: int,
    time: Time,
    start: Start,
) -> Provisional:
    """It marks the groups as taken. No set that is left may be larger than the `sizes`."""
    return _Search(solvers, is_taken, sizes, wanted, time).find(start)


def _until(is_called_off: Callable[[], bool]) -> Budget:
    return Budget(math.inf, is_overtime=True, are_brief=True, is_called_off=is_called_off)


class _Search:
    def __init__(
        self,
        solvers: Callable[[], Solver],
        is_taken: NDArray[np.bool_],
        sizes: range,
        wanted: int,
        time: Time,
    ) -> None:
        self._solvers, self._is_taken, self._lacking = solvers, is_taken, wanted
        self._least, self._upper = sizes.start, sizes.stop - 1  # of the sets that may be left
        self._time, self._seconds = time, time.planned()
        self._groups: list[Block] = []

    def find(self, start: Start) -> Provisional:
        rough, best = self._begin_with_rough(), start.best
        if not (start.is_hard or best or self._is_step_over(0)):
            best = self._take_steps(self._is_step_over)
        polishing = min(self._lacking, _POLISHED - start.groups - sum(map(len, self._groups)))
        size = steps_from = (
            self._take_polished(best, 0 if self._is_hasty() else polishing) if self._is_open else 0
        )
        while self._is_open and size >= self._least and self._time.allowed() > 0:
            if size <= steps_from and not self._is_step_over(0):
                self._take_best(self._take_steps(self._is_step_over))
                size, steps_from = min(size, self._upper), int(_NEXT_FLOOR**2 * size)
            else:
                groups, size = self._pass_below(size, self._is_taken)
                self._keep(groups)
        self._take_the_rest()
        if self._is_open:
            self._keep(list(filter(len, (take_disjoint(block, self._is_taken) for block in rough))))
            self._keep(self._rough(self._is_taken))  # for those that the larger groups have broken
        return Provisional(self._groups, self._least > self._upper)

    @property
    def _is_open(self) -> bool:
        return self._lacking > 0 and self._least <= self._upper

    def _begin_with_rough(self) -> list[Block]:
        """It takes nothing yet. Its time shows how much to keep for the end, on this graph and this machine."""
        planned, allowed = self._time
        before, rough = allowed(), self._rough(self._is_taken.copy())
        self._rough_seconds = before - allowed() if before < math.inf else 0
        reserve = _ROUGHS_FOR_THE_END * self._rough_seconds
        self._time = Time(lambda: min(planned(), allowed() - reserve), allowed)
        self._seconds = self._time.planned()
        return rough

    def _has_spent(self, share: float) -> bool:
        return self._time.planned() <= (1 - share) * max(0, self._seconds)

    def _is_step_over(self, seconds: float) -> bool:
        return seconds > _FOR_A_STEP * self._seconds or self._has_spent(_FOR_STEPS) or self._is_hasty()

    def _is_hasty(self) -> bool:
        """The passes need all the time that is left."""
        return self._time.planned() <= 0 or self._time.allowed() < _PASSES_PER_ROUGH * self._rough_seconds

    def _take_steps(self, is_over: Callable[[float], bool]) -> Best | None:
        """Exact ones, until one `is_over` after so many seconds. Gives the best set that it has met."""
        packing = self._packing(self._is_taken)
        stall = Stall(packing.clock, lambda: (len(packing), packing.has_a_set))
        packing.prove(self._lacking, _until(lambda: is_over(stall.seconds())))
        self._keep(packing.found)
        self._upper = packing.upper
        return packing.best

    def _take_best(self, best: Best | None) -> None:
        if best and self._is_open:
            self._keep([take_disjoint(block_of(best), self._is_taken)])

    def _take_the_rest(self) -> None:
        """A step may now take half of the time that is left. Two passes then thin the graph for the next."""
        allowed, before = self._time.allowed, None
        while self._is_open and allowed() > 0 and before != (before := (self._lacking, self._upper)):
            self._take_best(self._take_steps(lambda seconds: seconds > allowed()))
            if self._is_open and allowed() > 0:
                self._thin()

    def _take_polished(self, best: Best | None, wanted: int) -> int:
        """Gives the size that the passes have come down to."""
        is_tried, passed = self._is_taken.copy(), 0
        size, seeds = self._upper, [best] if best else []
        while passed < wanted and size >= self._least and not self._has_spent(_FOR_POLISHING / 2):
            groups, size = self._pass_below(size, is_tried)
            seeds += [best_of(block[row:]) for block in groups for row in range(len(block))]
            passed += sum(map(len, groups))

        def seconds(done: int) -> float:
            left = self._time.planned() - (1 - _FOR_POLISHING) * self._seconds
            return min(left / (1.5 * (wanted - done)), _FOR_A_STEP * self._seconds) if done < wanted else 0

        sizes, budget = range(self._least, self._upper + 1), _until(lambda: self._time.planned() <= 0)
        self._keep(groups := polished(self._solvers(), seeds, self._is_taken, sizes, seconds, budget))
        return min(self._upper, max(size, min(map(size_of, groups[: max(0, wanted)]), default=0)))

    def _pass_below(self, size: int, is_taken: NDArray[np.bool_]) -> tuple[list[Block], int]:
        """Gives its sets, and the size below those that it asked for."""
        floor = max(self._least, int((_HASTY_FLOOR if self._is_hasty() else _NEXT_FLOOR) * size) + 1)
        seconds = min(max(_FOR_A_PASS * self._seconds, 2 * self._rough_seconds), self._time.allowed() / 3)
        return self._pass(is_taken, lambda solver: solver.likely_search(floor), seconds), floor - 1

    def _thin(self) -> None:
        self._keep(self._pass_below(self._least, self._is_taken)[0])
        self._keep(self._rough(self._is_taken))

    def _rough(self, is_taken: NDArray[np.bool_]) -> list[Block]:
        """From the sparse end, whose many groups the other passes reach last. Dense roots are slow, and much alike."""

        def search_of(solver: Solver) -> Search | None:
            search = solver.quick_search(self._least)
            return search and search.replace(app=cast(RoughSets, search.app).from_sparse_end())

        seconds = min(max(_FOR_ROUGH * self._time.allowed(), _ROUGH_SECONDS[0]), _ROUGH_SECONDS[1])
        return self._pass(is_taken, search_of, seconds)

    def _pass(
        self, is_taken: NDArray[np.bool_], search_of: Callable[[Solver], Search | None], seconds: float
    ) -> list[Block]:
        """The seconds count from the end of its reduction."""
        packing = self._packing(is_taken)
        started = functools.cache(packing.clock.working_seconds)
        packing.take_any(search_of, _until(lambda: started() + seconds < packing.clock.working_seconds()))
        return packing.found

    def _packing(self, is_taken: NDArray[np.bool_]) -> Packing:
        return Packing(self._solvers(), self._least, is_taken=is_taken, upper=self._upper)

    def _keep(self, groups: list[Block]) -> None:
        self._groups += groups
        self._lacking -= sum(map(len, groups))
