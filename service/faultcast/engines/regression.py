"""A straight line through the transformed cumulative count (Begum, Rony, Islam and Uddin, 2023).

On times between failures the line is that of transformed elapsed time on the failure's number.
"""

import numpy as np

from faultcast.engines.spread import CurveFitted, Spread
from faultcast.engines.transformed import (
    TransformedEngine,
    TransformOptions,
    candidates,
    transform_parameters,
    transform_warnings,
)
from faultcast.engines.transforms import Transform
from faultcast.errors import Refusal
from faultcast.series import Counts, FloatArray, Series

# The curve grows like t^(1/λ), so a chosen λ allows no more than quadratic growth.
LOWEST_POWER, HIGHEST_POWER = 0.5, 5.0


class RegressionOptions(TransformOptions):
    pass


class RegressionFitted(CurveFitted):
    transform: Transform
    slope: float
    intercept: float
    end: float  # the time of the last observation

    def line(self, times: FloatArray) -> FloatArray:
        """The raw line on the scale of the cumulative count, which is what the paper scores."""
        return self.transform.inverse(self.intercept + self.slope * times)

    def _extent(self, exposure: FloatArray) -> FloatArray:
        return exposure if self.spread.kind == "counts" else np.ones(len(exposure))

    def curve(self, exposure: FloatArray) -> FloatArray:
        """The line's rise in each step, so that the forecast continues from the observed total (equation 4)."""
        times = self.end + np.cumsum(np.append(0, self._extent(exposure)))
        with np.errstate(over="ignore", invalid="ignore"):
            return np.diff(self.line(times))


def _least_squares(times: FloatArray, values: FloatArray) -> tuple[float, float]:
    """Slope `Σ (t - t̄)(z - z̄) / Σ (t - t̄)²` and intercept. A running total never falls, nor does its line."""
    centred = times - times.mean()
    spread = float(centred @ centred)
    slope = max(float(centred @ (values - values[0])) / spread, 0) if spread else 0.0
    return slope, float(values.mean() - slope * times.mean())


class Regression(TransformedEngine[RegressionOptions, RegressionFitted]):
    name = "regression"
    summary = "A straight line through the transformed cumulative count (Begum and others)."
    uses_exposure = True
    options = RegressionOptions
    fitted = RegressionFitted

    def min_length(self, options: RegressionOptions) -> int:
        return 3

    def fit(self, series: Series, options: RegressionOptions, rng: np.random.Generator) -> RegressionFitted:
        exposure = series.exposure if isinstance(series, Counts) else np.ones(len(series))
        times, totals = np.cumsum(exposure), np.cumsum(series.values)

        def line_through(transform: Transform) -> FloatArray:
            slope, intercept = _least_squares(times, transform.forward(totals))
            return transform.inverse(intercept + slope * times)

        def squared_error(transform: Transform) -> float:
            """On the original scale, where different λ compare, and zeros need no Jacobian."""
            return round(float(np.mean(np.square((line_through(transform) - totals) / (totals[-1] or 1)))), 14)

        choices = candidates(totals, options, LOWEST_POWER, HIGHEST_POWER)
        transform = min(choices, key=squared_error) if len(choices) > 1 else choices[0]
        slope, intercept = _least_squares(times, transform.forward(totals))
        raw = line_through(transform)
        if not np.isfinite(raw).all():
            raise Refusal(
                f"With lambda {transform.power:g} the line has no finite inverse within the data; "
                "give a higher lambda, or leave it out.",
                field="options.lambda",
            )
        warnings = transform_warnings(transform, options)
        under = (raw < -1e-9) | (intercept + slope * times < transform.forward(np.zeros(1)) - 1e-9)
        if under.any():
            warnings.append(f"The line is under zero at the first {under.sum()} observations and was clipped at 0.")
        return RegressionFitted(
            parameters={"slope": slope, "intercept": intercept, **transform_parameters(transform)},
            fitted=np.diff(np.maximum.accumulate(np.append(0, raw))),
            diagnostics={"lambda_chosen": len(choices) > 1, "line_at_end": float(raw[-1])},
            warnings=warnings,
            spread=Spread.of(series, exposure),
            transform=transform,
            slope=slope,
            intercept=intercept,
            end=float(times[-1]),
        )


ENGINE = Regression()
