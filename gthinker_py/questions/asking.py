"""What the questions about a model's sets share."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..catalogue import KEYWORDS, ModelKeywords
from ..graph.lookup import vertices_of
from ..models.model import Bounds, Model, Solver
from ..notices import warn
from ..runs.checkpoints.manifest import Call
from ..runs.options import Documented, Options, documents_options
from ..runs.run import Needs, Run


class ModelOptions(Options, ModelKeywords, total=False):
    pass


def documents_models(function: Documented) -> Documented:
    """Describe the keywords that choose a model, and then the shared options."""
    others = [keyword for keyword in KEYWORDS.values() if keyword.name != "gamma"]
    text = "".join(
        f"{keyword.name} : optional\n    In place of `gamma`. {keyword.help}\n" for keyword in others
    )
    if (documented := documents_options(function)).__doc__:
        documented.__doc__ = documented.__doc__.replace(
            "output : str or path", text + "output : str or path", 1
        )
    return documented


class Asked(NamedTuple):
    run: Run
    solver: Solver
    required: tuple[int, ...]
    named: dict[str, Any]  # those vertices, as a parameter of the result


@contextlib.contextmanager
def asking(
    graph: object,
    options: Options,
    call: Call,
    model: Model,
    containing: object = None,
    needs: Needs | None = None,
) -> Iterator[Asked]:
    with Run(graph, options, call, model.directed, needs) as run:
        if run.loaded.reading.bipartite and model.needs_triangles:
            warn(
                "A two-mode graph has no triangle, so hardly any set in it is this dense. "
                "Give --project COL to link the vertices of one column, or --gamma 0.5 or less."
            )
        required = vertices_of(run.loaded, containing)
        named = {"containing": [run.loaded.labels[vertex].as_py() for vertex in required]} if required else {}
        if run.numbering is not None:
            required = tuple(np.flatnonzero(np.isin(run.numbering, required)).tolist())
        yield Asked(run, model.solver(run, required), required, named)


def known_bounds(run: Run, phase: int = 0) -> Bounds:
    return Bounds(*run.findings(phase)[:2])
