"""Listing maximal sets: all of them, or the largest few."""

from collections.abc import Iterable
from typing import Unpack

from ..errors import InputError
from ..models.choice import take_model
from ..models.quasi_cliques.model import LISTING_ALGORITHMS
from ..notices import inform
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.maximal_sets import MaximalSets
from ..runs.options import Options, documents_options, settled
from ..runs.sinks import FolderSink
from ..thresholds import Threshold, exact_threshold, whole_number
from .asking import ModelOptions, asking, documents_models
from .listing import list_maximal
from .top import find_top

DEFAULT_TOP = 100


@documents_models
def mine(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    containing: object = None,
    algorithm: str = "auto",
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """All maximal γ-quasi-cliques of at least `min_size` vertices, or the `top` largest.

    A connected set of s vertices is a γ-quasi-clique if each member has at least ⌈γ(s−1)⌉ neighbours in it.
    It is maximal if no larger one contains it. Maximal sets overlap heavily; `groups` gives distinct ones.

    Parameters
    ----------
    graph
        Anything that `read_graph` takes.
    gamma : float, str or Fraction
        The share of the other members that each member is linked to, as in 0.9 or "2/3".
    min_size : int, optional
        The fewest vertices in a set.
    top : int, optional
        Keep exactly the largest, with ties in label order. It is 100 if `min_size` is not given.
    containing : optional
        A node, or a list of nodes, that every set must hold.
    algorithm : {"auto", "layers", "fastqc", "quickplus"}
        The kernel. Like the next two, it does not change the sets.
    branching : {"hybrid-se", "sym-se", "se"}, optional
        FastQC's branching.
    without : str or list of str, optional
        Rules of Quick+ to turn off.

    Returns
    -------
    Result
        The sets, by falling size and then by labels. In a folder they are by falling size alone.

    Raises
    ------
    InputError
        For a bad argument or graph.
    Interrupted
        On Ctrl-C. Its `result` holds what was found.

    Examples
    --------
    >>> list(mine("example:karate", gamma=0.75, min_size=6))
    [[0, 1, 2, 3, 7, 13]]
    """
    model = take_model(gamma, options, algorithm, LISTING_ALGORITHMS, branching, without)
    if min_size is None and top is None:
        inform(f"With neither --min-size nor --top, these are the top {DEFAULT_TOP}.")
        top = DEFAULT_TOP
    given = {"min_size": min_size, "top": top}
    limits = {
        name: whole_number(value, f"--{name.replace('_', '-')}")
        for name, value in given.items()
        if value is not None
    }
    if top and algorithm in ("fastqc", "quickplus"):
        raise InputError(f"--algorithm {algorithm} needs --min-size and no --top. Or use --algorithm layers.")
    containing, smallest = settled(containing), limits.get("min_size", 1)
    how = {"containing": containing, "algorithm": algorithm, "branching": branching, "without": model.without}
    call = Call("mine", model.parameters | limits | how)
    with asking(graph, options, call, model, containing) as (run, solver, required, named):
        problem, parameters = model.entry.plural, model.parameters | limits | named
        if top:
            sets = MaximalSets(run, top=limits["top"])
            _, upper, stop = find_top(solver, sets, smallest, limits["top"])
            if stop:
                note = f"No {model.entry.noun} has more than {upper} vertices."
                return sets.result(problem, parameters, stop, [note], upper_bound=upper)
        else:
            sink = None
            if run.part_folder and not run.limits.caps_results:  # the largest are known only at the end
                sink = FolderSink(run, run.part_folder, run.metadata(problem, parameters, None))
            sets = MaximalSets(run, sink)
            stop = list_maximal(solver, sets, smallest)
        is_empty = not (stop or sets.found or required)
        return sets.result(problem, parameters, stop, [solver.why_none(smallest)] if is_empty else [])


@documents_options
def pseudo_cliques(
    graph: object,
    density: Threshold,
    min_size: int | None = None,
    *,
    top: int | None = None,
    algorithm: str = "auto",
    **options: Unpack[Options],
) -> Result:
    """All maximal connected sets with at least the share `density` of all possible edges.

    It is `mine` with `density` in place of `gamma`.

    Parameters
    ----------
    graph
        Anything that `read_graph` takes.
    density : float, str or Fraction
        As in 0.9 or "2/3".
    min_size, top : int, optional
        The fewest vertices in a set, and how many of the largest to keep. With neither, `top` is 100.
    algorithm : {"auto", "layers", "fpce"}
        The kernel. It does not change the sets.

    Returns
    -------
    Result

    Examples
    --------
    >>> pseudo_cliques("example:karate", density=0.9, min_size=6).largest
    6
    """
    threshold = exact_threshold(density, "--density")
    return mine(graph, min_size=min_size, top=top, density=threshold, algorithm=algorithm, **options)
