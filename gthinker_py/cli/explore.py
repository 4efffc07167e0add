"""The command that helps to choose parameters."""

from typing import TYPE_CHECKING, Any

from ..errors import Interrupted
from .advice import command_for
from .console import INTERRUPTED, counted, say, say_json, say_table, wants_progress
from .options import GRAPH, JSON, READING, THREADS, option
from .program import command

if TYPE_CHECKING:
    from ..questions.explore import Exploration

_COLUMNS = 6


@command(
    GRAPH,
    option("--gamma", "G", "A γ to try. Repeatable. Default: 1, 0.9, 0.8, 0.7, 0.6 and 0.5.", multiple=True),
    option("--time-limit --budget", "SECONDS", "The time budget. Default: 10.", float),
    option("--max-results", "N", "Go no further down once a count is above N. Default: 100,000.", int),
    JSON,
    THREADS,
    *READING,
)
def explore(graph: str, as_json: bool, **arguments: Any) -> int:
    """Compare the groups and the maximal sets at several γ, to choose one.

    \b
    Example:
      gthinker explore example:les-miserables
    """
    from ..questions.explore import explore

    try:
        table, code = explore(graph, progress=wants_progress(), **arguments), 0
    except Interrupted as interrupt:
        table, code = interrupt.result, INTERRUPTED
    groups, cell = table.suggested_groups, table.suggestion
    for_groups = ["--gamma", groups.gamma] if groups else ["--gamma", "0.5", "--min-size", "3"]
    for_sets = (
        ["--gamma", cell.gamma, "--min-size", str(cell.min_size)]
        if cell
        else ["--gamma", "0.9", "--top", "100"]
    )
    commands = {
        "command": command_for("groups", graph, arguments, *for_groups, "-o", "groups.parquet"),
        "mine_command": command_for("mine", graph, arguments, *for_sets, "-o", "sets.parquet"),
    }
    if as_json:
        largest = [
            {"gamma": gamma, "at_least": low, "at_most": high} for gamma, (low, high) in table.largest.items()
        ]
        rows = [row._asdict() for row in table.groups.values()]
        cells = [each._asdict() for each in table.cells]
        say_json({"groups": rows, "cells": cells, "largest": largest} | commands)
        return code
    head = ["γ", "groups", "coverage", "largest"]
    say_table([head, *(_row(table, gamma)[:4] for gamma in table.groups)], left=[0])
    say("\nGroups have 4 or more vertices. Where ~ marks them, the time was too short to prove them all.")
    if table.largest:
        say(
            "\nMaximal quasi-cliques, as MINIMUM SIZE: COUNT. A count is exact unless ≥ marks it as a lower bound.\n"
        )
        say_table([[gamma, *_row(table, gamma)[4:]] for gamma in table.largest], left=range(9))
    if code:
        say("\nInterrupted, so the rest is missing.")
    if groups:
        say(
            f"\nFor {counted(groups.groups, 'group')}, covering {groups.coverage:.0%}:\n  {commands['command']}"
        )
    elif not code:
        has_smaller = any(high >= 3 for _, high in table.largest.values())
        say("\nNo group was found." + f" Try:\n  {commands['command']}" * has_smaller)
    if cell:
        overlap = ", which may overlap" * (cell.count > 1)
        say(f"For the {counted(cell.count, 'largest set')}{overlap}:\n  {commands['mine_command']}")
    return code


def _row(table: "Exploration", gamma: str) -> list[str]:
    cells = [cell for cell in table.cells if cell.gamma == gamma]
    changes = [
        cell for cell, above in zip(cells, [None, *cells], strict=False) if not above or cell[2:] != above[2:]
    ]
    if len(changes) > _COLUMNS:
        changes = [
            changes[place * (len(changes) - 2) // (_COLUMNS - 2)] for place in range(_COLUMNS - 1)
        ] + changes[-1:]
    (low, high), groups = table.largest.get(gamma, (0, 0)), table.groups[gamma]
    mark = "" if groups.exact else "~"
    texts = (f"{cell.min_size}: {'' if cell.exact else '≥'}{cell.count:,}" for cell in changes)
    largest = "" if not high else str(low) if low == high else f"{low} to {high}"
    return [gamma, f"{mark}{groups.groups:,}", f"{mark}{groups.coverage:.1%}", largest, *texts]
