"""From a source to a Graph: list its parts, parse their blocks, number the labels, build the lists."""

import dataclasses
import datetime
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_numpy
from ..cluster.process import usable_cores
from ..errors import InputError
from ..graph.build import from_edges, with_both_arcs
from ..graph.graph import Graph, LoadedGraph
from ..graph.reading import Reading
from ..kernels.parallel import on_threads
from ..locations import display_name
from ..notices import inform, verbatim, warn
from ..thresholds import whole_number
from . import plausibility
from .attributes import Listed, attach
from .building import graph_of
from .dispatch import read_part
from .events.sources import EventFiles
from .files import blaming, list_parts
from .folding import count_folded
from .kept_weights import preference_of, record_weights, to_keep
from .labels import Numbered, is_plain_integer
from .options import Choices, Column
from .tables.edges import Tally, ThreadedCollector
from .tables.layout import EDGE_LIST, SEPARATOR_NAMES, Layout
from .tables.parquet import PARQUET
from .two_mode import projected, side_to_keep

MAX_LABEL_BYTES = 1 << 16
_ARCS_DROPPED = "and was read as undirected. --directed keeps the arcs, for quasi-cliques."
_UNDIRECTED = "The file declares no direction, so --directed makes each edge two arcs."


def read_graph(
    graph: object,
    *,
    directed: bool = False,
    format: str | None = None,
    source: Column | None = None,
    target: Column | None = None,
    weight: Column | None = None,
    min_weight: float | None = None,
    absolute: bool = False,
    header: bool | None = None,
    sheet: str | None = None,
    max_weight: float | None = None,
    two_mode: bool = False,
    project: Column | None = None,
    min_shared: int | None = None,
    max_hub: int | None = None,
    threads: int | None = None,
    keep_weights: bool = False,
    shared: Column | Sequence[Column] | None = None,
    time: Column | None = None,
    window: str | float | datetime.timedelta | None = None,
    time_format: str | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    any_size: bool = False,
) -> Graph:
    """Read a graph from a file, or take it from another library's object.

    A file's format is told from its content, and `Graph.reading` says what was found. Self-loops and repeated
    edges are dropped.

    Parameters
    ----------
    graph : str, path or object
        A file or a folder, a URI that `pyarrow.fs` knows, "-" for standard input, or "example:NAME". Or a NetworkX
        or igraph graph, a SciPy or NumPy array, a pandas, Polars or Arrow table, an adjacency mapping, or pairs.
    directed : bool, default False
        Keep the arcs. An undirected edge then counts in both directions.
    format : str, optional
        Override detection: "edges", "csv", "tsv", "mtx", "matrix", "xlsx", "parquet", "dimacs", "metis", "pajek",
        "gml", "graphml", "gexf", "sif", "adjlist", "gthinker", "fastqc", "rows", "iterqc", "lgl", "multiline",
        "tgf", "json" or "npz".
    source, target : str or int, optional
        The columns of the endpoints, by name or by number from 1. Give both or neither.
    weight : str or int, optional
        The column or attribute of weights. Without a threshold, the graph keeps them as `Graph.weights`.
    min_weight, max_weight : float, optional
        Keep only the edges that weigh at least, or at most, this much.
    absolute : bool, default False
        Compare and keep weights by absolute value, as for correlations.
    header : bool, optional
        Whether the first row names the columns. By default the rows decide.
    sheet : str, optional
        The sheet of a workbook.
    two_mode : bool, default False
        The two columns are different kinds of thing, even where their ids are equal.
    project : str or int, optional
        Keep the vertices of this column, and link two if they share a vertex of the other.
    min_shared : int, default 1
        How many they must share.
    max_hub : int, default 1000
        A vertex of the other column that more than this many share links nobody.
    threads : int, optional
        How many threads read a large graph. By default there is one for each core.
    keep_weights : bool, default False
        Keep the weights that a threshold would use, with or without one, if the input has any. In a projection,
        an edge weighs as much as its ends share items.
    shared : str or int, or a list of them, optional
        With `project`: the columns of the items that link two accounts. Blank cells are skipped, and an edge
        weighs as much as its ends share items.
    time : str or int, optional
        With `project`: the column of times.
    window : str, float or datetime.timedelta, optional
        An item counts for two accounts only if they have rows on it at most this far apart: "90s", "10m", "1.5h",
        "2d", or a number of seconds. `max_hub` then counts the accounts within one window.
    time_format : str, optional
        A `strptime` pattern for the times, or the unit of numbers: "s", "ms", "us", "ns", or "excel" for a
        spreadsheet's days.
    ignore : str or int, or a list of them, optional
        With `project`: values that link nobody, such as "unknown", or "ip=0.0.0.0" for one column.
    any_size : bool, default False
        Lift the limits on how large a file may be once it is unpacked.

    Returns
    -------
    Graph
        Every function that takes a graph takes this one, without reading it again.

    Raises
    ------
    InputError
        If the input is faulty or ambiguous. The message names the file, the line and the option that settles it.

    Warns
    -----
    InputWarning
        If a guess changes the graph, as when a directed one is read as undirected.

    Examples
    --------
    >>> read_graph("example:karate")
    <Graph: 34 vertices, 78 edges>
    >>> read_graph([("a", "b", 0.9), ("b", "c", 0.2)], min_weight=0.5)
    <Graph: 3 vertices, 1 edges>
    >>> read_graph([("a", "b", 0.9), ("b", "c", 0.2)], keep_weights=True).weights.tolist()
    [0.9, 0.9, 0.2, 0.2]
    """
    sides = bool(two_mode), project, min_shared, max_hub
    events: Any = shared, time, window, time_format, ignore
    choices = Choices(
        format,
        source,
        target,
        weight,
        min_weight,
        absolute,
        header,
        sheet,
        max_weight,
        *sides,
        keep_weights,
        *events,
    )
    return read_as_chosen(graph, dataclasses.replace(choices, any_size=any_size), directed, threads)


def read_as_chosen(source: object, choices: Choices, directed: bool, threads: int | None = None) -> Graph:
    choices = choices.checked()
    if directed and choices.project is not None:
        raise InputError("A projection has no directions. Leave out --directed.")
    threads = usable_cores() if threads is None else whole_number(threads, "--threads")
    graph = on_threads(threads, _read, source, choices, directed)
    if choices.keeps and (unclear := graph.reading.ignored_weights) and not isinstance(source, Graph):
        warn(f"No weights are kept. Say with --weight which column holds them: {verbatim(unclear)}.")
    return graph


def _read(graph: object, choices: Choices, directed: bool) -> Graph:
    if isinstance(graph, Graph):
        return _from_graph(graph, choices, directed)
    if not isinstance(graph, str | bytes | os.PathLike):
        return _from_object(graph, choices, directed)
    location = os.fsdecode(graph)
    if location.startswith("example:"):
        from .objects.dispatch import example

        return _from_object(example(location.removeprefix("example:")), choices, directed)
    if not location or "\0" in location:
        raise InputError(f"{location!r} is not a path.")
    loaded = _from_files(location, choices, directed)
    announce(loaded, location)
    return loaded


def _from_graph(graph: Graph, choices: Choices, directed: bool) -> Graph:
    if late := choices.given().keys() - {"keep_weights", "any_size"}:
        raise InputError(f"This graph has been read already. Give {min(late)} to read_graph.")
    if graph.directed == bool(directed):
        return graph
    if directed:
        return with_both_arcs(graph)
    warn(f"The graph is directed, {_ARCS_DROPPED} `graph.undirected()` drops them without this warning.")
    return graph.undirected()


def _from_object(source: Any, choices: Choices, directed: bool) -> Graph:
    from .objects.dispatch import document_of

    try:
        document, objects = document_of(source, choices)
        graph = graph_of(document, choices, directed, Reading(threshold=choices.threshold(choices.weight)))
    except InputError as error:
        raise InputError(f"The {type(source).__name__}: {error.written}") from None
    except pa.ArrowException as error:
        if isinstance(error, MemoryError):
            raise
        raise InputError(
            f"The {type(source).__name__} cannot be read as a graph ({str(error)[:100]})."
        ) from None
    if not (choices.two_mode and not document.bipartite and choices.project is None):
        graph.objects = graph.objects or objects
    for notice in plausibility.about_graph(graph) if document.arcs is None or not graph.num_edges else ():
        warn(notice)
    if graph.reading.declares_directed and not directed:
        warn(f"The graph is directed, {_ARCS_DROPPED}")
    return graph


def _from_files(location: str, choices: Choices, directed: bool) -> Graph:
    parts = list_parts(location, choices.any_size)
    rows = EventFiles(choices) if choices.reads_events else ThreadedCollector()
    documents = [read_part(part, rows, choices, alone=len(parts) == 1) for part in parts]
    with blaming(display_name(location)):
        if document := documents[0]:
            threshold, tally = choices.threshold(choices.weight), rows.tally
            if directed and document.arcs is not None and len(document.sources) and not np.any(document.arcs):
                warn(_UNDIRECTED)
            return graph_of(
                document,
                choices,
                directed,
                Reading(compression=tally.compression, sheet=tally.sheet, threshold=threshold),
            )
        if isinstance(rows, EventFiles):
            return rows.finish(len(parts))
        marks, layout = rows.tally.settle(), rows.tally.layout
        assert layout
        reading = reading_of(rows.tally, len(parts))
        weights, attributes = rows.carried(layout, marks)
        if choices.project is not None:
            names = layout.columns if layout.header else ("rows", "columns") if layout.shape else ()
            sides, kept = (
                rows.sides(layout, marks),
                side_to_keep(choices, names, (layout.source + 1, layout.target + 1)),
            )
            for notice in warnings_about(layout, sides[kept].labels):
                warn(notice)
            titles = (names or layout.columns)[:: -1 if kept else 1]
            graph = projected(sides[kept], sides[1 - kept], titles, choices, reading)
            count_folded(graph, rows.tally.folded, 0)
            return attach(graph, attributes)
        numbered = rows.numbered(layout, marks)
    weights = to_keep(weights, choices)
    graph = _from_table(numbered, weights, layout, directed, reading)
    count_folded(graph, rows.tally.folded, rows.tally.folded_loops)
    return attach(graph, attributes, Listed(*numbered[:2], weights, not layout.symmetric))


def _from_table(
    numbered: Numbered, weights: np.ndarray | None, layout: Layout, directed: bool, reading: Reading
) -> Graph:
    pa.default_memory_pool().release_unused()  # before the adjacency lists take their memory
    for notice in _miscount(layout, numbered) + warnings_about(layout, numbered.labels):
        warn(notice)
    if not (reading.bipartite or layout.shape):
        plausibility.check_columns(numbered, layout.columns if layout.header else ())
    graph = from_edges(
        *numbered,
        directed and not layout.symmetric,
        reading=reading,
        weights=weights,
        preference=preference_of(layout.choices),
    )
    if weights is not None:
        record_weights(graph, layout.keepable, layout.choices)
    if layout.format == EDGE_LIST and not layout.header and layout.choices.header is None:
        for notice in plausibility.about_first_row(numbered, graph):
            warn(notice)
    if directed and layout.symmetric:
        warn(_UNDIRECTED)
        return with_both_arcs(graph)
    return graph


def announce(graph: LoadedGraph, location: str) -> None:
    """Refuse labels that are too long, and log what was read."""
    name, reading = verbatim(display_name(location)), graph.reading
    if not pa.types.is_integer(graph.labels.type):
        lengths = to_numpy(pc.binary_length(graph.labels))
        if lengths.max() > MAX_LABEL_BYTES:
            start = graph.labels[int(lengths.argmax())].as_py()[:30]
            raise InputError(
                f"{name}: the label that starts {start!r} is over the limit of {MAX_LABEL_BYTES:,} bytes."
            )
    links = "arcs" if graph.directed else "edges"
    inform(
        f"Read {name}: {graph.num_vertices:,} vertices, {graph.num_edges:,} {links} ({verbatim(reading.describe())})."
    )
    for notice in plausibility.about_graph(graph):
        warn(notice)
    if reading.declares_directed and not graph.directed:
        warn(f"The file declares itself directed, {_ARCS_DROPPED}")


def reading_of(tally: Tally, parts: int) -> Reading:
    layout = tally.layout
    assert layout
    return Reading(
        format=layout.format,
        compression=tally.compression,
        encoding=None if layout.format == PARQUET else max(tally.encodings, default="UTF-8"),
        separator=SEPARATOR_NAMES[layout.separator] if layout.format == EDGE_LIST else None,
        header=bool(layout.header),
        columns=() if layout.shape else layout.columns,
        threshold=layout.choices.threshold(layout.weight_name),
        sheet=tally.sheet,
        too_light=tally.too_light - tally.missing_weights,
        missing_weights=tally.missing_weights,
        ignored_weights=None if layout.keeps_weights else layout.choices.ignored(layout.keepable),
        parts=parts,
        declares_directed=layout.declares_directed,
        bipartite=any(layout.prefixes),
        rows_dropped=tally.dropped,
    )


def _miscount(layout: Layout, numbered: Numbered) -> list[str]:
    sources, targets, labels = numbered
    if layout.format != EDGE_LIST or layout.header or not pa.types.is_integer(labels.type):
        return []
    vertices, edges = labels[int(sources[0])].as_py(), labels[int(targets[0])].as_py()
    if edges != len(sources) - 1 or not edges > vertices >= max(3, len(labels) - 2):
        return []
    return [
        f"The first row ({vertices} {edges}) was read as an edge. "
        "If it counts the vertices and edges, give --format mtx or remove it."
    ]


def warnings_about(layout: Layout, labels: pa.Array) -> list[str]:
    """The guesses that were made, and signs that the file means something else than was read."""
    notices = list(layout.notices)
    if layout.has_negative_weights and not (layout.choices.weighs or layout.choices.absolute):
        notices.append(plausibility.NEGATIVE_WEIGHTS)
    if layout.format != EDGE_LIST or any(layout.prefixes):
        return notices
    if pa.types.is_integer(labels.type):
        if layout.count_line and layout.count_line not in (
            len(labels),
            labels[-1].as_py(),
            labels[-1].as_py() + 1,
        ):
            notices.append(
                f"The first row has only the number {layout.count_line}. It was taken for a count, and skipped."
            )
    elif 0 < len(odd := np.flatnonzero(~is_plain_integer(labels))) <= len(labels) // 4:
        notices.append(
            f"Labels were read as text, because {labels[int(odd[0])].as_py()!r} is no plain integer."
        )
    return notices
