"""Table 3 of Xiao: how closely wavelet shrinkage follows DS1, by transform, threshold and rule."""

from benchmarks import data
from benchmarks.papers.table import beside, print_table
from faultcast.evaluation.goodness import fit_metrics
from faultcast.forecasting import fit

MEASURES = ("mse1", "mse2", "log_likelihood")
# By transform and rule; the same at either variance.
UNIVERSAL = {
    ("bartlett", "hard"): (1.529866, 0.149661, -79.726549),
    ("bartlett", "soft"): (3.446892, 0.248472, -106.910033),
    ("bartlett_half", "hard"): (1.625475, 0.188039, -94.180572),
    ("bartlett_half", "soft"): (2.134523, 0.257615, -113.611754),
    ("anscombe", "hard"): (1.604442, 0.184318, -91.878435),
    ("anscombe", "soft"): (2.274154, 0.256187, -112.792371),
    ("freeman_tukey", "hard"): (1.834515, 0.177085, -89.358961),
    ("freeman_tukey", "soft"): (2.822620, 0.255477, -111.645519),
}
# By variance, then in the order of UNIVERSAL. Our copy labels the second row of each pair "hard" too; we read "soft".
CROSS_VALIDATION = {
    0.25: (
        (3.025397, 0.197381, -94.789276),
        (2.959304, 0.188633, -92.269707),
        (1.686833, 0.186644, -93.140641),
        (1.621912, 0.172003, -90.456650),
        (1.829843, 0.187641, -93.666231),
        (1.745720, 0.173040, -90.386588),
        (2.407003, 0.199900, -95.730954),
        (2.297144, 0.180016, -90.741903),
    ),
    1: (
        (3.098158, 0.203413, -96.082059),
        (2.959304, 0.188633, -92.269707),
        (1.694119, 0.186190, -93.691947),
        (1.628012, 0.173098, -90.618897),
        (1.873377, 0.192463, -94.645453),
        (1.751474, 0.174046, -90.534426),
        (2.378928, 0.197520, -94.988778),
        (2.297144, 0.180016, -90.741903),
    ),
}


def goodness(transform: str, rule: str, threshold: str, variance: float) -> list[float | None]:
    options = {"transform": transform, "rule": rule, "threshold": threshold, "variance": variance}
    metrics = fit_metrics(fit(data.counts("jpl_j1"), "wavelet", options))
    return [metrics[name] for name in MEASURES]


def main() -> None:
    for variance, cross_validation in CROSS_VALIDATION.items():
        rows = []
        for threshold, published in (("universal", UNIVERSAL.values()), ("cross_validation", cross_validation)):
            for (transform, rule), theirs in zip(UNIVERSAL, published, strict=True):
                ours = goodness(transform, rule, threshold, variance)
                rows.append([transform, threshold, rule, *(beside(a, b, 6) for a, b in zip(ours, theirs, strict=True))])
        print_table(
            f"Xiao, Table 3: fit to jpl_j1 at level 3 and variance {variance}, ours (paper)",
            ["Transform", "Threshold", "Rule", "MSE1", "MSE2", "Log-likelihood"],
            rows,
        )
