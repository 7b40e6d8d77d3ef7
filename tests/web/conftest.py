from types import SimpleNamespace

import pytest

from faultcast.settings import Settings
from faultcast.store import Store
from tests import harness

COUNTS = [14, 19, 15, 12, 13, 9, 10, 7, 8, 5, 6, 4]


@pytest.fixture
def client(sqlite_server):
    return sqlite_server.client


@pytest.fixture
def shop(client, name):
    body = {"name": name, "counts": COUNTS, "period": "week", "start": "2026-01-05"}
    assert client.post("/datasets", json=body).status_code == 201
    return name


@pytest.fixture(scope="package")
def locked(tmp_path_factory):
    """A service with the data sets `ours` and `theirs`, and keys by what they may do."""
    with harness.deployment("sqlite", tmp_path_factory.mktemp("locked"), workers=1) as server:
        for name in ("ours", "theirs"):
            assert server.client.post("/datasets", json={"name": name, "counts": COUNTS[:8]}).status_code == 201
        store = Store(Settings(database_url=server.settings["database_url"]))
        grants = {"reader": ("read", ["ours"]), "writer": ("write", []), "stranger": ("read", ["absent"])}
        keys = {name: store.keys.create(name, *grant)[1] for name, grant in grants.items()}
        store.close()
        harness.eventually(lambda: server.client.get("/datasets").status_code == 401)
        yield SimpleNamespace(url=server.url, client=server.client, **keys)
