"""Subgraph matching: the app, the order in which it maps a pattern's vertices, and how it breaks their symmetry."""

import hashlib
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..arrays import to_arrow, to_lists
from ..cluster.app import NO_LISTS, Context, Frontier
from ..errors import InputError
from ..graph import Graph
from ..graph.lookup import vertices_of
from ..kernels.patterns import matching
from ..kernels.patterns.matching import ANY_LABEL, DEPTH, HIGH, LOW, MAPPED, Pattern
from ..kernels.search.lists import Adjacency
from ..readers.load import read_graph
from ..results.set_files import read_vertex_labels
from .interface import App, Vertices

Labels = Mapping[Any, Any] | str | os.PathLike[str] | None

_LARGEST_PATTERN = 32
_STEPS_PER_SECOND = 50_000_000
_DEFERRED_RECORDS, _FOUND_VERTICES = 1 << 13, 1 << 18


class Match(App):
    """Every embedding of a pattern, once up to the pattern's symmetry.

    The result's `value` is their number. A row's `vertices` are the images of the pattern's vertices, in the order
    of their names.

    Parameters
    ----------
    pattern : str, path or object
        A graph of 1 to 32 vertices, in any form that `read_graph` takes.
    labels, pattern_labels : mapping, str or path, optional
        The label of each vertex of the graph and of the pattern, or a file or folder with one pair per line. A
        pattern vertex without a label matches any vertex.
    induced : bool, default False
        Vertices that the pattern does not link must not be linked.
    directed : bool, default False
        Read the pattern and the graph as directed.
    count_only : bool, default False
        Emit no rows.

    Raises
    ------
    InputError
        If the pattern is too large, or only one of `labels` and `pattern_labels` is given.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> gt.run(gt.Match([(1, 2), (2, 3), (3, 1)]), "example:karate").value
    45
    """

    def __init__(
        self,
        pattern: Any,
        labels: Labels = None,
        pattern_labels: Labels = None,
        *,
        induced: bool = False,
        directed: bool = False,
        count_only: bool = False,
    ) -> None:
        if (labels is None) != (pattern_labels is None):
            raise InputError("Give both --labels and --pattern-labels, or neither.")
        small = read_graph(pattern, directed=directed)
        if not 0 < small.num_vertices <= _LARGEST_PATTERN:
            raise InputError(
                f"A pattern has 1 to {_LARGEST_PATTERN} vertices; this one has {small.num_vertices:,}."
            )
        self.induced, self.directed, self.count_only = induced, directed, count_only
        wanted, kinds = _pairs(pattern_labels, small), np.full(small.num_vertices, ANY_LABEL)
        self._kinds = {label: kind for kind, label in enumerate(sorted(set(wanted.values())))}
        for node, label in wanted.items():
            kinds[vertices_of(small, [node])] = self._kinds[label]
        self._labelled = {
            node: self._kinds[label] for node, label in _pairs(labels).items() if label in self._kinds
        }
        order = search_order(links := link_bits(small), kinds)
        links, kinds, self._columns = links[np.ix_(order, order)], kinds[order], np.argsort(order)
        degrees, none = np.count_nonzero(links, axis=1), np.empty(0, np.int8)
        self._pattern = Pattern(links, symmetry_conditions(links, kinds), degrees, kinds, none, induced, 0)
        self.min_degree = int(degrees.min())
        digest = hashlib.sha256(
            repr((small.fingerprint, kinds.tolist(), self._labelled)).encode()
        ).hexdigest()
        self._about = {"pattern_vertices": small.labels.to_pylist(), "pattern_and_labels": digest[:16]}

    def parameters(self) -> dict[str, Any]:
        return self._about | {"induced": self.induced, "count_only": self.count_only}

    def setup(self, vertices: Vertices) -> None:
        count = len(vertices.order.vertices)
        # The last cell takes unknown nodes.
        kinds = np.full(count + 1 if self._kinds else 0, ANY_LABEL, np.int8)
        if self._labelled:
            kinds[vertices.numbers_of(self._labelled)] = list(self._labelled.values())
        self._pattern, self._labelled = self._pattern._replace(vertex_labels=kinds, num_vertices=count), {}

    def make_scratch(self, num_vertices: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        deferred = np.empty((_DEFERRED_RECORDS, MAPPED + len(self._columns)), np.int32)
        return deferred, np.empty(0 if self.count_only else _FOUND_VERTICES, np.int32)

    def prepare(self) -> None:
        deferred, found = self.make_scratch(0)
        state = np.zeros(matching.STATE_LENGTH, np.int64)
        matching.extend(
            Adjacency(*NO_LISTS), self._pattern, state, deferred.ravel(), deferred.ravel(), found, 0
        )

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        records = np.zeros((len(roots), MAPPED + len(self._columns)), np.int32)
        records[:, LOW], records[:, HIGH] = roots, roots + 1
        context.add_task(records, pull=roots)

    def compute(self, state: NDArray[np.int32], frontier: Frontier, context: Context) -> None:
        (deferred, found), size = context.scratch, len(self._columns)
        stack = np.concatenate([state, np.empty((size, MAPPED + size), np.int32)])
        stacked, budget = len(state), max(1, int(context.slice_seconds * _STEPS_PER_SECOND))
        while stacked:
            counts = np.array([stacked, 0, 0, 0])
            matching.extend(
                Adjacency(*frontier), self._pattern, counts, stack.ravel(), deferred.ravel(), found, budget
            )
            stacked, waiting, embeddings, nodes = counts.tolist()
            context.aggregate(embeddings)
            context.count("search_nodes", nodes)
            if embeddings and not self.count_only:
                images = found[: embeddings * size].reshape(-1, size)[:, self._columns].ravel()
                lists = to_lists(size * np.arange(embeddings + 1), to_arrow(images))
                context.emit(pa.RecordBatch.from_arrays([lists], ["vertices"]))
            self._add(deferred[:waiting], context)
            if stacked and context.should_split():
                for half in _halves(stack[:stacked]):
                    self._add(half, context)
                return

    def finish(self, value: int | None, emit: Callable[[Any], None]) -> int:
        if not self.count_only:  # so that a result without rows has the column too
            emit(pa.RecordBatch.from_arrays([pa.nulls(0, pa.list_(pa.int32()))], ["vertices"]))
        return value or 0

    def _add(self, records: NDArray[np.int32], context: Context) -> None:
        if len(records):
            mapped = records[:, MAPPED:][np.arange(len(self._columns)) < records[:, DEPTH, None]]
            context.add_task(records, pull=np.unique(mapped))


def _halves(records: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Cut each wide range in two, and deal the other records out in turn."""
    wide = (records[:, HIGH] >= 0) & (records[:, HIGH] - records[:, LOW] > 1)
    first, second, narrow = records[wide], records[wide], records[~wide]
    first[:, HIGH] = second[:, LOW] = first[:, LOW] + (first[:, HIGH] - first[:, LOW]) // 2
    return np.concatenate([narrow[::2], first]), np.concatenate([narrow[1::2], second])


def _pairs(labels: Labels, known: Graph | None = None) -> dict[Any, str]:
    pairs = read_vertex_labels(labels, known) if isinstance(labels, str | os.PathLike) else labels or {}
    return {node: str(label) for node, label in pairs.items()}


def link_bits(pattern: Graph) -> np.ndarray:
    """[i, j] holds the direction bits of i in the list of j."""
    links = np.zeros((pattern.num_vertices,) * 2, np.int64)
    owners = np.repeat(np.arange(pattern.num_vertices), np.diff(pattern.offsets))
    links[pattern.neighbors, owners] = pattern.directions if pattern.directed else 3
    return links


def search_order(links: np.ndarray, labels: np.ndarray) -> list[int]:
    """Next comes the vertex that is tied most to those before it, so that wrong choices fail early."""
    order: list[int] = []

    def ties(vertex: int) -> tuple[Any, ...]:
        return np.count_nonzero(links[vertex, order]), labels[vertex] >= 0, np.count_nonzero(links[vertex])

    while rest := [vertex for vertex in range(len(links)) if vertex not in order]:
        order.append(max(rest, key=ties))
    return order


def symmetry_conditions(links: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """[j, i] is 1 if the image of j must be above that of i (Grochow and Kellis).

    With the vertices before i held fixed, i must have the least image of its orbit. Of the embeddings that differ
    by an automorphism, exactly one does so for every i.
    """
    from networkx import DiGraph, is_isomorphic

    def marked(fixed: int, moved: int) -> Any:
        graph = DiGraph(links & 1)
        for vertex in graph:
            graph.nodes[vertex]["mark"] = labels[vertex], min(vertex, fixed), vertex == moved
        return graph

    above = np.zeros_like(links)
    for first in range(len(links)):
        for other in range(first + 1, len(links)):
            alike = sorted(links[first]) == sorted(links[other]) and labels[first] == labels[other]
            if alike and np.array_equal(links[first, :first], links[other, :first]):
                above[other, first] = is_isomorphic(marked(first, first), marked(first, other), dict.__eq__)
    return above
