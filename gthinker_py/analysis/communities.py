"""Overlapping sets merged into a few communities."""

import os
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, Unpack

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow, to_lists
from ..errors import InputError
from ..graph import Graph
from ..graph.views import lists_of
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.arcs import arcs_inside
from ..kernels.sets.family import Sets
from ..kernels.sets.overlap import components_by_sharing, components_by_similarity
from ..kernels.sets.percolation import components_by_common
from ..locations import is_uri
from ..notices import on_command_line, spell
from ..results.communities import Communities
from ..results.destination import Location
from ..results.flat_tables import check_rows, check_table, write_table
from ..results.result import Result
from ..results.schema import with_metadata
from ..results.source_graph import ReadingOptions, graph_of, places_in, recorded_location
from ..results.vertex_table import with_nulls
from ..thresholds import Threshold, exact_threshold, show_threshold, whole_number
from .scores import LARGEST, SMALLEST, known_groups, scores_against
from .sources import Family, is_groups, result_of

_FINEST = 10**9  # so that products of sizes fit 64 bits


class Cover(NamedTuple):
    """Communities as arrays, by falling size. Each lists its vertices by how many of its sets hold them."""

    of_set: np.ndarray
    members: Sets
    holders: np.ndarray  # parallel to the members
    num_sets: np.ndarray

    @classmethod
    def of(cls, family: Family, overlap: Fraction | None, common: int | None = None) -> "Cover":
        count = len(family.labels)
        if overlap and count:
            components = components_by_similarity(
                family.sets, count, overlap.limit_denominator(_FINEST) or Fraction(1, _FINEST)
            )
        elif common and common > 1:
            components = components_by_common(family.sets, count, common)
        else:
            components = components_by_sharing(family.sets, count)
        _, firsts, of_set, num_sets = np.unique(components, True, True, True)
        cells, holders = np.unique(
            np.repeat(of_set * count, family.sizes) + family.sets.vertices, return_counts=True
        )
        owners, vertices = np.divmod(cells, max(1, count))
        sizes = np.bincount(owners, minlength=len(firsts))
        order = np.lexsort((firsts, -num_sets, -sizes))
        ranks = np.argsort(order)
        listed = np.lexsort((vertices, -holders, ranks[owners]))
        members = Sets(offsets_of(sizes[order]), vertices[listed].astype(np.int32))
        return cls(ranks[of_set], members, holders[listed], num_sets[order])

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.members.offsets)

    @property
    def owners(self) -> np.ndarray:
        """The community of each entry of `members`."""
        return np.repeat(np.arange(len(self.num_sets)), self.sizes)

    def span(self, community: int) -> slice:
        return slice(*self.members.offsets[community : community + 2])

    def is_blob(self, family: Family) -> bool:
        """Whether one community has most of the vertices, and twice as many as any of its sets."""
        if not len(self.num_sets):
            return False
        size = int(self.sizes[0])
        return 2 * size > len(family.labels) and size >= 2 * int(family.sizes[self.of_set == 0].max())


def overlap_of(overlap: Threshold | None) -> Fraction | None:
    return None if overlap is None or str(overlap) in ("0", "0.0") else exact_threshold(overlap, "--overlap")


def common_of(common: int | None, overlap: Threshold | None) -> int | None:
    if common is not None and overlap is not None:
        raise InputError("Give --common or --overlap, not both.")
    return None if common is None else whole_number(common, "--common")


def clusters(
    result: Result | Location,
    overlap: Threshold | None = None,
    truth: Location | Iterable[Iterable[Hashable]] | None = None,
    *,
    common: int | None = None,
    graph: object = None,
    vertices: Location | None = None,
    **reading: Unpack[ReadingOptions],
) -> Communities:
    """Merge the overlapping sets of a result into communities.

    Parameters
    ----------
    result : Result or path
        The sets, or a Parquet file of them.
    overlap : float, str or Fraction, optional
        Join two sets only if their intersection is at least this part of their union. By default, one shared
        vertex joins them.
    truth : path or iterable of iterables, optional
        Known groups to score against, or a file with one per line.
    common : int, optional
        Join two sets only if they share this many vertices. On the maximal cliques with more vertices than that,
        this is clique percolation with k = `common` + 1. It excludes `overlap`.
    graph : path, Graph or another library's graph, optional
        The graph that was mined, for the densities, the vertex table and the scores that are cut to it. By default
        it is the one that the result holds, or the local file that it records.
    vertices : path, optional
        Save the vertex table to this .csv, .tsv, .xlsx, .parquet or .jsonl file.
    **reading
        The options of `read_graph`, such as `source`, `min_weight` or `project`.
        By default the graph is read as it was for mining.

    Returns
    -------
    Communities

    Raises
    ------
    InputError
        If `graph` is not the one that was mined, or `vertices` is given and no graph is at hand.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> [(row["size"], round(row["density"], 2)) for row in gt.clusters(gt.mine("example:karate", 1, 4))]
    [(6, 0.93), (6, 0.73)]
    """
    if unknown := sorted(reading.keys() - ReadingOptions.__annotations__.keys()):
        raise TypeError(f"clusters() got an unexpected keyword argument {unknown[0]!r}")
    common, threshold, source = common_of(common, overlap), overlap_of(overlap), result_of(result)
    table_file = (
        None if vertices is None else check_table(vertices, result, truth, graph, recorded_location(source))
    )
    if table_file:
        check_rows(table_file, source.metadata["graph"]["vertices"])
    known = None if truth is None else known_groups(truth)
    whole, lack = (graph_of(graph, source, reading), "") if graph is not None else _own_graph(source, reading)
    if table_file and not whole:
        raise InputError(f"--vertices needs the graph, {lack}. Give it with --graph.")
    family = Family.of(source)
    cover = Cover.of(family, threshold, common)
    metadata: dict[str, Any] = {
        name: source.metadata[name] for name in ("graph", "complete", "heuristic") if name in source.metadata
    }
    metadata |= {
        "problem": "communities",
        "parameters": source.parameters
        | ({"overlap": show_threshold(threshold)} if threshold else {})
        | ({"common": common} if common else {}),
        "sets": len(source),
        "count": len(cover.num_sets),
        "blob": cover.is_blob(family),
    }
    if known is not None:
        families = {"sets": family, "communities": Family(cover.members, family.labels)}
        metadata |= scores_against(known, source, whole, families)
    rows = _rows(family, cover, whole)
    communities = Communities(pa.Table.from_batches([rows], with_metadata(rows.schema, metadata)))
    communities.of_set, communities.objects, communities.graph = cover.of_set + 1, source.objects, whole
    if advice := advice_on(source, family, cover, threshold, common):
        communities.notes.append(spell(advice))
    if common and (small := int((family.sizes < common).sum())):
        communities.notes.append(
            spell(
                f"A set of fewer than {common:,} vertices joins no other, and this result has {small:,}. "
                f"For clique percolation, list the cliques with --min-size {common + 1}."
            )
        )
    if lack and len(source):
        needy = "Densities" if known is None else "Densities, the matching ratio and F1"
        communities.notes.append(spell(f"{needy} need the graph, {lack}. Give it with --graph."))
    if metadata.get("known_in_network") == 0:
        communities.notes.append(
            f"There is no matching ratio or F1: no known group has {SMALLEST} to {LARGEST} vertices, "
            "and half of its own, in the network."
        )
    if table_file:
        write_table(communities.vertex_table(), table_file)
    return communities


def _own_graph(result: Result, reading: ReadingOptions) -> tuple[Graph | None, str]:
    """The graph that the result holds or names, or else why there is none."""
    if isinstance(result.graph, Graph):
        return result.graph, ""
    if not (named := str(result.metadata["graph"].get("location") or "")):
        return None, "and the result does not say where it is"
    if not (location := recorded_location(result)):
        cause = (
            "is remote or too large to read unasked" if is_uri(named) or os.path.exists(named) else "is gone"
        )
        return None, f"and {named!r} {cause}"
    try:
        return graph_of(location, result, reading), ""
    except InputError:
        return None, f"and {location!r} is no longer the one that was mined"


def _rows(family: Family, cover: Cover, graph: Graph | None) -> pa.RecordBatch:
    offsets, sizes = cover.members.offsets, cover.sizes
    arcs, measured = np.zeros(len(sizes), np.int64), np.full(len(sizes), graph is not None)
    if graph:
        members = Sets(offsets, places_in(graph.labels, family.labels)[cover.members.vertices])
        arcs = arcs_inside(members, *lists_of(graph))
    columns = {
        "community": to_arrow(np.arange(1, len(offsets))),
        "size": to_arrow(sizes),
        "sets": to_arrow(cover.num_sets),
        "vertices": to_lists(offsets, family.labels.take(to_arrow(cover.members.vertices))),
        "shares": to_lists(offsets, to_arrow(cover.holders / np.repeat(cover.num_sets, sizes))),
        "edges": with_nulls(arcs if graph and graph.directed else arcs // 2, measured),
        "density": with_nulls(np.where(sizes > 1, arcs / np.maximum(sizes * (sizes - 1), 1), 1.0), measured),
    }
    return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))


def advice_on(
    result: Result, family: Family, cover: Cover, overlap: Fraction | None, common: int | None = None
) -> str | None:
    """What to try if the communities tell little."""
    groups = "`gthinker groups`" if on_command_line() else "gt.groups"
    if is_groups(result):
        return "Groups share no vertex, so each is a community of its own." if len(result) else None
    if cover.is_blob(family):
        higher = next((each for each in ("0.5", "0.7", "0.9") if Fraction(each) > (overlap or 0)), None)
        stricter = f"--common {common + 1}" if common else higher and f"--overlap {higher}"
        return (
            f"Community 1 is a blob: its sets chain together {cover.sizes[0]:,} vertices, where the "
            f"largest set has {family.sizes.max():,}. "
            + (f"{stricter} joins only sets that are more alike, and " if stricter else "")
            + f"{groups} finds distinct dense groups."
        )
    if len(cover.num_sets) == 1 < len(result):
        return f"All the sets are variants of one dense region. {groups} finds distinct dense groups."
    return None
