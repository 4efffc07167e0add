"""Listing maximal quasi-cliques."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Unpack

from ..apps.kernel_app import KernelApp
from ..errors import InputError
from ..models.quasi_cliques.apps import BRANCHINGS, QUICK_RULES, FastQC, LayerSearch, QuickPlus
from ..models.quasi_cliques.layers import Degrees, degrees_of
from ..models.quasi_cliques.model import Cores
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, one_of, settled, several
from ..thresholds import Threshold
from .top import largest_quasi_cliques, size_and_top

ALGORITHMS = ("auto", "layers", "fastqc", "quickplus")
_RULE_NUMBERS = {f"p{number}": name for number, name in enumerate(list(QUICK_RULES)[:7], 1)}


def mine(
    graph: Any,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    containing: Any = None,
    algorithm: str = "auto",
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """All maximal γ-quasi-cliques of at least `min_size` vertices.

    A connected vertex set H is a γ-quasi-clique if each member has at least ⌈γ(|H|−1)⌉ neighbours in H.
    It is maximal if no larger one contains it. With `gamma_out` and `gamma_in` the graph is directed, and
    each member has that many out-neighbours and in-neighbours. `graph` is anything that `read_graph` takes.

    `top` keeps exactly the largest, with ties in the result's order. It is 100 if `min_size` is not given.
    `containing` is a label, or a list of labels, that every set must hold. `algorithm` picks the kernel;
    `branching` is FastQC's, and `without` names rules of Quick+ to turn off. None of the three changes the sets.

    >>> list(mine("example:karate", gamma=0.75, min_size=6))
    [[0, 1, 2, 3, 7, 13]]
    """
    degrees = degrees_of(gamma, gamma_out, gamma_in, options.pop("directed", False))
    min_size, top, limits = size_and_top(min_size, top)
    rules_off = {_rule_name(name) for name in several(without)}
    make_app = _kernel(degrees, algorithm, branching, rules_off)
    if top and algorithm not in ("auto", "layers"):
        raise InputError(f"--algorithm {algorithm} needs --min-size and no --top. Or use --algorithm layers.")
    containing = settled(containing)
    how = {
        "containing": containing,
        "algorithm": algorithm,
        "branching": branching,
        "without": sorted(rules_off),
    }
    call = Call("mine", degrees.parameters | {"min_size": limits.get("min_size"), "top": top} | how)
    with Mining(graph, options, call, degrees.directed) as run:
        cores = Cores(run, degrees, run.vertices_of(containing))
        if top:
            largest_quasi_cliques(cores, min_size, top)
        else:
            cores.reduce(min_size, by_degree="size" not in rules_off)
            if sizes := range(min_size, cores.largest_size() + 1):
                cores.search(make_app(sizes))
        notes = (
            [_why_none(run, degrees)] if run.complete and not run.candidates and not cores.required else []
        )
        parameters = degrees.parameters | limits | run.named("containing", cores.required)
        return run.result("quasi-cliques", parameters, notes)


def _why_none(run: Mining, degrees: Degrees) -> str:
    degeneracy = run.degeneracy()
    bound = degrees.largest_size(degeneracy)
    return (
        f"The degeneracy is {degeneracy}, so no set at this γ has more than {bound} vertices. "
        "Leave out --min-size to see the largest."
    )


def _rule_name(name: Any) -> str:
    name = str(name).lower().replace("_", "-").replace("look-ahead", "lookahead")
    name = _RULE_NUMBERS.get(name, f"{name}-vertex" if name in ("critical", "cover") else name)
    return one_of(name, "--without", tuple(QUICK_RULES))


def _kernel(
    degrees: Degrees, algorithm: str, branching: str | None, without: set[str]
) -> Callable[[range], KernelApp]:
    one_of(algorithm, "--algorithm", ALGORITHMS)
    if branching and algorithm != "fastqc":
        raise InputError("--branching is FastQC's. Add --algorithm fastqc.")
    if without and algorithm != "quickplus":
        raise InputError("--without turns off rules of Quick+. Add --algorithm quickplus.")
    if algorithm in ("auto", "layers"):  # the layer search applies everywhere, and measures fastest
        return lambda sizes: LayerSearch(degrees.layers(sizes))
    if min(degrees.gammas) < Fraction(1, 2):
        raise InputError(f"--algorithm {algorithm} needs every γ at 0.5 or more. Use --algorithm layers.")
    if algorithm == "quickplus":
        return lambda sizes: QuickPlus(degrees, sizes, without)
    if degrees.directed:
        raise InputError("--algorithm fastqc is for undirected graphs. Use --algorithm layers or quickplus.")
    chosen = one_of(branching or "hybrid-se", "--branching", tuple(BRANCHINGS))
    return lambda sizes: FastQC(degrees, sizes, chosen)
