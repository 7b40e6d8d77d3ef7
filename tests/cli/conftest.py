import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from faultcast.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """Runs `faultcast` in this process, in an empty folder and outside any CI system."""
    monkeypatch.chdir(tmp_path)
    for variable in ("GITHUB_RUN_ID", "GITHUB_STEP_SUMMARY", "CI_PIPELINE_ID", "FAULTCAST_API_KEY"):
        monkeypatch.delenv(variable, raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["faultcast", *map(str, arguments)])
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stopped:
            main()
        return Ran(stopped.value.code, *(stream.buffer.getvalue().decode() for stream in (out, err)))

    return run


@pytest.fixture
def api(sqlite_server):
    return sqlite_server.client


@pytest.fixture
def faultcast(offline, sqlite_server, monkeypatch):
    """The same, with FAULTCAST_URL on the shared service."""
    monkeypatch.setenv("FAULTCAST_URL", sqlite_server.url)
    return offline
