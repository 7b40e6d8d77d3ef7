"""A forecast as CSV."""

import csv
import io

from faultcast.forecasting import Estimate, Forecast


def _header(name: str, estimate: Estimate) -> list[str]:
    return [name, *(f"{name}_{side}_{each.level:g}" for each in estimate.intervals for side in ("lower", "upper"))]


def _cells(estimate: Estimate) -> list[str]:
    values = [estimate.value, *(bound for each in estimate.intervals for bound in (each.lower, each.upper))]
    return [repr(float(value)).removesuffix(".0") for value in values]


def forecast_csv(forecast: Forecast) -> str:
    """One row a step: `index`, `start`, then `faults` (or `interval`) and `cumulative`, each with its bounds.

    Cells hold only numbers, to full precision, and ISO dates, so none can be taken for a formula.
    """
    output = io.StringIO()
    writer = csv.writer(output)
    for row, point in enumerate(forecast.points):
        step = point.faults or point.interval
        assert step is not None
        if row == 0:
            name = "faults" if point.faults else "interval"
            writer.writerow(["index", "start", *_header(name, step), *_header("cumulative", point.cumulative)])
        writer.writerow([point.index, point.start or "", *_cells(step), *_cells(point.cumulative)])
    return output.getvalue()
