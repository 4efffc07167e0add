"""The commands that search."""

from typing import Any

from .options import ENGINE, GAMMAS, GRAPH, JSON, MIN_SIZE, OUTPUT, READING, option
from .program import command
from .summary import search_and_report


@command(
    GRAPH,
    *GAMMAS,
    MIN_SIZE,
    option("--containing", "V", "Only the sets that hold this vertex. Repeat it for several.", multiple=True),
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
    *READING,
    *ENGINE,
)
def mine(**arguments: Any) -> int:
    """List every maximal quasi-clique.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """
    from ..mining import mine

    return search_and_report(mine, "maximal quasi-clique", **arguments)
