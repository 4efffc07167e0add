"""The quasi-clique model: its options and its choice of kernel."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from ...errors import InputError
from ...runs.limits import Budget
from ...runs.options import one_of, several
from ...runs.run import Run
from ...runs.search import Search, each_size
from ..model import Model, Request
from .apps import BRANCHINGS, QUICK_RULES, FastQC, QuickPlus
from .layers import Degrees, degrees_of
from .maximum import Largest
from .solver import LayerSolver

LISTING_ALGORITHMS = ("auto", "layers", "fastqc", "quickplus")
MAXIMUM_ALGORITHMS = ("auto", "iterqc", "layers")
_RULE_NUMBERS = {f"p{number}": name for number, name in enumerate(list(QUICK_RULES)[:7], 1)}


def _rule_name(name: object) -> str:
    text = str(name).lower().replace("_", "-").replace("look-ahead", "lookahead")
    text = _RULE_NUMBERS.get(text, f"{text}-vertex" if text in ("critical", "cover") else text)
    return one_of(text, "--without", tuple(QUICK_RULES))


class QuasiCliques(Model):
    """`auto` is the layer search, which applies everywhere and measures fastest."""

    def __init__(
        self,
        degrees: Degrees,
        algorithm: str = "auto",
        branching: str | None = None,
        without: str | Iterable[str] | None = None,
    ) -> None:
        self.degrees, self.directed, self.algorithm = degrees, degrees.directed, algorithm
        self.without = sorted({_rule_name(name) for name in several(without)})
        if branching and algorithm != "fastqc":
            raise InputError("--branching is FastQC's. Add --algorithm fastqc.")
        if self.without and algorithm != "quickplus":
            raise InputError("--without turns off rules of Quick+. Add --algorithm quickplus.")
        is_low = min(degrees.gammas) < Fraction(1, 2)
        self.needs_triangles = min(degrees.gammas) > Fraction(1, 2)
        if algorithm == "iterqc" and (self.directed or is_low):
            raise InputError(
                "--algorithm iterqc is for undirected graphs and γ from 0.5. Use --algorithm layers."
            )
        if algorithm in ("fastqc", "quickplus") and is_low:
            raise InputError(f"--algorithm {algorithm} needs every γ at 0.5 or more. Use --algorithm layers.")
        if algorithm == "fastqc" and self.directed:
            raise InputError(
                "--algorithm fastqc is for undirected graphs. Use --algorithm layers or quickplus."
            )
        self.branching = one_of(branching or "hybrid-se", "--branching", tuple(BRANCHINGS))

    @property
    def parameters(self) -> dict[str, str]:
        return self.degrees.parameters

    def solver(self, run: Run, required: tuple[int, ...] = ()) -> "QuasiCliqueSolver":
        return QuasiCliqueSolver(self, run, required)


class QuasiCliqueSolver(LayerSolver):
    """It adds the papers' own algorithms to the layer search."""

    def __init__(self, model: QuasiCliques, run: Run, required: tuple[int, ...] = ()) -> None:
        super().__init__(run, model.degrees, required)
        self.model = model

    def sizes(self, min_size: int, budget: Budget) -> range:
        return self._open_sizes(min_size, "size" not in self.model.without)

    def prove(self, largest: Largest) -> None:
        if self.model.algorithm == "iterqc":
            largest.prove_by_iteration()
        else:
            super().prove(largest)

    def searches(self, sizes: range) -> Iterator[Search]:
        model = self.model
        if model.algorithm not in ("fastqc", "quickplus"):
            yield from super().searches(sizes)
            return
        self.cores.cover(sizes.start)
        app = (
            FastQC(model.degrees, sizes, model.branching)
            if model.algorithm == "fastqc"
            else QuickPlus(model.degrees, sizes, model.without)
        )
        yield Search(self.cores.graph, app, each_size(sizes), is_distinct=False)


def quasi_cliques(request: Request) -> QuasiCliques:
    values = request.values
    degrees = degrees_of(values["gamma"], values["gamma_out"], values["gamma_in"], request.directed)
    algorithm = one_of(request.algorithm, "--algorithm", request.algorithms)
    return QuasiCliques(degrees, algorithm, request.branching, request.without)
