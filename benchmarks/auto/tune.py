"""Derive the constants of `auto`, and score it with each project left out of the tuning in turn.

    python -m benchmarks.auto.tune

Every candidate of a Sobol design is tried on every origin, once. For any set of projects, a quadratic is fitted to
each weighted mean loss over the design, and its constrained minimum gives the constants. The quadratic smooths away
the luck of single origins, and leaving a project out costs no more simulation.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from benchmarks.auto.origins import HORIZON, Origin, origins, project_of
from benchmarks.auto.scoring import score, show
from faultcast.engines.auto.constants import LEARNED, Constants
from faultcast.engines.auto.curve import typical_counts
from faultcast.engines.auto.filtering import run_filter
from faultcast.engines.auto.futures import Futures
from faultcast.engines.auto.mixture import mix, weigh
from faultcast.series import Counts, FloatArray

LOWEST = Constants(temper=0.25, restless=-0.5, maturity=0.2, doubt=0.6, calm=0.05, fade=0.3, headroom=-0.5)
HIGHEST = Constants(temper=0.6, restless=0.6, maturity=1.3, doubt=1.0, calm=0.25, fade=1.3, headroom=0.5)
CANDIDATES = 64
PATHS = 300
INTERVAL_WEIGHT = 0.5  # of the log interval score beside the log error
MOST_MISSES = (0.23, 0.08, 0.165)  # outside the 80 % interval, outside the 95 %, and above the 80 %
RIDGE = 0.005  # toward the middle of the ranges, for constants that the data say little about


def constants_at(place: FloatArray) -> Constants:
    """From a place in [-1, 1] on each axis."""
    low, high = np.array(LOWEST), np.array(HIGHEST)
    return Constants(*(low + (place + 1) / 2 * (high - low)).round(2).tolist())


def losses(origin: Origin, candidates: list[Constants], seed: int) -> FloatArray:
    """For each candidate: log error, log interval score, and the three kinds of miss."""
    posterior, widths, steps = run_filter(Counts(origin.seen)), np.ones(HORIZON), len(origin.actual)
    total, found = origin.actual.sum(), []
    for constants in candidates:
        mixture = mix(posterior, weigh(posterior, constants), constants)
        observed, expected = Futures(mixture, PATHS, np.random.default_rng(seed)).counts(widths)
        point = typical_counts(expected, widths).over(widths[:steps])
        error = np.abs(np.cumsum(point - origin.actual)).mean()
        low, high = np.quantile(observed[:steps].sum(axis=0), [[0.1, 0.025], [0.9, 0.975]], method="nearest")
        high = np.maximum(high, low + 1)
        outside = np.maximum(low - total, 0) + np.maximum(total - high, 0)
        interval_score = high[0] - low[0] + 10 * outside[0]
        found.append([np.log(error + 0.5), np.log(interval_score + 0.5), *(outside > 0), total > high[0]])
    return np.array(found)


def _terms(place: FloatArray) -> FloatArray:
    factors = [np.ones(place.shape[:-1]), *place.T]
    return np.array([a * b for a, b in combinations_with_replacement(factors, 2)]).T


def best(design: FloatArray, table: FloatArray, weights: FloatArray) -> Constants:
    """The constants with the least loss on the origins, as weighted, whose intervals still hold."""
    surface = np.linalg.lstsq(_terms(design), np.average(table, axis=0, weights=weights), rcond=None)[0]
    found = minimize(
        lambda place: _terms(place) @ surface[:, :2] @ [1, INTERVAL_WEIGHT] + RIDGE * place @ place,
        np.zeros(design.shape[1]),
        method="SLSQP",
        bounds=[(-1, 1)] * design.shape[1],
        constraints={"type": "ineq", "fun": lambda place: MOST_MISSES - _terms(place) @ surface[:, 2:]},
    )
    if not found.success:
        raise SystemExit(f"No constants in the ranges keep the intervals' coverage: {found.message}")
    return constants_at(found.x)


def main() -> None:
    cuts = list(origins())
    design = 2 * qmc.Sobol(len(LOWEST), rng=0).random(CANDIDATES) - 1
    candidates = [constants_at(place) for place in design]
    table = np.array([losses(origin, candidates, seed) for seed, origin in enumerate(cuts)])
    weights, projects = np.array([cut.weight for cut in cuts]), np.array([cut.project for cut in cuts])
    tuned = best(design, table, weights)
    without = {project: best(design, table, weights * (projects != project)) for project in set(projects)}
    print(f"{len(cuts)} origins of {len(without)} projects\nLEARNED = {tuned}")
    print("These are the constants in use." if tuned == LEARNED else f"In use: {LEARNED}")
    folds = np.array(list(without.values()))
    print(f"With a project left out, from {folds.min(axis=0)} to {folds.max(axis=0)}")
    show("Tuned on all projects", score(lambda _: tuned))
    show("Each project left out of the tuning", score(lambda project: without[project_of(project)]))


if __name__ == "__main__":
    main()
