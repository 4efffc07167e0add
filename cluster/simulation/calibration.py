"""Measuring a Ray: its cores, and what its messages cost."""

import contextlib
import pickle
import socket
import time
from collections import Counter
from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ..driver.ledger import Ledger
from ..process import usable_cores
from ..tasks import Commit, Report, Task
from ..transport.pools import Pool

_CALLS, _TASKS, _TASK_BYTES, _LARGE_BYTES = 300, 2000, 1000, 4 << 20


class Nodes(NamedTuple):
    cpus: list[int]  # that each node offers
    cores: int  # behind them all; nodes may share a host, or offer more than they have


def nodes() -> Nodes:
    offered = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
    offered = {node: cpus for node, cpus in offered.items() if cpus}
    ask = ray.remote(num_cpus=0)(_host)
    calls = [
        ask.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, False)).remote()
        for node in offered
    ]
    by_host: Counter[tuple[str, int]] = Counter()
    for host, cpus in zip(ray.get(calls), offered.values(), strict=True):
        by_host[host] += cpus
    return Nodes(list(offered.values()), sum(min(cpus, cores) for (_, cores), cpus in by_host.items()))


def message_costs(pool: Pool) -> dict[str, float]:
    """Those fields of `Costs`, from calls to the pool's workers in turn."""
    rounds = _CALLS // len(pool.threads) + 1

    def clocks() -> tuple[float, float, float]:
        remote = sum(pool.call(time.process_time) for _ in pool.threads)
        return time.perf_counter(), time.thread_time(), remote

    clocks()
    before = clocks()
    for _ in range(rounds * len(pool.threads)):
        pool.call(Report)
    calls = (rounds + 1) * len(pool.threads)
    round_trip, send, receive = ((new - old) / calls for new, old in zip(clocks(), before, strict=True))
    large = median(_seconds(pool.call, bytes, _LARGE_BYTES) for _ in range(9))
    born = {number: Task(bytes(_TASK_BYTES), 0.0, id=number) for number in range(_TASKS)}
    return {
        "send": send,
        "receive": receive,
        "latency": round_trip / 2,
        "byte": large / _LARGE_BYTES,
        "reported_task": _seconds(_enter_in_ledger, Commit(born)) / _TASKS,
    }


def _host() -> tuple[str, int]:
    return socket.gethostname(), usable_cores()


def _seconds(function: Callable[..., object], *arguments: Any) -> float:
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def _enter_in_ledger(commit: Commit) -> None:
    with contextlib.closing(Ledger()) as ledger:
        ledger.apply(pickle.loads(pickle.dumps(commit)))
        ledger.apply(Commit(finished=list(commit.born)))
