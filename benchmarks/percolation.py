"""Clique percolation by `mine` and `clusters --common`, beside NetworkX's `k_clique_communities`.

    python benchmarks/percolation.py GRAPHS

Each side is timed from the file to the saved communities, in fresh processes, and has the same limit. Where both end,
their communities must be the same.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from figures import Row, save
from measuring import GTHINKER, measure

import gthinker_py as gt

_CASES = (
    ("CA-GrQc.txt", 4),
    ("condmat.txt.gz", 4),
    ("ca-HepPh.txt.gz", 4),
    ("email-Enron.txt.gz", 4),
    ("soc-Epinions1.txt.gz", 6),
)
_NETWORKX = """
import json, sys, networkx as nx
network = nx.read_edgelist(sys.argv[1], data=False)
with open(sys.argv[3], "w") as file:
    json.dump(list(map(list, nx.community.k_clique_communities(network, int(sys.argv[2])))), file)
"""


def compare(graph: Path, k: int, limit: float) -> Row:
    row: Row = {
        "case": f"{graph.name.partition('.')[0]} ({k})",
        "limit": limit,
        "ours": None,
        "networkx": None,
    }
    with tempfile.TemporaryDirectory() as folder:
        cliques, ours, theirs = (
            Path(folder) / name for name in ("cliques.parquet", "ours.parquet", "theirs")
        )
        other = measure([sys.executable, "-c", _NETWORKX, graph, k, theirs], limit)
        row["networkx"], seconds = None if other.stopped else other.seconds, 0.0
        for arguments in (
            ["mine", graph, "--gamma", 1, "--min-size", k, "-o", cliques],
            ["clusters", cliques, "--common", k - 1, "-o", ours],
        ):
            step = measure([*GTHINKER, *arguments], limit - seconds)
            if step.stopped:
                return row
            seconds += step.seconds
        found = gt.read_result(ours)
        communities = sorted(sorted(map(str, each["vertices"])) for each in found)
        if not other.stopped and communities != sorted(map(sorted, json.loads(theirs.read_text()))):
            raise SystemExit(f"{row['case']}: the communities differ from those of NetworkX.")
        return row | {"ours": seconds, "cliques": found.metadata["sets"], "communities": len(found)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", type=Path, help="the folder of graphs")
    parser.add_argument("--limit", type=float, default=15, help="the seconds for each side on one graph")
    arguments = parser.parse_args()
    save("percolation", (compare(arguments.graphs / name, k, arguments.limit) for name, k in _CASES))


if __name__ == "__main__":
    main()
