"""The command that helps to choose parameters."""

import shlex
from typing import TYPE_CHECKING, Any

import click

from ..errors import Interrupted
from .console import INTERRUPTED, counted, say, say_json, say_table, wants_progress
from .options import GRAPH, JSON, READING, THREADS, option
from .program import command

if TYPE_CHECKING:
    from ..questions.explore import Cell, Exploration

_COLUMNS = 6


@command(
    GRAPH,
    option("--gamma", "G", "A γ to try. Repeatable. Default: 1, 0.9, 0.8, 0.7, 0.6 and 0.5.", multiple=True),
    option("--time-limit --budget", "SECONDS", "The time budget. Default: 30.", float),
    option("--max-results", "N", "Go no further down once a count is above N. Default: 100,000.", int),
    JSON,
    THREADS,
    *READING,
)
def explore(graph: str, as_json: bool, **arguments: Any) -> int:
    """Count the results over a grid of γ and minimum size, to choose them.

    \b
    Example:
      gthinker explore example:les-miserables
    """
    from ..questions.explore import explore

    try:
        table, code = explore(graph, progress=wants_progress(), **arguments), 0
    except Interrupted as interrupt:
        table, code = interrupt.result, INTERRUPTED
    suggested = _command(graph, table.suggestion, arguments)
    if as_json:
        largest = [
            {"gamma": gamma, "at_least": low, "at_most": high} for gamma, (low, high) in table.largest.items()
        ]
        say_json(
            {"cells": [cell._asdict() for cell in table.cells], "largest": largest, "command": suggested}
        )
        return code
    say(
        "Maximal quasi-cliques, as MINIMUM SIZE: COUNT. A count is exact unless ≥ marks it as a lower bound.\n"
    )
    say_table(
        [["γ", "largest", "size: count"], *(_row(table, gamma) for gamma in table.largest)], left=range(9)
    )
    found = f"For {counted(table.suggestion.count, 'set')}" if table.suggestion else "No count is exact. Try"
    say(f"\n{found}:\n  {suggested}")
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
    low, high = table.largest[gamma]
    texts = (f"{cell.min_size}: {'' if cell.exact else '≥'}{cell.count:,}" for cell in changes)
    return [gamma, str(low) if low == high else f"{low} to {high}", *texts]


def _command(graph: str, cell: "Cell | None", arguments: dict[str, Any]) -> str:
    words = ["gthinker", "mine", f"./{graph}" if graph.startswith("-") and graph != "-" else graph]
    words += (
        ["--gamma", cell.gamma, "--min-size", str(cell.min_size)]
        if cell
        else ["--gamma", "0.9", "--top", "100"]
    )
    for parameter in click.get_current_context().command.params:
        value = arguments.get(parameter.name or "")
        if parameter.name in ("gamma", "time_limit", "max_results", "threads") or value is None:
            continue
        if value is False:
            words += parameter.secondary_opts
        else:
            words += parameter.opts[:1] if value is True else [parameter.opts[0], str(value)]
    return shlex.join([*words, "-o", "sets.parquet"])
