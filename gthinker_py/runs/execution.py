"""Executing a search as a job of the engine."""

from dataclasses import dataclass, field

from ..apps.interface import App
from ..apps.kernel_app import Miner
from ..cluster.driver.coordinator import Job
from ..cluster.tasks import Storage
from ..cluster.transport.patience import Patience
from ..cluster.transport.pools import Pool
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

_CLUSTER_SECONDS = 1
_LEAST_THREAD_BYTES = 16 << 20


@dataclass
class Executor:
    pool: Pool
    provisioner: Provisioner
    patience: Patience
    interrupts: Interrupts
    clock: Clock
    bar: ProgressBar
    memory: int  # that the subgraphs of one worker may take
    figures: WorkerFigures = field(default_factory=WorkerFigures)

    @property
    def stop_without_cluster(self) -> Stop:
        """After a signal, the run waits only briefly for the cluster."""
        return AT_SIGNAL if self.interrupts.asked else WITHOUT_CLUSTER

    def execute(self, search: Search, receiver: Receiver, budget: Budget, journal: Journal | None) -> Outcome:
        app, graph = search.placed_app(), search.graph
        record = journal.record(search, app, receiver.can_replay) if journal else None
        stop, gave_way = None, False
        if self.pool.can_fail:
            receiver.allow(_CLUSTER_SECONDS)
        if isinstance(app, Miner):
            app.thread_bytes = max(
                self.memory // max(self.pool.threads.values(), default=1), _LEAST_THREAD_BYTES
            )

        def watch(progress: Progress) -> bool:
            nonlocal stop, gave_way
            # A search that gave way before must not go on when its record is replayed.
            gave_way = gave_way or bool(record and record.gave_way) or receiver.has_enough(progress)
            if not (gave_way or stop):
                stop = self._watch(search.title, receiver, progress, budget)
            return not (gave_way or stop)

        def storage() -> Storage | None:
            output, storage = receiver.equip(search.output, graph)
            if isinstance(app, Miner):
                app.send_to(output, app.numbering)
            return storage

        self.interrupts.deferring = True
        job = Job(
            self.pool,
            app,
            app.roots(len(graph)),
            lambda rows: receiver.take(rows, graph),
            watch,
            lambda: self._provision(graph, app),
            record,
            storage,
            receiver.report_bytes,
            gathers=lambda: not (gave_way and receiver.report_bytes),
            watch_seconds=receiver.watch_seconds,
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
