"""The layer search compiled for each x86 level: its vector instructions, and its time where it can run.

python benchmarks/vectors.py GRAPHS
"""

import argparse
import os
from statistics import geometric_mean, median

from cases import Case, add_case_arguments, read_cases
from gthinker_py.kernels.compiler import backend, building, frontend, targets
from measuring import hardware, print_header, print_row, run_ours

_ENTRY = "advance_LayerRules_1"
_INSTRUCTIONS = "%xmm", "%ymm", "%zmm", "vpshufb", "vpopcntq"


def aim_at(level: str) -> None:
    os.environ["GTHINKER_KERNELS"] = level


def instruction_counts(bitcode: bytes, target: targets.Target) -> list[int]:
    machine = backend.machine_for(target, for_linker=True)
    assembly = machine.emit_assembly(backend.optimised(bitcode, _ENTRY, target, machine))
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
    add_case_arguments(parser, "vectors")
    arguments = parser.parse_args()
    print(hardware())
    print_header("Instructions with", *_INSTRUCTIONS)
    bitcode = frontend.bitcode_of(building.all_entries()[_ENTRY])
    for target in targets.levels():
        print_row(target.name, *instruction_counts(bitcode, target))
    levels, rows = [target.name for target in targets.levels() if target.runs_here], []
    print_header("Search, s", *levels)
    for case in read_cases(arguments):
        rows.append(search_seconds(case, levels, arguments.repeats))
        print_row(case, *rows[-1])
    print_row("Geometric mean", *map(geometric_mean, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
