"""Kernel expansion (Sanei-Mehri, Das and Tirthapura), as the G-thinker paper runs it in parallel."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from ..errors import InputError
from ..models.quasi_cliques.expansion import Expansion, LargestExpansion
from ..models.quasi_cliques.layers import Degrees, degrees_of
from ..models.quasi_cliques.maximum import Largest
from ..models.quasi_cliques.model import Cores
from ..results.result import Result
from ..results.set_files import read_groups
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options
from ..thresholds import Threshold, exact_threshold, show_threshold, whole_number
from .top import DEFAULT_TOP, descend, largest_quasi_cliques

_KERNELS_PER_RESULT = 3  # as in the papers


def expand(
    graph: Any,
    gamma: Threshold | None = None,
    kernel_gamma: Threshold | None = None,
    min_size: int | None = None,
    top: int | None = None,
    *,
    kernels: int | None = None,
    seeds: str | os.PathLike[str] | Iterable[Iterable[Any]] | None = None,
    **options: Unpack[Options],
) -> Result:
    """A heuristic: the `top` largest maximal γ-quasi-cliques that hold a whole kernel. Larger ones may exist.

    The kernels are the `kernels` largest maximal quasi-cliques at `kernel_gamma`, or else `seeds`: vertex sets,
    or a file with one set per line. `min_size` holds for mined kernels and for the results.

    >>> expand("example:karate", gamma=0.75, kernel_gamma=1, top=1).largest
    6
    """
    degrees = degrees_of(gamma, None, None, options.pop("directed", False))
    min_size = whole_number(1 if min_size is None else min_size, "--min-size")
    top = whole_number(DEFAULT_TOP if top is None else top, "--top")
    parameters: dict[str, Any] = degrees.parameters | {"min_size": min_size, "top": top}
    if (kernel_gamma is None) == (seeds is None):
        raise InputError("Give either --kernel-gamma, to mine the kernels, or --seeds FILE.")
    if kernel_gamma is not None:
        denser = Degrees((exact_threshold(kernel_gamma, "--kernel-gamma"),) * len(degrees.gammas))
        if denser < degrees:
            raise InputError("--kernel-gamma must be at least --gamma.")
        kernels = whole_number(_KERNELS_PER_RESULT * top if kernels is None else kernels, "--kernels")
        parameters |= {"kernel_gamma": show_threshold(denser.gammas[0]), "kernels": kernels}
    groups = read_groups(seeds) if isinstance(seeds, str | os.PathLike) else seeds
    groups = None if groups is None else list(map(list, groups))
    arguments = {name: value for name, value in parameters.items() if name not in degrees.parameters}
    arguments |= {"gamma": show_threshold(degrees.gammas[0]), "directed": degrees.directed, "seeds": groups}
    with Mining(graph, options, Call("expand", arguments), degrees.directed) as run:
        if groups is None:
            assert kernels
            largest_quasi_cliques(Cores(run, denser), min_size, kernels)
            sets = run.take_sets(kernels)
        else:
            sets = [np.array(vertices) for vertices in map(run.vertices_of, groups) if vertices]
            parameters["seeds"] = len(sets)
        if sets:
            _grow(Cores(run, degrees), sets, max(min_size, min(map(len, sets))), top)
        note = "This is a heuristic. Each set is maximal, but larger ones that hold no kernel may exist."
        return run.result("quasi-cliques", parameters, [note], heuristic=True)


def _grow(cores: Cores, sets: list[np.ndarray], min_size: int, top: int) -> None:
    run, order = cores.run, cores.reduce(min_size)
    numbers = np.full(run.graph.num_vertices, -1, np.int32)
    numbers[order.vertices] = np.arange(len(order.vertices))
    seeds = [numbers[members] for members in sets if numbers[members].min() >= 0]
    largest = Largest(cores, min_size)
    largest.upper = cores.largest_size()
    largest.prove_by_layers(lambda layers: LargestExpansion(layers, seeds))
    if largest.best:
        run.keep(largest.best.vertices, largest.best.edges, largest.best.min_degree)

    def search(size: int) -> None:
        cores.search(Expansion(cores.degrees.layers(range(size, size + 1)), seeds), f"Size {size}")

    descend(run, range(min_size, largest.lower + 1), top, search)
