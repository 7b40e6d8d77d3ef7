"""The forecast origins that `auto` is tuned on: far more than are scored, so that the constants follow no one cut."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks import data
from faultcast.series import FloatArray

HORIZON = 26
# Listed apart in the index, but the same faults or the same tracker: they are left out together.
SAME_PROJECT = {"csfrat_ds1": "musa_sys2", "csfrat_ds2": "musa_sys3", "mozilla": "firefox"}


@dataclass(frozen=True)
class Origin:
    project: str
    group: str
    derived: bool  # from a series that was pooled, thinned or binned
    weight: float
    seen: FloatArray
    actual: FloatArray


def project_of(name: str) -> str:
    return SAME_PROJECT.get(name, name)


def _versions(row: dict[str, str], rng: np.random.Generator) -> Iterator[tuple[FloatArray, bool, float]]:
    """A series and what it would be at other periods and volumes: (faults, derived, share of the weight)."""
    if row["kind"] == "intervals":
        times = data.intervals(row["name"]).times
        for periods in (25, 70):
            yield np.histogram(times, periods, (0, times[-1]))[0].astype(float), True, 0.5
        return
    faults = data.counts(row["name"]).faults
    yield faults, False, 1.0
    pools = [size for size in (3, 7) if len(faults) // size >= 15]
    for size in pools:
        yield faults[: len(faults) // size * size].reshape(-1, size).sum(axis=1), True, 0.4 / len(pools)
    if faults.sum() >= 300:
        yield rng.binomial(faults.astype(int), 0.2).astype(float), True, 0.2


def origins() -> Iterator[Origin]:
    """Cuts from 20 to 80 % of every series of equal periods, weighted as the score weighs them."""
    index = data.rows("index.csv")
    counted = {row["project"] for row in index if row["kind"] == "counts"}
    index = [
        row
        for row in index
        if (
            data.counts(row["name"], exposure=True).lengths is None
            if row["kind"] == "counts"
            else row["project"] not in counted
        )
    ]
    siblings = Counter((row["group"], row["project"]) for row in index)
    rng = np.random.default_rng(0)
    for row in index:
        weight = siblings[row["group"], row["project"]] ** -0.5 * (1 if row["scored"] == "yes" else 0.5)
        for faults, derived, share in _versions(row, rng):
            cuts = np.rint(np.linspace(0.2, 0.8, 5 if derived else 13) * len(faults)).astype(int)
            cuts = [cut for cut in np.unique(np.maximum(cuts, 3)) if faults[:cut].any()]
            for cut in cuts:
                seen, actual = faults[:cut], faults[cut : cut + HORIZON]
                yield Origin(
                    project_of(row["project"]), row["group"], derived, weight * share / len(cuts), seen, actual
                )
