"""`faultcast forecast`, which needs no server."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from faultcast.cli.common import (
    Model,
    ModelOptions,
    model_options,
    print_json,
    print_table,
    progress,
    say,
    validated,
    warn,
)
from faultcast.cli.local import AsJson
from faultcast.cli.reading import explain, with_import_flags
from faultcast.errors import InputError

if TYPE_CHECKING:
    from faultcast.forecasting import Estimate, Forecast


def _figure(value: float, decimals: int) -> str:
    return f"{value:.3g}" if 0 < value < 0.05 else f"{value:,.{decimals}f}"


def _cells(estimate: "Estimate", decimals: int) -> list[str]:
    spans = (f"{_figure(each.lower, decimals)} to {_figure(each.upper, decimals)}" for each in estimate.intervals)
    return [_figure(estimate.value, 1), *spans]


def _print(forecast: "Forecast") -> None:
    first = forecast.points[0]
    timed = first.interval is not None
    levels = [f"{bounds.level:g}%" for bounds in forecast.total.intervals]
    names = ("Failure", "Time to it", "Elapsed") if timed else ("Period", "Faults", "Cumulative")
    rows = [
        [
            f"{point.index}  {point.start or ''}".strip(),
            *_cells(step, int(timed)),
            *_cells(point.cumulative, int(timed))[:2],
        ]
        for point in forecast.points
        if (step := point.faults or point.interval)
    ]
    print_table([names[0], names[1], *levels, names[2], levels[0]], rows)


def _draw(svg: str, path: Path) -> None:
    if path.suffix.lower() == ".svg":
        path.write_text(svg, encoding="utf-8")
    else:
        from resvg_py import svg_to_bytes

        path.write_bytes(svg_to_bytes(svg, zoom=2, background="#fff", sans_serif_family="DejaVu Sans"))


@with_import_flags
def forecast(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Any file that can be imported; - for standard input.")
    ],
    horizon: Annotated[int, typer.Option(help="How many periods, or failures, ahead.")] = 12,
    model: Model = "auto",
    option: ModelOptions = None,
    level: Annotated[
        list[float] | None, typer.Option(help="An interval's level in per cent; 80 and 95 by default.")
    ] = None,
    effort: Annotated[float | None, typer.Option(help="For data with effort: the planned effort a period.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same numbers.")] = 0,
    plot: Annotated[Path | None, typer.Option(help="Write a chart to this .svg or .png file.")] = None,
    view: Annotated[Literal["periods", "cumulative"], typer.Option(help="What the chart shows.")] = "periods",
    as_json: AsJson = False,
    *,
    reading: dict[str, str],
) -> None:
    """Forecast from a file, with no server."""
    if plot and plot.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"A chart cannot be written as {plot.name}; end the name in .svg or .png.")
    with progress("Forecasting"):
        from faultcast.charts import fan_chart
        from faultcast.cli.offline import load
        from faultcast.forecasting import fit
        from faultcast.jobs.requests import ForecastRequest
        from faultcast.jobs.work import forecast_result

        request = validated(ForecastRequest, horizon=horizon, levels=level, effort=effort, seed=seed)
        observations, report = load(files, reading)
        explain(report)
        result = forecast_result(fit(observations.series, model, model_options(option), seed), request, observations)
    if plot:
        chart = fan_chart(
            observations.series,
            result,
            calendar=observations.calendar,
            view=view,
            title=files[0].name,
            note=result.summary,
            unfinished=observations.under_way,
        )
        _draw(chart, plot)
    if as_json:
        print_json(dict(result) | {"model": model, "report": report})
    else:
        _print(result)
        say("")
        say(result.summary)
        warn(result.warnings)
