"""What a time limit leaves of the groups, on every graph of a folder and at five γ, on one thread.

    python benchmarks/stopped.py GRAPHS
    python benchmarks/stopped.py GRAPHS --long

The second gives the cases that the first has stopped a far higher limit, and compares their ten largest groups.
"""

import argparse
import tempfile
from pathlib import Path

from figures import Row, load, save
from measuring import run_ours

import gthinker_py as gt

GAMMAS, SHORT, LONG = ("0.5", "0.6", "0.7", "0.8", "0.9"), 10, 120


def limited(graph: Path, gamma: str, limit: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "groups.parquet")
        how = "--gamma", gamma, "--threads", 1, "--time-limit", limit, "-o", output
        facts, run = run_ours("groups", graph, *how)
        first_ten = sum(map(len, gt.read_result(output).head(10)))
    row = {name: facts[name] for name in ("complete", "count", "proven", "sets_left")}
    return row | {"command": run.seconds, "first ten": first_ten}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", type=Path, help="a folder of .txt.gz files")
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names of the cases to run")
    arguments = parser.parse_args()
    stopped = {row["case"] for row in load() if row["table"] == "stopped" and not row["complete"]}
    for graph in sorted(arguments.graphs.absolute().glob("*.txt.gz")):
        for gamma in GAMMAS:
            case = f"{graph.name.partition('.')[0]} ({gamma})"
            if any(part in case for part in arguments.only) and (case in stopped or not arguments.long):
                row = {"case": case} | limited(graph, gamma, LONG if arguments.long else SHORT)
                save("stopped-long" if arguments.long else "stopped", [row])


if __name__ == "__main__":
    main()
