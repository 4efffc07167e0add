"""The interface between a model and a question.

A *model* says which connected vertex sets are dense, and a *question* says which of them the user wants. A question
sees a model only through this interface, so it is written once for all of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..apps.best import Best
from ..apps.swapping import Target
from ..catalogue import Entry, models_in
from ..runs.limits import Budget, Stop
from ..runs.run import Run
from ..runs.search import Search


class Request(NamedTuple):
    """What the user gave, from which the function that the catalogue names makes a model."""

    values: dict[str, Any]  # by keyword
    directed: bool
    algorithm: str
    algorithms: tuple[str, ...]  # that the question has for quasi-cliques
    branching: str | None
    without: str | Iterable[str] | None


class Bounds(NamedTuple):
    """What is known of the largest qualifying set."""

    best: Best | None = None  # in the whole graph's numbers
    upper: int = 2**31 - 1  # no set is larger
    stop: Stop | None = None  # that kept them from being closer


class Packed(NamedTuple):
    """The next groups, all of one size and in the whole graph's numbers."""

    groups: list[Best]
    is_all: bool = False  # no set of that size is left
    stop: Stop | None = None
    seconds: float = 0  # if not 0, it takes turns of about that length with the searches

    @property
    def is_progress(self) -> bool:
        return bool(self.groups or self.is_all or self.stop)


class Solver(ABC):
    """A model at work on the graph of one run. It reduces that graph as each search needs."""

    def __init__(self, run: Run, required: tuple[int, ...]) -> None:
        self.run, self.required = run, required

    @abstractmethod
    def want_first(self, count: int) -> None:
        """From now on only the groups are wanted, or the first `count` maximal sets, so most twins can go."""

    @abstractmethod
    def most_unlinked(self) -> int:
        """How many members without an edge among them a set can have."""

    @abstractmethod
    def ceiling(self) -> int:
        """A size that no set exceeds, from the degrees alone."""

    @abstractmethod
    def sizes(self, min_size: int, budget: Budget) -> range | Stop:
        """From `min_size` on, the sizes that a quick bound leaves open."""

    @abstractmethod
    def bounds(self, min_size: int, budget: Budget, known: Bounds) -> Bounds:
        """The tightest bounds that the model can prove short of listing, for sets of at least `min_size`."""

    @abstractmethod
    def searches(self, sizes: range) -> Iterator[Search]:
        """They emit qualifying sets of those sizes, among them all maximal ones, from the largest down."""

    def top_searches(self, size: int, is_hard: bool = False) -> Iterator[Search]:
        """Like `searches` for one size, where no wanted set lies in a larger one. A model may have a quicker way.

        A size that `is_hard` is worth a costlier reduction.
        """
        return self.searches(range(size, size + 1))

    def pack(self, size: int, wanted: int, is_hard: bool, budget: Budget) -> Packed:
        """Where no set is larger: the next groups, if the model has a better way to them than its searches."""
        return Packed([])

    @abstractmethod
    def why_none(self, min_size: int) -> str:
        """For a user whose listing is empty."""

    @abstractmethod
    def min_degree(self, size: int) -> int:
        """The neighbours that each member has in a set of that size. It does not fall as the size grows."""

    @abstractmethod
    def remove(self, is_removed: NDArray[np.bool_], sizes: range, is_last: bool = False) -> None:
        """From now on, search without those vertices. Only sets of `sizes` are wanted, and none is larger.

        Unless it `is_last`, the sets that are found will be removed too, so each size has a small graph of its own.
        """

    @abstractmethod
    def target(self, sizes: range) -> Target:
        """What a local search for those sizes must reach."""

    @abstractmethod
    def quick_search(self, min_size: int) -> Search | None:
        """It finds large sets all over the graph, in about linear time and with no proof."""

    @abstractmethod
    def likely_search(self, min_size: int) -> Search | None:
        """Like `quick_search`, for mostly disjoint sets near the largest size. It looks only where they are likely."""


class Model(ABC):
    directed = False
    without: Sequence[str] = ()  # the rules of its kernel that are turned off
    needs_triangles = True  # in all but its smallest sets

    @property
    def entry(self) -> Entry:
        return models_in(self.parameters)[0]

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Its thresholds as exact text or whole numbers, under the names of their keywords."""

    @abstractmethod
    def solver(self, run: Run, required: tuple[int, ...] = ()) -> Solver:
        """`required` are vertices that every set must hold."""
