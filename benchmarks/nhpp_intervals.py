"""How often the growth models' intervals hold what came next, on the public data."""

import argparse

import numpy as np

from benchmarks import data
from faultcast.errors import Refusal
from faultcast.forecasting import fit
from faultcast.series import Counts

CUTS = (0.3, 0.4, 0.5, 0.6, 0.7)
FAILURES_AHEAD = 10


def counts(family: str) -> None:
    """The total over the horizon of each scored case, weighted as the scoring tool does."""
    score = data.score_tool()
    outcomes = [
        score.judge(case, fit(Counts(case.seen), "nhpp", {"family": family}).forecast(len(case.actual)).model_dump())
        for case in score.cases()
    ]
    print(f"nhpp, family {family}, {len(outcomes)} cases      80 %   95 %  interval score  error / pysrat's")
    for group, row in score.by_group(outcomes).items():
        print(f"  {group:30}{row['cover_80']:7.2f}{row['cover_95']:7.2f}{row['interval']:16.2f}{row['pysrat']:18.2f}")


def failure_times(model: str) -> None:
    """The time to the next failure and to the tenth, from five cuts of each of Musa's systems."""
    held, refused = [], 0
    for name in data.musa_systems():
        series = data.intervals(name)
        for seen in (int(cut * len(series)) for cut in CUTS):
            try:
                forecast = fit(series.head(seen), model).forecast(FAILURES_AHEAD)
            except Refusal:
                refused += 1
                continue
            coming = series.intervals[seen : seen + FAILURES_AHEAD]
            pairs = ((forecast.points[0].interval, coming[0]), (forecast.total, coming.sum()))
            held.append([b.lower <= outcome <= b.upper for estimate, outcome in pairs for b in estimate.intervals])
    print(f"{model:18}" + "".join(f"{share:12.2f}" for share in np.mean(held, axis=0)) + f"{refused:9}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", default=["best", "exponential"])
    for family in parser.parse_args().families:
        counts(family)
    print(f"\n{'Musa, 80 cuts':18}   next 80 %   next 95 %  tenth 80 %  tenth 95 %  refused")
    for model in ("nhpp", "jelinski_moranda", "geometric"):
        failure_times(model)


if __name__ == "__main__":
    main()
