"""Simple exponential smoothing of transformed values (Begum, Rony, Islam and Uddin, 2023, equation 15).

The paper smooths the cumulative count, which never predicts another fault. Here the values are faults per
period, or times between failures.
"""

import numpy as np
from pydantic import Field

from faultcast.engines.spread import CurveFitted, Spread
from faultcast.engines.transformed import (
    TransformedEngine,
    TransformOptions,
    candidates,
    smallest_positive,
    transform_parameters,
    transform_warnings,
)
from faultcast.engines.transforms import Transform
from faultcast.series import FloatArray, Series

LOWEST_POWER, HIGHEST_POWER = 0.25, 2.0
ALPHAS = np.arange(1, 21) / 20


class SmoothingOptions(TransformOptions):
    alpha: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="The weight of the newest value. By default it is chosen from the training data.",
    )


class LevelFitted(CurveFitted):
    level: float  # on the original scale

    def curve(self, exposure: FloatArray) -> FloatArray:
        return np.full(len(exposure), self.level)


def _likeliest(values: FloatArray, transforms: list[Transform], alphas: FloatArray) -> tuple[Transform, float]:
    """The pair under which the one-step errors are likeliest as normal noise (Box and Cox, 1964).

    That is the least `n/2 · ln Σ error² - (λ - 1) · Σ ln x`, with `x + 1` for Yeo-Johnson. A zero stands for
    anything too small to record, so in the second sum it counts as a quarter of the smallest positive value.
    """
    if np.ptp(values) == 0:
        return transforms[0], float(alphas[0])
    first, *rest = np.array([transform.forward(values) for transform in transforms]).T[:, :, None]
    level, squares = first * np.ones(len(alphas)), np.zeros((len(transforms), len(alphas)))
    for value in rest:
        error = value - level
        squares += error * error
        level += alphas * error
    sizes = values + 1 if transforms[0].name == "yeo_johnson" else np.maximum(values, smallest_positive(values) / 4)
    powers = np.array([[transform.power] for transform in transforms])
    cost = len(rest) / 2 * np.log(np.maximum(squares, 1e-300)) - (powers - 1) * np.log(sizes[1:]).sum()
    row, column = divmod(int(cost.argmin()), len(alphas))
    return transforms[row], float(alphas[column])


def smooth(series: Series, options: TransformOptions, alpha: float | None) -> LevelFitted:
    """`level = α·z + (1 - α)·level`, starting at the first value. Each fitted value is the level before it."""
    values = series.values
    choices = candidates(values, options, LOWEST_POWER, HIGHEST_POWER)
    transform, weight = _likeliest(values, choices, ALPHAS if alpha is None else np.array([alpha]))
    transformed = transform.forward(values).tolist()
    levels = transformed[:1]
    for value in transformed:
        levels.append(weight * value + (1 - weight) * levels[-1])
    # A mean of the values lies among them, and at α = 1 it is one of them; this takes out the rounding.
    restored = np.append(values[0], values) if weight == 1 else transform.inverse(np.array(levels))
    restored = restored.clip(values.min(), values.max())
    return LevelFitted(
        parameters={"level": levels[-1], "alpha": weight, **transform_parameters(transform)},
        fitted=restored[:-1],
        diagnostics={"lambda_chosen": len(choices) > 1, "alpha_chosen": alpha is None},
        warnings=transform_warnings(transform, options),
        spread=Spread.of(series, np.ones(len(series))),
        level=float(restored[-1]),
    )


class Smoothing(TransformedEngine[SmoothingOptions, LevelFitted]):
    name = "smoothing"
    summary = "A weighted mean of the transformed values, the latest weighing most, carried forward."
    options = SmoothingOptions
    fitted = LevelFitted

    def min_length(self, options: SmoothingOptions) -> int:
        return 2

    def fit(self, series: Series, options: SmoothingOptions, rng: np.random.Generator) -> LevelFitted:
        return smooth(series, options, options.alpha)


ENGINE = Smoothing()
