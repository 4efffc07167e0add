"""Adjacency lists from edges, by two counting sorts.

The first groups the half-edges by vertex, in any order. The second visits the vertices in ascending
order and appends each to its neighbours' lists. As adjacency is symmetric, that gives the same lists,
now sorted, with every repeat next to its twin. Time is O(n + m).
"""

import numpy as np

from .jit import entry

OUT = 1  # in the list of v, the entry w stands for the arc v -> w
IN = 2  # ... and for the arc w -> v


@entry
def count_half_edges(sources: np.ndarray, targets: np.ndarray, degrees: np.ndarray) -> None:
    for edge in range(len(sources)):
        if sources[edge] != targets[edge]:
            degrees[sources[edge]] += 1
            degrees[targets[edge]] += 1


@entry
def group_half_edges(sources: np.ndarray, targets: np.ndarray, ends: np.ndarray, grouped: np.ndarray) -> None:
    """Append each edge to the lists of both its ends. An arc that comes in is stored as a complement."""
    for edge in range(len(sources)):
        source, target = sources[edge], targets[edge]
        if source != target:
            grouped[ends[source]] = target
            ends[source] += 1
            grouped[ends[target]] = ~source
            ends[target] += 1


@entry
def sort_half_edges(
    starts: np.ndarray, grouped: np.ndarray, ends: np.ndarray, neighbors: np.ndarray, directions: np.ndarray
) -> None:
    """Write the lists in ascending order. `directions` is empty if they are not wanted.

    Repeats stay for now: looking for them here would make each scattered write wait for a cache miss.
    """
    for vertex in range(len(ends)):
        for position in range(starts[vertex], starts[vertex + 1]):
            incoming = grouped[position] < 0
            other = ~grouped[position] if incoming else grouped[position]
            end = ends[other]
            ends[other] = end + 1
            neighbors[end] = vertex
            if len(directions):
                directions[end] = OUT if incoming else IN


@entry
def drop_repeats(offsets: np.ndarray, neighbors: np.ndarray, directions: np.ndarray) -> None:
    """Merge equal neighbours in sorted lists, moving the lists together and updating `offsets`."""
    size = 0
    for vertex in range(len(offsets) - 1):
        start, previous = offsets[vertex], -1
        offsets[vertex] = size
        for position in range(start, offsets[vertex + 1]):
            is_new = neighbors[position] != previous
            previous = neighbors[position]
            size += is_new
            neighbors[size - 1] = previous
            if len(directions):
                directions[size - 1] = directions[position] | (0 if is_new else directions[size - 1])
    offsets[len(offsets) - 1] = size
