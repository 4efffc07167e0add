"""Exact mining of dense subgraphs.

>>> import gthinker_py as gt
>>> len(gt.mine("example:karate", gamma=0.75, min_size=6))
1
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, Interrupted

if TYPE_CHECKING:
    from .graph import Graph, read_graph
    from .problems.expand import expand
    from .problems.maximum import maximum
    from .problems.mine import mine
    from .problems.pseudo import pseudo_cliques
    from .problems.resume import resume
    from .results.result import Result, read_result

__version__ = "0.1.0"
__all__ = [
    "Graph",
    "InputError",
    "Interrupted",
    "Result",
    "expand",
    "maximum",
    "mine",
    "pseudo_cliques",
    "read_graph",
    "read_result",
    "resume",
]

# Names load on first use, so that `gthinker --help` does not wait for Numba.
_HOMES = {
    "Graph": "graph",
    "Result": "results.result",
    "expand": "problems.expand",
    "maximum": "problems.maximum",
    "mine": "problems.mine",
    "pseudo_cliques": "problems.pseudo",
    "read_graph": "graph",
    "read_result": "results.result",
    "resume": "problems.resume",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
