"""Tables whose two columns are different kinds of thing: as a graph of both, or projected onto one."""

from collections.abc import Sequence

from ..errors import InputError
from ..graph.graph import Graph
from ..graph.reading import Reading
from .events.projection import Table, events_of, projection_of
from .labels import Side
from .options import Choices


def side_to_keep(choices: Choices, names: Sequence[str], numbers: Sequence[int] = (1, 2)) -> int:
    """0 or 1. `names` and `numbers` are those of the two columns."""
    wanted = str(choices.project).strip()
    for spellings in (names, [name.casefold() for name in names], list(map(str, numbers))):
        for spelled in (wanted, wanted.casefold()):
            if spelled in spellings:
                return list(spellings).index(spelled)
    known = " or ".join(map(repr, names) if names else map(str, numbers))
    raise InputError(f"--project takes one of the two columns of endpoints, {known}; got {wanted!r}.")


def projected(kept: Side, other: Side, names: Sequence[str], choices: Choices, reading: Reading) -> Graph:
    """Link two vertices of the kept side if they share enough of the other. `names` are those of both."""
    return projection_of(*events_of(Table(names, [kept, other]), choices, reading), choices)
