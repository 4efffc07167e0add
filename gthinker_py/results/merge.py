"""From candidates to the maximal sets, in the result's order."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from ..kernels.trie import Sets, Trie, sorted_members
from .candidates import Candidates, sets_of, with_sets

_BATCH_VERTICES = 1 << 20


def merge(candidates: Candidates, num_vertices: int) -> Iterator[pa.RecordBatch]:
    """The distinct candidates that lie in no other, by falling size and then by vertices."""
    batches = [with_sets(rows, sorted_members(sets_of(rows))) for rows in candidates]
    if not batches:
        return
    rows = pa.concat_batches(batches)
    del batches
    sets = sets_of(rows)
    trie = Trie(sets, num_vertices)
    trie.strike_subsets_of(sets)
    survivors = trie.survivors()
    step = max(1, _BATCH_VERTICES * len(rows) // len(sets.vertices))
    for start in range(0, len(survivors), step):
        yield rows.take(to_arrow(survivors[start : start + step]))


def compile_merge() -> None:
    sets = sorted_members(Sets(np.array([0, 1, 3]), np.array([0, 0, 1], np.int32)))
    Trie(sets, 2).strike_subsets_of(sets)
