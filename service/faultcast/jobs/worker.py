"""Running one job in a worker process. The embedded pool and Celery both call `Worker.run`."""

import logging
import os
import threading
import time
from contextvars import copy_context

from faultcast import logs
from faultcast.engines.registry import engines
from faultcast.errors import InputError
from faultcast.jobs.processes import STOPPED
from faultcast.jobs.requests import REQUESTS, BacktestRequest
from faultcast.jobs.work import compute
from faultcast.problems import from_error, problem
from faultcast.settings import Settings
from faultcast.store import Store
from faultcast.store.database import UNAVAILABLE
from faultcast.store.leases import Claim, Outcome
from faultcast.store.records import Observations

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.5
_SAVE_PAUSES = (0.1, 0.5, 2.0)


def warm_up() -> None:
    for engine in engines():
        engine.warm_up()


class _Run:
    """One attempt at a job, watched by a thread that renews its lease."""

    def __init__(self, store: Store, settings: Settings, claim: Claim) -> None:
        self._leases, self._settings, self._claim = store.leases, settings, claim
        self._started = time.monotonic()
        self._done = threading.Event()
        self._ending = threading.Lock()
        self._progress = 0.0
        self._model = "all"

    def run(self) -> None:
        threading.Thread(target=copy_context().run, args=(self._watch,), name="heartbeat", daemon=True).start()
        try:
            outcome = self._outcome()
        finally:
            with self._ending:
                self._done.set()
        self._save(outcome)

    def _outcome(self) -> Outcome:
        claim = self._claim
        try:
            request = REQUESTS[claim.kind].model_validate_json(claim.request)
            if not isinstance(request, BacktestRequest):
                self._model = request.model
            return compute(request, Observations.model_validate_json(claim.observations), claim.state, self._report)
        except InputError as refusal:
            return Outcome(error=from_error(refusal).model_dump_json())
        except Exception as error:
            log.exception("job raised")
            detail = f"The computation failed with {type(error).__name__}; the log has the details under this job's id."
            return Outcome(error=problem(500, detail).model_dump_json(), repeatable=False)

    def _report(self, done: int, total: int) -> None:
        self._progress = done / max(total, 1)

    def _save(self, outcome: Outcome) -> None:
        seconds = time.monotonic() - self._started
        for pause in _SAVE_PAUSES:
            try:
                self._leases.finish(self._claim, outcome, self._model, seconds)
            except UNAVAILABLE:
                time.sleep(pause)
            else:
                fields = {"kind": self._claim.kind, "model": self._model, "seconds": round(seconds, 4)}
                log.info("job %s", outcome.status, extra={"fields": fields})
                return
        log.error("the result could not be saved; the job will run again when its lease lapses")

    def _watch(self) -> None:
        limit = self._settings.time_limit(long=self._claim.kind == "backtest")
        while not self._done.wait(min(HEARTBEAT_SECONDS, self._settings.lease_seconds / 4, limit)):
            with self._ending:
                if not self._done.is_set() and self._must_stop(limit):
                    # Numerical code cannot be interrupted safely. Both runners replace a worker that exits.
                    os._exit(STOPPED)

    def _must_stop(self, limit: float) -> bool:
        if time.monotonic() - self._started >= limit:
            setting = "FAULTCAST_BACKTEST_SECONDS" if self._claim.kind == "backtest" else "FAULTCAST_JOB_SECONDS"
            detail = (
                f"The job passed its time limit of {limit:g} s; use less data or a quicker model, or raise {setting}."
            )
            self._save(Outcome(error=problem(504, detail).model_dump_json(), repeatable=False))
            return True
        try:
            if self._leases.renew(self._claim, self._progress):
                return False
        except UNAVAILABLE:
            log.warning("the lease could not be renewed")
            return False
        log.info("job stopped: cancelled, deleted or taken over")
        return True


class Worker:
    """One to a process, which it ends if its job is cancelled or runs out of time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = Store(settings)

    def run(self, job_id: str) -> None:
        """Run the job if it is still queued. Delivering an id twice is harmless."""
        copy_context().run(self._run, job_id)

    def _run(self, job_id: str) -> None:
        logs.job_id.set(job_id)
        try:
            claim = self._store.leases.claim(job_id)
        except UNAVAILABLE:
            log.warning("the job could not be claimed; it will be dispatched again")
            return
        if claim:
            logs.request_id.set(claim.request_id)
            log.info("job started", extra={"fields": {"attempt": claim.attempts, "pid": os.getpid()}})
            _Run(self._store, self._settings, claim).run()
