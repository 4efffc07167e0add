"""The interface between a model and a question.

A *model* says which connected vertex sets are dense, and a *question* says which of them the user wants. A question
sees a model only through this interface, so it is written once for all of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..apps.improving import Best
from ..apps.interface import App
from ..runs.mining import Mining


class Stage(NamedTuple):
    """One job on the graph as it is reduced now. Its app emits qualifying sets, among them all maximal ones."""

    app: App
    layers: list[range]  # its sizes, from the top; no set that it emits lies in another of the same layer
    title: str | None = None
    is_distinct: bool = True  # it emits no set twice
    is_divisible: bool = False  # each of its layers can be searched alone, at no greater cost


class Bounds(NamedTuple):
    """What is known of the largest qualifying set."""

    best: Best | None  # in the whole graph's numbers
    upper: int  # no set is larger


class Solver(ABC):
    """A model at work on the graph of one run. It reduces that graph as each search needs."""

    def __init__(self, run: Mining) -> None:
        self.run = run

    @abstractmethod
    def sizes(self, min_size: int) -> range:
        """From `min_size` on, the sizes that a quick bound leaves open."""

    @abstractmethod
    def bounds(self, min_size: int) -> Bounds:
        """The tightest bounds that the model can prove short of listing, for sets of at least `min_size`."""

    @abstractmethod
    def stages(self, sizes: range) -> Iterator[Stage]:
        """The jobs that find the maximal sets of those sizes, from the largest down."""

    @abstractmethod
    def why_none(self, min_size: int) -> str:
        """For a user whose listing is empty."""

    @abstractmethod
    def min_degree(self, size: int) -> int:
        """The neighbours that each member has in a set of that size. It does not fall as the size grows."""

    @abstractmethod
    def remove(self, is_removed: NDArray[np.bool_], sizes: range) -> None:
        """From now on, search without those vertices. Only sets of `sizes` are wanted, and none is larger."""

    @abstractmethod
    def quick_stage(self, min_size: int) -> Stage | None:
        """A job that finds large sets all over the graph, in about linear time and with no proof."""


class Model(ABC):
    noun: str  # for one of its sets
    directed = False
    without: Sequence[str] = ()  # the rules of its kernel that are turned off

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Its thresholds as exact text or whole numbers, under the names of their keywords."""

    @abstractmethod
    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> Solver:
        """`required` are vertices that every set must hold."""
