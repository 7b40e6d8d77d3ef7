"""Training 30 networks as one batch, against training them in turn with SciPy's Levenberg-Marquardt.

Every side gets the same starting weights, data, penalised loss, tolerance and number of steps. SciPy is run four ways:

- plain: `least_squares(method="lm")`, which finds the Jacobian by differences;
- analytic: the same, given a Jacobian that shares its sigmoids with the residuals;
- hindsight: analytic, but stopped at the fewest steps that bring its median loss within 2 % of ours;
- leastsq: analytic, through the older and thinner wrapper of MINPACK.
"""

import argparse
import math
import time
from functools import partial

import numpy as np
from scipy.optimize import least_squares, leastsq
from scipy.special import expit

from benchmarks.papers.bisi import SERIES, load
from benchmarks.papers.table import print_table
from faultcast.engines.neural import NeuralOptions, networks, training_set
from faultcast.series import FloatArray, Series

LOSS_MARGIN = 1.02
ROUNDS = 5
PEERS = ("plain", "analytic", "hindsight", "leastsq")
CONVERGED = 1000  # epochs


class Problem:
    """One network's least-squares problem, with the weight decay as extra residuals."""

    def __init__(self, inputs: FloatArray, targets: FloatArray, decay: float, size: int) -> None:
        self.inputs, self.targets, self.root, self.hidden = inputs, targets, math.sqrt(decay), size // 3
        self.template = np.hstack([np.ones((size, len(inputs))), self.root * np.eye(size)])
        self.seen, self.active = b"", np.empty(0)

    def sigmoids(self, weights: FloatArray) -> FloatArray:
        if (key := weights.tobytes()) != self.seen:
            h = self.hidden
            self.seen, self.active = key, expit(weights[:h, None] * self.inputs + weights[h : 2 * h, None])
        return self.active

    def residuals(self, weights: FloatArray) -> FloatArray:
        outputs = weights[2 * self.hidden : -1] @ self.sigmoids(weights) + weights[-1]
        return np.concatenate([outputs - self.targets, self.root * weights])

    def jacobian(self, weights: FloatArray) -> FloatArray:
        h, n, active, rows = self.hidden, len(self.inputs), self.sigmoids(weights), self.template.copy()
        slope = weights[2 * h : -1, None] * active * (1 - active)
        rows[:h, :n], rows[h : 2 * h, :n], rows[2 * h : -1, :n] = slope * self.inputs, slope, active
        return rows.T

    def loss(self, weights: FloatArray) -> float:
        """The median over the networks."""
        return float(np.median([np.square(self.residuals(row)).sum() for row in weights]))


def with_least_squares(problem: Problem, start: FloatArray, steps: int, *, analytic: bool = True) -> FloatArray:
    settings = {"method": "lm", "x_scale": 1.0, "ftol": networks.TOLERANCE, "max_nfev": steps + 1}
    jacobian = problem.jacobian if analytic else "2-point"
    return np.array([least_squares(problem.residuals, row, jacobian, **settings).x for row in start])


def with_leastsq(problem: Problem, start: FloatArray, steps: int) -> FloatArray:
    settings = {"diag": np.ones(start.shape[1]), "ftol": networks.TOLERANCE, "maxfev": steps + 1, "full_output": True}
    return np.array([leastsq(problem.residuals, row, Dfun=problem.jacobian, **settings)[0] for row in start])


def fewest_steps(problem: Problem, start: FloatArray, goal: float) -> int:
    """By bisection; the most allowed if SciPy stops short of the goal."""
    low, high = 0, CONVERGED
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if problem.loss(with_leastsq(problem, start, middle)) <= goal else (middle, high)
    return high


def compare(series: Series, options: NeuralOptions) -> tuple[FloatArray, FloatArray]:
    """Each side's least time in seconds and its median loss: the batch first, then `PEERS`."""
    _, inputs, targets = training_set(series, options)
    decay, steps = options.weight_decay * len(inputs), options.epochs
    start = networks.initial_weights(options.networks, options.hidden, np.random.default_rng(0))
    problem = Problem(inputs, targets, decay, start.shape[1])

    def batch() -> FloatArray:
        return networks.train(start, inputs, targets, decay, steps).weights

    sides = [
        batch,
        partial(with_least_squares, problem, start, steps, analytic=False),
        partial(with_least_squares, problem, start, steps),
        partial(with_least_squares, problem, start, fewest_steps(problem, start, LOSS_MARGIN * problem.loss(batch()))),
        partial(with_leastsq, problem, start, steps),
    ]
    seconds, losses = np.empty((ROUNDS, len(sides))), np.empty(len(sides))
    for turn, side in np.ndindex(seconds.shape):
        began = time.process_time()
        weights = sides[side]()
        seconds[turn, side] = time.process_time() - began
        losses[side] = problem.loss(weights)
    return seconds.min(axis=0), losses


def _row(label: str, figures: FloatArray) -> list[str]:
    (seconds, *times), (_, *losses) = figures
    cells = (f"{taken / seconds:.1f} ({loss:.2f})" for taken, loss in zip(times, losses, strict=True))
    return [label, f"{1000 * seconds:.1f}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--epochs", type=int, default=NeuralOptions().epochs, help="the engine's default if unset")
    options = NeuralOptions(epochs=parser.parse_args().epochs)
    results = {}
    for name in SERIES.values():
        seconds, losses = compare(load(name), options)
        results[name] = np.array([seconds, losses / losses[0]])
    results["Geometric mean"] = np.exp(np.log(list(results.values())).mean(axis=0))
    print_table(
        f"SciPy's time over the batch's (and its median loss over the batch's), at most {options.epochs} epochs",
        ["Series", "Batch, ms", *PEERS],
        [_row(label, figures) for label, figures in results.items()],
    )


if __name__ == "__main__":
    main()
