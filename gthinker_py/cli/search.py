"""The commands that search."""

import functools
import sys
from typing import Any

import click

from ..catalogue import models_in
from ..errors import InputError
from ..notices import verbatim
from .advice import command_for
from .console import plain
from .options import (
    CONTAINING,
    COUNT,
    ENGINE,
    GAMMA,
    GRAPH,
    JSON,
    LIMITS,
    MIN_SIZE,
    MODEL_OPTIONS,
    OUTPUT,
    READING,
    RUN_DIR,
    SETS_OUTPUT,
    TOP,
    VERTICES,
    flag,
    option,
)
from .program import command
from .summary import search_and_report

_SHARED = (*READING, *LIMITS, RUN_DIR, *ENGINE)
_TRUTH = option("--truth", "FILE", "Known groups, one per line, to score the modules against.")
_EVIDENCE = option(
    "--evidence", "FILE", "For a projection, save the items that tie each group. Formats as for --vertices."
)


@command(
    GRAPH,
    option("--gamma", "G", "The share of the other members that each member is linked to. Default: 0.8."),
    *(each for name, each in MODEL_OPTIONS.items() if name != "gamma"),
    option("--min-size", "N", "The fewest vertices in a group. Default: 4.", int),
    option("--top", "K", "Stop after the K largest groups. Default: all.", int),
    CONTAINING,
    option(
        "--ties",
        "RULE",
        "Which of several largest sets is taken: the first by label (default), or by structure, which hardly "
        "depends on the names.",
    ),
    option(
        "--order",
        "NAME",
        "The order of the rows: size (default), cohesion, or surprise for a projection. The groups stay the same.",
    ),
    option("-o --output", "FILE", "Save the groups to a .parquet, .csv, .jsonl or .txt file."),
    VERTICES,
    _EVIDENCE,
    option(
        "--previous",
        "RESULT",
        "Earlier groups, as Parquet. Each group gets a lasting id, and what has changed.",
    ),
    JSON,
    *_SHARED,
)
def groups(**arguments: Any) -> int:
    """Find the dense groups: disjoint, largest first, each proven.

    Group 1 is a largest quasi-clique, group 2 a largest among the other vertices, and so on.

    \b
    Example:
      gthinker groups example:les-miserables -o groups.parquet --vertices vertices.csv
    """
    from ..questions.groups import groups

    return search_and_report(groups, **arguments)


@command(
    GRAPH,
    option(
        "--min-score",
        "S",
        "Higher for fewer and surer modules, lower for more and looser ones. Default: 0.2.",
        float,
    ),
    option("--min-size", "N", "The fewest vertices in a module. Default: 3.", int),
    option("--top", "K", "Only the K best modules. Default: all.", int),
    CONTAINING,
    flag("--unweighted", "Count every edge alike."),
    _TRUTH,
    option("-o --output", "FILE", "Save the modules to a .parquet, .csv, .jsonl or .txt file."),
    option("--vertices", "FILE", "Save a row per membership: .csv, .tsv, .xlsx, .jsonl or .parquet."),
    JSON,
    *_SHARED,
)
def modules(**arguments: Any) -> int:
    """Find the modules of a weighted network: overlapping, best first.

    It uses the weights if there are any. A larger weight must mean a stronger tie.

    \b
    Example:
      gthinker modules example:les-miserables -o modules.parquet --vertices vertices.csv
    """
    from ..questions.modules import modules

    return search_and_report(modules, **arguments)


@command(
    GRAPH,
    *MODEL_OPTIONS.values(),
    MIN_SIZE,
    TOP,
    CONTAINING,
    SETS_OUTPUT,
    COUNT,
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
    """List every maximal quasi-clique, or those of another model.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """
    if not models_in(arguments):
        graph = arguments["graph"]
        raise InputError(
            "Give --gamma, or both --gamma-out and --gamma-in for a directed graph. To begin, try one of these:\n"
            f"  {verbatim(command_for('groups', graph, arguments))}   # the distinct dense groups; it needs no option\n"
            f"  {verbatim(command_for('explore', graph, arguments))}   # what each γ gives"
        )
    return _list_sets(**arguments)


def _list_sets(count: bool, top: int | None, **arguments: Any) -> int:
    from ..questions.count import count as count_sets
    from ..questions.mine import mine

    if count and top is not None:
        raise InputError("Give --count or --top, not both.")
    return search_and_report(count_sets if count else functools.partial(mine, top=top), **arguments)


@command(
    GRAPH,
    *MODEL_OPTIONS.values(),
    CONTAINING,
    OUTPUT,
    JSON,
    option("--algorithm", "NAME", "auto (default), iterqc or layers.", default="auto"),
    *_SHARED,
)
def maximum(**arguments: Any) -> int:
    """Find one largest set, proven optimal.

    \b
    Example:
      gthinker maximum example:les-miserables --gamma 0.75
    """
    from ..questions.maximum import maximum

    return search_and_report(maximum, **arguments)


@command(
    GRAPH,
    *MODEL_OPTIONS.values(),
    CONTAINING,
    option("-o --output", "FILE", "Save a row per vertex to a .parquet, .csv, .tsv, .xlsx or .jsonl file."),
    JSON,
    *_SHARED,
)
def per_vertex(**arguments: Any) -> int:
    """Score each vertex by the largest dense set that holds it.

    \b
    Example:
      gthinker per-vertex example:les-miserables --gamma 0.9 -o scores.csv
    """
    from ..questions.per_vertex import per_vertex

    return search_and_report(per_vertex, **arguments)


@command(
    GRAPH,
    option("--density", "D", "The share of the possible edges that a set has: 0.9, or 2/3.", required=True),
    MIN_SIZE,
    TOP,
    SETS_OUTPUT,
    COUNT,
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
    return _list_sets(**arguments)


@command(
    GRAPH,
    GAMMA,
    option("--kernel-gamma", "G2", "The higher γ at which the seeds are mined."),
    option("--kernels", "K2", "How many seeds to grow. Default: three times --top.", int),
    option("--seeds", "FILE", "Grow these sets instead: one per line, or a Parquet result."),
    MIN_SIZE,
    option("--top", "K", "Keep the K largest sets. Default: 100.", int),
    OUTPUT,
    JSON,
    *_SHARED,
)
def expand(**arguments: Any) -> int:
    """Grow dense seeds into large quasi-cliques: a heuristic.

    \b
    Example:
      gthinker expand example:les-miserables --gamma 0.7 --kernel-gamma 0.9 --min-size 6 --top 5
    """
    from ..questions.expand import expand

    return search_and_report(expand, **arguments)


@command(
    click.argument("run_dir"),
    option("--graph", "GRAPH", "Where the graph is now, if it has moved."),
    SETS_OUTPUT,
    VERTICES,
    _EVIDENCE,
    _TRUTH,
    option(
        "--app",
        "APP",
        "For a run of your own app: MODULE:CLASS or FILE.py:CLASS. The folder must be trusted.",
    ),
    flag("--trust", "In place of --app: load your app from the folder, without asking."),
    JSON,
    *LIMITS,
    *ENGINE,
)
def resume(run_dir: str, trust: bool, **arguments: Any) -> int:
    """Go on with a run that was started with --run-dir.

    The problem, the graph, the output and --memory stay as they were. Limits and workers are chosen anew.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.6 --min-size 8 --run-dir run --time-limit 0
      gthinker resume run -o sets.parquet
    """
    from ..questions.resume import resume

    def ask(name: str) -> bool:
        question = plain(
            f"This run is of the app {name!r}, and resuming it runs code from the folder. Go on?"
        )
        return sys.stdin.isatty() and sys.stderr.isatty() and click.confirm(question, err=True)

    return search_and_report(functools.partial(resume, run_dir, trust=trust or ask), **arguments)
