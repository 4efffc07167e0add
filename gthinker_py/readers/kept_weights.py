"""From the weights of an input's rows to those of its graph, and the record of them."""

import dataclasses

import numpy as np

from ..graph.graph import Graph
from ..graph.weights import Preference
from ..kernels.graph.csr import OUT
from .options import Choices


def to_keep(weights: np.ndarray | None, choices: Choices) -> np.ndarray | None:
    if weights is None or not choices.keeps or (choices.weight is None and np.isnan(weights).all()):
        return None
    weights = weights.astype(np.float64, copy=False)
    return np.abs(weights) if choices.absolute and not choices.is_verbatim else weights


def preference_of(choices: Choices) -> Preference:
    """A repeated edge keeps the weight that passes the thresholds most easily."""
    return Preference(choices.min_weight is None and choices.max_weight is not None, bool(choices.absolute))


def record_weights(graph: Graph, name: str | None, choices: Choices) -> None:
    """`name` is that of the input's weights, whether or not they were read."""
    if graph.weights is None:
        graph.reading = dataclasses.replace(graph.reading, ignored_weights=choices.ignored(name))
        return
    is_missing = np.isnan(graph.weights)
    missing = (is_missing & (graph.directions & OUT > 0)).sum() if graph.directed else is_missing.sum() // 2
    graph.reading = dataclasses.replace(
        graph.reading,
        weights=name or "weight",
        ignored_weights=None,
        missing_weights=graph.reading.missing_weights + int(missing),
    )
