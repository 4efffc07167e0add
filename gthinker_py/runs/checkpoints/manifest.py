"""What a run puts in its manifest, and how `resume` gets it back."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...graph.graph import Graph, LoadedGraph
from ...graph.lookup import vertices_of
from ...locations import is_uri
from ...notices import verbatim
from ...results.part_folder import names_a_folder
from . import parts
from .folder import RunFolder
from .graph_copy import as_graph, of_graph

_GRAPH_COPY, _APP, _PREVIOUS = "graph.part", "app.part", "previous.part"


class Call(NamedTuple):
    """A problem and its checked arguments, in a form that JSON holds. Only `containing` and `seeds` name nodes."""

    problem: str
    arguments: dict[str, Any]
    app: bytes | None = None  # packed, for the problem `app`
    files: dict[str, Any] | None = None  # keywords besides `output` that name a file, and steer no search
    is_own_app: bool = False  # the user has named it, so its tasks may hold any of their objects
    heeds_weights: bool = False  # its searches do
    previous: bytes | None = None  # an earlier result, packed, since its file may be replaced


def lasting_location(source: object) -> str | None:
    """Where a later process finds the same thing, without any password. None for an object or a pipe."""
    if not isinstance(source, str | bytes | os.PathLike):
        return None
    location = os.fsdecode(source)
    if location.startswith("example:") or is_uri(location):
        return re.sub(r"(?<=://)[^/]*@", "", location, count=1)
    path = os.path.abspath(os.path.expanduser(location))
    is_pipe = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return None if location == "-" or is_pipe or path.startswith(("/dev/fd", "/dev/std", "/proc/")) else path


def claim(
    folder: RunFolder,
    call: Call,
    source: object,
    graph: LoadedGraph | None,
    options: dict[str, Any],
    read_with: dict[str, Any],
    weights_break_ties: bool,
) -> None:
    """Call it before the graph is read, with None, and after. So a run that dies early can be resumed too."""
    location, stored = lasting_location(source), folder.manifest
    if graph is None and location is None:
        return

    def labels(nodes: Any) -> list[str]:
        if graph is None:
            return sorted(
                set(map(str, nodes if isinstance(nodes, list | tuple | set | frozenset) else [nodes]))
            )
        return sorted(str(graph.labels[vertex].as_py()) for vertex in vertices_of(graph, nodes))

    arguments = {
        name: value
        for name, value in call.arguments.items()
        if value is not None and not (isinstance(value, list | tuple) and not value)
    }
    if "containing" in arguments and not call.app:
        arguments["containing"] = labels(arguments["containing"])
    if "seeds" in arguments and not call.app:
        arguments["seeds"] = list(map(labels, arguments["seeds"]))
    hashes: dict[str, str | None] = {} if graph is None else {"fingerprint": graph.fingerprint}
    if graph is not None and call.heeds_weights:
        hashes["weights"] = getattr(graph, "weights_fingerprint", None)
    if changed := [name for name, value in hashes.items() if stored.get(name, value) != value]:
        part = "labels or edges" if "fingerprint" in changed else "weights"
        raise InputError(
            f"The graph has changed since the run in {verbatim(folder.path)} began: its {part} differ. "
            "Restore it, or start anew in another folder."
        )
    output = lasting_location(options.get("output"))
    if output and not is_uri(output) and names_a_folder(options["output"]):
        output += os.sep
    facts: dict[str, Any] = {"output": output, "memory": options.get("memory")}
    facts |= {name: lasting_location(path) for name, path in (call.files or {}).items()}
    if location or not stored.get("fingerprint"):
        facts |= {"graph": location, "read_with": read_with}
    if graph is not None:
        facts |= hashes
        if call.heeds_weights:  # a copy of the graph does not say why it has weights
            facts["weights_break_ties"] = stored.get("weights_break_ties", weights_break_ties)
        if facts.get("graph", stored.get("graph")) is None and not _copy_of_graph(folder.path):
            assert isinstance(graph, Graph)
            folder.write(_GRAPH_COPY, parts.encoded(of_graph(graph), 0)[0])
    elif stored.get("fingerprint"):
        facts = {}  # until the graph is known to be the same
    folder.claim(call.problem, arguments, **facts)
    for name, packed in ((_APP, call.app), (_PREVIOUS, call.previous)):
        if packed:
            folder.write(name, parts.encoded(parts.Part({}, [packed]), 0)[0])


def app_of(folder: Path) -> bytes:
    return _packed(folder / _APP)


def previous_of(folder: Path) -> bytes:
    return _packed(folder / _PREVIOUS)


def _packed(path: Path) -> bytes:
    if stored := parts.read_part(path, 0):
        return bytes(stored[0].blobs[0])
    raise InputError(f"{verbatim(path)} is missing or damaged. Repeat the first command to go on.")


def source_of(folder: Path, manifest: dict[str, Any]) -> str | Graph:
    if source := manifest["graph"] or _copy_of_graph(folder):
        return source
    raise InputError(
        f"{verbatim(folder / _GRAPH_COPY)} is missing or damaged. Give the graph again, with --graph."
    )


def _copy_of_graph(folder: Path) -> Graph | None:
    stored = parts.read_part(folder / _GRAPH_COPY, 0)
    return as_graph(stored[0]) if stored else None
