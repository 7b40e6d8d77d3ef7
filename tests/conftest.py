import os
import uuid

import pytest
from hypothesis import HealthCheck, settings

from tests import harness

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _shared_service(backend, folders):
    with harness.deployment(backend, folders.mktemp(backend), workers=2, demo=True, refresh_delay_seconds=2) as server:
        yield server


@pytest.fixture(scope="session")
def sqlite_server(tmp_path_factory):
    """A service shared by the whole run, with the demo data set and no keys. Tests keep to their own names."""
    yield from _shared_service("sqlite", tmp_path_factory)


@pytest.fixture(scope="session")
def postgres_server(tmp_path_factory):
    yield from _shared_service("postgres", tmp_path_factory)


@pytest.fixture(params=harness.BACKENDS)
def server(request):
    """The shared service, once on each back end."""
    return request.getfixturevalue(f"{request.param}_server")


@pytest.fixture
def api(server):
    return server.client


@pytest.fixture
def name():
    """A data set name that no other test uses."""
    return f"set-{uuid.uuid4().hex[:10]}"
