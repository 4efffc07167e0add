"""The models that a user can choose. This is the one place, outside its own folder, that names a model.

The questions, the command line, the report and `verify` all read it. It imports nothing heavy, so that help is quick.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypedDict

from .thresholds import Threshold


class ModelKeywords(TypedDict, total=False):
    """The keywords of `MODELS`, for type checkers. `gamma` also goes by position, so the questions name it."""

    gamma_out: Threshold | None
    gamma_in: Threshold | None
    density: Threshold | None
    plex: int | None
    defect: int | None


class Keyword(NamedTuple):
    name: str
    metavar: str
    help: str
    kind: type = str  # of its text on the command line

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


class Needs(NamedTuple):
    """What the definition asks of a connected set of some size."""

    out_degree: int = 0  # of each member
    in_degree: int = 0
    edges: int = 0


class Entry(NamedTuple):
    noun: str
    plural: str
    keywords: tuple[Keyword, ...]  # any of them chooses the model
    maker: str  # MODULE:FUNCTION in `models`, from a `Request` to the `Model`
    # The definition, from a result's parameters and a size. It shares no code with the searches, which it checks.
    # No need may fall as the size grows.
    needs: Callable[[Mapping[str, Any], int], Needs]
    meaning: Callable[[Mapping[str, Any]], str]  # the same in words, to follow "a connected set in which"

    @property
    def flag(self) -> str:
        return self.keywords[0].flag


def _quasi_clique(given: Mapping[str, Any], size: int) -> Needs:
    shares = (Fraction(given.get(side) or given["gamma"]) for side in ("gamma_out", "gamma_in"))
    return Needs(*(math.ceil(share * (size - 1)) for share in shares))


def _share(threshold: str) -> str:
    percent = 100 * Fraction(threshold)
    return (
        "all" if percent == 100 else f"at least {threshold if '/' in threshold else f'{float(percent):g}%'}"
    )


def _all_but(count: int) -> str:
    return f"all but at most {count}" if count else "all"


def _quasi_clique_in_words(given: Mapping[str, Any]) -> str:
    if gamma := given.get("gamma"):
        return f"each member is linked to {_share(gamma)} of the others, which is what γ = {gamma} says"
    outward, inward = _share(given["gamma_out"]), _share(given["gamma_in"])
    return f"each member points to {outward} of the others, and {inward} of them point to it"


MODELS = (
    Entry(
        "quasi-clique",
        "quasi-cliques",
        (
            Keyword(
                "gamma", "G", "The share of the other members that each member is linked to: 0.9, or 2/3."
            ),
            Keyword("gamma_out", "A", "In a directed graph, the share that each member points to."),
            Keyword("gamma_in", "B", "In a directed graph, the share that points to each member."),
        ),
        "quasi_cliques.model:quasi_cliques",
        _quasi_clique,
        _quasi_clique_in_words,
    ),
    Entry(
        "pseudo-clique",
        "pseudo-cliques",
        (Keyword("density", "D", "For pseudo-cliques: the share of the possible edges that a set has."),),
        "pseudo_cliques.model:pseudo_cliques",
        lambda given, size: Needs(edges=math.ceil(Fraction(given["density"]) * math.comb(size, 2))),
        lambda given: f"{_share(given['density'])} of the pairs are linked",
    ),
    Entry(
        "k-plex",
        "k-plexes",
        (
            Keyword(
                "plex", "K", "For k-plexes: the most members that each member misses, itself included.", int
            ),
        ),
        "plexes:plexes",
        lambda given, size: Needs(size - given["plex"], size - given["plex"]),
        lambda given: f"each member is linked to {_all_but(given['plex'] - 1)} of the others",
    ),
    Entry(
        "defective clique",
        "defective cliques",
        (Keyword("defect", "K", "For defective cliques: the most edges that a set misses in all.", int),),
        "pseudo_cliques.model:defective_cliques",
        lambda given, size: Needs(edges=math.comb(size, 2) - given["defect"]),
        lambda given: f"{_all_but(given['defect'])} of the pairs are linked",
    ),
)
DEFAULT = MODELS[0]
CLIQUES = {"gamma": "1"}  # as parameters
KEYWORDS = {keyword.name: keyword for entry in MODELS for keyword in entry.keywords}


def models_in(given: Mapping[str, Any]) -> list[Entry]:
    """Those that some arguments, or a result's parameters, ask for."""
    return [
        entry for entry in MODELS if any(given.get(keyword.name) is not None for keyword in entry.keywords)
    ]


def nouns_of(problem: str) -> tuple[str, str]:
    """What one row and several rows of a result are called, from the `problem` of its metadata."""
    for entry in MODELS:
        if problem == entry.plural:
            return f"maximal {entry.noun}", f"maximal {entry.plural}"
        if problem == f"maximum {entry.noun}":
            return f"largest {entry.noun}", f"largest {entry.plural}"
    return (problem[:-1], problem) if problem in ("groups", "modules") else ("set", "sets")
