"""The encodings of time, and the forecast of a trained ensemble."""

import math
from typing import Literal

import numpy as np

from faultcast.engines.base import Array, Stored
from faultcast.engines.neural.networks import outputs
from faultcast.engines.spread import CurveFitted
from faultcast.series import FloatArray

EncodingName = Literal["logarithmic", "exponential", "raw"]
Rule = Literal["median", "mean"]

NEGLIGIBLE = 1e-6  # faults; a smaller dip in the curve is not worth a warning
# Failure times ahead are read off this grid, in units of the longest interval allowed. It is fixed, so that a longer
# horizon leaves the earlier points alone, and no failure is more than 1 after the last, so it spans 1000 of them.
_AHEAD = np.r_[0, np.geomspace(1e-6, 1e3, 600)]


class Encoding(Stored):
    """Equations 1 to 4 of Bisi and Goyal: `max_time` is encoded as `encoded_max`."""

    name: EncodingName
    encoded_max: float
    max_time: float

    @property
    def beta(self) -> float | None:
        """`(exp(t*max) - 1) / tmax` for the logarithmic encoding, `-ln(1 - t*max) / tmax` for the exponential."""
        if self.name == "raw":
            return None
        reach = math.expm1(self.encoded_max) if self.name == "logarithmic" else -math.log1p(-self.encoded_max)
        return reach / self.max_time

    def encode(self, times: FloatArray) -> FloatArray:
        """`ln(1 + βt)`, `1 - exp(-βt)`, or `t` itself."""
        if self.beta is None:
            return times
        return np.log1p(self.beta * times) if self.name == "logarithmic" else -np.expm1(-self.beta * times)

    def inputs(self, times: FloatArray, end: float) -> FloatArray:
        """Encoded times in a unit that puts the `end` of the data at 1, so that training ignores the unit of time."""
        return self.encode(times) / self.encode(np.array([end]))


class Ensemble(Stored):
    """Networks that map time to cumulative faults. They were trained on faults over `total`, up to time `end`."""

    encoding: Encoding
    combine: Rule
    weights: Array
    end: float
    total: float

    def cumulative(self, times: FloatArray) -> FloatArray:
        """The paper's N′(t). It may fall, and need not pass through the observed total."""
        members = outputs(self.weights, self.encoding.inputs(times, self.end))
        return self.total * (np.median(members, axis=0) if self.combine == "median" else members.mean(axis=0))


def rising(curve: FloatArray) -> tuple[FloatArray, int]:
    """The running maximum, and how many points that raised."""
    raised = np.maximum.accumulate(curve)
    return raised, int((raised - curve > NEGLIGIBLE).sum())


class NeuralFit(CurveFitted):
    """A forecast is the rise of the ensemble's curve from the end of the data."""

    ensemble: Ensemble
    longest_interval: float | None  # that may be forecast; None on counts

    def _extent(self, exposure: FloatArray) -> FloatArray:
        return exposure if self.longest_interval is None else np.ones(len(exposure))

    def _faults(self, exposure: FloatArray) -> tuple[FloatArray, list[str]]:
        curve, raised = rising(self.ensemble.cumulative(self.ensemble.end + np.r_[0, exposure.cumsum()]))
        warning = f"The networks' curve falls, and was held level at {raised} of {len(exposure)} steps."
        return np.diff(curve), [warning] if raised else []

    def _intervals(self, horizon: int, longest: float) -> tuple[FloatArray, list[str]]:
        """The time that the curve takes to rise by each further failure. Sigmoids level off, so the rate is floored."""
        gains, least = np.diff(self.ensemble.cumulative(self.ensemble.end + longest * _AHEAD)), np.diff(_AHEAD)
        failures = np.r_[0, np.maximum(gains, least).cumsum()]
        intervals = longest * np.diff(np.interp(np.arange(horizon + 1), failures, _AHEAD))
        floored = failures[:-1][gains < least]
        if not len(floored) or floored[0] >= horizon:
            return intervals, []
        return intervals, [
            f"The networks' curve levels off or falls before step {int(floored[0]) + 1}, and was made to rise by at "
            f"least one failure in {longest:.4g} units of time."
        ]

    def _steps(self, exposure: FloatArray) -> tuple[FloatArray, list[str]]:
        if self.longest_interval is None:
            return self._faults(exposure)
        return self._intervals(len(exposure), self.longest_interval)

    def curve(self, exposure: FloatArray) -> FloatArray:
        return self._steps(exposure)[0]

    def forecast_warnings(self, exposure: FloatArray) -> list[str]:
        steps, warnings = self._steps(exposure)
        encoding = self.ensemble.encoding
        reach = self.ensemble.end + (exposure if self.longest_interval is None else steps).sum()
        if encoding.name != "raw" and reach > encoding.max_time * (1 + 1e-9):
            warnings.append(
                f"The horizon runs to time {reach:.6g}, past max_time ({encoding.max_time:.6g}), where the encoding "
                "flattens the curve; raise max_time to cover it."
            )
        return warnings + super().forecast_warnings(exposure)
