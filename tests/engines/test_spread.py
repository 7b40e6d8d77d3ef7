import numpy as np
import pytest

from faultcast.engines.spread import Spread
from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals


def spread_of(series):
    return Spread.of(series, series.exposure if series.kind == "counts" else np.ones(len(series)))


@pytest.mark.parametrize("size", [1, 4])
def test_dispersion_recovers_the_size_of_negative_binomial_counts_and_the_shape_of_gamma_times(size):
    rng = np.random.default_rng(0)
    means = rng.gamma(size, 30 / size, (30, 200))
    for series in (map(Counts, rng.poisson(means)), map(Intervals, means)):
        assert np.mean([spread_of(one).dispersion for one in series]) == pytest.approx(1 / size, rel=0.25)


def test_unequal_effort_is_not_mistaken_for_dispersion():
    effort = np.tile([1, 10], 50)
    faults = np.random.default_rng(1).poisson(20 * effort)
    assert spread_of(Counts(faults, effort=effort)).dispersion < 0.05
    assert spread_of(Counts(faults)).dispersion > 1


@pytest.mark.parametrize("model", ["wavelet", "regression", "naive", "smoothing"])
def test_intervals_hold_on_overdispersed_counts_whose_rate_wanders(model):
    rng = np.random.default_rng(2)
    rates = 15 * np.exp(np.cumsum(rng.normal(-0.02, 0.2, (100, 52)), axis=1))
    covered = []
    for faults in rng.poisson(rates * rng.gamma(2, 1 / 2, rates.shape)):
        totals = fit(Counts(faults[:40]), model).paths(12, count=500).observed.sum(axis=1)
        lower, upper = np.quantile(totals, [0.1, 0.9])
        covered.append(lower <= faults[40:].sum() <= upper)
    assert 0.72 <= np.mean(covered) <= 0.95


def test_paths_stay_about_the_point_forecast_of_a_steady_series():
    model = fit(Counts(np.random.default_rng(3).poisson(50, 100)), "smoothing")
    assert model.paths(12).observed.mean(axis=0) == pytest.approx(model.point(12), rel=0.1)


def test_a_point_forecast_of_zero_does_not_promise_no_faults():
    totals = fit(Counts([4, 6, 3, 5, 4, 0]), "naive").paths(12).observed.sum(axis=1)
    assert (totals == 0).mean() < 0.15
