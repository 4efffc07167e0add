"""Tests that compile every kernel anew."""

import os
import subprocess
import sys
from pathlib import Path

import gthinker_py.kernels
import networkx as nx
import pytest
from conftest import write_edges

pytestmark = pytest.mark.slow

KERNEL_TESTS = "layers algorithms largest pseudo exclusion merge groups listing cores graph"
OTHER_KERNEL_TESTS = (
    "test_analysis.py::test_communities_and_scores_equal_a_comparison_of_all_pairs",
    "test_apps.py",
)


def test_after_warmup_nothing_compiles(gthinker, tmp_path):
    env = {"GTHINKER_CACHE_DIR": str(tmp_path / "cache")}
    assert "Compiling" in gthinker("warmup", env=env).stderr
    graph = write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(60, 0.4, seed=1).edges)
    for command in (
        "groups --vertices vertices.csv",
        "groups --directed",
        "mine --gamma 0.7 --min-size 8 -o sets.parquet",
        "mine --gamma 0.7 --min-size 8 -o sets/",
        "mine --gamma 0.7 --min-size 8 --count",
        "mine --gamma 0.8 --containing 3",
        "mine --gamma 0.8 --min-size 7 --algorithm fastqc",
        "mine --gamma 0.8 --min-size 7 --algorithm quickplus",
        "maximum --gamma 0.6",
        "pseudo --density 0.9",
        "expand --gamma 0.7 --kernel-gamma 0.9",
        "explore --gamma 0.9",
        "verify sets.parquet",
    ):
        name, *options = command.split()
        assert "Compiling" not in gthinker(name, graph, *options, env=env).stderr, command


def test_every_kernel_in_portable_code_with_bounds_checks(tmp_path):
    """One build serves both ends, because compiling it is most of the time."""
    tests = [*(f"test_{name}.py" for name in KERNEL_TESTS.split()), *OTHER_KERNEL_TESTS]
    build = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "GTHINKER_CACHE_DIR": str(tmp_path)}
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-n0",
        "-pno:cacheprovider",
        "-k",
        "not (1500 or tutorial)",
    ]
    done = subprocess.run(
        [*command, *tests], cwd=Path(__file__).parent, env=os.environ | build, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    entries = {
        f"{source.stem}.{line.removeprefix('def ').partition('(')[0]}"
        for source in Path(gthinker_py.kernels.__file__).parent.rglob("*.py")
        for line in source.read_text().split("@entry\n")[1:]
    }
    compiled = {".".join(path.name.partition("-")[0].split(".")[-2:]) for path in tmp_path.glob("*/*/*")}
    assert entries and not entries - compiled
