"""One case for us and for a peer, in turns and under one time limit."""

import csv
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from cases import Case
from measuring import medians, print_header, print_row, run_ours
from peers import Peer

_ONCE_IS_ENOUGH = 2  # seconds


class Duel(NamedTuple):
    """A side that is stopped counts with the limit as its search time."""

    case: str
    peer: str
    our_search: float
    their_search: float
    our_command: float
    their_command: float
    we_ended: bool
    they_ended: bool
    our_answer: int
    their_answer: int | None
    upper_bound: int | None
    nodes: int

    @property
    def differs(self) -> bool:
        return self.we_ended and self.they_ended and self.our_answer != self.their_answer


def duel(case: Case, kind: type[Peer], programs: Path, limit: float, repeats: int, threads: int = 1) -> Duel:
    is_maximum, ours, theirs = case.command == "maximum", [], []
    command = [
        *case.arguments,
        *([] if is_maximum else ["--count"]),
        "--threads",
        threads,
        "--time-limit",
        limit,
    ]
    with tempfile.TemporaryDirectory() as folder:
        peer = kind(programs, case, Path(folder), limit)
        for _ in range(repeats):
            if not ours or ours[0][0] < _ONCE_IS_ENOUGH:
                facts, run = run_ours(*command)
                ours.append((facts["seconds"]["search"] if facts["complete"] else limit, run.seconds))
            if not theirs or theirs[0][0] < _ONCE_IS_ENOUGH:
                last = peer.call()
                theirs.append(
                    (limit if last.stopped else max(0.001, peer.search_seconds(last)), last.seconds)
                )
        their_answer = None if last.stopped else peer.answer(last)
    (our_search, our_command), (their_search, their_command) = medians(ours), medians(theirs)
    times = (round(seconds, 4) for seconds in (our_search, their_search, our_command, their_command))
    answers = facts["largest" if is_maximum else "count"], their_answer, facts.get("upper_bound")
    nodes = sum(worker.get("search_nodes", 0) for worker in facts["workers"])
    return Duel(str(case), kind.__name__, *times, facts["complete"], not last.stopped, *answers, nodes)


def print_ratios(groups: dict[str, list[Duel]]) -> None:
    """Geometric means of the peer's time over ours. Where a side was stopped, its ratio is a bound."""
    print_header("Cases", "Number", "We end", "The peer ends", "Search", "Whole command")
    for name, rows in groups.items():
        if rows:
            search = geometric_mean(row.their_search / row.our_search for row in rows)
            command = geometric_mean(row.their_command / row.our_command for row in rows)
            ended = sum(row.we_ended for row in rows), sum(row.they_ended for row in rows)
            print_row(name, len(rows), *ended, search, command)


def save(rows: list[Duel], path: Path) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([Duel._fields, *rows])
