"""The fringes of disjoint groups, and the table with a row for every vertex. `flat_tables.py` writes that table.

>>> import gthinker_py as gt
>>> graph = gt.read_graph([(0, 1), (0, 2), (1, 2), (3, 0), (3, 1), (4, 3)])
>>> links = count_links(np.array([0, 3]), np.array([0, 1, 2]), lists_in(graph))
>>> links.fringe.tolist(), vertex_table(links, graph.labels)["role"].to_pylist()
([3], ['member', 'member', 'member', 'fringe', None])
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..arrays import text_array, to_arrow
from ..graph import Graph
from ..kernels.sets.links import LinkCounter, gathered_lists
from .schema import label_type

# From vertices to the lengths of their lists, and those lists end to end. A list has the links of both directions.
Lists = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_ENTRIES_AT_ONCE, _FIRST_MEMBERS, _MOST_MEMBERS = 1 << 20, 64, 1 << 15


class GroupLinks(NamedTuple):
    """Groups and their fringes, each end to end, with how many members of that group each vertex links to."""

    offsets: np.ndarray
    members: np.ndarray
    member_links: np.ndarray
    fringe_offsets: np.ndarray
    fringe: np.ndarray  # ascending within a group
    fringe_links: np.ndarray


def entries_of(offsets: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of some rows of CSR arrays, and the places of all their entries."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    entries = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    entries += np.arange(len(entries))
    return lengths, entries


def owners_of(offsets: np.ndarray) -> np.ndarray:
    """The row of each entry of CSR arrays."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def chunks_by_cost(values: np.ndarray, costs: np.ndarray, each: int) -> list[np.ndarray]:
    """Stretches of the values that cost about that much. There is at least one, which may be empty."""
    ends = np.cumsum(costs)
    return np.split(values, ends.searchsorted(np.arange(0, ends.max(initial=0), each)))


def lists_in(graph: Graph) -> Lists:
    return functools.partial(gathered_lists, graph.offsets, graph.neighbors)


def count_links(offsets: np.ndarray, members: np.ndarray, lists: Lists) -> GroupLinks:
    """Group g is `members[offsets[g]:offsets[g + 1]]`. `lists` is asked once for each member, some groups at a time.

    A fringe is the outside vertices that link to at least half of the group, and to at least two members.
    """
    member_links, counter = np.zeros(len(members), np.int32), LinkCounter()
    found_pairs, found_counts = [np.empty(0, np.int64)], [np.empty(0, np.int32)]
    first, step = 0, _FIRST_MEMBERS
    while (start := int(offsets[first])) < len(members):
        last = min(int(offsets.searchsorted(start + step)), len(offsets) - 1)
        own = slice(start, int(offsets[last]))
        lengths, neighbors = lists(members[own])
        member_links[own], pairs, counts = counter.count(
            offsets[first : last + 1] - start, members[own], lengths, neighbors
        )
        found_pairs.append(pairs + (first << 32))
        found_counts.append(counts)
        # Degrees are known only once fetched, so the last chunk sets the size of the next.
        fitting = len(lengths) * _ENTRIES_AT_ONCE // max(1, len(neighbors))
        first, step = last, max(1, min(fitting, 2 * step, _MOST_MEMBERS))
    fringe = np.concatenate(found_pairs)
    return GroupLinks(
        offsets,
        members,
        member_links,
        fringe.searchsorted(np.arange(len(offsets), dtype=np.int64) << 32),
        (fringe & 0xFFFFFFFF).astype(np.int32),
        np.concatenate(found_counts),
    )


def vertex_table(links: GroupLinks, labels: pa.Array, homes: np.ndarray | None = None) -> pa.Table:
    """A row for each of the graph's `labels`: `vertex`, `group` from 1, `role`, `links` and the group's `size`.

    A vertex in no group goes to the fringe in which it has most links, and among equals to the earlier group.
    Where the sets overlap, as communities do, `homes` picks one entry of `links.members` for each member.
    """
    sizes, numbers = np.diff(links.offsets), np.arange(1, len(links.offsets))
    group, counts = np.zeros(len(labels), np.int64), np.zeros(len(labels), np.int64)
    by_links = np.argsort(-links.fringe_links, kind="stable")
    vertices, firsts = np.unique(links.fringe[by_links], return_index=True)
    group[vertices] = np.repeat(numbers, np.diff(links.fringe_offsets))[by_links[firsts]]
    counts[vertices] = links.fringe_links[by_links[firsts]]
    own = slice(None) if homes is None else homes
    group[links.members[own]] = np.repeat(numbers, sizes)[own]
    counts[links.members[own]] = links.member_links[own]
    is_member, placed = np.zeros(len(labels), np.int8), group > 0
    is_member[links.members] = 1
    columns = {
        "vertex": labels.cast(label_type(labels.type)),
        "group": with_nulls(group, placed),
        "role": text_array(["fringe", "member"]).cast(pa.string()).take(with_nulls(is_member, placed)),
        "links": with_nulls(counts, placed),
        "size": with_nulls(np.append(0, sizes)[group], placed),
    }
    return pa.Table.from_batches([pa.RecordBatch.from_arrays(list(columns.values()), list(columns))])


def with_nulls(values: np.ndarray, valid: np.ndarray) -> pa.Array:
    """The numbers, null where they are not `valid`."""
    numbers = to_arrow(values)
    return pa.Array.from_buffers(
        numbers.type, len(values), [to_arrow(valid).buffers()[1], numbers.buffers()[1]]
    )
