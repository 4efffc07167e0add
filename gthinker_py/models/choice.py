"""From a user's keywords to a model."""

from collections.abc import Iterable

from ..errors import InputError
from ..runs.options import one_of
from ..thresholds import Threshold, exact_threshold
from .model import Model
from .quasi_cliques.layers import degrees_of
from .quasi_cliques.model import QuasiCliques


def model_of(
    gamma: Threshold | None,
    gamma_out: Threshold | None,
    gamma_in: Threshold | None,
    density: Threshold | None,
    directed: bool,
    algorithm: str,
    algorithms: tuple[str, ...],
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
) -> Model:
    """`algorithms` are those that the question has for quasi-cliques."""
    if density is None:
        degrees = degrees_of(gamma, gamma_out, gamma_in, directed)
        return QuasiCliques(degrees, one_of(algorithm, "--algorithm", algorithms), branching, without)
    if (gamma, gamma_out, gamma_in) != (None, None, None):
        raise InputError("Give either --gamma, for quasi-cliques, or --density, for pseudo-cliques.")
    if branching or without:
        raise InputError("--branching and --without are for quasi-cliques. Leave them out with --density.")
    from .pseudo_cliques.model import PseudoCliques

    model = PseudoCliques(exact_threshold(density, "--density"), algorithm)
    if directed:
        raise InputError("Pseudo-cliques are undirected. Leave out --directed.")
    return model
