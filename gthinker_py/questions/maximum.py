"""One largest quasi-clique."""

from fractions import Fraction
from typing import Any, Unpack

from ..errors import InputError
from ..models.quasi_cliques.layers import degrees_of
from ..models.quasi_cliques.maximum import Largest
from ..models.quasi_cliques.model import Cores
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, one_of, settled
from ..thresholds import Threshold


def maximum(
    graph: Any,
    gamma: Threshold | None = None,
    *,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    containing: Any = None,
    algorithm: str = "auto",
    **options: Unpack[Options],
) -> Result:
    """One largest γ-quasi-clique, proven optimal. Which of several it is may differ from run to run.

    If `time_limit` ends the search, the result is the best set found, and `upper_bound` is proven.

    >>> maximum("example:karate", gamma=0.75).largest
    6
    """
    degrees = degrees_of(gamma, gamma_out, gamma_in, options.pop("directed", False))
    iterate = one_of(algorithm, "--algorithm", ("auto", "iterqc", "layers")) == "iterqc"
    if iterate and (degrees.directed or degrees.gammas[0] < Fraction(1, 2)):
        raise InputError(
            "--algorithm iterqc is for undirected graphs and γ from 0.5. Use --algorithm layers."
        )
    containing = settled(containing)
    call = Call("maximum", degrees.parameters | {"containing": containing, "algorithm": algorithm})
    with Mining(graph, options, call, degrees.directed) as run:
        required = run.vertices_of(containing)
        largest = Largest(Cores(run, degrees, required))
        largest.bound()
        if iterate:
            largest.prove_by_iteration()
        else:
            largest.prove_by_layers()
        if largest.best:
            run.keep(largest.best.vertices, largest.best.edges, largest.best.min_degree)
        run.complete = largest.lower == largest.upper
        notes = [] if run.complete else [f"No quasi-clique has more than {largest.upper} vertices."]
        parameters = degrees.parameters | run.named("containing", required)
        return run.result("maximum quasi-clique", parameters, notes, upper_bound=largest.upper)
