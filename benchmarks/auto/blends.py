"""Would a paper's engine earn a place in `auto`? Blend each one's cumulative path into it, on every tuning origin."""

import numpy as np

from benchmarks.auto.origins import Origin, origins
from benchmarks.papers.table import number, print_table
from faultcast.errors import Refusal
from faultcast.forecasting import fit
from faultcast.series import Counts, FloatArray

CANDIDATES = {
    "nhpp": ("nhpp", {}),
    "nhpp, gamma": ("nhpp", {"family": "gamma"}),
    "wavelet, look_ahead": ("wavelet", {"predictor": "look_ahead"}),
    "arima": ("arima", {}),
    "neural": ("neural", {}),
    "smoothing": ("smoothing", {}),
}
SHARES = np.array([0, 0.1, 0.25])
MOST_PULL = 4  # an engine that is off by more than this factor counts as off by this much
FLOOR = 0.3  # faults added to both paths, so that their ratio is defined at zero


def log_errors(origin: Origin) -> FloatArray:
    """The score's log error, for each candidate and each share of a geometric blend."""
    series, steps = Counts(origin.seen), len(origin.actual)
    ours, rows = np.cumsum(fit(series).point(steps)), []
    for model, options in CANDIDATES.values():
        try:
            theirs = np.cumsum(fit(series, model, options).point(steps))
        except Refusal:
            theirs = ours
        blends = ours * np.clip((theirs + FLOOR) / (ours + FLOOR), 1 / MOST_PULL, MOST_PULL) ** SHARES[:, None]
        rows.append(np.log(np.abs(blends - np.cumsum(origin.actual)).mean(axis=1) + 0.5))
    return np.array(rows)


def main() -> None:
    cuts = list(origins())
    errors = np.average([log_errors(cut) for cut in cuts], axis=0, weights=[cut.weight for cut in cuts])
    print_table(
        f"The error of a blend over that of auto alone, on {len(cuts)} origins",
        ["Engine", *(f"Share {share:g}" for share in SHARES[1:])],
        (
            [label, *(number(ratio, 3) for ratio in np.exp(row[1:] - row[0]))]
            for label, row in zip(CANDIDATES, errors, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
