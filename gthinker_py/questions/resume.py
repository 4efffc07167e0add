"""Going on with a run from its folder."""

import os
from typing import Any, Unpack

from ..errors import InputError
from ..graph import Graph
from ..runs.checkpoints.folder import folder_path, read_manifest
from ..runs.checkpoints.manifest import app_of, source_of
from ..runs.options import Options, given
from .expand import expand
from .maximum import maximum
from .mine import mine
from .pseudo import pseudo_cliques
from .run_app import run, unpacked

_PROBLEMS: dict[str, Any] = {"mine": mine, "maximum": maximum, "pseudo": pseudo_cliques, "expand": expand}


def resume(folder: str | os.PathLike[str], /, graph: Any = None, **options: Unpack[Options]) -> Any:
    """Go on with the run that was started with `run_dir=folder`, and return what it would have returned.

    The problem, the graph, `output` and `memory` are as they were. Limits and workers are chosen anew. Give
    `graph` if it has moved, or to get its node objects back. The folder holds pickles: it must be one you trust.
    """
    path = folder_path(folder)
    if not (manifest := read_manifest(path)):
        raise InputError(f"{path} holds no run. Start one with --run-dir.")
    graph = source_of(path, manifest) if graph is None else graph
    kept = {name: manifest[name] for name in ("output", "memory") if manifest.get(name)}
    reading = {} if isinstance(graph, Graph) else manifest["read_with"]
    arguments: Any = kept | reading | given(options) | {"run_dir": path}
    if manifest["problem"] == "app":
        return run(unpacked(app_of(path)), graph, **arguments)
    return _PROBLEMS[manifest["problem"]](graph, **manifest["parameters"], **arguments)
