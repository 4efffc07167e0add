"""Disjoint groups: a largest set, then a largest set of what is left, and so on.

Among equally large sets the first in label order is taken, so the groups depend on the graph alone. They are found a
size at a time. Once no larger set is left, the groups of a size are what a pass through its sets in label order
picks. A round therefore asks for the first sets of the size, picks among them, and removes the groups. It is the
last round of that size if it got fewer sets than it asked for.
"""

import contextlib
import math
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Block, members_of, size_of, take_disjoint
from ..kernels.sets.sorting import sorted_block
from ..models.choice import Thresholds, model_of
from ..models.model import Solver
from ..results.destination import Destination, Location
from ..results.flat_tables import check_table, write_table
from ..results.part_folder import names_a_folder
from ..results.result import Groups
from ..results.saving import first_blocks, save
from ..results.vertex_table import count_links, vertex_table
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.mining import Mining
from ..runs.options import Options, documents_options, settled
from ..thresholds import Threshold, whole_number

DEFAULT_GAMMA, DEFAULT_MIN_SIZE = "0.8", 4
# A round costs about as much as visiting the reduced graph, so it may handle that many sets at no extra cost.
_FEWEST_SETS, _SETS_PER_VERTEX, _SETS_PER_GROUP = 256, 2, 256
_MOST_CELLS = 1 << 22
_QUICK_SECONDS, _QUICK_SHARE = 2, 0.1  # of a time limit, for unproven groups


@documents_options
def groups(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    gamma_out: Threshold | None = None,
    gamma_in: Threshold | None = None,
    density: Threshold | None = None,
    plex: int | None = None,
    defect: int | None = None,
    containing: object = None,
    vertices: Location | None = None,
    **options: Unpack[Options],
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
    gamma_out, gamma_in : optional
        In place of `gamma`, for a directed graph: the shares of out-neighbours and of in-neighbours.
    density, plex, defect : optional
        In place of `gamma`, another model, as for `mine`.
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
    thresholds = Thresholds(gamma, gamma_out, gamma_in, density, plex, defect)
    thresholds = thresholds if thresholds.given else thresholds._replace(gamma=DEFAULT_GAMMA)
    model, containing = model_of(thresholds, options.pop("directed", False)), settled(containing)
    min_size = whole_number(DEFAULT_MIN_SIZE if min_size is None else min_size, "--min-size")
    parameters: dict[str, Any] = model.parameters | {"min_size": min_size}
    if top is not None:
        parameters["top"] = top = whole_number(top, "--top")
    output = options.get("output")
    if output is not None and names_a_folder(output):
        raise InputError("Groups are saved as one file. Give -o a name such as 'groups.parquet'.")
    table = None if vertices is None else check_table(vertices, graph, output)
    with Mining(
        graph,
        options,
        Call("groups", parameters | {"containing": containing}, outputs={"vertices": vertices}),
        model.directed,
    ) as run:
        required = run.vertices_of(containing)
        packing, top = Packing(model.solver(run, required), min_size), 1 if required else top
        parameters |= run.named("containing", required)
        wanted, run.top = min(top or run.limits.results + 1, run.limits.results + 1), 1
        quick_seconds = max(_QUICK_SECONDS, _QUICK_SHARE * run.limits.seconds)
        if run.limits.seconds < math.inf:
            run.limits.seconds -= quick_seconds - _QUICK_SECONDS
        packing.prove(wanted)
        if not run.complete and not run.interrupted:
            with run.overtime(quick_seconds):
                packing.fill_up(wanted)
        count = min(len(packing), wanted)
        if count > run.limits.results:
            run.limits.stop_at_results()
            count, run.complete = run.limits.results, False
        with run.clock.phase("merge"):
            result = interruptible(_saved, run, packing, count, parameters, table)
        rest = (
            "The others are valid, but larger ones may exist." if result.proven < count else "More may exist."
        )
        notes = (
            []
            if count or not run.complete
            else [f"A looser {thresholds.given[0]} or a lower --min-size may find some."]
        )
        return run.conclude(result, notes, f"Groups that are proven largest: {result.proven:,}. {rest}")


class Packing:
    """The groups so far, as blocks in the whole graph's numbers."""

    def __init__(self, solver: Solver, min_size: int) -> None:
        self._remark = solver.run.remark
        self._solver, self._run, self._min_size = solver, solver.run, min_size
        self._is_taken = np.zeros(solver.run.graph.num_vertices, bool)
        self._upper, self._useful_sets = len(self._is_taken), _FEWEST_SETS
        self.proven: list[Block] = []
        self.unproven: list[Block] = []

    def __len__(self) -> int:
        return sum(map(len, self.proven + self.unproven))

    def prove(self, wanted: int) -> None:
        """Take groups until none is left, or `wanted` are there, or the run is stopped."""
        run, solver, is_gap = self._run, self._solver, True
        while run.complete and self._upper >= self._min_size and len(self) < wanted:
            solver.remove(self._is_taken, range(self._min_size, self._upper + 1))
            if is_gap:  # bounds skip many empty sizes at once
                best, self._upper = solver.bounds(self._min_size)
                # A smaller set is no group of this round, but is worth having if the run was stopped.
                run.keep(best if not run.complete or (best and best.size == self._upper) else None)
                if not run.complete or self._upper < self._min_size:
                    break
            is_gap = not self._round(self._upper, wanted - len(self))

    def fill_up(self, wanted: int) -> None:
        """Give what is left of the graph unproven groups, larger sets first, for as long as a pass finds any."""
        run = self._run
        while True:
            before = len(self)
            self._solver.remove(self._is_taken, range(self._min_size, self._upper + 1))
            if stage := run.complete and self._solver.quick_stage(self._min_size):
                run.search(stage.app, "Unproven groups")
            self._pick(self.unproven, None)
            if len(self) == before or len(self) >= wanted:
                break

    def blocks(self) -> list[Block]:
        """The unproven groups are sorted too. Of one size, the proven ones were found in order."""
        sizes = sorted({size_of(block) for block in self.unproven}, reverse=True)
        alike = ([block for block in self.unproven if size_of(block) == size] for size in sizes)
        return self.proven + [sorted_block(np.concatenate(blocks)) for blocks in alike]

    def _round(self, size: int, wanted: int) -> int:
        """Take groups of one size, and count them."""
        run, asked, before = self._run, 0, len(self)
        for stage in self._solver.stages(range(size, size + 1)):
            most = min(_FEWEST_SETS + _SETS_PER_VERTEX * len(run.order.vertices), _MOST_CELLS // size + 1)
            asked = 1 if wanted == 1 else min(most, self._useful_sets)
            run.search_first(stage.app, size, asked, f"Size {size}")
        if run.complete and self._pick(self.proven, asked) < asked:
            self._upper, self._useful_sets = size - 1, 2 * self._useful_sets
        else:  # the first sets may all be copies of one group, and then more of them do not help
            self._useful_sets = _SETS_PER_GROUP * max(1, len(self) - before)
        return len(self) - before

    def _pick(self, picked: list[Block], most: int | None) -> int:
        """Go through the first `most` candidates in the result's order, and count them."""
        run, seen = self._run, 0
        with run.clock.phase("search"), contextlib.closing(run.take_candidates()) as candidates:
            for block in first_blocks(candidates.store.blocks(), most or len(candidates)):
                seen += len(block)
                if len(disjoint := take_disjoint(block, self._is_taken)):
                    picked.append(disjoint)
        run.remark = ", ".join(filter(None, [self._remark, f"{len(self):,} groups"]))
        return seen


def _saved(
    run: Mining, packing: Packing, count: int, parameters: dict[str, Any], table: Destination | None
) -> Groups:
    run.bar.show("Fringes")
    blocks, labeller = list(first_blocks(iter(packing.blocks()), count)), run.labeller
    sizes = np.repeat(np.array(list(map(size_of, blocks)), np.int64), list(map(len, blocks)))
    members = np.concatenate([np.empty(0, np.int32), *(members_of(block).ravel() for block in blocks)])
    links = count_links(offsets_of(sizes), members, run.whole_lists())
    plain = labeller.schema(run.metadata("groups", parameters) | {"rows": count, "covered": len(members)})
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
        if not run.complete and table.size() and not (earlier and earlier == result.output):
            table.mark_name("partial")
        write_table(vertex_table(links, run.graph.labels), table)
        result.vertex_output = table.name
    return result
