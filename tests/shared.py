"""The real series in ../shared, which are read in place and never committed."""

import os

import pytest

from benchmarks import data


def shared():
    """The `benchmarks.data` module, once the data are known to be there. Call it inside a test or fixture."""
    if not data.DATA.is_dir():
        reason = "the public fault data are not in ../shared/data"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return data
