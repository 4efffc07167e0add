"""The K largest maximal sets: one size at a time, from the largest down."""

import logging
from collections.abc import Callable
from typing import Any

from ..models.quasi_cliques.apps import LayerSearch
from ..models.quasi_cliques.maximum import Largest
from ..models.quasi_cliques.model import Cores
from ..runs.mining import Mining
from ..thresholds import whole_number

DEFAULT_TOP = 100

_log = logging.getLogger("gthinker_py")


def size_and_top(min_size: Any, top: Any) -> tuple[int, int | None, dict[str, int]]:
    """The checked arguments, and those to record."""
    if min_size is None and top is None:
        _log.info(f"With neither --min-size nor --top, these are the top {DEFAULT_TOP}.")
        top = DEFAULT_TOP
    given = {"min_size": min_size, "top": top}
    checked = {
        name: whole_number(value, "--" + name.replace("_", "-"))
        for name, value in given.items()
        if value is not None
    }
    return checked.get("min_size", 1), checked.get("top"), checked


def descend(run: Mining, sizes: range, top: int, search: Callable[[int], Any]) -> None:
    """A candidate is maximal unless one of a larger size holds it, so after each size the count is exact."""
    for size in reversed(sizes):
        before = len(run.candidates)
        search(size)
        if not run.complete or (len(run.candidates) > before and run.has_at_least(top)):
            return


def largest_quasi_cliques(cores: Cores, min_size: int, top: int) -> None:
    largest = Largest(cores, min_size)
    largest.bound()
    largest.prove_by_layers()
    if largest.best:
        cores.run.keep(largest.best.vertices, largest.best.edges, largest.best.min_degree)

    def search(size: int) -> None:
        cores.cover(size)
        cores.search(LayerSearch(cores.degrees.layers(range(size, size + 1))), f"Size {size}")

    descend(cores.run, range(min_size, largest.lower + 1), top, search)
