"""Weighing the members, and what is kept of them to forecast with."""

import numpy as np
from scipy.special import softmax

from faultcast.engines.auto.bank import BURST, LEVEL, RISES, TRENDS
from faultcast.engines.auto.constants import Constants
from faultcast.engines.auto.filtering import Posterior
from faultcast.engines.base import Array, Stored
from faultcast.series import FloatArray

LEAST_WEIGHT = 2e-4  # a lighter member would get under one of 4000 paths
LONGEVITY = 0.6  # prior log odds of no trend, for each e-fold of age
MOST_SURGE = 2.0  # sevenfold, in a wild series; a calm one surges far less


class Mixture(Stored):
    """The members that carry weight, one entry each, with their settings for the time to come."""

    weights: Array
    mean: Array
    root: Array
    volatility: Array
    fade: Array  # the fall of the level per period
    burst: Array
    swing: Array
    damping: Array
    bends: Array
    rises: Array  # the chance that a rise goes on
    size: Array
    shape: Array
    lifetime: float
    clock: float  # the time that `mean` refers to
    end: float  # the time at which the first step ahead begins
    floor: float | None  # log rates beyond these two are compressed
    ceiling: float
    surge: float  # how far a surge lifts the log rate


def weigh(posterior: Posterior, constants: Constants) -> FloatArray:
    """Each member's weight: its prior times its tempered likelihood.

    The more faults a project has found, the likelier it is that a change in the rate is a lasting one, and a fall;
    the more periods it has lasted, the likelier that it has no trend.
    Counts that are smoother than Poisson say more than any member allows, so, as in quasi-likelihood, the log
    likelihood is divided by their dispersion.
    """
    bank = posterior.bank
    maturity = constants.maturity * np.clip(np.log((posterior.history.faults.sum() + 10) / 100), -2, 2)
    longevity = LONGEVITY * np.clip(np.log(posterior.history.lifetime / 30), -1.2, 1.2)
    log_prior = (
        np.take([trend.log_prior for trend in TRENDS], bank.trend)
        + constants.restless * bank.volatility_rank
        + maturity * ((bank.trend > 0) + bank.volatility_rank / 6 - bank.burst_rank / 2)
        + longevity * (bank.trend == 0)
    )
    temper = constants.temper / np.clip(posterior.history.roughness, 0.1, 1)
    weights = softmax(log_prior + temper * posterior.log_likelihood)
    weights[weights < LEAST_WEIGHT] = 0
    return weights / weights.sum()


def _lasting(deviation: FloatArray, most: float) -> FloatArray:
    """A smooth minimum of the two."""
    return deviation * most / np.hypot(deviation, most)


def mix(posterior: Posterior, weights: FloatArray, constants: Constants) -> Mixture:
    bank, history, kept = posterior.bank, posterior.history, weights > 0
    current = float(weights @ (posterior.mean[:, LEVEL] + posterior.mean[:, BURST]))
    clock = float(history.clock[-1])
    # The interval that the quiet time belongs to is the first step ahead.
    under_way = history.timed and not history.faults[-1]
    return Mixture(
        weights=weights[kept],
        mean=posterior.mean[kept].round(9),
        root=(constants.doubt * posterior.root[kept]).round(9),
        volatility=_lasting(bank.volatility[kept], constants.calm),
        fade=constants.fade * bank.volatility[kept] ** 2 / 2,
        burst=bank.burst[kept],
        swing=_lasting(bank.swing[kept], constants.calm / 2),
        damping=bank.damping[kept],
        bends=bank.bends[kept],
        rises=np.take(RISES, bank.volatility_rank[kept]),
        size=bank.size[kept],
        shape=bank.shape[kept],
        lifetime=history.lifetime,
        clock=clock,
        end=clock + history.widths[-1] / 2 - under_way,
        floor=current - 2 if history.timed else None,
        ceiling=max(history.peak_log_rate, current) + constants.headroom,
        surge=float(_lasting(20 * weights @ bank.volatility, MOST_SURGE)),
    )
