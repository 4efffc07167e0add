import os
import platform
import subprocess
import sys

import pytest

# It only compiles, so the processor need not have the instructions.
PROBE = """
import numba
from gthinker_py.kernels.bitsets.bits import at
from gthinker_py.kernels.bitsets.matrix import neighbors_in

@numba.njit("int64(int64[::1], int64[::1], int64)")
def weak_vertices(matrix, members, needed):
    return neighbors_in(at(matrix, 0), 2, at(members, 0), 0) < needed

print(*weak_vertices.inspect_asm().values())
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the targets are x86")
@pytest.mark.parametrize(
    ("processor", "present", "absent"),
    [
        ("icelake-server", ["vpopcntq"], ["vpshufb"]),
        ("haswell", ["vpshufb", "%ymm"], ["vpopcntq", "%zmm"]),
        ("generic", ["%xmm"], ["popcnt", "%ymm"]),
    ],
)
def test_degree_counts_become_vector_code(processor, present, absent):
    target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run(
        [sys.executable, "-c", PROBE], env=os.environ | target, capture_output=True, text=True, check=True
    )
    code = "\n".join(line for line in done.stdout.splitlines() if line.startswith("\t") and "%" in line)
    assert [word for word in present + absent if word in code] == present
