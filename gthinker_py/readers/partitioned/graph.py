"""The driver's handle on a partitioned graph. It holds the labels and the degrees, and no edges."""

import copy
import dataclasses
import os
from typing import TYPE_CHECKING, cast

import numpy as np

from ...cluster.transport.pools import Pool
from ...errors import InputError
from ...graph.graph import label_hashes
from ...kernels.graph.cores import Order
from ...kernels.graph.renumbering import Csr
from ...locations import display_name
from ...notices import warn
from ..files import blaming, list_parts
from ..load import announce, reading_of, warnings_about
from ..options import Choices
from ..plausibility import about_names
from . import gathering, peeling, surveying
from .distribution import layout_of_edges, size_of, spread_rows
from .numbering import number_across
from .shuffle import build_lists

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.ray_pool import RayPool

_WORTH_PARTITIONING = 32 << 20  # bytes; one process reads less than this in a second or two


def suits_partitioning(source: object, choices: Choices, forced: bool) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    source = os.fsdecode(source)
    if (
        source == "-"
        or source.startswith(("example:", "/dev/fd", "/dev/std", "/proc/"))
        or choices.project is not None
    ):
        return False
    parts = list_parts(source, choices.any_size)
    if not parts[0].filesystem and not os.path.isfile(parts[0].path):  # a pipe can be read only once
        return False
    if not forced and sum(map(size_of, parts)) < _WORTH_PARTITIONING:
        return False
    layout = layout_of_edges(max(parts, key=size_of), choices)
    if forced and layout and layout.keeps_weights:
        raise InputError("A partitioned graph cannot keep its weights. Leave out --partitioned.")
    return bool(layout and not layout.keeps_weights)


class PartitionedGraph:
    objects = None
    # If it is renumbered: the tables' number of each vertex, and the reverse.
    _order: np.ndarray | None = None
    _places: np.ndarray | None = None

    def __init__(self, pool: Pool, source: str | os.PathLike[str], choices: Choices, directed: bool) -> None:
        self._pool = cast("RayPool", pool)  # only a run on Ray partitions its graph
        self.directed, source = directed, os.fsdecode(source)
        parts = list_parts(source, choices.any_size)
        tally = spread_rows(self._pool, parts, choices)
        with blaming(display_name(source)):
            marks, layout = tally.settle(), tally.layout
            assert layout
            self.labels = number_across(self._pool, layout, marks)
        self.num_vertices = len(self.labels)
        built = build_lists(self._pool, label_hashes(self.labels), directed, layout.symmetric)
        self.num_edges, self.fingerprint = built.edges, built.fingerprint
        self.degrees = gathering.all_degrees(self._pool, self.num_vertices)
        loops = built.loops + (0 if any(layout.prefixes) else tally.folded_loops)
        repeats = tally.edges - loops - built.edges // (1 + (directed and layout.symmetric))
        reading = reading_of(tally, len(parts))
        self.reading = dataclasses.replace(reading, loops_dropped=loops, repeats_dropped=repeats)
        names = layout.columns if layout.header and not reading.bipartite else ()
        for notice in (*warnings_about(layout, self.labels), *about_names(names)):
            warn(notice)
        announce(self, source)

    def renumbered(self, order: np.ndarray) -> "PartitionedGraph":
        """A view whose vertex i is `order[i]`. It has no labels of its own."""
        view = copy.copy(self)
        view._order, view._places, view.degrees = (
            order,
            np.argsort(order).astype(np.int32),
            self.degrees[order],
        )
        return view

    def shape_order(self) -> np.ndarray:
        return surveying.shape_order(self._pool, self._by_table(self.degrees))

    def components(self) -> np.ndarray:
        """For each vertex, a number that only its component has."""
        firsts = surveying.all_components(self._pool, self.num_vertices)
        return firsts if self._order is None else firsts[self._order]

    def order(self, min_degree: int, removed: np.ndarray | None = None) -> Order:
        gone = None if removed is None else self._by_table(removed)
        vertices, core_numbers = peeling.peel(self._pool, min_degree, gone)
        return Order(self._from_tables(vertices), core_numbers)

    def thinned(self, min_degree: int, removed: np.ndarray | None, memory: int) -> np.ndarray:
        """Vertices that include the core. Thinning goes on longer if that may make it fit in `memory`."""
        left = np.ones(self.num_vertices, bool) if removed is None else ~self._by_table(removed)
        degrees, most = self._by_table(self.degrees), self._entries_in(memory)
        return self._from_tables(gathering.thinned(self._pool, degrees, left, min_degree, most))

    def gathered(self, vertices: np.ndarray, memory: int, ascending: bool = True) -> Csr | None:
        """The lists among some vertices, numbered in that order, if they fit in `memory`."""
        most, own = self._entries_in(memory - 8 * (len(vertices) + 1)), self._for_tables(vertices)
        return gathering.gathered(
            self._pool, self._by_table(self.degrees), own.astype(np.int32), most, ascending
        )

    def lists(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lengths, neighbors = peeling.fetch_lists(self._pool, self._for_tables(vertices))
        return lengths, self._from_tables(neighbors)

    def arrange(self, vertices: np.ndarray) -> None:
        peeling.arrange(self._pool, self._for_tables(vertices), self.num_vertices)
        self._pool.tables_hold(len(vertices), self.directed)

    def _entries_in(self, memory: int) -> int:
        return memory // (4 + self.directed)

    def _by_table(self, values: np.ndarray) -> np.ndarray:
        """A value for each vertex, in the order of the tables' numbers."""
        return values if self._places is None else values[self._places]

    def _for_tables(self, vertices: np.ndarray) -> np.ndarray:
        return vertices if self._order is None else self._order[vertices]

    def _from_tables(self, vertices: np.ndarray) -> np.ndarray:
        return vertices if self._places is None else self._places[vertices]
