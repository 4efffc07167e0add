"""Disjoint groups, with their fringes and the table of vertices. `packing.py` finds them."""

import math
from typing import Any, Unpack

import numpy as np

from ..cluster.app import Context
from ..errors import InputError
from ..kernels.sets.family import renumbered, size_of
from ..models.choice import take_model
from ..models.model import Model, Solver
from ..results.destination import Destination, Location
from ..results.evidence import NO_EVENTS, with_ids
from ..results.flat_tables import check_rows, check_table
from ..results.merge.batches import as_block, block_rows
from ..results.part_folder import names_a_folder
from ..results.result import Groups
from ..results.saving import first_blocks, save_with_tables
from ..results.vertex_table import vertex_table
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.limits import Budget, Stop
from ..runs.options import one_of, settled
from ..runs.run import Needs, Run
from ..thresholds import Threshold, whole_number
from .asking import ModelOptions, asking, documents_models
from .group_table import ORDERS, Extras, GroupTable, group_table
from .packing import Packing, by_size
from .pieces import FromPieces, InPieces, Piece, Watch, search_in_pieces
from .previous import Previous
from .standby import Standby

DEFAULT_GAMMA, DEFAULT_MIN_SIZE = "0.8", 4
_FOR_THE_FIRST = 0.2  # of a time limit, for the first groups of a graph that is then searched in pieces


@documents_models
def groups(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    top: int | None = None,
    containing: object = None,
    vertices: Location | None = None,
    ties: str | None = None,
    order: str | None = None,
    evidence: Location | None = None,
    previous: Groups | Location | None = None,
    **options: Unpack[ModelOptions],
) -> Groups:
    """The dense groups of a network: disjoint γ-quasi-cliques, each proven to be a largest of what is left.

    Group 1 is a largest connected set in which each member is linked to the share γ of the others. Group 2 is a
    largest one among the remaining vertices, and so on.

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
    ties : {"label", "structure"}, default "label"
        Which of several largest sets is taken: the first in label order, or the first in an order that follows from
        the graph's shape, and from its weights if it keeps them. With "structure", the groups hardly depend on what
        the vertices are called.
    order : {"size", "cohesion", "surprise"}, default "size"
        The order of the rows. It does not change which groups are found. Cohesion is the share of the weight at a
        group's members that lies inside it. It uses the input's weights, or else counts edges. Surprise is for a
        projection, and says how unlikely it is that the members share their items by chance.
    evidence : str or path, optional
        For a projection, save the items that tie each group together, in one of the formats of `vertices`.
    previous : Groups or path, optional
        An earlier result. Each group then has a lasting `id` and says what has changed, and ties prefer to keep the
        earlier groups together. It may be the file that `output` replaces.

    Returns
    -------
    Groups
        Largest first. If the proof is cut short, provisional groups follow the proven ones. A graph that keeps its
        weights gives them the columns `weight` and `cohesion`.

    Raises
    ------
    InputError
        For a bad argument or graph.
    Interrupted
        On Ctrl-C. Its `result` holds the proven and the provisional groups.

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
    if by_shape := one_of("label" if ties is None else ties, "--ties", ("label", "structure")) == "structure":
        parameters["ties"] = "structure"
    if (order := one_of("size" if order is None else order, "--order", ORDERS)) != "size":
        parameters["order"] = order
    output = options.get("output")
    if output is not None and names_a_folder(output):
        raise InputError("Groups are saved as one file. Give -o a name such as 'groups.parquet'.")
    earlier = None if previous is None else Previous.of(previous).with_stopped_runs(output, previous)
    extras = Extras(
        order, order == "surprise" or evidence is not None, earlier, options.get("weight") is not None
    )
    if extras.has_evidence and options.get("project") is None and not getattr(graph, "events", None):
        raise InputError(NO_EVENTS)
    table = None if vertices is None else check_table(vertices, graph, output, previous)
    items = None if evidence is None else check_table(evidence, graph, output, previous, vertices)
    packed, digest = earlier.packed() if earlier and options.get("run_dir") is not None else (None, None)
    call = Call(
        "groups",
        parameters | {"containing": containing, "previous": digest},
        files={"vertices": vertices, "evidence": evidence},
        heeds_weights=by_shape,
        previous=packed,
    )
    needs = Needs(by_shape, earlier.leading if earlier else None, order == "cohesion", order == "cohesion")
    with asking(graph, options, call, model, containing, needs) as (run, solver, required, named):
        if table:
            check_rows(table, run.graph.num_vertices)
        packing, limits = Packing(solver, min_size), run.limits
        wanted = min(1 if required else top or limits.results + 1, limits.results + 1)
        standby = Standby(run, model, required, packing, min_size, wanted)
        stop = _prove(run, model, packing, standby, min_size, wanted)
        proven, rest = packing.in_order()
        provisional, leaves_none = standby.after_stop() if stop else ([], False)
        blocks, count = proven + by_size(rest + provisional), len(packing) + sum(map(len, provisional))
        saved, stop = limits.cut(min(count, wanted), stop)
        facts: dict[str, Any] = {}
        if stop:
            sizes = np.repeat([size_of(block) for block in proven], list(map(len, proven)))[saved:]
            facts["upper_bound"] = int(sizes[0]) if len(sizes) else max([packing.upper, *map(size_of, rest)])
            facts["sets_left"] = True if count > saved else False if leaves_none and not required else None
        with run.clock.phase("merge"):
            blocks = list(first_blocks(iter(blocks), saved))
            metadata = lambda: run.metadata("groups", parameters | named, stop) | facts  # noqa: E731
            found = interruptible(group_table, run, blocks, sum(map(len, proven)), extras, metadata)
            result = interruptible(_saved, run, found, table, items)
            if earlier:
                result.gone = earlier.members_of(result.metadata["gone"])
        notes = [] if saved or stop else [f"A looser {model.entry.flag} or a lower --min-size may find some."]
        return run.conclude(result, stop, notes, _caveat(result))


class _GroupsInPieces(InPieces):
    def __init__(self, model: Model, min_size: int) -> None:
        super().__init__(model)
        self.min_size = min_size

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"min_size": self.min_size}

    def work(self, solver: Solver, piece: Piece, watch: Watch, context: Context) -> tuple[Piece, Stop | None]:
        packing = Packing(solver, self.min_size, is_taken=piece.marks > 0, upper=piece.upper)
        stop = packing.prove(len(piece.vertices) + 1, watch(packing.__len__))
        for block in by_size(packing.found):
            context.emit(block_rows(renumbered(block, piece.vertices)))
        return Piece(piece.vertices, packing.is_taken.astype(np.int32), packing.upper), stop


def _prove(
    run: Run, model: Model, packing: Packing, standby: Standby, min_size: int, wanted: int
) -> Stop | None:
    """A piece's groups count as proven only once all pieces are past their size. So a limited run begins without."""
    budget = Budget(run.limits.seconds, are_brief=True, pause=standby)
    if wanted > run.graph.num_vertices and (app := _GroupsInPieces(model, min_size)).cut(run):
        if budget.until < math.inf:
            stop = packing.prove(wanted, budget._replace(until=_FOR_THE_FIRST * budget.until))
            if not (stop and stop.is_of_time):
                return stop
        receiver = FromPieces(run.graph.num_vertices, lambda rows: packing.take_ahead(as_block(rows)))
        with standby.without_stalls():
            stop = search_in_pieces(run, app, receiver, budget)
        packing.close(receiver.is_done)
        if stop:
            return stop
    return packing.prove(wanted, budget)


def _caveat(result: Groups) -> str:
    """What a stopped result is worth."""
    if result.upper_bound is None:  # only the fringes are missing
        return f"Groups that are proven largest: {result.proven:,}."
    first, left = result.proven + 1, result.sets_left
    provisional = "The others are provisional: they are valid, but larger ones may exist. " * (
        first <= len(result)
    )
    which = "Any other group" if "order" in result.parameters else f"Group {first:,}"
    outside = (
        "No qualifying set is left"
        if left is False
        else f"Qualifying sets {'are' if left else 'may be'} left"
    )
    return (
        f"Groups that are proven largest: {result.proven:,}. {provisional}"
        f"{which} can have at most {result.upper_bound:,} vertices. {outside} outside the groups."
    )


def _saved(run: Run, found: GroupTable, vertices: Destination | None, evidence: Destination | None) -> Groups:
    tables = [
        (vertices, lambda: with_ids(vertex_table(found.links, run.loaded.labels), found.rows)),
        (evidence, lambda: found.evidence),
    ]
    result = save_with_tables(Groups, found.rows, run.destination, tables)
    result.vertex_output, result.evidence_output = (
        each.name if each else None for each in (vertices, evidence)
    )
    result._evidence = found.evidence
    return result
