"""The fixed cost of a command, beside the imports that it cannot do without.

python benchmarks/startup.py
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from figures import save
from measuring import GTHINKER, measure

_ROUNDS = 15
_COMMANDS = {
    "Python alone": [sys.executable, "-c", "pass"],
    "`gthinker --help`": [*GTHINKER, "--help"],
    "Importing NumPy and PyArrow": [sys.executable, "-c", "import numpy, pyarrow.csv, pyarrow.parquet"],
    "`gthinker mine` on five edges": [
        *GTHINKER,
        *["mine", "tiny.txt", "--gamma", "0.6", "--min-size", "3", "-o", "sets.parquet"],
    ],
    "`gthinker groups` on them": [*GTHINKER, "groups", "tiny.txt", "--min-size", "3", "-o", "groups.parquet"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "tiny.txt").write_text("a b\nb c\nc a\nc d\nd a\n")
        rounds = [[measure(command, folder=folder) for command in _COMMANDS.values()] for _ in range(_ROUNDS)]
    for title, runs in zip(_COMMANDS, zip(*rounds, strict=True), strict=True):
        row = {
            "case": title,
            "seconds": [run.seconds for run in runs],
            "megabytes": median(run.megabytes for run in runs),
        }
        save("startup", [row])


if __name__ == "__main__":
    main()
