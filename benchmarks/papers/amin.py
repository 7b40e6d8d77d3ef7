"""Table 4 of Amin, Grunske and Colman (2013): ARIMA against Jelinski-Moranda on Musa's 16 systems.

The paper says neither on what scale nor on which failures its errors are taken. Its figures are of the size of
squared errors of natural logarithms, so that is the scale here: once over all failures, as fitted, and once over the
last tenth (as in its Table 2), each predicted from the failures before it alone.
"""

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks import data
from benchmarks.papers.table import beside, number, print_table
from faultcast.engines.arima import phases
from faultcast.evaluation.measures import mse, relative_improvement
from faultcast.forecasting import fit
from faultcast.series import FloatArray, Intervals

# The MSE of ARIMA and of Jelinski-Moranda, and the relative improvement, as printed.
TABLE_4 = {
    "sys1": (1.65, 2.04, 19.22),
    "sys2": (0.93, 1.16, 20.43),
    "sys3": (1.71, 2.32, 26.42),
    "sys4": (1.08, 1.56, 30.62),
    "sys5": (2.64, 7.84, 66.25),
    "sys6": (2.38, 2.87, 17.13),
    "sys14c": (2.26, 3.86, 41.55),
    "sys17": (1.31, 1.65, 20.96),
    "sys27": (2.24, 2.64, 14.98),
    "sys40": (2.71, 3.67, 26.16),
    "ss1a": (3.34, 3.58, 6.59),
    "ss1b": (3.18, 4.52, 29.59),
    "ss1c": (3.78, 4.90, 22.97),
    "ss2": (4.74, 5.56, 14.77),
    "ss3": (8.10, 8.64, 6.32),
    "ss4": (5.87, 6.79, 13.51),
}
AVERAGE = (3.00, 3.93, 22.16)
Predictions = tuple[FloatArray, FloatArray, FloatArray]  # logarithms: actual, ARIMA's, Jelinski-Moranda's


def as_fitted(series: Intervals) -> tuple[str, Predictions]:
    selection = phases.select(series, power=0)
    prepared = selection.prepared
    actual = prepared.transformed[prepared.differences :]
    baseline = prepared.transform.forward(fit(series, "jelinski_moranda").fitted)[prepared.differences :]
    return selection.best.name, (actual, actual - selection.best.estimate.errors, baseline)


def held_out(series: Intervals) -> Predictions:
    """Jelinski-Moranda gives no time where it has run out of faults; those failures are left out on both sides."""
    logarithm, rows = phases.prepare(series, power=0, differences=0).transform, []
    for seen in range(len(series) * 9 // 10, len(series)):
        past = series.head(seen)
        state = fit(past, "arima", {"lambda": 0}).state
        arima = state.scale.restore(state.transformed_point(1))[0]
        rows.append([series.values[seen], arima, fit(past, "jelinski_moranda").point(1)[0]])
    logs = logarithm.forward(np.array(rows))
    return tuple(logs[np.isfinite(logs).all(axis=1)].T)


def scores(actual: FloatArray, arima: FloatArray, baseline: FloatArray) -> list[float]:
    """Both MSEs, the improvement, and the one-sided Mann-Whitney p-value that ARIMA's errors are the smaller."""
    if not len(actual):
        return [np.nan] * 4
    ours, theirs = mse(actual, arima), mse(actual, baseline)
    test = mannwhitneyu(np.abs(actual - arima), np.abs(actual - baseline), alternative="less")
    return [ours, theirs, relative_improvement(theirs, ours), float(test.pvalue)]


def report(title: str, column: str, results: dict[str, tuple[object, Predictions]]) -> None:
    table = np.array([scores(*predictions) for _, predictions in results.values()])
    rows = [
        [name, label, *map(beside, figures[:3], TABLE_4[name]), number(figures[3], 3)]
        for (name, (label, _)), figures in zip(results.items(), table, strict=True)
    ]
    actual, arima, baseline = np.hstack([predictions for _, predictions in results.values()])
    pooled = number(scores(actual, arima, baseline)[3], 3)
    # The mean logarithm of an exponential time is Euler's constant under the logarithm of its mean.
    centred = np.mean([mse(seen, logs - np.euler_gamma) for _, (seen, _, logs) in results.values() if len(seen)])
    print_table(
        f"Amin, Grunske and Colman, Table 4: {title}, ours (theirs)",
        ["System", column, "ARIMA MSE", "JM MSE", "RAI, %", "Mann-Whitney p"],
        [*rows, ["Average", "", *map(beside, np.nanmean(table, axis=0)[:3], AVERAGE), pooled]],
        f"ARIMA has the lower MSE on {(table[:, 2] > 0).sum()} systems and p < 0.05 on {(table[:, 3] < 0.05).sum()}; "
        "the paper has 16 and 16. The last p is of all errors together.\n"
        f"JM is scored by the logarithm of its mean time. By its mean logarithm, its average MSE is {centred:.2f}.",
    )


def main() -> None:
    systems = {name: data.intervals(f"musa_{name}") for name in TABLE_4}
    report("one-step errors of the fit to all failures", "Model", {k: as_fitted(v) for k, v in systems.items()})
    ahead = {name: held_out(series) for name, series in systems.items()}
    report("the last tenth, refitted at each failure", "Failures", {k: (len(v[0]), v) for k, v in ahead.items()})
