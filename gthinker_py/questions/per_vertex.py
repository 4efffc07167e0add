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
from ..cluster.app import Context
from ..graph import Graph
from ..graph.views import lists_of
from ..kernels.graph.twins import ranked_twins
from ..kernels.sets.family import Block, members_of, size_of
from ..models.choice import take_model
from ..models.model import Bounds, Model, Solver
from ..results.flat_tables import check_rows, check_table, write_table
from ..results.schema import label_type
from ..results.vertex_sizes import VertexSizes
from ..runs.checkpoints.manifest import Call
from ..runs.limits import Budget, Stop
from ..runs.options import settled
from ..runs.receivers import Gatherer, block_of
from ..runs.reducers import HUB_DEGREE, degrees_of
from ..runs.reduction import Reduction
from ..runs.run import Run
from ..runs.search import Search
from ..thresholds import Threshold
from .asking import ModelOptions, asking, documents_models
from .pieces import FromPieces, InPieces, Piece, Watch, search_in_pieces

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
    call = Call("per-vertex", model.parameters | {"containing": containing}, files={"output": output})
    with asking(graph, options, call, model, containing) as (run, solver, required, named):
        if table:
            check_rows(table, run.graph.num_vertices)
        scores = _Scores(solver, least=0 if required else 1)
        stop = _prove(run, model, scores, required)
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


def _prove(run: Run, model: Model, scores: "_Scores", required: tuple[int, ...]) -> Stop | None:
    budget = run.budget._replace(are_brief=True)
    if not required and (app := _ScoresInPieces(model)).cut(run):
        stop = search_in_pieces(run, app, found := FromPieces(run.graph.num_vertices), budget)
        scores.settle(found.marks, found.is_done)
        if stop:
            return stop
    return scores.prove(required, budget)


class _ScoresInPieces(InPieces):
    def work(self, solver: Solver, piece: Piece, watch: Watch, context: Context) -> tuple[Piece, Stop | None]:
        scores = _Scores(solver, 1, piece)
        stop = scores.prove((), watch(lambda: scores.upper))
        return Piece(piece.vertices, scores.sizes.astype(np.int32), scores.upper), stop


class _Scores:
    def __init__(self, solver: Solver, least: int, begun: Piece | None = None) -> None:
        self._solver, self._run, self._least = solver, solver.run, least
        self.sizes = np.full(solver.run.graph.num_vertices, least, np.int64)  # of the largest set so far
        self.upper = len(self.sizes)  # for the open vertices
        self._is_settled = np.zeros(len(self.sizes), bool)
        if begun:
            self.sizes, self.upper = np.maximum(self.sizes, begun.marks), begun.upper

    def settle(self, sizes: NDArray[np.int32], is_final: NDArray[np.bool_]) -> None:
        """Take what a search of whole components has found."""
        self.sizes, self._is_settled = np.maximum(self.sizes, sizes), is_final

    def prove(self, required: tuple[int, ...], budget: Budget) -> Stop | None:
        """Twins have one size, so only as many of them stay as one set can hold."""
        graph = self._run.graph
        if self._is_settled.all():
            return None
        if not isinstance(graph, Graph) or degrees_of(graph).max(initial=0) < HUB_DEGREE:
            return self._descend(self._is_settled, budget)
        ranks, firsts = ranked_twins(*lists_of(graph), np.arange(graph.num_vertices))
        is_spare = (ranks >= self._solver.most_unlinked()) & ~np.isin(firsts, firsts[list(required)])
        stop = self._descend(self._is_settled | is_spare & (ranks.max() >= HUB_DEGREE), budget)
        np.maximum.at(self.sizes, firsts[is_spare], self.sizes[is_spare])
        self.sizes[is_spare] = self.sizes[firsts[is_spare]]
        return stop

    def _descend(self, is_left_out: NDArray[np.bool_], budget: Budget) -> Stop | None:
        run, (best, upper, earlier) = self._run, self._run.findings()
        if is_left_out.any():
            self._solver.remove(is_left_out, range(self._least + 1, len(self.sizes) + 1), is_last=True)
        self._take(earlier)
        if self.upper < len(self.sizes):  # an earlier task has come this far
            stop = None
        elif earlier or (best and best.size > upper):  # the larger sizes are done, though they have sets
            self.upper, stop = upper, None
        else:
            best, self.upper, stop = self._solver.bounds(self._least + 1, budget, Bounds(best, upper))
        self._take([block_of(best)] if best else [])
        while (
            not stop
            and self.upper > self._least
            and (is_open := (self.sizes < self.upper) & ~is_left_out).any()
        ):
            run.bar.remark(f"{is_open.sum():,} vertices open")
            for search in self._solver.top_searches(self.upper):
                if not stop and (covering := search.covering(is_open)):
                    stop = self._search(covering.replace(title=f"Size {self.upper}"), budget)
            self.upper -= not stop
        return stop

    def columns(self, stop: Stop | None) -> dict[str, NDArray[np.int64]]:
        run = self._run
        if not stop:
            return {"size": self.sizes}
        self.upper = min(self.upper, self._solver.ceiling())
        upper = np.full_like(self.sizes, self.upper)
        if not run.interrupted:
            budget = run.overtime(_QUICK_SECONDS)
            if search := self._solver.quick_search(2):
                self._search(search.replace(title="Lower bounds"), budget)
            order = run.reduce(Reduction(0)).order
            # A set lies in the core of its least degree.
            degrees = np.array([self._solver.min_degree(size) for size in range(1, self.upper + 1)], np.int64)
            upper[order.vertices] = degrees.searchsorted(order.core_numbers, side="right")
        return {"size": self.sizes, "upper_bound": np.maximum(upper * ~self._is_settled, self.sizes)}

    def _search(self, search: Search, budget: Budget) -> Stop | None:
        run = self._run
        with Gatherer(len(self.sizes), run.memory, run.threads) as found:
            stop = run.execute(search, found, budget).stop
            with run.clock.phase("search"):
                self._take(found.blocks())
        return stop

    def _take(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            members = members_of(block).ravel()
            self.sizes[members] = np.maximum(self.sizes[members], size_of(block))
