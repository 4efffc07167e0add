"""Peak memory of each process with four partitions, beside the one-process run.

python benchmarks/partitioned.py --edges 50000000
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from measuring import hardware, print_header, print_row, run_ours

from gthinker_py.experiments.generate import generate

PROBLEM = ("--gamma", "0.9", "--min-size", "10")
ON_RAY = ("--workers", "4", "--threads", "1", "--partitioned")


def peaks(facts: dict[str, Any]) -> dict[str, float]:
    return {
        "driver": facts["peak_memory_bytes"] / 2**20,
        "table": max(worker["table_peak_memory_bytes"] for worker in facts["workers"]) / 2**20,
        "worker": max(worker["peak_memory_bytes"] for worker in facts["workers"]) / 2**20,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edges", type=int, default=50_000_000)
    parser.add_argument("--model", default="power-law")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tiny, large = Path(folder, "tiny.txt"), Path(folder, "large.txt")
        generate(tiny, arguments.model, 100, 1000, plant=1)
        generate(large, arguments.model, arguments.edges // 10, arguments.edges, plant=100)
        tiny_alone = run_ours("mine", tiny, *PROBLEM)[0]["peak_memory_bytes"] / 2**20
        fixed = peaks(run_ours("mine", tiny, *PROBLEM, *ON_RAY)[0])
        alone, spread = (run_ours("mine", large, *PROBLEM, *options)[0] for options in ((), ON_RAY))
    if alone["count"] != spread["count"]:
        raise SystemExit("The answers differ.")
    print(hardware(), alone["seconds"], spread["seconds"], sep="\n")
    whole = alone["peak_memory_bytes"] / 2**20
    print_header("Process", "Peak MB", "On a tiny graph", "Share of one process", "Without the fixed costs")
    print_row("one process", whole, tiny_alone, "", "")
    for name, peak in peaks(spread).items():
        print_row(
            name,
            peak,
            fixed[name],
            f"{peak / whole:.0%}",
            f"{(peak - fixed[name]) / (whole - tiny_alone):.0%}",
        )


if __name__ == "__main__":
    main()
