"""How well groups match known ones, beside Leiden and k-clique communities, each at its best setting.

python benchmarks/quality.py ecoli

Every method tries its grid of settings, and drops sets below each of the same minimum sizes. A row has the
setting that scores best against the truth, which a user would not have, and also the defaults of `groups`.
"""

import argparse
import csv
import math
import random
import tempfile
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import igraph
import networkx as nx
from figures import save

import gthinker_py as gt

Sets = list[set[Hashable]]

_GAMMAS = ("0.3", "0.4", "0.5", "0.6", "0.7", "0.8", "0.9", "1")
_RESOLUTIONS = (0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_CLIQUE_SIZES, _MIN_SIZES = range(3, 9), (8, 6, 5, 4, 3)  # among equal scores, the first is shown
_DEFAULTS = "γ 0.8, size ≥ 4"
_VERTICES, _EDGES, _PLANTED = 10_000, 50_000, 100


class Planting(NamedTuple):
    size: int
    gamma: str
    lost: float = 0  # the share of all edges that is then removed at random, so that groups no longer qualify


class Scores(NamedTuple):
    jaccard: float  # of a known group with its best match, on average
    exact: int  # known groups that were found vertex for vertex
    sensitivity: float
    ppv: float
    accuracy: float


_PLANTINGS = Planting(12, "0.9"), Planting(6, "0.8"), Planting(12, "0.5"), Planting(12, "0.9", 0.3)


def score(found: Sets, known: Sets) -> Scores:
    holders = defaultdict(list)
    for number, members in enumerate(found):
        for vertex in members:
            holders[vertex].append(number)
    shared = [Counter(number for vertex in group for number in holders[vertex]) for group in known]
    matches = [
        max((count / (len(group) + len(found[number]) - count) for number, count in row.items()), default=0)
        for group, row in zip(known, shared, strict=True)
    ]
    best_of_set = Counter[int]()
    for row in shared:
        best_of_set |= row
    sensitivity = sum(max(row.values(), default=0) for row in shared) / sum(map(len, known))
    ppv = best_of_set.total() / max(1, sum(row.total() for row in shared))
    return Scores(mean(matches), matches.count(1), sensitivity, ppv, math.sqrt(sensitivity * ppv))


def answers(network: nx.Graph, limit: float) -> Iterator[tuple[str, str, list[tuple[int, set[Hashable]]]]]:
    """A method, a setting, and its sets, each with the size that the minimum applies to."""
    graph = gt.read_graph(network)
    for gamma in _GAMMAS:
        # The groups of a larger minimum size are the first of these.
        groups = gt.groups(graph, gamma, min(_MIN_SIZES), threads=1, time_limit=limit)
        setting, rows = f"γ {gamma}{'' if groups.complete else ' (stopped)'}", groups.to_arrow().to_pylist()
        yield "Groups", setting, [(row["size"], set(row["vertices"])) for row in rows]
        yield (
            "Groups with fringes",
            setting,
            [(row["size"], {*row["vertices"], *row["fringe"]}) for row in rows],
        )
    nodes, other = list(network), igraph.Graph.from_networkx(network)
    for resolution in _RESOLUTIONS:
        random.seed(0)  # igraph draws from it
        parts = other.community_leiden("CPM", resolution=resolution, n_iterations=10)
        yield (
            "Leiden (CPM)",
            f"resolution {resolution}",
            [(len(each), {nodes[v] for v in each}) for each in parts],
        )
    cliques = [clique for clique in nx.find_cliques(network) if len(clique) >= min(_CLIQUE_SIZES)]
    for k in _CLIQUE_SIZES:
        communities = nx.community.k_clique_communities(network, k, cliques)
        yield "k-clique communities", f"k {k}", [(len(each), set(each)) for each in communities]


def compare(network: nx.Graph, known: Sets, by: str, limit: float) -> Iterator[tuple[str, str, int, Scores]]:
    """Each method's best setting by one of the scores, with its number of sets."""
    tried = defaultdict(list)
    for method, setting, sets in answers(network, limit):
        for min_size in _MIN_SIZES:
            found = [members for size, members in sets if size >= min_size]
            tried[method].append((f"{setting}, size ≥ {min_size}", len(found), score(found, known)))
    for method, rows in tried.items():
        yield method, *max(rows, key=lambda row: getattr(row[2], by))
    yield from (("Groups, by default", *row) for row in tried["Groups"] if row[0] == _DEFAULTS)


def planted(planting: Planting) -> tuple[nx.Graph, Sets]:
    with tempfile.TemporaryDirectory() as folder:
        path, (size, gamma, lost) = Path(folder) / "graph.txt", planting
        known = gt.generate(
            path, "power-law", _VERTICES, _EDGES, plant=_PLANTED, plant_size=size, gamma=gamma
        )
        network = nx.read_edgelist(path, nodetype=int)
    network.remove_edges_from(random.Random(0).sample(list(network.edges), int(lost * len(network.edges))))
    return network, list(map(set, known))


def ecoli(folder: Path, min_size: int = 5) -> tuple[nx.Graph, Sets]:
    """The network and the complexes of that many genes or more, as in docs/protein-complexes.md."""
    lines = [
        *(folder / "interactions-2014.tsv").read_text().splitlines()[1:],
        *(folder / "interactions-2019.txt").read_text().splitlines(),
    ]
    network = nx.Graph(pair for line in lines if len(pair := line.split()[:2]) == 2 and pair[0] != pair[1])
    with (folder / "complexes.tsv").open(errors="replace") as file:
        genes = [row[1].split(" // ") for row in csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]
    return network, [set(each) for each in genes if len(each) >= min_size]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("ecoli", type=Path, nargs="?", help="the folder of docs/protein-complexes.md")
    parser.add_argument("--limit", type=float, default=10, help="the seconds for one search for groups")
    arguments = parser.parse_args()
    networks = {"E. coli complexes": (*ecoli(arguments.ecoli), "accuracy")} if arguments.ecoli else {}
    for size, gamma, lost in _PLANTINGS:
        name = f"Planted: size {size}, γ {gamma}" + f", {lost:.0%} of edges lost" * bool(lost)
        networks[name] = (*planted(Planting(size, gamma, lost)), "jaccard")
    for name, (network, known, by) in networks.items():
        rows = compare(network, known, by, arguments.limit)
        methods = {
            method: {"setting": setting, "sets": count} | scores._asdict()
            for method, setting, count, scores in rows
        }
        save("quality", [{"case": name, "score": by, "methods": methods}])


if __name__ == "__main__":
    main()
