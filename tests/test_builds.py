"""Where machine code comes from: the wheel, the cache, or a compilation on first use."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from conftest import write_edges
from gthinker_py.kernels.compiler import building, loading, targets
from gthinker_py.kernels.graph.labels import hash_integers
from gthinker_py.kernels.patterns.triangles import count_triangles
from gthinker_py.kernels.search.lists import Adjacency

import gthinker_py as gt

ROOT = Path(__file__).parents[1]
CALL = """
import logging, sys, numpy
from gthinker_py.kernels.graph.labels import hash_integers
logging.basicConfig(level="INFO")
hash_integers(numpy.arange(1), hashes := numpy.zeros(1, "u8"))
assert hashes[0] == 0xE220A8397B1DCDAF  # SplitMix64's first value
print(*(name for name in ("numba", "llvmlite") if name in sys.modules))
"""
COMPILED, LOADED, LINKED = "numba llvmlite", "llvmlite", ""
# That build is not optimised, so it runs the small cases, and enough wide ones to cross the words of a bitset.
BOUNDS_TESTS = {
    "layers": "equals_exhaustive_search small_graphs_hidden_in_a_wide_one",
    "algorithms": "fastqc quickplus layers",
    "largest": "maximum top expand_gives_the_largest_sets_around_the_kernels the_top_is_found_among_countless_ties",
    "pseudo": "equals_exhaustive_search",
    "regions": "the_bound_holds_for_every_choice_however_poor_the_sweeps against_exhaustive_search",
    "cliffs": "against_exhaustive_search",
    "exclusion": "equals_exhaustive_search cliques_behind_a_crowd",
    "merge": "the_merge_keeps_exactly_the_maximal_sets an_index_on_disk_answers_alike",
    "groups": "exhaustive_search_confirms_every_step a_stop_keeps_the_proven_groups_and_fills_up_with_others",
    "sieve": "every_set_passes_and_some_vertices_do_not the_roots_of_a_large_clique_take_their_second_hop_together",
    "ties": "triangles_equal_those_of_networkx only_vertices_of_one_shape_fall_by_label",
    "pieces": "components_equal_those_of_networkx",
    "graph": "fingerprint_depends_on_the_graph_alone only_plain_integers_that_fit_are_integers",
    "graph_weights": "a_repeated_edge_keeps_the_preferred_weight",
    "weights": "a_projection_weighs_the_shared_items",
    "modules": "modules_equal_a_plain_loop odd_weights",
    "evidence": "the_evidence_equals_its_definition",
    "two_mode": "a_projection_equals_that_of_networkx",
    "events": "a_projection_equals_a_plain_loop texts_are_numbered_in_their_order",
    "cores": "threads_read_and_reduce_to_the_same_arrays",
    "models": "per_vertex colouring_in_a_dense_graph_equals_exhaustive_search",
    "large_plexes": "weighing_equals_exhaustive_search",
    "apps": "triangles_and_cliques_equal_exhaustive_search a_clique_in_wide_subgraphs match_agrees_with_networkx",
    "percolation": "any_family_equals_a_comparison_of_all_pairs the_edges_of_small_communities_around_hubs",
    "scores": "the_matching_is_as_heavy_as_that_of_networkx",
    "analysis": "communities_and_scores_equal_a_comparison_of_all_pairs",
}


@pytest.fixture
def package(tmp_path):
    """A copy as a wheel lays it out, without machine code."""
    ignored = shutil.ignore_patterns("machine_code", "__pycache__")
    copy = shutil.copytree(ROOT / "gthinker_py", tmp_path / "gthinker_py", ignore=ignored)
    return shutil.copytree(ROOT / "kernels", copy / "kernels", ignore=ignored)


def call(package, script=CALL, **env):
    """Which of Numba and llvmlite a call needs."""
    folder = package.parents[1]
    env = os.environ | {"GTHINKER_CACHE_DIR": str(folder / "cache")} | env
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ("Compiling" in done.stderr) == (done.stdout.strip() == COMPILED)
    return done.stdout.strip()


def ship(package, linker):
    script = f"""
from gthinker_py.kernels.compiler import building as b, loading
b.build(loading.SHIPPED, list(b.levels()), {linker!r}, 1, ["labels_hash_integers"])
"""
    call(package, script)


def test_first_use_compiles_and_the_cache_serves_later_runs(package, tmp_path):
    assert [call(package), call(package)] == [COMPILED, LOADED]
    stored = next((tmp_path / "cache").rglob("*hash_integers-*"))
    stored.write_bytes(stored.read_bytes()[:500])
    assert call(package) == COMPILED


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such lock")
def test_a_warm_run_needs_no_lock_and_no_writable_cache(package, tmp_path):
    import fcntl

    call(package)
    with next((tmp_path / "cache").rglob("compile.lock")).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert call(package) == LOADED
    read_only = "import tempfile\ndef refuse(**_): raise PermissionError\ntempfile.TemporaryFile = refuse\n"
    assert call(package, read_only + CALL) == LOADED


@pytest.mark.parametrize("linked", [False, True])
def test_shipped_code_serves_only_its_own_sources_and_machine(package, linked, tmp_path):
    if linked and not building.working_linker():
        pytest.skip("needs a linker")
    ship(package, building.working_linker() if linked else None)
    for level in (each.name for each in targets.levels() if each.runs_here):
        assert call(package, GTHINKER_KERNELS=level) == (LINKED if linked else LOADED)
    assert not (tmp_path / "cache").exists()
    manifest, source = package / "machine_code" / "manifest.json", package / "search" / "loop.py"
    code = next(manifest.parent.glob("portable*"))
    other_machine = json.dumps(json.loads(manifest.read_text()) | {"machine": "another"}).encode()
    for path, spoilt in ((source, source.read_bytes() + b"\n"), (manifest, other_machine), (code, b"\0")):
        kept = path.read_bytes()
        path.write_bytes(spoilt)
        assert call(package, GTHINKER_KERNELS="portable") == COMPILED
        path.write_bytes(kept)
        shutil.rmtree(tmp_path / "cache")


def test_a_wrong_argument_is_an_error():
    values, hashes = np.arange(4), np.zeros(4, np.uint64)
    frozen = np.frombuffer(bytes(32), np.uint64)
    for arguments, cause in [
        ((values.astype(np.int32), hashes), "array of int64; got 1-d int32"),
        ((values.astype(float), hashes), "got 1-d float64"),
        ((values.astype(">i8"), hashes), "got 1-d >i8"),
        ((values.reshape(2, 2), hashes), "got 2-d"),
        (([0, 1, 2, 3], hashes), "got list"),
        ((None, hashes), "got NoneType"),
        ((values, frozen), "must be writable"),
        ((values, np.zeros(8, np.uint64)[::2]), "contiguous"),
        ((values,), "tuple of 2"),
    ]:
        with pytest.raises(TypeError, match=cause):
            hash_integers(*arguments)
    lists = Adjacency(*(np.zeros(1, kind) for kind in (np.int32, np.int64, np.int32, np.uint8)))
    rest = np.zeros(0, np.int32), np.zeros(1, np.uint8)
    assert count_triangles(lists, *rest, 0) == (0, 0)
    for graph, budget in [
        (lists, 0.5),
        (lists, 2**63),
        (lists[:3], 0),
        (lists._replace(rows=values), 0),
        (7, 0),
    ]:
        with pytest.raises(TypeError, match="must be"):
            count_triangles(graph, *rest, budget)


def test_an_input_may_be_strided_or_unaligned():
    expected, hashes = np.zeros((2, 4), np.uint64)
    hash_integers(np.arange(4), expected)
    for values in (
        np.repeat(np.arange(4), 2)[::2],
        np.frombuffer(b"x" + np.arange(4).tobytes(), np.int64, 4, 1),
    ):
        hashes[:] = 0
        hash_integers(values, hashes)
        assert (hashes == expected).all()


def test_a_small_run_imports_only_what_it_uses(gthinker, tmp_path):
    write_edges(tmp_path / "edges.txt", ["ab", "bc", "ca", "cd", "da"])
    unwanted = (
        "numba",
        "ray",
        "rich",
        "networkx",
        "pandas",
        "pyarrow.compute",
        "gthinker_py.readers.formats.gml",
    )
    for command in (("groups",), ("mine", "--gamma", 0.6)):
        arguments = *command, "edges.txt", "--min-size", 3, "-o", "out.parquet"
        gthinker(*arguments)  # it may have to compile
        lines = gthinker(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.splitlines()
        imported = {line.rpartition("|")[2].strip() for line in lines}
        assert "pyarrow.parquet" in imported and not imported.intersection(unwanted)


def test_warmup_fills_the_cache(package):
    script = """
import logging, sys
from gthinker_py.cli import info
from gthinker_py.kernels.compiler import building
only = building.all_entries()["labels_hash_integers"]
building.all_entries = lambda: {only.name: only}
logging.basicConfig(level="INFO")
info.say = str
info.warmup.main([], standalone_mode=False)
print("numba llvmlite")
"""
    call(package, script)
    assert call(package) == LOADED


@pytest.mark.slow
@pytest.mark.skipif(not loading.shipped(), reason="needs machine code, as a wheel has it")
def test_a_wheel_and_warmup_know_every_kernel_that_a_command_needs(gthinker, tmp_path):
    env = {"GTHINKER_CACHE_DIR": str(tmp_path / "cache")}
    assert "came with the installation" in gthinker("warmup", env=env).stdout
    graph = write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(60, 0.4, seed=1).edges)
    for command in (
        "groups --vertices vertices.csv",
        "groups --directed",
        "modules",
        "mine --gamma 0.7 --min-size 8 -o sets.parquet",
        "mine --gamma 0.7 --min-size 8 -o sets/",
        "mine --gamma 0.8 --containing 3",
        "mine --gamma 0.8 --min-size 7 --algorithm fastqc",
        "mine --gamma 0.8 --min-size 7 --algorithm quickplus",
        "maximum --gamma 0.6",
        "pseudo --density 0.9",
        "expand --gamma 0.7 --kernel-gamma 0.9",
    ):
        name, *options = command.split()
        assert "Compiling" not in gthinker(name, graph, *options, env=env).stderr, command
    assert list(gt.read_result(tmp_path / "sets.parquet")) == list(gt.mine(graph, 0.7, 8))


@pytest.mark.slow
def test_the_search_is_right_on_a_processor_without_extensions(tmp_path):
    """Naming a processor sets the wheel's code aside."""
    env = {"GTHINKER_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_CPU_NAME": "generic"}
    run_tests(["test_layers.py", "test_exclusion.py"], env)


def run_tests(tests, env):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-n0",
        "-pno:cacheprovider",
        "-k",
        "not 1500",
    ]
    done = subprocess.run(
        [*command, *tests], cwd=ROOT / "tests", env=os.environ | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_every_kernel_with_bounds_checks(tmp_path):
    tests = [f"test_{file}.py::test_{name}" for file, names in BOUNDS_TESTS.items() for name in names.split()]
    run_tests(tests, {"NUMBA_BOUNDSCHECK": "1", "GTHINKER_CACHE_DIR": str(tmp_path)})
    assert {path.name.partition("-")[0] for path in tmp_path.glob("*/*/*-*")} == set(building.all_entries())


def test_a_bounds_check_raises(package):
    script = CALL.replace("numpy.zeros(1,", "numpy.zeros(2,")
    with pytest.raises(AssertionError, match="IndexError: labels_hash_integers"):
        call(package, script, NUMBA_BOUNDSCHECK="1")
