"""This version beside an earlier release, taking turns on one core.

    python benchmarks/releases.py GRAPHS OLD/bin/gthinker

*Work* is search, merge and writing together, since releases divide it differently. Below 1, this version wins.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import pyarrow.parquet as pq
from cases import add_case_arguments, read_cases
from measuring import hardware, medians, on_cores, print_header, print_row, run_ours, work_seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "directed", "two-cores")
    parser.add_argument("baseline", type=Path, help="the earlier release's command")
    arguments = parser.parse_args()
    print(hardware())
    print_header("Case", "Work, s", "Earlier", "Ratio", "Command, s", "Earlier", "Ratio", "Answers")
    ratios, differing = [], 0
    with tempfile.TemporaryDirectory() as folder, on_cores(1):
        outputs = {None: Path(folder, "new.parquet"), arguments.baseline: Path(folder, "old.parquet")}
        for case in read_cases(arguments):
            runs = []
            for _ in range(arguments.repeats):
                runs.append([])
                for program, output in outputs.items():
                    facts, run = run_ours(*case.arguments, "--threads", 1, "-o", output, program=program)
                    runs[-1] += [work_seconds(facts), run.seconds]
            work, command, old_work, old_command = medians(runs)
            # Any largest set will do.
            columns = ["size"] if case.command in ("maximum", "app clique") else None
            new, old = (pq.read_table(path, columns=columns) for path in outputs.values())
            ratios.append((work / old_work, command / old_command))
            differing += not new.equals(old)
            figures = work, old_work, ratios[-1][0], command, old_command, ratios[-1][1]
            print_row(f"{case.command} {case}", *figures, "same" if new.equals(old) else "DIFFER")
    work, command = map(geometric_mean, zip(*ratios, strict=True))
    print_row("Geometric mean", "", "", work, "", "", command, "")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
