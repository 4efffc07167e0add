"""How many groups come back the same after the vertices are renamed, under each rule for ties, on one thread.

python benchmarks/renaming.py NETWORK...
"""

import argparse
import random
import time
from pathlib import Path
from statistics import mean, median

import numpy as np
from figures import Row, save

import gthinker_py as gt
from gthinker_py.graph import from_edges

_RENAMINGS = 5


def groups_under(names: np.ndarray, graph: gt.Graph, ties: str) -> tuple[set[frozenset[int]], float]:
    """In the graph's own numbers, and the seconds that they took."""
    sources = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    renamed = from_edges(names[sources], names[graph.neighbors], np.arange(len(names)), False)
    started = time.perf_counter()
    groups = gt.groups(renamed, ties=ties, threads=1)
    seconds, vertices = time.perf_counter() - started, np.argsort(names)
    return {frozenset(vertices[members].tolist()) for members in groups}, seconds


def renamings(path: Path) -> Row:
    graph, row = gt.read_graph(path), dict[str, object](case=path.name.partition(".")[0])
    vertices = range(graph.num_vertices)
    orders = [vertices, *(random.Random(seed).sample(vertices, len(vertices)) for seed in range(_RENAMINGS))]
    runs = [
        {ties: groups_under(np.array(order, np.int32), graph, ties) for ties in ("label", "structure")}
        for order in orders
    ]
    for ties, (first, _) in runs[0].items():
        same = mean(len(first & run[ties][0]) / len(first) for run in runs[1:])
        row[ties] = {"groups": len(first), "same": same, "seconds": median(run[ties][1] for run in runs[1:])}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("networks", type=Path, nargs="+")
    save("renaming", map(renamings, parser.parse_args().networks))


if __name__ == "__main__":
    main()
