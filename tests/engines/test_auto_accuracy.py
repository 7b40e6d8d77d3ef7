"""The scored accuracy and coverage on the public data must not regress. docs/accuracy.md has the figures."""

import pytest

from benchmarks.auto.scoring import score
from faultcast.engines.auto.constants import LEARNED
from tests.shared import shared


@pytest.fixture(scope="module")
def table():
    shared()
    return score(lambda _: LEARNED)


def test_the_error_is_a_fifth_under_every_peers(table):
    assert table["all"]["best_peer"] <= 0.80


@pytest.mark.parametrize(("group", "most"), [("testing", 0.84), ("release", 1.05), ("tracker", 0.78)])
def test_the_error_holds_up_in_each_group(table, group, most):
    assert table[group]["best_peer"] <= most


def test_the_intervals_hold_and_are_narrow(table):
    assert 0.76 <= table["all"]["cover_80"] <= 0.86
    assert table["all"]["cover_95"] >= 0.92
    assert table["all"]["interval"] <= 0.775
