"""The two models that count missing edges: pseudo-cliques and defective cliques."""

from fractions import Fraction

from ...runs.options import one_of
from ...runs.run import Run
from ...thresholds import exact_threshold, show_threshold, whole_number
from ..model import Model, Request, Solver
from ..quasi_cliques.layers import PlexDegrees
from ..quasi_cliques.solver import LayerSolver
from .apps import Fpce, FromSize, OneSize
from .budgets import Defect
from .solver import BudgetSolver

_MOST_MISSING = 1 << 20


class PseudoCliques(Model):
    def __init__(self, density: Fraction, algorithm: str = "auto") -> None:
        self.density, self.algorithm = density, one_of(algorithm, "--algorithm", ("auto", "layers", "fpce"))
        self.needs_triangles = density > Fraction(1, 2)

    @property
    def parameters(self) -> dict[str, str]:
        return {"density": show_threshold(self.density)}

    def solver(self, run: Run, required: tuple[int, ...] = ()) -> Solver:
        if self.density == 1 and self.algorithm != "fpce" and not _has_begun(run):
            return LayerSolver(run, PlexDegrees(1), required)
        return BudgetSolver(run, self.density, self.algorithm, required)


class DefectiveCliques(Model):
    def __init__(self, defect: int) -> None:
        self.defect = defect

    @property
    def parameters(self) -> dict[str, int]:
        return {"defect": self.defect}

    def solver(self, run: Run, required: tuple[int, ...] = ()) -> Solver:
        if self.defect == 0 and not _has_begun(run):
            return LayerSolver(run, PlexDegrees(1), required)
        return BudgetSolver(run, Defect(self.defect), "layers", required)


def _has_begun(run: Run) -> bool:
    """Without missing edges the sets are cliques, which have a better search. A listing keeps the one that it began."""
    return run.is_listing_with(OneSize, FromSize, Fpce)


def pseudo_cliques(request: Request) -> PseudoCliques:
    return PseudoCliques(exact_threshold(request.values["density"], "--density"), request.algorithm)


def defective_cliques(request: Request) -> DefectiveCliques:
    one_of(request.algorithm, "--algorithm", ("auto", "layers"))
    return DefectiveCliques(whole_number(request.values["defect"], "--defect", least=0, most=_MOST_MISSING))
