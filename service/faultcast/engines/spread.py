"""Sample paths for the methods that define only a curve: wavelet, regression, naive and smoothing.

A path's mean starts from the curve, is drawn a uniform share of the way toward the recent level of the data, and
then wanders. Counts are negative binomial about that mean, and times between failures are gamma.
"""

import math
from abc import abstractmethod
from typing import Self

import numpy as np

from faultcast.engines.base import Fitted, Paths, Stored
from faultcast.errors import Refusal
from faultcast.series import Counts, FloatArray, Intervals, Kind, Series

# Chosen for coverage and interval score on the public data; `python -m benchmarks.model_accuracy` measures both.
LEVEL_DISCOUNT = 0.8  # an observation's weight in the recent level, against the next one's
NOISE_DISCOUNT = 0.98  # likewise in the dispersion and the volatility
PERSISTENCE = 0.97  # of the wandering from step to step; under 1, so that far horizons stay finite
BLOCK = 4  # observations summed to tell a moving level from noise
PRIOR_FAULTS = 0.25  # added to the recent count, so that a run of zeros leaves some chance of a fault
PRIOR_PAIRS = 4.0  # the weight of the usual dispersion, in pairs of observations
PRIOR_BLOCK_PAIRS = 12.0  # and of the usual volatility
USUAL_DISPERSION = {"counts": 0.2, "intervals": 1.0}
USUAL_VOLATILITY = 0.15
MOST_VOLATILITY = 0.25
LEVEL_INFLATION = {"counts": 2.0, "intervals": 3.0}  # of the level's variance: the curve errs as well as the level

LARGEST_STEP = 1e18
LARGEST_POISSON_MEAN = 1e15  # NumPy's sampler overflows near 1e19; up here its noise is far under the dispersion
RUNAWAY = 10  # times the largest value seen


def _unevenness(values: FloatArray, exposure: FloatArray, kind: Kind, block: int) -> tuple[float, float]:
    """The squared coefficient of variation `1/k` of sums of `block` values, and the weight of the evidence.

    It comes from how neighbouring sums `a` and `b` share `s = a + b`, which a slow trend hardly affects. For gamma
    times `E[(a - b)²] = ρ s²`, and for negative binomial counts `E[(a - b)²] = s + ρ s (s - 1)`; `ρ = 1 / (2k + 1)`.
    """
    if len(values) < 2 * block:
        return 0.0, 0.0
    sums, extents = (np.convolve(part, np.ones(block), "valid") for part in (values, exposure))
    first, both = sums[:-block], sums[:-block] + sums[block:]
    share = (extents[:-block] / (extents[:-block] + extents[block:])).clip(1e-6, 1 - 1e-6)
    poisson = both if kind == "counts" else 0.0
    excess = np.square(first - share * both) / (share * (1 - share)) - poisson
    scale = np.square(both) - poisson
    rho = np.divide(excess, scale, out=np.zeros(len(both)), where=scale > 0).clip(-1, 1)
    # A pair with few faults says little about anything beyond Poisson noise.
    weights = scale / (scale + 20) if kind == "counts" else (scale > 0).astype(float)
    weights *= NOISE_DISCOUNT ** np.arange(len(both))[::-1]
    evidence = float(weights.sum())
    mean = min(max(float(weights @ rho) / evidence, 0), 0.75) if evidence else 0.0
    return 2 * mean / (1 - mean), evidence


class Spread(Stored):
    """How far observations stray from a curve."""

    kind: Kind
    level: float  # recent faults per unit of exposure, or the recent time between failures
    level_variance: float  # of the logarithm of the level
    dispersion: float  # 1 / k, for negative binomial size or gamma shape k
    volatility: float  # variance of one step of the logarithm of the mean
    largest: float  # the highest value seen, per unit of exposure
    quiet_time: float

    @classmethod
    def of(cls, series: Series, exposure: FloatArray) -> Self:
        values, kind = series.values, series.kind
        noise, pairs = _unevenness(values, exposure, kind, 1)
        dispersion = (pairs * noise + PRIOR_PAIRS * USUAL_DISPERSION[kind]) / (pairs + PRIOR_PAIRS)
        # Over a block of b steps, noise gives 1/k = dispersion / b and a random walk adds b · volatility / 3.
        slow, block_pairs = _unevenness(values, exposure, kind, BLOCK)
        moving = 3 * math.log1p(max(slow - noise / BLOCK, 0)) / BLOCK
        volatility = (block_pairs * moving + PRIOR_BLOCK_PAIRS * USUAL_VOLATILITY) / (block_pairs + PRIOR_BLOCK_PAIRS)

        weights = LEVEL_DISCOUNT ** np.arange(len(values))[::-1]
        quiet_time = series.quiet_time if isinstance(series, Intervals) else 0.0
        # A run of zero intervals at the end must not bring the level to zero.
        recent = float(weights @ values) + (PRIOR_FAULTS if kind == "counts" else quiet_time + values.mean() / 100)
        effective = float(weights.sum() ** 2 / (weights @ weights))
        squared_error = dispersion / effective + (0.5 / recent if kind == "counts" else 0)
        return cls(
            kind=kind,
            level=recent / float(weights @ exposure),
            level_variance=LEVEL_INFLATION[kind] * math.log1p(squared_error),
            dispersion=dispersion,
            volatility=min(volatility, MOST_VOLATILITY),
            largest=float((values / exposure).max()),
            quiet_time=quiet_time,
        )

    def draw(self, curve: FloatArray, exposure: FloatArray, paths: int, rng: np.random.Generator) -> Paths:
        """Paths about `curve`, which is not negative and leaves out the quiet time."""
        wander = rng.standard_normal((len(curve), paths)) * math.sqrt(self.volatility)
        for step in range(1, len(curve)):
            wander[step] += PERSISTENCE * wander[step - 1]
        if self.kind == "counts":
            # Rates more often die away than take off, so their factor has mean 1. For times it has median 1.
            wander -= self.volatility * np.cumsum(PERSISTENCE ** (2 * np.arange(len(curve))))[:, None] / 2
        wander += rng.normal(0, math.sqrt(self.level_variance), paths)
        expected = np.exp(wander, out=wander).T
        pull = rng.random((paths, 1))
        expected *= (1 - pull) * curve + pull * (self.level * exposure)

        observed = expected * rng.gamma(1 / self.dispersion, self.dispersion, expected.shape)
        if self.kind == "counts":
            drawn = rng.poisson(np.minimum(observed, LARGEST_POISSON_MEAN))
            return Paths(np.where(observed > LARGEST_POISSON_MEAN, np.rint(observed), drawn), expected)
        observed[:, 0] += self.quiet_time
        expected[:, 0] += self.quiet_time
        return Paths(observed, expected)


class CurveFitted(Fitted):
    """A fitted model that gives a curve, and leaves its uncertainty to a `Spread`."""

    spread: Spread

    @abstractmethod
    def curve(self, exposure: FloatArray) -> FloatArray:
        """The method's raw value for each step."""

    def _extent(self, exposure: FloatArray) -> FloatArray:
        """Each step's exposure as the model counts it. Most of these methods take all periods as equal."""
        return np.ones(len(exposure))

    def _bounded_curve(self, exposure: FloatArray) -> FloatArray:
        curve = self.curve(exposure)
        sound = np.abs(curve) <= LARGEST_STEP
        if not sound.all():
            reach = int(sound.argmin())
            remedy = f"ask for a horizon of at most {reach}, or use" if reach else "use"
            raise Refusal(
                f"The curve grows without bound at step {reach + 1}; {remedy} the model auto.", field="horizon"
            )
        return curve

    def point(self, exposure: FloatArray) -> FloatArray:
        point = self._bounded_curve(exposure)
        if self.spread.quiet_time:
            point[0] = max(point[0], 0) + self.spread.quiet_time
        return point

    def sample(self, exposure: FloatArray, paths: int, rng: np.random.Generator) -> Paths:
        return self.spread.draw(np.maximum(self._bounded_curve(exposure), 0), self._extent(exposure), paths, rng)

    def forecast_warnings(self, exposure: FloatArray) -> list[str]:
        far = self.curve(exposure) / self._extent(exposure) > RUNAWAY * max(self.spread.largest, self.spread.level)
        if not far.any():
            return []
        return [
            f"At step {far.argmax() + 1} the curve passes {RUNAWAY} times the largest value seen; do not rely on it."
        ]


def require_elapsed_time(series: Series) -> None:
    """Times that are all zero give no scale to forecast on."""
    if not isinstance(series, Counts) and not series.values.any():
        raise Refusal(
            "Every time between failures is zero; give times in a finer unit, or counts per period.", field="dataset"
        )
