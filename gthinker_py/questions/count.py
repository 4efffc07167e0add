"""Counting maximal sets without keeping them."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from ..errors import InputError
from ..models.choice import Thresholds, model_of
from ..models.quasi_cliques.model import LISTING_ALGORITHMS
from ..results.result import RunFacts
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, documents_options, settled
from ..thresholds import Threshold, whole_number
from .listing import list_maximal


class Counts(dict[int, int], RunFacts):
    """How many maximal sets there are of each size, from the largest down. Unless `complete`, those found so far.

    Attributes
    ----------
    metadata, seconds, workers, notes
        As those of a `Result`.
    """

    def __init__(self, by_size: Mapping[int, int], metadata: dict[str, Any]) -> None:
        dict.__init__(self, sorted(by_size.items(), reverse=True))
        RunFacts.__init__(self, metadata)

    @property
    def total(self) -> int:
        """The number of sets of all sizes."""
        return sum(self.values())

    @property
    def largest(self) -> int:
        """The size of the largest set, or 0."""
        return max(self, default=0)


@documents_options
def count(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    density: Threshold | None = None,
    plex: int | None = None,
    defect: int | None = None,
    containing: object = None,
    algorithm: str = "auto",
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
    **options: Unpack[Options],
) -> Counts:
    """How many sets of each size `mine` would list.

    Only the sets of higher layers are held, as bitsets, since smaller sets must be tested against them.

    Parameters
    ----------
    graph, gamma, gamma_out, gamma_in, density, plex, defect, containing, algorithm, branching, without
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
    directed = options.pop("directed", False)
    model = model_of(
        Thresholds(gamma, gamma_out, gamma_in, density, plex, defect),
        directed,
        algorithm,
        LISTING_ALGORITHMS,
        branching,
        without,
    )
    if options.get("output") is not None:
        raise InputError("A count stores no set. Leave out -o.")
    min_size, containing = (
        whole_number(1 if min_size is None else min_size, "--min-size"),
        settled(containing),
    )
    parameters = model.parameters | {"min_size": min_size}
    how = {"containing": containing, "algorithm": algorithm, "branching": branching, "without": model.without}
    with Mining(graph, options, Call("count", parameters | how), model.directed) as run:
        required = run.vertices_of(containing)
        run.count_only()
        list_maximal(model.solver(run, required), min_size)
        metadata = run.metadata(model.plural, parameters | run.named("containing", required))
        return run.conclude(
            Counts(run.sets.counts, metadata), [], "These are the sets that were found so far."
        )
