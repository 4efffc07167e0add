"""Large listings of real graphs: the sorted file, growth, stops and the estimate.

    python benchmarks/listing.py GRAPHS --baseline OLD/bin/gthinker

The baseline is the command of an earlier release, in an environment of its own.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq
from cases import Case, add_case_arguments, read_cases
from measuring import hardware, medians, on_cores, print_header, print_row, run_ours, work_seconds

# A graph, γ, and minimum sizes that give more and more sets.
_GROWING = [("socfb-MIT.mtx", "0.9", (42, 41)), ("soc-Epinions1.txt.gz", "0.85", (36, 35))]
_ESTIMATED = [
    ("email-Enron.txt.gz", "0.8", 26),
    ("email-Eu-core.txt", "0.8", 25),
    ("wiki-Vote.txt", "0.85", 20),
]
_STOPPED = "soc-Epinions1.txt.gz", "--gamma", "0.9", "--min-size", "25", "--time-limit", "10"


def sorted_file(cases: list[Case], baseline: Path, repeats: int, folder: Path) -> int:
    """Counts the cases whose rows differ from the baseline's."""
    names = (
        "Baseline, s",
        "Its search",
        "Arrow's writing",
        "Ours, s",
        "Over those two",
        "2 threads, s",
        "Speed-up",
    )
    print_header("Case", "Sets", *names, "Rows")
    old, new, differing = folder / "old.parquet", folder / "new.parquet", 0
    for case in cases:
        runs = []
        for _ in range(repeats):
            with on_cores(1):
                theirs = run_ours(*case.arguments, "--threads", 1, "-o", old, program=baseline)[0]
                table, started = pq.read_table(old), time.perf_counter()
                pq.write_table(table, folder / "arrow.parquet")
                writing = time.perf_counter() - started
                one = work_seconds(run_ours(*case.arguments, "--threads", 1, "-o", new)[0])
            is_same = table.equals(pq.read_table(new))
            two = work_seconds(run_ours(*case.arguments, "--threads", 2, "-o", new)[0])
            is_same &= table.equals(pq.read_table(new))
            search, differing = theirs["seconds"]["search"], differing + (not is_same)
            runs.append(
                (work_seconds(theirs), search, writing, one, one / (search + writing), two, one / two)
            )
        print_row(case, f"{len(table):,}", *medians(runs), "DIFFER" if differing else "same")
    return differing


def growth(graphs: Path, folder: Path) -> None:
    """It also prints how far off the first estimate was, as its figure over the true one."""
    names = "Count, s", "MB", "Folder, s", "MB", "µs a set", "Estimated at, s", "Sets", "Disk", "Time"
    print_header("Case", "Sets", *names)
    for name, gamma, size in [(*each, size) for *each, sizes in _GROWING for size in sizes] + _ESTIMATED:
        problem = (
            "mine",
            graphs / name,
            "--gamma",
            gamma,
            "--min-size",
            size,
            "--threads",
            1,
            "--memory",
            "1G",
        )
        with on_cores(1), tempfile.TemporaryDirectory(dir=folder) as parts:
            counted, counting = run_ours(*problem, "--count")
            facts, writing = run_ours(*problem, "-o", f"{parts}/")
            disk = sum(path.stat().st_size for path in Path(parts).iterdir())
        if counted["count"] != facts["count"]:
            raise SystemExit(f"The count and the folder differ on {name}.")
        errors, seconds = [], work_seconds(facts)
        if told := facts.get("estimate"):
            whole = told["at_seconds"] + told["seconds_left"]
            errors = [
                told["at_seconds"],
                told["sets"] / facts["count"],
                told["bytes"] / disk,
                whole / seconds,
            ]
        figures = work_seconds(counted), counting.megabytes, seconds, writing.megabytes
        case = f"{name.partition('.')[0]} ({gamma}, {size})"
        print_row(case, f"{facts['count']:,}", *figures, 1e6 * seconds / facts["count"], *errors)


def stops(graphs: Path, folder: Path) -> None:
    print_header("Output under --time-limit 10", "Command, s", "Search, s", "Sets")
    for output in (["-o", folder / "stopped.parquet"], ["-o", f"{folder}/stopped/"], ["--count"]):
        with on_cores(1):
            facts, run = run_ours("mine", graphs / _STOPPED[0], *_STOPPED[1:], "--threads", 1, *output)
        print_row(Path(output[-1]).name, run.seconds, facts["seconds"]["search"], f"{facts['count']:,}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "heavy")
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--parts", nargs="*", default=(parts := ["stops", "growth"]), choices=parts)
    arguments = parser.parse_args()
    cases, differing = read_cases(arguments), 0
    print(hardware())
    run_ours("mine", "example:karate", "--gamma", 0.6, "--min-size", 3)  # compiles
    with tempfile.TemporaryDirectory() as folder:
        if arguments.baseline:
            differing += sorted_file(cases, arguments.baseline, arguments.repeats, Path(folder))
        if "stops" in arguments.parts:
            stops(arguments.graphs, Path(folder))
        if "growth" in arguments.parts:
            growth(arguments.graphs, Path(folder))
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
