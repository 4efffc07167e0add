"""What a second core gains, as threads and as workers on Ray. Listings are written as folders.

python benchmarks/parallel.py GRAPHS
"""

import argparse
import hashlib
import tempfile
from collections import defaultdict
from pathlib import Path

from cases import Case, add_case_arguments, read_cases
from figures import Row, save
from measuring import on_cores, run_ours, work_seconds

THREADS = {"1 thread": ("--threads", 1), "2 threads": ("--threads", 2)}
WORKERS = {"1 worker": ("--workers", 1, "--threads", 1), "2 workers": ("--workers", 2, "--threads", 1)}
SETTINGS = {"two-cores": THREADS | WORKERS, "groups-cores": THREADS, "groups-workers": WORKERS}


def rounds(case: Case, repeats: int) -> Row:
    """The settings take turns, so that a slow minute of the machine hits them all."""
    seconds, answers = defaultdict(list), set()
    for name, options in [*SETTINGS[case.group].items()] * repeats:
        # With a second core, the one thread would search while the driver writes.
        with tempfile.TemporaryDirectory() as folder, on_cores(1 if name == "1 thread" else 2):
            table = None if case.group == "two-cores" else Path(folder, "rows.csv")
            facts = run_ours(*case.arguments, *options, "-o", table or f"{folder}/")[0]
            answers.add((facts["count"], table and hashlib.sha256(table.read_bytes()).digest()))
        seconds[name].append(work_seconds(facts))
    if len(answers) > 1:
        raise SystemExit(f"The answers differ on {case}.")
    name = f"{case}, per vertex" if case.command == "per-vertex" else str(case)
    return {"case": name, "tuned": case.is_tuned, "sets": answers.pop()[0], "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, *SETTINGS)
    parser.set_defaults(repeats=5)
    arguments = parser.parse_args()
    for case in read_cases(arguments):
        save(case.group, [rounds(case, arguments.repeats)])


if __name__ == "__main__":
    main()
