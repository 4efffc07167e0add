"""The report: what all kinds of page share, and the choice between them."""

import os
from typing import Any, Unpack

from ... import __version__
from ...catalogue import models_in, nouns_of
from ...errors import InputError
from ...graph import Graph
from ...locations import display_name, shell_line
from ...notices import verbatim
from ...results.destination import Destination, Location
from ...results.modules import Modules
from ...results.result import Groups, Result
from ...results.source_graph import ReadingOptions, weighted_graph_of
from ...thresholds import Threshold, whole_number
from ..communities import common_of, overlap_of
from ..sources import is_groups, result_of
from .attributes import joined_attributes
from .groups import about_groups
from .modules import about_modules
from .sets import about_sets

_USUAL_SETS, _USUAL_GROUPS = 2000, 100_000
# In the order in which they run, as one script.
_SCRIPTS = (
    *("dom", "rows", "attributes", "search", "lettering", "network", "matrix", "rings", "pictures"),
    *("map", "keyboard", "list", "chips", "groups", "modules", "sets", "main"),
)


def report(
    graph: object,
    result: Result | Location,
    output: Location,
    *,
    overlap: Threshold | None = None,
    common: int | None = None,
    top: int | None = None,
    attributes: object = None,
    key: str | int | None = None,
    **reading: Unpack[ReadingOptions],
) -> int:
    """Write one web page about a result, which works offline.

    For groups it maps them all, and draws each with its fringe. For modules it shows each with its score and core. For
    other sets it shows the largest, and their communities. All pages have a search by vertex, and the vertex
    table to download.

    Parameters
    ----------
    graph : path, Graph or another library's graph
        The graph that was mined.
    result : Result or path
        The groups or sets, or a Parquet file of them.
    output : path
        The .html file to write.
    overlap : float, str or Fraction, optional
        As for `clusters`. The pages of groups and modules show no communities, so it changes nothing there.
    common : int, optional
        Likewise.
    top : int, optional
        The most rows to list: by default 2,000 sets, or 100,000 groups or modules.
    attributes : path or data frame, optional
        Your own table with a row per vertex. The page can then name, colour and search vertices by its columns.
    key : str or int, optional
        The column of `attributes` that holds the vertices. By default it is found by its values.
    **reading
        The options of `read_graph`, such as `source`, `min_weight` or `project`.
        By default the graph is read as it was for mining.

    Returns
    -------
    int
        How many of the largest sets or groups the page lists.

    Raises
    ------
    InputError
        If `graph` is not the one that was mined, or the output cannot be written.

    Examples
    --------
    >>> import gthinker_py as gt, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gt.report("example:karate", gt.mine("example:karate", 1, 4), f"{folder}/report.html")
    4
    """
    import jinja2

    destination, common, threshold = Destination(output), common_of(common, overlap), overlap_of(overlap)
    top = None if top is None else whole_number(top, "--top")
    if destination.suffix not in (".html", ".htm"):
        raise InputError(f"{verbatim(destination.name)}: the report is a web page. Name it .html.")
    if key is not None and attributes is None:
        raise InputError("--key names a column of --attributes FILE.")
    destination.check(graph, result, attributes)
    mined = result_of(result)
    whole = weighted_graph_of(graph, mined, reading)
    if is_groups(mined):
        page = about_groups(whole, mined, top or _USUAL_GROUPS)
    elif isinstance(mined, Modules):
        page = about_modules(whole, mined, top or _USUAL_GROUPS)
    else:
        page = about_sets(whole, mined, top or _USUAL_SETS, threshold, common)
    data: dict[str, Any] = page.data | {
        "kind": page.kind,
        "noun": page.kind[:-1],
        "title": page.title,
        "listed": page.listed,
        "total": len(mined),
        "isPart": _is_part(mined),
    }
    if attributes is not None:
        data["attributes"] = joined_attributes(attributes, key, data["labels"], data["vertices"])
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, lstrip_blocks=True
    )
    environment.filters["grouped"] = "{:,}".format
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    text = environment.get_template(f"{page.kind}.html").render(
        name=_name_of(graph),
        noun="dense " * is_groups(mined) + nouns_of(mined.metadata["problem"])[len(mined) != 1],
        result=mined,
        count=len(mined),
        graph=whole,
        options=_reading_options(mined, whole),
        version=__version__,
        kind=page.kind,
        listed=page.listed,
        data=data,
        scripts=_SCRIPTS,
        meaning=next((model.meaning(mined.parameters) for model in models_in(mined.parameters)), None),
        changes=mined.changes if isinstance(mined, Groups) else None,
        **page.facts,
    )
    with destination.writing() as file:
        file.write(text.encode(errors="replace"))
    return page.listed


def _is_part(result: Result) -> bool:
    """Whether a vertex in none of the rows may be in one that was not sought, or not kept."""
    asked = result.parameters
    is_cut = "containing" in asked or len(result) >= asked.get("top", len(result) + 1)
    return (
        is_cut or result.heuristic or not result.complete or result.metadata["problem"].startswith("maximum")
    )


def _name_of(graph: object) -> str:
    """Without its folder, since the page is meant to be passed on."""
    location = display_name(os.fsdecode(graph)) if isinstance(graph, str | os.PathLike) else ""
    return os.path.basename(location.rstrip("/")).removeprefix("example:") or "the graph"


def _reading_options(result: Result, graph: Graph) -> str:
    """Those of the run, as they are typed."""
    words = ["--directed"] * graph.directed
    for name, value in result.metadata["graph"].get("read_with", {}).items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, list):
            words += (word for each in value for word in (f"--{flag}", str(each)))
        else:
            words += f"--{flag}", str(value).removesuffix(".0" if isinstance(value, float) else "")
    return shell_line(words)
