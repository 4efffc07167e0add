"""From the groups' blocks to the rows of their result: fringes, scores, the order and ids."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from ..graph import Graph
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Block, Sets, members_of, renumbered, size_of
from ..results.evidence import Evidence, with_ids
from ..results.schema import Labeller, with_metadata
from ..results.vertex_table import GroupLinks, chunks_by_cost, count_links, entries_of, owners_of, with_nulls
from ..runs.run import Run
from .previous import Previous
from .weighing import usable_weights

ORDERS = ("size", "cohesion", "surprise")
_ENTRIES_AT_ONCE = 1 << 22


class GroupTable(NamedTuple):
    rows: pa.Table
    links: GroupLinks  # in the same order
    evidence: pa.Table | None


class Extras(NamedTuple):
    order: str
    has_evidence: bool
    previous: Previous | None
    names_weights: bool  # the user has chosen their column


def group_table(
    run: Run, blocks: list[Block], proven: int, extras: Extras, metadata: Callable[[], dict[str, Any]]
) -> GroupTable:
    """The metadata is asked for last, since the cluster may be lost while the fringes are fetched."""
    run.bar.show("Fringes")
    if run.numbering is not None:
        blocks = [renumbered(block, run.numbering) for block in blocks]
    graph, labeller = run.loaded, Labeller(run.loaded.labels, run.graph.directed)
    sizes = np.repeat(np.array(list(map(size_of, blocks)), np.int64), list(map(len, blocks)))
    members = np.concatenate([np.empty(0, np.int32), *(members_of(block).ravel() for block in blocks)])
    sets, scores = Sets(offsets_of(sizes), members), {}
    order, evidence, facts = extras.order, None, dict[str, Any]()
    if order == "cohesion" or getattr(graph, "weights", None) is not None:
        whole = cast(Graph, graph).undirected()
        scores = _weight_and_cohesion(whole, usable_weights(whole, extras.names_weights), sets)
        facts["weighted"] = "weight" in scores
    if extras.has_evidence:
        evidence = Evidence.of(cast(Graph, graph), sets)
        scores["surprise"] = evidence.of_groups(sizes)
    places = np.arange(len(sizes)) if order == "size" else np.argsort(-scores[order], kind="stable")
    sizes, entries = entries_of(sets.offsets, places)
    links = count_links(offsets_of(sizes), members[entries], run.whole_lists(as_loaded=True))
    plain = labeller.schema({})
    rows = pa.Table.from_batches([labeller.rows(block, plain) for block in blocks], plain)
    rows = rows.combine_chunks() if order == "size" else rows.take(to_arrow(places))
    columns = {
        "fringe": labeller.lists(links.fringe_offsets, links.fringe),
        "proven": to_arrow(places < proven),
    }
    columns |= {name: with_nulls(each[places], np.isfinite(each[places])) for name, each in scores.items()}
    facts |= {"rows": len(sizes), "covered": len(members)} | ({} if order == "size" else {"order": order})
    if extras.previous:
        changes, about_ids = extras.previous.compare(Sets(links.offsets, links.members), graph.labels)
        columns, facts = columns | changes, facts | about_ids
    for name, column in columns.items():
        rows = rows.append_column(name, column)
    rows = rows.replace_schema_metadata(with_metadata(plain, metadata() | facts).metadata)
    items = with_ids(evidence.reordered(places).table(cast(Graph, graph)), rows) if evidence else None
    return GroupTable(rows, links, items)


def _weight_and_cohesion(graph: Graph, given: np.ndarray | None, sets: Sets) -> dict[str, np.ndarray]:
    """The weight inside each set, and its share of the weight at the members. Cohesion heeds only weights above 0."""
    count = len(sets.offsets) - 1
    owners, sums = np.full(graph.num_vertices, -1, np.int32), np.zeros((3, count))
    owners[sets.vertices] = owners_of(sets.offsets)
    for members in chunks_by_cost(sets.vertices, np.diff(graph.offsets)[sets.vertices], _ENTRIES_AT_ONCE):
        lengths, entries = entries_of(graph.offsets, members)
        own, weights = np.repeat(owners[members], lengths), np.ones(len(entries))
        if given is not None:
            weights[:] = given[entries]
            weights[np.isnan(weights)] = 0
        is_inside = own == owners[graph.neighbors[entries]]
        for row, counts in enumerate((is_inside, is_inside & (weights > 0), ~is_inside & (weights > 0))):
            sums[row] += np.bincount(own[counts], weights[counts], count)
    total, inside, boundary = sums[0] / 2, sums[1] / 2, sums[2]
    is_defined = (inside + boundary > 0) & (inside + boundary < np.inf)
    # Rounded, so that the order of a sum decides no tie.
    cohesion = np.divide(inside, inside + boundary, out=np.zeros(count), where=is_defined).round(12)
    return ({} if given is None else {"weight": total}) | {"cohesion": cohesion}
