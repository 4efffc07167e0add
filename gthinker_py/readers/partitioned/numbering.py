"""Numbering labels across partitions. Each owns a range of labels, so numbers follow label order."""

from __future__ import annotations

import bisect
import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import one_chunk, to_arrow, to_numpy
from ...errors import InputError
from ...graph.build import MAX_VERTICES
from ..labels import number_labels
from ..tables.layout import Layout

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

_SAMPLES = 256


@dataclasses.dataclass
class EdgeShard:
    """One partition's edges. Vertex v of them is `labels[v]`, and is `numbers[v]` in the whole graph."""

    sources: np.ndarray
    targets: np.ndarray
    labels: pa.Array
    numbers: np.ndarray = dataclasses.field(init=False)
    order: np.ndarray | None = None  # of the labels, once they have become text
    replies: list[np.ndarray] = dataclasses.field(default_factory=list)


def number_across(pool: RayPool, layout: Layout, marks: list[str]) -> pa.Array:
    """Leave a numbered EdgeShard on each partition, and return all labels."""
    as_text = any(pool.on_tables(_number_own, layout, marks))
    samples = sorted(label for sample in pool.on_tables(_sample, as_text) for label in sample)
    splitters = [samples[len(samples) * number // len(pool.tables)] for number in range(1, len(pool.tables))]
    ranges = pool.exchange(_send_labels, _merge_labels, splitters)
    starts = np.cumsum([0, *map(len, ranges)])
    if starts[-1] > MAX_VERTICES:
        raise InputError(f"there are {starts[-1]:,} vertices; the limit is {MAX_VERTICES:,}.")
    pool.exchange(_send_numbers, _take_numbers, starts.tolist())
    return pa.concat_arrays([labels for labels in ranges if len(labels)])


def _number_own(table: TableActor, layout: Layout, marks: list[str]) -> bool:
    table.state = EdgeShard(*table.state.numbered(layout, marks))
    pa.default_memory_pool().release_unused()
    return not pa.types.is_integer(table.state.labels.type)


def _sample(table: TableActor, as_text: bool) -> list[Any]:
    shard: EdgeShard = table.state
    if as_text and pa.types.is_integer(shard.labels.type):
        texts = shard.labels.cast(pa.large_string())
        shard.order = to_numpy(pc.sort_indices(texts))
        shard.labels = one_chunk(texts.take(to_arrow(shard.order)))
    step = len(shard.labels) // _SAMPLES + 1
    return [shard.labels[place].as_py() for place in range(0, len(shard.labels), step)]


def _send_labels(table: TableActor, splitters: list[Any]) -> list[pa.Array]:
    labels = table.state.labels
    cuts = [bisect.bisect_left(labels, splitter, key=lambda label: label.as_py()) for splitter in splitters]
    # A slice would be pickled with all of its buffer.
    return [
        pa.concat_arrays([labels[start:end]])
        for start, end in zip([0, *cuts], [*cuts, len(labels)], strict=True)
    ]


def _merge_labels(table: TableActor, *pieces: pa.Array) -> pa.Array:
    numbers, labels = number_labels(pieces)
    table.state.replies = np.split(numbers, np.cumsum([len(piece) for piece in pieces])[:-1])
    return labels


def _send_numbers(table: TableActor, starts: list[int]) -> list[np.ndarray]:
    return [numbers + starts[table.number] for numbers in table.state.replies]


def _take_numbers(table: TableActor, *pieces: np.ndarray) -> None:
    shard: EdgeShard = table.state
    shard.numbers, shard.replies, shard.labels = np.concatenate(pieces), [], None
    if shard.order is not None:
        shard.numbers[shard.order] = shard.numbers.copy()
    pa.default_memory_pool().release_unused()
