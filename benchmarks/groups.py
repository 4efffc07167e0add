"""The default groups of real graphs beside Leiden, and of generated graphs of growing size, on one core.

python benchmarks/groups.py GRAPHS
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import igraph
import numpy as np
from cases import add_case_arguments, read_cases
from figures import Row, save
from measuring import medians, on_cores, run_ours

import gthinker_py as gt

_GAMMA, _MOST_LEIDEN_EDGES, _ONCE_IS_ENOUGH = 0.8, 5_000_000, 5


def leiden_seconds(graph: gt.Graph) -> float:
    """Of the call alone, with igraph's default of two iterations, at the resolution that matches γ."""
    sources = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    other = igraph.Graph(
        graph.num_vertices, np.stack([sources, graph.neighbors], axis=1)[sources < graph.neighbors]
    )
    random.seed(0)
    started = time.perf_counter()
    other.community_leiden("CPM", resolution=_GAMMA)
    return time.perf_counter() - started


def groups_of(name: str, path: Path, is_tuned: bool, arguments: argparse.Namespace) -> Row:
    graph, runs = gt.read_graph(path), list[tuple[float, float, float]]()
    with tempfile.TemporaryDirectory() as folder:
        while len(runs) < arguments.repeats and not (runs and runs[0][0] > _ONCE_IS_ENOUGH):
            output = Path(folder, "groups.parquet")
            facts, run = run_ours(
                "groups", path, "--threads", 1, "--time-limit", arguments.limit, "-o", output
            )
            runs.append((run.seconds, facts["seconds"]["search"], run.megabytes))
    row = {"case": name, "tuned": is_tuned, "edges": graph.num_edges, "limit": arguments.limit}
    row |= {key: facts[key] for key in ("count", "proven", "coverage", "complete")}
    row |= dict(zip(("command", "search", "megabytes"), medians(runs), strict=True))
    return row | {"leiden": leiden_seconds(graph) if graph.num_edges <= _MOST_LEIDEN_EDGES else None}


def generated(millions: int, arguments: argparse.Namespace) -> Row:
    """A power-law graph with ten edges a vertex, and a planted group of 12 for every 10,000 edges."""
    edges = millions * 10**6
    with tempfile.TemporaryDirectory() as folder:
        gt.generate(
            path := Path(folder, "graph.parquet"),
            "power-law",
            edges // 10,
            edges,
            plant=edges // 10**4,
            gamma=_GAMMA,
        )
        return groups_of(f"generated-{millions}M", path, True, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "groups")
    parser.add_argument("--millions", type=int, nargs="*", default=[10], help="of generated edges")
    parser.add_argument("--generated-limit", type=float, default=300)
    parser.add_argument("--limit", type=float, default=20, help="the seconds at which a search is stopped")
    arguments = parser.parse_args()
    with on_cores(1):
        save(
            "groups",
            (groups_of(str(case), case.graph, case.is_tuned, arguments) for case in read_cases(arguments)),
        )
        arguments.limit = arguments.generated_limit
        save("groups", (generated(millions, arguments) for millions in arguments.millions))


if __name__ == "__main__":
    main()
