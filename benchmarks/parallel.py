"""What a second core gains, as threads and as workers on Ray. Listings are written as folders.

python benchmarks/parallel.py GRAPHS
"""

import argparse
import tempfile
from collections import defaultdict

from cases import Case, add_case_arguments, read_cases
from figures import Row, save
from measuring import on_cores, run_ours, work_seconds

SETTINGS = {
    "1 thread": ("--threads", 1),
    "2 threads": ("--threads", 2),
    "1 worker": ("--workers", 1, "--threads", 1),
    "2 workers": ("--workers", 2, "--threads", 1),
}


def rounds(case: Case, repeats: int) -> Row:
    """The settings take turns, so that a slow minute of the machine hits them all."""
    seconds, counts = defaultdict(list), set()
    for name, options in [*SETTINGS.items()] * repeats:
        # With a second core, the one thread would search while the driver writes.
        with tempfile.TemporaryDirectory() as folder, on_cores(1 if name == "1 thread" else 2):
            facts = run_ours(*case.arguments, *options, "-o", f"{folder}/")[0]
        seconds[name].append(work_seconds(facts))
        counts.add(facts["count"])
    if len(counts) > 1:
        raise SystemExit(f"The answers differ on {case}.")
    return {"case": str(case), "sets": counts.pop(), "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "two-cores")
    parser.set_defaults(repeats=5)
    arguments = parser.parse_args()
    save("two-cores", (rounds(case, arguments.repeats) for case in read_cases(arguments)))


if __name__ == "__main__":
    main()
