"""Small feed-forward networks, all trained at once by Levenberg-Marquardt.

A network is `c + Σ v·sigmoid(w·x + b)` over its hidden nodes, and is one row of weights: every w, every b, every v,
then c. Its loss is `Σ (output - target)² + decay·Σ weight²`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from faultcast.series import FloatArray

TOLERANCE = 1e-4  # training ends when no network's step promises to gain this share of its loss
FIRST_DAMPING = 1e-3  # for each training point
DAMPING_RANGE = (1e-12, 1e12)  # likewise; the floor keeps the equations solvable when nodes coincide
START_SCALE = 2.0  # inputs run from 0 to 1, and a sigmoid bends over about 2 units
# The damping's factor, by the change in the loss over the gain promised: -1 is a promise kept, and NaN sorts last.
_LOSS_CHANGES = np.array([-0.9, -0.75, -0.25, 0])
_FACTORS = np.array([1 / 3, 2 / 3, 1, 2, 4])


@dataclass(frozen=True)
class Trained:
    weights: FloatArray
    loss: FloatArray
    epochs: int


def initial_weights(networks: int, hidden: int, rng: np.random.Generator) -> FloatArray:
    """Random weights and, as in the paper, zero biases."""
    weights = np.zeros((networks, 3 * hidden + 1))
    weights[:, :hidden] = rng.normal(0, START_SCALE, (networks, hidden))
    weights[:, 2 * hidden : -1] = rng.normal(0, 1 / hidden, (networks, hidden))
    return weights


def outputs(weights: FloatArray, inputs: FloatArray) -> FloatArray:
    """Networks by inputs."""
    w, b, v = weights[:, :-1].T.reshape(3, -1, len(weights), 1)
    total = np.repeat(weights[:, -1:], len(inputs), axis=1)
    for node in range(len(w)):
        total += v[node] / 2 * (1 + np.tanh((w[node] * inputs + b[node]) / 2))
    return total


class _State:
    """Every network's weights, loss and normal equations, as views of one table, so that one copy accepts a step."""

    def __init__(self, networks: int, size: int) -> None:
        self.table = np.zeros((networks, size * (size + 2) + 1))
        self.weights, self.loss = self.table[:, :size], self.table[:, -1]
        self.equations = self.table[:, size:-1].reshape(networks, size + 1, size)
        self.gradient = self.equations[:, -1]  # half of it; the rows above are JᵀJ


def _linearisation(state: _State, inputs: FloatArray, targets: FloatArray, decay: float) -> Callable[[], None]:
    """A function that fills in `state` from its weights, with one product of each Jacobian and its residuals.

    At these sizes the cost lies in NumPy's calls, so every view and buffer is made once, here.
    """
    weights, (networks, size) = state.weights, state.weights.shape
    hidden = size // 3
    rows = np.ones((size + 1, networks, len(inputs)))  # the output's derivative by each weight, then the residuals
    (by_w, by_b, by_v), residuals = rows[: size - 1].reshape(3, hidden, networks, -1), rows[-1]
    augmented, jacobian = rows.transpose(1, 0, 2), rows[:-1].transpose(1, 2, 0)
    activations, output = augmented[:, 2 * hidden : -1], augmented[:, -1:]
    columns = np.empty((size, networks))
    first_layer, v = columns[: 2 * hidden].reshape(2, -1).T, columns[2 * hidden : -1, :, None]
    last_layer, sums = weights[:, None, 2 * hidden :], by_v.reshape(hidden * networks, -1)
    basis = -np.array([inputs, np.ones_like(inputs)])
    every_input, every_target = np.tile(inputs, (hidden, networks, 1)), np.tile(targets, (networks, 1))

    def linearise() -> None:
        columns[:] = weights.T
        np.dot(first_layer, basis, out=sums)
        np.exp(by_v, out=by_v)
        np.add(by_v, 1.0, out=by_v)
        np.reciprocal(by_v, out=by_v)  # the sigmoids, s; the derivative by b is v·s·(1 - s), and by w that times x
        np.subtract(1.0, by_v, out=by_b)
        np.multiply(by_b, by_v, out=by_b)
        np.multiply(by_b, v, out=by_b)
        np.multiply(by_b, every_input, out=by_w)
        np.matmul(last_layer, activations, out=output)
        np.subtract(residuals, every_target, out=residuals)
        np.matmul(augmented, jacobian, out=state.equations)
        pull = decay * weights
        state.gradient += pull
        np.add(np.vecdot(residuals, residuals), np.vecdot(pull, weights), out=state.loss)

    return linearise


def _solver(state: _State) -> Callable[[FloatArray], FloatArray]:
    """A function from each network's ridge to its step: the solution of `(JᵀJ + ridge·I)·step = gradient`.

    The networks' equations are the blocks of one banded system, which LAPACK solves in one call.
    """
    from scipy.linalg.lapack import dpbsv

    networks, size = state.weights.shape
    # Read in rows one longer than the matrix's, each row starts on the diagonal: LAPACK's banded form, once the
    # entries that run past the block are zeroed. The diagonal is raised a hair, so that rounding leaves it definite.
    sheared = state.equations.reshape(networks, size, size + 1)
    within = np.add.outer(np.arange(size), np.arange(size + 1)) < size
    mask = np.tile(within * np.r_[1 + 1e-11, np.ones(size)], (networks, 1, 1))
    bands = np.empty_like(mask)
    diagonal, matrix = bands[:, :, 0].T, bands.reshape(-1, size + 1).T

    def solve(ridge: FloatArray) -> FloatArray:
        np.multiply(sheared, mask, out=bands)
        np.add(diagonal, ridge, out=diagonal)
        return dpbsv(matrix, state.gradient.ravel(), lower=1, overwrite_ab=1)[1].reshape(networks, size)

    return solve


def train(start: FloatArray, inputs: FloatArray, targets: FloatArray, decay: float, epochs: int) -> Trained:
    """Each epoch solves `(JᵀJ + (decay + damping)·I)·step = Jᵀr + decay·weights`; each network has its own damping."""
    networks, size = start.shape
    best, trial = _State(networks, size), _State(networks, size)
    linearise, solve = _linearisation(trial, inputs, targets, decay), _solver(best)
    damping = np.full(networks, FIRST_DAMPING * len(inputs))
    least, most = (np.full(networks, limit * len(inputs)) for limit in DAMPING_RANGE)
    trial.weights[:], used = start, 0
    # A wild trial step may overflow; its loss is then no lower, and the step is refused.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        linearise()
        best.table[:] = trial.table
        while used < epochs:
            step = solve(damping + decay)
            promised = np.vecdot(step, best.gradient) + damping * np.vecdot(step, step)
            if not np.count_nonzero(promised > TOLERANCE * best.loss):
                break
            np.subtract(best.weights, step, out=trial.weights)
            linearise()
            factor = _FACTORS[_LOSS_CHANGES.searchsorted((trial.loss - best.loss) / promised)]
            damping = np.minimum(np.maximum(damping * factor, least), most)
            np.copyto(best.table, trial.table, where=(trial.loss < best.loss)[:, None])
            used += 1
    return Trained(best.weights.copy(), best.loss.copy(), used)
