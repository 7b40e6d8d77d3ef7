"""Error and interval coverage of the papers' models on the public data."""

import numpy as np

from benchmarks import data
from benchmarks.papers.table import number, print_table
from faultcast.forecasting import fit
from faultcast.series import Counts

MODELS = {
    "wavelet, sinusoid": ("wavelet", {}),
    "wavelet, quadratic": ("wavelet", {"predictor": "quadratic"}),
    "wavelet, look_ahead": ("wavelet", {"predictor": "look_ahead"}),
    "arima": ("arima", {}),
    "neural": ("neural", {}),
    "neural, 200 epochs, no decay": ("neural", {"epochs": 200, "weight_decay": 0}),
    "regression": ("regression", {}),
    "naive": ("naive", {}),
    "smoothing": ("smoothing", {}),
}
FAILURES_AHEAD = 10


def on_counts(model: str, options: dict[str, object]) -> list[object]:
    tool, outcomes, next_period = data.score_tool(), [], []
    cases = [case for case in tool.cases() if model != "wavelet" or len(case.seen) >= 8]
    for case in cases:
        forecast = fit(Counts(case.seen), model, options).forecast(len(case.actual))
        outcomes.append(tool.judge(case, forecast.model_dump()))
        bounds = forecast.points[0].faults.intervals[0]
        next_period.append(bounds.lower <= case.actual[0] <= bounds.upper)
    figures = tool.summary(outcomes)
    return [
        len(cases),
        number(figures["recent_mean"]),
        f"{figures['cover_80']:.0%}",
        f"{figures['cover_95']:.0%}",
        number(figures["interval"]),
        f"{np.average(next_period, weights=[case.weight for case in cases]):.0%}",
    ]


def on_intervals(model: str) -> list[object]:
    covered = []
    for series in map(data.intervals, data.musa_systems()):
        for tenths in (3, 5, 7):
            seen = len(series) * tenths // 10
            total = series.intervals[seen : seen + FAILURES_AHEAD].sum()
            forecast = fit(series.head(seen), model).forecast(FAILURES_AHEAD)
            covered.append([bounds.lower <= total <= bounds.upper for bounds in forecast.total.intervals])
    return [len(covered), *(f"{share:.0%}" for share in np.mean(covered, axis=0))]


def main() -> None:
    print_table(
        "Counts: the scored cases, up to 26 periods ahead",
        ["Model", "Cases", "Error", "Total in 80 %", "Total in 95 %", "Interval score", "Next period in 80 %"],
        ([label, *on_counts(*model)] for label, model in MODELS.items()),
        "Error and interval score are ratios to those of the mean of the last 8 periods; lower is better.",
    )
    print_table(
        f"Times between failures: Musa's systems cut at 30, 50 and 70 %, {FAILURES_AHEAD} failures ahead",
        ["Model", "Cases", "Total in 80 %", "Total in 95 %"],
        ([model, *on_intervals(model)] for model in ("arima", "neural", "regression", "naive", "smoothing")),
    )


if __name__ == "__main__":
    main()
