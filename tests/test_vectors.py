import platform
import subprocess
import sys

import pytest

# It only compiles, so the processor need not have the instructions.
PROBE = """
import sys
from gthinker_py.kernels.bitsets.bits import at
from gthinker_py.kernels.bitsets.matrix import neighbors_in
from gthinker_py.kernels.compiler import backend, frontend, jit, targets
from gthinker_py.kernels.compiler.signatures import Int64s

@jit.entry
def weak_vertices(matrix: Int64s, members: Int64s, needed: int) -> int:
    return neighbors_in(at(matrix, 0), 2, at(members, 0), 0) < needed

bitcode, arm = frontend.bitcode_of(weak_vertices), targets.Target("arm64", "generic", triple="aarch64-linux-gnu")
for target in (*targets.levels(), arm):
    machine = backend.machine_for(target, True)
    code = machine.emit_assembly(backend.optimised(bitcode, weak_vertices.name, target, machine))
    print(target.name, *(line for line in code.splitlines() if line.startswith("\\t") and line[1] != "."))
"""
# What the code of each target has, and what it lacks.
INSTRUCTIONS = {
    "avx512": (["vpopcntq"], ["vpshufb"]),
    "avx2": (["vpshufb", "%ymm"], ["vpopcntq", "%zmm"]),
    "portable": (["%xmm"], ["popcnt", "%ymm"]),
    "arm64": (["cnt\tv"], ["%xmm"]),
}


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the targets are x86")
def test_degree_counts_become_vector_code():
    printed = subprocess.check_output([sys.executable, "-c", PROBE], text=True)
    codes = dict(line.split(" ", 1) for line in printed.splitlines())
    for name, (present, absent) in INSTRUCTIONS.items():
        assert [word for word in present + absent if word in codes[name]] == present, name
