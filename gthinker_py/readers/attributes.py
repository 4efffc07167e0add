"""The attributes of an input's nodes and edges. Readers gather them only for `export`, and no search sees them."""

import dataclasses
import re
import weakref
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow
from ..graph.graph import Graph

# Not 007, nor the gene 2310009E13.
_INTEGER = r"0|-?[1-9][0-9]{0,17}"
_REAL = rf"(?:{_INTEGER}|-0)(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?"


class Attribute(NamedTuple):
    """A value for each node or edge, as lists or Arrow arrays that are end to end."""

    chunks: Sequence[Any]
    is_untyped: bool = False  # the format writes numbers and text alike

    def at(self, rows: np.ndarray) -> list[Any]:
        """None for a missing value, and for the row -1."""
        values: list[Any] = [None] * len(rows)
        start = 0
        for chunk in self.chunks:
            places = np.flatnonzero((rows >= start) & (rows < start + len(chunk)))
            for place, value in zip(places.tolist(), _taken(chunk, rows[places] - start), strict=True):
                values[place] = value
            start += len(chunk)
        return _as_written(values) if self.is_untyped else values


def _taken(chunk: Any, rows: np.ndarray) -> list[Any]:
    if isinstance(chunk, list):
        return [chunk[row] for row in rows.tolist()]
    try:
        return list(pc.take(chunk, to_arrow(rows)).to_pylist())
    except pa.ArrowNotImplementedError:  # Polars' text views
        return [chunk[row].as_py() for row in rows.tolist()]


def _as_written(values: list[Any]) -> list[Any]:
    texts = [None if value is None or not str(value).strip() else str(value) for value in values]
    for pattern, kind in ((_INTEGER, int), (_REAL, float)):
        if all(re.fullmatch(pattern, text) for text in texts if text):
            return [text and kind(text) for text in texts]
    return texts


def from_records(
    records: Sequence[Mapping[Any, Any]], but: Collection[Any] = (), is_untyped: bool = False
) -> dict[str, Attribute]:
    names = dict.fromkeys(name for record in records for name in record if name not in but)
    return {str(name): Attribute([[record.get(name) for record in records]], is_untyped) for name in names}


def dictionary_keys(lines: Iterable[str]) -> list[str]:
    """Those of the dictionaries that NetworkX prints."""
    return list(dict.fromkeys(key for line in lines for key in re.findall(r"""[{,] *['"](.+?)['"]:""", line)))


@dataclasses.dataclass
class Attributes:
    """As a reader finds them: in the order of its labels, and of its edges."""

    nodes: dict[str, Attribute] = dataclasses.field(default_factory=dict)
    edges: dict[str, Attribute] = dataclasses.field(default_factory=dict)
    dropped: Sequence[str] = ()  # those that the reader passes over
    labels: pa.Array | None = None  # of the nodes
    rows: np.ndarray | None = None  # the edges that passed a threshold


class Listed(NamedTuple):
    """A graph's edges as its input lists them, with repeats."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    arcs: np.ndarray | bool  # which have a direction


# Beside the graphs and not in them, so that no pickle or copy has them.
_by_graph: weakref.WeakKeyDictionary[Graph, tuple[Attributes, Listed | None]] = weakref.WeakKeyDictionary()


def attach(graph: Graph, attributes: Attributes | None, listed: Listed | None = None) -> Graph:
    """Without `listed` the graph is a projection, whose edges are not the input's."""
    if attributes and not listed:
        attributes = dataclasses.replace(
            attributes, edges={}, dropped=[*attributes.edges, *attributes.dropped]
        )
    if attributes:
        _by_graph[graph] = attributes, listed if attributes.edges else None
    return graph


def attributes_of(graph: Graph) -> tuple[Attributes, Listed | None]:
    return _by_graph.get(graph, (Attributes(), None))
