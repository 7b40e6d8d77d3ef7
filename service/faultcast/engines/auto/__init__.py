"""The automatic forecast: discounted fault rates, weighted by their one-step errors."""

import numpy as np
from scipy.special import softmax

from faultcast.engines.base import Array, Engine, Fitted, Options, Paths
from faultcast.series import Counts, FloatArray, Series

DISCOUNTS = np.array([0.6, 0.8, 0.95])


class AutoOptions(Options):
    """The automatic forecast takes no options."""


class AutoFitted(Fitted):
    timed: bool
    quiet_time: float
    weights: Array
    faults: Array
    extent: Array

    def point(self, exposure: FloatArray) -> FloatArray:
        rate = self.weights @ (self.faults / self.extent)
        if self.timed:
            return 1 / rate + self.quiet_time * (np.arange(len(exposure)) == 0)
        return rate * exposure

    def sample(self, exposure: FloatArray, paths: int, rng: np.random.Generator) -> Paths:
        member = rng.choice(len(self.weights), (paths, 1), p=self.weights)
        rate = rng.gamma(self.faults[member] + 0.5) / self.extent[member] * rng.gamma(8, 1 / 8, (paths, 1))
        if self.timed:
            mean = np.ones(len(exposure)) / rate
            quiet = self.quiet_time * (np.arange(len(exposure)) == 0)
            return Paths(rng.exponential(mean) + quiet, mean + quiet)
        mean = rate * exposure
        return Paths(rng.poisson(np.minimum(mean * rng.gamma(4, 1 / 4, mean.shape), 1e15)).astype(float), mean)


class Auto(Engine[AutoOptions, AutoFitted]):
    name = "auto"
    summary = "A weighted mixture of models of a drifting fault rate. The default: it needs no options."
    kinds = ("counts", "intervals")
    uses_exposure = True
    options = AutoOptions
    fitted = AutoFitted

    def min_length(self, options: AutoOptions) -> int:
        return 3

    def fit(self, series: Series, options: AutoOptions, rng: np.random.Generator) -> AutoFitted:
        if isinstance(series, Counts):
            counts, spans, quiet = series.faults, series.exposure, 0.0
        else:
            floor = 1e-3 * (series.end / len(series) or 1.0)
            counts, spans, quiet = np.ones(len(series)), np.maximum(series.intervals, floor), series.quiet_time
        faults, extent, error = np.full(3, counts[0] + 0.1), np.full(3, spans[0]), np.zeros(3)
        rates = []
        for count, span in zip(counts, spans, strict=True):
            error = 0.9 * error + (np.sqrt(faults / extent * span) - np.sqrt(count)) ** 2
            faults, extent = DISCOUNTS * faults + count + 0.01, DISCOUNTS * extent + span
            rates.append(faults / extent)
        weights = softmax(-2 * error / (error.min() + 1))
        rate = np.array(rates) @ weights
        timed = series.kind == "intervals"
        return AutoFitted(
            parameters={"rate": float(rate[-1])},
            fitted=1 / rate if timed else rate * spans,
            diagnostics={
                "members": [{"name": f"level_{d}", "weight": float(w)} for d, w in zip(DISCOUNTS, weights, strict=True)]
            },
            warnings=["There are few observations, so the forecast is uncertain."] if len(series) < 8 else [],
            timed=timed,
            quiet_time=quiet,
            weights=weights,
            faults=faults,
            extent=extent + quiet,
        )


ENGINE = Auto()
