"""Adjacency lists from edges, by one sort.

Each edge is packed into a word: its lower end, its higher end, and its direction as seen from the lower.
In sorted order, repeats are adjacent, and every vertex meets its neighbours in ascending order. Counting
sorts do less work in theory, but miss the cache four times an edge where this misses it once.
"""

import numpy as np

from ..bitsets.bits import prefetch
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly

OUT = 1  # in the list of v, the entry w stands for the arc v -> w
IN = 2  # ... and for the arc w -> v
_VERTEX_MASK = 2**31 - 1
_AHEAD = 16  # edges between asking for a list's end, asking for the place it points to, and writing there


@inline
def _lower(edge: int) -> int:
    return edge >> 33 & _VERTEX_MASK


@inline
def _higher(edge: int) -> int:
    return edge >> 2 & _VERTEX_MASK


@entry
def pack_edges(sources: ReadOnly[Int32s], targets: ReadOnly[Int32s], edges: Int64s) -> int:
    """Pack the edges, and count those that are no self-loops. The words sort as unsigned, the self-loops last."""
    count = 0
    for place in range(len(sources)):
        source, target = np.int64(sources[place]), np.int64(targets[place])
        edge = min(source, target) << 33 | max(source, target) << 2 | (OUT if source < target else IN)
        edges[place] = edge if source != target else -1
        count += source != target
    return count


@entry
def merge_repeats(edges: Int64s, degrees: Int64s) -> int:
    """Move the distinct ones of sorted edges to the front with their directions joined, and count them."""
    count = 0
    for place in range(len(edges)):
        if place + _AHEAD < len(edges):
            prefetch(degrees, _higher(edges[place + _AHEAD]))
        edge = edges[place]
        if count and edges[count - 1] >> 2 == edge >> 2:
            edges[count - 1] |= edge
        else:
            edges[count] = edge
            count += 1
            degrees[_lower(edge)] += 1
            degrees[_higher(edge)] += 1
    return count


@entry
def fill_lists(
    edges: ReadOnly[Int64s], start: int, stop: int, ends: Int64s, neighbors: Int32s, directions: Bytes
) -> None:
    """Append each edge to the lists of its ends from `start` to `stop`. Unwanted `directions` are empty."""
    for place in range(len(edges) if start < stop else 0):
        if place + 2 * _AHEAD < len(edges):
            # Another thread's vertex is replaced by our nearest, so that its cache lines stay with that thread.
            prefetch(ends, max(start, min(_higher(edges[place + 2 * _AHEAD]), stop - 1)))
            prefetch(neighbors, ends[max(start, min(_higher(edges[place + _AHEAD]), stop - 1))])
        edge = edges[place]
        lower, higher = _lower(edge), _higher(edge)
        if lower >= stop:
            break
        if lower >= start:
            neighbors[ends[lower]] = higher
            if len(directions):
                directions[ends[lower]] = edge & (OUT | IN)
            ends[lower] += 1
        if start <= higher < stop:
            neighbors[ends[higher]] = lower
            if len(directions):
                directions[ends[higher]] = (IN if edge & OUT else 0) | (OUT if edge & IN else 0)
            ends[higher] += 1
