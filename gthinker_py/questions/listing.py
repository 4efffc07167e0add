"""All maximal sets from some size on.

With the layers taken from the top, a set is final when it is found. But a high layer can take hours to prove empty,
and a search for each layer costs a small problem more than its work. So all layers are first searched together. If
that piles up candidates, they are held as provisional, and the layers are searched in turn.
"""

import contextlib
from typing import NamedTuple

from ..models.model import Solver
from ..runs.limits import Stop
from ..runs.maximal_sets import MaximalSets
from ..runs.search import Search

_EARLY_SECONDS = 2  # later than this, starting over wastes more than merging afterwards costs
_EARLY_SHARE, _LATE_SHARE = 1 / 32, 1 / 4  # of the memory, in candidates
_EARLY_SHARE_ON_RAY = 1 / 1024  # there the driver would do the work that all workers can share


def list_maximal(solver: Solver, sets: MaximalSets, min_size: int) -> Stop | None:
    if isinstance(sizes := solver.sizes(min_size, solver.run.budget), Stop):
        return sizes
    for search in solver.searches(sizes) if sizes else ():
        sets.expect(search := solver.run.resumed(search))
        if stop := _Listing(solver, sets, min_size).search(search):
            return stop
    return None


class _Listing(NamedTuple):
    solver: Solver
    sets: MaximalSets
    min_size: int

    def search(self, search: Search) -> Stop | None:
        run, sets, is_last = self.solver.run, self.sets, search.sizes.start == self.min_size
        if len(search.layers) == 1 and search.is_distinct and search.heeds_output:
            return sets.finalize(search, is_last, run.budget).stop
        started = run.clock.working_seconds()

        def piles_up() -> bool:
            share = sets.candidates.nbytes / run.memory
            if run.limits.caps_results or run.clock.working_seconds() - started > _EARLY_SECONDS:
                return share > _LATE_SHARE and not sets.sink.is_ordered
            return share > min(_EARLY_SHARE, _EARLY_SHARE_ON_RAY if sets.sink.bypasses_driver else 1)

        outcome = sets.gather(search, run.budget, piles_up if search.is_divisible else None)
        if outcome.gave_way:
            return self.search_in_turn(search.layers)
        late = sets.merge(search.layers, is_last)
        return outcome.stop or late

    def search_in_turn(self, layers: tuple[range, ...]) -> Stop | None:
        """The layers above those that have shown a set are likely to have few, and stay together."""
        sets = self.sets
        with contextlib.closing(sets.take_candidates()) as provisional:
            shown = [layer for layer in layers if layer.start <= provisional.store.sizes[0]]
            for sizes in filter(None, [range(shown[0].stop, layers[0].stop), *shown]):
                before, title = sets.found, f"Sizes {sizes.start} to {sizes[-1]}"
                sets.expect_sizes_below(sizes.stop)
                for search in self.solver.searches(sizes):
                    if stop := self.search(self.solver.run.resumed(search.replace(title=title))):
                        below = sizes.start if sets.found > before else sizes.stop
                        lower = [layer for layer in shown if layer.stop <= below]
                        sets.merge(lower, sizes.start == self.min_size, provisional)
                        return stop
        return None
