import contextlib
import os
import random
import re
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from conftest import write_edges
from expecting import may_warn
from networkx.algorithms import isomorphism
from oracle import Subsets, cases, random_edges
from ray_cluster import RayCluster

import gthinker_py as gt
from gthinker_py.models.quasi_cliques.apps import LayerSearch
from gthinker_py.models.quasi_cliques.layers import Degrees

TUTORIAL = (Path(__file__).parents[1] / "docs" / "apps.md").read_text()


def random_graph(rng, n, directed):
    graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    graph.add_edges_from(random_edges(rng, n, directed))
    return graph


def test_triangles_and_cliques_equal_exhaustive_search():
    for rng, n, edges, graph in cases("apps", 150):
        subsets, options = Subsets(n, edges), {"threads": rng.randint(1, 2), "split_time": rng.choice([0, 1])}
        cliques = subsets.quasi_cliques(1)
        assert gt.run("triangles", graph, **options).value == (cliques & (subsets.sizes == 3)).sum()
        [largest] = gt.run(gt.MaximumClique, graph, **options)
        assert largest in subsets.maximal(cliques) and len(largest) == subsets.sizes[cliques].max()


@pytest.mark.parametrize("seed", range(4))
def test_a_clique_in_wide_subgraphs(seed):
    graph = nx.gnp_random_graph(330, 0.3, seed=seed)
    [members] = gt.run("clique", graph, split_time=0.0002)
    assert len(members) == max(map(len, nx.find_cliques(graph))) and nx.density(graph.subgraph(members)) == 1


@may_warn("The graph has no edges")
def test_match_agrees_with_networkx():
    matched = 0
    for seed in range(200):
        rng = random.Random(seed)
        directed, induced, kinds = rng.random() < 0.3, rng.random() < 0.3, rng.choice(["a", "ab", "abc"])
        graph, pattern = (
            random_graph(rng, rng.randint(1, 8), directed),
            random_graph(rng, rng.randint(1, 5), directed),
        )
        labels = {vertex: rng.choice(kinds) for vertex in graph}
        wanted = {vertex: rng.choice(kinds) for vertex in pattern if rng.random() < 0.7}
        matcher = isomorphism.DiGraphMatcher if directed else isomorphism.GraphMatcher
        symmetries = [
            mapping
            for mapping in matcher(pattern, pattern).isomorphisms_iter()
            if all(wanted.get(u) == wanted.get(v) for u, v in mapping.items())
        ]

        def orbit(images, symmetries=symmetries):
            return min(tuple(images[mapping[u]] for u in sorted(mapping)) for mapping in symmetries)

        search = matcher(graph, pattern)
        found = search.subgraph_isomorphisms_iter() if induced else search.subgraph_monomorphisms_iter()
        inverted = ({u: v for v, u in mapping.items()} for mapping in found)
        expected = {
            orbit(each) for each in inverted if all(labels[each[u]] == kind for u, kind in wanted.items())
        }
        app = gt.Match(pattern, labels, wanted, induced=induced, directed=directed)
        result = gt.run(app, graph, split_time=rng.choice([1e-7, 1]), threads=1)
        assert sorted(orbit(row["vertices"]) for row in result) == sorted(expected), seed
        assert result.value == len(expected)
        matched += bool(expected)
    assert matched > 50


def test_match_on_the_command_line(gthinker, tmp_path):
    write_edges(tmp_path / "graph.txt", [("=a", "b"), ("b", "c"), ("c", "=a"), ("c", "d")])
    write_edges(tmp_path / "path.txt", [("x", "y"), ("y", "z")])
    (tmp_path / "labels.csv").write_text("vertex,kind\n=a,bank\nb,shop\nc,shop\nd,bank\n")
    (tmp_path / "wanted.csv").write_text("vertex,kind\nx,bank\nz,bank\n")
    match = ("app", "match", "graph.txt", "--pattern", "path.txt", "--json")
    assert gthinker(*match).facts["count"] == 5
    assert gthinker(*match, "--induced").facts["count"] == 2
    gthinker(*match, "--labels", "labels.csv", "--pattern-labels", "wanted.csv", "-o", "out.parquet")
    assert gt.read_result(tmp_path / "out.parquet")[0]["vertices"] in (["=a", "c", "d"], ["d", "c", "=a"])
    assert "no module 'nowhere'" in gthinker("app", "nowhere:App", "graph.txt", code=2).stderr
    assert "needs --pattern" in gthinker(*match[:3], code=2).stderr


def test_a_built_in_miner_runs_as_any_app_does():
    app = LayerSearch(Degrees((Fraction(3, 4),)).layers(range(5, 20)))
    assert (
        gt.run(app, "example:les-miserables").to_arrow()
        == gt.mine("example:les-miserables", 0.75, 5).to_arrow()
    )


class Degree(gt.VertexApp):
    directed = True

    def spawn(self, vertex, neighbors, context):
        context.emit({"vertex": vertex, "out": len(neighbors)} | ({"note": "sink"} if not neighbors else {}))


def test_rows_of_any_columns_with_the_callers_nodes(tmp_path):
    graph = nx.DiGraph([((0, 0), (0, 1)), ((0, 0), (1, 1)), ((1, 1), (0, 1))])
    result = gt.run(Degree, graph, output=tmp_path / "out.csv", split_time=0)
    assert {row["vertex"]: (row["out"], row["note"]) for row in result} == {
        (0, 0): (2, None),
        (0, 1): (0, "sink"),
        (1, 1): (1, None),
    }
    assert len(gt.run(Degree, graph, max_results=2)) == 2


class Histogram(gt.VertexApp):
    def spawn(self, vertex, neighbors, context):
        context.aggregate(Counter([len(neighbors)]))

    def combine(self, left, right):
        left.update(right)
        return left


def test_an_aggregate_that_is_changed_in_place_counts_once():
    graph = nx.gnp_random_graph(900, 0.01, seed=1)
    assert gt.run(Histogram, graph, threads=2).value == Counter(degree for _, degree in graph.degree)


@pytest.fixture(scope="module")
def cluster():
    with contextlib.closing(RayCluster(2)) as running:
        yield running


@pytest.fixture
def tutorial(tmp_path):
    (tmp_path / "cliques.py").write_text(re.search(r"```python\n(.*?)```", TUTORIAL, re.S)[1])


@pytest.mark.cluster
def test_the_tutorial(gthinker, tutorial, tmp_path):
    done = subprocess.run([sys.executable, "cliques.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("11 {'vertices': ["), done.stderr
    command = re.search(r"```sh\ngthinker (.*)", TUTORIAL)[1].split()
    gthinker(*command, "--run-dir", "run", "--time-limit", 0, code=3)
    assert "2 rows, value 2" in gthinker("resume", "run", "--trust").stdout
    found = sorted(sorted(row["vertices"]) for row in gt.read_result(tmp_path / "cliques.parquet"))
    assert found == [[0, 1, 2, 3, 7], [0, 1, 2, 3, 13]]


FAULTY = """
import os, signal, gthinker_py as gt
from cliques import Cliques

class Odd(Exception):
    def __init__(self, one, two):
        super().__init__("odd")

class Raises(gt.VertexApp):
    def spawn(self, vertex, neighbors, context):
        context.add_task(("step", vertex))

    def compute(self, state, frontier, context):
        if state[1] == 7:
            self.misbehave()

    def misbehave(self):
        raise Odd(1, 2)

class Kills(Raises):
    def misbehave(self):
        os.kill(os.getpid(), signal.SIGKILL)

class DiesOnce(Cliques):
    mark = os.path.abspath("died")

    def compute(self, state, frontier, context):
        super().compute(state, frontier, context)
        if (context.aggregated or 0) > 3000 and not os.path.exists(self.mark):
            open(self.mark, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def faulty(tutorial, tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)


@pytest.mark.parametrize("remote", [False, pytest.param(True, marks=pytest.mark.cluster)])
def test_an_exception_keeps_its_traceback_and_task(gthinker, request, faulty, remote):
    cluster = request.getfixturevalue("cluster") if remote else None
    where, env = (("--address", cluster.address), cluster.env) if remote else ((), None)
    stderr = gthinker("app", "faulty:Raises", "example:karate", *where, env=env, code=1).stderr
    assert "in misbehave" in stderr and "Odd: odd" in stderr and "Raises in the task ('step', 7)." in stderr


@pytest.mark.faults
def test_a_task_that_kills_its_worker_ends_the_job(gthinker, cluster, faulty):
    arguments = ("app", "faulty.py:Kills", "example:karate", "--address", cluster.address)
    stderr = gthinker(*arguments, env=cluster.env, code=1).stderr
    assert "keeps killing its worker" in stderr and "Traceback" not in stderr


@pytest.mark.faults
def test_counts_stay_exact_on_a_cluster_that_loses_a_worker(gthinker, cluster, faulty, tmp_path):
    graph = nx.powerlaw_cluster_graph(3000, 12, 0.9, seed=1)
    write_edges(tmp_path / "graph.txt", graph.edges)
    write_edges(tmp_path / "k4.txt", nx.complete_graph(4).edges)
    expected = gt.run(gt.Match(nx.complete_graph(4), count_only=True), graph).value
    on_ray = ("graph.txt", "--address", cluster.address, "--json", "--cache-size", "64K")
    facts = gthinker("app", "faulty:DiesOnce", *on_ray, env=cluster.env).facts
    assert facts["count"] == facts["value"] == expected and sum(each["losses"] for each in facts["workers"])
    assert (
        gthinker("app", "match", *on_ray, "--pattern", "k4.txt", env=cluster.env).facts["count"] == expected
    )
    saboteur = [sys.executable, Path(__file__).with_name("saboteur.py"), "table", "0", "app", "triangles"]
    done = subprocess.run(
        [*saboteur, *on_ray, "--partitioned"], cwd=tmp_path, env=os.environ | cluster.env, capture_output=True
    )
    assert f'"count": {sum(nx.triangles(graph).values()) // 3},'.encode() in done.stdout
