"""Passes over a partitioned graph that give the driver something for every vertex."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...kernels.graph import components, shape
from ...kernels.graph.orientation import Oriented, orient_rows, with_room
from ...kernels.parallel import on_threads
from .gathering import interleaved, spread_offsets

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool


def all_components(pool: RayPool, num_vertices: int) -> NDArray[np.int32]:
    return components.merged(pool.on_tables(_own_components, num_vertices))


def shape_order(pool: RayPool, degrees: NDArray[np.int32]) -> NDArray[np.int32]:
    """The driver counts the triangles, and holds each edge once for that long."""
    starts, counts, neighbors = zip(*pool.on_tables(_own_later, degrees), strict=True)
    bases = np.cumsum([0, *map(len, neighbors)])
    later = Oriented(
        interleaved([own + base for own, base in zip(starts, bases, strict=False)], len(degrees)),
        interleaved(list(counts), len(degrees)),
        np.concatenate(neighbors),
    )
    del neighbors
    return shape.order_by_shape(
        degrees, later, lambda colours: interleaved(pool.on_tables(_recolour_own, colours), len(degrees))
    )


def _own_components(table: TableActor, num_vertices: int) -> NDArray[np.int32]:
    return components.components(spread_offsets(table, num_vertices), table.state.neighbors)


def _own_later(table: TableActor, degrees: NDArray[np.int32]) -> tuple[NDArray, ...]:
    later, own = (
        with_room(len(degrees), len(table.state.neighbors)),
        slice(table.number, None, table.partitions),
    )
    filled = orient_rows(spread_offsets(table, len(degrees)), table.state.neighbors, degrees, 0, 0, later)
    return later.starts[own].copy(), later.counts[own].copy(), later.neighbors[:filled]


def _recolour_own(table: TableActor, colours: shape.Colours) -> shape.Colours:
    lists = table.state.offsets, table.state.neighbors, table.state.directions
    return on_threads(
        table.threads, shape.recoloured, *lists, colours, colours[table.number :: table.partitions]
    )
