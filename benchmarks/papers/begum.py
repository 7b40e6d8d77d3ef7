"""Tables 3 to 6 of Begum, Rony, Islam and Uddin (2023): the mean relative error of the cumulative count."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks import data
from benchmarks.papers.table import beside, print_table
from faultcast.engines.transforms import Transform
from faultcast.errors import Refusal
from faultcast.evaluation.measures import ae
from faultcast.forecasting import fit
from faultcast.series import Counts, FloatArray

SERIES = ("jpl_j1", "jpl_j2", "jpl_j4")
DESIGNS = ((10, 5), (20, 10), (30, 10), (40, 15))  # periods trained on, and periods predicted
TRANSFORMS = {
    "box_cox 0.5": {"transform": "box_cox", "lambda": 0.5},
    "box_cox 1": {"transform": "box_cox", "lambda": 1},
    "box_cox 2": {"transform": "box_cox", "lambda": 2},
    "anscombe": {"transform": "anscombe"},
    "yeo_johnson 0": {"transform": "yeo_johnson", "lambda": 0},
    "yeo_johnson 1": {"transform": "yeo_johnson", "lambda": 1},
}
REGRESSIONS = TRANSFORMS | {"none": {"transform": "none"}, "box_cox, chosen": {}}
FAMILIES = {family: {"family": family} for family in ("log_extreme_min", "pareto")}
ALPHA = 0.75  # of the four that the paper lists; it does not say which Table 5 uses

# A line for each row label, with DS_1 to DS_3 for each design in turn. A dash is missing from our copy, or not given.
TABLE_3 = """
0.6330 0.4296 0.3160   2.8586 0.7093 0.3983   0.9270 0.3523 0.2743   1.4036 0.3351 1.2571
0.7236 0.6142 0.1526   1.2853 0.1631 0.6625   0.6003 0.3034 0.4853   0.0411 0.1764 0.1380
1.6462 0.7844 0.3904   0.3592 0.1543 0.8293   1.6852 0.6728 0.8468   1.1772 0.9081 0.1415
0.6682 0.4592 0.3256   2.8256 0.6618 0.4263   0.8992 0.3089 0.2525   0.1866 0.1031 1.2107
0.3440 0.9122 -        5.4305 1.2803 -        8.3375 2.3368 -        7.4240 2.4961 -
0.9236 0.7646 0.1975   1.0853 0.1584 0.6846   0.6000 0.3034 0.4853   0.3202 0.2077 0.3477
-      -      -        -      -      -        -      -      -        0.3096 0.4596 0.5941
-      -      -        -      -      -        -      -      -        -      -      -
"""
TABLE_4 = """
 5.1018  5.9957 11.2750   1.8409 1.6517  3.8768   1.0929 2.1003  1.1349   1.1487 0.8004 1.3202
 9.7363 11.3213 20.3810   3.5839 3.2436  7.4225   2.1679 4.1139  2.2350   2.2689 1.5627 2.5800
17.8097 20.2702 42.9644   6.8030 6.2574 26.9249   4.2653 7.8961 13.0742   4.4279 2.9826 7.0538
 4.9690  5.8260 10.3004   1.4830 1.6263  3.7993   1.2691 2.0781  1.1212   1.2033 0.7945 1.3086
 2.9077  4.3616  -        0.8928 0.9966  2.5400   0.4916 1.1539  0.6425   0.4886 0.4067 0.6954
 9.7363 11.3213 20.3810   3.5839 3.2436  7.4225   2.1679 4.1139  2.2350   2.2689 1.5627 2.5800
"""
TABLE_5 = """
 6.8332  7.7045 15.0115   2.2531 2.1116 5.1992   1.5773  2.7959 1.7096   1.5464 1.0887 1.6128
12.8170 14.4343 26.2358   4.3536 4.1366 9.8457   3.0995  5.4466 3.3406   3.0418 2.1135 3.1425
22.7536 25.4941 26.2358   8.1509 7.9421 7.4225   5.9938 10.3474 7.4225   5.8889 3.9919 2.2350
 7.1665  7.4876 13.5335   1.7020 2.0790 5.0920   1.9551  2.7662 1.6887   1.6053 1.0805 1.5985
 3.9619  5.6239 15.4431   1.0996 1.2775 2.5412   0.7176  1.5450 1.6425   0.6603 0.5561 1.6954
12.8171 14.4345 20.3810   4.3536 4.1366 2.3970   3.0995  5.4466 -        3.0418 2.1135 2.5800
"""
TABLE_6 = """
1.4259 4.7747 14.4099   0.4354 1.00171 1.2371   0.2005 0.4511 0.4904   0.1128 0.1948 0.3073
1.2472 0.9279  1.5445   0.6770 0.3921  0.2609   0.4054 0.2425 0.1474   0.2814 0.1423 0.1242
"""
Options = dict[str, Any]
Scorer = Callable[[str, int, int, Options], float | None]


def totals(name: str) -> FloatArray:
    return np.cumsum(data.counts(name).faults)


def line_error(name: str, seen: int, ahead: int, options: Options) -> float:
    """AE of the raw line, which does not start from the observed total as a forecast does."""
    line = fit(data.counts(name).head(seen), "regression", options).state.line
    return ae(totals(name)[seen : seen + ahead], line(np.arange(seen, seen + ahead) + 1.0))


def forecast_error(model: str, name: str, seen: int, ahead: int, options: Options) -> float | None:
    """AE of the engine's forecast, which continues from the observed total."""
    try:
        new = np.cumsum(fit(data.counts(name).head(seen), model, options).point(ahead))
    except Refusal:
        return None
    return ae(totals(name)[seen : seen + ahead], totals(name)[seen - 1] + new)


def flat_error(model: str, name: str, seen: int, ahead: int, options: Options) -> float:
    """AE of equations 14 and 15 as written: the level of the running total, carried forward."""
    return ae(totals(name)[seen : seen + ahead], fit(Counts(totals(name)[:seen]), model, options).point(ahead))


def one_step_error(model: str, name: str, seen: int, ahead: int, options: Options) -> float:
    """AE in per cent of one-step predictions of the running total, left on the transformed scale (Box-Cox as x^λ)."""
    actual = totals(name)[: seen + ahead]
    pair = actual[seen:], fit(Counts(actual), model, options).fitted[seen:]
    transform = Transform(name=options["transform"], power=options.get("lambda", 1))
    return 100 * ae(
        *(side**transform.power if transform.name == "box_cox" else transform.forward(side) for side in pair)
    )


def compare(title: str, methods: dict[str, Options], published: str, scorer: Scorer) -> None:
    lines = [[None if cell == "-" else float(cell) for cell in line.split()] for line in published.strip().splitlines()]
    rows, matched = [], []
    for design, (seen, ahead) in enumerate(DESIGNS):
        for (label, options), line in zip(methods.items(), lines, strict=True):
            cells = [(scorer(name, seen, ahead, options), line[3 * design + at]) for at, name in enumerate(SERIES)]
            matched += [ours is not None and abs(ours - theirs) < 2e-4 for ours, theirs in cells if theirs is not None]
            rows.append([f"{seen}x{ahead}", label, *(beside(*cell, 4) for cell in cells)])
    print_table(
        f"Begum and others, {title}, ours (paper)",
        ["Design", "Method", *SERIES],
        rows,
        f"{sum(matched)} of {len(matched)} published cells match to 0.0002.",
    )


def main() -> None:
    compare("Table 3: AE of regression", REGRESSIONS, TABLE_3, line_error)
    smoothed = {label: options | {"alpha": ALPHA} for label, options in TRANSFORMS.items()}
    for table, model, methods, published in ((4, "naive", TRANSFORMS, TABLE_4), (5, "smoothing", smoothed, TABLE_5)):
        compare(f"Table {table}: AE of {model} as described", methods, published, partial(flat_error, model))
        title = f"Table {table} read as one-step errors in per cent on the transformed scale"
        compare(title, methods, published, partial(one_step_error, model))
    compare("Table 6: AE of growth models", FAMILIES, TABLE_6, partial(forecast_error, "nhpp"))
