"""The inside of an embedded worker. Importing this module loads the engines, once, for every worker forked after."""

import gc
import multiprocessing
import os
import threading

from faultcast import logs
from faultcast.jobs.worker import Worker, warm_up
from faultcast.settings import Settings

warm_up()
gc.freeze()  # keeps the collector from copying the shared pages into each worker

_worker: Worker


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(0)


def start(settings: Settings, niceness: int) -> None:
    global _worker
    threading.Thread(target=_end_with_parent, name="parent-watch", daemon=True).start()
    logs.configure(settings.log_level)
    if hasattr(os, "nice"):
        os.nice(niceness)
    _worker = Worker(settings)


def run(job_id: str) -> None:
    _worker.run(job_id)
