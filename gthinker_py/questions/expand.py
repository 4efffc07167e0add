"""Kernel expansion (Sanei-Mehri, Das and Tirthapura), as the G-thinker paper runs it in parallel."""

import contextlib
import os
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from ..errors import InputError
from ..graph.lookup import vertices_of
from ..kernels.sets.family import members_of
from ..models.model import Bounds
from ..models.quasi_cliques.expansion import ExpansionSolver
from ..models.quasi_cliques.layers import Degrees, degrees_of
from ..models.quasi_cliques.model import QuasiCliques
from ..results.result import Result
from ..results.set_files import read_groups
from ..runs.checkpoints.manifest import Call
from ..runs.maximal_sets import MaximalSets
from ..runs.options import Options, documents_options
from ..thresholds import Threshold, exact_threshold, show_threshold, whole_number
from .asking import asking
from .mine import DEFAULT_TOP
from .top import LAST_SECONDS, find_top

_KERNELS_PER_RESULT = 3  # as in the papers


@documents_options
def expand(
    graph: object,
    gamma: Threshold | None = None,
    kernel_gamma: Threshold | None = None,
    min_size: int | None = None,
    top: int | None = None,
    *,
    kernels: int | None = None,
    seeds: str | os.PathLike[str] | Iterable[Iterable[Any]] | None = None,
    **options: Unpack[Options],
) -> Result:
    """A heuristic: the `top` largest maximal γ-quasi-cliques that hold a whole seed. Larger ones may exist.

    Parameters
    ----------
    graph, gamma
        As for `mine`.
    kernel_gamma : optional
        The higher γ at which the seeds are mined. The papers call them kernels.
    min_size : int, optional
        The fewest vertices in a mined seed, and in a result.
    top : int, default 100
        How many of the largest sets to keep.
    kernels : int, optional
        How many of the largest seeds to grow. By default three times `top`.
    seeds : optional
        In place of `kernel_gamma`: the sets to grow, or a file or folder with one per line.

    Returns
    -------
    Result
        Marked `heuristic`.

    Examples
    --------
    >>> expand("example:karate", gamma=0.75, kernel_gamma=1, top=1).largest
    6
    """
    degrees = degrees_of(gamma, None, None, options.pop("directed", False))
    min_size = whole_number(1 if min_size is None else min_size, "--min-size")
    top = whole_number(DEFAULT_TOP if top is None else top, "--top")
    parameters: dict[str, Any] = degrees.parameters | {"min_size": min_size, "top": top}
    if (kernel_gamma is None) == (seeds is None):
        raise InputError("Give either --kernel-gamma, to mine the seeds, or --seeds FILE.")
    if kernel_gamma is not None:
        denser = Degrees((exact_threshold(kernel_gamma, "--kernel-gamma"),) * len(degrees.gammas))
        if denser.gammas < degrees.gammas:
            raise InputError("--kernel-gamma must be at least --gamma.")
        kernels = whole_number(_KERNELS_PER_RESULT * top if kernels is None else kernels, "--kernels")
        parameters |= {"kernel_gamma": show_threshold(denser.gammas[0]), "kernels": kernels}
    given = read_groups(seeds) if isinstance(seeds, str | os.PathLike) else seeds
    given = None if given is None else list(map(list, given))
    arguments = {name: value for name, value in parameters.items() if name not in degrees.parameters}
    arguments |= {"gamma": show_threshold(degrees.gammas[0]), "directed": degrees.directed, "seeds": given}
    model, stop = QuasiCliques(degrees), None
    with asking(graph, options, Call("expand", arguments), model) as (run, *_):
        if given is None:
            assert kernels
            with contextlib.closing(MaximalSets(run, top=min(kernels, run.limits.results))) as mined:
                stop = find_top(QuasiCliques(denser).solver(run), mined, min_size, kernels).stop
                late = mined.merge()
                starts = [members for block in mined.first_sets(kernels) for members in members_of(block)]
            stop = stop or late
        else:
            found = (vertices_of(run.graph, nodes) for nodes in given)
            starts = [np.array(vertices, np.int32) for vertices in found if vertices]
            parameters["seeds"] = len(starts)
        sets = MaximalSets(run, top=top)
        if starts:
            solver, smallest = ExpansionSolver(model, run, starts), max(min_size, min(map(len, starts)))
            if stop:  # other seeds may come first, so this is not worth a record
                sets.keep(solver.bounds(smallest, run.overtime(LAST_SECONDS), Bounds()).best)
            else:
                stop = find_top(solver, sets, smallest, top, phase=1).stop
        note = "This is a heuristic. Each set is maximal, but larger ones that hold no seed may exist."
        return sets.result("quasi-cliques", parameters, stop, [note], heuristic=True)
