"""Tables whose two columns are different kinds of thing: as a graph of both, or projected onto one."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ..cluster.container import memory_limit
from ..errors import InputError
from ..graph.build import from_edges
from ..graph.events import Events
from ..graph.graph import Graph, unchecked_graph
from ..graph.reading import Reading
from ..graph.weights import mirrored
from ..kernels.graph.edge_weights import count_shared
from ..kernels.graph.projection import Projection
from ..kernels.parallel import in_ranges
from ..notices import warn
from .labels import Side
from .options import Choices
from .plausibility import missing_values

DEFAULT_MAX_HUB = 1000
_BYTES_PER_EDGE = 32  # at the peak of building the graph
_BYTES_OF_WEIGHTS = 16


def side_to_keep(choices: Choices, names: Sequence[str], numbers: Sequence[int] = (1, 2)) -> int:
    """0 or 1. `names` and `numbers` are those of the two columns."""
    wanted = str(choices.project).strip()
    for spellings in (names, [name.casefold() for name in names], list(map(str, numbers))):
        for spelled in (wanted, wanted.casefold()):
            if spelled in spellings:
                return list(spellings).index(spelled)
    known = " or ".join(map(repr, names) if names else map(str, numbers))
    raise InputError(f"--project takes one of the two columns of endpoints, {known}; got {wanted!r}.")


def projected(kept: Side, other: Side, names: Sequence[str], choices: Choices, reading: Reading) -> Graph:
    """Link two vertices of the kept side if they share enough of the other. `names` are those of both."""
    count, max_hub, min_shared = len(kept.labels), choices.max_hub or DEFAULT_MAX_HUB, choices.min_shared or 1
    both = from_edges(kept.numbers, other.numbers + count, np.arange(count + len(other.labels)))
    degrees = np.diff(both.offsets)[count:]
    if hubs := int((degrees > max_hub).sum()):
        largest = other.labels[int(degrees.argmax())].as_py()
        warn(
            f"{hubs:,} hub{'s' * (hubs > 1)} shared by more than {max_hub:,} vertices link{'s' * (hubs == 1)} nobody. "
            f"The largest is {largest!r}, with {degrees.max():,}. --max-hub N changes that limit."
        )
    if not pa.types.is_integer(other.labels.type):
        for notice in missing_values(other.labels, np.where(degrees > max_hub, 0, degrees)):
            warn(notice)
    projection = Projection(both.offsets, both.neighbors, count, min_shared, max_hub)
    import psutil  # slow to load, and every run imports this module

    room = int(min(memory_limit(), psutil.virtual_memory().available)) // (
        _BYTES_PER_EDGE + _BYTES_OF_WEIGHTS * choices.keeps
    )
    if (edges := projection.count()) > room:
        raise InputError(
            f"its projection has {edges:,} edges, and the memory holds about {room:,}. "
            "Raise --min-shared or lower --max-hub."
        )
    how = f"projected onto {re.sub(r'^(?=[0-9]+$)', 'column ', names[0])}, {min_shared} or more shared"
    graph = from_edges(*projection.edges(), kept.labels)
    repeats = both.reading.repeats_dropped
    graph.reading = dataclasses.replace(reading, projection=how, bipartite=False, repeats_dropped=repeats)
    graph = _with_shared_items(graph, both, max_hub) if choices.keeps else graph
    start, items = both.offsets[count], np.array([0, len(other.labels)])
    rows = both.offsets[count:] - start, both.neighbors[start:].copy(), None
    graph.events = Events(*rows, (names[1],), items, (other.labels,), None, max_hub)
    return graph


def _with_shared_items(graph: Graph, both: Graph, max_hub: int) -> Graph:
    lists, weights = (graph.offsets, graph.neighbors), np.zeros(len(graph.neighbors))

    def count(start: int, stop: int) -> None:
        entries = np.full(graph.num_vertices, -1, np.int64)
        count_shared(both.offsets, both.neighbors, max_hub, start, stop, *lists, entries, weights)

    in_ranges(count, graph.offsets)
    reading = dataclasses.replace(graph.reading, weights="shared items")
    return unchecked_graph(*lists, graph.labels, reading=reading, weights=mirrored(*lists, weights))
