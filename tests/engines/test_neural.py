import math

import numpy as np
import pytest

from benchmarks.neural_speed import Problem, with_least_squares
from faultcast.engines.neural import TRAINING_POINTS, networks
from faultcast.engines.neural.ensemble import Encoding
from faultcast.errors import InputError, Refusal
from faultcast.evaluation.measures import rmse
from faultcast.forecasting import Fit, fit
from faultcast.series import Counts, Intervals
from tests.shared import shared

_rng = np.random.default_rng(0)
DECLINE = Counts(_rng.poisson(40 * np.exp(-0.04 * np.arange(40))))
GROWTH = Intervals(_rng.exponential(10 * np.exp(0.02 * np.arange(80))))
INPUTS = np.linspace(0, 1, 40)
TARGETS = np.sqrt(INPUTS) + _rng.normal(0, 0.02, 40)
START = networks.initial_weights(8, 3, _rng)


def with_falling_curve(model):
    state = model.state.model_dump()
    state["ensemble"]["weights"] = [[1, 0, -1, 1]]
    return Fit(model.series, "neural", model.options, 0, type(model.state).model_validate(state))


@pytest.mark.parametrize(
    ("name", "halfway"), [("exponential", 1 - math.sqrt(0.1)), ("logarithmic", math.log((1 + math.exp(0.9)) / 2))]
)
def test_an_encoding_runs_from_zero_to_its_maximum(name, halfway):
    encoding = Encoding(name=name, encoded_max=0.9, max_time=80)
    assert encoding.encode(np.array([0, 40, 80])) == pytest.approx([0, halfway, 0.9])


def test_a_network_is_a_sum_of_sigmoids():
    output = networks.outputs(np.array([[2.0, 0, -1, math.log(3), 10, 4, 1]]), np.array([0.5]))
    assert output.item() == pytest.approx(10 * 0.5 + 4 * 0.75 + 1)


def test_networks_start_with_zero_biases_and_unlike_weights():
    assert not START[:, [3, 4, 5, 9]].any()
    assert len(np.unique(START[:, [0, 1, 2, 6, 7, 8]])) == 48


def test_the_first_step_is_marquardts_with_a_numerical_jacobian():
    start, decay = START[:1] / 4, 0.5

    def residuals(weights):
        return np.r_[networks.outputs(weights[None], INPUTS)[0] - TARGETS, math.sqrt(decay) * weights]

    jacobian = np.array([(residuals(start[0] + step) - residuals(start[0])) / 1e-7 for step in 1e-7 * np.eye(10)])
    damping = networks.FIRST_DAMPING * len(INPUTS)
    expected = start[0] - np.linalg.solve(jacobian @ jacobian.T + damping * np.eye(10), jacobian @ residuals(start[0]))
    trained = networks.train(start, INPUTS, TARGETS, decay, epochs=1)
    assert trained.weights[0] == pytest.approx(expected, abs=1e-5)
    assert trained.loss[0] == pytest.approx(np.square(residuals(trained.weights[0])).sum())


def test_the_batch_reaches_the_loss_that_scipy_reaches():
    problem = Problem(INPUTS, TARGETS, 1e-3, 10)
    trained = networks.train(START, INPUTS, TARGETS, 1e-3, epochs=500)
    assert trained.epochs < 500
    assert np.median(trained.loss) == pytest.approx(problem.loss(with_least_squares(problem, START, 500)), rel=0.01)


def test_a_network_learns_the_same_alone_as_in_the_batch():
    together, alone = (networks.train(start, INPUTS, TARGETS, 1e-5, 10).weights[-1] for start in (START, START[-1:]))
    assert together == pytest.approx(alone, abs=1e-6)


@pytest.mark.parametrize("encoded_max", [0.85, 0.9])
def test_trained_to_convergence_it_has_the_confirmed_error_on_tropico(encoded_max):
    series = shared().counts("tropico_r1500")
    options = {"max_time": 81, "encoded_max": encoded_max, "epochs": 1000, "weight_decay": 0}
    curve = fit(series, "neural", options).state.ensemble.cumulative(series.times)
    # An independent implementation gave 5.4 to 6.1; a little lower is a little better converged.
    assert 5.3 < rmse(series.faults.cumsum(), curve) < 6.15


def test_early_stopping_tames_the_forecast_from_30_periods_of_tropico():
    series = shared().counts("tropico_r1500")

    def error(seed, **options):
        ensemble = fit(series.head(30), "neural", {"max_time": 81, **options}, seed).state.ensemble
        return rmse(series.faults.cumsum(), ensemble.cumulative(series.times))

    errors = [error(seed) for seed in range(4)]
    assert max(errors) < 1.5 * min(errors)
    assert max(errors) < error(0, epochs=1000, weight_decay=0) / 3


@pytest.mark.parametrize("encoding", ["logarithmic", "exponential", "raw"])
def test_each_encoding_follows_a_decline(encoding):
    model = fit(DECLINE, "neural", {"encoding": encoding})
    assert model.point(10).sum() == pytest.approx((40 * np.exp(-0.04 * np.arange(40, 50))).sum(), rel=0.35)
    assert model.fitted.sum() == pytest.approx(DECLINE.total_faults, rel=0.02)


def test_failure_times_are_read_off_the_curve():
    model = fit(GROWTH, "neural")
    reached = model.state.ensemble.cumulative(GROWTH.end + np.r_[0, model.point(5).cumsum()])
    assert np.diff(reached) == pytest.approx(1, abs=0.01)
    assert model.fitted.sum() == pytest.approx(GROWTH.end)
    assert model.fitted[-10:].mean() > 2 * model.fitted[:10].mean()


def test_quiet_time_comes_first_and_slows_what_follows():
    plain, quiet = (fit(Intervals(GROWTH.values, time), "neural").point(3) for time in (0, 600))
    assert quiet[0] > 600 + plain[0]
    assert quiet[1] > 2 * plain[1]


@pytest.mark.parametrize(("combine", "rule"), [("mean", np.mean), ("median", np.median)])
def test_the_networks_are_combined_by_the_rule(combine, rule):
    model = fit(DECLINE, "neural", {"combine": combine, "networks": 5, "hidden": 2, "encoding": "raw"})
    weights = model.state.ensemble.weights
    assert weights.shape == (5, 7)
    members = DECLINE.total_faults * networks.outputs(weights, np.array([40, 41, 42]) / 40)
    assert model.point(2) == pytest.approx(np.diff(rule(members, axis=0)))


@pytest.mark.parametrize("series", [DECLINE, GROWTH])
def test_a_longer_horizon_leaves_the_earlier_points_alone(series):
    model = fit(series, "neural")
    far = model.point(1000)
    assert far[:7] == pytest.approx(model.point(7), rel=1e-12)
    assert np.isfinite(far).all()


def test_effort_is_the_time_axis_in_any_unit():
    effort = np.tile([10.0, 30], 15)
    faults = np.random.default_rng(0).poisson(2 * effort)
    hours, minutes = (fit(Counts(faults, effort=effort * unit), "neural") for unit in (1, 60))
    assert hours.point(2, [10, 30]) == pytest.approx([20, 60], rel=0.25)
    assert hours.point(2, [10, 30]) == pytest.approx(minutes.point(2, [600, 1800]), rel=1e-4)
    assert hours.paths(2, [10, 30]).observed.mean(axis=0) == pytest.approx([20, 60], rel=0.25)


def test_a_falling_curve_of_counts_is_held_level_with_a_warning():
    forecast = with_falling_curve(fit(DECLINE, "neural")).forecast(4)
    assert forecast.total.value == 0 < forecast.total.intervals[0].upper
    assert any("held level at 4 of 4 steps" in warning for warning in forecast.warnings)


def test_a_falling_curve_of_failures_is_made_to_rise_with_a_warning():
    model = with_falling_curve(fit(GROWTH, "neural"))
    assert model.point(3) == pytest.approx(2 * GROWTH.values.max())
    assert any("levels off or falls before step 1" in warning for warning in model.forecast(3).warnings)


def test_a_fitted_curve_that_starts_below_zero_is_reported():
    assert "held level" in fit(Counts([0] * 30 + [3, 5, 2, 6, 4, 3, 5, 2]), "neural").warnings[0]


def test_a_horizon_past_max_time_is_warned_of():
    model = fit(DECLINE, "neural", {"max_time": 45})
    assert [any("past max_time" in text for text in model.forecast(h).warnings) for h in (5, 6)] == [False, True]


def test_a_max_time_within_the_data_is_refused():
    with pytest.raises(Refusal, match="run to time 40") as caught:
        fit(DECLINE, "neural", {"max_time": 12})
    assert caught.value.field == "options.max_time"


@pytest.mark.parametrize("options", [{"encoded_max": 1}, {"hidden": 0}, {"networks": 10_000}, {"encoding": "cubic"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"options.{next(iter(options))}"):
        fit(DECLINE, "neural", options)


def test_a_long_series_is_thinned_for_training_and_fitted_in_full():
    model = fit(Counts(np.random.default_rng(0).poisson(3, 5000)), "neural")
    assert model.state.diagnostics["training_points"] == TRAINING_POINTS
    assert model.fitted[100:] == pytest.approx(3, rel=0.2)
