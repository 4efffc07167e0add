import platform
import subprocess
import sys

import pytest
from gthinker_py.kernels.compiler import targets

# It only compiles, so the processor need not have the instructions.
PROBE = """
import sys
from gthinker_py.kernels.bitsets.bits import at
from gthinker_py.kernels.compiler.intrinsics.words import extract
from gthinker_py.kernels.bitsets.matrix import neighbors_in
from gthinker_py.kernels.compiler import backend, frontend, jit, targets
from gthinker_py.kernels.compiler.signatures import Int64s

@jit.entry
def weak_vertices(matrix: Int64s, members: Int64s, needed: int) -> int:
    return neighbors_in(at(matrix, 0), 2, at(members, 0), 0) < extract(needed, matrix[0])

bitcode, arm = frontend.bitcode_of(weak_vertices), targets.Target("arm64", "generic", triple="aarch64-linux-gnu")
for target in (*targets.levels(), arm):
    machine = backend.machine_for(target, True)
    code = machine.emit_assembly(backend.optimised(bitcode, weak_vertices.name, target, machine))
    print(target.name, *(line for line in code.splitlines() if line.startswith("\\t") and line[1] != "."))
"""
# What the code of each target has, and what it lacks.
INSTRUCTIONS = {
    "avx512": (["vpopcntq", "pext"], ["vpshufb"]),
    "avx2": (["vpshufb", "%ymm", "pext"], ["vpopcntq", "%zmm"]),
    "zen2": (["vpshufb", "%ymm"], ["vpopcntq", "%zmm", "pext"]),
    "portable": (["%xmm"], ["popcnt", "%ymm"]),
    "arm64": (["cnt\tv"], ["%xmm"]),
}


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the targets are x86")
def test_degree_counts_become_vector_code():
    printed = subprocess.check_output([sys.executable, "-c", PROBE], text=True)
    codes = dict(line.split(" ", 1) for line in printed.splitlines())
    for name, (present, absent) in INSTRUCTIONS.items():
        assert [word for word in present + absent if word in codes[name]] == present, name


@pytest.mark.parametrize(
    ("description", "level"),
    [
        ("processor\t: 0\nvendor_id\t: AuthenticAMD\ncpu family\t: 23\nmodel\t\t: 49\n", "zen2"),
        ("processor\t: 0\nvendor_id\t: AuthenticAMD\ncpu family\t: 25\nmodel\t\t: 1\n", "avx2"),
        ("processor\t: 0\nvendor_id\t: GenuineIntel\ncpu family\t: 6\nmodel\t\t: 85\n", "avx2"),
        ("AMD64 Family 23 Model 113 Stepping 0, AuthenticAMD", "zen2"),
        ("", "avx2"),
    ],
)
def test_code_without_pext_comes_first_where_that_is_slow(monkeypatch, description, level):
    monkeypatch.setattr(targets.platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(targets, "_processor_description", lambda: description)
    names = [each.name for each in targets.levels()]
    assert names[1] == level and sorted(names) == ["avx2", "avx512", "portable", "zen2"]
