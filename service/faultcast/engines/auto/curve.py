"""The point forecast: one smooth curve whose running total is the typical one."""

import numpy as np
from numpy.typing import NDArray

from faultcast.engines.auto.futures import Futures, widening_steps
from faultcast.engines.auto.mixture import Mixture
from faultcast.engines.base import Array, Stored
from faultcast.series import FloatArray

NEAR = 26  # steps that are simulated one by one, and over which a path's distance from the median is measured
PATHS = 2000
_BAND = (0.4, 0.6)  # the mean of this middle band of the paths is a median with less sampling noise


class Curve(Stored):
    """Faults per period, or the time between failures, against the time ahead. It is level beyond its last knot."""

    times: Array
    log_values: Array

    def over(self, widths: FloatArray) -> FloatArray:
        """The value for each of the next steps."""
        return widths * np.exp(np.interp(np.cumsum(widths) - widths / 2, self.times, self.log_values))


def _knots(widths: FloatArray) -> NDArray[np.intp]:
    """The steps that the curve is drawn through, each about twice as far ahead as the last."""
    return np.append([0, 1, 3, 7, 15, NEAR - 1], np.arange(NEAR + 7, len(widths), 2))


def _through(times: FloatArray, gains: FloatArray) -> Curve:
    """The curve whose running total gains this much up to each of `times`."""
    widths = np.diff(times, prepend=0)
    values = np.maximum(gains / widths, np.finfo(float).tiny)
    return Curve(times=times - widths / 2, log_values=np.log(values))


def _middle(totals: FloatArray, weights: FloatArray) -> FloatArray:
    """The weighted median of each row."""
    order = np.argsort(totals, axis=1)
    shares = np.diff(np.clip(np.cumsum(weights[order], axis=1) / weights.sum(), *_BAND), axis=1, prepend=_BAND[0])
    return (shares * np.take_along_axis(totals, order, axis=1)).sum(axis=1) / shares.sum(axis=1)


def _geometric_mean(times: FloatArray) -> FloatArray:
    """Over the paths. It has the least squared error on the logarithm, the scale on which times are judged."""
    return np.exp(np.log(times).mean(axis=-1))


def typical_counts(expected: FloatArray, widths: FloatArray) -> Curve:
    """The curve that is nearest to the paths of `expected` faults, of which the first NEAR steps are one period.

    The median running total minimises the mean absolute error. Weighting each path by the inverse of its distance
    from that median is one step of iterative reweighting toward the least mean log error, which does not let the
    few paths that run far away pull the forecast. The distance is floored by the noise that no forecast can remove.
    """
    totals = np.cumsum(expected, axis=0)
    median = np.median(totals[:NEAR], axis=1, keepdims=True)
    noise = 0.5 + 0.5 * np.sqrt(median.mean()) + 0.1 * median.mean()
    weights = 1 / (np.abs(totals[:NEAR] - median).mean(axis=0) + noise)
    knots = _knots(widths)
    return _through(np.cumsum(widths)[knots], np.diff(_middle(totals[knots], weights), prepend=0))


def point_curve(mixture: Mixture, quiet_time: float | None) -> Curve:
    """The curve for counts or, given the quiet time, for times between failures, less that quiet time.

    Its random numbers are fixed, so the point forecast does not depend on the seed.
    """
    futures = Futures(mixture, PATHS, np.random.default_rng(0))
    far = widening_steps(1000)
    widths = np.append(np.ones(NEAR), far)
    if quiet_time is None:
        return typical_counts(futures.rates(widths) * widths[:, None], widths)
    near, _ = futures.intervals(NEAR, quiet_time)
    # The first time is kept apart: after a long quiet time its sampling noise would swamp the later ones.
    first = _geometric_mean(np.maximum(near[0] - quiet_time, 1e-12 * near[0]))
    later = np.cumsum(np.vstack([near[1:], futures.mean_interval(futures.rates(far)) * far[:, None]]), axis=0)
    knots = _knots(widths)
    return _through(
        np.cumsum(widths)[knots], np.append(first, np.diff(_geometric_mean(later[knots[1:] - 1]), prepend=0))
    )
