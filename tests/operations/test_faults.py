"""Processes die, and every acknowledged write is there exactly once and every accepted job ends."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import httpx
import pytest
import sqlalchemy as sa

from faultcast.store.database import Database
from faultcast.store.notices import Notices
from tests import harness
from tests.harness import eventually
from tests.operations.mishaps.sitecustomize import FATAL
from tests.operations.sites import COUNTS, descendants, is_gone, log_lines, site_of

WRITERS, WRITES_EACH = 50, 3


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """One deployment of each kind, made when first asked for."""
    made = {}
    with ExitStack() as stack:

        def site(kind):
            if kind not in made:
                made[kind] = stack.enter_context(
                    site_of(kind, tmp_path_factory.mktemp(kind), refresh_delay_seconds=3600)
                )
            return made[kind]

        yield site


@pytest.fixture
def site(request, sites):
    site = sites(request.param).ready()
    yield site
    site.free_all()


def on(*kinds):
    return pytest.mark.parametrize("site", kinds, indirect=True)


everywhere = on("sqlite", "redis", "rabbitmq")


@everywhere
def test_a_job_whose_process_is_killed_runs_again(site):
    job = site.hold()
    first = job.pid()
    os.kill(first, signal.SIGKILL)
    job.pid(other_than=first)
    job.free()
    ended = site.ended(job.path)
    assert ended["status"] == "succeeded"
    assert ended["attempts"] >= 2


@on("sqlite", "redis")
def test_killing_an_idle_process_costs_no_job_an_attempt(site):
    earlier, running = site.hold(), site.hold("backtest")
    idle, busy = earlier.pid(), running.pid()
    earlier.free()
    site.ended(earlier.path)
    os.kill(idle, signal.SIGKILL)
    eventually(lambda: is_gone(idle))
    later = site.ended(site.submit())
    assert (later["status"], later["attempts"]) == ("succeeded", 1)
    assert not is_gone(busy)


@on("redis")
def test_postgres_gives_notice_of_a_job_that_ends_elsewhere(site):
    heard, ended = [], []
    with closing(Database(site.settings["database_url"])) as database:
        notices = Notices(database, heard.append)
        notices.start()
        try:
            while not heard:  # the first jobs may end before it listens
                ended.append(site.ended(site.submit(seed=len(ended)))["id"])
                assert len(ended) < FATAL
            ended.append(site.ended(site.submit(seed=len(ended)))["id"])
            eventually(lambda: ended[-1] in heard)
        finally:
            notices.stop()


@everywhere
def test_a_job_that_always_crashes_its_worker_fails_and_the_rest_go_on(site):
    fatal = site.submit(seed=FATAL)
    others = [site.submit(seed=seed) for seed in range(3)]
    failed = site.ended(fatal)
    assert (failed["status"], failed["attempts"]) == ("failed", 3)
    assert "died on each of 3 attempts" in failed["error"]["detail"]
    assert [site.ended(path)["status"] for path in [*others, site.submit(seed=9)]] == ["succeeded"] * 4


@everywhere
def test_cancelling_a_running_job_ends_its_process_and_frees_the_place(site):
    job = site.hold()
    pid, behind = job.pid(), site.submit()
    assert site.api.post(f"{job.path}/cancel").json()["status"] == "cancelled"
    eventually(lambda: is_gone(pid))
    assert site.ended(behind)["status"] == "succeeded"
    assert site.job(job.path)["status"] == "cancelled"


@everywhere
def test_backtests_that_fill_their_lane_hold_up_no_forecast(site):
    backtests = [site.hold("backtest") for _ in range(3)]
    backtests[0].pid()
    assert site.ended(site.submit())["status"] == "succeeded"
    assert [site.job(job.path)["status"] for job in backtests] == ["running", "queued", "queued"]
    site.free_all()
    assert [site.ended(job.path)["status"] for job in backtests] == ["succeeded"] * 3


@everywhere
def test_the_workers_log_carries_the_ids_of_the_request_and_the_job(site):
    reply = site.api.post("/fits", json={"dataset": site.dataset}, headers={"X-Request-ID": "traced"})
    site.parent.logged(f"job succeeded.*{reply.json()['id']}")
    lines = [line for line in log_lines(site.parent) if line.get("job_id") == reply.json()["id"]]
    assert {(line["message"], line["request_id"]) for line in lines} == {
        ("job started", "traced"),
        ("job succeeded", "traced"),
    }


@on("rabbitmq")
def test_jobs_survive_the_deletion_of_their_queues(site):
    running = site.hold()
    running.pid()
    waiting = [site.submit(seed=seed) for seed in range(3)]
    eventually(lambda: harness.queue_lengths(site.settings["broker_url"], site.settings["queue_name"])[0] >= 3)
    harness.delete_queues(site.settings["broker_url"], site.settings["queue_name"])
    running.free()
    later = site.submit("backtest")
    assert {site.ended(path)["status"] for path in [running.path, *waiting, later]} == {"succeeded"}


@on("redis")
def test_deployments_on_one_broker_keep_to_their_own_messages(site, tmp_path):
    with harness.broker() as queues, harness.Server(tmp_path, **queues) as other:
        other.client.post("/datasets", json={"name": "theirs", "counts": COUNTS})
        job = other.client.post("/forecasts", json={"dataset": "theirs"}).json()
        eventually(lambda: harness.queue_lengths(**queues)[0])
        assert site.ended(site.submit())["status"] == "succeeded"
        assert harness.queue_lengths(**queues)[0]
        assert other.client.get(f"/forecasts/{job['id']}").json()["status"] == "queued"
        eventually(lambda: "No worker" in other.client.get("/readyz").json()["detail"])
        assert descendants(other) == []


def append_through(site, trouble):
    """Fifty writers append at once, each retrying under its key. `trouble` is called while they are at it."""
    acknowledged, troubled = [], threading.Event()

    def write(client, value):
        for _ in range(3000):
            with suppress(httpx.TransportError):
                url = f"{site.server.url}/datasets/{site.dataset}/observations"
                reply = client.post(url, json={"counts": [value]}, headers={"Idempotency-Key": str(value)})
                if reply.status_code != 503:
                    assert reply.status_code == 200, reply.text
                    return reply.json()["version"]
            time.sleep(0.2)
        raise AssertionError("gave up")

    def writer(client, number):
        for value in range(100 + number * WRITES_EACH, 100 + (number + 1) * WRITES_EACH):
            version = write(client, value)
            acknowledged.append((value, version))
        assert troubled.wait(300)
        assert write(client, value) == version  # as a client would whose reply was lost

    with httpx.Client(timeout=90, trust_env=False) as client, ThreadPoolExecutor(WRITERS) as pool:
        writers = [pool.submit(writer, client, number) for number in range(WRITERS)]
        try:
            eventually(lambda: len(acknowledged) >= 10)
            trouble()
        finally:
            troubled.set()
        for finished in writers:
            finished.result()
    stored = site.api.get(f"/datasets/{site.dataset}").json()
    assert len(acknowledged) == WRITERS * WRITES_EACH
    in_order = [value for value, _ in sorted(acknowledged, key=lambda pair: pair[1])]
    assert [period["faults"] for period in stored["periods"]] == COUNTS + in_order
    assert stored["version"] == 1 + len(acknowledged)


@on("sqlite", "redis")
def test_killing_the_api_amid_fifty_writers_and_a_job_loses_nothing(site):
    running = site.hold()
    running.pid()
    queued = site.submit()

    def kill_and_restart():
        children = descendants(site.server)
        assert bool(children) == (site.worker is None)
        site.server.popen.kill()
        site.server.popen.wait()
        eventually(lambda: all(map(is_gone, children)))
        site.start()

    append_through(site, kill_and_restart)
    running.free()
    assert [site.ended(path)["status"] for path in (running.path, queued)] == ["succeeded"] * 2


@on("postgres", "redis")
def test_dropped_database_connections_lose_nothing(site):
    running = site.hold()
    running.pid()
    database = Database(site.settings["database_url"])
    drop = sa.text(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
        " WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
    )

    def drop_connections():
        with database.read() as connection:
            assert connection.execute(drop).all()
            for _ in range(10):
                time.sleep(0.05)
                connection.execute(drop)
        database.close()

    append_through(site, drop_connections)
    running.free()
    assert [site.ended(path)["status"] for path in (running.path, site.submit())] == ["succeeded"] * 2
    assert site.api.get("/forecasts/latest", params={"dataset": site.dataset, "wait": 60}).status_code == 200
    drop_connections()
    assert site.api.get("/forecasts/latest", params={"dataset": site.dataset}).status_code == 200
    assert '"status": 500' not in site.server.log


@on("redis", "rabbitmq")
def test_killing_a_worker_mid_job_leaves_no_child_and_another_finishes_the_job(site):
    running = site.hold()
    pid, queued = running.pid(), site.submit()
    children = descendants(site.worker)
    assert pid in children
    site.worker.popen.kill()
    site.worker.popen.wait()
    eventually(lambda: all(map(is_gone, children)))
    eventually(lambda: "No worker" in site.api.get("/readyz").json().get("detail", ""))
    running.free()
    site.start()
    assert [site.ended(path)["status"] for path in (running.path, queued)] == ["succeeded"] * 2


@everywhere
def test_sigterm_lets_the_running_job_finish_and_begins_no_other(site):
    running = site.hold()
    running.pid()
    queued, parent, children = site.submit(), site.parent, descendants(site.parent)
    with ThreadPoolExecutor(1) as pool, httpx.Client(base_url=site.server.url, timeout=90, trust_env=False) as client:
        sent = threading.Event()
        trace = {"trace": lambda event, _: event == "http11.send_request_body.complete" and sent.set()}
        waiter = pool.submit(client.get, running.path, params={"wait": 60}, extensions=trace)
        assert sent.wait(60)
        site.job(running.path)  # answered after the waiting request was read
        for pid in [parent.popen.pid, *children] if site.worker is None else [parent.popen.pid]:
            os.kill(pid, signal.SIGTERM)  # systemd signals every process, and Docker the first alone
        parent.logged("draining")
        running.free()
        assert waiter.result().json()["status"] == "succeeded"
    assert parent.popen.wait(120) == 0
    eventually(lambda: all(map(is_gone, children)))
    assert queued.rpartition("/")[2] not in {line.get("job_id") for line in log_lines(parent)}
    site.start(worker=False)
    if site.worker is None:
        assert site.ended(queued)["status"] == "succeeded"
    else:
        assert site.job(queued)["status"] == "queued"
        assert "No worker" in site.api.get("/readyz").json()["detail"]
