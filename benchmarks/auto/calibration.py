"""How often the intervals of `auto` hold, by horizon and group, on cuts from 20 to 80 % of each series of counts.

python -m benchmarks.auto.calibration
"""

from collections import defaultdict

import numpy as np

from benchmarks.auto.origins import HORIZON, origins
from benchmarks.papers.table import print_table
from faultcast.forecasting import fit
from faultcast.series import Counts

HORIZONS = (1, 4, 12, HORIZON)
GROUPS = ("testing", "release", "tracker", "all")


def main() -> None:
    outcomes = defaultdict(list)
    cuts = [origin for origin in origins() if not origin.derived]
    for origin in cuts:
        points = fit(Counts(origin.seen)).forecast(len(origin.actual)).points
        totals = origin.seen.sum() + np.cumsum(origin.actual)
        for horizon in HORIZONS:
            step = min(horizon, len(points)) - 1
            narrow, wide = points[step].cumulative.intervals
            held = [bounds.lower <= totals[step] <= bounds.upper for bounds in (narrow, wide)]
            for group in (origin.group, "all"):
                outcomes[group, horizon].append([origin.weight, *held, totals[step] > narrow.upper])

    def cell(group: str, horizon: int) -> str:
        table = np.array(outcomes[group, horizon])
        return "{:.0f} / {:.0f} ({:.0f})".format(*100 * np.average(table[:, 1:], axis=0, weights=table[:, 0]))

    print_table(
        f"Per cent of totals in the 80 % / 95 % interval (and above the 80 % interval), {len(cuts)} origins",
        ["Periods ahead", *map(str, HORIZONS)],
        ([group, *(cell(group, horizon) for horizon in HORIZONS)] for group in GROUPS),
    )


if __name__ == "__main__":
    main()
