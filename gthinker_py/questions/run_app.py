"""Running any app."""

import copy
import inspect
import os
import pickle
from typing import Any, Unpack

from ..apps.interface import App, Vertices
from ..apps.loading import app_class, is_built_in
from ..apps.vertex_app import Batched, VertexApp
from ..cluster.pickling import dumps_with_code
from ..errors import InputError
from ..runs.app_rows import AppRows, AppSets
from ..runs.checkpoints.manifest import Call
from ..runs.options import Options, documents_options
from ..runs.reduction import Reduction
from ..runs.run import Run
from ..runs.search import Search


@documents_options
def run(app: App | VertexApp | type | str, graph: object, **options: Unpack[Options]) -> Any:
    """Run an app on a graph.

    Parameters
    ----------
    app : App, VertexApp, class or str
        An instance, a class, or a name: "triangles", "clique", "MODULE:CLASS" or "FILE.py:CLASS".
    graph
        Anything that `read_graph` takes.

    Returns
    -------
    Result or AppResult
        The emitted rows, and the aggregate as `value`. It is a `Result` if the app keeps maximal sets.

    Examples
    --------
    >>> run("triangles", "example:karate").value
    45
    """
    made: Any = app_class(app) if isinstance(app, str) else app
    made = made() if isinstance(made, type) else copy.copy(made)
    if not isinstance(made, App | VertexApp):
        raise TypeError(f"an app derives from gt.App or gt.VertexApp; got {type(made).__name__}")
    if options.pop("directed", False) and not made.directed:
        raise InputError(f"{type(made).__name__} is for undirected graphs. Leave out --directed.")
    parameters = {"app": type(made).__name__} | made.parameters()
    call = Call(
        "app",
        parameters,
        _packed(made) if options.get("run_dir") else None,
        is_own_app=not is_built_in(type(made)),
    )
    batched = Batched(made) if isinstance(made, VertexApp) else made
    running = Run(graph, options, call, batched.directed)
    if running.part_folder and not batched.keeps_maximal:
        raise InputError("An app's rows are saved as one file. Give -o a name such as 'rows.parquet'.")
    with running:
        reduced = running.reduce(Reduction(batched.min_degree))
        with running.clock.phase("search"):
            batched.setup(Vertices(reduced.order, running.graph))
        search = Search(reduced, batched, title=batched.name)
        rows = (AppSets if batched.keeps_maximal else AppRows)(running, search)
        aggregate, stop, _ = running.execute(search, rows, running.budget)
        return rows.result(parameters, batched.finish(aggregate, rows.take_last), stop)


def _packed(app: Any) -> bytes:
    """Stored tasks may name the app's module, so the folder that it was imported from goes along."""
    module = inspect.getmodule(type(app))
    folder: Any = getattr(module, "__file__", None)
    for _ in type(app).__module__.split(".") if folder else ():
        folder = os.path.dirname(os.path.abspath(folder))
    return pickle.dumps((folder, dumps_with_code(app)))
