"""How closely a fit follows the data it was fitted to."""

import math

import numpy as np

from faultcast.evaluation import measures
from faultcast.forecasting import Fit


def fit_metrics(fit: Fit) -> dict[str, float | None]:
    """The in-sample measures of `fit`. One that is undefined is None, and the engine's own values win.

    `mae`, `mse` and `mse2` compare single values: faults per period, or times between failures. `mse1`, `rmse`,
    `rrms` and `ae` compare their running sums, as the papers do. `log_likelihood` is Poisson's for counts.
    Only the engine knows its free parameters and its law of failure times, so `aic`, and `log_likelihood` on times
    between failures, come from it or are None.
    """
    actual, fitted = fit.series.values, fit.fitted
    with np.errstate(over="ignore", invalid="ignore"):
        running = np.cumsum(actual), np.cumsum(fitted)
        found = {
            "log_likelihood": measures.log_likelihood(actual, fitted) if fit.series.kind == "counts" else None,
            "aic": None,
            "mse1": measures.mse1(actual, fitted),
            "mse2": measures.mse2(actual, fitted),
            "mae": measures.pmae(actual, fitted),
            "mse": measures.mse(actual, fitted),
            "rmse": measures.rmse(*running),
            "rrms": measures.rrms(*running),
            "ae": measures.ae(*running),
        } | fit.state.metrics
    return {name: value if value is not None and math.isfinite(value) else None for name, value in found.items()}
