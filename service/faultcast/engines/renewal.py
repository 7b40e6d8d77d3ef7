"""Times between failures that scatter more than exponential ones do."""

import numpy as np
from scipy import special

from faultcast.series import FloatArray

MOST_SPREAD = 11.0


def gap_spread(gaps: FloatArray) -> float:
    """The squared coefficient of variation of gaps that a model has rescaled: 1 if it holds, and never less."""
    if not gaps.any():
        return 1.0
    return float(np.clip(np.var(gaps / gaps.mean(), ddof=1), 1, MOST_SPREAD))


def draw_gaps(spread: float, waited: FloatArray, steps: int, rng: np.random.Generator) -> FloatArray:
    """Gamma gaps of mean 1 and variance `spread`, a row for each of `waited`.

    The first gap is known to be longer than `waited`, and what is left of it is given.
    """
    shape = 1 / spread
    gaps = rng.gamma(shape, spread, (len(waited), steps))
    survived, chance = special.gammaincc(shape, waited / spread), 1 - rng.random(len(waited))
    left = spread * special.gammainccinv(shape, survived * chance) - waited
    # Far out, the gamma's tail is exponential, and the subtraction would lose its digits.
    gaps[:, 0] = np.where(survived > 1e-100, np.maximum(left, 0), -spread * np.log(chance))
    return gaps
