"""One-step forecasts of Musa's 16 sets of times between failures, by `auto` and the papers' engines.

    python -m benchmarks.auto.musa [--origins N]

Each model is refitted before each failure it forecasts. The error is the squared difference of natural logarithms.
A zero interval has no logarithm and is not forecast; a failure that any model refuses is dropped for all.
"""

import argparse

import numpy as np

from benchmarks import data
from benchmarks.auto.scoring import show
from faultcast.errors import Refusal
from faultcast.forecasting import fit
from faultcast.series import Intervals

MODELS = ("auto", "arima", "jelinski_moranda")


def squared_log_error(series: Intervals, seen: int, model: str) -> float:
    try:
        value = fit(series.head(seen), model).forecast(1).total.value
    except Refusal:
        return np.nan
    return float(np.log(value / series.intervals[seen]) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--origins", type=int, default=40, help="the most failures of a set, spread over its last half")
    most = parser.parse_args().origins
    table, kept, dropped = {}, 0, 0
    for name in data.musa_systems():
        series = data.intervals(name)
        later = [seen for seen in range(len(series) // 2, len(series)) if series.intervals[seen] > 0]
        cuts = np.take(later, np.unique(np.linspace(0, len(later) - 1, most).round().astype(int)))
        errors = np.array([[squared_log_error(series, seen, model) for model in MODELS] for seen in cuts])
        answered = ~np.isnan(errors).any(axis=1)
        kept, dropped = kept + answered.sum(), dropped + (~answered).sum()
        table[name.removeprefix("musa_")] = dict(zip(MODELS, errors[answered].mean(axis=0), strict=True))
    wins = {model: sum(row["auto"] < row[model] for row in table.values()) for model in MODELS[1:]}
    table["mean"] = {model: np.mean([row[model] for row in table.values()]) for model in MODELS}
    show(f"Mean squared error of the logarithm, {kept} forecasts ({dropped} dropped)", table)
    print(*(f"auto beats {model} on {count} sets." for model, count in wins.items()))


if __name__ == "__main__":
    main()
