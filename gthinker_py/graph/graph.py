"""The graph in memory."""

import functools
import hashlib
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from ..arrays import read_only, text_buffers, to_numpy
from ..errors import InputError
from ..kernels.graph.csr import OUT
from ..kernels.graph.labels import hash_integers, hash_texts, sum_hashes
from .checking import checked_labels, checked_lists, checked_objects, checked_weights
from .events import Events
from .reading import Reading
from .weights import mirrored


class LoadedGraph(Protocol):
    """What the driver knows of a graph, whether it holds the edges or its partitions do."""

    labels: pa.Array
    directed: bool
    reading: Reading

    @property
    def num_vertices(self) -> int: ...

    @property
    def num_edges(self) -> int: ...

    @property
    def fingerprint(self) -> str: ...

    @property
    def objects(self) -> dict[str, Any] | None: ...


class Graph:
    """A simple graph as read-only CSR arrays. `read_graph` makes one.

    Arrays of your own are copied and checked.

    Parameters
    ----------
    offsets, neighbors : numpy.ndarray
        The neighbours of vertex v are `neighbors[offsets[v]:offsets[v + 1]]`, ascending. The lists are symmetric
        even in a directed graph.
    labels : pyarrow.Array
        Vertex v is called `labels[v]`. Labels are distinct integers or texts and ascend, so vertex order is
        label order.
    directions : numpy.ndarray, optional
        For a directed graph, parallel to `neighbors`: for w in the list of v, 1 is v -> w, 2 is w -> v, 3 is both.
    reading : Reading, optional
        How the input was read, and what was left out.
    objects : dict, optional
        The caller's node behind each label, if the nodes are not the labels themselves.
    weights : numpy.ndarray, optional
        Parallel to `neighbors`, with NaN for a missing weight. An edge has the same weight in both its lists. In a
        directed graph, w in the list of v has the weight of v -> w, and NaN if there is no such arc.

    Raises
    ------
    InputError
        If the arrays are not such a graph. The message names the cause and the first vertex that has it.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> graph = gt.read_graph([("b", "a"), ("b", "c")])
    >>> graph.labels.to_pylist(), graph.offsets.tolist(), graph.neighbors.tolist()
    (['a', 'b', 'c'], [0, 1, 3, 4], [1, 0, 2, 1])
    >>> gt.Graph([0, 1, 3, 4], [1, 0, 2, 1], ["a", "b", "c"])
    <Graph: 3 vertices, 2 edges>
    """

    weights: np.ndarray | None = None
    events: Events | None = None  # the rows behind a projection

    def __init__(
        self,
        offsets: np.ndarray,
        neighbors: np.ndarray,
        labels: pa.Array,
        directions: np.ndarray | None = None,
        reading: Reading | None = None,
        objects: dict[str, Any] | None = None,
        weights: np.ndarray | None = None,
    ) -> None:
        if reading and not isinstance(reading, Reading):
            raise InputError(f"reading must be the `reading` of a Graph; got a {type(reading).__name__}.")
        offsets, neighbors, directions = checked_lists(offsets, neighbors, directions)
        labels = checked_labels(labels, len(offsets) - 1)
        weights = checked_weights(weights, offsets, neighbors, directions)
        self._hold(offsets, neighbors, labels, directions, reading, checked_objects(objects, labels), weights)

    def _hold(
        self,
        offsets: np.ndarray,
        neighbors: np.ndarray,
        labels: pa.Array,
        directions: np.ndarray | None,
        reading: Reading | None,
        objects: dict[str, Any] | None,
        weights: np.ndarray | None,
    ) -> None:
        self.offsets = read_only(offsets, np.int64)
        self.neighbors = read_only(neighbors, np.int32)
        self.directions = read_only(np.empty(0) if directions is None else directions, np.uint8)
        self.weights = None if weights is None else read_only(weights, np.float64)
        self.labels = labels
        self.directed = directions is not None
        self.reading = reading or Reading()
        self.objects = objects  # the caller's node behind each label, if they are not the labels themselves

    @property
    def num_vertices(self) -> int:
        """All vertices, also those without an edge."""
        return len(self.offsets) - 1

    @functools.cached_property
    def num_edges(self) -> int:
        """Distinct edges without self-loops; arcs if the graph is directed."""
        return int(np.count_nonzero(self.directions & OUT)) if self.directed else len(self.neighbors) // 2

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of the labels and edges, whatever the format or the order of the input's rows."""
        hashes = label_hashes(self.labels)
        return f"{sum_hashes(hashes, hashes, self.offsets, self.neighbors, self.directions):016x}"

    @functools.cached_property
    def weights_fingerprint(self) -> str | None:
        """A hash of the weights, which tells apart graphs of one `fingerprint`. None if there are none."""
        return None if self.weights is None else hashlib.sha256(self.weights.data).hexdigest()[:16]

    def undirected(self) -> "Graph":
        """The graph with an edge wherever there is an arc, and the larger weight of two. It shares this one's lists."""
        if not self.directed:
            return self
        lists = self.offsets, self.neighbors
        weights = None if self.weights is None else mirrored(*lists, self.weights.copy())
        return unchecked_graph(*lists, self.labels, None, self.reading, self.objects, weights, self.events)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through a constructor, because unpickled arrays may be writable.
        directions = self.directions if self.directed else None
        parts = self.offsets, self.neighbors, self.labels, directions, self.reading, self.objects
        if self.events is not None:
            return unchecked_graph, (*parts, self.weights, self.events)
        return unchecked_graph, parts if self.weights is None else (*parts, self.weights)

    def __repr__(self) -> str:
        links = "arcs" if self.directed else "edges"
        return f"<Graph: {self.num_vertices:,} vertices, {self.num_edges:,} {links}>"


def unchecked_graph(
    offsets: np.ndarray,
    neighbors: np.ndarray,
    labels: pa.Array,
    directions: np.ndarray | None = None,
    reading: Reading | None = None,
    objects: dict[str, Any] | None = None,
    weights: np.ndarray | None = None,
    events: Events | None = None,
) -> Graph:
    """A Graph of arrays that this package built, which are neither checked nor copied. Pickles name this function."""
    graph = Graph.__new__(Graph)
    graph._hold(offsets, neighbors, labels, directions, reading, objects, weights)
    graph.events = events
    return graph


def degrees_in(graph: LoadedGraph) -> np.ndarray:
    """Each vertex's neighbours, in either direction. A partitioned graph keeps them on the driver."""
    return np.diff(graph.offsets) if isinstance(graph, Graph) else graph.degrees  # type: ignore[attr-defined]


def label_hashes(labels: pa.Array) -> np.ndarray:
    """A uint64 for each label, the same in every process."""
    hashes = np.empty(len(labels), np.uint64)
    if pa.types.is_integer(labels.type):
        hash_integers(to_numpy(labels), hashes)
    else:
        hash_texts(*text_buffers(labels), hashes)
    return read_only(hashes)
