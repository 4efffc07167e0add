"""Whether a graph's weights can be taken for the strengths of its ties."""

import re

import numpy as np

from ..graph import Graph
from ..notices import inform, warn

_SMALLER_IS_STRONGER = re.compile(
    r"\b(?:(?P<chance>[pqe] ?val(ue)?s?|p|p ?adj\w*|fdr)|(dist(ance)?|length|cost)s?)\b"
)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_INVERSE = re.compile(r"(?i)^\W*1\s*/|(^|[\W_])(inv|recip)")
_LOGARITHM = re.compile(r"\b(neg(ative)?|minus|m|n)?log")


def _is_smaller_stronger(name: str) -> bool:
    """The logarithm of a p-value is given without its sign, but that of a distance is still a distance."""
    words = _WORD_BREAK.sub(" ", name).lower()
    if not (match := _SMALLER_IS_STRONGER.search(words)) or _INVERSE.search(name):
        return False
    return not (_LOGARITHM.search(words) and (match["chance"] or re.match(r"[-−]|neg|minus", name.lower())))


def usable_weights(graph: Graph, is_named: bool) -> np.ndarray | None:
    """Tell the user of any that do not mean "larger is stronger"."""
    reading, weights = graph.reading, graph.weights
    if weights is None:
        if reading.ignored_weights:
            warn(
                "The graph was read without its weights, so every edge counts alike. Read it with --keep-weights."
            )
        return None
    if "≤" in (reading.threshold or "") and "≥" not in (reading.threshold or ""):
        inform(
            "Under --max-weight a larger weight is no stronger tie, so every edge that is left counts alike."
        )
        return None
    if _is_smaller_stronger(name := reading.weights or ""):
        effect = "A larger weight counts as a stronger tie" if is_named else "Every edge counts alike"
        warn(
            f"{name!r} seems to hold distances or p-values. {effect}. Choose edges with --max-weight, or give "
            "a column such as -log10(p) or 1/distance."
        )
        if not is_named:
            return None
    return weights
