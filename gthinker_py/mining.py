"""Listing maximal quasi-cliques."""

from fractions import Fraction
from typing import Any, Unpack

from .apps.degrees import Degrees
from .apps.quasi_cliques import LayerSearch
from .errors import InputError
from .results.result import Result
from .runs.options import Options, one_of
from .runs.run import Run
from .thresholds import Threshold, exact_threshold, whole_number


def mine(
    graph: Any, gamma: Threshold, min_size: int, *, algorithm: str = "auto", **options: Unpack[Options]
) -> Result:
    """All maximal γ-quasi-cliques of at least `min_size` vertices.

    A connected vertex set H is a γ-quasi-clique if each member has at least ⌈γ(|H|−1)⌉ neighbours in H.
    It is maximal if no larger one contains it. `graph` is anything that `read_graph` takes.

    >>> list(mine("example:karate", gamma=0.75, min_size=6))
    [[0, 1, 2, 3, 7, 13]]
    """
    degrees = Degrees((exact_threshold(gamma, "--gamma"),))
    if degrees.gammas[0] < Fraction(1, 2):
        raise InputError("--gamma must be from 0.5 to 1.")
    min_size = whole_number(min_size, "--min-size")
    one_of(algorithm, "--algorithm", ("auto", "layers"))
    with Run(graph, options) as run:
        core = run.reduce(degrees.min_degree(min_size))
        sizes = range(min_size, min(degrees.largest_size(core.degeneracy), len(core.vertices)) + 1)
        if sizes:
            run.search(LayerSearch(degrees, sizes))
        notes = []
        if run.complete and not run.candidates:
            degeneracy = core.degeneracy or run.reduce(0).degeneracy
            bound = degrees.largest_size(degeneracy)
            notes.append(
                f"The degeneracy is {degeneracy}, so no set at this γ has more than {bound} vertices."
            )
        return run.result("quasi-cliques", degrees.parameters | {"min_size": min_size}, notes)
