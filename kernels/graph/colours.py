"""A greedy colouring of a whole graph. No clique has more vertices than it has colours."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly


@entry
def _colour(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    order: ReadOnly[Int64s],
    colours: Int32s,
    seen_by: Int32s,
) -> None:
    for place in range(len(order)):
        vertex, colour = order[place], 1
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            seen_by[colours[lists[entry_]]] = place + 1
        while seen_by[colour] == place + 1:
            colour += 1
        colours[vertex] = colour


def count_colours(offsets: NDArray, neighbors: NDArray, order: NDArray[np.int64]) -> int:
    colours = np.zeros(len(order), np.int32)
    _colour(offsets, neighbors, order, colours, np.zeros(len(order) + 2, np.int32))
    return int(colours.max(initial=0))
