"""Going on with a run from its folder."""

import dataclasses
import logging
import os
from collections.abc import Callable
from typing import Any, Unpack

from ..analysis.scores import Known
from ..errors import InputError
from ..graph import Graph
from ..locations import display_name
from ..notices import spell, verbatim
from ..readers.options import Choices
from ..results.destination import Location
from ..runs.checkpoints.folder import folder_path, read_manifest
from ..runs.checkpoints.manifest import app_of, previous_of, source_of
from ..runs.options import Options, documents_options, given
from .count import count
from .expand import expand
from .groups import groups
from .maximum import maximum
from .mine import mine
from .modules import modules
from .per_vertex import per_vertex
from .previous import Previous
from .run_app import run
from .stored_app import stored_app

_QUESTIONS: dict[str, Callable[..., Any]] = {
    "count": count,
    "expand": expand,
    "groups": groups,
    "maximum": maximum,
    "mine": mine,
    "modules": modules,
    "per-vertex": per_vertex,
}
_TAKING_FILE = {"vertices": ("groups", "modules"), "evidence": ("groups",), "truth": ("modules",)}

_log = logging.getLogger("gthinker_py")


@documents_options
def resume(
    folder: str | os.PathLike[str],
    /,
    graph: object = None,
    *,
    vertices: Location | None = None,
    evidence: Location | None = None,
    truth: Location | Known | None = None,
    app: object = None,
    trust: bool | Callable[[str], bool] = False,
    **options: Unpack[Options],
) -> Any:
    """Go on with the run that was started with `run_dir=folder`.

    The question, the graph, the outputs and `memory` are as they were. Limits and workers are chosen anew. An
    output that the folder names is logged as a warning before it is written. A built-in problem runs no code from the
    folder.

    Parameters
    ----------
    folder : str or path
        The run folder.
    graph : optional
        The graph, if it has moved, or to get its node objects back.
    vertices : str or path, optional
        For `groups` and `modules`, another place for the vertex table.
    evidence : str or path, optional
        For `groups`, another place for the evidence.
    truth : path or iterable of sets, optional
        For `modules`, the known groups, if they have moved or were not in a file.
    app : App, VertexApp, class or str, optional
        For a run of your own app: that app, as `run` takes it. It is not needed if your program has already
        defined or imported the class. The folder's tasks are then loaded as ordinary pickles, which can run any code.
    trust : bool or callable, default False
        In place of `app`: load the app from the folder. A function gets the app's name, and says whether to do so.

    Returns
    -------
    Result, Groups, Modules, Counts, VertexSizes or AppResult
        What the first call would have returned.
    """
    path = folder_path(folder)
    if not (manifest := read_manifest(path)):
        raise InputError(f"{verbatim(path)} holds no run. Start one with --run-dir.")
    graph = source_of(path, manifest) if graph is None else graph
    kept = {name: manifest[name] for name in ("output", "memory", *_TAKING_FILE) if manifest.get(name)}
    reading = {} if isinstance(graph, Graph) else manifest["read_with"]
    # Or a folder could name a cluster to join, and so bring in code.
    foreign = reading.keys() - {field.name for field in dataclasses.fields(Choices)}
    if manifest["problem"] != "app":
        foreign |= manifest["parameters"].keys() & {*Options.__annotations__, *_TAKING_FILE} - {"directed"}
    if foreign or manifest["problem"] not in (*_QUESTIONS, "app"):
        raise InputError(f"{verbatim(path)} holds settings that no run stores. Start anew in another folder.")
    arguments: Any = kept | reading | given(options) | {"run_dir": path}
    for name, file in {"vertices": vertices, "evidence": evidence, "truth": truth}.items():
        if file is not None:
            if manifest["problem"] not in _TAKING_FILE[name]:
                raise InputError(f"--{name} is for a run of {' or '.join(_TAKING_FILE[name])}.")
            arguments[name] = file
    if manifest["problem"] == "app":
        agrees = trust if callable(trust) else lambda _: bool(trust)
        app = stored_app(app_of(path), str(manifest["parameters"]["app"]), app, agrees)
    elif app is not None:
        raise InputError("--app is for a run of an app.")
    for name, flag in (("output", "-o"), ("vertices", "--vertices"), ("evidence", "--evidence")):
        if name in kept and arguments[name] is kept[name]:
            place = verbatim(display_name(str(kept[name])))
            _log.warning(spell(f"The run folder says to save to {place}. Give {flag} for another place."))
    if app is not None:
        return run(app, graph, **arguments)
    parameters = dict(manifest["parameters"])
    if "previous" in parameters:
        parameters["previous"] = Previous.unpacked(previous_of(path))
    return _QUESTIONS[manifest["problem"]](graph, **parameters, **arguments)
