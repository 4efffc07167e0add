"""The weights of some of a graph's edges. A Graph holds none, so they come from a second pass over its source."""

import contextlib
import dataclasses
import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_numpy
from ..errors import InputError
from ..graph import Graph
from ..notices import inform, muted_warnings, warn
from .detection import binary_format
from .dispatch import read_part
from .files import InputFile, blaming, list_parts, open_part
from .formats.document import Document
from .labels import Edges
from .objects.dispatch import document_of, example
from .options import Choices
from .tables.blocks import Block
from .tables.edges import EdgeCollector
from .tables.layout import DENSE_MATRIX, Layout
from .tables.parquet import numeric_weights, open_parquet, parquet_edges, parquet_layout
from .tables.parser import parse_block

_NO_WEIGHT = re.compile(r"(?i)time|date|year|(^|[\W_])(id|ts)$")


@contextlib.contextmanager
def readable_twice(source: object) -> Iterator[object]:
    """The source itself, or a copy if it is standard input, a pipe or an iterator."""
    if not isinstance(source, str | os.PathLike):
        yield list(source) if isinstance(source, Iterator) and not hasattr(source, "read") else source
        return
    path = os.fsdecode(source)
    if path != "-" and (not os.path.exists(path) or os.path.isfile(path) or os.path.isdir(path)):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="gthinker-input-") as folder:
        copy = os.path.join(folder, "standard input" if path == "-" else os.path.basename(path))
        with contextlib.ExitStack() as stack, blaming(os.path.basename(copy)):
            pipe = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            shutil.copyfileobj(pipe, stack.enter_context(open(copy, "wb")))
        yield copy


def edge_weights(
    source: object, choices: Choices, graph: Graph, labels: pa.Array, ends: np.ndarray
) -> np.ndarray | None:
    """A weight, or NaN, for each row of `ends`, which holds two places in `labels`. None if there are no weights.

    `graph` was read from `source`. An edge that is listed several times gets its largest weight, which is the one
    that a threshold tests. Without `choices.weight`, the column is the one that a threshold would take.
    """
    asked, thresholded = choices.weight is not None, choices.weighs
    if choices.project is not None:  # the rows' weights are not those of its edges
        return None
    found = _Weights(labels, graph.directed)
    if not thresholded:  # readers parse weights only for a threshold, so give one that every edge passes
        is_dense = graph.reading.format in (DENSE_MATRIX, "Matrix Market array")
        choices = dataclasses.replace(choices, min_weight=math.ulp(0) if is_dense else 0.0, absolute=True)
    try:
        with muted_warnings():
            _read(source, choices, found)
    except InputError as error:
        if asked:
            raise
        if not re.search(r"no (column of )?weights", error.written):
            warn(f"The edges are written without weights: {error.written}")
        return None
    if not found.keys:
        if asked:
            raise InputError(f"The edges have no attribute {choices.weight!r} for --weight.")
        return None
    if found.column and not (asked or thresholded):
        if _NO_WEIGHT.search(found.column):
            return None
        inform(f"The weights are those of column {found.column!r}. --weight names another.")
    return found.at(ends, by_magnitude=thresholded and choices.absolute)


class _Weights(EdgeCollector):
    """Takes the place of a table's rows, and keeps only the weights of the edges among `labels`."""

    def __init__(self, labels: pa.Array, directed: bool) -> None:
        super().__init__()
        self._labels, self._texts, self._directed = labels, labels.cast(pa.large_string()), directed
        self.keys: list[np.ndarray] = []
        self.weights: list[np.ndarray] = []
        self.column: str | None = None

    def add_block(self, layout: Layout, block: Block, wide_encoding: str | None) -> None:
        parsed = parse_block(layout, block)
        count = len(parsed.edges.sources)
        self.tally.edges += count + parsed.too_light
        if parsed.weights is not None:
            self.add_rows(layout, parsed.edges, parsed.weights[:count])
            if parsed.marked:
                self.add_rows(layout, parsed.marked, parsed.weights[count:])

    def add_rows(self, layout: Layout, edges: Edges, weights: np.ndarray) -> None:
        if layout.weight is not None and not layout.shape:
            self.column = layout.weight_name
        sources, targets = map(self._places, edges, layout.prefixes)
        self._keep(sources, targets, weights, not layout.symmetric)

    def add_document(self, document: Document) -> None:
        if document.weights is not None:
            places, arcs = self._places(document.labels), document.arcs is None or document.arcs
            self._keep(places[document.sources], places[document.targets], document.weights, arcs)

    def at(self, ends: np.ndarray, by_magnitude: bool) -> np.ndarray:
        keys, weights = np.concatenate([[-1], *self.keys]), np.concatenate([[np.nan], *self.weights])
        order = np.lexsort((np.abs(weights) if by_magnitude else weights, keys))
        wanted = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
        last = order[keys[order].searchsorted(wanted, "right") - 1]
        return np.where(keys[last] == wanted, weights[last], np.nan)

    def _places(self, labels: pa.Array, prefix: str = "") -> np.ndarray:
        """-1 for a label that is not wanted."""
        if pa.types.is_integer(labels.type) and pa.types.is_integer(self._labels.type):
            found = pc.index_in(labels.cast(self._labels.type), value_set=self._labels)
        else:
            texts = pc.binary_replace_slice(labels.cast(pa.large_string()), 0, 0, prefix)
            found = pc.index_in(texts, value_set=self._texts)
        places = np.full(len(labels), -1, np.int64)
        places[to_numpy(found.is_valid())] = to_numpy(found.drop_null())
        return places

    def _keep(
        self, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, arcs: np.ndarray | bool
    ) -> None:
        wanted = (sources >= 0) & (targets >= 0) & (weights == weights)
        mirrored = wanted & ~np.logical_and(arcs, self._directed)
        self.keys += sources[wanted] << 32 | targets[wanted], targets[mirrored] << 32 | sources[mirrored]
        self.weights += weights[wanted], weights[mirrored]


def _read(source: object, choices: Choices, found: _Weights) -> None:
    location = os.fsdecode(source) if isinstance(source, str | bytes | os.PathLike) else None
    if location is None or location.startswith("example:"):
        in_memory = source if location is None else example(location.removeprefix("example:"))
        found.add_document(document_of(in_memory, choices)[0])
        return
    parts = list_parts(location)
    for part in parts:
        if not _read_parquet(part, choices, found) and (
            document := read_part(part, found, choices, alone=len(parts) == 1)
        ):
            found.add_document(document)


def _read_parquet(part: InputFile, choices: Choices, found: _Weights) -> bool:
    """False if the part is in another format."""
    with blaming(part.name), open_part(part) as stream:
        if binary_format(stream.head) != "parquet":
            return False
        file = open_parquet(stream)
        if (layout := parquet_layout(file, choices)) and layout.weight is not None:
            weights = numeric_weights(file.read([layout.name_of(layout.weight)]).column(0), 1)
            for edges, _ in parquet_edges(file, dataclasses.replace(layout, weight=None)):
                own, weights = np.split(weights, [len(edges.sources)])
                found.add_rows(layout, edges, own)
    return True
