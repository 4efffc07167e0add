"""The commands that work on a result file."""

import dataclasses
import os
import shutil
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..notices import in_words
from .console import counted, listed, say, say_json, say_table, tell
from .options import GRAPH, JSON, READING, option
from .program import command
from .scores import FACTS, say_scores

if TYPE_CHECKING:
    from ..results.communities import Communities

_SHOWN = 10
_LEFTOVERS = {
    "none": "An exhaustive look found no further group among the other vertices.",
    "out of time": "The look for a further group found none before it ran out of time.",
}
_RESULT = click.argument("result")
_OVERLAP = option(
    "--overlap",
    "J",
    "Join two sets only if they share this part of their union, as in 0.5. Default: any vertex.",
)
_COMMON = option(
    "--common", "N", "Join two sets only if they share N vertices. On cliques: clique percolation.", int
)
_AS_MINED = READING[1:]  # the result knows whether the graph is directed


@command(
    GRAPH,
    _RESULT,
    option("--evidence", "FILE", "Also check this evidence table against GRAPH."),
    JSON,
    *_AS_MINED,
)
def verify(graph: str, result: str, as_json: bool, **reading: Any) -> int:
    """Check a result against the definition, without the search kernels.

    Exits with 1 on a fault. GRAPH is read as it was for mining, unless options say otherwise.

    \b
    Example:
      gthinker verify example:les-miserables sets.parquet
    """
    from ..analysis.verification import verify

    verdict = verify(graph, result, **reading)
    if as_json:
        say_json({"ok": bool(verdict)} | dataclasses.asdict(verdict))
    else:
        for finding in verdict.faults[:_SHOWN] + [f"Notice: {notice}" for notice in verdict.notices[:_SHOWN]]:
            say(finding)
        noun = "group" if verdict.groups else "module" if verdict.modules else "set"
        say(f"{counted(verdict.checked, noun)} checked: {counted(verdict.num_faults, 'fault')}.")
        if verdict and verdict.groups:
            grows = "" if verdict.notices else " None can take a vertex that earlier groups left."
            say(f"Each meets the definition, is connected, shares no vertex and has the right fringe.{grows}")
        elif verdict and verdict.modules:
            say("Each is connected, has a quasi-clique as its core, has the right score and is no near-copy.")
        elif verdict:
            grows = "" if verdict.notices else ", and cannot take one more vertex"
            say(f"Each meets the definition, is connected, lies in no other{grows}.")
        if verdict and reading["evidence"]:
            say("The evidence agrees with the table's rows.")
        if verdict.leftover in _LEFTOVERS:
            say(_LEFTOVERS[verdict.leftover])
        say(verdict.not_proven)
    return 0 if verdict else 1


@command(
    _RESULT,
    _OVERLAP,
    _COMMON,
    option("--truth", "FILE", "Known groups, one per line, to score the sets and the communities against."),
    option("-o --output", "FILE", "Save the communities to a .parquet, .csv, .jsonl or .txt file."),
    option("--vertices", "FILE", "Save a row per vertex to a .csv, .tsv, .xlsx, .parquet or .jsonl file."),
    option("--graph", "GRAPH", "The graph, for densities, --truth and --vertices. Default: the one mined."),
    JSON,
    *_AS_MINED,
)
def clusters(result: str, output: str | None, as_json: bool, **arguments: Any) -> None:
    """Merge overlapping sets into a few communities.

    \b
    Example:
      gthinker clusters sets.parquet --overlap 0.5 -o communities.csv
    """
    from ..analysis.communities import clusters
    from ..analysis.sources import result_of
    from ..results.destination import Destination
    from ..results.source_graph import recorded_location
    from ..results.writers import writer_for
    from ..runs.interrupts import interruptible

    table = arguments["vertices"]
    if output:
        destination = Destination(output)
        writer_for(destination)
        if table and os.path.realpath(table) == os.path.realpath(output):
            raise InputError("-o and --vertices name the same file.")
        destination.check(
            result, arguments["truth"], arguments["graph"], recorded_location(result_of(result))
        )
    found = interruptible(clusters, result, **arguments)
    if output:
        found.write(output)
    if not found.complete:
        tell("The result is incomplete, so the communities may be too.")
    if as_json:
        names = ("count", "sets", "complete", "blob", *FACTS)
        facts = {name: found.metadata.get(name) for name in names} | {"notes": found.notes}
        say_json(facts | {"largest": found[0]["size"] if len(found) else 0, "communities": list(found)})
        return
    _say_communities(found)
    if found.scores:
        say_scores(found.metadata)
    if found.notes:
        say("\n" + "\n".join(found.notes))
    if saved := [name for name in (output, table) if name]:
        say(f"\nSaved to {in_words(saved)}.")
    elif len(found):
        say("\nAdd -o FILE.csv to save every community, or --vertices FILE.csv for a row per vertex.")


def _say_communities(found: "Communities") -> None:
    noun = "community" if len(found) == 1 else "communities"
    say(f"{len(found):,} {noun} from {counted(found.metadata['sets'], 'set')}.")
    if not len(found):
        return
    measured, width = found.graph is not None, max(40, shutil.get_terminal_size((120, 0)).columns - 40)
    figures = {"community": ",", "size": ",", "sets": ","} | ({"density": ".2f"} if measured else {})
    rows = [[*figures, "vertices, and the share of the sets that hold each"]]
    for row in found.head(_SHOWN):
        shares = [
            f"{vertex} {share:.0%}" for vertex, share in zip(row["vertices"], row["shares"], strict=True)
        ]
        rows.append([*(format(row[name], form) for name, form in figures.items()), listed(shares, width)])
    say("")
    say_table(rows, left=[len(figures)])
    if len(found) > _SHOWN:
        say(f"… and {len(found) - _SHOWN:,} more")


@command(
    GRAPH,
    _RESULT,
    option("-o --output", "FILE", "The page to write. Default: report.html.", default="report.html"),
    _OVERLAP,
    _COMMON,
    option(
        "--top", "K", "List at most the K largest sets. Default: 2,000, or 100,000 groups or modules.", int
    ),
    option(
        "--attributes", "FILE", "Your own table with a row per vertex, to name, colour and search them by."
    ),
    option(
        "--key", "COL", "The column of --attributes that holds the vertices. Default: found by its values."
    ),
    *_AS_MINED,
)
def report(graph: str, result: str, output: str, **arguments: Any) -> None:
    """Write one web page about a result. It works offline.

    \b
    Example:
      gthinker report example:les-miserables sets.parquet -o report.html
    """
    from ..analysis.report.page import report
    from ..analysis.sources import result_of
    from ..runs.interrupts import interruptible

    count = interruptible(report, graph, result, output, **arguments)
    problem = result_of(result).metadata["problem"]
    say(
        f"Saved to {output}, with {counted(count, problem[:-1] if problem in ('groups', 'modules') else 'set')} listed."
    )


@command(
    GRAPH,
    _RESULT,
    option(
        "-o --output",
        "FILE",
        "A .graphml file. NAME.csv gives NAME.nodes.csv and NAME.edges.csv, and .tsv likewise.",
        required=True,
    ),
    option("--row", "N", "Only this set or group, counted from 1.", int),
    option("--community", "N", "Only this community, as clusters and report number them.", int),
    _OVERLAP,
    _COMMON,
    click.option(
        "--fringe/--no-fringe", default=True, help="Whether groups come with their fringes. Default: yes."
    ),
    *_AS_MINED,
)
def export(graph: str, result: str, output: str, **arguments: Any) -> None:
    """Write a result or a community as GraphML or as tables, for Cytoscape and Gephi.

    Nodes and edges keep their attributes. If GRAPH has several columns of numbers, --weight names the weights.

    \b
    Example:
      gthinker export example:les-miserables sets.parquet --community 1 -o community.graphml
    """
    from ..analysis.export import export, files_of
    from ..runs.interrupts import interruptible

    nodes, edges = interruptible(export, graph, result, output, **arguments)
    files = in_words([file.name for file in files_of(output)])
    say(f"Saved {counted(nodes, 'node')} and {counted(edges, 'edge')} to {files}.")
