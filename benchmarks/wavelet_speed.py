"""Time a wavelet fit and forecast against statsforecast's AutoARIMA.

Needs the `peers` extra. Times are CPU times, the least of several interleaved runs.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from statsforecast.models import AutoARIMA

from benchmarks import data
from benchmarks.papers.table import number, print_table
from faultcast.forecasting import fit
from faultcast.series import Counts

HORIZON = 26
LEVELS = [80, 95]


def ours(series: Counts) -> None:
    fit(series, "wavelet").forecast(HORIZON, LEVELS)


def auto_arima(series: Counts) -> None:
    AutoARIMA().forecast(np.array(series.faults), HORIZON, level=LEVELS)


def least_seconds(*sides: Callable[[], None], repeats: int = 3) -> list[float]:
    seconds = np.empty((repeats, len(sides)))
    for repeat, side in np.ndindex(seconds.shape):
        start = time.process_time()
        sides[side]()
        seconds[repeat, side] = time.process_time() - start
    return seconds.min(axis=0).tolist()


def main() -> None:
    names = sorted({case.series for case in data.score_tool().cases()})
    series = [one for one in map(data.counts, names) if len(one) >= 8]
    seconds = np.array([least_seconds(partial(ours, one), partial(auto_arima, one)) for one in series])
    ratios = seconds[:, 0] / seconds[:, 1]
    order = np.argsort(ratios)
    print_table(
        f"Fit and {HORIZON}-period forecast with intervals, on {len(series)} scored series",
        ["Series", "Periods", "wavelet, ms", "AutoARIMA, ms", "Ratio"],
        (
            [label, len(series[at]), *(number(1000 * side, 1) for side in seconds[at]), number(ratios[at], 3)]
            for label, at in (("best", order[0]), ("median", order[len(order) // 2]), ("worst", order[-1]))
        ),
        f"wavelet is slower on {(ratios > 1).sum()} of {len(series)}.",
    )


if __name__ == "__main__":
    main()
