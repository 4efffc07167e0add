"""The commands that search."""

from typing import Any

from ..errors import InputError
from .options import ENGINE, OUTPUT, Gamma, GraphArgument, Json, MinSize
from .program import command
from .summary import search_and_report


@command(OUTPUT, ENGINE)
def mine(
    graph: GraphArgument, gamma: Gamma = None, min_size: MinSize = None, as_json: Json = False, **options: Any
) -> None:
    """List every maximal quasi-clique.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """
    from ..mining import mine

    if gamma is None or min_size is None:
        raise InputError("Give --gamma and --min-size.")
    search_and_report(
        mine, "maximal quasi-clique", as_json, graph=graph, gamma=gamma, min_size=min_size, **options
    )
