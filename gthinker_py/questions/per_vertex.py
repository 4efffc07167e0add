"""The largest set that holds each vertex.

The sizes are taken from the top. A vertex is *open* until a set holds it, and the size of the first such set is its
answer. One set closes all its members, so a size needs a search only around the vertices that are still open.
"""

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..arrays import to_arrow
from ..graph import Graph
from ..kernels.graph.twins import ranked_twins
from ..kernels.sets.family import Block, members_of, size_of
from ..models.choice import take_model
from ..models.model import Bounds, Solver
from ..results.flat_tables import check_rows, check_table, write_table
from ..results.schema import label_type
from ..results.vertex_sizes import VertexSizes
from ..runs.checkpoints.manifest import Call
from ..runs.limits import Budget, Stop
from ..runs.options import settled
from ..runs.receivers import Gatherer, block_of
from ..runs.reducers import HUB_DEGREE, degrees_of
from ..runs.reduction import Reduction
from ..runs.search import Search
from ..thresholds import Threshold
from .asking import ModelOptions, asking, documents_models

_QUICK_SECONDS = 2  # for the bounds of a stopped run


@documents_models
def per_vertex(
    graph: object,
    gamma: Threshold | None = None,
    *,
    containing: object = None,
    **options: Unpack[ModelOptions],
) -> VertexSizes:
    """For each vertex, the exact size of the largest qualifying set that holds it. A lone vertex has 1.

    It is to dense sets what the core number is to cores. It has no ties to break, so it can serve as a score.

    Parameters
    ----------
    graph, gamma
        As for `mine`.
    containing : optional
        A node, or a list of nodes, that the sets must hold too. A vertex that shares no set with them has 0.

    Returns
    -------
    VertexSizes
        A dict from node to size, with `to_arrow` and `to_pandas`. If a limit ends the search, it has both bounds.

    Examples
    --------
    >>> sizes = per_vertex("example:karate", gamma=0.75)
    >>> sizes[0], sizes[11], sizes.largest
    (6, 2, 6)
    """
    # Only the layer kernels can be steered towards open vertices.
    model = take_model(gamma, options, "layers", ("layers",))
    output, containing = options.pop("output", None), settled(containing)
    table = None if output is None else check_table(output, graph)
    call = Call("per-vertex", model.parameters | {"containing": containing}, outputs={"output": output})
    with asking(graph, options, call, model, containing) as (run, solver, required, named):
        if table:
            check_rows(table, run.graph.num_vertices)
        scores = _Scores(solver, least=0 if required else 1)
        stop = scores.prove(required)
        columns = {"vertex": run.graph.labels.cast(label_type(run.graph.labels.type))}
        columns |= {name: to_arrow(values) for name, values in scores.columns(stop).items()}
        metadata = run.metadata("per-vertex", model.parameters | named, stop)
        rows = pa.Table.from_arrays(list(columns.values()), list(columns))
        result = VertexSizes(rows, metadata, run.graph.objects)
        if table:
            if stop and table.size():  # bounds never replace an earlier answer
                table.mark_name("partial")
            write_table(result.to_arrow(), table)
            result.output = table.name
        return run.conclude(result, stop, [], "Each vertex's true size lies from `size` to `upper_bound`.")


class _Scores:
    def __init__(self, solver: Solver, least: int) -> None:
        self._solver, self._run, self._least = solver, solver.run, least
        self._sizes = np.full(solver.run.graph.num_vertices, least, np.int64)  # of the largest set so far
        self._upper = len(self._sizes)  # for the open vertices

    def prove(self, required: tuple[int, ...]) -> Stop | None:
        """Twins have one size, so only as many of them stay as one set can hold."""
        graph = self._run.graph
        if not isinstance(graph, Graph) or degrees_of(graph).max(initial=0) < HUB_DEGREE:
            return self._descend()
        ranks, firsts = ranked_twins(
            graph.offsets, graph.neighbors, graph.directions, np.arange(graph.num_vertices)
        )
        is_spare = (ranks >= self._solver.most_unlinked()) & ~np.isin(firsts, firsts[list(required)])
        if ranks.max() >= HUB_DEGREE:
            self._solver.remove(is_spare, range(self._least + 1, self._upper + 1))
        stop = self._descend()
        np.maximum.at(self._sizes, firsts[is_spare], self._sizes[is_spare])
        self._sizes[is_spare] = self._sizes[firsts[is_spare]]
        return stop

    def _descend(self) -> Stop | None:
        run, (best, upper, earlier) = self._run, self._run.findings()
        self._take(earlier)
        if earlier or (best and best.size > upper):  # the larger sizes are done, though they have sets
            self._upper, stop = upper, None
        else:
            best, self._upper, stop = self._solver.bounds(self._least + 1, run.budget, Bounds(best, upper))
        self._take([block_of(best)] if best else [])
        while not stop and self._upper > self._least and (is_open := self._sizes < self._upper).any():
            run.bar.remark(f"{is_open.sum():,} vertices open")
            for search in self._solver.top_searches(self._upper):
                if not stop and (covering := search.covering(is_open)):
                    stop = self._search(covering.replace(title=f"Size {self._upper}"), run.budget)
            self._upper -= not stop
        return stop

    def columns(self, stop: Stop | None) -> dict[str, NDArray[np.int64]]:
        run = self._run
        if not stop:
            return {"size": self._sizes}
        upper = np.full_like(self._sizes, self._upper)
        if not run.interrupted:
            budget = run.overtime(_QUICK_SECONDS)
            if search := self._solver.quick_search(2):
                self._search(search.replace(title="Lower bounds"), budget)
            order = run.reduce(Reduction(0)).order
            # A set lies in the core of its least degree.
            degrees = np.array(
                [self._solver.min_degree(size) for size in range(1, self._upper + 1)], np.int64
            )
            upper[order.vertices] = degrees.searchsorted(order.core_numbers, side="right")
        return {"size": self._sizes, "upper_bound": np.maximum(upper, self._sizes)}

    def _search(self, search: Search, budget: Budget) -> Stop | None:
        run = self._run
        with Gatherer(len(self._sizes), run.memory, run.threads) as found:
            stop = run.execute(search, found, budget).stop
            with run.clock.phase("search"):
                self._take(found.blocks())
        return stop

    def _take(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            members = members_of(block).ravel()
            self._sizes[members] = np.maximum(self._sizes[members], size_of(block))
