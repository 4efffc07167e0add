"""Going on with a run from its folder."""

import os
from collections.abc import Callable
from typing import Any, Unpack

from ..errors import InputError
from ..graph import Graph
from ..notices import verbatim
from ..results.destination import Location
from ..runs.checkpoints.folder import folder_path, read_manifest
from ..runs.checkpoints.manifest import app_of, source_of
from ..runs.options import Options, documents_options, given
from .count import count
from .expand import expand
from .groups import groups
from .maximum import maximum
from .mine import mine
from .per_vertex import per_vertex
from .run_app import run, unpacked

_QUESTIONS: dict[str, Callable[..., Any]] = {
    "count": count,
    "expand": expand,
    "groups": groups,
    "maximum": maximum,
    "mine": mine,
    "per-vertex": per_vertex,
    "pseudo": mine,
}


@documents_options
def resume(
    folder: str | os.PathLike[str],
    /,
    graph: object = None,
    *,
    vertices: Location | None = None,
    **options: Unpack[Options],
) -> Any:
    """Go on with the run that was started with `run_dir=folder`.

    The question, the graph, the outputs and `memory` are as they were. Limits and workers are chosen anew.

    Parameters
    ----------
    folder : str or path
        The run folder. It holds pickles, so it must be one that you trust.
    graph : optional
        The graph, if it has moved, or to get its node objects back.
    vertices : str or path, optional
        For `groups`, another place for the vertex table.

    Returns
    -------
    Result, Groups, Counts, VertexSizes or AppResult
        What the first call would have returned.
    """
    path = folder_path(folder)
    if not (manifest := read_manifest(path)):
        raise InputError(f"{verbatim(path)} holds no run. Start one with --run-dir.")
    graph = source_of(path, manifest) if graph is None else graph
    kept = {name: manifest[name] for name in ("output", "vertices", "memory") if manifest.get(name)}
    reading = {} if isinstance(graph, Graph) else manifest["read_with"]
    arguments: Any = kept | reading | given(options) | {"run_dir": path}
    if vertices is not None:
        if manifest["problem"] != "groups":
            raise InputError("--vertices is for a run of groups.")
        arguments["vertices"] = vertices
    if manifest["problem"] == "app":
        return run(unpacked(app_of(path)), graph, **arguments)
    return _QUESTIONS[manifest["problem"]](graph, **manifest["parameters"], **arguments)
