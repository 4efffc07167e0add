"""When a run of groups looks for provisional ones, and how it keeps them in step with the proof."""

import contextlib
import functools
import logging
import math
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..apps.best import Best
from ..kernels.sets.family import Block, members_of, renumbered, size_of
from ..models.model import Model
from ..runs.clock import Stall
from ..runs.receivers import block_of
from ..runs.run import Run
from .packing import Packing
from .provisional import Provisional, Start, Time, find_provisional

STALL_SECONDS = 2.5  # after which a step counts as hard
_LATE_STALL_SECONDS = 0.5  # the same in the second half of a time limit
_USUAL_SECONDS, _SECONDS_PER_EDGE = 6, 2e-6  # for provisional groups; and the least that they take
_PAST_THE_LIMIT, _FOR_SAVING, _LEAST_SECONDS = 1.3, 0.8, 0.7  # seconds, of the three that a stop allows
_PROOF_PER_UPDATE = 10  # in time

_log = logging.getLogger("gthinker_py")


class Standby:
    """A full answer beside the proof. It is a `Pause` for the proof's searches, and makes none while they are easy."""

    def __init__(
        self, run: Run, model: Model, required: tuple[int, ...], packing: Packing, min_size: int, wanted: int
    ) -> None:
        self._run, self._model, self._required = run, model, required
        self._packing, self._min_size, self._wanted = packing, min_size, wanted
        self._stall, self._needed = Stall(run.clock, packing.__len__), _SECONDS_PER_EDGE * run.graph.num_edges
        limit = run.limits.seconds
        self._last_call = limit - min(limit / 3, max(0, self._needed - 1)) if limit < math.inf else limit
        self._answer, self._made_for, self._rests_until = Provisional([], False), -1, 0.0
        self._heeds_stalls = True
        self._announced: bool | None = None  # whether the answer that the user has heard of is full

    @contextlib.contextmanager
    def without_stalls(self) -> Iterator[None]:
        """For a search whose groups come in bulk, so that a long wait is no sign of a hard step."""
        self._heeds_stalls = False
        yield
        self._heeds_stalls = True

    def is_due(self) -> bool:
        now, stalled = self._run.clock.working_seconds(), self._stall.seconds()
        if now < self._rests_until or not self._is_stale():
            return False
        usual = STALL_SECONDS if 2 * now < self._run.limits.seconds else _LATE_STALL_SECONDS
        return now >= self._last_call or (self._heeds_stalls and stalled >= max(usual, self._needed / 4))

    def take(self) -> None:
        clock, packing = self._run.clock, self._packing
        started = clock.working_seconds()
        self._update(may_use_cluster=False)
        self._rests_until = (now := clock.working_seconds()) + _PROOF_PER_UPDATE * (now - started)
        if not (count := sum(map(len, self._answer.groups))) or self._run.interrupted:
            return
        packing.remark("a full answer is ready" if self._answer.leaves_none else "an answer is ready")
        if self._announced not in (True, self._answer.leaves_none):
            self._announced = self._answer.leaves_none
            proven = sum(map(len, packing.in_order()[0]))
            _log.info(
                f"{'A full' if self._answer.leaves_none else 'An'} answer is ready, with {proven:,} proven and "
                f"{len(packing) - proven + count:,} provisional groups. The search goes on to prove group "
                f"{proven + 1:,} and those after it. Ctrl-C stops it and keeps the answer."
            )

    def after_stop(self) -> Provisional:
        has_time = (
            self._run.clock.working_seconds() < self._run.limits.seconds + _PAST_THE_LIMIT - _LEAST_SECONDS
        )
        if self._is_stale() or (has_time and not self._answer.leaves_none):
            with self._run.clock.phase("search"):
                self._update(may_use_cluster=not self._run.interrupted)
        return self._answer

    def _is_stale(self) -> bool:
        return self._made_for != len(self._packing) or self._is_beaten()

    def _is_beaten(self) -> bool:
        """By the set that the proof has met."""
        best = self._packing.best
        return bool(best and best.size > max(map(size_of, self._answer.groups), default=0))

    def _update(self, may_use_cluster: bool) -> None:
        """The earlier groups stay if the proof has left them whole, so only the gaps are searched again."""
        packing, self._made_for = self._packing, len(self._packing)
        is_taken, kept = packing.is_taken.copy(), list[Block]()
        best, earlier = packing.best, self._answer.groups
        if earlier and self._is_beaten():
            best, earlier = None, [block_of(cast(Best, best)), *earlier]
        for block in earlier:
            if len(whole := block[~is_taken[members_of(block)].any(axis=1)]):
                is_taken[members_of(whole)] = True
                kept.append(whole)
        best = None if best and is_taken[list(best.vertices)].any() else best
        self._answer = Provisional(kept + ([block_of(best)] if best else []), False)
        if (wanted := self._wanted - len(packing) - sum(map(len, kept))) <= 0:
            return
        self._run.bar.show("Provisional groups")
        time, sizes = self._time(), range(self._min_size, packing.upper + 1)
        with self._place(is_taken, time, may_use_cluster) as (run, vertices):
            if run and np.isin(self._required, vertices).all():
                required = tuple(vertices.searchsorted(self._required).tolist())
                before = len(packing) + sum(len(block) for block in kept if size_of(block) >= packing.upper)
                is_hard = not kept and self._stall.seconds() >= _LATE_STALL_SECONDS
                if best and np.isin(best.vertices, vertices).all():
                    best = best._replace(vertices=tuple(vertices.searchsorted(best.vertices).tolist()))
                else:
                    best = None
                solvers = functools.partial(self._model.solver, run, required)
                groups, leaves_none = find_provisional(
                    solvers, is_taken[vertices], sizes, wanted, time, Start(before, is_hard, best)
                )
                self._answer = Provisional(
                    kept + [renumbered(block, vertices) for block in groups], leaves_none
                )

    @contextlib.contextmanager
    def _place(
        self, is_taken: NDArray[np.bool_], time: Time, may_use_cluster: bool
    ) -> Iterator[tuple[Run | None, NDArray[np.int32]]]:
        """A run of its own leaves the proof's reductions and record alone, and outlives a signal and a cluster."""
        run = self._run
        degree = self._model.solver(run, self._required).min_degree(self._min_size)
        if part := run.in_process(is_taken, degree):
            with run.beside(part[0], time.allowed()) as own:
                yield own, part[1]
        else:
            yield run if may_use_cluster else None, np.arange(len(is_taken), dtype=np.int32)

    def _time(self) -> Time:
        run, now = self._run, self._run.clock.working_seconds()
        seconds = max(_USUAL_SECONDS, 2 * self._needed)
        end = max(min(run.limits.seconds + _PAST_THE_LIMIT, now + 2 * seconds), now + _LEAST_SECONDS)
        plan = min(now + seconds, now + 0.75 * (end - now))

        def until(moment: float, margin: float) -> Callable[[], float]:
            def left() -> float:
                own = moment - run.clock.working_seconds()
                return min(own, run.grace_left() - margin) if run.interrupted else own

            return left

        return Time(until(plan, 2 * _FOR_SAVING), until(end, _FOR_SAVING))
