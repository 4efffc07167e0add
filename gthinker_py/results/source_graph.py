"""The graph that a result was mined from, and the result's vertices in it."""

import contextlib
import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypedDict

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_numpy
from ..errors import InputError
from ..graph import Graph
from ..notices import muted_warnings
from ..readers.load import read_graph

_MOST_EDGES_UNASKED = 50_000_000


class Described(Protocol):
    """Any result. Its own module imports this one."""

    metadata: dict[str, Any]


class ReadingOptions(TypedDict, total=False):
    """The options of `read_graph`, but for `directed`, which a result records."""

    format: str | None
    source: str | int | None
    target: str | int | None
    weight: str | int | None
    min_weight: float | None
    absolute: bool
    header: bool | None
    sheet: str | None
    max_weight: float | None
    two_mode: bool
    project: str | int | None
    min_shared: int | None
    max_hub: int | None
    keep_weights: bool
    shared: str | int | Sequence[str | int] | None
    time: str | int | None
    window: str | float | datetime.timedelta | None
    time_format: str | None
    ignore: str | int | Sequence[str | int] | None
    any_size: bool


def is_source_of(graph: Graph, result: Described) -> bool:
    return bool(graph.fingerprint == result.metadata["graph"]["fingerprint"])


def read_as_mined(
    source: object,
    result: Described,
    reading: Mapping[str, object],
    strict: bool = True,
    read: Callable[..., Graph] = read_graph,
) -> tuple[Graph, dict[str, Any]]:
    """The graph, and the options that it was read with. Those in `reading` add to the run's, or else replace them."""
    about = result.metadata["graph"]
    options: dict[str, Any] = {
        name: value
        for name, value in reading.items()
        if value is not None
        and (value or name not in ("absolute", "two_mode", "keep_weights", "any_size"))
        and name != "directed"
    }
    graph = None
    with muted_warnings():  # the run gave them, and advice such as --directed comes too late here
        if about.get("read_with") and not isinstance(source, Graph):
            with contextlib.suppress(InputError):  # it may be the same graph in another format
                graph = read(source, directed=about["directed"], **(about["read_with"] | options))
            if graph and (is_source_of(graph, result) or not options):
                options = about["read_with"] | options
            else:
                graph = None
        graph = graph or read(source, directed=about["directed"], **options)
    if strict and not is_source_of(graph, result):
        raise InputError(
            f"The result is of another graph, with {about['vertices']:,} vertices and {about['edges']:,} edges; "
            f"this one has {graph.num_vertices:,} and {graph.num_edges:,}, or other labels."
        )
    return graph, options


def graph_of(source: object, result: Described, reading: Mapping[str, object], strict: bool = True) -> Graph:
    return read_as_mined(source, result, reading, strict)[0]


def weighted_graph_of(
    source: object, result: Described, reading: Mapping[str, object], strict: bool = True
) -> Graph:
    """It has its weights if the run used them, even unasked."""
    if result.metadata["graph"].get("weights"):
        reading = {**reading, "keep_weights": True}
    return graph_of(source, result, reading, strict)


def recorded_location(result: Described) -> str | None:
    """Where the result says that its graph is, if that may be read without being asked to.

    A result file must not make us reach out to a server, nor load a graph that one process may not hold.
    """
    about = result.metadata["graph"]
    location = about.get("location")
    if not isinstance(location, str) or about["edges"] > _MOST_EDGES_UNASKED:
        return None
    is_here = os.path.isabs(location) and (os.path.isfile(location) or os.path.isdir(location))
    return location if is_here or location.startswith("example:") else None


def places_in(known: pa.Array, labels: pa.Array) -> np.ndarray:
    places = pc.index_in(labels.cast(known.type), value_set=known)
    if places.null_count:
        unknown = labels.filter(places.is_null())[0].as_py()
        raise InputError(f"The result has the vertex {unknown!r}, which its graph lacks.")
    return to_numpy(places)


def entries_between(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Where each target is in its source's list, if it is there. It is a binary search in all the lists at once."""
    entries, ends = graph.offsets[sources], graph.offsets[sources + 1]
    for bit in reversed(range(int((ends - entries).max(initial=0)).bit_length())):
        ahead = entries + (1 << bit)
        entries = np.where(
            (ahead < ends) & (graph.neighbors.take(ahead, mode="clip") <= targets), ahead, entries
        )
    return entries


def directions_between(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each pair, 0 if it is not linked, 1 for an arc to the target, 2 for one from it, and 3 for both."""
    if not len(graph.neighbors):
        return np.zeros(len(sources), np.uint8)
    entries = entries_between(graph, sources, targets)
    linked = (entries < graph.offsets[sources + 1]) & (graph.neighbors.take(entries, mode="clip") == targets)
    return linked * (graph.directions.take(entries, mode="clip") if graph.directed else np.uint8(3))


def adjacency_matrix(graph: Graph, vertices: np.ndarray) -> np.ndarray:
    """[i, j] tells whether there is an edge, or an arc, from `vertices[i]` to `vertices[j]`."""
    count = len(vertices)
    directions = directions_between(graph, np.repeat(vertices, count), np.tile(vertices, count))
    return (directions & 1 > 0).reshape(count, count)
