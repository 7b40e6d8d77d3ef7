"""The fitted mixture, with its account of itself."""

import numpy as np
from pydantic import JsonValue

from faultcast.engines.auto.bank import TRENDS, mean_at_unit_rate
from faultcast.engines.auto.constants import Constants
from faultcast.engines.auto.curve import Curve, point_curve
from faultcast.engines.auto.filtering import Posterior, run_filter
from faultcast.engines.auto.futures import MOST_FAULTS, Futures
from faultcast.engines.auto.mixture import Mixture, mix, weigh
from faultcast.engines.base import Fitted, Paths
from faultcast.series import FloatArray, Intervals, Series

FEW_OBSERVATIONS = 8
FEW_FAULTS = 10
FAR_AHEAD = 2  # times the length of the series


class AutoFitted(Fitted):
    mixture: Mixture
    curve: Curve
    unit: float  # the mean period, or mean interval, on the series' time axis
    span: float  # the series' length in that unit
    quiet_time: float | None  # None on counts

    def _widths(self, exposure: FloatArray) -> FloatArray:
        return exposure / self.unit if self.quiet_time is None else np.ones(len(exposure))

    def point(self, exposure: FloatArray) -> FloatArray:
        values = self.curve.over(self._widths(exposure))
        if self.quiet_time is None:
            return np.minimum(values, MOST_FAULTS)
        values *= self.unit
        values[0] += self.quiet_time
        return values

    def sample(self, exposure: FloatArray, paths: int, rng: np.random.Generator) -> Paths:
        futures = Futures(self.mixture, paths, rng)
        if self.quiet_time is None:
            observed, expected = futures.counts(self._widths(exposure))
            return Paths(observed.T, expected.T, observed.sum(axis=0) + futures.later_faults())
        observed, expected = (
            self.unit * part for part in futures.intervals(len(exposure), self.quiet_time / self.unit)
        )
        observed[0] = np.maximum(observed[0], self.quiet_time)  # against rounding
        return Paths(observed.T, expected.T)

    def forecast_warnings(self, exposure: FloatArray) -> list[str]:
        if self._widths(exposure).sum() <= FAR_AHEAD * self.span:
            return []
        return [
            f"The horizon is over {FAR_AHEAD} times as long as the data, so its far end rests on how other projects "
            "went; forecast again as data come in."
        ]


def _warnings(series: Series, skipped: int) -> list[str]:
    if not series.total_faults:
        return ["No fault has been seen, so the forecast only bounds the rate; check that testing was under way."]
    prior = "so the forecast leans on how other projects went"
    if isinstance(series, Intervals):
        return [f"There are only {len(series)} failures, {prior}."] if len(series) < FEW_FAULTS else []
    if (periods := len(series) - skipped) < FEW_OBSERVATIONS:
        seen = f"There are only {periods} periods" if not skipped else f"The faults began in period {skipped + 1}"
        return [f"{seen}, {prior}."]
    if series.total_faults < FEW_FAULTS:
        return [f"Fewer than {FEW_FAULTS} faults have been seen, {prior}."]
    return []


def _members(posterior: Posterior, weights: FloatArray) -> list[JsonValue]:
    """The families of members, heaviest first."""
    totals = np.bincount(posterior.bank.trend, weights, len(TRENDS))
    return [
        {"name": TRENDS[at].name, "weight": float(totals[at]), "description": TRENDS[at].description}
        for at in np.argsort(-totals, kind="stable")
    ]


def fit_mixture(series: Series, constants: Constants) -> AutoFitted:
    posterior = run_filter(series)
    history, bank = posterior.history, posterior.bank
    weights = weigh(posterior, constants)
    mixture = mix(posterior, weights, constants)
    rates = np.exp(posterior.log_rates @ weights) / history.unit
    parameters: dict[str, float | None] = {
        "volatility": float(weights @ bank.volatility),
        "burst": float(weights @ bank.burst),
        "dispersion": float(weights @ (1 / bank.size)),
    }
    if isinstance(series, Intervals):
        quiet_time = series.quiet_time
        rates /= np.exp(weights @ np.log(mean_at_unit_rate(bank.size, bank.shape)))
        fitted = 1 / rates[: len(series)]
        parameters["shape"] = float(weights @ bank.shape)
    else:
        quiet_time = None
        fitted = np.append(np.zeros(history.skipped), rates) * series.exposure
    return AutoFitted(
        parameters={"rate": float(rates[-1])} | parameters,
        fitted=fitted,
        diagnostics={"members": _members(posterior, weights), "skipped_periods": history.skipped},
        warnings=_warnings(series, history.skipped),
        mixture=mixture,
        curve=point_curve(mixture, None if quiet_time is None else quiet_time / history.unit),
        unit=history.unit,
        span=float(history.widths.sum()),
        quiet_time=quiet_time,
    )
