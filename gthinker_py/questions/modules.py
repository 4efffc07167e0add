"""Overlapping, ranked modules of a weighted network. `apps/levels.py` finds the candidates."""

import functools
import numbers
import sys
from typing import Any, Unpack, cast

import numpy as np
import pyarrow as pa

from ..analysis.scores import Known, known_groups, scores_against
from ..apps.levels import LEVELS, Levels, as_candidates, network_of
from ..arrays import to_arrow
from ..errors import InputError
from ..graph import Graph
from ..graph.lookup import vertices_of
from ..kernels.graph.renumbering import offsets_of
from ..kernels.modules.growing import LEAST_CORE, Candidates
from ..kernels.modules.selection import best_distinct
from ..kernels.sets.family import Sets, sorted_members
from ..notices import inform
from ..results.destination import Destination, Location
from ..results.flat_tables import check_rows, check_table
from ..results.modules import Modules, membership_table
from ..results.part_folder import names_a_folder
from ..results.saving import save_with_tables
from ..results.schema import Labeller, with_metadata
from ..results.vertex_table import count_links, entries_of, lists_in
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.limits import Stop
from ..runs.options import Options, documents_options, settled
from ..runs.receivers import Progress, Receiver, Status
from ..runs.reduction import ReducedGraph
from ..runs.run import Needs, Run
from ..runs.search import Search
from ..thresholds import whole_number
from .weighing import usable_weights

DEFAULT_MIN_SCORE = 0.2


@documents_options
def modules(
    graph: object,
    min_score: float | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    containing: object = None,
    vertices: Location | None = None,
    unweighted: bool = False,
    truth: Location | Known | None = None,
    **options: Unpack[Options],
) -> Modules:
    """The modules of a network, such as protein complexes: overlapping sets with strong edges inside, best first.

    It uses the edges' weights if there are any, and a larger weight must mean a stronger tie. Each module has a
    core in which every member links to at least half of the others. No module is a near-copy of another.

    Parameters
    ----------
    graph
        Anything that `read_graph` takes.
    min_score : float, default 0.2
        A higher one gives fewer and surer modules, and a lower one more and looser ones.
    min_size : int, default 3
        The fewest vertices in a module.
    top : int, optional
        Only the best so many.
    containing : optional
        Only the modules that hold this node, or all of a list of nodes.
    vertices : str or path, optional
        Save the table with a row per membership to this .csv, .tsv, .xlsx, .jsonl or .parquet file.
    unweighted : bool, default False
        Count every edge alike.
    truth : path or iterable of sets, optional
        Known groups, as for `clusters`. The result's `scores` then say how well the modules match them.

    Returns
    -------
    Modules
        By falling `score`. If a limit ends the search, they are the best of those found so far.

    Raises
    ------
    InputError
        For a bad argument or graph.
    Interrupted
        On Ctrl-C. Its `result` holds the modules so far.

    Examples
    --------
    >>> edges = [(1, 2, 0.9), (1, 3, 0.8), (2, 3, 0.9), (3, 4, 0.1), (4, 5, 0.6), (4, 6, 0.5), (5, 6, 0.7)]
    >>> list(modules(edges))
    [[1, 2, 3], [4, 5, 6]]
    """
    min_score, containing = _checked_score(min_score), settled(containing)
    min_size = whole_number(LEAST_CORE if min_size is None else min_size, "--min-size", least=LEAST_CORE)
    parameters: dict[str, Any] = {"min_score": min_score, "min_size": min_size}
    if top is not None:
        parameters["top"] = top = whole_number(top, "--top")
    if unweighted:
        parameters["unweighted"] = True
    if options.get("directed"):
        raise InputError("Modules have no directions. Leave out --directed.")
    output = options.get("output")
    if output is not None and names_a_folder(output):
        raise InputError("Modules are saved as one file. Give -o a name such as 'modules.parquet'.")
    if output is not None:
        Destination(output).check(truth)
    table = None if vertices is None else check_table(vertices, graph, output, truth)
    known = None if truth is None else known_groups(truth)
    arguments = parameters | {"containing": containing}
    call = Call("modules", arguments, files={"vertices": vertices, "truth": truth}, heeds_weights=True)
    with Run(graph, options, call, needs=Needs(wants_weights=not unweighted, is_whole=True)) as run:
        whole = cast(Graph, run.loaded)
        if table:
            check_rows(table, whole.num_vertices)
        if required := vertices_of(whole, containing):
            parameters["containing"] = [whole.labels[vertex].as_py() for vertex in required]
        weights = None if unweighted else _announced_weights(whole, options.get("weight") is not None)
        found, ranks, stop = _search(run, whole, weights, min_size, min_score)
        with run.clock.phase("merge"):
            run.bar.show("Ranking")
            chosen = interruptible(best_distinct, found, ranks)
            if required:
                held = np.diff(offsets_of(np.isin(found.members, required))[offsets_of(found.sizes)])
                chosen = chosen[held[chosen] == len(required)]
            count, stop = run.limits.cut(len(chosen[:top]), stop)
            facts: dict[str, Any] = {"order": "score", "weighted": weights is not None}
            rows = interruptible(
                _rows, whole, found, chosen[:count], run.metadata("modules", parameters, stop) | facts
            )
            if known:
                (plain := Modules(rows)).objects = whole.objects
                facts = plain.metadata | scores_against(known, plain, whole)
                rows = rows.replace_schema_metadata(with_metadata(rows.schema, facts).metadata)
            tables = [(table, lambda: membership_table(rows, whole.labels))]
            result = interruptible(save_with_tables, Modules, rows, run.destination, tables)
            result.vertex_output = table and table.name
        notes = [] if count or stop else ["A lower --min-score may find some."]
        return run.conclude(result, stop, notes, "The modules are valid, but others may be missing.")


def _checked_score(value: Any) -> float:
    if value is None:
        return DEFAULT_MIN_SCORE
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 <= cast(float, value) <= sys.float_info.max
    ):
        raise InputError(f"--min-score must be a number, 0 or more, as in 0.5; got {value!r}.")
    return float(value)


def _announced_weights(graph: Graph, is_named: bool) -> np.ndarray | None:
    if (weights := usable_weights(graph, is_named)) is None:
        return None
    if negative := np.count_nonzero(weights < 0) // 2:
        inform(
            f"Edges of negative weight link nothing, and there are {negative:,}. --absolute counts their size."
        )
    if missing := np.count_nonzero(np.isnan(weights)) // 2:
        inform(f"Edges without a weight count as one of the median weight, and there are {missing:,}.")
    return weights


class _Pool(Receiver):
    def __init__(self, num_vertices: int) -> None:
        self.batches, self._seeds = list[pa.RecordBatch](), max(1, num_vertices * len(LEVELS))

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self.batches.append(rows)

    def status(self, progress: Progress) -> Status:
        return Status(f"{progress.rows:,} candidates", share=(progress.aggregate or 0) / self._seeds)


def _search(
    run: Run, graph: Graph, weights: np.ndarray | None, min_size: int, min_score: float
) -> tuple[Candidates, np.ndarray, Stop | None]:
    """The candidates of all levels, and the ranks that break ties."""
    pool, count = _Pool(graph.num_vertices), graph.num_vertices
    run.bar.show("Weighing the edges")
    network, stop = run.computed(functools.partial(network_of, graph, weights))
    if network:
        no_graph = run.whole().among(np.zeros(count, bool))
        search = Search(no_graph, Levels(network, min_size, min_score), title="Levels")
        stop = run.execute(search, pool, run.budget).stop
    return as_candidates(pool.batches, count), network.ranks if network else np.zeros(count, np.int32), stop


def _rows(graph: Graph, found: Candidates, chosen: np.ndarray, metadata: dict[str, Any]) -> pa.Table:
    starts, labeller = offsets_of(found.sizes), Labeller(graph.labels, False)
    sizes, entries = entries_of(starts, chosen)
    core_sizes = found.core_sizes[chosen]
    is_core = entries < np.repeat(starts[chosen] + core_sizes, sizes)
    sets = sorted_members(Sets(offsets_of(sizes), found.members[entries]))
    cores = sorted_members(Sets(offsets_of(core_sizes), found.members[entries[is_core]]))
    links, firsts = count_links(*sets, lists_in(graph)).member_links.astype(np.int64), sets.offsets[:-1]
    edges = np.add.reduceat(links, firsts) // 2
    columns = [
        to_arrow(sizes),
        labeller.lists(*sets),
        to_arrow(edges),
        to_arrow(edges / (sizes * (sizes - 1) // 2)),
        to_arrow(np.minimum.reduceat(links, firsts)),
        to_arrow(found.scores[chosen]),
        labeller.lists(*cores),
    ]
    schema = labeller.schema(metadata | {"rows": len(chosen)})
    schema = schema.append(pa.field("score", pa.float64())).append(pa.field("core", labeller.list_type))
    return pa.Table.from_batches([pa.RecordBatch.from_arrays(columns, schema=schema)])
