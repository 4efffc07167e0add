"""`triangles` and `clique` beside igraph, on one thread, from the graph in memory to the answer.

python benchmarks/apps.py GRAPH...
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import igraph
import numpy as np
from measuring import hardware, medians, print_header, print_row

import gthinker_py as gt


def igraph_triangles(graph: Any) -> int:
    """igraph has no plain count. Its global transitivity does the same work and lists nothing."""
    degrees = np.array(graph.degree())
    return round(graph.transitivity_undirected() * (degrees * (degrees - 1) // 2).sum() / 3)


def seconds_of(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    started = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(hardware())
    print_header("Graph", "App", "Answer", "igraph, s", "Ours, s", "Ratio")
    for path in arguments.graphs:
        graph = gt.read_graph(path)
        sources = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
        theirs = igraph.Graph(np.stack([sources, graph.neighbors], 1)[sources < graph.neighbors].tolist())
        for app, timed, answer in [
            ("triangles", theirs.transitivity_undirected, igraph_triangles),
            ("clique", theirs.clique_number, igraph.Graph.clique_number),
        ]:
            if (value := gt.run(app, graph, threads=1).value) != answer(theirs):
                raise SystemExit(f"{path}: the answers of {app} differ")
            rounds = [
                (seconds_of(timed), seconds_of(gt.run, app, graph, threads=1))
                for _ in range(arguments.repeats)
            ]
            their_seconds, our_seconds = medians(rounds)
            print_row(
                path.rpartition("/")[2],
                app,
                f"{value:,}",
                their_seconds,
                our_seconds,
                their_seconds / our_seconds,
            )


if __name__ == "__main__":
    main()
