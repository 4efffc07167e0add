"""A result, or one of its sets or communities, as GraphML or as node and edge tables, for Cytoscape and Gephi."""

from fractions import Fraction
from typing import Unpack

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import text_array, to_arrow, to_lists
from ..errors import InputError
from ..graph import Graph
from ..graph.views import lists_of
from ..kernels.graph.renumbering import induced, offsets_of
from ..notices import verbatim, warn
from ..results.communities import main_entries, renumbered
from ..results.destination import Destination, Location
from ..results.flat_tables import write_table, xml_text
from ..results.modules import Modules, memberships
from ..results.result import Result
from ..results.source_graph import ReadingOptions, places_in
from ..results.vertex_table import count_links, lists_in, owners_of, vertex_table, with_nulls
from ..thresholds import Threshold, whole_number
from .communities import Cover, common_of, overlap_of
from .originals import Original
from .sources import Family, is_groups, readable_twice, result_of

_GRAPHML, _TABLES = (".graphml", ".xml"), (".csv", ".tsv")
_NEARLY_ZERO = 1e-30  # also in single precision


def export(
    graph: object,
    result: Result | Location,
    output: Location,
    *,
    row: int | None = None,
    community: int | None = None,
    overlap: Threshold | None = None,
    common: int | None = None,
    fringe: bool = True,
    **reading: Unpack[ReadingOptions],
) -> tuple[int, int]:
    """Write the subgraph on the vertices of a result, with its weights and the input's attributes.

    A node has its `label`, the number of exported `sets` that hold it, their `share`, the `community` in which it
    is most frequent, and all its `communities`, as in "1|4". For groups it also has its `group`, its `role` and
    its `links` into that group. For modules it has its best `module`, its `role` there, and all its `modules`.

    Parameters
    ----------
    graph : path, Graph or another library's graph
        The graph that was mined. A `Graph` holds no attributes, and weights only if it was read with them.
    result : Result or path
        The sets or groups, or a Parquet file of them.
    output : path
        A .graphml file. `NAME.csv` gives the two tables `NAME.nodes.csv` and `NAME.edges.csv`, and .tsv likewise.
    row : int, optional
        Only this set or group, counted from 1.
    community : int, optional
        Only this community, as `clusters` numbers them.
    overlap : float, str or Fraction, optional
        As for `clusters`.
    common : int, optional
        As for `clusters`.
    fringe : bool, default True
        Whether groups come with their fringes.
    **reading
        The options of `read_graph`, such as `source`, `min_weight` or `project`.
        By default the graph is read as it was for mining. `weight` alone names the weights to write.

    Returns
    -------
    tuple of int
        The numbers of nodes and of edges.

    Raises
    ------
    InputError
        If `graph` is not the one that was mined, or the output cannot be written.

    Examples
    --------
    >>> import gthinker_py as gt, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gt.export("example:karate", gt.mine("example:karate", 1, 5), f"{folder}/cliques.csv")
    (6, 14)
    """
    destinations, common, threshold = files_of(output), common_of(common, overlap), overlap_of(overlap)
    if row is not None and community is not None:
        raise InputError("Give --row or --community, not both.")
    for destination in destinations:
        destination.check(graph, result)
    mined = result_of(result)
    with readable_twice(graph) as source:
        original = Original(source, mined, reading)
        whole = original.graph
        vertices, nodes = _nodes(whole, mined, threshold, common, row, community, fringe)
        ends = _edges(whole, vertices)
        edges = original.of_edges(vertices[ends])
    nodes |= original.of_nodes(nodes)
    edges = _without_zero_weights(edges)
    if len(destinations) == 1:
        _write_graphml(destinations[0], nodes, ends, edges, whole.directed)
    else:
        _write_tables(destinations, nodes, ends, edges, whole.directed)
    return len(vertices), len(ends)


def files_of(output: Location) -> list[Destination]:
    """The GraphML file, or the node table and the edge table."""
    destination = Destination(output)
    if destination.suffix in _GRAPHML:
        return [destination]
    if destination.suffix not in _TABLES:
        raise InputError(
            f"{verbatim(destination.name)}: the extension picks the format. Use .graphml, or .csv or .tsv for a "
            "table of nodes and one of edges."
        )
    edges = Destination(output)
    destination.mark_name("nodes")
    edges.mark_name("edges")
    return [destination, edges]


def _nodes(
    graph: Graph,
    result: Result,
    overlap: Fraction | None,
    common: int | None,
    row: int | None,
    community: int | None,
    fringe: bool,
) -> tuple[np.ndarray, dict[str, pa.Array]]:
    """The vertices to write, ascending, and their attributes."""
    family = Family.of(result)
    cover, in_graph = Cover.of(family, overlap, common), places_in(graph.labels, family.labels)
    chosen = np.ones(len(result), bool)
    if (row is not None or community is not None) and not len(result):
        raise InputError("The result is empty, so it has no row or community to choose.")
    if row is not None:
        chosen = np.arange(len(result)) == whole_number(row, "--row", most=len(result)) - 1
    elif community is not None:
        chosen = cover.of_set == whole_number(community, "--community", most=len(cover.num_sets)) - 1
    members = in_graph[family.sets.vertices[np.repeat(chosen, family.sizes)]]
    vertices, roles = np.unique(members), {}
    if is_groups(result):
        links = count_links(offsets_of(family.sizes[chosen]), members, lists_in(graph))
        vertices = np.union1d(members, links.fringe) if fringe else vertices
        table = renumbered(
            vertex_table(links, graph.labels).take(to_arrow(vertices)), np.flatnonzero(chosen) + 1
        )
        roles = {name: table[name].combine_chunks() for name in ("group", "role", "links")}
    elif isinstance(result, Modules):
        roles = _memberships(result.to_arrow(), graph, chosen)
    holders = np.bincount(vertices.searchsorted(members), minlength=len(vertices))
    return vertices, {
        "label": graph.labels.take(to_arrow(vertices)),
        "sets": to_arrow(holders),
        "share": to_arrow(holders / max(1, chosen.sum())),
        **_communities(cover, cover.of_set[chosen], in_graph[cover.members.vertices], vertices),
        **roles,
    }


def _communities(
    cover: Cover, exported: np.ndarray, members: np.ndarray, vertices: np.ndarray
) -> dict[str, pa.Array]:
    """Each vertex's main community, which is an `exported` one if it can be, and all of them."""
    wanted = np.isin(members, vertices)
    places, owners, holders = (
        vertices.searchsorted(members[wanted]),
        cover.owners[wanted],
        cover.holders[wanted],
    )
    main = main_entries(places, holders + np.isin(owners, exported) * len(cover.of_set))
    homes = np.zeros(len(vertices), np.int64)
    homes[places[main]] = owners[main] + 1
    counts = np.bincount(places, minlength=len(vertices))
    joined = _joined(offsets_of(counts), owners[np.argsort(places, kind="stable")] + 1)
    return {
        "community": with_nulls(homes, homes > 0),
        "communities": joined.take(with_nulls(np.arange(len(vertices)), homes > 0)),
    }


def _memberships(rows: pa.Table, graph: Graph, chosen: np.ndarray) -> dict[str, pa.Array]:
    """Of the vertices of the chosen modules, ascending."""
    pairs, cores = (np.sort(memberships(rows[name], graph.labels)) for name in ("vertices", "core"))
    pairs = pairs[chosen[(pairs & 0xFFFFFFFF) - 1]]
    firsts, numbers = np.unique(pairs >> 32, return_index=True)[1], pairs & 0xFFFFFFFF
    return {
        "module": to_arrow(numbers[firsts]),
        "role": text_array(["member", "core"]).take(to_arrow(np.isin(pairs[firsts], cores).astype(np.int8))),
        "modules": _joined(np.append(firsts, len(pairs)), numbers),
    }


def _joined(offsets: np.ndarray, numbers: np.ndarray) -> pa.Array:
    """Each list of numbers as text, such as "1|4"."""
    lists = to_lists(offsets, to_arrow(numbers).cast(pa.string()))
    return pc.binary_join(lists, text_array(["|"]).cast(pa.string())[0])


def _edges(graph: Graph, vertices: np.ndarray) -> np.ndarray:
    """A row of two places in `vertices` for each edge or arc among them."""
    offsets, neighbors, directions = induced(*lists_of(graph), vertices)
    ends = np.stack([owners_of(offsets), neighbors], axis=1)
    return ends[directions & 1 > 0 if graph.directed else ends[:, 0] < ends[:, 1]]


def _without_zero_weights(edges: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Gephi drops an edge of weight 0, and gives one without a weight 1."""
    if "weight" not in edges:
        return edges
    weights = np.array(edges["weight"].to_pylist(), np.float64)
    if not (zeros := int((weights == 0).sum())):
        return edges
    exact = "exact_weight"
    while exact in edges:
        exact += "_"
    warn(
        f"Gephi drops edges of weight 0, so {zeros:,} got the weight {_NEARLY_ZERO:g}. "
        f"The column {exact!r} has the weights as they were."
    )
    nonzero = with_nulls(np.where(weights == 0, _NEARLY_ZERO, weights), weights == weights)
    return edges | {"weight": nonzero, exact: edges["weight"]}


def _with_backslashes_doubled(columns: dict[str, pa.Array], destination: Destination) -> dict[str, pa.Array]:
    """Gephi takes one for an escape, so that `CORP\\tom` would get a tab, and one at the end would join two cells."""
    texts = {name: column for name, column in columns.items() if "string" in str(column.type)}
    if changed := sum(pc.match_substring(column, "\\").true_count for column in texts.values()):
        warn(
            f"{verbatim(destination.name)}: backslashes are doubled in {changed:,} of its cells, as Gephi needs. "
            "The .graphml format keeps them as they are."
        )
    return columns | {name: pc.replace_substring(column, "\\", "\\\\") for name, column in texts.items()}


def _write_graphml(
    destination: Destination,
    nodes: dict[str, pa.Array],
    ends: np.ndarray,
    edges: dict[str, pa.Array],
    directed: bool,
) -> None:
    import networkx as nx

    network, names = nx.DiGraph() if directed else nx.Graph(), list(map(xml_text, nodes["label"].to_pylist()))
    network.add_nodes_from(
        zip(names, _records(nodes | {"label": text_array(names)}, len(names)), strict=True)
    )
    network.add_edges_from(
        (names[u], names[v], facts)
        for (u, v), facts in zip(ends.tolist(), _records(edges, len(ends)), strict=True)
    )
    with destination.writing() as file:
        nx.write_graphml_xml(network, file, named_key_ids=True)


def _records(columns: dict[str, pa.Array], count: int) -> list[dict[str, object]]:
    records: list[dict[str, object]] = [{} for _ in range(count)]
    for name, column in zip(map(xml_text, columns), columns.values(), strict=True):
        for record, value in zip(records, column.to_pylist(), strict=True):
            if value is not None:
                record[name] = xml_text(value) if isinstance(value, str) else value
    return records


def _write_tables(
    destinations: list[Destination],
    nodes: dict[str, pa.Array],
    ends: np.ndarray,
    edges: dict[str, pa.Array],
    directed: bool,
) -> None:
    """With the column names that Gephi looks for."""
    edges = {
        "source": nodes["label"].take(to_arrow(ends[:, 0])),
        "target": nodes["label"].take(to_arrow(ends[:, 1])),
        "type": pa.repeat(text_array(["Directed" if directed else "Undirected"])[0], len(ends)),
    } | edges
    for destination, columns in zip(destinations, ({"id": nodes["label"]} | nodes, edges), strict=True):
        escaped = _with_backslashes_doubled(columns, destination)
        rows = pa.RecordBatch.from_arrays(list(escaped.values()), list(escaped))
        write_table(pa.Table.from_batches([rows]), destination)
