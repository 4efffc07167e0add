"""Time gthinker beside other people's programs: on one core, in turns, and with one limit for both.

    python benchmarks/compare.py GRAPHS PROGRAMS

PROGRAMS holds builds named FastQC, QuickPlus, DQC, IterQC, FPCE, RMCE, Maximal-kPlex, ListPlex, kPEX, WODC,
WODCListing and MC-BRB.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import peers
from cases import Case, add_case_arguments, read_cases
from figures import Row, save
from measuring import GTHINKER, Measured, measure, medians, on_cores

PEERS: dict[str, list[type[peers.Peer]]] = {  # where there are two, the faster counts
    "listing": [peers.FastQC],
    "quickplus": [peers.QuickPlus],
    "directed": [peers.DQC],
    "maximum": [peers.IterQC],
    "pseudo": [peers.FPCE],
    "cliques": [peers.RMCE],
    "plexes": [peers.MaximalKPlex, peers.ListPlex],
    "maximum-clique": [peers.MCBRB],
    "maximum-plex": [peers.KPEX],
    "defective": [peers.WODCListing],
    "maximum-defective": [peers.WODC],
    "maximum-pseudo": [peers.WODCBisection],
}
_WRITTEN = "listing", "quickplus", "directed", "pseudo"  # the peers of the other listings can only count
_ONCE_IS_ENOUGH = 2  # seconds
_SHORTEST = 0.001  # seconds: some programs' clocks show no less, so neither side counts with less


def side(runs: list[tuple[float, float, float]], last: Measured, answer: Any) -> Row:
    command, search, megabytes = medians(runs)
    return {
        "command": command,
        "search": max(search, _SHORTEST),
        "megabytes": megabytes,
        "ended": not last.stopped,
        "answer": answer,
    }


def compare(case: Case, kind: type[peers.Peer], arguments: argparse.Namespace) -> Row:
    """A side that is stopped counts with the limit, for its search too."""
    limit, ours, theirs = (
        arguments.limit,
        list[tuple[float, float, float]](),
        list[tuple[float, float, float]](),
    )
    with tempfile.TemporaryDirectory() as name:
        folder, is_maximum = Path(name), case.command == "maximum"
        output = ["-o", folder / "sets.parquet"] if is_maximum or case.group in _WRITTEN else ["--count"]
        peer, facts = kind(arguments.programs, case, folder, limit), None
        for _ in range(arguments.repeats):
            if not ours or ours[0][0] < _ONCE_IS_ENOUGH:
                our = measure([*GTHINKER, *case.arguments, *output, "--threads", 1, "--json"], limit)
                facts = None if our.stopped else json.loads(our.output)
                ours.append(
                    (min(our.seconds, limit), facts["seconds"]["search"] if facts else limit, our.megabytes)
                )
            if not theirs or theirs[0][0] < _ONCE_IS_ENOUGH:
                their = peer.call()
                search = limit if their.stopped else peer.search_seconds(their)
                theirs.append((min(their.seconds, limit), search, their.megabytes))
        peer.limit *= 10  # some must run again to write their sets
        return {
            "case": f"{case.group}: {case}",
            "group": case.group,
            "tuned": case.is_tuned,
            "peer": kind.__name__,
            "limit": limit,
            "ours": side(ours, our, facts and facts["largest" if is_maximum else "count"]),
            "theirs": side(theirs, their, None if their.stopped else peer.answer(their)),
        }


def differs(row: Row) -> bool:
    return bool(
        row["ours"]["ended"] and row["theirs"]["ended"] and row["ours"]["answer"] != row["theirs"]["answer"]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, *PEERS)
    parser.add_argument("programs", type=Path)
    parser.add_argument(
        "--limit", type=float, default=10, help="the seconds at which either command is stopped"
    )
    arguments = parser.parse_args()

    def best(case: Case) -> Row:
        rows = (compare(case, kind, arguments) for kind in PEERS[case.group])
        return min(rows, key=lambda row: (not differs(row), row["theirs"]["search"]))

    with on_cores(1):
        return any(map(differs, save("peers", map(best, read_cases(arguments)))))


if __name__ == "__main__":
    sys.exit(main())
