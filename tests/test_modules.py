"""Modules against a plain loop and their definition, and what their answer must not depend on."""

import contextlib
import itertools
import math
import random
import runpy
import signal

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from gthinker_py.kernels.graph.similarity import ONE
from gthinker_py.kernels.modules import growing

import gthinker_py as gt
from gthinker_py.apps import levels
from gthinker_py.runs import limits


def patches(rng, count=60, draw=None):
    """Overlapping patches with heavier edges than the noise around them."""
    draw = draw or (lambda low: round(rng.uniform(low, low + 0.5), 3))
    weights = {
        pair: draw(0.01) for pair in itertools.combinations(range(count), 2) if rng.random() < 3 / count
    }
    for _ in range(max(1, count // 8)):
        patch, low = sorted(rng.sample(range(count), rng.randint(3, min(count, 10)))), rng.uniform(0.1, 0.5)
        weights |= {pair: draw(low) for pair in itertools.combinations(patch, 2) if rng.random() < 0.8}
    return [(u, v, weight) for (u, v), weight in weights.items()]


def rows(result):
    return result.to_arrow().to_pylist()


def plain_level(edges, seeds, level):
    """Every step looks at every vertex, and sums anew."""
    entries, taken, rank = (
        dict.fromkeys(seeds, 0),
        set(),
        {vertex: place for place, vertex in enumerate(seeds)},
    )

    def into(vertex, members):
        return sum(edges[vertex].get(member, 0) for member in members)

    def add_while_any(members, merit, most):
        while len(members) < most:
            free = [
                v
                for v in seeds
                if v not in members and entries[v] < growing.MOST_ENTRIES and merit(v, members)
            ]
            if not free:
                break
            members.add(best := max(free, key=lambda v: merit(v, members)))
            entries[best] += 1

    def at_level(vertex, members):
        fits = into(vertex, members) >= level * len(members) and 2 * len(
            members & edges[vertex].keys()
        ) >= len(members)
        return into(vertex, members) * (fits and vertex not in taken)

    def with_gain(vertex, members):
        return (after := cohesion(edges, members | {vertex})) * (
            after > cohesion(edges, members) and into(vertex, members) > 0
        )

    for seed in seeds:
        if seed in taken or entries[seed] >= growing.MOST_ENTRIES:
            continue
        members, entries[seed] = {seed}, entries[seed] + 1
        while True:
            add_while_any(members, at_level, math.inf)
            weakest = min(members, key=lambda v: (into(v, members), -rank[v]))
            if len(members) < 3 or into(weakest, members) >= level * (len(members) - 1):
                break
            members.remove(weakest)
        if len(members) >= 3:
            taken |= members
            yield frozenset(members)
            add_while_any(members, with_gain, math.ceil(1.5 * len(members)))
            yield frozenset(members)


def inside(edges, members):
    return sum(edges[u].get(v, 0) for u, v in itertools.combinations(members, 2))


def cohesion(edges, members):
    volume = sum(sum(edges[member].values()) for member in members)
    return inside(edges, members) / (volume - inside(edges, members) + len(members) * ONE // 2)


@pytest.mark.parametrize("seed", range(12))
def test_modules_equal_a_plain_loop(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(levels, "_WORK_PER_SLICE", rng.choice([1, 1 << 20]))
    graph = gt.read_graph(patches(rng, rng.choice([12, 40])), keep_weights=True)
    network = levels.network_of(graph, graph.weights)
    offsets, neighbors, strengths = (each.tolist() for each in network.lists)
    edges = [dict(zip(neighbors[a:b], strengths[a:b], strict=True)) for a, b in itertools.pairwise(offsets)]
    pool = {
        each
        for level in levels.LEVELS
        for each in plain_level(edges, network.seeds.tolist(), level * ONE // 1000)
    }
    scores = {each: cohesion(edges, each) * 2 * inside(edges, each) / len(each) / ONE for each in pool}
    kept, labels = [], graph.labels.to_pylist()
    for members in sorted((each for each in pool if scores[each] >= 0.05), key=scores.get, reverse=True):
        if all(2 * len(members & other) ** 2 <= len(members) * len(other) for other in kept):
            kept.append(members)
    found = gt.modules(graph, 0.05, threads=rng.randint(1, 3))
    assert kept and list(found) == [sorted(labels[vertex] for vertex in members) for members in kept]
    assert found.to_dict()["score"] == pytest.approx([scores[members] for members in kept])


@pytest.mark.parametrize("seed", range(20))
def test_the_set_with_the_best_score_of_all_is_nearly_reached(seed):
    """Exhaustive search over all sets of a small graph. No module may beat it, and each must verify."""
    from gthinker_py.analysis.plain_scores import PlainModuleScore

    graph = gt.read_graph(patches(random.Random(seed), 10), keep_weights=True)
    score_of, vertices = PlainModuleScore(graph, True), range(graph.num_vertices)
    best = max(
        score_of(frozenset(each)) for size in range(3, 11) for each in itertools.combinations(vertices, size)
    )
    found = gt.modules(graph, 0)
    assert 0.6 * best <= found.to_dict()["score"][0] <= 1.001 * best
    assert gt.verify(graph, found)


@pytest.mark.parametrize("seed", range(6))
def test_unit_order_threads_and_names_do_not_matter(seed):
    rng = random.Random(seed)
    edges = patches(rng, 200, (lambda low: rng.randint(1, 4)) if seed % 2 else None)
    first, names = gt.modules(edges, threads=1), rng.sample(range(200), 200)
    for unit in (1000, 0.37, 1e-12):
        other = [(v, u, weight * unit) for u, v, weight in rng.sample(edges, len(edges))]
        assert rows(gt.modules(other, threads=3)) == rows(first)
    renamed = gt.modules([(names[u], names[v], weight) for u, v, weight in edges])
    assert len(first) > 5 and list(renamed) == [
        sorted(names[vertex] for vertex in members) for members in first
    ]
    assert renamed.cores() == [sorted(names[vertex] for vertex in core) for core in first.cores()]


def test_weights_part_what_edges_join():
    edges = [(u, v, 0.9 if u // 5 == v // 5 else 0.05) for u, v in itertools.combinations(range(10), 2)]
    assert list(gt.modules(edges)) == [list(range(5)), list(range(5, 10))]
    assert list(gt.modules(edges, unweighted=True)) == [list(range(10))]


@pytest.mark.parametrize(("size", "common"), [(5, 1), (6, 2), (12, 3)])
def test_cliques_that_share_vertices_are_modules_that_overlap(size, common):
    teams = [list(range(size)), list(range(size - common, 2 * size - common))]
    found = gt.modules([pair for team in teams for pair in itertools.combinations(team, 2)], truth=teams)
    assert sorted(found) == teams and found.membership()[size - 1] == [1, 2]
    assert found.scores["matching_ratio"] == 1


def test_the_settings_only_cut_the_list():
    edges = patches(random.Random(1), 200)
    every = rows(gt.modules(edges, 0))
    assert rows(gt.modules(edges, 0.5)) == [row for row in every if row["score"] >= 0.5] != every
    assert rows(gt.modules(edges, 0, top=4)) == every[:4]
    vertex = every[3]["vertices"][0]
    assert rows(gt.modules(edges, 0, containing=vertex)) == [
        row for row in every if vertex in row["vertices"]
    ]
    assert min(map(len, gt.modules(edges, min_size=6))) >= 6
    capped = gt.modules(edges, 0, max_results=2)
    assert rows(capped) == every[:2] and not capped.complete


def test_odd_weights(tmp_path):
    triangle = [(1, 2, 1), (2, 3, 1), (1, 3, 1)]
    with pytest.warns(gt.InputWarning, match="negative"):
        assert list(gt.modules([*triangle, (4, 5, -1), (5, 6, -1), (4, 6, -1)])) == [[1, 2, 3]]
    assert len(gt.modules([*triangle, (4, 5, -1), (5, 6, -1), (4, 6, -1)], absolute=True)) == 2
    edges = [*triangle, (4, 5, math.nan), (5, 6, math.inf), (4, 6, 1.5), (1, 4, 0), (2, 5, 1e-300)]
    assert list(found := gt.modules(edges)) == [[4, 5, 6], [1, 2, 3]] and gt.verify(edges, found)
    assert not len(gt.modules([(1, 2, 0)]))
    with pytest.warns(gt.InputWarning, match="no edges"):
        assert not len(gt.modules(nx.empty_graph(3)))
    (path := tmp_path / "tests.csv").write_text("a,b,p_value\nx,y,0.01\ny,z,1e-9\nx,z,0.04\nz,w,0.9\n")
    assert not gt.modules(path, max_weight=0.05).metadata["weighted"]
    with pytest.warns(gt.InputWarning, match="p-values"):
        gt.modules(path, weight="p_value")
    with pytest.warns(gt.InputWarning, match="without its weights"):
        gt.modules(gt.read_graph("example:les-miserables"))


@pytest.mark.parametrize(
    ("names", "weighted"),
    [
        ("distances pathLength ortholog_dist phylogenetic_distance log_distance adj.P.Val PValue", False),
        ("1/distance inverse_distance -log10(p) negLogPValue minus_log10_p -log(distance) score", True),
    ],
)
def test_the_name_of_a_column_tells_of_distances(names, weighted):
    for name in names.split():
        edges = pa.table({"source": [1, 2, 3], "target": [2, 3, 1], name: [0.5, 0.25, 0.75]})
        with contextlib.nullcontext() if weighted else pytest.warns(gt.InputWarning, match="distances"):
            assert gt.modules(edges).metadata["weighted"] == weighted, name


@pytest.mark.parametrize("faint", [1e-9, 6e-6, 7.5e-5])
def test_the_faint_edges_of_a_hub_are_no_fault(faint):
    edges = [(3 * k + u, 3 * k + v, 1.0) for k in range(150) for u, v in itertools.combinations(range(3), 2)]
    edges += [(0, leaf, faint) for leaf in range(450, 3500)]
    found = gt.modules(edges, containing=0)
    assert len(found) and gt.verify(edges, found)


@pytest.mark.parametrize(
    "network",
    [nx.star_graph(5000), nx.complete_multipartite_graph(*[3] * 40), nx.gnp_random_graph(200, 0.5, seed=1)],
    ids=["star", "multipartite", "random"],
)
def test_a_level_reads_each_list_a_bounded_number_of_times(network):
    lists = levels.network_of(gt.read_graph(network), None)
    scratch, wanted = growing.Scratch.of(len(network)), growing.Wanted(ONE // 20, 3, np.zeros(1))
    uses, seed, work = np.zeros(len(network), np.uint8), 0, 0
    while seed < len(network):
        seed = growing.grow_seeds(lists, scratch, uses, wanted, seed, 1 << 20)[0]
        work += scratch.state[growing._WORK]
    assert 0 < work <= 2 * growing.MOST_ENTRIES * len(lists.lists.neighbors)
    assert gt.verify(network, gt.modules(network, top=2))


@pytest.mark.parametrize("kind", ["time", "signal"])
def test_a_stopped_run_resumes_to_the_same_rows(kind, tmp_path, monkeypatch):
    edges, looks = patches(random.Random(2), 300), itertools.count()
    whole, grow = gt.modules(edges), levels.grow_seeds
    with monkeypatch.context() as patch:

        def slowly(*arguments):
            next(looks)
            return grow(*arguments[:-1], 1)

        def stop_at(*_):
            if next(looks) > 100 and kind == "signal":
                signal.raise_signal(signal.SIGTERM)
            return limits.AT_TIME if next(looks) > 100 else None

        patch.setattr(levels, "grow_seeds", slowly)
        patch.setattr(levels, "_TURN_SECONDS", 0.001)
        patch.setattr("gthinker_py.questions.modules._Pool.watch_seconds", 0.001)
        patch.setattr(limits.Budget, "stop_at", stop_at)
        try:
            stopped = gt.modules(edges, run_dir=tmp_path / "run", threads=1)
        except gt.Interrupted as interrupt:
            stopped = interrupt.result
    assert not stopped.complete and gt.verify(edges, stopped)
    with pytest.raises(gt.InputError, match="weights differ"):
        gt.resume(tmp_path / "run", [(u, v, weight + 1) for u, v, weight in edges])
    assert rows(gt.resume(tmp_path / "run")) == rows(whole)


def test_a_resumed_run_is_scored_against_the_same_truth(tmp_path):
    edges, known, run = patches(random.Random(2)), tmp_path / "known.txt", tmp_path / "run"
    sets = list(gt.modules(edges, top=3))
    known.write_text("".join(" ".join(map(str, each)) + "\n" for each in sets))
    scores = gt.modules(edges, truth=known).scores
    assert scores and not gt.modules(edges, truth=known, run_dir=run, max_results=1).complete
    assert gt.resume(run).scores == scores
    known.unlink()
    with pytest.raises(gt.InputError, match=r"known\.txt"):
        gt.resume(run)
    assert gt.resume(run, truth=sets).scores == scores


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda found: found[0].update(score=found[0]["score"] * 1.01), "its score is"),
        (lambda found: found[0].update(core=found[0]["core"][:2]), "three or more"),
        (lambda found: found[0].update(core=[*found[0]["core"], "Napoleon"]), "three or more"),
        (lambda found: found.insert(1, found[0]), "near-copy of row 1"),
        (lambda found: found.reverse(), "higher score than the row before"),
        (
            lambda found: found[0].update(
                dict.fromkeys(("vertices", "core"), found[0]["core"] + found[1]["core"])
            ),
            "has a core that has a member",
        ),
    ],
)
def test_verify_finds_a_fault(change, fault):
    found = gt.modules("example:les-miserables", 0)
    change(changed := rows(found))
    verdict = gt.verify(
        "example:les-miserables", gt.Modules(pa.Table.from_pylist(changed, found.to_arrow().schema))
    )
    assert not verdict and any(fault in each for each in verdict.faults)


def test_the_commands(gthinker, tmp_path):
    (tmp_path / "net.txt").write_text("".join(f"p{u} p{v} {w}\n" for u, v, w in patches(random.Random(3))))
    assert "score" in gthinker("modules", "net.txt", "-o", "m.parquet", "--vertices", "v.parquet").stdout
    found, table = gt.read_result(tmp_path / "m.parquet"), pq.read_table(tmp_path / "v.parquet").to_pylist()
    labels = gt.read_graph(tmp_path / "net.txt").labels.to_pylist()
    assert [tuple(row.values()) for row in table] == [
        (label, number, number and ("core" if label in found.cores()[number - 1] else "member"))
        for label in labels
        for number in found.membership().get(label, [None])
    ]
    assert "modules checked: 0 faults" in gthinker("verify", "net.txt", "m.parquet").stdout
    gt.export(tmp_path / "net.txt", found, tmp_path / "m.graphml", row=2)
    nodes = nx.read_graphml(tmp_path / "m.graphml").nodes
    assert sorted(nodes) == found[1] and {nodes[label]["role"] for label in found.cores()[1]} == {"core"}
    assert "--min-score" in gthinker("modules", "net.txt", "--min-score", "-1", code=2).stderr


@pytest.mark.filterwarnings("ignore:Labels were read as text")
def test_known_complexes_are_matched_better_than_by_clusterone(shared):
    folder, scores = shared / "complexes", []
    score = runpy.run_path(str(folder / "score.py"))["score"]
    for line in (folder / "scores.tsv").read_text().splitlines():
        network, method, _, composite, _ = line.split("\t")
        if method.startswith("ClusterONE"):
            scores.append(score(network, gt.modules(folder / f"{network}.txt.gz", header=False)))
            assert scores[-1]["composite"] > float(composite)
    assert np.mean([each["composite"] for each in scores]) >= 1.59
    assert np.mean([each["f1"] for each in scores]) >= 0.51
