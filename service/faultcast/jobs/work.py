"""What each kind of job computes."""

from collections.abc import Callable

from pydantic import BaseModel, Field, JsonValue

from faultcast.decisions import decide, headline
from faultcast.evaluation.backtest import backtest
from faultcast.evaluation.goodness import fit_metrics
from faultcast.forecasting import Fit, Forecast, fit
from faultcast.jobs.requests import BacktestRequest, FitRequest, ForecastRequest, JobRequest, ModelRequest
from faultcast.series import Series
from faultcast.store.leases import Outcome
from faultcast.store.records import Observations


class FitResult(BaseModel):
    """A fitted model."""

    parameters: dict[str, float | None] = Field(description="By name; null where there is no finite estimate.")
    fitted: list[float] = Field(description="The model's value for each observation.")
    metrics: dict[str, float | None] = Field(description="`log_likelihood`, `aic`, `mse1`, `mse2` and others.")
    diagnostics: dict[str, JsonValue] = Field(description="How the model got there; each model has its own.")
    warnings: list[str]


class ForecastResult(Forecast):
    """What will be observed over the horizon."""

    summary: str = Field(description="The forecast in one sentence.")


def training_series(observations: Observations, request: ModelRequest) -> Series:
    series = observations.series
    return series if request.train is None else series.head(request.train)


def _report(model: Fit) -> FitResult:
    return FitResult(
        parameters=model.state.parameters,
        fitted=model.fitted.tolist(),
        metrics=fit_metrics(model),
        diagnostics=model.state.diagnostics,
        warnings=model.warnings,
    )


def _forecast(model: Fit, request: ForecastRequest, observations: Observations) -> ForecastResult:
    forecast = model.forecast(request.horizon, request.levels, request.planned, observations.calendar)
    warnings = list(forecast.warnings)
    if observations.unfinished and request.train is None:
        first = len(model.series)
        warnings.append(
            f"Period {first + 1} is not complete, so it was not fitted; the forecast begins with the whole of it "
            f"(faults in it so far: {observations.values[first]:.0f})."
        )
    summary = headline(forecast, observations.period)
    return ForecastResult(points=forecast.points, total=forecast.total, warnings=warnings, summary=summary)


def compute(
    request: JobRequest, observations: Observations, state: str | None, progress: Callable[[int, int], None]
) -> Outcome:
    """`state` is the model of an earlier fit, which spares fitting again."""
    if isinstance(request, BacktestRequest):
        return Outcome(backtest(observations.series, request, progress).model_dump_json())
    series = training_series(observations, request)
    if state is None:
        model = fit(series, request.model, request.options, request.seed)
    else:
        model = Fit.restore(series, request.model, request.options, request.seed, state)
    if isinstance(request, FitRequest):
        return Outcome(_report(model).model_dump_json(), model.state.model_dump_json())
    if isinstance(request, ForecastRequest):
        return Outcome(_forecast(model, request, observations).model_dump_json())
    return Outcome(decide(model, request, observations.calendar).model_dump_json())
