"""The distinct texts of a column. Arrow's hashing takes several times as long once they outgrow the cache."""

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import text_buffers, text_from_buffers, to_arrow, to_numpy
from ...errors import InputError
from ...graph.build import MAX_VERTICES
from ...kernels.graph.interning import intern_texts, move_slots


class Vocabulary:
    def __init__(self) -> None:
        self._slots, self._offsets, self._data = (
            np.zeros(1, np.int64),
            np.zeros(1, np.int64),
            np.zeros(1, np.uint8),
        )
        self._count = 0

    def numbers_of(self, texts: pa.Array) -> np.ndarray:
        """They count up in the order in which texts are first seen."""
        offsets, data = text_buffers(texts)
        if (most := self._count + len(texts)) > MAX_VERTICES:
            raise InputError(f"a column has too many different values; the limit is {MAX_VERTICES:,}.")
        if 2 * most > len(self._slots):
            old, self._slots = self._slots, np.zeros(1 << (2 * most).bit_length(), np.int64)
            move_slots(old, self._slots)
        self._data = _at_least(self._data, self._offsets[self._count] + offsets[-1] - offsets[0])
        self._offsets = _at_least(self._offsets, most + 1)
        tags, numbers = np.empty(len(texts), np.int64), np.empty(len(texts), np.int32)
        known = self._slots, self._offsets, self._data, self._count
        self._count = intern_texts(offsets, data, *known, tags, numbers)
        return numbers

    def ranked(self) -> tuple[np.ndarray, pa.Array]:
        """The texts in ascending order, and the place among them of each number."""
        texts = text_from_buffers(self._offsets[: self._count + 1], self._data.data)
        order, ranks = _order_of(texts), np.empty(self._count, np.int32)
        ranks[order] = np.arange(self._count, dtype=np.int32)
        return ranks, pc.take(texts, to_arrow(order))


def _at_least(array: np.ndarray, size: int) -> np.ndarray:
    if size <= len(array):
        return array
    larger = np.zeros(2 * size, array.dtype)
    larger[: len(array)] = array
    return larger


def _order_of(texts: pa.Array) -> np.ndarray:
    """Most texts are told apart by the eight bytes after those that all share, which sort as a number."""
    first, last = (end.encode() for end in pc.min_max(texts).as_py().values())
    shared = next((place for place, byte in enumerate(first) if byte != last[place]), len(first))
    (offsets, data), keys = text_buffers(texts), np.zeros(len(texts), np.uint64)
    for place in range(shared, shared + 8):
        places = offsets[:-1] + place
        keys = keys << 8 | data.take(places, mode="clip") * (places < offsets[1:])
    order = keys.argsort()
    repeats = np.diff(keys[order]) == 0
    is_tied = np.append(repeats, False) | np.append(False, repeats)
    tied = order[is_tied]
    order[is_tied] = tied[to_numpy(pc.sort_indices(pc.take(texts, to_arrow(tied))))]
    return order
