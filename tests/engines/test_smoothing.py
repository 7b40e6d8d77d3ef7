"""Exponential smoothing, and the naive forecast that is its case α = 1."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.papers import begum
from faultcast.errors import Refusal
from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals
from tests.shared import shared


@pytest.mark.parametrize(
    ("model", "extra", "published"),
    [("naive", {}, [5.1018, 9.7363, 17.8097]), ("smoothing", {"alpha": 0.75}, [6.8332, 12.8170, 22.7536])],
)
def test_one_step_errors_match_the_first_cells_of_begums_tables_4_and_5(model, extra, published):
    shared()
    options = [{"transform": "box_cox", "lambda": power} | extra for power in (0.5, 1, 2)]
    assert [begum.one_step_error(model, "jpl_j1", 10, 5, one) for one in options] == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("transform", ["box_cox", "yeo_johnson", "anscombe", "none"])
def test_naive_repeats_the_last_count_under_any_transform(transform):
    model = fit(Counts([9, 0, 4, 7]), "naive", {"transform": transform})
    assert model.point(3).tolist() == [7, 7, 7]
    assert model.fitted.tolist() == [9, 9, 0, 4]


def test_smoothing_averages_on_the_transformed_scale():
    model = fit(Counts([16, 4, 1]), "smoothing", {"alpha": 0.5, "lambda": 0.5})  # roots 4, 2, 1; levels 4, 3, 2
    assert model.fitted == pytest.approx([16, 16, 9])
    assert model.point(2) == pytest.approx([4, 4])


def test_the_chosen_alpha_is_low_for_noise_and_high_for_a_random_walk():
    steps = np.random.default_rng(0).integers(-9, 10, 200)
    assert fit(Counts(500 + steps), "smoothing").state.parameters["alpha"] <= 0.15
    assert fit(Counts(500 + np.cumsum(steps)), "smoothing").state.parameters["alpha"] >= 0.85


def test_the_chosen_lambda_agrees_with_scipy_on_a_level_series():
    values = np.append(100, np.random.default_rng(1).normal(10, 2.5, 3000) ** 2)
    chosen = fit(Intervals(values), "smoothing").state.parameters["lambda"]
    assert chosen == pytest.approx(stats.boxcox_normmax(values, method="mle"), abs=0.06)


def test_the_first_failure_comes_after_the_quiet_time():
    assert fit(Intervals([3, 8, 5], quiet_time=100), "naive").point(2).tolist() == [105, 5]


@pytest.mark.parametrize("model", ["naive", "smoothing", "regression"])
def test_times_that_are_all_zero_are_refused(model):
    with pytest.raises(Refusal, match="finer unit"):
        fit(Intervals([0, 0, 0]), model)
