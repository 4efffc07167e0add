"""The driver's handle on a partitioned graph. It holds the labels and the degrees, and no edges."""

import dataclasses
import os
from typing import TYPE_CHECKING, cast

import numpy as np

from ...cluster.transport.pools import Pool
from ...graph.graph import label_hashes
from ...kernels.graph.cores import Order
from ...kernels.graph.renumbering import Csr
from ...locations import display_name
from ...notices import warn
from ..files import blaming, list_parts
from ..load import announce, reading_of, warnings_about
from ..options import Choices
from ..plausibility import about_names
from . import gathering, peeling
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
    parts = list_parts(source)
    if not parts[0].filesystem and not os.path.isfile(parts[0].path):  # a pipe can be read only once
        return False
    return (forced or sum(map(size_of, parts)) >= _WORTH_PARTITIONING) and bool(
        layout_of_edges(max(parts, key=size_of), choices)
    )


class PartitionedGraph:
    objects = None

    def __init__(self, pool: Pool, source: str | os.PathLike[str], choices: Choices, directed: bool) -> None:
        self._pool = cast("RayPool", pool)  # only a run on Ray partitions its graph
        self.directed, source = directed, os.fsdecode(source)
        parts = list_parts(source)
        tally = spread_rows(self._pool, parts, choices)
        with blaming(display_name(source)):
            marks, layout = tally.settle(), tally.layout
            assert layout
            self.labels = number_across(self._pool, layout, marks)
        self.num_vertices = len(self.labels)
        built = build_lists(self._pool, label_hashes(self.labels), directed, layout.symmetric)
        self.num_edges, self.fingerprint = built.edges, built.fingerprint
        self.degrees = gathering.all_degrees(self._pool, self.num_vertices)
        repeats = tally.edges - built.loops - built.edges // (1 + (directed and layout.symmetric))
        reading = reading_of(tally, len(parts))
        self.reading = dataclasses.replace(reading, loops_dropped=built.loops, repeats_dropped=repeats)
        names = layout.columns if layout.header and not reading.bipartite else ()
        for notice in (*warnings_about(layout, self.labels), *about_names(names)):
            warn(notice)
        announce(self, source)

    def order(self, min_degree: int, removed: np.ndarray | None = None) -> Order:
        return Order(*peeling.peel(self._pool, min_degree, removed))

    def thinned(self, min_degree: int, removed: np.ndarray | None, memory: int) -> np.ndarray:
        """Vertices that include the core. Thinning goes on longer if that may make it fit in `memory`."""
        left = np.ones(self.num_vertices, bool) if removed is None else ~removed
        return gathering.thinned(self._pool, self.degrees, left, min_degree, self._entries_in(memory))

    def gathered(self, vertices: np.ndarray, memory: int, ascending: bool = True) -> Csr | None:
        """The lists among some vertices, numbered in that order, if they fit in `memory`."""
        most = self._entries_in(memory - 8 * (len(vertices) + 1))
        return gathering.gathered(self._pool, self.degrees, vertices.astype(np.int32), most, ascending)

    def _entries_in(self, memory: int) -> int:
        return memory // (4 + self.directed)

    def lists(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return peeling.fetch_lists(self._pool, vertices)

    def arrange(self, vertices: np.ndarray) -> None:
        peeling.arrange(self._pool, vertices, self.num_vertices)
        self._pool.tables_hold(len(vertices), self.directed)
