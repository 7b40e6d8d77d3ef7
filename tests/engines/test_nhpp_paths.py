"""The sample paths of `nhpp`, on synthetic series whose law is known."""

import numpy as np
import pytest

from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals

EXPONENTIAL = {"family": "exponential"}
MEANS = np.diff(400 * -np.expm1(-0.04 * np.arange(43)))


def failures(rng, omega=120, end=50.0):
    times = np.sort(rng.exponential(25, rng.poisson(omega)))
    seen = times[times < end]
    return Intervals(np.diff(seen, prepend=0), quiet_time=end - seen[-1]), times[len(seen) :] - seen[-1]


def holds(samples, outcome):
    lower, upper = np.quantile(samples, [0.1, 0.9], method="nearest")
    return lower <= outcome <= upper


@pytest.mark.parametrize("size", [1e9, 2], ids=["poisson", "overdispersed"])
def test_the_80_per_cent_interval_holds_the_coming_total(size):
    rng, held = np.random.default_rng(0), []
    for _ in range(120):
        faults = rng.poisson(rng.gamma(size, MEANS / size))
        paths = fit(Counts(faults[:30]), "nhpp", EXPONENTIAL).paths(12, count=300)
        held.append(holds(paths.observed.sum(axis=1), faults[30:].sum()))
    assert 0.76 <= np.mean(held) <= 0.96


def test_the_80_per_cent_intervals_hold_the_next_failure_and_the_faults_left():
    rng, held = np.random.default_rng(0), []
    for _ in range(80):
        series, later = failures(rng)
        paths = fit(series, "nhpp", EXPONENTIAL).paths(1, count=100)
        held.append([holds(paths.observed[:, 0], later[0]), holds(paths.remaining, len(later))])
    assert np.mean(held, axis=0) == pytest.approx(0.84, abs=0.12)


def test_overdispersed_counts_get_noisier_paths():
    def noise(faults):
        paths = fit(Counts(faults), "nhpp", EXPONENTIAL).paths(1)
        return np.mean((paths.observed - paths.expected) ** 2 / paths.expected)

    assert noise(np.round(MEANS[:20])) == pytest.approx(1, abs=0.1)
    assert noise(np.round(MEANS[:20] * np.tile([0.2, 1.8], 10))) > 4


def test_more_faults_leave_less_doubt_about_the_rate():
    def doubt(scale):
        return np.log(fit(Counts(np.round(scale * MEANS[:20])), "nhpp", EXPONENTIAL).paths(1).expected).std()

    assert doubt(1) > 10 * doubt(10_000) > 0


@pytest.mark.parametrize("estimator", ["likelihood", "least_squares"])
@pytest.mark.parametrize("changes", [0, 1])
def test_paths_centre_on_the_point_forecast_and_on_omega(estimator, changes):
    series = Counts(np.random.default_rng(3).poisson(3 * MEANS))
    model = fit(series, "nhpp", {**EXPONENTIAL, "estimator": estimator, "change_points": changes})
    paths = model.paths(10)
    assert np.median(paths.expected, axis=0) == pytest.approx(model.point(10), rel=0.2)
    assert np.median(paths.remaining) == pytest.approx(model.state.parameters["omega"] - model.fitted.sum(), rel=0.35)


def test_the_faults_remaining_are_those_that_a_long_path_finds():
    model = fit(Counts(np.round(MEANS)), "nhpp", EXPONENTIAL)
    short, long = model.paths(1), model.paths(1000, count=500)
    assert np.mean(long.remaining == long.observed.sum(axis=1)) > 0.95
    assert np.median(short.remaining) == pytest.approx(np.median(long.remaining), rel=0.1)


def test_a_path_of_failure_times_stops_when_its_faults_run_out():
    paths = fit(failures(np.random.default_rng(1))[0], "nhpp", EXPONENTIAL).paths(20)
    found = np.isfinite(paths.observed).sum(axis=1)
    assert 0.1 < np.mean(found < 20) < 0.9
    assert (found == np.minimum(paths.remaining, 20)).all()


def test_with_no_finite_estimate_every_failure_comes():
    paths = fit(Intervals(np.linspace(12, 8, 30)), "nhpp").paths(200, count=500)
    assert np.isfinite(paths.observed).all()
    assert np.isinf(paths.remaining).all()


def test_weak_growth_leaves_a_chance_that_faults_never_run_out():
    model = fit(Counts([6, 4, 7, 5, 3, 5, 4, 4]), "nhpp", EXPONENTIAL)
    assert model.state.parameters["omega"] is not None
    assert 0.1 < np.isinf(model.paths(4).remaining).mean() < 0.5


def test_a_runaway_curve_is_clipped_with_a_warning():
    forecast = fit(Counts(3 * 2 ** np.arange(10)), "nhpp").forecast(50)
    assert forecast.points[-1].faults.value == pytest.approx(100 * 1536)
    assert "clipped" in forecast.warnings[-1]
