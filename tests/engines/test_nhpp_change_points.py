"""Change points in `nhpp`, on synthetic series where they are known."""

import numpy as np
import pytest

from faultcast.engines.nhpp.families import FAMILIES
from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals


def nhpp(series, family="best", **options):
    return fit(series, "nhpp", {"family": family, **options})


def stepped(rates, changes, omega=20_000, periods=60):
    """The expected counts of the exponential model whose rate changes at these times, rounded."""
    hazard = np.cumsum(np.repeat(rates, np.diff([0, *changes, periods])))
    return Counts(np.round(np.diff(omega * -np.expm1(-hazard), prepend=0)))


def test_one_change_point_is_found_with_its_rate():
    series = stepped([0.01, 0.04], [23])
    model, plain = nhpp(series, "exponential", change_points=1), nhpp(series, "exponential")
    expected = {"omega": 20_000, "rate": 0.01, "change_point_1": 23, "rate_factor_1": 4}
    assert model.state.parameters == pytest.approx(expected, rel=0.005)
    assert model.state.metrics["aic"] == pytest.approx(8 - 2 * model.state.metrics["log_likelihood"])
    assert model.state.metrics["aic"] < plain.state.metrics["aic"]
    assert model.point(5) == pytest.approx(stepped([0.01, 0.04], [23], periods=65).faults[60:], abs=1)


@pytest.mark.parametrize(("periods", "changes"), [(60, [17, 41]), (60, [30, 34]), (1000, [310, 640])])
def test_two_change_points_are_found(periods, changes):
    series = stepped(np.array([1.2, 3.6, 0.6]) / periods, changes, 200_000, periods)
    found = nhpp(series, "exponential", change_points=2).state.parameters
    assert [found["change_point_1"], found["change_point_2"]] == changes
    assert [found["rate_factor_1"], found["rate_factor_2"]] == pytest.approx([3, 0.5], rel=0.01)


def test_a_given_change_point_is_kept_and_costs_one_parameter():
    state = nhpp(stepped([0.01, 0.04], [23]), "exponential", change_points=[20.5]).state
    assert state.parameters["change_point_1"] == 20.5
    assert state.metrics["aic"] == pytest.approx(6 - 2 * state.metrics["log_likelihood"])


def test_a_change_point_is_found_between_failures():
    state = nhpp(Intervals([1.0] * 40 + [10.0] * 20), "exponential", change_points=1).state
    assert state.parameters["change_point_1"] == pytest.approx(40, abs=1)
    assert state.parameters["rate_factor_1"] == pytest.approx(0.1, rel=0.15)


def test_a_change_point_never_lowers_a_familys_likelihood():
    series = Counts(np.random.default_rng(5).poisson(9 * np.exp(-0.06 * np.arange(24))))
    none, one, two = (
        {row["family"]: row["log_likelihood"] for row in nhpp(series, change_points=k).state.diagnostics["families"]}
        for k in range(3)
    )
    assert all(none[family] < one[family] < two[family] for family in FAMILIES)
