"""How time and memory grow on generated graphs, and whether the planted sets are found. One thread.

python benchmarks/synthetic.py --series vertices density power-law
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import hardware, medians, print_header, print_row, run_ours

import gthinker_py as gt

_PLANTED, _GAMMA = 100, "0.9"


class Recipe(NamedTuple):
    model: str
    vertices: int
    edges: int
    min_size: int = 10


# The first two are the series of the FastQC paper. The hubs of a power law hold countless small sets.
_SERIES = {
    "vertices": [Recipe("erdos-renyi", count, 20 * count) for count in (10**4, 10**5, 10**6, 5 * 10**6)],
    "density": [Recipe("erdos-renyi", 10**5, each * 10**5) for each in range(20, 71, 10)],
    "power-law": [Recipe("power-law", 10**6, 10**7, 40), Recipe("power-law", 10**7, 10**8, 40)],
}


def planted_found(truth: Path, output: Path) -> int:
    """How many planted sets are a result or lie inside one."""
    missing = [set(map(int, line.split())) for line in truth.read_text().splitlines()]
    planted = len(missing)
    for found in map(set, gt.read_result(output)):
        missing = [members for members in missing if not members <= found]
    return planted - len(missing)


def measure_recipe(recipe: Recipe, repeats: int, folder: Path) -> tuple[list[float], int, int]:
    """The load, search and command seconds with the megabytes, the number of sets, and the planted ones found."""
    graph, truth, output = folder / "graph.parquet", folder / "planted.txt", folder / "sets.parquet"
    shape = "--vertices", recipe.vertices, "--edges", recipe.edges, "--plant-size", recipe.min_size + 2
    run_ours(
        "generate",
        recipe.model,
        *shape,
        "--plant",
        _PLANTED,
        "--gamma",
        _GAMMA,
        "--truth",
        truth,
        "-o",
        graph,
    )
    runs = []
    for _ in range(repeats):
        facts, run = run_ours(
            "mine", graph, "--gamma", _GAMMA, "--min-size", recipe.min_size, "--threads", 1, "-o", output
        )
        runs.append((facts["seconds"]["load"], facts["seconds"]["search"], run.seconds, run.megabytes))
    return medians(runs), facts["count"], planted_found(truth, output)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--series", nargs="+", choices=_SERIES, default=list(_SERIES))
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many runs")
    arguments = parser.parse_args()
    print(hardware())
    run_ours("mine", "example:karate", "--gamma", _GAMMA, "--min-size", 4)  # compiles
    lost = 0
    for name in arguments.series:
        print_header(
            "Model", "Vertices", "Edges", "Load, s", "Search, s", "Command, s", "MB", "Sets", "Planted found"
        )
        rows = []
        for recipe in _SERIES[name]:
            with tempfile.TemporaryDirectory() as folder:
                figures, sets, found = measure_recipe(recipe, arguments.repeats, Path(folder))
            rows.append([recipe.edges, *figures])
            lost += _PLANTED - found
            print_row(recipe.model, f"{recipe.vertices:,}", f"{recipe.edges:,}", *figures, f"{sets:,}", found)
        logs = np.log(rows)
        print_row("Power of the edge count", "", "", *np.polyfit(logs[:, 0], logs[:, 1:], 1)[0], "", "")
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main())
