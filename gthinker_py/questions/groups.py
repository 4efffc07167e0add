"""Disjoint groups, with their fringes and the table of vertices. `packing.py` finds them."""

import math
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import members_of, size_of
from ..models.choice import take_model
from ..results.destination import Destination, Location
from ..results.flat_tables import check_rows, check_table, write_table
from ..results.part_folder import names_a_folder
from ..results.result import Groups
from ..results.saving import first_blocks, save
from ..results.schema import Labeller
from ..results.vertex_table import count_links, vertex_table
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.limits import Budget, Stop
from ..runs.options import settled
from ..runs.run import Run
from ..thresholds import Threshold, whole_number
from .asking import ModelOptions, asking, documents_models
from .packing import Packing

DEFAULT_GAMMA, DEFAULT_MIN_SIZE = "0.8", 4
_QUICK_SECONDS, _QUICK_SHARE = 2, 0.1  # of a time limit, for unproven groups


@documents_models
def groups(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    containing: object = None,
    vertices: Location | None = None,
    **options: Unpack[ModelOptions],
) -> Groups:
    """The dense groups of a network: disjoint γ-quasi-cliques, each proven to be a largest of what is left.

    Group 1 is a largest connected set in which each member is linked to the share γ of the others. Group 2 is a
    largest one among the remaining vertices, and so on. Ties go to the set that is first in label order.

    Parameters
    ----------
    graph
        Anything that `read_graph` takes.
    gamma : float, str or Fraction, default 0.8
        The share of the other members that each member is linked to.
    min_size : int, default 4
        The fewest vertices in a group.
    top : int, optional
        Stop after this many groups.
    containing : optional
        A node, or a list of nodes, that a group must hold. Groups are disjoint, so there is at most one.
    vertices : str or path, optional
        Save the table with a row per vertex to this .csv, .tsv, .xlsx, .jsonl or .parquet file.

    Returns
    -------
    Groups
        Largest first. If `time_limit` cuts the proof short, quick and unproven groups follow the proven ones.

    Raises
    ------
    InputError
        For a bad argument or graph.
    Interrupted
        On Ctrl-C. Its `result` holds the groups so far.

    Examples
    --------
    >>> import networkx as nx
    >>> club = nx.karate_club_graph()
    >>> found = groups(club)
    >>> list(found)
    [[0, 1, 2, 3, 7, 13], [8, 30, 32, 33]]
    >>> club.subgraph(found[1]).number_of_edges()
    6
    >>> nx.set_node_attributes(club, found.membership(), "group")
    """
    model, containing = take_model(gamma, options, default_gamma=DEFAULT_GAMMA), settled(containing)
    min_size = whole_number(DEFAULT_MIN_SIZE if min_size is None else min_size, "--min-size")
    parameters: dict[str, Any] = model.parameters | {"min_size": min_size}
    if top is not None:
        parameters["top"] = top = whole_number(top, "--top")
    output = options.get("output")
    if output is not None and names_a_folder(output):
        raise InputError("Groups are saved as one file. Give -o a name such as 'groups.parquet'.")
    table = None if vertices is None else check_table(vertices, graph, output)
    call = Call("groups", parameters | {"containing": containing}, outputs={"vertices": vertices})
    with asking(graph, options, call, model, containing) as (run, solver, required, named):
        if table:
            check_rows(table, run.graph.num_vertices)
        packing, limits = Packing(solver, min_size), run.limits
        wanted = min(1 if required else top or limits.results + 1, limits.results + 1)
        quick_seconds = max(_QUICK_SECONDS, _QUICK_SHARE * limits.seconds)
        reserved = quick_seconds - _QUICK_SECONDS if limits.seconds < math.inf else 0
        stop = packing.prove(wanted, Budget(limits.seconds - reserved))
        if stop and not run.interrupted:
            packing.fill_up(wanted, run.overtime(quick_seconds))
        count, stop = limits.cut(min(len(packing), wanted), stop)
        with run.clock.phase("merge"):
            result = interruptible(_saved, run, packing, count, parameters | named, stop, table)
        rest = (
            "The others are valid, but larger ones may exist." if result.proven < count else "More may exist."
        )
        notes = [] if count or stop else [f"A looser {model.entry.flag} or a lower --min-size may find some."]
        return run.conclude(result, stop, notes, f"Groups that are proven largest: {result.proven:,}. {rest}")


def _saved(
    run: Run,
    packing: Packing,
    count: int,
    parameters: dict[str, Any],
    stop: Stop | None,
    table: Destination | None,
) -> Groups:
    run.bar.show("Fringes")
    blocks = list(first_blocks(iter(packing.blocks()), count))
    labeller = Labeller(run.graph.labels, run.graph.directed)
    sizes = np.repeat(np.array(list(map(size_of, blocks)), np.int64), list(map(len, blocks)))
    members = np.concatenate([np.empty(0, np.int32), *(members_of(block).ravel() for block in blocks)])
    links = count_links(offsets_of(sizes), members, run.whole_lists())
    plain = labeller.schema(
        run.metadata("groups", parameters, stop) | {"rows": count, "covered": len(members)}
    )
    schema = plain.append(pa.field("fringe", labeller.list_type)).append(pa.field("proven", pa.bool_()))
    batches = []
    if blocks:
        rows = pa.concat_batches([labeller.rows(block, plain) for block in blocks])
        proven = to_arrow(np.arange(count) < sum(map(len, packing.proven)))
        columns = [*rows.columns, labeller.lists(links.fringe_offsets, links.fringe), proven]
        batches.append(pa.RecordBatch.from_arrays(columns, schema=schema))
    earlier = run.destination.name if run.destination and run.destination.size() else None
    result = save(Groups, schema, iter(batches), run.destination, 1 << 62)
    if table:
        # A table cannot say that it is incomplete, so it replaces another only if its groups do.
        if not result.complete and table.size() and not (earlier and earlier == result.output):
            table.mark_name("partial")
        write_table(vertex_table(links, run.graph.labels), table)
        result.vertex_output = table.name
    return result
