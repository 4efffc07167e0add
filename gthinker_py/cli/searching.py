"""The commands that search."""

from typing import Any

from ..errors import InputError
from .options import ENGINE, GAMMA, GRAPH, JSON, MIN_SIZE, OUTPUT, option
from .program import command
from .summary import search_and_report


@command(
    GRAPH,
    GAMMA,
    MIN_SIZE,
    option("--algorithm", "NAME", "auto (default) or layers.", default="auto"),
    OUTPUT,
    JSON,
    *ENGINE,
)
def mine(**arguments: Any) -> int:
    """List every maximal quasi-clique.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """
    from ..mining import mine

    if arguments["gamma"] is None or arguments["min_size"] is None:
        raise InputError("Give --gamma and --min-size.")
    return search_and_report(mine, "maximal quasi-clique", **arguments)
