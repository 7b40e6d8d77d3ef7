"""The error measures of the five papers. Each takes `(actual, predicted)`, and is NaN where it is undefined."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from faultcast.errors import InputError
from faultcast.series import FloatArray


def _paired(actual: ArrayLike, predicted: ArrayLike) -> tuple[FloatArray, FloatArray]:
    seen, guessed = np.asarray(actual, dtype=float), np.asarray(predicted, dtype=float)
    if seen.ndim != 1 or seen.shape != guessed.shape or not seen.size:
        raise InputError(
            f"There are {seen.size} actual and {guessed.size} predicted values; "
            "give two flat lists of one length, not empty.",
            field="predicted",
        )
    return seen, guessed


def pmae(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Predictive mean absolute error of values per period: `mean |y - ŷ|` (Matsui and Xiao, equation 23)."""
    seen, guessed = _paired(actual, predicted)
    return float(np.abs(seen - guessed).mean())


def mse(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Mean squared error: `mean (y - ŷ)²` (Amin, Grunske and Colman, equation 9)."""
    seen, guessed = _paired(actual, predicted)
    with np.errstate(over="ignore"):
        return float(np.square(seen - guessed).mean())


def rmse(actual: ArrayLike, predicted: ArrayLike) -> float:
    """The root of `mse`. Bisi and Goyal (section 3.5) apply it to cumulative counts."""
    return math.sqrt(mse(actual, predicted))


def rrms(actual: ArrayLike, predicted: ArrayLike) -> float:
    """`rmse` over the mean actual value (Bisi and Goyal, section 3.5)."""
    seen, guessed = _paired(actual, predicted)
    mean = float(seen.mean())
    return rmse(seen, guessed) / mean if mean else math.nan


def mse2(actual: ArrayLike, predicted: ArrayLike) -> float:
    """`sqrt(Σ (y - ŷ)²) / n` of values per period (Xiao, equation 30). Despite its name, it is not a mean square."""
    seen, guessed = _paired(actual, predicted)
    return math.sqrt(mse(seen, guessed) / len(seen))


def mse1(actual: ArrayLike, predicted: ArrayLike) -> float:
    """`mse2` of the running sums (Xiao, equation 29). Give values per period: they are summed here."""
    seen, guessed = _paired(actual, predicted)
    return mse2(np.cumsum(seen), np.cumsum(guessed))


def log_likelihood(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Poisson log-likelihood of counts per period: `Σ (y ln λ - λ - ln y!)` (Xiao, equation 31).

    It is minus infinity if a fault falls in a period of zero intensity, and NaN if an intensity is negative.
    """
    faults, intensity = _paired(actual, predicted)
    if (intensity < 0).any() or not np.isfinite(intensity).all():
        return math.nan
    return float((xlogy(faults, intensity) - intensity - gammaln(faults + 1)).sum())


def relative_error(actual: ArrayLike, predicted: ArrayLike) -> FloatArray:
    """RE of each cumulative count: `|N - N'| / N`, NaN where N is zero (Begum and others, equation 17)."""
    seen, guessed = _paired(actual, predicted)
    return np.divide(np.abs(seen - guessed), np.abs(seen), out=np.full(len(seen), np.nan), where=seen != 0)


def ae(actual: ArrayLike, predicted: ArrayLike) -> float:
    """The mean `relative_error`, as a fraction, over the actual values that are not zero.

    This is equation 16 of Begum and others. Bisi and Goyal give it in per cent: multiply by 100.
    """
    seen, guessed = _paired(actual, predicted)
    return float(relative_error(seen, guessed)[seen != 0].mean()) if seen.any() else math.nan


def relative_improvement(baseline: float, error: float) -> float:
    """How far `error` is under `baseline`, in per cent of it (RAI: Amin, Grunske and Colman, equation 10)."""
    return 100 * (baseline - error) / baseline if baseline else math.nan
