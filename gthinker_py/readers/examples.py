"""The graphs behind `example:NAME`, from NetworkX's own data."""

from typing import Any

from ..errors import InputError

EXAMPLES = {"karate": "karate_club_graph", "les-miserables": "les_miserables_graph"}


def example(name: str) -> Any:
    if name not in EXAMPLES:
        known = " and ".join(f"example:{known}" for known in EXAMPLES)
        raise InputError(f"There is no example called {name!r}. There are {known}.")
    import networkx

    return getattr(networkx, EXAMPLES[name])()
