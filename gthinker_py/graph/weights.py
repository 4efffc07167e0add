"""The weights of a graph's edges, as an array beside its lists."""

from typing import NamedTuple

import numpy as np

from ..kernels.graph.edge_weights import mirror_weights, place_weights
from ..kernels.parallel import in_ranges


class Preference(NamedTuple):
    """Which weight an edge keeps if it has several."""

    smallest: bool = False
    by_magnitude: bool = False


LARGEST = Preference()


def weights_of_arcs(
    offsets: np.ndarray,
    neighbors: np.ndarray,
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    preference: Preference,
) -> np.ndarray:
    """`edges` are the sources, targets and weights that the lists were built of."""
    weights = np.full(len(neighbors), np.nan)
    in_ranges(
        lambda start, stop: place_weights(*edges, start, stop, offsets, neighbors, *preference, weights),
        offsets,
    )
    return weights


def mirrored(
    offsets: np.ndarray, neighbors: np.ndarray, weights: np.ndarray, preference: Preference = LARGEST
) -> np.ndarray:
    """Make the weights of arcs those of edges, in place."""
    mirror_weights(offsets, neighbors, *preference, offsets.copy(), weights)
    return weights
