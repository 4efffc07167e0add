"""Modules beside ClusterONE, Leiden and MCL: on known complexes, on planted sets, and in time.

python benchmarks/modules.py complexes programs [--ecoli FOLDER] [--millions N]

`complexes` has NETWORK.txt.gz and known-REFERENCE.txt.gz. `programs` has cluster_one.jar, and `mcl` is on the path.
The yeast networks, MIPS and SGD are in alexbouril/cl1_randomized on GitHub, hu.MAP and its CORUM in
marcottelab/super.complex, the rest in SaraOmranian/PC2P, and ClusterONE in ntamas/cl1.
Every method runs at its defaults, and Leiden with the CPM objective at 0.2 of the largest weight.
"""

import argparse
import gzip
import itertools
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

import igraph
import numpy as np
import pyarrow as pa
import pyarrow.csv
from figures import Row, save
from gthinker_py.kernels.sets import family
from measuring import GTHINKER, measure, run_ours
from quality import ecoli

import gthinker_py as gt
from gthinker_py.analysis.scores import scores_against
from gthinker_py.analysis.sources import Family

Sets = list[list[str]]

_YEAST = "mips", "sgd", "cyc2008"
_REFERENCES = dict.fromkeys(("collins", "gavin", "krogan-core", "krogan-extended", "biogrid-yeast"), _YEAST)
_REFERENCES |= {"humap": ("corum-ids",), "string-human": ("corum-symbols",)}  # type: ignore[dict-item]
_TUNED = "collins", "krogan-core", "biogrid-yeast", "humap"
# The chance of an edge inside a set, the noise edges of a vertex, and the mean weights inside and of noise.
_PLANTINGS = (
    (0.8, 4, 0.7, 0.3),
    (0.5, 4, 0.7, 0.3),
    (0.8, 20, 0.6, 0.4),
    (0.35, 10, 0.6, 0.4),
    (0.6, 10, 0.5, 0.5),
)
_RUNS = 5


def lines(text: str) -> Sets:
    return [line.split() for line in text.splitlines() if line.strip()]


def answers(path: Path, programs: Path, runs: int) -> tuple[dict[str, Sets], dict[str, float]]:
    """Each method's sets, and the seconds of our and ClusterONE's whole commands, which take turns."""
    ours, clusters = path.with_suffix(".parquet"), path.with_suffix(".mcl")
    commands = [*GTHINKER, "modules", path, "-o", ours], ["java", "-jar", programs / "cluster_one.jar", path]
    turns = [list(map(measure, commands)) for _ in range(runs)]
    measure(["mcl", path, "--abc", "-o", clusters])
    edges = [(u, v, float(weight[0]) if weight else 1) for u, v, *weight in lines(path.read_text()) if u != v]
    network = igraph.Graph.TupleList(edges, weights=True).simplify(combine_edges="max")
    random.seed(0)  # igraph draws from it
    parts = network.community_leiden(
        "CPM", "weight", resolution=0.2 * max(network.es["weight"]), n_iterations=10
    )
    found = {
        "Modules": [list(map(str, members)) for members in gt.read_result(ours)],
        "ClusterONE": lines(turns[0][1].output),
        "Leiden": [network.vs[part]["name"] for part in parts],
        "MCL": lines(clusters.read_text()),
    }
    found["Modules, cut"] = found["Modules"][: len(found["ClusterONE"])]
    seconds = (median(turn[side].seconds for turn in turns) for side in (0, 1))
    return found, dict(zip(("Modules", "ClusterONE"), seconds, strict=True))


def family_of(sets: Sets) -> Family:
    labels, members = np.unique([vertex for each in sets for vertex in each], return_inverse=True)
    return Family(family.Sets(np.cumsum([0, *map(len, sets)]), members.astype(np.int32)), pa.array(labels))


def compare(case: str, text: str, references: list[Sets], programs: Path, runs: int = 1) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "network.txt")).write_text(text)
        found, seconds = answers(path, programs, runs)
        ours, graph, methods = gt.read_result(path.with_suffix(".parquet")), gt.read_graph(path), {}
    for method, sets in found.items():
        families = {method: family_of(sets)}
        scores = [scores_against(known, ours, graph, families)["scores"][method] for known in references]
        methods[method] = {name: mean(each[name] for each in scores) for name in ("composite", "f1")}
        methods[method]["sets"] = sum(len(each) >= 3 for each in sets)
    return {"case": case, "tuned": case in _TUNED, "methods": methods, "seconds": seconds}


def complexes(folder: Path, of_ecoli: Path | None, programs: Path) -> Iterator[Row]:
    def text(name: str) -> str:
        return gzip.decompress((folder / f"{name}.txt.gz").read_bytes()).decode()

    for name, references in _REFERENCES.items():
        yield compare(
            name, text(name), [lines(text(f"known-{each}")) for each in references], programs, _RUNS
        )
    if of_ecoli:
        network, known = ecoli(of_ecoli, 3)
        edges = "".join(f"{u} {v}\n" for u, v in network.edges)
        yield compare("E. coli", edges, [list(map(sorted, known))], programs, _RUNS)


def planted(chance: float, noise: int, strong: float, weak: float, programs: Path) -> Row:
    """200 sets of 5 to 20 among 4,000 vertices, so that over a quarter of the members are in several."""
    rng = random.Random(0)
    known = [sorted(f"p{each}" for each in rng.sample(range(4000), rng.randint(5, 20))) for _ in range(200)]
    means = {
        tuple(sorted(f"p{each}" for each in rng.sample(range(4000), 2))): weak for _ in range(2000 * noise)
    }
    means |= {
        pair: strong for each in known for pair in itertools.combinations(each, 2) if rng.random() < chance
    }
    text = "".join(f"{u} {v} {min(1, max(0.01, rng.gauss(mu, 0.2))):.3f}\n" for (u, v), mu in means.items())
    case = f"{chance:.0%} linked, weights {strong} against {weak}, {noise} noise edges a vertex"
    return compare(case, text, [known], programs)


def large(millions: int) -> Row:
    """Half of the edges lie in blocks of 40 vertices, and the others join vertices of skewed degrees."""
    rng, half = np.random.default_rng(0), millions * 500_000
    count = half // 10
    near = rng.integers(count, size=half)
    columns = {
        "source": np.append(near, (count * rng.random(half) ** 2).astype(int)),
        "target": np.append(near // 40 * 40 + rng.integers(40, size=half), rng.integers(count, size=half)),
        "weight": np.append(rng.uniform(0.3, 1, half), rng.uniform(0.01, 0.6, half)).round(3),
    }
    with tempfile.TemporaryDirectory() as folder:
        pyarrow.csv.write_csv(pa.table(columns), path := Path(folder, "edges.csv"))
        facts, measured = run_ours("modules", path, "-o", path.with_suffix(".parquet"))
    figures = {"modules": facts["count"], "command": measured.seconds, "megabytes": measured.megabytes}
    return {"case": f"{millions} million rows"} | figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("complexes", type=Path)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--ecoli", type=Path, help="the folder of docs/protein-complexes.md")
    parser.add_argument(
        "--millions", type=int, default=12, help="of rows in the large graph, of which some repeat"
    )
    arguments = parser.parse_args()
    programs = arguments.programs.resolve()
    save("modules", complexes(arguments.complexes, arguments.ecoli, programs))
    save("planted-modules", (planted(*each, programs) for each in _PLANTINGS))
    save("large-modules", [large(arguments.millions)])


if __name__ == "__main__":
    main()
