import os
import signal

import pytest

from tests.harness import eventually
from tests.operations.sites import is_gone, site_of


@pytest.mark.parametrize("kind", ["sqlite", "redis"])
def test_jobs_are_cut_off_at_their_time_limit_and_put_back_at_the_end_of_a_drain(kind, tmp_path):
    with site_of(kind, tmp_path, backtest_seconds=2, drain_seconds=0.2) as site:
        site.ready()
        endless = site.hold("backtest")
        failed = site.ended(endless.path)
        assert (failed["status"], failed["error"]["status"]) == ("failed", 504)
        assert "FAULTCAST_BACKTEST_SECONDS" in failed["error"]["detail"]

        # A process so stuck that it cannot keep its own limit is killed by its parent.
        frozen = site.hold("backtest")
        pid = frozen.pid()
        os.kill(pid, signal.SIGSTOP)
        frozen.free()
        eventually(lambda: is_gone(pid))
        site.ended(frozen.path)

        unfinished = site.hold()
        pid = unfinished.pid()
        assert site.parent.stop() == 0
        eventually(lambda: is_gone(pid))
        job = site.stored(unfinished.path)
        assert (job.status, job.attempts) == ("queued", 0)
