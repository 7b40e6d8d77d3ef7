"""Derive the constants of `auto`, and score it with each project left out of the tuning in turn.

    python -m benchmarks.auto.tune

Every candidate of a Sobol design is tried on every origin, once. For any set of projects, a quadratic is fitted to
the weighted mean loss over the design, and its minimum gives the constants. The quadratic smooths away
the luck of single origins, and leaving a project out costs no more simulation.
"""

from functools import partial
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
# Of the log error, the log interval score, and a miss of the 80 % and of the 95 % interval.
PRICES = (1.0, 0.5, 0.5, 0.5)
RIDGE = 0.015  # the pull toward the middle of the ranges, without which the constants chase single projects
WEAK_RIDGE = RIDGE / 5  # the ranges were set with all projects in view, so the score is also given with little pull


def constants_at(place: FloatArray) -> Constants:
    """From a place in [-1, 1] on each axis."""
    low, high = np.array(LOWEST), np.array(HIGHEST)
    return Constants(*(low + (place + 1) / 2 * (high - low)).round(2).tolist())


def losses(origin: Origin, candidates: list[Constants], seed: int) -> FloatArray:
    """Each candidate's loss at this origin."""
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
        found.append([np.log(error + 0.5), np.log(interval_score + 0.5), *(outside > 0)])
    return np.array(found) @ PRICES


def _terms(place: FloatArray) -> FloatArray:
    factors = [np.ones(place.shape[:-1]), *place.T]
    return np.array([a * b for a, b in combinations_with_replacement(factors, 2)]).T


def best(design: FloatArray, table: FloatArray, weights: FloatArray, ridge: float = RIDGE) -> Constants:
    """The constants with the least loss on the origins, as weighted."""
    surface = np.linalg.lstsq(_terms(design), np.average(table, axis=0, weights=weights), rcond=None)[0]
    count = design.shape[1]
    found = minimize(lambda at: _terms(at) @ surface + ridge * at @ at, np.zeros(count), bounds=[(-1, 1)] * count)
    return constants_at(found.x)


def main() -> None:
    cuts = list(origins())
    design = 2 * qmc.Sobol(len(LOWEST), rng=0).random(CANDIDATES) - 1
    candidates = [constants_at(place) for place in design]
    table = np.array([losses(origin, candidates, seed) for seed, origin in enumerate(cuts)])
    weights, projects = np.array([cut.weight for cut in cuts]), np.array([cut.project for cut in cuts])
    tuned = best(design, table, weights)
    print(f"{len(cuts)} origins of {len(set(projects))} projects\nLEARNED = {tuned}")
    print("These are the constants in use." if tuned == LEARNED else f"In use: {LEARNED}")

    def without(project: str, ridge: float) -> Constants:
        return best(design, table, weights * (projects != project_of(project)), ridge)

    show("Tuned on all projects", score(lambda _: tuned))
    show("Each project left out of the tuning", score(partial(without, ridge=RIDGE)))
    show("The same, with a fifth of the pull to the middle of the ranges", score(partial(without, ridge=WEAK_RIDGE)))


if __name__ == "__main__":
    main()
