"""On two workers: the bytes that pass through the driver, and the search of a partitioned graph.

    python benchmarks/clusters.py GRAPHS
    python benchmarks/clusters.py GRAPHS --groups simulated simulated-groups

The second simulates whole jobs on up to 512 cores. It first runs each for real, which takes over a core-hour.
"""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from cases import Case, add_case_arguments, read_cases
from figures import Row, save
from gthinker_py.cluster.settings import Settings
from measuring import GTHINKER, measure, run_ours

import gthinker_py as gt
from gthinker_py.experiments.recording import record
from gthinker_py.runs.execution import BRIEF_SECONDS
from gthinker_py.runs.options import memory_of

ON_RAY = "--workers", 2, "--threads", 1


def traffic(case: Case, repeats: int) -> Row:
    def megabytes(*output: object) -> float:
        facts = run_ours(*case.arguments, *ON_RAY, *output)[0]
        row["sets"] = facts["count"]
        return sum(each["bytes_reported"] + each["bytes_received"] for each in facts["workers"]) / 1e6

    row: Row = {"case": str(case)}
    with tempfile.TemporaryDirectory() as folder:
        row["folder"] = median(megabytes("-o", f"{folder}/sets/") for _ in range(repeats))
        row |= {"count": megabytes("--count"), "file": megabytes("-o", Path(folder, "sets.parquet"))}
    return row


def partitioned(case: Case, repeats: int) -> Row:
    ways = {"one process": ("--threads", 2), "workers": ON_RAY, "partitioned": (*ON_RAY, "--partitioned")}
    if case.graph.stat().st_size >= 32 << 20:  # it is partitioned anyway
        del ways["workers"]
    runs = [{name: run_ours(*case.arguments, *how)[0] for name, how in ways.items()} for _ in range(repeats)]
    if len({(facts["count"], facts["largest"]) for run in runs for facts in run.values()}) > 1:
        raise SystemExit(f"The answers differ on {case}.")
    seconds = {name: median(run[name]["seconds"]["search"] for run in runs) for name in ways}
    return {"case": " ".join([case.command, case.graph.name, *case.arguments[2:]]), **seconds}


def simulated(case: Case, repeats: int) -> Row:
    """One real run is recorded, whatever the repeats."""
    how = "--experiment", "simulated", "--no-check", "--threads", 32, "--workers", "1,2,4,8,16", "--json"
    with tempfile.TemporaryDirectory() as folder:
        facts = json.loads(
            measure([*GTHINKER, "sweep", *case.arguments[1:], *how, "-o", folder], 86_400).output
        )
    points = [point for point in facts["points"] if point["workers"] or point["threads"] == 1]
    jobs = {max(1, point["workers"]) * point["threads"]: point["job_seconds"] for point in points}
    return {
        "case": str(case),
        "sets": facts["count"],
        "seconds": jobs,
        "start": points[-1]["startup_seconds"],
    }


def simulated_groups(case: Case, repeats: int) -> Row:
    """The driver's reductions and picks count as serial, and so does reading the graph."""
    keywords: dict[str, Any] = {flag.removeprefix("--"): value for flag, value in case.options.items()}
    recording = record(
        lambda output, **how: gt.groups(case.graph, trace=True, **keywords, **how), None, memory_of({})
    )
    assert recording
    recording = recording._replace(driver_seconds=BRIEF_SECONDS)
    around = recording.seconds["load"] + recording.seconds["merge"]
    machines = {1: Settings(threads=1), 32: Settings(32, 1), 64: Settings(32, 2)}
    seconds = {cores: around + recording.replay(settings).seconds for cores, settings in machines.items()}
    return {"case": str(case), "seconds": seconds, "serial": around + recording.serial_seconds}


def simulation_check(case: Case, repeats: int) -> Row:
    how = "--experiment", "simulated", "--threads", 1, "--workers", 1, "--repeats", repeats
    with tempfile.TemporaryDirectory() as folder:
        points = run_ours("sweep", *case.arguments[1:], *how, "-o", folder)[0]["points"]
    pairs = [
        [each["job_seconds"], each["measured_job_seconds"]]
        for each in points
        if each["experiment"] == "check"
    ]
    return {
        "case": str(case),
        "simulated and real": dict(zip(("1 thread", "2 threads", "2 workers"), pairs, strict=True)),
    }


_MEASURES = {
    "traffic": traffic,
    "partitioned": partitioned,
    "simulation-check": simulation_check,
    "simulated": simulated,
    "simulated-groups": simulated_groups,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "traffic", "partitioned", "simulation-check")
    arguments = parser.parse_args()
    for case in read_cases(arguments):
        save(case.group, [_MEASURES[case.group](case, arguments.repeats)])


if __name__ == "__main__":
    main()
