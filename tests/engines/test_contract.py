"""What every registered engine owes: a sound forecast, or a refusal that names the cause."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcast.engines.registry import NAMES, engine
from faultcast.errors import InputError, Refusal
from faultcast.forecasting import Fit, fit
from faultcast.series import Counts, Intervals

HORIZON = 6
_rng = np.random.default_rng(1)
# Synthetic series that no engine has a reason to refuse.
ORDINARY = {
    "counts": Counts(_rng.poisson(14 * np.exp(-0.03 * np.arange(48)))),
    "intervals": Intervals(_rng.exponential(10 * np.exp(0.025 * np.arange(60))), quiet_time=15),
}
ODD = {
    "one point": Counts([4]),
    "two points": Counts([4, 2]),
    "twelve zeros": Counts([0] * 12),
    "twenty ones": Counts([1] * 20),
    "one spike": Counts([0] * 10 + [30] + [0] * 10),
    "steep fall": Counts([20, 17, 13, 11, 8, 5, 3, 1]),
    "ramp": Counts(range(1, 101)),
    "all in the first period": Counts([25] + [0] * 19),
    "zeros at the start": Counts([0] * 30 + [3, 5, 2, 6, 4, 3, 5, 2]),
    "zeros at the end": Counts([6, 9, 5, 7, 3, 4, 2, 1] + [0] * 30),
    "millions": Counts(_rng.poisson(5e6 * np.exp(-0.02 * np.arange(24)))),
    "unequal lengths": Counts([9, 4, 12, 3, 6, 2, 5, 1] * 3, lengths=[7, 3, 14, 5, 10, 7, 14, 4] * 3),
    "idle periods": Counts([9, 0, 7, 6, 0, 5, 3, 4] * 3, effort=[40, 0, 35, 50, 0, 45, 30, 60] * 3),
    "one interval": Intervals([5]),
    "equal intervals": Intervals([10] * 25),
    "some zero intervals": Intervals([0, 3, 0, 0, 8, 5, 0, 14, 9, 22, 0, 17, 30, 12, 0, 41, 26, 55, 38, 70]),
    "only zero intervals": Intervals([0] * 15),
    "long quiet time": Intervals([3, 8, 5, 14, 9, 22, 17, 30, 12, 41, 26, 55, 38, 70, 52, 90], quiet_time=2000),
}

# Matsui and Xiao average only the windows that end within the horizon, so their last points depend on it.
HORIZON_FREE = {"wavelet": {"averaging": "all_windows"}}

every_engine = pytest.mark.parametrize("name", NAMES)


def assert_ordered(estimate, floor):
    narrow, wide = estimate.intervals
    assert np.isfinite([estimate.value, wide.lower, wide.upper]).all()
    assert estimate.value >= floor
    assert floor <= wide.lower <= narrow.lower <= narrow.upper <= wide.upper
    assert wide.lower < wide.upper


def assert_sound(model):
    series, forecast = model.series, model.forecast(HORIZON)
    seen = series.values.sum()
    steps = [point.faults if series.kind == "counts" else point.interval for point in forecast.points]
    assert [point.index for point in forecast.points] == list(range(len(series) + 1, len(series) + HORIZON + 1))
    for step, point in zip(steps, forecast.points, strict=True):
        assert_ordered(step, 0)
        assert_ordered(point.cumulative, seen)
    assert_ordered(forecast.total, 0)
    running = np.cumsum([step.value for step in steps])
    assert [point.cumulative.value for point in forecast.points] == pytest.approx(seen + running)
    assert forecast.total.value == pytest.approx(running[-1])
    assert model.fitted.shape == (len(series),)
    assert np.isfinite(model.fitted).all()
    assert (model.fitted >= 0).all()
    json.dumps([model.state.parameters, model.state.metrics, model.state.diagnostics], allow_nan=False)
    return forecast


def assert_sound_or_refused(name, series):
    try:
        return assert_sound(fit(series, name))
    except Refusal as refusal:
        assert len(str(refusal).split()) >= 6, "a refusal names its cause"
        return None


@pytest.fixture(
    scope="module",
    params=[(name, kind) for name in NAMES for kind in ORDINARY],
    ids="-".join,
)
def candidate(request):
    name, kind = request.param
    return name, ORDINARY[kind]


def test_an_ordinary_series_of_a_kind_it_takes_is_forecast_reproducibly(candidate):
    name, series = candidate
    if series.kind not in engine(name).kinds:
        with pytest.raises(Refusal, match="does not take"):
            fit(series, name)
        return
    model = fit(series, name, seed=3)
    forecast = assert_sound(model)

    assert fit(series, name, seed=3).forecast(HORIZON) == forecast
    restored = Fit.restore(series, name, model.options.model_dump(mode="json"), 3, model.state.model_dump_json())
    assert restored.forecast(HORIZON) == forecast
    steady = fit(series, name, HORIZON_FREE[name], seed=3) if name in HORIZON_FREE else model
    assert steady.point(3 * HORIZON)[:HORIZON] == pytest.approx(steady.point(HORIZON), rel=1e-9)

    paths = model.paths(HORIZON, count=500)
    assert paths.observed.shape == paths.expected.shape == (500, HORIZON)
    assert (paths.expected >= 0).all()
    if series.kind == "counts":
        assert (paths.observed == np.round(paths.observed)).all()
        assert paths.remaining is None or (paths.remaining >= paths.observed.sum(axis=1)).all()
    else:
        assert (paths.observed[:, 0] >= series.quiet_time).all()
        assert paths.remaining is None or (paths.remaining >= np.isfinite(paths.observed).sum(axis=1)).all()


@every_engine
@pytest.mark.parametrize("case", ODD)
def test_an_odd_series_gets_a_sound_forecast_or_a_refusal(name, case):
    forecast = assert_sound_or_refused(name, ODD[case])
    if case == "twenty ones" and "counts" in engine(name).kinds:
        assert forecast.points[0].faults.value == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("case", [case for case, series in ODD.items() if len(series) >= 3 and series.end > 0])
def test_auto_forecasts_every_series_from_three_observations_on(case):
    assert_sound(fit(ODD[case]))


@every_engine
@settings(max_examples=15)
@given(st.lists(st.integers(0, 3) | st.integers(0, 500), min_size=3, max_size=40))
def test_any_counts_get_a_sound_forecast_or_a_refusal(name, faults):
    assert_sound_or_refused(name, Counts(faults))


@every_engine
@settings(max_examples=15)
@given(st.lists(st.just(0) | st.floats(0.01, 1e5), min_size=3, max_size=40), st.just(0) | st.floats(0.01, 1e5))
def test_any_intervals_get_a_sound_forecast_or_a_refusal(name, intervals, quiet_time):
    assert_sound_or_refused(name, Intervals(intervals, quiet_time))


@every_engine
def test_an_unknown_option_is_named(name):
    with pytest.raises(InputError, match="no option 'colour'") as caught:
        fit(ORDINARY[engine(name).kinds[0]], name, {"colour": "red"})
    assert caught.value.field == "options.colour"


@every_engine
def test_each_option_is_described(name):
    assert engine(name).name == name
    assert all(field.description for field in engine(name).options.model_fields.values())
