"""The k-plex model: one layer of the quasi-clique search, for all sizes."""

from ..runs.mining import Mining
from .model import Model, Solver
from .quasi_cliques.layers import PlexDegrees
from .quasi_cliques.solver import LayerSolver


class Plexes(Model):
    noun = "k-plex"

    def __init__(self, plex: int) -> None:
        self.plex = plex

    @property
    def plural(self) -> str:
        return "k-plexes"

    @property
    def parameters(self) -> dict[str, int]:
        return {"plex": self.plex}

    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> Solver:
        return LayerSolver(run, PlexDegrees(min(self.plex, max(1, run.graph.num_vertices))), required)
