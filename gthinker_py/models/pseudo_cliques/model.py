"""The two models that count missing edges: pseudo-cliques and defective cliques."""

from fractions import Fraction

from ...runs.mining import Mining
from ...runs.options import one_of
from ...thresholds import show_threshold
from ..model import Model, Solver
from .budgets import Defect
from .solver import BudgetSolver


class PseudoCliques(Model):
    noun = "pseudo-clique"

    def __init__(self, density: Fraction, algorithm: str = "auto") -> None:
        self.density, self.algorithm = density, one_of(algorithm, "--algorithm", ("auto", "layers", "fpce"))

    @property
    def parameters(self) -> dict[str, str]:
        return {"density": show_threshold(self.density)}

    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> Solver:
        return BudgetSolver(run, self.density, self.algorithm, required)


class DefectiveCliques(Model):
    noun = "defective clique"

    def __init__(self, defect: int) -> None:
        self.defect = defect

    @property
    def parameters(self) -> dict[str, int]:
        return {"defect": self.defect}

    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> Solver:
        return BudgetSolver(run, Defect(self.defect), "layers", required)
