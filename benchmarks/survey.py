"""Seven questions on every graph of a folder: which end within a limit, as whole commands on one core.

    python benchmarks/survey.py GRAPHS
    python benchmarks/survey.py GRAPHS --untuned

The column `survey` of graphs.tsv says which graphs belong in either folder. With --question,
it asks others and leaves the data file alone.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from figures import Row, save
from measuring import GTHINKER, measure, on_cores

QUESTIONS = (
    "groups",
    "groups --gamma 1",
    "groups --gamma 0.6",
    "groups --plex 2",
    "groups --density 0.9",
    "per-vertex --gamma 0.8",
    "mine --gamma 0.8",
)


def timed(graph: Path, question: str, limit: float) -> Row:
    (command, *options), name = question.split(), graph.name.partition(".")[0]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "answer.parquet")
        run = measure([*GTHINKER, command, graph, *options, "--threads", 1, "-o", output], limit)
    facts = {"case": f"{name}: {question}", "graph": name, "question": question}
    return facts | {"limit": limit, "ended": not run.stopped, "command": run.seconds}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", type=Path, help="a folder of .txt.gz files")
    parser.add_argument("--untuned", action="store_true", help="these graphs played no part in tuning")
    parser.add_argument("--question", action="append", help="a command with its options")
    parser.add_argument("--limit", type=float, default=5, help="the seconds at which a command is stopped")
    arguments = parser.parse_args()
    cases = [
        (graph, question)
        for graph in sorted(arguments.graphs.absolute().glob("*.txt.gz"))
        for question in arguments.question or QUESTIONS
    ]
    with on_cores(1):
        rows = (timed(*case, arguments.limit) for case in cases)
        table = "survey-untuned" if arguments.untuned else "survey"
        kept = list(rows) if arguments.question else save(table, rows)
    print(*(row["case"] for row in kept if not row["ended"]), sep="\n")
    print(f"{sum(row['ended'] for row in kept)} of {len(kept)} end within {arguments.limit:g} s.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
