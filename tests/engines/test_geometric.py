import numpy as np
import pytest
from scipy import optimize

from faultcast.errors import Refusal
from faultcast.forecasting import fit
from faultcast.series import Intervals
from tests.shared import shared

MEANS = 5 / 0.96 ** np.arange(50)


def test_musa_system_1_has_sfrats_estimates():
    parameters = fit(shared().intervals("musa_sys1"), "geometric").state.parameters
    assert parameters["ratio"] == pytest.approx(0.977115, abs=5e-7)
    assert parameters["initial_intensity"] == pytest.approx(0.0106304, abs=5e-8)


def test_an_exact_progression_is_recovered_and_continued():
    model = fit(Intervals(MEANS[:40]), "geometric")
    assert model.state.parameters == pytest.approx({"ratio": 0.96, "initial_intensity": 0.2})
    assert np.append(model.fitted, model.point(10)) == pytest.approx(MEANS)
    paths = model.paths(10)
    assert np.median(paths.expected, axis=0) == pytest.approx(MEANS[40:], rel=0.1)
    assert np.isinf(paths.remaining).all()


def test_quiet_time_enters_the_likelihood():
    intervals = np.random.default_rng(0).exponential(MEANS)

    def cost(point):
        log_rates = point[0] + point[1] * np.arange(51)
        return np.exp(log_rates) @ np.append(intervals, 300) - log_rates[:-1].sum()

    best = optimize.minimize(cost, [-1, -0.1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    state = fit(Intervals(intervals, 300), "geometric").state
    assert [state.parameters["initial_intensity"], state.parameters["ratio"]] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert state.metrics["log_likelihood"] == pytest.approx(-best.fun)


def test_shortening_times_get_a_constant_rate_and_a_warning():
    model = fit(Intervals(MEANS[::-1]), "geometric")
    assert model.state.parameters["ratio"] == 1
    assert "no finite estimate" in model.warnings[0]
    assert model.point(5) == pytest.approx(MEANS.mean())


@pytest.mark.parametrize("shape", [1, 0.4], ids=["exponential", "clustered"])
def test_the_80_per_cent_interval_holds_the_next_failure(shape):
    rng, held = np.random.default_rng(1), []
    for _ in range(150):
        intervals = rng.gamma(shape, MEANS / shape).round(6)
        lower, upper = np.quantile(fit(Intervals(intervals[:-1]), "geometric").paths(1, count=300).observed, [0.1, 0.9])
        held.append(lower <= intervals[-1] <= upper)
    assert np.mean(held) == pytest.approx(0.8, abs=0.08)


def test_times_that_would_overflow_are_clipped_with_a_warning():
    forecast = fit(Intervals(4.0 ** np.arange(12)), "geometric").forecast(1000)
    assert np.isfinite(forecast.total.intervals[-1].upper)
    assert "clipped" in forecast.warnings[-1]


def test_an_infinite_first_rate_is_refused():
    with pytest.raises(Refusal, match="no finite estimate"):
        fit(Intervals([0] * 10 + [5]), "geometric")
