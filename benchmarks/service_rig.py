"""What benchmarks/service.py drives: real deployments on loopback, with synthetic data."""

import http.client
import json
import re
import subprocess
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import sqlalchemy as sa

from faultcast.settings import Settings
from faultcast.store import Store
from faultcast.store.tables import datasets, jobs
from tests import harness

WEEKS = 52
CONNECTIONS = 32
# Every run of wrk goes through this script, so that the client's own cost is the same for each route.
_SCRIPT = """
local prepared, at = {}, 0
function init(arguments)
  for path in io.lines(arguments[1]) do prepared[#prepared + 1] = wrk.format("GET", path) end
end
function request()
  at = at % #prepared + 1
  return prepared[at]
end
"""


def synthetic_counts() -> list[int]:
    """A year of weekly counts that decline, with more noise than Poisson's."""
    rng = np.random.default_rng(7)
    return rng.poisson(30 * np.exp(-np.arange(WEEKS) / 25) * rng.gamma(10, 0.1, WEEKS)).tolist()


class Rig:
    """A running service, with the data set `hot` and its latest forecast."""

    def __init__(self, server: harness.Server, store: Store, folder: Path) -> None:
        self._server, self.store, self._folder = server, store, folder
        self._http = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=90)
        self._used_at = 0.0
        self.call("POST", "/datasets", {"name": "hot", "counts": synthetic_counts()})
        self.forecast({"dataset": "hot"})

    def call(self, method: str, path: str, body: object = None) -> bytes:
        """The standard library's client costs a fraction of httpx, and shares the cores with the service."""
        if time.monotonic() - self._used_at > 1:  # the server closes idle connections
            self._http.close()
        self._http.request(method, path, None if body is None else json.dumps(body).encode())
        reply = self._http.getresponse()
        text, self._used_at = reply.read(), time.monotonic()
        if reply.status >= 300:
            raise RuntimeError(f"{method} {path}: {reply.status} {text[:300]!r}")
        return text

    def forecast(self, request: dict[str, Any]) -> None:
        if b'"status":"succeeded"' not in (text := self.call("POST", "/forecasts?wait=60", request)):
            raise RuntimeError(f"The forecast did not succeed: {text[:600]!r}")

    def batch(self, requests: Sequence[dict[str, Any]], route: str = "/forecasts") -> None:
        """Post them all, and return when all have ended."""
        replies = [self.call("POST", route, request) for request in requests]
        self.call("GET", f"{route}/{json.loads(replies[-1])['id']}?wait=60")
        harness.eventually(lambda: not self.store.jobs.depth(), 600)

    def count(self, table: sa.Table, *where: Any) -> int:
        with self.store.database.read() as connection:
            return connection.execute(sa.select(sa.func.count()).select_from(table).where(*where)).scalar_one()

    def requests_a_second(self, paths: Sequence[str], seconds: int) -> float:
        script, listing = self._folder / "paths.lua", self._folder / "paths.txt"
        script.write_text(_SCRIPT)
        listing.write_text("\n".join(paths))
        line = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout=30s", f"-s{script}", self._server.url]
        report = subprocess.run([*line, "--", str(listing)], capture_output=True, text=True, check=True).stdout
        rate = re.search(r"Requests/sec:\s*([\d.]+)", report)
        if rate is None or "Non-2xx" in report or "Socket errors" in report:
            raise RuntimeError(report)
        return float(rate[1])

    def processes(self) -> list[psutil.Process]:
        """The API first, and then every worker process and helper."""
        roots = [psutil.Process(part.popen.pid) for part in (self._server, self._server.worker) if part]
        return [*roots, *(child for root in roots for child in root.children(recursive=True))]

    def bytes_stored(self) -> int:
        """The database's size, indexes included."""
        with self.store.database.read() as connection:
            if not self.store.database.is_sqlite:
                return connection.exec_driver_sql("SELECT pg_database_size(current_database())").scalar_one()
            pages = "SELECT (page_count - freelist_count) * page_size FROM "
            pages += "pragma_page_count, pragma_freelist_count, pragma_page_size"
            return connection.exec_driver_sql(pages).scalar_one()

    def copy_hot(self, names: Sequence[str]) -> tuple[float, float]:
        """Store `hot` and its forecast under each name, without computing. Return the bytes that each row takes."""
        database, sizes = self.store.database, [self.bytes_stored()]
        with database.write() as connection:
            dataset = connection.execute(sa.select(datasets).where(datasets.c.name == "hot")).one()._asdict()
            hot = dataset.pop("id")
            connection.execute(datasets.insert(), [dataset | {"name": name} for name in names])
        sizes.append(self.bytes_stored())
        with database.write() as connection:
            latest = sa.select(jobs).where(jobs.c.dataset_id == hot, jobs.c.latest_horizon.is_not(None))
            job = connection.execute(latest).one()._asdict()
            del job["number"]
            owners = connection.execute(sa.select(datasets.c.id, datasets.c.name).where(datasets.c.id != hot)).all()
            own = [
                {"id": uuid.uuid4().hex, "fingerprint": uuid.uuid4().hex * 2, "dataset_id": owner, "dataset": name}
                for owner, name in owners
            ]
            connection.execute(jobs.insert(), [job | fields for fields in own])
        sizes.append(self.bytes_stored())
        return (sizes[1] - sizes[0]) / len(names), (sizes[2] - sizes[1]) / len(names)

    def close(self) -> None:
        self._http.close()


@contextmanager
def rig(backend: str, folder: Path, workers: int) -> Iterator[Rig]:
    """Every setting but the number of workers is at its default, so each request is logged."""
    folder.mkdir()
    with (
        harness.deployment(backend, folder, workers=workers) as server,
        closing(Store(Settings(database_url=server.settings["database_url"]))) as store,
        closing(Rig(server, store, folder)) as running,
    ):
        yield running
