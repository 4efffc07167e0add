"""The commands for experiments on speed."""

import contextlib
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ..errors import Interrupted
from .console import INTERRUPTED, counted, say, say_json, say_table
from .options import GAMMAS, GRAPH, JSON, MIN_SIZE, READING, option
from .program import Decorator, command

if TYPE_CHECKING:
    from ..experiments.points import Point


def _several(name: str, metavar: str, description: str, kind: Callable[[str], Any] = str) -> Decorator:
    """An option that can be repeated, or hold a list such as 1,2,4."""

    def split(_context: Any, _option: Any, texts: tuple[str, ...]) -> list[Any]:
        try:
            return [kind(word.strip()) for text in texts for word in text.split(",")]
        except ValueError:
            raise click.BadParameter(
                f"give numbers with commas between them; got {' '.join(texts)!r}."
            ) from None

    return option(name, f"{metavar},…", description, multiple=True, callback=split)


@command(
    GRAPH,
    *GAMMAS,
    MIN_SIZE,
    option("-o --output", "DIR", "The folder for the table and the plots. Default: sweep.", default="sweep"),
    JSON,
    _several("--experiment", "NAME", "threads, workers, grid or simulated. Default: the first three."),
    _several("--threads", "T", "Threads per worker. Default: doubling up to 32, or the cores.", int),
    _several("--workers", "N", "Default: doubling up to 16, or the nodes or cores.", int),
    _several("--strategy", "NAME", "For the grid. Default: base,split,time."),
    _several("--split-size", "N", "For the grid. Default: 50,100,200,500,1000.", int),
    _several("--split-time", "SECONDS", "For the grid. Default: 0.01,0.1,1,5,10,20.", float),
    option("--repeats", "R", "Take the median of this many runs. Default: 1.", int, default=1),
    click.option(
        "--check/--no-check", default=True, help="Hold the simulation against real runs on 1 and 2 cores."
    ),
    option("--address", "A", "Run on this Ray cluster: HOST:PORT, or auto."),
    option("--algorithm", "NAME", "auto (default), layers, fastqc or quickplus.", default="auto"),
    option("--time-limit", "SECONDS", "Stop each run after this long.", float),
    *READING,
)
def sweep(as_json: bool, **arguments: Any) -> int:
    """Measure how a search scales over threads, workers and ways to split.

    \b
    Example:
      gthinker sweep example:les-miserables --gamma 0.5 --min-size 8 --experiment threads,grid -o sweep
    """
    from ..experiments.sweep import sweep

    try:
        with contextlib.redirect_stdout(sys.stderr):  # Ray may print
            table, code = sweep(**arguments), 0
    except Interrupted as interrupt:
        table, code = interrupt.result, INTERRUPTED
    if as_json:
        points = [point.as_dict() for point in table.points]
        say_json({"count": table.count, "cores": table.cores, "costs": table.costs, "points": points})
    elif table.points:
        head = ["experiment", "where", "strategy", "size", "time", "search s", "speed-up", "efficiency"]
        head += ["whole job s", "speed-up", ""]
        say_table([head, *map(_row, table.points)], left=(0, 1, 2, 10))
        found = "" if table.count is None else f"Every complete run found {counted(table.count, 'set')}. "
        say(f"\n{found}The table and the plots are in {arguments['output']}.")
    return code


def _row(point: "Point") -> list[str]:
    flags = {
        "simulated": point.simulated,
        f"a real job took {point.measured_job_seconds or 0:.3g} s": point.measured_seconds,
        "more threads than cores": point.oversubscribed,
        "stopped at the limit" if point.search_seconds else "not run": not point.complete,
    }
    figures = (
        (point.search_seconds, ".4g"),
        (point.speedup, ".2f"),
        (point.efficiency, ".0%"),
        (point.job_seconds, ".4g"),
        (point.job_speedup, ".2f"),
    )
    return [
        *(point.experiment, point.place, point.strategy, str(point.split_size), f"{point.split_time:g}"),
        *("" if value is None else format(value, form) for value, form in figures),
        "; ".join(flag for flag, holds in flags.items() if holds),
    ]


@command(
    click.argument("model"),
    option("--vertices", "N", "The number of vertices.", int, required=True),
    option("--edges", "M", "The number of random edges.", int, required=True),
    option("-o --output", "FILE", "The edge list: .txt, .tsv, .csv or .parquet.", required=True),
    option("--seed", "S", "The same seed gives the same graph. Default: 0.", int, default=0),
    option("--exponent", "E", "Of the power law's degrees. Default: 2.5.", float, default=2.5),
    option("--plant", "K", "Add K disjoint quasi-cliques. Default: 0.", int, default=0),
    option("--plant-size", "N", "Their size. Default: 12.", int, default=12),
    option("--gamma", "G", "Their γ. Default: 0.9.", default="0.9"),
    option("--truth", "FILE", "Save the planted sets, one per line, as `clusters --truth` reads them."),
    JSON,
)
def generate(as_json: bool, **arguments: Any) -> None:
    """Write a seeded random graph with planted quasi-cliques.

    MODEL is erdos-renyi or power-law.

    \b
    Example:
      gthinker generate power-law --vertices 10000 --edges 100000 --plant 5 -o graph.txt --truth planted.txt
    """
    from ..experiments.generate import generate

    planted = generate(**arguments)
    if as_json:
        say_json({"output": arguments["output"], "planted": planted})
    else:
        say(f"Saved to {arguments['output']}, with {counted(len(planted), 'planted set')}.")
