"""What the rules of the layer search share: the layers, and the view of a node from one direction of its arcs."""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at
from ..bitsets.matrix import side_of
from ..compiler.jit import inline
from ..compiler.signatures import Int64s, ReadOnly
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import TAG, Node, scratch_counts

DEAD, STABLE, SHRUNK, GREW = range(4)  # what a rule did to a node
ALIVE, REST, OPEN, GROUP = kernel_sets(4)
# The last three take one for each side.
COST, SORTED, BUCKETS, URGENCY, _SLACK, _, _DEGREE, _, _REACH, _ = kernel_counts(10)


class LayerRules(NamedTuple):
    """Layer i has the sizes from `min_sizes[i]` to below `min_sizes[i + 1]`, with k = `plexes[side][i]`.

    A last entry in each array closes the table.
    """

    min_sizes: ReadOnly[Int64s]
    plexes: tuple[ReadOnly[Int64s], ...]
    floor: Int64s  # one cell: a size below which nothing is wanted
    maximize: bool  # raise the floor above each set found


class Side(NamedTuple):
    matrix: Pointer
    reverse: Pointer  # a vertex's row here says which vertices have it in theirs
    plex: int
    slack: Pointer  # for a vertex that is no member, as if it had joined
    degree: Pointer  # among the members and candidates
    reach: Pointer  # a bound on the vertices that can join the members if this one does


@inline
def view(node: Node, rules: LayerRules, number: int) -> Side:
    return Side(
        side_of(node.matrix, node.words, number),
        side_of(node.matrix, node.words, len(rules.plexes) - 1 - number),
        at(rules.plexes[number], 0)[node.head[TAG]],
        scratch_counts(node, _SLACK + number),
        scratch_counts(node, _DEGREE + number),
        scratch_counts(node, _REACH + number),
    )
