import pytest

from tests.decisions.exact import register


@pytest.fixture(autouse=True)
def exact_engine(monkeypatch):
    register(monkeypatch)
