"""Time a fit and forecast by `auto` beside pysrat's eleven families, on the scored cases. Needs the `peers` extra.

python -m benchmarks.auto.speed [--every N]
"""

import argparse
import time

import numpy as np

from benchmarks import data
from benchmarks.nhpp_speed import theirs
from faultcast.forecasting import fit
from faultcast.series import Counts

TARGET = 3


def ours(faults: list[int]) -> None:
    """With 4000 sample paths and their intervals; pysrat only fits."""
    fit(Counts(faults)).forecast(26)


def seconds(faults: list[int]) -> list[float]:
    taken = []
    for side in (ours, theirs):
        start = time.process_time()
        side(faults)
        taken.append(time.process_time() - start)
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth case")
    cases = data.score_tool().cases()[:: parser.parse_args().every]
    seconds([9, 7, 6, 4, 2])  # imports and caches are not part of a fit
    taken = np.array([seconds(case.seen) for case in cases])
    auto, pysrat = taken.mean(axis=0)
    print(f"{len(cases)} cases, CPU time a case: auto {1000 * auto:.0f} ms, pysrat {1000 * pysrat:.0f} ms")
    median = np.median(taken[:, 1] / taken[:, 0])
    print(f"{pysrat / auto:.1f} times faster (target {TARGET}); median case {median:.1f} times")
    raise SystemExit(bool(pysrat / auto < TARGET))


if __name__ == "__main__":
    main()
