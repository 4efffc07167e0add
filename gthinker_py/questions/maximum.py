"""One largest set."""

from typing import Unpack

from ..models.choice import Thresholds, model_of
from ..models.quasi_cliques.model import MAXIMUM_ALGORITHMS
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, documents_options, settled
from ..thresholds import Threshold
from .top import bounds_with_a_set, descend


@documents_options
def maximum(
    graph: object,
    gamma: Threshold | None = None,
    *,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    density: Threshold | None = None,
    plex: int | None = None,
    defect: int | None = None,
    containing: object = None,
    algorithm: str = "auto",
    **options: Unpack[Options],
) -> Result:
    """One largest set of a model, proven optimal. Which of several it is may differ from run to run.

    Parameters
    ----------
    graph, gamma, gamma_out, gamma_in, density, plex, defect, containing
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
    directed, containing = options.pop("directed", False), settled(containing)
    model = model_of(
        Thresholds(gamma, gamma_out, gamma_in, density, plex, defect), directed, algorithm, MAXIMUM_ALGORITHMS
    )
    call = Call("maximum", model.parameters | {"containing": containing, "algorithm": algorithm})
    with Mining(graph, options, call, model.directed) as run:
        required, run.top = run.vertices_of(containing), 1
        solver = model.solver(run, required)
        best, upper = bounds_with_a_set(solver, 1)
        lower = best.size if best else 0
        if run.complete and lower < upper:  # the model's bound need not be reached
            descend(solver, range(lower + 1, upper + 1), 1)
            lower = max(run.sets.counts, default=lower)
            upper = lower if run.complete else upper
        run.keep(best)
        run.complete = lower == upper
        notes = [] if run.complete else [f"No {model.noun} has more than {upper} vertices."]
        parameters = model.parameters | run.named("containing", required)
        return run.result(f"maximum {model.noun}", parameters, notes, upper_bound=upper)
