import numpy as np
import pytest
from scipy import stats

from benchmarks.papers import begum
from faultcast.errors import InputError, Refusal
from faultcast.forecasting import Fit, fit
from faultcast.series import Counts, Intervals
from tests.shared import shared

FALLING = Counts([20, 17, 13, 11, 8, 5, 3, 1])


@pytest.mark.parametrize(("transform", "confirmed"), [("box_cox 1", 0.0411), ("anscombe", 0.1867)])
def test_the_line_matches_the_confirmed_errors_on_jpl_j1(transform, confirmed):
    shared()
    assert begum.line_error("jpl_j1", 40, 15, begum.TRANSFORMS[transform]) == pytest.approx(confirmed, abs=5e-5)


def test_slope_and_intercept_are_least_squares_on_the_transformed_total():
    line = stats.linregress(np.arange(1, 9), stats.yeojohnson(np.cumsum(FALLING.faults), 0.5))
    parameters = fit(FALLING, "regression", {"transform": "yeo_johnson", "lambda": 0.5}).state.parameters
    assert parameters == pytest.approx({"slope": line.slope, "intercept": line.intercept, "lambda": 0.5})


def test_the_forecast_continues_from_the_observed_total():
    model = fit(FALLING, "regression", {"transform": "none"})
    slope, intercept = model.state.parameters["slope"], model.state.parameters["intercept"]
    assert [point.cumulative.value for point in model.forecast(2).points] == pytest.approx([78 + slope, 78 + 2 * slope])
    assert np.cumsum(model.fitted) == pytest.approx(intercept + slope * np.arange(1, 9))


@pytest.mark.parametrize("power", [0.5, 1, 2, 3.5])
@pytest.mark.parametrize("kind", [Counts, Intervals])
def test_the_chosen_lambda_straightens_a_power_curve(kind, power):
    values = np.diff(np.rint(1e4 * np.arange(41) ** (1 / power)))
    model = fit(kind(values[:30]), "regression")
    assert model.state.parameters["lambda"] == power
    assert model.point(10) == pytest.approx(values[30:], rel=0.01)


def test_the_line_runs_on_effort_where_there_is_effort():
    effort = np.array([10, 30, 5, 20, 15])
    model = fit(Counts(2 * effort, effort=effort), "regression")
    assert model.point(3, planned=[1, 0, 50]) == pytest.approx([2, 0, 100])
    assert np.median(model.paths(3, planned=[1, 0, 50]).observed[:, 2]) == pytest.approx(100, rel=0.3)


def test_a_logarithm_survives_leading_zeros_and_says_how():
    model = fit(Counts([0, 0, 2, 3, 5]), "regression", {"lambda": 0})
    assert model.state.parameters["shift"] == 1
    assert "1 was added" in model.warnings[0]


@pytest.mark.parametrize("options", [{"transform": "none"}, {"lambda": 2}])
def test_a_line_that_starts_under_zero_is_clipped_with_a_warning(options):
    model = fit(Counts([0] * 6 + [9] * 4), "regression", options)
    assert model.fitted[0] == 0
    assert "clipped" in model.warnings[0]


def test_an_exploding_curve_is_warned_of_and_then_refused():
    model = fit(Counts(2 ** np.arange(10)), "regression", {"lambda": 0})
    assert "10 times the largest" in model.forecast(45).warnings[0]
    with pytest.raises(Refusal, match="horizon of at most"):
        model.forecast(1000)


def test_a_lambda_whose_inverse_runs_out_within_the_data_is_refused():
    with pytest.raises(Refusal, match="higher lambda"):
        fit(Counts([1, 50, 50, 50, 50]), "regression", {"lambda": -1})


def test_a_lambda_that_rounds_the_data_away_is_refused():
    with pytest.raises(Refusal, match="lambda nearer 0"):
        fit(Intervals([1e-7, 2e-7, 4e-7]), "regression", {"lambda": 5})


def test_lambda_is_spelled_lambda_in_and_out():
    model = fit(FALLING, "regression", {"lambda": 2})
    options = model.options.model_dump(mode="json")
    assert options == {"transform": "box_cox", "lambda": 2}
    assert Fit.restore(FALLING, "regression", options, 0, model.state.model_dump_json()).forecast(2) == model.forecast(
        2
    )
    with pytest.raises(InputError, match="its options are transform, lambda"):
        fit(FALLING, "regression", {"power": 2})


def test_a_lambda_given_to_a_transform_without_one_is_warned_of():
    assert "not used" in fit(FALLING, "regression", {"transform": "anscombe", "lambda": 2}).warnings[0]
