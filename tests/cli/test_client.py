from datetime import UTC, date, datetime

import pytest

from faultcast import client
from faultcast.client import Client, ServiceError
from faultcast.series import Event
from tests.calls import DECLINE
from tests.stand_in import stand_in


@pytest.fixture
def service(sqlite_server):
    with Client(sqlite_server.url) as connected:
        yield connected


def test_from_data_to_a_typed_forecast(service, name):
    service.create(name, counts=DECLINE, period="week", start=date(2024, 1, 1))
    service.append(name, counts=[9])
    assert service.correct(name, date(2024, 4, 24), faults=2).periods[-1].faults == 2
    fit = service.fit(name, model="nhpp", options={"family": "exponential"})
    assert fit.result.parameters["omega"] > sum(DECLINE)
    assert service.forecast(fit=fit.id, horizon=2).result.points[1].start == date(2024, 5, 6)
    assert service.latest(name, wait=60).stale is False
    assert service.trend(name).verdict == "improving"
    assert service.models()[0].name == "auto"
    service.delete(name)
    with pytest.raises(ServiceError) as caught:
        service.dataset(name)
    assert caught.value.status == 404


def test_a_refusal_carries_its_field(service):
    with pytest.raises(ServiceError, match="1000") as caught:
        service.forecast("demo", horizon=5000)
    assert (caught.value.status, caught.value.field) == (422, "horizon")


def test_events_go_in_batches(service, name, monkeypatch):
    monkeypatch.setattr(client, "EVENTS_A_REQUEST", 2)
    service.create(name)
    assert (
        service.add_events(name, (Event(str(n), datetime(2024, 3, 5, tzinfo=UTC)) for n in range(5))).total_faults == 5
    )


def test_a_busy_service_is_retried_and_then_reported():
    busy = {"title": "Too Many Requests", "status": 429, "detail": "Slow down."}
    with (
        stand_in(lambda _: (429, busy, {"Retry-After": 0})) as server,
        Client(server.url, "the-key", retries=1) as impatient,
        pytest.raises(ServiceError, match="Slow down"),
    ):
        impatient.models()
    assert [request.headers["authorization"] for request in server.requests] == ["Bearer the-key"] * 2
