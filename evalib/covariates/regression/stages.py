"""The two stages, on a response that has been shifted to start at 0 and scaled to about 1."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, expit, inv_boxcox

from evalib import _batches
from evalib._checks import Array
from evalib.covariates.regression.penalised import FREE, Solution, solve
from evalib.univariate import gpd, mle

_SMOOTHING = 0.15  # The check loss's corner is rounded over this share of the tail's scale.
# The log threshold already carries most covariate effects into the scale. A further term is
# fitted to few rows and then multiplied by the extrapolation, so it must earn its place.
_STRICTNESS = 3
_OFFSET = 0.01  # Keeps logarithms finite at the smallest response.


def log_threshold(threshold: Array) -> Array:
    return np.log(np.maximum(threshold, 0) + _OFFSET)


def _gram(x: Array, weights: Array) -> Array:
    """The weighted sum of the rows' outer products, with no copy of the whole design."""
    total = np.zeros((x.shape[1], x.shape[1]))
    for rows in _batches.blocks(*x.shape):
        root = x[rows] * np.sqrt(weights[rows, None])
        total += root.T @ root
    return total


@dataclass(frozen=True)
class Threshold:
    """A conditional quantile that is additive after a Box-Cox transformation."""

    power: float
    fit: Solution

    def at(self, predictor: Array) -> Array:
        if self.power == 1:
            return predictor + 1 - _OFFSET
        return inv_boxcox(np.maximum(predictor, boxcox(_OFFSET, self.power)), self.power) - _OFFSET

    def slope(self, threshold: Array) -> Array:
        """The derivative of the threshold in the additive predictor."""
        return (np.maximum(threshold, 0) + _OFFSET) ** (1 - self.power)


def fit_threshold(
    x: Array, blocks: Array, y: Array, prob: float, power: float, width: Array, guess: Array
) -> Threshold:
    """Smoothed quantile regression. `width` and `guess` are rough tail scales and thresholds."""
    response = boxcox(y + _OFFSET, power)
    guess = np.maximum(guess, 0) + _OFFSET
    # Dividing by the local scale makes the loss efficient, and near a log-likelihood in size.
    scale = (boxcox(guess + width / 4, power) - boxcox(guess, power)) * 4
    weight = 1 / (prob - _SMOOTHING)

    def loss(beta: Array) -> float:
        r = (response - x @ beta) / scale
        return weight * np.sum((prob - 1) * r + _SMOOTHING * np.logaddexp(0, r / _SMOOTHING))

    def derivatives(beta: Array) -> tuple[Array, Array]:
        above = expit((response - x @ beta) / scale / _SMOOTHING)
        curvature = (above * (1 - above) / _SMOOTHING + 1e-6) / scale**2
        return -weight * ((prob - 1 + above) / scale @ x), weight * _gram(x, curvature)

    gram = x.T @ x + np.diag(np.where(blocks == FREE, 0, 1.0))
    start = np.linalg.solve(gram, x.T @ boxcox(guess, power))
    return Threshold(power, solve(loss, derivatives, start, blocks))


def information(shape: Array) -> tuple[Array, Array, Array]:
    """Expected information of one excess: log scale, the cross term, and shape."""
    shape = np.maximum(shape, -0.45)
    cross = 1 / ((1 + shape) * (1 + 2 * shape))
    return 1 / (1 + 2 * shape), cross, 2 * cross


def fit_excesses(x: Array, z: Array, blocks: Array, excess: Array) -> Solution:
    """A GPD with log scale x @ beta and shape z @ gamma. Both start with an intercept."""
    split = x.shape[1]

    def parameters(beta: Array) -> tuple[Array, Array]:
        return np.exp(np.clip(x @ beta[:split], -200, 200)), z @ beta[split:]

    def loss(beta: Array) -> float:
        scale, shape = parameters(beta)
        if shape.min() <= -1:
            return np.inf
        return np.sum(np.log(scale) + (1 + shape) * gpd.hazard(excess, scale, shape))

    def derivatives(beta: Array) -> tuple[Array, Array]:
        scale, shape = parameters(beta)
        r = excess / scale
        v = shape * r
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = np.where(np.abs(v) < 1e-5, 0.5, (np.log1p(v) - v / (1 + v)) / v**2)
        gradient = [x.T @ ((1 - r) / (1 + v)), z.T @ (r / (1 + v) - r**2 * bend)]
        a, b, c = information(shape)
        cross = x.T @ (b[:, None] * z)
        return np.concatenate(gradient), np.block([[_gram(x, a), cross], [cross.T, _gram(z, c)]])

    start = np.zeros(len(blocks))
    (scale,), (shape,), _ = mle.maximise(excess[None])
    start[[0, split]] = (np.log(scale), shape) if shape > 0 else (np.log(excess.mean()), 0)
    return solve(loss, derivatives, start, blocks, _STRICTNESS)
