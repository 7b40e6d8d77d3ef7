from datetime import timedelta

import pytest

from faultcast.store.backup import restore
from faultcast.store.database import now
from faultcast.store.tables import jobs
from tests import harness
from tests.calls import ok
from tests.fixtures.make import FOLDER, KEY
from tests.harness import eventually
from tests.operations.stored import SCHEMAS, content, new_store


@pytest.mark.parametrize("backend", harness.BACKENDS)
def test_old_results_are_pruned_and_observations_and_latest_forecasts_never(backend, tmp_path):
    with new_store(backend, tmp_path) as store, (FOLDER / f"schema-{SCHEMAS[-1]}.backup").open("rb") as file:
        restore(store.database, file)
        with store.database.write() as connection:
            for days, which in ((31, jobs.c.kind != "decision"), (29, jobs.c.kind == "decision")):
                aged = jobs.update().where(which, jobs.c.finished_at.is_not(None))
                connection.execute(aged.values(finished_at=now() - timedelta(days)))
        before = content(store)
        with harness.Server(tmp_path, database_url=store.url, workers=1, keep_results_days=30) as server:
            api = server.client
            api.headers["Authorization"] = f"Bearer {KEY}"
            eventually(lambda: not ok(api.get("/fits"))["items"])
            kept = {kind: ok(api.get(f"/{kind}"))["items"] for kind in ("backtests", "decisions", "forecasts")}
        assert (len(kept["backtests"]), len(kept["decisions"])) == (0, 1)
        old = [job for job in kept["forecasts"] if job["model"] != "naive"]
        assert {(job["dataset"], job["model"]) for job in old} == {
            (name, "auto") for name in ("weekly", "intervals", "events")
        }
        assert len(kept["forecasts"]) - len(old) == 2  # those that had not ended
        after = content(store)
        assert all(after[table] == before[table] for table in ("events", "test_runs", "api_keys"))
        assert {row[-2] for row in after["datasets"]} == {row[-2] for row in before["datasets"]}  # the observations
