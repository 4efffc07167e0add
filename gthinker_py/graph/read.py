"""From a source to a Graph."""

import gzip
import os

import numpy as np

from .build import from_edges
from .examples import read_example
from .graph import Graph


def read_graph(source: str | os.PathLike[str], *, directed: bool = False) -> Graph:
    """Read an integer edge list or a Matrix Market file."""
    name = os.fspath(source)
    if name.startswith("example:"):
        return read_example(name.removeprefix("example:"), directed)
    with (gzip.open if name.endswith(".gz") else open)(name, "rt") as file:
        lines = file.read().replace(",", " ").splitlines()
    edges = np.loadtxt(lines, np.int64, comments=["#", "%"], usecols=(0, 1))[name.endswith(".mtx") :]
    labels, ends = np.unique(edges, return_inverse=True)
    return from_edges(ends[:, 0], ends[:, 1], labels, directed)
