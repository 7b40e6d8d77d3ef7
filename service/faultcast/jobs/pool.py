"""The embedded runner: warm processes beside the API."""

import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, wait
from typing import get_args

from pebble import ProcessExpired, ProcessPool

from faultcast.jobs.processes import STOPPED, call_inside, context, put_back
from faultcast.jobs.runner import Lane, lane_of, lane_size
from faultcast.settings import Settings
from faultcast.store import Store
from faultcast.store.jobs import JobKind

_INSIDE = "faultcast.jobs.pool_process"
_POLL_SECONDS = 0.1


class EmbeddedPool:
    """Each worker is a Pebble pool of one, fed by its own thread: a shared pool aborts every job when an idle
    worker is killed."""

    def __init__(self, store: Store, settings: Settings, on_end: Callable[[str], None]) -> None:
        self._store, self._settings, self._on_end = store, settings, on_end
        self._queues: dict[Lane, queue.SimpleQueue[tuple[str, JobKind] | None]] = {
            lane: queue.SimpleQueue() for lane in get_args(Lane)
        }
        self._waiting: set[str] = set()
        self._feeders: list[tuple[Lane, threading.Thread]] = []
        self._warm = threading.Event()
        self._deadline: float | None = None

    def start(self) -> None:
        for job_id, kind in self._store.leases.queued():
            self.dispatch(job_id, kind)
        for lane in self._queues:
            for _ in range(lane_size(lane, self._settings.workers)):
                feeder = threading.Thread(target=self._feed, args=(lane,), name=f"feeder-{lane}", daemon=True)
                self._feeders.append((lane, feeder))
                feeder.start()

    def dispatch(self, job_id: str, kind: JobKind) -> None:
        if job_id not in self._waiting:
            self._waiting.add(job_id)
            self._queues[lane_of(kind)].put((job_id, kind))

    def trouble(self) -> str | None:
        if not all(feeder.is_alive() for _, feeder in self._feeders):
            return "A worker could not be started; see the log."
        return None if self._warm.is_set() else "The workers are starting."

    def drain(self, deadline: float) -> None:
        self._deadline = deadline

    def stop(self) -> None:
        for lane, _ in self._feeders:
            self._queues[lane].put(None)
        for _, feeder in self._feeders:
            feeder.join()

    def _launch(self, lane: Lane) -> ProcessPool:
        arguments = (_INSIDE, "start", self._settings, lane)
        process = ProcessPool(1, initializer=call_inside, initargs=arguments, context=context(_INSIDE))
        process.schedule(os.getpid).add_done_callback(self._note_warm)
        return process

    def _note_warm(self, first_call: Future[int]) -> None:
        if not first_call.cancelled() and first_call.exception() is None:
            self._warm.set()

    def _feed(self, lane: Lane) -> None:
        process = self._launch(lane)
        try:
            while (item := self._queues[lane].get()) and self._deadline is None:
                self._waiting.discard(item[0])
                if not process.active:
                    _end(process)
                    process = self._launch(lane)
                self._run(process, *item)
                self._on_end(item[0])
        finally:
            _end(process)

    def _run(self, process: ProcessPool, job_id: str, kind: JobKind) -> None:
        # The worker keeps its own time limit. This one is for a worker so stuck that its heartbeat has stopped.
        limit = self._settings.time_limit(long=kind == "backtest") + self._settings.lease_seconds
        try:
            future = process.schedule(call_inside, (_INSIDE, "run", job_id), timeout=limit)
            while not wait([future], _POLL_SECONDS).done:
                if self._deadline is not None and time.monotonic() >= self._deadline:
                    _end(process)
                    raise TimeoutError("the service is stopping")
            future.result()
        except Exception as error:
            if isinstance(error, ProcessExpired) and error.exitcode == STOPPED:
                return
            put_back(self._store, job_id, error, blame=self._deadline is None)
            if isinstance(error, BrokenExecutor | ProcessExpired | TimeoutError):
                self.dispatch(job_id, kind)


def _end(process: ProcessPool) -> None:
    process.stop()  # type: ignore[no-untyped-call]
    process.join()
