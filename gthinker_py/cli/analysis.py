"""The commands that work on a result file."""

import dataclasses
import shutil
from typing import Any

import click

from .console import counted, say, say_json, say_table, tell
from .options import GRAPH, JSON, READING, option
from .program import command
from .summary import listed

_SHOWN = 10
_RESULT = click.argument("result")
_OVERLAP = option(
    "--overlap",
    "J",
    "Join two sets only if they share this part of their union, as in 0.5. Default: any vertex.",
)
_AS_MINED = READING[1:]  # the result knows whether the graph is directed


@command(GRAPH, _RESULT, JSON, *_AS_MINED)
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
        say(f"{counted(verdict.checked, 'set')} checked: {counted(verdict.num_faults, 'fault')}.")
        if verdict:
            grows = "" if verdict.notices else ", and cannot take one more vertex"
            say(f"Each meets the definition, is connected, lies in no other{grows}.")
        say(verdict.not_proven)
    return 0 if verdict else 1


@command(
    _RESULT,
    _OVERLAP,
    option("--truth", "FILE", "Known groups, one per line, to score the sets and the communities against."),
    option("-o --output", "FILE", "Save the communities to a .parquet, .csv, .jsonl or .txt file."),
    JSON,
)
def clusters(result: str, output: str | None, as_json: bool, **arguments: Any) -> None:
    """Merge overlapping sets into a few communities.

    \b
    Example:
      gthinker clusters sets.parquet --overlap 0.5 -o communities.csv
    """
    from ..analysis.communities import clusters
    from ..results.destination import Destination
    from ..runs.interrupts import interruptible

    if output:
        Destination(output).check(result, arguments["truth"])
    found = interruptible(clusters, result, **arguments)
    if output:
        found.write(output)
    if not found.complete:
        tell("The result is incomplete, so the communities may be too.")
    if as_json:
        facts = {
            name: found.metadata.get(name) for name in ("count", "sets", "complete", "known_groups", "scores")
        }
        say_json(facts | {"largest": found[0]["size"] if len(found) else 0, "communities": list(found)})
        return
    noun = "community" if len(found) == 1 else "communities"
    say(f"{len(found):,} {noun} from {counted(found.metadata['sets'], 'set')}.\n")
    rows, width = (
        [["community", "size", "sets", "vertices, and the share of the sets that hold each"]],
        _width(),
    )
    for row in found.head(_SHOWN):
        shares = [
            f"{vertex} {share:.0%}" for vertex, share in zip(row["vertices"], row["shares"], strict=True)
        ]
        rows.append([*(f"{row[name]:,}" for name in ("community", "size", "sets")), listed(shares, width)])
    say_table(rows, left=[3])
    if len(found) > _SHOWN:
        say(f"… and {len(found) - _SHOWN:,} more")
    if found.scores:
        say(f"\nAgainst {counted(found.metadata['known_groups'], 'known group')}:")
        figures = [
            [name, *(f"{value:.3f}" for value in scores.values())] for name, scores in found.scores.items()
        ]
        say_table([["", "sensitivity", "PPV", "accuracy"], *figures], left=[0])
    say(f"\nSaved to {output}." if output else "\nAdd -o FILE.csv to save every community.")


def _width() -> int:
    return max(40, shutil.get_terminal_size((120, 0)).columns - 30)


@command(
    GRAPH,
    _RESULT,
    option("-o --output", "FILE", "The page to write. Default: report.html.", default="report.html"),
    _OVERLAP,
    option("--top", "K", "List at most the K largest sets. Default: 2,000.", int),
    *_AS_MINED,
)
def report(graph: str, result: str, output: str, **arguments: Any) -> None:
    """Write one web page about a result. It works offline.

    \b
    Example:
      gthinker report example:les-miserables sets.parquet -o report.html
    """
    from ..analysis.report.page import report
    from ..runs.interrupts import interruptible

    say(
        f"Saved to {output}, with {counted(interruptible(report, graph, result, output, **arguments), 'set')} listed."
    )


@command(
    GRAPH,
    _RESULT,
    option("-o --output", "FILE", "The .graphml file to write.", required=True),
    option("--row", "N", "Only this set, counted from 1.", int),
    option("--community", "N", "Only this community, as clusters and report number them.", int),
    _OVERLAP,
    *_AS_MINED,
)
def export(graph: str, result: str, output: str, **arguments: Any) -> None:
    """Write a result or a community as GraphML, for Cytoscape and Gephi.

    \b
    Example:
      gthinker export example:les-miserables sets.parquet --community 1 -o community.graphml
    """
    from ..analysis.export import export
    from ..runs.interrupts import interruptible

    nodes, edges = interruptible(export, graph, result, output, **arguments)
    say(f"Saved {counted(nodes, 'node')} and {counted(edges, 'edge')} to {output}.")
