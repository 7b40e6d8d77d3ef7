"""The inside of an embedded worker. Importing this module loads the engines, once, for every worker forked after."""

import gc

from faultcast.jobs.processes import settle_in
from faultcast.jobs.runner import Lane
from faultcast.jobs.worker import Worker, warm_up
from faultcast.settings import Settings

warm_up()
gc.freeze()  # keeps the collector from copying the shared pages into each worker

_worker: Worker


def start(settings: Settings, lane: Lane) -> None:
    global _worker
    settle_in(settings, lane)
    _worker = Worker(settings)


def run(job_id: str) -> None:
    _worker.run(job_id)
