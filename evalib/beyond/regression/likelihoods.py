"""The two stages' likelihoods, for a response that starts at 0 and is scaled to about 1."""

from typing import NamedTuple

import numpy as np
from scipy.special import boxcox, expit, inv_boxcox

from evalib import gpd
from evalib._base.checks import Array

_SMOOTHING = 0.15  # The check loss's corner is rounded over this share of the tail's scale.
_OFFSET = 0.01  # Keeps logarithms finite at the smallest response.
_NEAR_END = 0.1  # Of the way from a bounded tail's end back to its threshold.
_LOWEST_SHAPE = -0.45  # The GPD's information is infinite at -0.5.


def log_threshold(threshold: Array) -> Array:
    return np.log(np.maximum(threshold, 0) + _OFFSET)


class Link(NamedTuple):
    """The Box-Cox transformation after which the threshold's effects add up."""

    name: str
    power: float

    def predictor(self, threshold: Array) -> Array:
        return boxcox(np.maximum(threshold, 0) + _OFFSET, self.power)

    def threshold(self, predictor: Array) -> Array:
        if self.power == 1:
            return predictor + 1 - _OFFSET
        return inv_boxcox(np.maximum(predictor, boxcox(_OFFSET, self.power)), self.power) - _OFFSET

    def slope(self, threshold: Array) -> Array:
        """The derivative of the threshold in the predictor."""
        return (np.maximum(threshold, 0) + _OFFSET) ** (1 - self.power)


LINKS = Link("identity", 1), Link("square root", 0.5), Link("logarithm", 0)


class Quantile:
    """The smoothed check loss. `guess` and `width` are rough thresholds and tail scales."""

    constant_curvature = True

    def __init__(self, y: Array, prob: float, link: Link, guess: Array, width: Array) -> None:
        self.response = link.predictor(y)
        self.prob = prob
        # Dividing by the local scale makes the loss efficient, and near a log-likelihood in size.
        guess = np.maximum(guess, 0)
        self.scale = 4 * (link.predictor(guess + width / 4) - link.predictor(guess))
        self.weight = 1 / (prob - _SMOOTHING)
        r = (self.response - link.predictor(guess)) / self.scale
        # Only rows near the threshold bend the loss, and a sparse region may have none. The mean
        # over all rows is steadier.
        above = expit((r - np.quantile(r, prob)) / _SMOOTHING)
        self.curvature = self.weight * np.mean(above * (1 - above)) / _SMOOTHING / self.scale**2

    def loss(self, predictors: list[Array]) -> float:
        r = (self.response - predictors[0]) / self.scale
        corner = _SMOOTHING * np.logaddexp(0, r / _SMOOTHING)
        return self.weight * np.sum((self.prob - 1) * r + corner)

    def derivatives(self, predictors: list[Array]) -> tuple[list[Array], list[list[Array]]]:
        above = expit((self.response - predictors[0]) / self.scale / _SMOOTHING)
        return [self.weight * (1 - self.prob - above) / self.scale], [[self.curvature]]

    def walls(self, predictors: list[Array]) -> tuple[Array, list[Array]]:
        return np.zeros(0, dtype=int), [np.zeros(0)]


class Excesses(NamedTuple):
    """A GPD, whose two predictors are the log scale and the shape."""

    excess: Array
    constant_curvature: bool = False

    def loss(self, predictors: list[Array]) -> float:
        scale, shape = np.exp(np.clip(predictors[0], -200, 200)), predictors[1]
        if shape.min() <= -1:
            return np.inf
        return np.sum(np.log(scale) + (1 + shape) * gpd.hazard(self.excess, scale, shape))

    def derivatives(self, predictors: list[Array]) -> tuple[list[Array], list[list[Array]]]:
        """The curvatures are the expected ones, which are always positive definite."""
        r, shape = self.excess / np.exp(predictors[0]), predictors[1]
        v = shape * r
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = np.where(np.abs(v) < 1e-5, 0.5, (np.log1p(v) - v / (1 + v)) / v**2)
        shape = np.maximum(shape, _LOWEST_SHAPE)
        cross = 1 / ((1 + shape) * (1 + 2 * shape))
        slopes = [(1 - r) / (1 + v), r / (1 + v) - r**2 * bend]
        return slopes, [[1 / (1 + 2 * shape), cross], [cross, 2 * cross]]

    def walls(self, predictors: list[Array]) -> tuple[Array, list[Array]]:
        """An excess near the end of its tail bends the loss far more than is expected.

        Its term is (1 + 1 / shape) log(room), whose curvature grows as 1 / room^2.
        """
        r, shape = self.excess / np.exp(predictors[0]), predictors[1]
        rows = np.flatnonzero(1 + shape * r < _NEAR_END)
        r, shape = r[rows], shape[rows]
        root = np.sqrt(-1 - 1 / shape) * r / (1 + shape * r)
        return rows, [-shape * root, root]

    def dispersion(self, predictors: list[Array]) -> float:
        """The variance of the shape's score over what the GPD expects, with the scale left free.

        If the far tail is heavier than the fitted GPD, a few large rows look like strong evidence
        that the shape moves. Dividing by this ratio corrects the likelihood for that (Kent, 1982).
        """
        slopes, ((of_scale, cross), (_, of_shape)) = self.derivatives(predictors)
        score = slopes[1] - cross / of_scale * slopes[0]
        return np.sum(score**2) / np.sum(of_shape - cross**2 / of_scale)
