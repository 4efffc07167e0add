"""The largest set that holds each vertex.

The sizes are taken from the top. A vertex is *open* until a set holds it, and the size of the first such set is its
answer. One set closes all its members, so a size needs a search only around the vertices that are still open.
"""

import contextlib
import json
from typing import Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..arrays import to_arrow
from ..kernels.sets.family import members_of, size_of
from ..models.choice import Thresholds, model_of
from ..models.model import Solver
from ..results.flat_tables import check_table, write_table
from ..results.schema import label_type
from ..results.vertex_sizes import VertexSizes
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, documents_options, settled
from ..runs.reduction import Reduction
from ..thresholds import Threshold

FORMAT_VERSION = 1
_QUICK_SECONDS = 2  # for the bounds of a stopped run


@documents_options
def per_vertex(
    graph: object,
    gamma: Threshold | None = None,
    *,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    density: Threshold | None = None,
    plex: int | None = None,
    defect: int | None = None,
    containing: object = None,
    **options: Unpack[Options],
) -> VertexSizes:
    """For each vertex, the exact size of the largest qualifying set that holds it. A lone vertex has 1.

    It is to dense sets what the core number is to cores. It has no ties to break, so it can serve as a score.

    Parameters
    ----------
    graph, gamma, gamma_out, gamma_in, density, plex, defect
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
    thresholds = Thresholds(gamma, gamma_out, gamma_in, density, plex, defect)
    # Only the layer kernels can be steered towards open vertices.
    model = model_of(thresholds, options.pop("directed", False), "layers", ("layers",))
    output, containing = options.pop("output", None), settled(containing)
    table = None if output is None else check_table(output, graph)
    call = Call("per-vertex", model.parameters | {"containing": containing}, outputs={"output": output})
    with Mining(graph, options, call, model.directed) as run:
        required, run.top = run.vertices_of(containing), 1
        scores = _Scores(model.solver(run, required), least=0 if required else 1)
        scores.prove()
        columns = {"vertex": run.graph.labels.cast(label_type(run.graph.labels.type))}
        columns |= {name: to_arrow(values) for name, values in scores.columns().items()}
        metadata = run.metadata("per-vertex", model.parameters | run.named("containing", required))
        stored = {"gthinker.per_vertex": json.dumps(metadata | {"format_version": FORMAT_VERSION})}
        rows = pa.Table.from_arrays(list(columns.values()), list(columns), metadata=stored)
        result = VertexSizes(rows, metadata, run.graph.objects)
        if table:
            if not run.complete and table.size():  # bounds never replace an earlier answer
                table.mark_name("partial")
            write_table(rows, table)
            result.output = table.name
        return run.conclude(result, [], "Each vertex's true size lies from `size` to `upper_bound`.")


class _Scores:
    def __init__(self, solver: Solver, least: int) -> None:
        self._solver, self._run, self._least = solver, solver.run, least
        self._sizes = np.full(solver.run.graph.num_vertices, least, np.int64)  # of the largest set so far
        self._upper = len(self._sizes)  # for the open vertices

    def prove(self) -> None:
        run = self._run
        best, self._upper = self._solver.bounds(self._least + 1)
        run.keep(best)
        self._take_sets()
        while run.complete and self._upper > self._least and (is_open := self._sizes < self._upper).any():
            run.remark = f"{is_open.sum():,} vertices open"
            for stage in self._solver.stages(range(self._upper, self._upper + 1)):
                run.search_covering(stage.app, is_open, f"Size {self._upper}")
            self._take_sets()
            self._upper -= run.complete

    def columns(self) -> dict[str, NDArray[np.int64]]:
        run = self._run
        if run.complete:
            return {"size": self._sizes}
        upper = np.full_like(self._sizes, self._upper)
        if not run.interrupted:
            with run.overtime(_QUICK_SECONDS):
                if stage := self._solver.quick_stage(2):
                    run.search(stage.app, "Lower bounds")
                self._take_sets()
                order = run.reduce(Reduction(0))
            # A set lies in the core of its least degree.
            degrees = np.array(
                [self._solver.min_degree(size) for size in range(1, self._upper + 1)], np.int64
            )
            upper[order.vertices] = degrees.searchsorted(order.core_numbers, side="right")
        return {"size": self._sizes, "upper_bound": np.maximum(upper, self._sizes)}

    def _take_sets(self) -> None:
        with self._run.clock.phase("search"), contextlib.closing(self._run.take_candidates()) as candidates:
            for block in candidates.store.blocks():
                members = members_of(block).ravel()
                self._sizes[members] = np.maximum(self._sizes[members], size_of(block))
