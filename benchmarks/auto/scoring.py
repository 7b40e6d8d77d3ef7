"""Forecasts by `auto` with given constants, judged by the scoring tool without a server."""

from collections.abc import Callable, Mapping

from benchmarks import data
from faultcast.engines.auto import AutoOptions
from faultcast.engines.auto.constants import Constants
from faultcast.engines.auto.model import fit_mixture
from faultcast.forecasting import Fit
from faultcast.series import Counts, Series


def fit_with(series: Series, constants: Constants) -> Fit:
    return Fit(series, "auto", AutoOptions(), 0, fit_mixture(series, constants))


def score(constants_for: Callable[[str], Constants]) -> dict[str, dict[str, float]]:
    """The tool's table, by group, with each project forecast under its own constants."""
    tool = data.score_tool()
    outcomes = []
    for case in tool.cases():
        forecast = fit_with(Counts(case.seen), constants_for(case.project)).forecast(len(case.actual))
        outcomes.append(tool.judge(case, forecast.model_dump()))
    return tool.by_group(outcomes)


def show(title: str, table: Mapping[str, Mapping[str, float]]) -> None:
    print(f"\n{title}\n{'':10}" + "".join(f"{column:>12}" for column in next(iter(table.values()))))
    for row, figures in table.items():
        print(f"{row:10}" + "".join(f"{value:12.3f}" for value in figures.values()))
