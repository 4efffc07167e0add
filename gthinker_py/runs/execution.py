"""Executing a search as a job of the engine."""

import math
import time
from dataclasses import dataclass, field

from ..apps.interface import App
from ..apps.kernel_app import Miner
from ..cluster.driver.coordinator import Job
from ..cluster.tasks import Storage
from ..cluster.transport.patience import Patience
from ..cluster.transport.pools import LocalPool, Pool
from .checkpoints.journal import Journal
from .clock import Clock
from .interrupts import Interrupts, interruptible
from .limits import AT_SIGNAL, WITHOUT_CLUSTER, Budget, Stop, out_of_memory
from .progress import ProgressBar
from .provisioning import Provisioner
from .receivers import Progress, Receiver
from .reduction import ReducedGraph
from .search import Outcome, Search
from .workers import WorkerFigures

BRIEF_SECONDS = 0.05  # about what it costs to give a cluster a graph and a job
_CLUSTER_SECONDS = 1
_LEAST_THREAD_BYTES = 32 << 20
_SPARE_BYTES = 64 << 20  # of what is allowed for Python itself


@dataclass
class Executor:
    pool: Pool
    provisioner: Provisioner
    patience: Patience
    interrupts: Interrupts
    clock: Clock
    bar: ProgressBar
    memory: int  # that the subgraphs of one worker may take
    own_pool: LocalPool | None  # beside a cluster, the driver's threads
    figures: WorkerFigures = field(default_factory=WorkerFigures)

    @property
    def stop_without_cluster(self) -> Stop:
        """After a signal, the run waits only briefly for the cluster."""
        return AT_SIGNAL if self.interrupts.asked else WITHOUT_CLUSTER

    def execute(self, search: Search, receiver: Receiver, budget: Budget, journal: Journal | None) -> Outcome:
        app, graph = search.placed_app(), search.graph
        record = journal.record(search, app, receiver.can_replay) if journal else None
        stop, gave_way, is_paused = None, False, False
        own_pool = (
            self.own_pool if budget.are_brief and graph.lists and getattr(app, "is_prompt", False) else None
        )
        moves_at = time.monotonic() + BRIEF_SECONDS if own_pool else math.inf
        if self.pool.can_fail and not own_pool:
            receiver.allow(_CLUSTER_SECONDS)
        if isinstance(app, Miner):
            threads = max([*self.pool.threads.values(), *(own_pool.threads.values() if own_pool else ()), 1])
            app.thread_bytes = max((self.memory + _SPARE_BYTES) // threads, _LEAST_THREAD_BYTES)

        def watch(progress: Progress) -> bool:
            nonlocal stop, gave_way, is_paused
            # A search that gave way before must not go on when its record is replayed.
            gave_way = gave_way or bool(record and record.gave_way) or receiver.has_enough(progress)
            if not (gave_way or stop):
                stop = self._watch(search.title, receiver, progress, budget)
            is_paused = bool(budget.pause and budget.pause.is_due())
            return not (gave_way or stop or is_paused or time.monotonic() >= moves_at)

        def next_pool() -> Pool | None:
            nonlocal moves_at
            if gave_way or stop:
                return None
            started = time.monotonic()
            if is_paused and budget.pause:
                budget.pause.take()
            receiver.allow(time.monotonic() - started + _CLUSTER_SECONDS * (moves_at < math.inf))
            moves_at, job.watch_seconds = math.inf, receiver.watch_seconds
            return self.pool

        def equip() -> None:
            if own_pool and graph.lists and job.pool is own_pool:
                own_pool.publish(*graph.lists)
            else:
                self._provision(graph, app)

        def storage() -> Storage | None:
            output, storage = receiver.equip(search.output, graph)
            if isinstance(app, Miner):
                app.send_to(output, app.numbering)
            return storage

        self.interrupts.deferring = True
        job: Job = Job(
            own_pool or self.pool,
            app,
            app.roots(len(graph)),
            lambda rows: receiver.take(rows, graph),
            watch,
            equip,
            record,
            storage,
            receiver.report_bytes,
            gathers=lambda: not (gave_way and receiver.report_bytes),
            watch_seconds=min(receiver.watch_seconds, BRIEF_SECONDS if own_pool else math.inf),
            next_pool=next_pool if own_pool or budget.pause else None,
            is_brief=budget.are_brief and getattr(app, "is_prompt", False),
            may_move=bool(own_pool),
        )
        with self.clock.phase("search"):
            try:
                progress = job.run()
            except MemoryError as error:
                progress, stop = job.outcome, out_of_memory(error)
                progress.open_tasks = max(1, progress.open_tasks)  # the last rows may not have been taken
            if record:
                record.close(progress.complete, gave_way)
        self.figures.add(progress)
        if progress.complete:
            return Outcome(progress.aggregate)
        if self.patience.is_spent or not (stop or gave_way):
            return Outcome(progress.aggregate, stop or self.stop_without_cluster)
        return Outcome(progress.aggregate, stop, gave_way)

    def _watch(self, title: str, receiver: Receiver, progress: Progress, budget: Budget) -> Stop | None:
        """Show the progress, and tell whether a limit is reached."""
        if self.interrupts.asked:
            return AT_SIGNAL
        status = receiver.status(progress)
        tasks = f"{progress.open_tasks:,} tasks open"
        detail = (
            status.detail + status.outlook
            if status.outlook
            else ", ".join(filter(None, [status.detail, tasks]))
        )
        self.bar.show(status.title or title, detail, status.share)
        return status.stop or budget.stop_at(self.clock.working_seconds(), status.saving_seconds)

    def _provision(self, graph: ReducedGraph, app: App) -> None:
        provisioner = self.provisioner
        with self.interrupts.at_once():
            if self.pool.can_fail or not provisioner.serves(graph, app):
                if graph.lists and not (self.pool.can_fail or app.trims):  # nothing to wait for
                    provisioner.serve(graph, app)
                else:
                    interruptible(provisioner.serve, graph, app)
            if not provisioner.has_prepared(app):
                self.bar.show("Loading the kernels")
                with self.clock.phase("compile"):
                    interruptible(provisioner.prepare, app)
