"""From the labels at the ends of edges to vertex numbers, in the order of the labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import one_chunk, text_buffers, to_arrow, to_numpy
from ..errors import InputError
from ..graph.build import MAX_VERTICES
from ..kernels.graph.labels import look_up, mark_present, parse_integers
from ..kernels.parallel import for_each, threads_for

_INT32 = np.iinfo(np.int32)


class Edges(NamedTuple):
    """Some edges by their labels. Each array holds integers or large_string, or is a dictionary of those."""

    sources: pa.Array
    targets: pa.Array

    def where(self, keep: np.ndarray) -> "Edges":
        mask = to_arrow(keep)
        return Edges(self.sources.filter(mask), self.targets.filter(mask))


class Numbered(NamedTuple):
    """Edges as int32 indices into ascending labels."""

    sources: np.ndarray
    targets: np.ndarray
    labels: pa.Array


def as_integers(texts: pa.Array) -> pa.Array:
    """The labels as int64 if every one is a plainly written integer that fits, else as they are.

    Nothing is lost: such an integer prints as the text that it came from.
    """
    values = np.empty(len(texts), np.int64)
    return to_arrow(values) if parse_integers(*text_buffers(texts), values) else texts


def without_point_zero(labels: pa.Array) -> pa.Array | None:
    """The labels as integers if every one is written as 2.0, as pandas does to a column with a gap."""
    texts = distinct(labels)
    if pa.types.is_integer(texts.type) or pc.match_substring_regex(texts, r"\.0$").false_count:
        return None
    if not pa.types.is_integer((numbers := as_integers(pc.utf8_slice_codeunits(texts, 0, -2))).type):
        return None
    return numbers if texts is labels else pc.take(numbers, labels.indices)


def is_plain_integer(texts: pa.Array) -> np.ndarray:
    return to_numpy(pc.match_substring_regex(texts, r"^(0|-?[1-9][0-9]*)$"))


def compact(labels: pa.Array) -> pa.Array:
    """The same labels in less memory, for the wait until all have been read."""
    if not pa.types.is_integer(labels.type):
        return pc.dictionary_encode(labels)
    if labels.type == pa.int32():
        return labels
    values = to_numpy(labels)
    fits = _INT32.min <= values.min(initial=0) and values.max(initial=0) <= _INT32.max
    # In Arrow's pool, which can give the memory back. The C heap often keeps what NumPy frees.
    return pc.cast(labels, pa.int32(), safe=False) if fits else labels


def distinct(labels: pa.Array) -> pa.Array:
    """The labels of a compact array, without the repeats if it is a dictionary."""
    return labels.dictionary if pa.types.is_dictionary(labels.type) else labels


class Side(NamedTuple):
    """One column of a two-mode table, as places in its own ascending labels."""

    numbers: np.ndarray
    labels: pa.Array

    @classmethod
    def of(cls, ends: Sequence[pa.Array], declared: Sequence[pa.Array] = ()) -> "Side":
        numbers, labels = number_labels([*ends, *declared])
        return cls(numbers[: sum(map(len, ends))], labels)


def with_prefix(labels: pa.Array, prefix: str) -> pa.Array:
    """Compact labels in an id space of their own, such as one side of a bipartite graph."""
    encoded = pc.dictionary_encode(labels)
    texts = pc.binary_replace_slice(encoded.dictionary.cast(pa.large_string()), 0, 0, prefix)
    return pa.DictionaryArray.from_arrays(encoded.indices, texts)


def number_vertices(batches: Sequence[Edges], declared: Sequence[pa.Array] = ()) -> Numbered:
    """Number the labels in compact `batches`, and the `declared` ones, which need not have an edge."""
    arrays = [*(batch.sources for batch in batches), *(batch.targets for batch in batches), *declared]
    numbers, labels = number_labels(arrays)
    edges = sum(len(batch.sources) for batch in batches)
    return Numbered(numbers[:edges], numbers[edges : 2 * edges], labels)


def number_labels(arrays: Sequence[pa.Array]) -> tuple[np.ndarray, pa.Array]:
    """The distinct labels, ascending, and the place among them of each label in the arrays, end to end."""
    arrays = [array for array in arrays if len(array)]
    numbers = np.empty(sum(map(len, arrays)), np.int32)
    outputs = np.split(numbers, np.cumsum([len(array) for array in arrays], dtype=np.int64)[:-1])
    labels = _number_dense(arrays, outputs)
    if labels is None:
        labels = _number_by_hashing(arrays, outputs)
    if len(labels) > MAX_VERTICES:
        raise InputError(f"there are {len(labels):,} vertices; the limit is {MAX_VERTICES:,}.")
    return numbers, labels


def _number_dense(arrays: list[pa.Array], outputs: list[np.ndarray]) -> pa.Array | None:
    """Number integers through a table, if that is no larger than the edges themselves."""
    if not all(pa.types.is_integer(array.type) for array in arrays):
        return None
    values = [to_numpy(array) for array in arrays]
    low = min((int(ids.min()) for ids in values), default=0)
    high = max((int(ids.max()) for ids in values), default=0)
    if high - low > min(sum(map(len, values)) + (1 << 16), MAX_VERTICES):
        return None
    present, threads = np.zeros(high - low + 1, np.uint8), threads_for(sum(map(len, values)))
    narrow = [
        (ids, low) if ids.dtype == np.int32 else ((ids - np.int64(low)).astype(np.int32), 0) for ids in values
    ]
    for_each(lambda part: mark_present(part[0], part[1], present), narrow, threads)
    table = np.cumsum(present, dtype=np.int32)
    table -= 1
    for_each(
        lambda pair: look_up(pair[0][0], pair[0][1], table, pair[1]),
        zip(narrow, outputs, strict=False),
        threads,
    )
    return to_arrow(np.flatnonzero(present) + np.int64(low))


def _number_by_hashing(arrays: list[pa.Array], outputs: list[np.ndarray]) -> pa.Array:
    integers = all(pa.types.is_integer(array.type) for array in arrays)
    label_type = pa.int64() if integers else pa.large_string()
    if not integers:
        arrays = [pc.dictionary_encode(array) for array in arrays]
    # The chunks of the result share one dictionary, so every label is hashed once and only those are sorted.
    encoded = pc.dictionary_encode(
        pa.chunked_array([pc.cast(distinct(array), label_type) for array in arrays])
    )
    labels = encoded.chunk(encoded.num_chunks - 1).dictionary
    order = pc.sort_indices(labels)
    rank = np.empty(len(labels), np.int32)
    rank[to_numpy(order)] = np.arange(len(labels), dtype=np.int32)
    for array, chunk, output in zip(arrays, encoded.chunks, outputs, strict=True):
        numbers = rank[to_numpy(chunk.indices)]
        output[:] = numbers if integers else numbers[to_numpy(array.indices)]
    return one_chunk(pc.take(labels, order))
