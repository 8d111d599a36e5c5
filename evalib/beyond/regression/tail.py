"""The fitted model above one threshold, and the quantiles that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from evalib import gpd
from evalib._base.checks import Array
from evalib.beyond.regression.formula import Formula, combine, expand
from evalib.beyond.regression.likelihoods import Link, log_threshold
from evalib.beyond.regression.penalised import Solution

_ESTIMATE, _DRAWN = slice(1), slice(1, None)
_BISECTIONS = 20  # They find a mixture's quantile to a millionth of its parts' range.
_PARTS = 50  # The most that stand for a mixture. More moved no level by as much as 0.5%.
_REFERENCE_HAZARD = 7  # Parts are ranked by the level that one exceedance in about 1,000 passes.
_T = TypeVar("_T")


def middle(by_threshold: Sequence[_T]) -> _T:
    """The item for the middle threshold, or for the lower of two middle ones."""
    return by_threshold[(len(by_threshold) - 1) // 2]


@dataclass(frozen=True)
class Tail:
    """Column 0 of each array of coefficients is the estimate, and the rest are joint draws."""

    prob: float
    rate: float  # The share of rows that pass the threshold.
    formula: Formula
    link: Link
    fits: tuple[Solution, Solution]  # Of the threshold, and of the excesses.
    threshold: Array
    scale: Array  # The last row is for the log threshold, less `centre`.
    shape: Array
    centre: float
    shape_range: tuple[Array, Array]  # Of the shape's columns: it does not follow a trend outside.

    def parameters(self, x: Array, draws: slice = slice(None)) -> tuple[Array, Array, Array]:
        """Threshold, scale and shape, with the draws on the last axis."""
        blocks = self.formula.predictor
        u = self.link.threshold(combine(x, blocks("threshold"), self.threshold[:, draws]))
        log_scale = combine(x, blocks("scale")[:-1], self.scale[:-1, draws])
        log_scale += self.scale[-1, draws] * (log_threshold(u) - self.centre)
        shaping = np.clip(expand(x, blocks("shape")), *self.shape_range)
        return u, np.exp(log_scale), shaping @ self.shape[:, draws]

    def residuals(self, x: Array, y: Array) -> Array:
        """Cumulative hazards of the excesses, and 0 for rows at or below the threshold."""
        u, scale, shape = (p[:, 0] for p in self.parameters(x, _ESTIMATE))
        return gpd.hazard(np.maximum(y - u, 0), scale, shape)

    def survival(self, x: Array, level: float) -> Array:
        """Each row's estimated chance of passing the level."""
        return self._survival(level, *self.parameters(x, _ESTIMATE))[:, 0]

    def _survival(self, level: Array | float, u: Array, scale: Array, shape: Array) -> Array:
        """Below the threshold, the tail is continued as an exponential, up to 1."""
        hazard = gpd.hazard(level - u, scale, np.where(level > u, shape, 0))
        return np.exp(np.minimum(np.log(self.rate) - hazard, 0))

    def quantiles(self, x: Array, prob: float, shares: Array | None = None) -> Array:
        """Draws of the quantile of each mixture in `x`, which is mixtures by parts by columns.

        The parts have equal `shares` by default. Each draw is solved exactly, on parts that do not
        depend on `prob`, so it rises with `prob`.
        """
        shares = np.full(x.shape[1], 1 / x.shape[1]) if shares is None else shares
        x, shares = self._thin(x, shares)
        u, scale, shape = self.parameters(x, _DRAWN)
        each = u + gpd.excess_at(np.log(self.rate / (1 - prob)), scale, shape)
        low, high = each.min(axis=1), each.max(axis=1)
        for _ in range(_BISECTIONS if x.shape[1] > 1 else 0):
            level = (low + high) / 2
            chances = self._survival(level[:, None], u, scale, shape)
            too_low = np.sum(shares[..., None] * chances, axis=1) > 1 - prob
            low, high = np.where(too_low, level, low), np.where(too_low, high, level)
        return (low + high) / 2

    def _thin(self, x: Array, shares: Array) -> tuple[Array, Array]:
        """A few parts of each mixture, with the shares that they stand for.

        The parts are ranked by danger, and cut into strata that grow towards the harmless end. The
        middle part of each stratum stands for it.
        """
        if x.shape[1] <= _PARTS:
            return x, shares[None]
        u, scale, shape = (p[..., 0] for p in self.parameters(x, _ESTIMATE))
        order = np.argsort(-u - gpd.excess_at(_REFERENCE_HAZARD, scale, shape), axis=1)
        ends = np.unique(np.geomspace(1, x.shape[1], _PARTS).round().astype(int))
        starts = np.r_[0, ends[:-1]]
        chosen = order[:, (starts + ends - 1) // 2]
        return x[np.arange(len(x))[:, None], chosen], np.add.reduceat(shares[order], starts, axis=1)
