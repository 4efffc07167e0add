"""The search for modules as an app. Each level is a task, which can stop and go on after any seed."""

import time
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..arrays import from_lists, to_arrow, to_lists, to_numpy
from ..cluster.app import Context, Frontier
from ..errors import InputError
from ..graph import Graph
from ..kernels.graph.renumbering import offsets_of
from ..kernels.graph.shape import order_by_keys
from ..kernels.graph.similarity import ONE, in_units, strengths_of
from ..kernels.modules.growing import LEAST_CORE, Candidates, Network, Scratch, Wanted, grow_seeds
from .kernel_app import Miner

# Mean strengths in thousandths of the unit, evenly spaced in ratio. A stopped run has the middle ones, which find most.
LEVELS = (233, 171, 317, 126, 432, 93, 588, 68, 800, 50)
_WORK_PER_SLICE = 1 << 22  # list entries
_TURN_SECONDS = 15  # after which a level's progress goes on record
_DAMAGED = "The run folder holds a step that does not fit this graph. Start anew in another folder."


def network_of(graph: Graph, weights: NDArray[np.float64] | None) -> Network:
    """The vertices with the strongest edges are the first seeds."""
    lists = strengths_of(in_units(graph.offsets, graph.neighbors, weights))
    seeds = order_by_keys(lists, -lists.sums(np.square(lists.weights, dtype=np.int64)))
    ranks = np.empty_like(seeds)
    ranks[seeds] = np.arange(len(seeds))
    return Network(lists, lists.sums(lists.weights), seeds, ranks)


class Levels(Miner):
    """It brings its own lists, since the engine's have no weights. The aggregate counts the seeds that are done."""

    def __init__(self, network: Network, min_size: int, min_score: float) -> None:
        self.network, self.min_size, self.min_score = network, min_size, min_score

    def settings(self) -> dict[str, Any]:
        return {"levels": LEVELS, "min_size": self.min_size, "min_score": self.min_score}

    def roots(self, num_vertices: int) -> range:
        return range(len(LEVELS))

    def make_scratch(self, num_vertices: int) -> Scratch:
        return Scratch.of(len(self.network.seeds))

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        for root in roots.tolist():
            context.add_task((root, 0, None))

    def compute(self, state: tuple[Any, ...], frontier: Frontier, context: Context) -> None:
        (number, first, uses), count = state, len(self.network.seeds)
        uses = np.zeros(count, np.uint8) if uses is None else uses.copy()
        if len(uses) != count or first < 0:
            raise InputError(_DAMAGED)
        wanted = Wanted(LEVELS[number] * ONE // 1000, self.min_size, np.array([self.min_score], float))
        seed, started, working = first, time.monotonic(), time.thread_time()
        while seed < count and not context.is_stopping and time.monotonic() < started + _TURN_SECONDS:
            seed, found = grow_seeds(self.network, context.scratch, uses, wanted, seed, _WORK_PER_SLICE)
            if len(found.sizes):
                context.emit(_as_rows(found))
        context.aggregate(seed - first)
        context.count("kernel_seconds", time.thread_time() - working)
        if seed < count:
            context.add_task((number, seed, uses))


def _as_rows(found: Candidates) -> pa.RecordBatch:
    members = to_lists(offsets_of(found.sizes), to_arrow(found.members))
    columns = [members, to_arrow(found.core_sizes), to_arrow(found.scores)]
    return pa.RecordBatch.from_arrays(columns, ["members", "core_size", "score"])


def as_candidates(batches: list[pa.RecordBatch], num_vertices: int) -> Candidates:
    """The rows may come from a run folder, and the kernels check no bounds."""
    if not batches:
        return Candidates(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    rows = pa.concat_batches(batches)
    offsets, members = from_lists(rows["members"])
    found = Candidates(
        to_numpy(members),
        np.diff(offsets).astype(np.int32),
        to_numpy(rows["core_size"]),
        to_numpy(rows["score"]),
    )
    if found.sizes.min() < LEAST_CORE or not 0 <= found.members.min() <= found.members.max() < num_vertices:
        raise InputError(_DAMAGED)
    return found
