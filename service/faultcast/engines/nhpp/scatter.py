"""How far the data stray from the fitted curve, beyond what a Poisson process would."""

from typing import Self

import numpy as np

from faultcast.engines.base import Stored
from faultcast.engines.nhpp.curves import Curve
from faultcast.engines.nhpp.records import Record
from faultcast.engines.renewal import gap_spread
from faultcast.series import FloatArray

BLOCKS = 8  # stretches of the series, long enough to show a lasting departure from the curve
MOST_NOISE = 10.0


def _dispersion(seen: FloatArray, mean: FloatArray, parameters: int) -> float:
    """Pearson's variance-to-mean ratio, at least 1. The 1 in the weights keeps one stray fault from ruling it."""
    ratio = np.sum((seen - mean) ** 2 / (mean + 1)) / np.sum(mean / (mean + 1))
    return max(float(ratio) * len(seen) / max(len(seen) - parameters, 1), 1.0)


def _excess(seen: FloatArray, mean: FloatArray, parameters: int) -> float:
    """α in variance = mean + α·mean², by weighted moments."""
    weights = 1 / (1 + mean)
    squares = (seen - mean) ** 2 * len(seen) / max(len(seen) - parameters, 1)
    return float(np.clip(weights @ (squares - mean) / (weights @ mean**2), 0, MOST_NOISE))


class Scatter(Stored):
    """The sizes of the departures, from one observation to the next and over longer stretches."""

    noise: float = 0.0  # α for counts; for failure times, the squared coefficient of variation of the gaps less 1
    dispersion: float = 1.0  # by which the variance of the estimates exceeds the Poisson likelihood's
    offset: float = 0.0  # ln(seen / fitted) in the last block

    @classmethod
    def of(cls, record: Record, curve: Curve) -> Self:
        parameters = len(curve.x) + 1
        mean = np.exp(curve.log_faults(np.append(0, record.times)))
        if record.timed:
            # On the scale of Λ, the gaps of a Poisson process are exponential with mean 1 and variance 1.
            dispersion = gap_spread(mean)
            noise = dispersion - 1
        else:
            noise, dispersion = _excess(record.faults, mean, parameters), _dispersion(record.faults, mean, parameters)
        blocks = record.grouped(BLOCKS)
        seen, mean = blocks.faults, np.exp(curve.log_faults(np.append(0, blocks.stops)))
        # The silence since the last fault is a block by itself, and by its making empty: it must not stand alone.
        last = slice(-2 if len(seen) > 1 and blocks.stops[-2] == record.unit else -1, None)
        return cls(
            noise=noise,
            dispersion=max(dispersion, _dispersion(seen, mean, min(parameters, len(seen) // 2))),
            offset=float(np.log((seen[last].sum() + 1) / (mean[last].sum() + 1))),
        )
