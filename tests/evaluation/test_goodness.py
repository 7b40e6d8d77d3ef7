import math
from dataclasses import replace

import pytest
from scipy.stats import poisson

from faultcast.evaluation.goodness import fit_metrics
from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals


def test_counts_get_a_poisson_likelihood_and_the_errors_of_both_scales():
    metrics = fit_metrics(fit(Counts([5, 2, 6]), "naive"))  # fitted: 5, 5, 2
    assert metrics["log_likelihood"] == pytest.approx(poisson.logpmf([5, 2, 6], [5, 5, 2]).sum())
    assert metrics["mse2"] == pytest.approx(5 / 3)
    assert metrics["mse1"] == pytest.approx(math.sqrt(10) / 3)
    assert metrics["rmse"] == pytest.approx(math.sqrt(10 / 3))
    assert metrics["aic"] is None


def test_times_between_failures_get_no_poisson_likelihood():
    metrics = fit_metrics(fit(Intervals([5, 2, 6]), "naive"))
    assert metrics["log_likelihood"] is None
    assert metrics["mse"] == pytest.approx(25 / 3)


def test_an_undefined_measure_is_none():
    assert fit_metrics(fit(Counts([0, 3]), "naive"))["log_likelihood"] is None
    zeros = fit_metrics(fit(Counts([0, 0]), "naive"))
    assert (zeros["ae"], zeros["rrms"], zeros["mse1"]) == (None, None, 0)


def test_the_engines_own_metrics_win():
    model = fit(Counts([5, 2, 6]), "naive")
    state = model.state.model_copy(update={"metrics": {"log_likelihood": -1.5, "aic": 7.0, "bic": math.inf}})
    metrics = fit_metrics(replace(model, state=state))
    assert (metrics["log_likelihood"], metrics["aic"], metrics["bic"]) == (-1.5, 7.0, None)
