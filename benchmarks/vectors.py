"""The layer search compiled for each x86 level: its vector instructions, and its time where it can run.

python benchmarks/vectors.py GRAPHS --groups hard
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from statistics import geometric_mean, median

import llvmlite.binding as llvm
from cases import Case, add_case_arguments, read_cases
from measuring import hardware, print_header, print_row, run_ours

_AVX2 = "+avx2,+bmi2"
_LEVELS = {
    "portable": ("generic", ""),
    "AVX2": ("haswell", _AVX2),
    "AVX-512": ("icelake-server", _AVX2 + ",+avx512bw,+avx512vpopcntdq"),
}
_INSTRUCTIONS = "%xmm", "%ymm", "%zmm", "vpshufb", "vpopcntq"
# It stops before the kernel runs, so the processor need not have the instructions.
_PRINT_ASSEMBLY = """
import os, numba
from gthinker_py.models.quasi_cliques.layers import degrees_of
from gthinker_py.models.quasi_cliques.apps import LayerSearch
from gthinker_py.kernels.search import loop

def compile_only(*arguments, kernel=loop._advance):
    kernel.compile(tuple(map(numba.typeof, arguments)))
    print(*kernel.inspect_asm().values(), flush=True)
    os._exit(0)

loop._advance = compile_only
LayerSearch(degrees_of(0.9, None, None, False).layers(range(10, 20))).prepare()
"""


def aim_at(level: str) -> None:
    os.environ["NUMBA_CPU_NAME"], os.environ["NUMBA_CPU_FEATURES"] = _LEVELS[level]


def can_run(level: str) -> bool:
    return all(llvm.get_host_cpu_features().get(name) for name in re.findall(r"\w+", _LEVELS[level][1]))


def instruction_counts(level: str) -> list[int]:
    aim_at(level)
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"GTHINKER_CACHE_DIR": cache}
        assembly = subprocess.check_output(
            [sys.executable, "-c", _PRINT_ASSEMBLY], env=environment, text=True
        )
    return [sum(word in line for line in assembly.splitlines()) for word in _INSTRUCTIONS]


def search_seconds(case: Case, levels: list[str], repeats: int) -> list[float]:
    runs: dict[str, list[float]] = {level: [] for level in levels}
    counts = set()
    for level in levels * repeats:
        aim_at(level)
        facts, _ = run_ours(*case.arguments, "--threads", "1")
        runs[level].append(facts["seconds"]["search"])
        counts.add(facts["count"])
    if len(counts) > 1:
        raise SystemExit(f"{case}: the builds disagree, with {counts} sets.")
    return [median(runs[level]) for level in levels]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "hard")
    arguments = parser.parse_args()
    print(hardware())
    print_header("Instructions with", *_INSTRUCTIONS)
    for level in _LEVELS:
        print_row(level, *instruction_counts(level))
    levels, rows = list(filter(can_run, _LEVELS)), []
    print_header("Search, s", *levels)
    for case in read_cases(arguments):
        rows.append(search_seconds(case, levels, arguments.repeats))
        print_row(case, *rows[-1])
    print_row("Geometric mean", *map(geometric_mean, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
