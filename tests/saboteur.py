"""The command line, with a real process killed at a seeded moment: saboteur.py FAULT SEED ARGUMENTS..."""

import contextlib
import itertools
import os
import random
import signal
import sys
import threading
from pathlib import Path

import psutil
from gthinker_py.cluster.driver.coordinator import Job

from gthinker_py import cli
from gthinker_py.questions import listing
from gthinker_py.results.merge.spill import SpillFile
from gthinker_py.runs.checkpoints import record
from gthinker_py.runs.receivers import Receiver

fault, rng = sys.argv.pop(1), random.Random(sys.argv.pop(1))
deadly = signal.SIGKILL


def kill(*pids):
    Path("killed").touch()
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, deadly)


def after(owner, name, calls, action):
    """Act on that call of a method, at once or a few milliseconds later."""
    method, counter = getattr(owner, name), itertools.count(1)

    def hooked(*arguments):
        value = method(*arguments)
        if next(counter) == calls:
            threading.Timer(rng.choice([0, 0.002, 0.01]) * rng.random(), kill, action(*arguments)).start()
        return value

    setattr(owner, name, hooked)


def pid_of(actor):
    import ray

    return ray.get(actor.call.remote(lambda *_: os.getpid()))


def some_node(job, *_):
    """The raylet and every process of a node on which neither the head nor this driver runs."""
    import ray

    head = {node["NodeID"] for node in ray.nodes() if "node:__internal_head__" in node["Resources"]}
    spared = head | {ray.get_runtime_context().get_node_id()}
    reservations = [
        reservation
        for reservation in job.pool._actors._reservations.values()
        if reservation.slot.node not in spared
    ]
    raylet = psutil.Process(pid_of(rng.choice(reservations).worker)).parent()
    assert raylet.name() == "raylet"
    return [raylet.pid, *(child.pid for child in raylet.children(recursive=True))]


record.CHECKPOINT_SECONDS = 0.05
Receiver.watch_seconds = 0.02  # so that the chosen report comes long before the end, on any machine
listing._EARLY_SECONDS = 1000  # or on a slow machine the driver would merge, and no worker would write a part
if fault.startswith("frozen"):
    from gthinker_py.cluster.transport import watchdog

    watchdog.SILENT_SECONDS, deadly = 5, signal.SIGSTOP
if fault == "worker":
    after(Job, "_accept", rng.randint(1, 15), lambda job, worker, _: [pid_of(job.pool._job.workers[worker])])
elif fault == "part":
    from gthinker_py.results.part_writer import PartWriter

    # Some of the worker's parts count, and others are staged without a receipt.
    steer, pools = Job._steer, []
    Job._steer = lambda job, broker: (pools.append(job.pool), steer(job, broker))
    after(
        PartWriter,
        "publish",
        rng.randint(1, 3),
        lambda *_: [pid_of(rng.choice([*pools[0]._job.workers.values()]))],
    )
elif fault == "receipt":
    from gthinker_py.results.part_writer import PartWriter

    after(PartWriter, "publish", rng.randint(1, 4), lambda *_: [os.getpid()])
elif fault == "frozen":
    after(Job, "_accept", rng.randint(3, 15), lambda job, worker, _: [pid_of(job.pool._job.workers[worker])])
elif fault in ("table", "frozen table"):
    after(Job, "_accept", rng.randint(1, 3), lambda job, *_: [pid_of(rng.choice(job.pool.tables))])
elif fault == "node":
    after(Job, "_accept", rng.randint(1, 15), some_node)
elif fault == "steal":
    from gthinker_py.cluster.driver.stealing import Broker

    # The tasks have left the victim's queue, and the thief has not been told to fetch it.
    hear, steer, pools, transfers = Broker.hear, Job._steer, [], itertools.count(1 - rng.randint(1, 3))

    def hear_and_kill(broker, victim, report):
        for thief, _ in (ready := hear(broker, victim, report)):
            if next(transfers) == 0:
                pid = pid_of(pools[0]._job.workers[rng.choice([victim, thief])])
                threading.Timer(rng.choice([0, 0.003]) * rng.random(), kill, [pid]).start()
        return ready

    Broker.hear, Job._steer = hear_and_kill, lambda job, broker: (pools.append(job.pool), steer(job, broker))
elif fault == "search":
    after(Job, "_accept", rng.randint(1, 12), lambda *_: [os.getpid()])
elif fault == "merge":
    after(SpillFile, "get", rng.randint(1, 60), lambda *_: [os.getpid()])
elif fault == "newcomer":
    # SIGTERM for the driver, once a second worker has searched. The file "started" says when to add its node.
    accept, searches = Job._accept, itertools.count()

    def accept_and_terminate(job, worker, report):
        accept(job, worker, report)
        Path("started").touch()
        if worker and report.counters.get("search_nodes") and next(searches) == 0:
            os.kill(os.getpid(), signal.SIGTERM)

    Job._accept = accept_and_terminate
cli.main()
