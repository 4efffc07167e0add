"""All maximal sets from some size on.

With the layers taken from the top, a set is final when it is found. But a high layer can take hours to prove empty,
and a job for each layer costs a small problem more than its search. So all layers are first searched together. If
that piles up candidates, they are held as provisional, and the layers are searched in turn.
"""

import contextlib

from ..apps.kernel_app import KernelApp
from ..cluster.driver.coordinator import Outcome
from ..models.model import Solver, Stage
from ..results.merge.store import SetStore

_EARLY_SECONDS = 2  # later than this, starting over wastes more than merging afterwards costs
_EARLY_SHARE, _LATE_SHARE = 1 / 32, 1 / 4  # of the memory, in candidates
_EARLY_SHARE_ON_RAY = 1 / 1024  # there the driver would do the work that all workers can share


def list_maximal(solver: Solver, min_size: int) -> None:
    if not (sizes := solver.sizes(min_size)):
        return
    run = solver.run
    for stage in solver.stages(sizes):
        run.expect(stage.app, stage.layers[0].stop)
        _search(solver, stage, stage.title or "Searching", min_size)
        if not run.complete:
            break
    run.expect(None)


def _search(solver: Solver, stage: Stage, title: str, min_size: int) -> None:
    run, is_last = solver.run, stage.layers[-1].start == min_size
    if run.has_partial_exclusion:
        run.search(stage.app, title)
        run.merge([range(size, size + 1) for layer in stage.layers for size in reversed(layer)], is_last)
        return
    if len(stage.layers) == 1 and stage.is_distinct and isinstance(stage.app, KernelApp):
        run.search_final(stage.app, title, is_last)
        return
    started = run.clock.working_seconds()

    def piles_up(outcome: Outcome) -> bool:
        share = run.candidates.nbytes / run.memory
        if run.limits.caps_results or run.clock.working_seconds() - started > _EARLY_SECONDS:
            return share > _LATE_SHARE and not isinstance(run.sets, SetStore)
        return share > min(_EARLY_SHARE, _EARLY_SHARE_ON_RAY if run.bypasses_driver else 1)

    outcome = run.search(stage.app, title, piles_up if stage.is_divisible else None)
    if outcome.complete or not run.complete:
        run.merge(stage.layers, is_last)
    else:
        _search_in_turn(solver, stage.layers, min_size)


def _search_in_turn(solver: Solver, layers: list[range], min_size: int) -> None:
    """The layers above those that have shown a set are likely to have few, and stay together."""
    run = solver.run
    provisional = run.enter_context(contextlib.closing(run.take_candidates()))
    shown = [layer for layer in layers if layer.start <= provisional.store.sizes[0]]
    for sizes in filter(None, [range(shown[0].stop, layers[0].stop), *shown]):
        before = run.found
        run.expect_sizes_below(sizes.stop)
        for stage in solver.stages(sizes):
            _search(solver, stage, f"Sizes {sizes.start} to {sizes[-1]}", min_size)
        if not run.complete:
            below = sizes.start if run.found > before else sizes.stop
            run.merge([layer for layer in shown if layer.stop <= below], sizes.start == min_size, provisional)
            break
    provisional.close()
