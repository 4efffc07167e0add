"""The first sets in label order, at a size that no set exceeds, where listing them takes too long.

A listing must keep every tie alive. Starting from one set, the *witness*, each label is instead a question to which any
set is an answer, so the local search and dominance apply. `kernels/search/ties.py` asks those questions.
"""

import math

import numpy as np

from ..apps.best import Best
from ..apps.outputs import EarlierSet, Survey
from ..runs.limits import Budget, Stop
from ..runs.receivers import Gatherer, Progress, Receiver, Surveyor
from ..runs.run import Run
from ..runs.search import Search

_SECONDS, _SECONDS_PER_VERTEX = 0.02, 3e-6
_LONGER_WITHOUT_TIES = 2


class TieGatherer(Gatherer):
    """Its listing gives way after some seconds if it has all the sets that it asked for, and else much later."""

    def __init__(self, run: Run, seconds: float) -> None:
        super().__init__(run.graph.num_vertices, run.memory, run.threads, seconds)

    def has_enough(self, progress: Progress) -> bool:
        return self.has_taken(1 if progress.aggregate else _LONGER_WITHOUT_TIES)


def patience_for(search: Search, proof_seconds: float) -> float:
    """The seconds after which a listing counts as slow: more than opening its roots and proving its size."""
    return (
        _SECONDS + _SECONDS_PER_VERTEX * len(search.graph) + proof_seconds
        if search.heeds_output
        else math.inf
    )


def surveyed(run: Run, search: Search, budget: Budget) -> tuple[Search, Stop | None]:
    """The same search, without the vertices that a short look from each root rules out."""
    surveyor = Surveyor(len(search.graph))
    if stop := run.execute(search.replace(output=Survey()), surveyor, budget).stop:
        return search, stop
    return search.replace(graph=search.graph.among(surveyor.in_play)), None


def can_start_from(search: Search, witness: Best) -> bool:
    """A search that may emit a set twice starts from seeds and not from roots, and so cannot be narrowed."""
    return (
        search.heeds_output
        and search.is_distinct
        and bool(np.isin(witness.vertices, search.graph.order.vertices).all())
    )


def first_set(run: Run, search: Search, witness: Best, budget: Budget) -> tuple[Best, Stop | None]:
    """After a stop, the set is only the earliest that is known."""
    witness, settled = witness._replace(vertices=tuple(sorted(witness.vertices))), 0
    while True:
        narrowed = agreeing(search, witness, settled).replace(output=EarlierSet(witness.vertices))
        found, stop, _ = run.execute(narrowed, Receiver(), budget)
        settled, witness = found or (EarlierSet.NO_HORIZON, witness)
        if stop or settled == EarlierSet.NO_HORIZON:
            return witness, stop


def agreeing(search: Search, witness: Best, settled: int) -> Search:
    """The search for the sets that have the witness's labels below `settled`, and no others there."""
    graph, labels = search.graph, search.graph.order.vertices
    is_required = np.isin(labels, witness.vertices) & (labels < settled)
    is_required[len(graph) - graph.required :] = True
    free, required = np.flatnonzero((labels >= settled) & ~is_required), np.flatnonzero(is_required)
    return search.replace(graph=graph.arranged(np.concatenate([free, required]), len(required)))
