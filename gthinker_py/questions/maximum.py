"""One largest set."""

from typing import Unpack

from ..models.choice import take_model
from ..models.quasi_cliques.model import MAXIMUM_ALGORITHMS
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.maximal_sets import MaximalSets
from ..runs.options import settled
from ..thresholds import Threshold
from .asking import ModelOptions, asking, documents_models
from .top import bounds_with_a_set, descend


@documents_models
def maximum(
    graph: object,
    gamma: Threshold | None = None,
    *,
    containing: object = None,
    algorithm: str = "auto",
    **options: Unpack[ModelOptions],
) -> Result:
    """One largest set of a model, proven optimal. Which of several it is may differ from run to run.

    Parameters
    ----------
    graph, gamma, containing
        As for `mine`.
    algorithm : {"auto", "layers", "iterqc"}
        How the bounds are closed.

    Returns
    -------
    Result
        With one set. If a limit ends the search, it is the best that was found, and `upper_bound` is proven.

    Examples
    --------
    >>> maximum("example:karate", gamma=0.75).largest
    6
    """
    model, containing = take_model(gamma, options, algorithm, MAXIMUM_ALGORITHMS), settled(containing)
    call = Call("maximum", model.parameters | {"containing": containing, "algorithm": algorithm})
    with asking(graph, options, call, model, containing) as (run, solver, _, named):
        sets, noun = MaximalSets(run, top=1), model.entry.noun
        solver.want_first(1)
        best, upper, stop = bounds_with_a_set(solver, 1)
        lower = best.size if best else 0
        if not stop and lower < upper:  # the model's bound need not be reached
            stop = descend(solver, sets, range(lower + 1, upper + 1), 1)
            lower = max(sets.sink.counts, default=lower)
            upper = upper if stop else lower
        sets.keep(best)
        stop = stop if lower < upper else None
        notes = [f"No {noun} has more than {upper} vertices."] if stop else []
        return sets.result(f"maximum {noun}", model.parameters | named, stop, notes, upper_bound=upper)
