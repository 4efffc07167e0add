"""From a user's keywords to a model."""

import importlib
from collections.abc import Iterable
from typing import Any

from ..catalogue import KEYWORDS, MODELS, models_in
from ..errors import InputError
from ..thresholds import Threshold
from .model import Model, Request


def take_model(
    gamma: Threshold | None,
    options: Any,
    algorithm: str = "auto",
    algorithms: tuple[str, ...] = ("auto",),
    branching: str | None = None,
    without: str | Iterable[str] | None = None,
    default_gamma: Threshold | None = None,
) -> Model:
    """Its keywords are taken out of `options`. `algorithms` are those that the question has for quasi-cliques."""
    values = {name: options.pop(name, None) for name in KEYWORDS} | {"gamma": gamma}
    if not models_in(values):
        values["gamma"] = default_gamma
    if not (entries := models_in(values)):
        *others, last = (entry.flag for entry in MODELS[1:])
        raise InputError(
            "Give --gamma, or both --gamma-out and --gamma-in for a directed graph. "
            f"The other models take {', '.join(others)} or {last}."
        )
    if len(entries) > 1:
        raise InputError(
            f"Give either {entries[0].flag} or {entries[1].flag}: each chooses a model of its own."
        )
    [entry], directed = entries, options.pop("directed", False)
    if entry is not MODELS[0] and (branching or without):
        raise InputError(
            f"--branching and --without are for quasi-cliques. Leave them out with {entry.flag}."
        )
    module, _, maker = entry.maker.partition(":")
    make = getattr(importlib.import_module(f"{__package__}.{module}"), maker)
    model: Model = make(Request(values, directed, algorithm, algorithms, branching, without))
    if directed and not model.directed:
        raise InputError(f"{entry.plural[0].upper()}{entry.plural[1:]} are undirected. Leave out --directed.")
    return model
