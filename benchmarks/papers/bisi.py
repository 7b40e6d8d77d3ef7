"""Tables 2 and 3 of Bisi and Goyal (2012), on those of its series that are public."""

from typing import Any

import numpy as np

from benchmarks import data
from benchmarks.papers.table import beside, number, print_table
from faultcast.errors import Refusal
from faultcast.evaluation.measures import ae, rmse, rrms
from faultcast.forecasting import fit
from faultcast.series import Counts, FloatArray, Series

# The paper does not name its series. These agree with its Table 1 in total, kind of system and source.
SERIES = {
    "DS1": "musa_sys17",
    "DS2": "musa_sys1",
    "DS3": "musa_sys2",
    "DS4": "musa_sys4",
    "DS5": "musa_sys3",
    "DS6": "musa_sys14c",
    "DS7": "lyu_data3_ohba_data_entry",
    "DS8": "lyu_data1_compiler",
    "DS9": "tandem_r1",
    "DS10": "tandem_r2",
    "DS11": "tandem_r3",
    "DS12": "tandem_r4",
    "DS14": "lyu_data14_tohma_266",
    "DS16": "tropico_r1500",
}
ENCODINGS = ("raw", "exponential", "logarithmic")
TABLE_2 = {
    "DS1": (14.18, 20.69, 11.92),
    "DS2": (19.18, 8.1, 9.08),
    "DS3": (9.09, 11.33, 11.04),
    "DS4": (12.46, 16.06, 6.01),
    "DS5": (5.01, 7.13, 11.69),
    "DS6": (36.8, 3.12, 12.86),
    "DS7": (7.24, 13.96, 13.83),
    "DS8": (2.66, 11.53, 16.31),
    "DS9": (20.29, 6.29, 7.89),
    "DS10": (20.86, 2.26, 0.42),
    "DS11": (22.31, 4.44, 3.69),
    "DS12": (19.55, 10.78, 2.06),
    "DS14": (9.33, 2.56, 8.65),
    "DS16": (21.44, 7.05, 1.49),
}
# Periods trained on, label, family and change points, and the paper's RMSE and RRMS.
TABLE_3_GROWTH = [
    (30, "Goel-Okumoto", "exponential", 0, 116.55, 0.37),
    (30, "Inflection S", "truncated_logistic", 0, 28.16, 0.09),
    (30, "Delayed S", "delayed_s", 0, 61.17, 0.19),
    (30, "Generalised Goel", "log_extreme_min", 0, 113.15, 0.36),
    (42, "Goel-Okumoto", "exponential", 0, 32.95, 0.10),
    (42, "Goel-Okumoto, 1 change", "exponential", 1, 27.20, 0.08),
    (42, "Inflection S", "truncated_logistic", 0, 20.10, 0.06),
    (42, "Inflection S, 1 change", "truncated_logistic", 1, 19.63, 0.06),
    (42, "Delayed S", "delayed_s", 0, 39.36, 0.12),
    (42, "Generalised Goel", "log_extreme_min", 0, 15.69, 0.05),
    (81, "Goel-Okumoto", "exponential", 0, 9.99, 0.03),
    (81, "Goel-Okumoto, 2 changes", "exponential", 2, 9.35, 0.03),
    (81, "Inflection S", "truncated_logistic", 0, 9.29, 0.03),
    (81, "Inflection S, 2 changes", "truncated_logistic", 2, 9.19, 0.03),
    (81, "Delayed S", "delayed_s", 0, 20.4, 0.06),
    (81, "Generalised Goel", "log_extreme_min", 0, 9.16, 0.03),
]
# Periods trained on, encoded maximum, and the paper's RMSE and RRMS.
TABLE_3_NEURAL = [
    (30, 0.90, 148.94, 0.48),
    (30, 0.85, 78.01, 0.25),
    (42, 0.90, 13.75, 0.04),
    (42, 0.85, 23.98, 0.07),
    (81, 0.90, 8.66, 0.02),
    (81, 0.85, 6.40, 0.02),
]
SEEDS = range(5)
UNRESTRAINED = {"epochs": 1000, "weight_decay": 0}


def load(name: str) -> Series:
    """The paper's time axis is execution time, so effort and lengths are used where a series has them."""
    return data.intervals(name) if name in data.musa_systems() else data.counts(name, exposure=True)


def observed(series: Series) -> FloatArray:
    return series.faults.cumsum() if isinstance(series, Counts) else np.arange(1.0, len(series) + 1)


def neural_curve(series: Series, train: int, seed: int, **options: Any) -> FloatArray:
    """The ensemble's raw cumulative curve at every observation, which is what the paper scores."""
    model = fit(series.head(train), "neural", {"max_time": series.end, **options}, seed)
    return model.state.ensemble.cumulative(series.times)


def average_error(series: Series, encoding: str) -> float:
    """Per cent, on the last 30 %, with the ten networks of four nodes of the paper's section 4.2."""
    train = len(series) - len(series) * 3 // 10
    curves = (neural_curve(series, train, seed, encoding=encoding, hidden=4, networks=10) for seed in SEEDS)
    return 100 * float(np.median([ae(observed(series)[train:], curve[train:]) for curve in curves]))


def table_2() -> None:
    ours = {label: [average_error(load(name), encoding) for encoding in ENCODINGS] for label, name in SERIES.items()}
    rows = [[f"{label} {SERIES[label]}", *map(beside, ours[label], TABLE_2[label])] for label in SERIES]
    means = (np.mean(list(table.values()), axis=0) for table in (ours, TABLE_2))
    print_table(
        "Bisi and Goyal, Table 2: AE in per cent on the last 30 %, ours (theirs)",
        ["Series", *ENCODINGS],
        [*rows, ["Mean", *map(beside, *means)]],
        f"Ours is the median over {len(SEEDS)} seeds. DS13, DS15, DS17 and DS18 are not among our data.",
    )


def growth_curve(series: Series, train: int, family: str, changes: int) -> FloatArray:
    model = fit(series.head(train), "nhpp", {"family": family, "estimator": "least_squares", "change_points": changes})
    return np.r_[model.fitted, model.point(len(series) - train) if train < len(series) else []].cumsum()


def table_3() -> None:
    series = data.counts(SERIES["DS16"])
    actual, rows = observed(series), []
    for train, label, family, changes, their_rmse, their_rrms in TABLE_3_GROWTH:
        try:
            curve = growth_curve(series, train, family, changes)
        except Refusal:
            curve = np.full(len(series), np.nan)
        rows.append(
            [label, train, beside(rmse(actual, curve), their_rmse), beside(rrms(actual, curve), their_rrms), ""]
        )
    for train, encoded_max, their_rmse, their_rrms in TABLE_3_NEURAL:
        curves = [neural_curve(series, train, seed, encoded_max=encoded_max) for seed in SEEDS]
        errors = [float(np.median([measure(actual, curve) for curve in curves])) for measure in (rmse, rrms)]
        free = rmse(actual, neural_curve(series, train, 0, encoded_max=encoded_max, **UNRESTRAINED))
        label = f"Neural, encoded_max {encoded_max:.2f}"
        rows.append([label, train, *map(beside, errors, (their_rmse, their_rrms)), number(free)])
    print_table(
        "Bisi and Goyal, Table 3: the curve over all 81 periods of tropico_r1500, ours (theirs)",
        ["Model", "Trained on", "RMSE", "RRMS", "RMSE, unrestrained"],
        sorted(rows, key=lambda row: row[1]),
        f"Growth models are fitted by least squares. Neural rows are the median over {len(SEEDS)} seeds; "
        "unrestrained is one seed, trained for 1000 epochs with no weight decay.",
    )


def main() -> None:
    table_2()
    table_3()
