"""The k-plex model: one layer of the quasi-clique search, for all sizes."""

from ..runs.options import one_of
from ..runs.run import Run
from ..thresholds import whole_number
from .model import Model, Request, Solver
from .quasi_cliques.layers import PlexDegrees
from .quasi_cliques.solver import LayerSolver


class Plexes(Model):
    def __init__(self, plex: int) -> None:
        self.plex = plex

    @property
    def parameters(self) -> dict[str, int]:
        return {"plex": self.plex}

    def solver(self, run: Run, required: tuple[int, ...] = ()) -> Solver:
        return LayerSolver(run, PlexDegrees(min(self.plex, max(1, run.graph.num_vertices))), required)


def plexes(request: Request) -> Plexes:
    one_of(request.algorithm, "--algorithm", ("auto", "layers"))
    return Plexes(whole_number(request.values["plex"], "--plex"))
