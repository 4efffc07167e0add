"""The commands that search."""

import functools
from typing import Any

import click

from .options import (
    CONTAINING,
    ENGINE,
    GAMMA,
    GAMMAS,
    GRAPH,
    JSON,
    LIMITS,
    MIN_SIZE,
    OUTPUT,
    READING,
    RUN_DIR,
    TOP,
    option,
)
from .program import command
from .summary import search_and_report

_SHARED = (*READING, *LIMITS, RUN_DIR, *ENGINE)


@command(
    GRAPH,
    *GAMMAS,
    MIN_SIZE,
    TOP,
    CONTAINING,
    OUTPUT,
    JSON,
    option("--algorithm", "NAME", "auto (default), layers, fastqc or quickplus.", default="auto"),
    option("--branching", "NAME", "FastQC's branching: hybrid-se (default), sym-se or se."),
    option(
        "--without",
        "RULE",
        "Turn off a rule of Quick+: diameter, size, degree, upper-bound, lower-bound, critical-vertex, "
        "cover-vertex (or P1 to P7), or lookahead. Repeatable.",
        multiple=True,
    ),
    *_SHARED,
)
def mine(**arguments: Any) -> int:
    """List every maximal quasi-clique.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """
    from ..questions.mine import mine

    return search_and_report(mine, **arguments)


@command(
    GRAPH,
    *GAMMAS,
    CONTAINING,
    OUTPUT,
    JSON,
    option("--algorithm", "NAME", "auto (default), iterqc or layers.", default="auto"),
    *_SHARED,
)
def maximum(**arguments: Any) -> int:
    """Find one largest quasi-clique, proven optimal.

    \b
    Example:
      gthinker maximum example:les-miserables --gamma 0.75
    """
    from ..questions.maximum import maximum

    return search_and_report(maximum, **arguments)


@command(
    GRAPH,
    option("--density", "D", "The share of the possible edges that a set has: 0.9, or 2/3.", required=True),
    MIN_SIZE,
    TOP,
    OUTPUT,
    JSON,
    option("--algorithm", "NAME", "auto (default), layers or fpce.", default="auto"),
    *_SHARED,
)
def pseudo(**arguments: Any) -> int:
    """List every maximal connected set of some edge density.

    \b
    Example:
      gthinker pseudo example:les-miserables --density 0.9 --min-size 10
    """
    from ..questions.pseudo import pseudo_cliques

    return search_and_report(pseudo_cliques, **arguments)


@command(
    GRAPH,
    GAMMA,
    option("--kernel-gamma", "G2", "The higher γ at which the kernels are mined."),
    option("--kernels", "K2", "How many kernels to grow. Default: three times --top.", int),
    option("--seeds", "FILE", "Grow these sets instead: one per line, or a Parquet result."),
    MIN_SIZE,
    option("--top", "K", "Keep the K largest sets. Default: 100.", int),
    OUTPUT,
    JSON,
    *_SHARED,
)
def expand(**arguments: Any) -> int:
    """Grow dense kernels into large quasi-cliques: a heuristic.

    \b
    Example:
      gthinker expand example:les-miserables --gamma 0.7 --kernel-gamma 0.9 --min-size 6 --top 5
    """
    from ..questions.expand import expand

    return search_and_report(expand, **arguments)


@command(
    click.argument("run_dir"),
    option("--graph", "GRAPH", "Where the graph is now, if it has moved."),
    OUTPUT,
    JSON,
    *LIMITS,
    *ENGINE,
)
def resume(run_dir: str, **arguments: Any) -> int:
    """Go on with a run that was started with --run-dir.

    The problem, the graph, the output and --memory stay as they were. Limits and workers are chosen anew.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.6 --min-size 8 --run-dir run --time-limit 0
      gthinker resume run -o sets.parquet
    """
    from ..questions.resume import resume

    return search_and_report(functools.partial(resume, run_dir), **arguments)
