"""Thinning a partitioned graph where it lies, and bringing what is left to the driver if it is small enough."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...arrays import read_only
from ...kernels.graph.cores import recount
from ...kernels.graph.renumbering import Csr, compacted, offsets_of, reordered
from ...kernels.parallel import on_threads

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

_QUICK_ENTRIES = 1 << 21  # fewer are gathered sooner than thinned for another round
# A round that leaves more than this share of the vertices is the last: if the rest is sure to fit, and if not.
_PAYING_SHARE, _HELPING_SHARE = 0.9, 0.98


def all_degrees(pool: RayPool, num_vertices: int) -> NDArray[np.int32]:
    return interleaved(pool.on_tables(_own_degrees), num_vertices)


def thinned(
    pool: RayPool, degrees: NDArray[np.int32], left: NDArray[np.bool_], min_degree: int, most: int
) -> NDArray[np.int32]:
    """Vertices among those `left` that include their core, and whose lists should have at most `most` entries.

    They come table by table, which is the order that is quickest to gather.
    """
    left, before = left & (degrees >= min_degree), 2 * len(left)
    while min_degree and (entries := degrees[left].sum()) > min(_QUICK_ENTRIES, most):
        if (count := int(left.sum())) >= (_PAYING_SHARE if entries <= most else _HELPING_SHARE) * before:
            break
        before, left = count, interleaved(pool.on_tables(_recount_own, left, min_degree), len(left))
    vertices = np.flatnonzero(left).astype(np.int32)
    return vertices[_by_table(pool, vertices)]


def gathered(
    pool: RayPool, degrees: NDArray[np.int32], vertices: NDArray[np.int32], most: int, ascending: bool
) -> Csr | None:
    """The lists among `vertices`, numbered in that order, or None if they have more than `most` entries.

    Unless they must be `ascending`, a pass over them may be saved.
    """
    if 2 * int(degrees[vertices].sum()) - int(degrees.sum()) > most:  # the others' lists cannot take them all
        return None
    by_table = _by_table(pool, vertices)
    fits = sum(pool.on_tables(_cut_out, vertices[by_table], len(degrees))) <= most
    pieces = pool.on_tables(_hand_in, fits)
    if not fits:
        return None
    lengths, neighbors, directions = map(np.concatenate, zip(*pieces, strict=True))
    del pieces
    lists = read_only(offsets_of(lengths)), read_only(neighbors), read_only(directions)
    if not ascending and np.array_equal(vertices[by_table], vertices):
        return lists
    return reordered(*lists, np.argsort(by_table).astype(np.int32))


def _by_table(pool: RayPool, vertices: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.argsort(vertices % len(pool.tables), kind="stable")


def interleaved(pieces: list[NDArray], length: int) -> NDArray:
    whole = np.empty(length, pieces[0].dtype)
    for number, piece in enumerate(pieces):
        whole[number :: len(pieces)] = piece
    return whole


def _own_degrees(table: TableActor) -> NDArray[np.int32]:
    return np.diff(table.state.offsets).astype(np.int32)


def spread_offsets(table: TableActor, num_vertices: int) -> NDArray[np.int64]:
    """Offsets for all vertices, with empty lists for those of other partitions, so that the usual kernels serve."""
    if table.state.spread_offsets is None:
        lengths = np.zeros(num_vertices, np.int32)
        lengths[table.number :: table.partitions] = _own_degrees(table)
        table.state.spread_offsets = read_only(offsets_of(lengths))
    return table.state.spread_offsets


def _recount_own(table: TableActor, left: NDArray[np.bool_], min_degree: int) -> NDArray[np.bool_]:
    left, own = left.copy(), slice(table.number, None, table.partitions)
    vertices = (np.flatnonzero(left[own]) * table.partitions + table.number).astype(np.int32)
    lists = spread_offsets(table, len(left)), table.state.neighbors
    on_threads(table.threads, recount, *lists, vertices, min_degree, left.view(np.uint8))
    return left[own].copy()


def _cut_out(table: TableActor, vertices: NDArray[np.int32], num_vertices: int) -> int:
    lists = spread_offsets(table, num_vertices), table.state.neighbors, table.state.directions
    offsets, neighbors, directions = on_threads(table.threads, compacted, *lists, vertices)
    table.state.work = np.diff(offsets)[vertices % table.partitions == table.number], neighbors, directions
    return len(neighbors)


def _hand_in(table: TableActor, is_wanted: bool) -> tuple[NDArray, ...] | None:
    piece, table.state.work = table.state.work, None
    return piece if is_wanted else None
