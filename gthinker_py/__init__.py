"""Exact mining of dense subgraphs.

>>> import gthinker_py as gt
>>> len(gt.mine("example:karate", gamma=0.75, min_size=6))
1
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from . import moved
from .errors import InputError, Interrupted, StorageError
from .notices import InputWarning

if TYPE_CHECKING:
    from .analysis.communities import clusters
    from .analysis.export import export
    from .analysis.report.page import report
    from .analysis.verification import Verdict, verify
    from .apps.clique import MaximumClique
    from .apps.interface import App, Vertices
    from .apps.matching import Match
    from .apps.triangles import Triangles
    from .apps.vertex_app import VertexApp
    from .cluster.app import Context, Frontier
    from .cluster.errors import ClusterError
    from .experiments.generate import generate
    from .experiments.points import Point
    from .experiments.sweep import Sweep, sweep
    from .graph import Graph
    from .graph.events import Events
    from .graph.reading import Reading
    from .questions.count import count
    from .questions.expand import expand
    from .questions.explore import Cell, Exploration, GroupFigures, explore
    from .questions.groups import groups
    from .questions.maximum import maximum
    from .questions.mine import mine, pseudo_cliques
    from .questions.modules import modules
    from .questions.per_vertex import per_vertex
    from .questions.resume import resume
    from .questions.run_app import run
    from .readers.load import read_graph
    from .results.communities import Communities
    from .results.counts import Counts
    from .results.figures import Figures
    from .results.modules import Modules
    from .results.opening import read_result
    from .results.result import AppResult, Groups, Result
    from .results.vertex_sizes import VertexSizes

# In a checkout, `kernels` and `cluster` lie beside this folder, and Python run there finds no other copy.
if not os.path.isdir(os.path.join(__path__[0], "kernels")):
    __path__.append(os.path.dirname(__path__[0]))

moved.install()

__version__ = "0.1.0"
__all__ = [
    "App",
    "AppResult",
    "Cell",
    "ClusterError",
    "Communities",
    "Context",
    "Counts",
    "Events",
    "Exploration",
    "Figures",
    "Frontier",
    "Graph",
    "GroupFigures",
    "Groups",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Match",
    "MaximumClique",
    "Modules",
    "Point",
    "Reading",
    "Result",
    "StorageError",
    "Sweep",
    "Triangles",
    "Verdict",
    "VertexApp",
    "VertexSizes",
    "Vertices",
    "clusters",
    "count",
    "expand",
    "explore",
    "export",
    "generate",
    "groups",
    "maximum",
    "mine",
    "modules",
    "per_vertex",
    "pseudo_cliques",
    "read_graph",
    "read_result",
    "report",
    "resume",
    "run",
    "sweep",
    "verify",
]

# Names load on first use, so that `gthinker --help` does not wait for Numba.
_HOMES = {
    "App": "apps.interface",
    "AppResult": "results.result",
    "Cell": "questions.explore",
    "ClusterError": "cluster.errors",
    "Communities": "results.communities",
    "Context": "cluster.app",
    "Counts": "results.counts",
    "Events": "graph.events",
    "Exploration": "questions.explore",
    "Figures": "results.figures",
    "Frontier": "cluster.app",
    "Graph": "graph",
    "GroupFigures": "questions.explore",
    "Groups": "results.result",
    "Match": "apps.matching",
    "MaximumClique": "apps.clique",
    "Modules": "results.modules",
    "Point": "experiments.points",
    "Reading": "graph.reading",
    "Result": "results.result",
    "Sweep": "experiments.sweep",
    "Triangles": "apps.triangles",
    "Verdict": "analysis.verification",
    "VertexApp": "apps.vertex_app",
    "VertexSizes": "results.vertex_sizes",
    "Vertices": "apps.interface",
    "clusters": "analysis.communities",
    "count": "questions.count",
    "expand": "questions.expand",
    "explore": "questions.explore",
    "export": "analysis.export",
    "generate": "experiments.generate",
    "groups": "questions.groups",
    "maximum": "questions.maximum",
    "mine": "questions.mine",
    "modules": "questions.modules",
    "per_vertex": "questions.per_vertex",
    "pseudo_cliques": "questions.mine",
    "read_graph": "readers.load",
    "read_result": "results.opening",
    "report": "analysis.report.page",
    "resume": "questions.resume",
    "run": "questions.run_app",
    "sweep": "experiments.sweep",
    "verify": "analysis.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
