import numpy as np
import pytest
from scipy import stats

from faultcast.errors import InputError, Refusal
from faultcast.forecasting import fit
from faultcast.forecasting.summary import summarise
from faultcast.series import Counts, Intervals

SEEN = Counts([4, 6])


def test_intervals_are_the_quantiles_of_steps_and_of_sums():
    paths = np.random.default_rng(0).poisson(10, (200_000, 3)).astype(float)
    forecast = summarise(SEEN, np.full(3, 10.0), paths, [80], [])
    step, total, last = forecast.points[1].faults, forecast.total, forecast.points[-1].cumulative
    assert (step.intervals[0].lower, step.intervals[0].upper) == stats.poisson.interval(0.8, 10)
    assert (total.intervals[0].lower, total.intervals[0].upper) == stats.poisson.interval(0.8, 30)
    assert (last.value, last.intervals[0].upper) == (40, 10 + total.intervals[0].upper)


def test_no_count_is_forecast_with_certainty():
    bounds = summarise(SEEN, np.zeros(1), np.zeros((100, 1)), [95], []).total.intervals[0]
    assert (bounds.lower, bounds.upper) == (0, 1)


def test_widening_keeps_the_levels_nested():
    paths = np.array([[4.0]] * 5 + [[5.0]] * 95)
    wide, narrow = summarise(SEEN, np.full(1, 5.0), paths, [95, 80], []).total.intervals
    assert (wide.lower, narrow.lower, narrow.upper, wide.upper) == (4, 5, 6, 6)


def test_a_failure_that_may_never_come_is_timed_on_condition_that_it_does():
    paths = np.tile(np.linspace(1, 9, 100)[:, None], 3)
    paths[::2, 1:] = np.inf
    paths[5:, 2] = np.inf
    forecast = summarise(Intervals([2]), np.array([5, np.inf]), paths[:, :2], [80], [])
    assert forecast.points[1].interval.value == pytest.approx(5, abs=0.1)
    assert "50% chance of fewer than 2" in forecast.warnings[0]
    with pytest.raises(Refusal, match="at most 2"):
        summarise(Intervals([2]), np.ones(3), paths, [80], [])


@pytest.mark.parametrize(("arguments", "field"), [({"levels": [100]}, "levels"), ({"horizon": 0}, "horizon")])
def test_a_bad_request_from_python_names_its_field(arguments, field):
    with pytest.raises(InputError) as caught:
        fit(Counts([5, 4, 3])).forecast(**arguments)
    assert caught.value.field == field


def test_idle_periods_change_nothing():
    with_idle = fit(Counts([9, 0, 7, 6, 0], effort=[40, 0, 35, 50, 0]))
    without = fit(Counts([9, 7, 6], effort=[40, 35, 50]))
    assert with_idle.forecast(3).total == without.forecast(3).total
    assert with_idle.fitted[[0, 2, 3]].tolist() == without.fitted.tolist()
