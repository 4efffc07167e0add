"""The default groups beside Leiden and a loop over `maximum`, their growth, and the top 100 among ties.

    python benchmarks/groups.py GRAPHS --parts real growth ties

Everything runs on one core.
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import igraph
import numpy as np
from measuring import hardware, medians, on_cores, print_header, print_row, run_ours

import gthinker_py as gt

_REAL = "facebook_combined ca-HepPh email-Enron socfb-MIT com-dblp gowalla soc-Epinions1 wiki-Vote cnr-2000"
_TIED = "ca-HepPh", "com-dblp", "cnr-2000"
_GAMMA, _MIN_SIZE = 0.8, 4
_TIED_GAMMAS = [f"0.{percent}" for percent in range(80, 91)]


def find(graphs: Path, name: str) -> Path:
    return next(graphs.glob(f"{name}.*"))


def edges_of(graph: gt.Graph) -> np.ndarray:
    sources = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    return np.stack([sources, graph.neighbors], axis=1)[sources < graph.neighbors]


def leiden_seconds(graph: gt.Graph) -> float:
    """With igraph's default of two iterations, at the resolution that matches γ."""
    other = igraph.Graph(graph.num_vertices, edges_of(graph))
    random.seed(0)
    started = time.perf_counter()
    other.community_leiden("CPM", resolution=_GAMMA)
    return time.perf_counter() - started


def loop_over_maximum(graph: gt.Graph, limit: float) -> str:
    """Its search seconds, without building each remaining graph. That does count towards the limit."""
    edges, seconds, count, end = edges_of(graph), 0.0, 0, time.perf_counter() + limit
    while len(edges):
        largest = gt.maximum(edges, _GAMMA, threads=1, time_limit=limit)
        seconds += largest.seconds["search"]
        if time.perf_counter() > end or not largest.complete:
            return f">{seconds:.3g}, at group {count:,}"
        if largest.largest < _MIN_SIZE:
            break
        edges, count = edges[~np.isin(edges, largest[0]).any(axis=1)], count + 1
    return f"{seconds:.3g}"


def real(graphs: Path, repeats: int, limit: float) -> None:
    print_header("Graph", "Groups", "Covered", "Search, s", "Command, s", "MB", "Leiden, s", "Loop, s")
    for name in _REAL.split():
        graph, runs = gt.read_graph(path := find(graphs, name)), []
        while len(runs) < repeats:
            facts, run = run_ours("groups", path, "--threads", 1, "--time-limit", limit)
            runs.append((facts["seconds"]["search"], run.seconds, run.megabytes, leiden_seconds(graph)))
            if not facts["complete"]:
                break
        count = f"{facts['count']:,}" + ("" if facts["complete"] else f", {facts['proven']:,} proven")
        print_row(name, count, f"{facts['coverage']:.0%}", *medians(runs), loop_over_maximum(graph, limit))


def growth(millions: list[int], limit: float) -> None:
    print_header("Model", "Edges", "Groups", "Load, s", "Search, s", "Command, s", "MB", "Leiden, s")
    for model in ("erdos-renyi", "power-law"):
        for edges in (count * 10**6 for count in millions):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "graph.parquet")
                shape = (
                    "--vertices",
                    edges // 10,
                    "--edges",
                    edges,
                    "--plant",
                    edges // 10**4,
                    "--plant-size",
                    12,
                )
                run_ours("generate", model, *shape, "--gamma", _GAMMA, "-o", path)
                facts, run = run_ours("groups", path, "--threads", 1, "--time-limit", limit * edges / 10**6)
                leiden = leiden_seconds(gt.read_graph(path)) if edges <= 10**7 else "not run"
            count = f"{facts['count']:,}" + ("" if facts["complete"] else f", {facts['proven']:,} proven")
            seconds = facts["seconds"]["load"], facts["seconds"]["search"], run.seconds
            print_row(model, f"{edges:,}", count, *seconds, run.megabytes, leiden)


def ties(graphs: Path, limit: float) -> None:
    print_header("Slowest command, s", "mine", "expand", "explore")
    for name in _TIED:
        path, slowest = find(graphs, name), []
        for command in (["mine"], ["expand", "--kernel-gamma", 0.95]):
            options = "--threads", 1, "--time-limit", limit
            runs = [run_ours(*command, path, "--gamma", gamma, *options) for gamma in _TIED_GAMMAS]
            is_complete = all(facts["complete"] for facts, _ in runs)
            slowest.append(max(run.seconds for _, run in runs) if is_complete else f">{limit:g}")
        print_row(name, *slowest, run_ours("explore", path, "--threads", 1)[1].seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", type=Path, help="the folder of graphs")
    parser.add_argument("--parts", nargs="+", default=(parts := ["real", "growth", "ties"]), choices=parts)
    parser.add_argument("--millions", type=int, nargs="+", default=[1, 10, 100], help="of generated edges")
    parser.add_argument("--limit", type=float, default=20, help="seconds; in growth, for each million edges")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many runs")
    arguments = parser.parse_args()
    print(hardware())
    run_ours("groups", "example:les-miserables", "--time-limit", 0)  # compiles, as does the next
    run_ours("groups", "example:les-miserables")
    with on_cores(1):
        if "real" in arguments.parts:
            real(arguments.graphs, arguments.repeats, arguments.limit)
        if "ties" in arguments.parts:
            ties(arguments.graphs, arguments.limit)
        if "growth" in arguments.parts:
            growth(arguments.millions, arguments.limit)


if __name__ == "__main__":
    main()
