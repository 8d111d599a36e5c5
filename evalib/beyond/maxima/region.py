"""What a gauge's neighbours say of it: a prior for its shape, and for its scale over its index."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax

from evalib._base.checks import Array
from evalib._base.limits import ticking
from evalib.beyond.maxima.likelihood import SHAPES, Gauge

_SHAPE_SD = 0.1  # From gauge to gauge, about the region's mean.
_FREEDOM = 4  # Of that mean's Student t prior, which gives way to a record that contradicts it.
_TAUS = 0.04 * 2.0 ** np.arange(5)  # How much the log relative scale may vary between gauges.
_STEP = 0.02  # Of the grids for the region's two means.
_MARGIN = 2  # Three times the largest tau, for the second grid to reach beyond the gauges'.
_SLOPES = 13  # A neighbour's slope is only summed out, which takes few points.
_COMMON = 5  # Years that two gauges need in common for their correlation to count.
# Where maxima have the rank correlation r, their means have about r and their shapes about r^2.
_EXPONENT = 1.5
_TINY = np.finfo(float).tiny


def _kernel(values: Array, means: Array, spread: float) -> Array:
    return np.exp(-(((values[:, None] - means) / spread) ** 2) / 2) / spread


def power(maxima: pd.DataFrame) -> float:
    """What one neighbour is worth, given that the N gauges in this table share their storms.

    If their estimates have the correlation c, they are worth N / (1 + (N - 1) c) gauges, of which
    the first accounts for 1.
    """
    pairs, seen = np.triu_indices(maxima.shape[1], 1), maxima.notna().to_numpy(float)
    correlations = maxima.rank().corr(min_periods=_COMMON).to_numpy()[pairs]
    if np.isnan(correlations).all():
        return 1.0
    overlap = (seen.T @ seen / np.sqrt(np.outer(seen.sum(0), seen.sum(0))))[pairs].mean()
    c = np.clip(np.nanmean(correlations), 0, 1) ** _EXPONENT * overlap
    return float((1 - c) / (1 + (maxima.shape[1] - 1) * c))


class Region:
    """The posterior of the region's mean shape, mean log relative scale and tau."""

    def __init__(
        self, gauge: Gauge, others: list[Gauge], power: float, shape_prior: tuple[float, float]
    ) -> None:
        self.gauge = gauge
        # A scale over an index means nothing where the maxima pass through zero.
        self.shares_scale = bool(others) and all(one.one_sign for one in (gauge, *others))
        grids = [other.grid(slopes=_SLOPES) for other in ticking(others)]
        relative = [self._relative(one, g.scales) for one, g in zip(others, grids, strict=True)]
        if self.shares_scale:
            self.scales = np.arange(np.min(relative) - _MARGIN, np.max(relative) + _MARGIN, _STEP)
        centre, spread = shape_prior
        self.shapes = centre + _STEP * np.arange(*np.round((np.array(SHAPES) - centre) / _STEP))
        t = (self.shapes[:, None] - centre) / spread
        prior = -(_FREEDOM + 1) / 2 * np.log1p(t**2 / _FREEDOM)
        loglik = np.zeros((1, 1))
        for grid, scales in ticking(zip(grids, relative, strict=True)):
            by_shape, by_scale = self._kernels(grid.shapes, scales)
            loglik = loglik + np.log(by_shape.T @ grid.weights @ by_scale + _TINY)
        self.weights, self._untempered = softmax(prior + power * loglik), softmax(prior + loglik)

    def _relative(self, gauge: Gauge, scales: Array) -> Array:
        return np.log(scales / (abs(gauge.index) if self.shares_scale else 1))

    def _kernels(self, shapes: Array, relative: Array) -> tuple[Array, Array]:
        """The densities of a gauge's two parameters, given each value of the region's."""
        by_shape = _kernel(shapes, self.shapes, _SHAPE_SD)
        if not self.shares_scale:
            return by_shape, np.ones((len(relative), 1))
        return by_shape, np.hstack([_kernel(relative, self.scales, tau) for tau in _TAUS])

    def log_prior(self, shapes: Array, scales: Array) -> Array:
        by_shape, by_scale = self._kernels(shapes, self._relative(self.gauge, scales))
        return np.log(by_shape @ self.weights @ by_scale.T + _TINY)

    def conflict(self) -> tuple[float, Array, Array]:
        """A p-value for the gauge's own likelihood against this prior, and the means of the two.

        Both are taken as normal, in the shape and, if it is shared, the log relative scale. The
        neighbours count in full, since shared storms make no gauge seem less like the others.
        """
        grid = self.gauge.grid(slopes=_SLOPES)
        own, cov = _moments(grid.weights, grid.shapes, self._relative(self.gauge, grid.scales))
        scales = self.scales if self.shares_scale else np.zeros(1)
        by_shape, by_scale = self._kernels(self.shapes, scales)
        prior = by_shape @ self._untempered @ by_scale.T
        expected, prior_cov = _moments(prior, self.shapes, scales)
        n = 2 if self.shares_scale else 1
        gap = (own - expected)[:n]
        return chdtrc(n, gap @ np.linalg.solve((cov + prior_cov)[:n, :n], gap)), own, expected


def _moments(weights: Array, *axes: Array) -> tuple[Array, Array]:
    points, weights = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1)), weights.ravel()
    return np.average(points, 1, weights), np.cov(points, aweights=weights, bias=True)
