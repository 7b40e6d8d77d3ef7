"""Small feed-forward networks, all trained at once by Levenberg-Marquardt.

A network is `c + Σ v·sigmoid(w·x + b)` over its hidden nodes, and is one row of weights: every w, every b, every v,
then c. Its loss is `Σ (output - target)² + decay·Σ weight²`.
"""

from dataclasses import dataclass

import numpy as np

from faultcast.series import FloatArray

TOLERANCE = 1e-4  # a step that gains less than this share of the loss, and was expected to, ends a network's training
FIRST_DAMPING = 1e-3  # for each training point
LEAST_DAMPING = 1e-12  # for each training point; keeps the equations solvable when nodes coincide and decay is zero
START_SCALE = 2.0  # inputs run from 0 to 1, and a sigmoid bends over about 2 units


@dataclass(frozen=True)
class Trained:
    weights: FloatArray
    loss: FloatArray
    epochs: FloatArray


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


class _Linearisation:
    """Each network's loss, gradient and Gauss-Newton matrix, from one product of its Jacobian and its residuals.

    At these sizes the cost lies in NumPy's calls and allocations, so every step writes into one buffer.
    """

    def __init__(self, networks: int, hidden: int, inputs: FloatArray, targets: FloatArray, decay: float) -> None:
        size = 3 * hidden + 1
        self.hidden, self.decay, self.targets = hidden, decay, targets
        self.basis = -np.array([inputs, np.ones_like(inputs)])
        self.inputs = np.tile(inputs, (networks, 1))
        # The output's derivatives by w and by b (both short of their factor v), by v and by c; then the residuals.
        rows = np.ones((size + 1, networks, len(inputs)))
        self.by_w, self.by_b, self.by_v = rows[: size - 1].reshape(3, hidden, networks, -1)
        self.residuals = rows[-1]
        self.by_network = rows.transpose(1, 0, 2)
        self.factors = np.ones((networks, size + 1))
        self.penalty = decay * np.eye(size, size + 1)

    def __call__(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The loss, and the normal equations with half the gradient as their last column."""
        hidden, active, rows = self.hidden, self.by_v, self.by_network
        first_layer = weights[:, : 2 * hidden].reshape(-1, 2, hidden).transpose(2, 0, 1).reshape(-1, 2)
        np.dot(first_layer, self.basis, out=active.reshape(len(first_layer), -1))
        np.exp(active, out=active)
        active += 1
        np.reciprocal(active, out=active)
        np.subtract(1, active, out=self.by_b)
        self.by_b *= active
        np.multiply(self.by_b, self.inputs, out=self.by_w)
        np.matmul(weights[:, None, 2 * hidden :], rows[:, 2 * hidden : -1], out=rows[:, -1:])
        self.residuals -= self.targets

        system = rows[:, :-1] @ rows.transpose(0, 2, 1)
        self.factors[:, :hidden] = self.factors[:, hidden : 2 * hidden] = weights[:, 2 * hidden : -1]
        system *= self.factors[:, :-1, None] @ self.factors[:, None]
        system += self.penalty
        pull = self.decay * weights
        system[:, :, -1] += pull
        return np.vecdot(self.residuals, self.residuals) + np.vecdot(pull, weights), system


def train(start: FloatArray, inputs: FloatArray, targets: FloatArray, decay: float, epochs: int) -> Trained:
    """Marquardt's method with Nielsen's rule for the damping. Each network has its own, and stops on its own."""
    networks, size = start.shape
    linearise = _Linearisation(networks, size // 3, inputs, targets, decay)
    weights, identity = start.copy(), np.eye(size)
    damping, used = np.full(networks, FIRST_DAMPING * len(inputs)), np.zeros(networks)
    training = np.ones(networks, dtype=bool)
    # A wild trial step may overflow; its loss is then no lower, and the step is refused.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        loss, system = linearise(weights)
        for _ in range(epochs):
            gradient = system[:, :, -1]
            step = np.linalg.solve(system[:, :, :-1] + damping[:, None, None] * identity, system[:, :, -1:])[:, :, 0]
            promised = np.vecdot(step, gradient + damping[:, None] * step)
            trial = weights - step
            trial_loss, trial_system = linearise(trial)
            gain = loss - trial_loss
            better = (gain > 0) & training
            used += training
            training &= np.fmax(promised, np.abs(gain)) > TOLERANCE * loss
            np.copyto(weights, trial, where=better[:, None])
            np.copyto(loss, trial_loss, where=better)
            system[better] = trial_system[better]
            if not training.any():
                break
            quality = 2 * gain / promised - 1
            damping *= np.where(better, np.maximum(1 - quality * quality * quality, 1 / 3), 1 + 3 * training)
            np.maximum(damping, LEAST_DAMPING * len(inputs), out=damping)
    return Trained(weights, loss, used)
