import json
import math

import numpy as np
import pytest
from pydantic import ValidationError

from faultcast.engines import registry
from faultcast.engines.registry import NAMES, engine
from faultcast.errors import InputError
from faultcast.evaluation.backtest import BacktestPlan, ModelChoice, backtest, check_backtest
from faultcast.evaluation.scoring import crps, order
from faultcast.forecasting import fit
from faultcast.series import Counts, Intervals
from tests.decisions.exact import register

_rng = np.random.default_rng(1)
# Drawn from the process that the engine `exact` assumes by default.
DECAY = Counts(_rng.poisson(-np.diff(200 * np.exp(-0.1 * np.arange(25)))))
_effort = _rng.uniform(1, 3, 40)
SERIES = {
    "counts": Counts(_rng.poisson(14 * np.exp(-0.03 * np.arange(40)))),
    "effort": Counts(_rng.poisson(7 * _effort * np.exp(-0.015 * np.cumsum(_effort))), effort=_effort),
    "intervals": Intervals(_rng.exponential(10 * np.exp(0.02 * np.arange(40))), quiet_time=15),
}


@pytest.fixture(autouse=True)
def exact_engine(monkeypatch):
    register(monkeypatch)


def exact(*options, **plan):
    return BacktestPlan(models=[{"model": "exact", "options": each} for each in options or [{}]], **plan)


def with_another_future(series, origin):
    values = np.concatenate([series.values[:origin], 3 * series.values[origin:][::-1] + 7])
    return Counts(values, effort=series.effort) if series.kind == "counts" else Intervals(values, quiet_time=900)


@pytest.mark.parametrize(
    ("name", "data"), [(name, data) for name in NAMES for data in SERIES if SERIES[data].kind in engine(name).kinds]
)
def test_changing_the_future_changes_no_forecast(name, data):
    plan = BacktestPlan(models=[{"model": name}], horizon=3, max_origins=2)
    real, altered = backtest(SERIES[data], plan), backtest(with_another_future(SERIES[data], 20), plan)
    assert not real.failures
    for ours, theirs in ((real.ranking[0], altered.ranking[0]), (real.baseline, altered.baseline)):
        before, after = ours.forecasts[0], theirs.forecasts[0]
        assert before.origin == 20
        assert (before.steps, before.total) == (after.steps, after.total)
        assert before.crps != after.crps
    assert real.baseline.forecasts[1].total != altered.baseline.forecasts[1].total, "the past does count"


def test_a_backtest_scores_the_forecast_that_a_user_would_have_got():
    series = SERIES["effort"]
    [scored] = backtest(series, BacktestPlan(models=[{"model": "auto"}], max_origins=1, seed=5)).ranking[0].forecasts
    given = fit(series.head(36), "auto", seed=5).forecast(4, planned=series.effort[36:])
    assert (scored.steps, scored.total) == ([point.faults for point in given.points], given.total)


@pytest.mark.parametrize(
    ("length", "plan", "expected"),
    [
        (62, {"scheme": "splits"}, [(19, 43), (31, 31), (44, 18)]),
        (62, {"scheme": "splits", "horizon": 26}, [(19, 26), (31, 26), (44, 18)]),
        (10, {"scheme": "splits"}, [(3, 7), (5, 5), (7, 3)]),
        (4, {"scheme": "splits"}, [(3, 1)]),
        (100, {"max_origins": 3}, [(50, 4), (73, 4), (96, 4)]),
        (12, {}, [(6, 4), (7, 4), (8, 4)]),
        (7, {}, [(3, 4)]),
        (8, {"horizon": None, "max_origins": 2}, [(4, 4), (7, 1)]),
    ],
)
def test_origins(length, plan, expected):
    stored = BacktestPlan.model_validate_json(exact(**plan).model_dump_json())
    result = backtest(Counts(range(length)), stored)
    assert [(held.origin, held.actual) for held in result.origins] == [
        (origin, list(range(origin, origin + steps))) for origin, steps in expected
    ]


def test_the_measures_of_a_forecast_worked_by_hand():
    # With ω = 128 and half the faults found in each period, the forecast after 64, 32, 16 is 8, 4.
    result = backtest(Counts([64, 32, 16, 11, 0]), exact({"omega": 128, "rate": math.log(2)}, horizon=2))
    [row] = result.ranking
    assert (row.pmae, row.mse, row.mse2) == pytest.approx((3.5, 12.5, 2.5))
    assert (row.cumulative_mae, row.rmse, row.mse1) == pytest.approx((2, math.sqrt(5), math.sqrt(10) / 2))
    assert (row.ae, row.rrms) == pytest.approx((2 / 123, math.sqrt(5) / 123))
    assert row.point_skill == pytest.approx(1 - 3.5 / (112 / 3 - 5.5))
    assert row.skill == pytest.approx(1 - row.crps / result.baseline.crps)
    assert [(held.level, held.steps, held.totals) for held in row.coverage] == [(80, 0.5, 1), (95, 0.5, 1)]


@pytest.mark.parametrize("size", [1e9, 20, 2])
def test_the_baselines_intervals_are_as_wide_as_the_series_is_noisy(size):
    rng = np.random.default_rng(0)
    series = Counts(rng.poisson(rng.gamma(size, 200 / size, 400)))
    result = backtest(series, BacktestPlan(models=[{"model": "naive"}], max_origins=50))
    assert 0.68 < result.baseline.coverage[0].steps < 0.9
    assert result.ranking[0].skill < 0


def test_the_baseline_is_the_rate_of_the_last_eight_tested_periods_times_the_planned_effort():
    series = Counts([99] + [6] * 7 + [0, 6, 1, 1], effort=[1] + [2] * 7 + [0, 2, 5, 0.5])
    [forecast] = backtest(series, exact(horizon=2, max_origins=1)).baseline.forecasts
    assert [step.value for step in forecast.steps] == pytest.approx([15, 1.5])


def test_crps_agrees_with_its_definition_and_with_the_closed_form_for_an_exponential():
    few = np.array([4.0, 0, 1, 1, 9])
    assert crps(2, few) == pytest.approx(np.abs(few - 2).mean() - np.abs(few - few[:, None]).mean() / 2)
    assert crps(2, np.append(few, np.inf)) == crps(2, few)
    exponential = -np.log((np.arange(4000) + 0.5) / 4000)
    assert crps(1.5, exponential) == pytest.approx(1.5 + 2 * math.exp(-1.5) - 1.5, rel=1e-3)


def test_the_true_model_ranks_first_and_its_intervals_hold():
    result = backtest(DECAY, exact({"omega": 2000}, {}, {"omega": 20}))
    assert [(row.rank, row.options) for row in result.ranking] == [(1, {}), (2, {"omega": 20}), (3, {"omega": 2000})]
    best, _, worst = result.ranking
    assert best.skill > 0 > worst.skill
    assert best.coverage[1].steps > 0.85 > worst.coverage[1].steps
    assert result.summary.startswith("exact did best over 9 origins")


def test_a_refusal_or_a_crash_is_listed_and_the_rest_go_on(caplog):
    plan = exact({"refuses": [12, 13]}, {"crashes": list(range(30))}, {})
    plan.models.append(ModelChoice(model="geometric"))
    result = backtest(DECAY, plan)
    refused, crashed, unsuited = result.failures
    assert (refused.origins, refused.reason) == ([12, 13], "exact refuses 13 observations.")
    assert crashed.origins == list(range(12, 21))
    assert "ZeroDivisionError" in crashed.reason
    assert "an inner detail" in caplog.text
    assert "does not take fault counts" in unsuited.reason
    assert [(row.missed, len(row.forecasts)) for row in result.ranking] == [(0, 9), (2, 7)]


def test_when_every_model_crashes_the_result_says_so():
    result = backtest(DECAY, exact({"crashes": [20]}, max_origins=1))
    assert (result.ranking, result.summary) == ([], "No model gave a forecast; the failures say why.")


def test_refusing_the_hard_origins_wins_no_rank():
    series = Counts([*DECAY.faults[:12], 90, 90, *DECAY.faults[14:]])
    honest, shirker = backtest(series, exact({"omega": 400, "refuses": [12, 13]}, {})).ranking
    assert (honest.missed, shirker.missed) == (0, 2)
    assert shirker.crps < honest.crps


def test_a_model_with_gaps_passes_those_it_beats_unless_it_missed_most_origins():
    fair, poor = dict.fromkeys(range(4), 2.0), dict.fromkeys(range(4), 5.0)
    assert order([poor, fair, {0: 1, 1: 1, 2: 1}], 4) == [2, 1, 0]
    assert order([poor, fair, {0: 3, 1: 3}], 4) == [1, 2, 0]
    assert order([poor, fair, {0: 0}], 4) == [1, 0, 2]


@pytest.mark.parametrize("data", ["counts", "intervals"])
def test_by_default_every_model_that_takes_the_data_runs(data, monkeypatch):
    monkeypatch.setattr(registry, "NAMES", ("auto", "wavelet", "geometric"))
    result = backtest(SERIES[data], BacktestPlan(max_origins=1))
    assert {row.model for row in result.ranking} == {"auto", "wavelet" if data == "counts" else "geometric"}
    assert not result.failures


def test_progress_counts_every_fit_and_can_stop_the_run():
    seen = []
    backtest(DECAY, exact({}, {"refuses": [12]}, max_origins=2), lambda *report: seen.append(report))
    assert seen == [(done, 4) for done in range(5)]

    def cancel(done, total):
        if done == 1:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        backtest(DECAY, exact(), cancel)


@pytest.mark.parametrize(
    "series",
    [Counts([0] * 12), Counts([0] * 8 + [10**9] * 4), Counts([5, 3, 4, 2, 0, 0, 0, 0], effort=[1] * 4 + [0] * 4)],
)
def test_undefined_figures_are_none(series):
    result = backtest(series, exact())
    json.dumps(result.model_dump(), allow_nan=False)
    assert (result.ranking[0].skill is None) == (result.baseline.crps == 0)


@pytest.mark.parametrize(
    ("series", "plan", "field"),
    [
        (DECAY, {"models": [{"model": "auto"}, {"model": "oracle"}]}, "models.1.model"),
        (DECAY, {"models": [{"model": "nhpp", "options": {"family": "none"}}]}, "models.0.options.family"),
        (DECAY, {"models": [{"model": "nhpp", "options": {"famly": "gamma"}}]}, "models.0.options.famly"),
        (DECAY, {"models": [{"model": "geometric"}]}, "models.0.model"),
        (Counts([3] * 6), {}, "dataset"),
        (Counts([]), {"scheme": "splits"}, "dataset"),
        (Counts([3] * 7), {"models": [{"model": "arima"}]}, "dataset"),
        (Counts([3] * 5000), {"horizon": 1000, "max_origins": 200}, "max_origins"),
    ],
)
def test_what_is_wrong_at_once_names_its_field(series, plan, field):
    with pytest.raises(InputError) as caught:
        check_backtest(series, BacktestPlan(**plan))
    assert caught.value.field == field


@pytest.mark.parametrize("plan", [{"models": []}, {"horizon": 0}, {"scheme": "random"}, {"origin": 3}, {"levels": [0]}])
def test_unknown_and_out_of_range_fields_are_refused(plan):
    with pytest.raises(ValidationError):
        BacktestPlan(**plan)
