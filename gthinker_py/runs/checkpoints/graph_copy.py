"""A graph as a part, for a run whose source cannot be read again."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ...graph import Graph, Reading
from ...graph.events import Events
from ...graph.views import lists_of
from .parts import Part, array_blob, array_of, arrow_blob, batches_of

_LISTS, _EVENTS = ("<i8", "<i4", "u1"), ("<i8", "<i4", "<i8")


def of_graph(graph: Graph) -> Part:
    """The lists and the labels, and then any weights and events."""
    head: dict[str, Any] = {"directed": graph.directed}
    blobs = [*map(array_blob, list[np.ndarray](lists_of(graph)), _LISTS), _column_blob(graph.labels)]
    if graph.weights is not None:  # the reading says whether a larger weight is a stronger tie
        head |= {"weights": graph.reading.weights, "threshold": graph.reading.threshold}
        blobs.append(array_blob(graph.weights, "<f8"))
    if events := graph.events:
        head["events"] = events.kinds, events.times is not None, events.window, events.max_hub
        arrays = events.offsets, events.accounts, np.empty(0) if events.times is None else events.times
        blobs += *map(array_blob, list[np.ndarray](arrays), _EVENTS), *map(_column_blob, events.values)
    return Part(head, blobs)


def as_graph(part: Part) -> Graph:
    head, (offsets, neighbors, directions) = part.head, map(array_of, part.blobs, _LISTS)
    graph = Graph(
        offsets,
        neighbors,
        batches_of(part.blobs[3])[0]["label"],
        directions if head["directed"] else None,
        Reading(weights=head.get("weights"), threshold=head.get("threshold")),
        weights=array_of(part.blobs[4], "<f8") if "weights" in head else None,
    )
    if "events" in head:
        graph.events = _as_events(head["events"], part.blobs[4 + ("weights" in head) :], graph.num_vertices)
    return graph


def _column_blob(values: pa.Array) -> pa.Buffer:
    return arrow_blob([pa.RecordBatch.from_arrays([values], ["label"])])


def _as_events(facts: list[Any], blobs: list[Any], num_accounts: int) -> Events:
    """The kernels check no bounds."""
    (kinds, has_times, window, max_hub), (offsets, accounts, times) = facts, map(array_of, blobs, _EVENTS)
    values = tuple(batches_of(blob)[0]["label"] for blob in blobs[len(_EVENTS) :])
    starts = np.cumsum([0, *map(len, values)])
    if not (
        len(offsets) == starts[-1] + 1
        and (np.diff(offsets, prepend=0, append=len(accounts)) >= 0).all()
        and ((accounts >= 0) & (accounts < num_accounts)).all()
        and len(times) == len(accounts) * bool(has_times)
        and (has_times or window is None)
    ):
        raise InputError("The run folder's copy of the table is damaged. Give the table again, with --graph.")
    return Events(
        offsets, accounts, times if has_times else None, tuple(kinds), starts, values, window, max_hub
    )
