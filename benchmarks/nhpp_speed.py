"""Time `nhpp` beside pysrat on the scored cases, and compare their log-likelihoods. Needs the `peers` extra.

pysrat fits its eleven families. Faultcast does a whole `family=best` fit, which is those eleven and three more.
"""

import argparse
import time
import warnings

import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models

from benchmarks import data
from faultcast.forecasting import fit
from faultcast.series import Counts

PEER_MODELS = {
    "exponential": models.ExponentialNHPP,
    "gamma": models.GammaNHPP,
    "pareto": models.Pareto2NHPP,
    "truncated_normal": models.TruncatedNormalNHPP,
    "log_normal": models.LogNormalNHPP,
    "truncated_logistic": models.TruncatedLogisticNHPP,
    "log_logistic": models.LogLogisticNHPP,
    "truncated_extreme_max": models.TruncatedExtremeValueMaxNHPP,
    "log_extreme_max": models.LogExtremeValueMaxNHPP,
    "truncated_extreme_min": models.TruncatedExtremeValueMinNHPP,
    "log_extreme_min": models.LogExtremeValueMinNHPP,
}
TARGET = 20


def ours(faults: list[int]) -> dict[str, float]:
    families = fit(Counts(faults), "nhpp").state.diagnostics["families"]
    return {row["family"]: row["log_likelihood"] for row in families}


def theirs(faults: list[int]) -> dict[str, float]:
    """A family that pysrat fails to fit is NaN."""
    record, found = NHPPData.from_intervals(counts=faults), {}
    with warnings.catch_warnings(action="ignore"):
        for family, model in PEER_MODELS.items():
            try:
                found[family] = float(model().fit(record).llf_)
            except (ArithmeticError, RuntimeError, ValueError):
                found[family] = np.nan
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth case")
    cases = data.score_tool().cases()[:: parser.parse_args().every]
    seconds, gains = np.zeros((len(cases), 2)), []
    for side in (ours, theirs):  # imports and caches are not part of a fit
        side([9, 7, 6, 4, 2])
    for row, case in enumerate(cases):
        found = []
        for column, side in enumerate((ours, theirs)):
            start = time.process_time()
            found.append(side(case.seen))
            seconds[row, column] = time.process_time() - start
        gains += [found[0][family] - value for family, value in found[1].items() if np.isfinite(value)]
    mean, ratios, gain = seconds.mean(axis=0), seconds[:, 1] / seconds[:, 0], np.array(gains)
    print(f"{len(cases)} cases, CPU time a case: faultcast {1000 * mean[0]:.1f} ms, pysrat {1000 * mean[1]:.0f} ms")
    print(f"{mean[1] / mean[0]:.0f} times faster (target {TARGET}); median case {np.median(ratios):.0f} times")
    print(
        f"log-likelihood on {len(gain)} fits: over 0.01 higher on {(gain > 0.01).sum()}, "
        f"over 0.01 lower on {(gain < -0.01).sum()}"
    )
    raise SystemExit(bool(mean[1] / mean[0] < TARGET))


if __name__ == "__main__":
    main()
