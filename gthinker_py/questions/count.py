"""Counting maximal sets without keeping them."""

from collections.abc import Iterable
from typing import Unpack

from ..errors import InputError
from ..models.choice import take_model
from ..models.quasi_cliques.model import LISTING_ALGORITHMS
from ..results.counts import Counts
from ..runs.checkpoints.manifest import Call
from ..runs.maximal_sets import MaximalSets
from ..runs.options import settled
from ..runs.sinks import Sink
from ..thresholds import Threshold, whole_number
from .asking import ModelOptions, asking, documents_models
from .listing import list_maximal


@documents_models
def count(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    containing: object = None,
    algorithm: str = "auto",
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
    **options: Unpack[ModelOptions],
) -> Counts:
    """How many sets of each size `mine` would list.

    Only the sets of higher layers are held, as bitsets, since smaller sets must be tested against them.

    Parameters
    ----------
    graph, gamma, containing, algorithm, branching, without
        As for `mine`.
    min_size : int, optional
        The fewest vertices in a set. By default all are counted.

    Returns
    -------
    Counts
        A dict from size to count, with `total`, `largest` and `complete`.

    Examples
    --------
    >>> count("example:karate", gamma=1, min_size=3)
    {5: 2, 4: 2, 3: 21}
    """
    model = take_model(gamma, options, algorithm, LISTING_ALGORITHMS, branching, without)
    if options.get("output") is not None:
        raise InputError("A count stores no set. Leave out -o.")
    min_size, containing = (
        whole_number(1 if min_size is None else min_size, "--min-size"),
        settled(containing),
    )
    parameters = model.parameters | {"min_size": min_size}
    how = {"containing": containing, "algorithm": algorithm, "branching": branching, "without": model.without}
    call = Call("count", parameters | how)
    with asking(graph, options, call, model, containing) as (run, solver, _, named):
        sets = MaximalSets(run, Sink(run))
        stop = list_maximal(solver, sets, min_size)
        counts = Counts(sets.sink.counts, run.metadata(model.entry.plural, parameters | named, stop))
        return run.conclude(counts, stop, [], "These are the sets that were found so far.", sets.estimate)
