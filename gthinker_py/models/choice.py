"""From a user's keywords to a model."""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError
from ..runs.options import one_of
from ..thresholds import Threshold, exact_threshold, whole_number
from .model import Model
from .plexes import Plexes
from .quasi_cliques.layers import degrees_of
from .quasi_cliques.model import QuasiCliques

_MOST_MISSING = 1 << 20


class Thresholds(NamedTuple):
    """The keywords that choose a model."""

    gamma: Threshold | None
    gamma_out: Threshold | None
    gamma_in: Threshold | None
    density: Threshold | None
    plex: int | None
    defect: int | None

    @property
    def given(self) -> list[str]:
        """One option for each model that is asked for."""
        names = (name.partition("_")[0] for name, value in self._asdict().items() if value is not None)
        return [f"--{name}" for name in dict.fromkeys(names)]


def model_of(
    thresholds: Thresholds,
    directed: bool,
    algorithm: str = "auto",
    algorithms: tuple[str, ...] = ("auto",),
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
) -> Model:
    """`algorithms` are those that the question has for quasi-cliques."""
    if not (given := thresholds.given):
        raise InputError(
            "Give --gamma, or both --gamma-out and --gamma-in for a directed graph. "
            "The other models take --density, --plex or --defect."
        )
    if len(given) > 1:
        raise InputError(f"Give either {given[0]} or {given[1]}: each chooses a model of its own.")
    if given == ["--gamma"]:
        degrees = degrees_of(*thresholds[:3], directed)
        return QuasiCliques(degrees, one_of(algorithm, "--algorithm", algorithms), branching, without)
    if branching or without:
        raise InputError(f"--branching and --without are for quasi-cliques. Leave them out with {given[0]}.")
    model = _undirected_model(thresholds, algorithm)
    if directed:
        raise InputError(f"{model.plural[0].upper()}{model.plural[1:]} are undirected. Leave out --directed.")
    return model


def _undirected_model(thresholds: Thresholds, algorithm: str) -> Model:
    from .pseudo_cliques.model import DefectiveCliques, PseudoCliques

    if thresholds.density is not None:
        return PseudoCliques(exact_threshold(thresholds.density, "--density"), algorithm)
    one_of(algorithm, "--algorithm", ("auto", "layers"))
    if thresholds.plex is not None:
        return Plexes(whole_number(thresholds.plex, "--plex"))
    return DefectiveCliques(whole_number(thresholds.defect, "--defect", least=0, most=_MOST_MISSING))
