"""Folding the repeats of a row into one while a table is read, so that memory follows its distinct edges."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow, to_numpy
from ..graph.build import from_edges
from ..graph.graph import Graph
from ..graph.weights import Preference
from .labels import Edges, Side, compact, without_point_zero


class Folded(NamedTuple):
    edges: Edges
    weights: np.ndarray | None
    loops: int  # of the rows that are gone


def are_repetitive(batches: Sequence[Edges]) -> bool:
    """Whether a row has about four repeats or more, going by the pairs that meet in a sample.

    Of n rows that each come m times, a sample of 16 √n has 128 (m - 1) such pairs.
    """
    share, rng = 16 / math.sqrt(sum(len(batch.sources) for batch in batches)), np.random.default_rng(0)
    sample: list[tuple[object, object]] = []
    for batch in batches:
        count = len(batch.sources)
        rows = to_arrow(rng.choice(count, rng.binomial(count, min(share, 1)), replace=False))
        sample += zip(*(_values(pc.take(end, rows)) for end in batch), strict=True)
    return len(sample) - len(set(sample)) >= min(512, len(sample) // 2)


def _values(labels: pa.Array) -> list[object]:
    is_coded = pa.types.is_dictionary(labels.type)
    return list((pc.take(labels.dictionary, labels.indices) if is_coded else labels).to_pylist())


def fold(
    batches: Sequence[Edges], weights: np.ndarray | None, preference: Preference, point_zero: bool
) -> Folded:
    """Each pair once, with the weight that its edge would keep.

    The columns are numbered apart, so self-loops and directions survive, and so do two kinds of thing.
    """
    left, right = (Side.of([batch[end] for batch in batches]) for end in range(2))
    first = len(left.labels)
    both = np.arange(first + len(right.labels))
    graph = from_edges(left.numbers, right.numbers + first, both, weights=weights, preference=preference)
    sources = np.repeat(np.arange(first, dtype=np.int32), np.diff(graph.offsets[: first + 1]))
    targets = graph.neighbors[: len(sources)] - np.int32(first)
    same = _same_vertex(left.labels, right.labels, point_zero)
    return Folded(
        Edges(_at(left.labels, sources), _at(right.labels, targets)),
        None if graph.weights is None else graph.weights[: len(sources)].copy(),
        int(
            np.count_nonzero(same[right.numbers] == left.numbers) - np.count_nonzero(same[targets] == sources)
        ),
    )


def _at(labels: pa.Array, numbers: np.ndarray) -> pa.Array:
    if pa.types.is_integer(labels.type):
        return pc.take(compact(labels), to_arrow(numbers))
    return pa.DictionaryArray.from_arrays(to_arrow(numbers), labels)


def _same_vertex(left: pa.Array, right: pa.Array, point_zero: bool) -> np.ndarray:
    """The place on the left of each label on the right, or -1."""
    if left.type != right.type:
        plain = [without_point_zero(side) if point_zero else None for side in (left, right)]
        left, right = (
            (side if own is None else own).cast(pa.large_string())
            for side, own in zip((left, right), plain, strict=True)
        )
    found, places = pc.index_in(right, value_set=left), np.full(len(right), -1, np.int32)
    places[to_numpy(found.is_valid())] = to_numpy(found.drop_null())
    return places


def count_folded(graph: Graph, rows: int, loops: int) -> None:
    """Add the rows that were folded away to the record. `loops` of them have equal labels."""
    reading = graph.reading
    loops = 0 if reading.bipartite or reading.projection else loops
    graph.reading = dataclasses.replace(
        reading,
        loops_dropped=reading.loops_dropped + loops,
        repeats_dropped=reading.repeats_dropped + rows - loops,
    )
