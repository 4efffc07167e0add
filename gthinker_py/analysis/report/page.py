"""What the report shows. Figures cover the whole result; the table holds as many large sets as stay quick."""

import base64
import os
from typing import Any

import numpy as np

from ... import __version__
from ...arrays import to_arrow
from ...errors import InputError
from ...graph import Graph
from ...locations import display_name
from ...results.destination import Destination, Location
from ...results.result import Result
from ...results.source_graph import adjacency_matrix, graph_of, places_in
from ...thresholds import Threshold, show_threshold, whole_number
from ..communities import Grouping, overlap_of
from ..sources import Family, result_of

_USUAL_SETS, _MOST_CELLS = 2000, 10_000  # the cells of the adjacency matrices, per set on average
_COMMUNITIES, _CHIPS, _FREQUENT, _BARS = 12, 18, 12, 24
_NOUNS = {
    "quasi-cliques": "maximal quasi-clique",
    "pseudo-cliques": "maximal pseudo-clique",
    "maximum quasi-clique": "largest quasi-clique",
}


def report(
    graph: Any,
    result: Result | str | os.PathLike[str],
    output: Location,
    *,
    overlap: Threshold | None = None,
    top: int | None = None,
    **reading: Any,
) -> int:
    """Write a self-contained HTML page about a result, and return how many of its sets the page lists.

    `top` is the most sets to list, and `overlap` is that of `clusters`.
    """
    import jinja2

    destination, threshold = Destination(output), overlap_of(overlap)
    top = whole_number(_USUAL_SETS if top is None else top, "--top")
    if destination.suffix not in (".html", ".htm"):
        raise InputError(f"{destination.name}: the report is a web page. Name it .html.")
    destination.check(graph, result)
    name = (
        os.path.basename(display_name(os.fsdecode(graph)).rstrip("/"))
        if isinstance(graph, str | os.PathLike)
        else ""
    )
    source = result_of(result)
    graph, family = graph_of(graph, source, reading), Family.of(source)
    grouping = Grouping.of(family, threshold)
    fitting = np.cumsum(family.sizes[:top] ** 2).searchsorted(top * _MOST_CELLS, "right")
    listed = min(max(1, int(fitting)), len(source))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    environment.filters["grouped"] = "{:,}".format
    page = environment.get_template("page.html").render(
        name=name.removeprefix("example:") or "the graph",
        noun=_NOUNS.get(source.metadata["problem"], "set") + "s" * (len(source) != 1),
        result=source,
        count=len(source),
        graph=graph,
        version=__version__,
        overlap=threshold and show_threshold(threshold),
        covered=len(family.labels),
        histogram=_histogram(family.sizes),
        frequent=_frequent(family),
        communities=[
            _community(family, grouping, each) for each in range(min(len(grouping.num_sets), _COMMUNITIES))
        ],
        num_communities=len(grouping.num_sets),
        listed=listed,
        data=_table(graph, family, grouping, listed),
    )
    with destination.writing() as file:
        file.write(page.encode(errors="replace"))
    return listed


def _names(family: Family, places: np.ndarray) -> list[str]:
    """As text, since JavaScript rounds large integers."""
    return list(map(str, family.labels.take(to_arrow(places)).to_pylist()))


def _histogram(sizes: np.ndarray) -> list[tuple[str, int]]:
    if not len(sizes):
        return []
    low, width = int(sizes.min()), int(np.ptp(sizes)) // _BARS + 1
    counts = np.bincount((sizes - low) // width).tolist()
    starts = range(low, low + width * len(counts), width)
    return [
        (f"{start}–{start + width - 1}" if width > 1 else str(start), count)
        for start, count in zip(starts, counts, strict=True)
    ]


def _frequent(family: Family) -> list[tuple[str, int]]:
    counts = np.bincount(family.sets.vertices)
    places = np.argsort(-counts, kind="stable")[:_FREQUENT]
    return list(zip(_names(family, places), counts[places].tolist(), strict=True))


def _community(family: Family, grouping: Grouping, number: int) -> dict[str, Any]:
    members, sets = grouping.members.vertices[grouping.span(number)], int(grouping.num_sets[number])
    shares = (grouping.holders[grouping.span(number)][:_CHIPS] / sets).tolist()
    return {
        "size": len(members),
        "sets": sets,
        "chips": list(zip(_names(family, members[:_CHIPS]), shares, strict=True)),
    }


def _table(graph: Graph, family: Family, grouping: Grouping, listed: int) -> dict[str, Any]:
    places = np.unique(family.sets.vertices[: family.sets.offsets[listed]])
    vertices, sets = places_in(graph.labels, family.labels.take(to_arrow(places))), []
    for index in range(listed):
        members = places.searchsorted(family.members(index))
        matrix = adjacency_matrix(graph, vertices[members])
        sets.append(
            {
                "members": members.tolist(),
                "community": int(grouping.of_set[index]) + 1,
                "links": int(matrix.sum()),
                "bits": base64.b64encode(np.packbits(matrix).tobytes()).decode(),
            }
        )
    return {
        "labels": _names(family, places),
        "sets": sets,
        "directed": graph.directed,
        "total": len(family.sizes),
    }
