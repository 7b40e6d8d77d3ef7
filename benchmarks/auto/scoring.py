"""Forecasts by `auto` with given constants, judged by the scoring tool without a server."""

from collections.abc import Callable, Mapping

from benchmarks import data
from benchmarks.papers.table import number, print_table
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
    rows = ([label, *(number(value, 3) for value in figures.values())] for label, figures in table.items())
    print_table(title, ["", *next(iter(table.values()))], rows)
