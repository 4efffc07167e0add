"""Time gthinker beside the papers' programs, on one thread, taking turns.

    python benchmarks/compare.py GRAPHS PROGRAMS --groups easy hard

PROGRAMS holds builds named FastQC, QuickPlus, DQC, IterQC and FPCE.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from cases import Case, add_case_arguments, read_cases
from measuring import hardware, medians, print_header, print_row, run_ours
from peers import peer_for
from plotting import Pair, plot_pairs

import gthinker_py as gt

_ONCE_IS_ENOUGH = 5  # seconds


class Figures(NamedTuple):
    search: float
    command: float
    megabytes: float


class Comparison(NamedTuple):
    case: str
    peer: str
    ours: Figures
    theirs: Figures
    nodes: int
    stopped: bool
    agreed: bool | None


def compare(case: Case, arguments: argparse.Namespace, folder: Path) -> Comparison:
    peer = peer_for(case, arguments.algorithm)(arguments.programs, case, folder, arguments.limit)
    output = folder / "ours.parquet"
    command = [*case.arguments, "--algorithm", arguments.algorithm, "--threads", "1", "-o", output]
    run_ours(*command)  # compiles
    ours: list[Figures] = []
    theirs: list[Figures] = []
    for _ in range(arguments.repeats):
        facts, run = run_ours(*command)
        ours.append(Figures(facts["seconds"]["search"], run.seconds, run.megabytes))
        if not theirs or theirs[0].command < _ONCE_IS_ENOUGH:
            last = peer.call()
            search = arguments.limit if last.stopped else peer.search_seconds(last)
            theirs.append(Figures(search, last.seconds, last.megabytes))
    agreed = None if last.stopped else peer.sizes(last) == Counter(map(len, gt.read_result(output)))
    nodes = sum(worker.get("search_nodes", 0) for worker in facts["workers"])
    return Comparison(
        str(case),
        type(peer).__name__,
        Figures(*medians(ours)),
        Figures(*medians(theirs)),
        nodes,
        last.stopped,
        agreed,
    )


def print_comparison(row: Comparison) -> None:
    cells: list[object] = [row.case, row.peer]
    for ours, theirs in zip(row.ours, row.theirs, strict=True):
        cells += [ours, theirs, theirs / ours]
    answers = {None: "peer stopped: ratios are bounds", True: "agree", False: "DIFFER"}[row.agreed]
    print_row(*cells, f"{row.nodes:,}", answers)


def print_means(rows: list[Comparison]) -> None:
    by_peer = defaultdict(list)
    for row in rows:
        by_peer[row.peer].append(row)
    print_header("Geometric mean of ratios", "Rows", "Search", "Whole command", "Memory")
    for peer, own in by_peer.items():
        finished = [row for row in own if not row.stopped]
        choices = {peer: own} | ({f"{peer}, where it finished": finished} if finished != own else {})
        for name, chosen in choices.items():
            if chosen:
                ratios = ([row.theirs[field] / row.ours[field] for row in chosen] for field in range(3))
                print_row(name, len(chosen), *map(geometric_mean, ratios))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "easy", "hard")
    parser.add_argument("programs", type=Path)
    parser.add_argument("--algorithm", default="auto", help="ours; quickplus also picks that peer")
    parser.add_argument("--limit", type=float, default=120, help="seconds at which a peer is stopped")
    parser.add_argument("--save", type=Path, help="write the figures as JSON")
    parser.add_argument("--plot", type=Path, help="draw the search times as a PNG")
    arguments = parser.parse_args()
    print(hardware())
    columns = (
        f"{who}{what}" for what in ("search s", "command s", "MB") for who in ("Our ", "Their ", "Ratio, ")
    )
    print_header("Case", "Peer", *columns, "Our nodes", "Answers")
    rows = []
    for case in read_cases(arguments):
        if case.has_peer_time:
            with tempfile.TemporaryDirectory() as folder:
                rows.append(compare(case, arguments, Path(folder)))
            print_comparison(rows[-1])
    print_means(rows)
    if arguments.save:
        arguments.save.write_text(json.dumps([row._asdict() for row in rows]))
    if arguments.plot:
        pairs = [Pair(row.case, row.ours.search, row.theirs.search, row.stopped) for row in rows]
        plot_pairs(pairs, " or ".join(sorted({row.peer for row in rows})), arguments.plot)
    return int(any(row.agreed is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
