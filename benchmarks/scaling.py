"""How the time and memory of a fit and its forecast grow when a synthetic series is ten times as long.

Time is the least CPU time of several runs, the two lengths taking turns. Memory is the peak that `tracemalloc` sees,
which includes NumPy's arrays. The fit is also shown alone, since a forecast's fixed cost would hide its growth.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.papers.table import print_table
from faultcast.engines.registry import NAMES, engine
from faultcast.forecasting import fit
from faultcast.series import MAX_OBSERVATIONS, Counts, FloatArray, Intervals, Kind, Series

GROWTH = 10
TARGET = 12
HORIZON = 12
ROUNDS = 3
RATIOS = ("time", "time of the fit alone", "memory", "memory of the fit alone")


def synthetic(kind: Kind, length: int) -> Series:
    """Overdispersed faults whose rate falls sevenfold over the series, whatever its length."""
    rng = np.random.default_rng(0)
    rate = 20 * np.exp(-2 * np.arange(length) / length)
    if kind == "counts":
        return Counts(rng.poisson(rate * rng.gamma(5, 1 / 5, length)))
    return Intervals(rng.exponential(100 / rate))


def measure(series: Series, model: str, gauge: Callable[[], float]) -> FloatArray:
    """How far `gauge` has risen after the fit, and after the forecast."""
    start = gauge()
    fitted = fit(series, model)
    after_fit = gauge()
    fitted.forecast(HORIZON)
    return np.array([after_fit, gauge()]) - start


def peak_bytes(series: Series, model: str) -> FloatArray:
    tracemalloc.start()
    try:
        return measure(series, model, lambda: tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()


def rows(models: list[str], length: int, over: list[str]) -> Iterator[list[str]]:
    for model in models:
        for kind in engine(model).kinds:
            pair = [synthetic(kind, size) for size in (length, GROWTH * length)]
            measure(pair[0], model, time.process_time)  # pays for late imports
            seconds = np.min([[measure(one, model, time.process_time) for one in pair] for _ in range(ROUNDS)], axis=0)
            peaks = np.array([peak_bytes(one, model) for one in pair])
            ratios = [*(seconds[1] / seconds[0])[::-1], *(peaks[1] / peaks[0])[::-1]]
            over += [f"{model} on {kind} ({what})" for what, r in zip(RATIOS, ratios, strict=True) if r > TARGET]
            sizes = [f"{1000 * seconds[1, 1]:.0f}", f"{peaks[1, 1] / 1e6:.1f}"]
            yield [model, kind, *(f"{ratio:.1f}" for ratio in ratios), *sizes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help="all by default")
    parser.add_argument("--lengths", type=int, nargs="+", default=[200, 2000], help="the shorter length of each pair")
    args = parser.parse_args()
    if unknown := set(args.models) - set(NAMES):
        parser.error(f"{unknown.pop()!r} is unknown; choose from {', '.join(NAMES)}")
    if not all(20 <= length <= MAX_OBSERVATIONS // GROWTH for length in args.lengths):
        parser.error(f"give lengths from 20 to {MAX_OBSERVATIONS // GROWTH}")
    for length in args.lengths:
        over: list[str] = []
        print_table(
            f"From {length} to {GROWTH * length} observations: growth as a ratio, and the cost of the longer",
            ["Model", "Data", *map(str.capitalize, RATIOS), "ms", "MB"],
            rows(args.models or list(NAMES), length, over),
        )
        print(f"\nMore than {TARGET}-fold: {', '.join(over) or 'none'}.")


if __name__ == "__main__":
    main()
