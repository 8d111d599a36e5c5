"""The fitted model above one threshold, and the quantiles that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from evalib._checks import Array
from evalib.covariates.regression.formula import Formula, expand
from evalib.covariates.regression.likelihoods import Link, log_threshold
from evalib.covariates.regression.penalised import Solution
from evalib.univariate import gpd

_ESTIMATE, _DRAWN = slice(1), slice(1, None)
_BISECTIONS = 40
_PARTS = 10
_NEGLIGIBLE = 30  # A part whose hazard is this much above the mixture's adds nothing to it.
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

    @property
    def doubtful(self) -> bool:
        return not all(fit.converged for fit in self.fits) or self.shape[0, 0] <= -0.5

    def parameters(self, x: Array, draws: slice = slice(None)) -> tuple[Array, Array, Array]:
        """Threshold, scale and shape, with the draws on the last axis."""
        columns = expand(x, self.formula.predictor("threshold"))
        u = self.link.threshold(columns @ self.threshold[:, draws])
        level = self.scale[-1, draws] * (log_threshold(u) - self.centre)
        shaping = np.clip(expand(x, self.formula.predictor("shape")), *self.shape_range)
        return u, np.exp(columns @ self.scale[:-1, draws] + level), shaping @ self.shape[:, draws]

    def residuals(self, x: Array, y: Array) -> Array:
        """Cumulative hazards of the excesses, and 0 for rows at or below the threshold."""
        u, scale, shape = (p[:, 0] for p in self.parameters(x, _ESTIMATE))
        return gpd.hazard(np.maximum(y - u, 0), scale, shape)

    def quantiles(
        self, x: Array, prob: float, shares: Array | None = None, n_parts: int = _PARTS
    ) -> Array:
        """Draws of the quantile of each mixture in `x`, which is mixtures by parts by columns.

        The parts have equal `shares` by default.
        """
        hazard = np.log(self.rate / (1 - prob))
        if x.shape[1] == 1:
            u, scale, shape = self.parameters(x[:, 0], _DRAWN)
            return u + gpd.excess_at(hazard, scale, shape)

        shares = np.full(x.shape[1], 1 / x.shape[1]) if shares is None else shares
        u, scale, shape = (p[..., 0] for p in self.parameters(x, _ESTIMATE))
        each = u + gpd.excess_at(hazard, scale, shape)
        low, high = each.min(axis=1, keepdims=True), each.max(axis=1, keepdims=True)
        for _ in range(_BISECTIONS):
            level = (low + high) / 2
            # Below a part's threshold its tail is continued as an exponential, up to 1.
            hazards = gpd.hazard(level - u, scale, np.where(level > u, shape, 0))
            hazards = np.clip(hazards, np.log(self.rate), hazard + _NEGLIGIBLE)
            short = np.exp(hazard - hazards) @ shares[:, None] > 1
            low, high = np.where(short, level, low), np.where(short, high, level)

        # To first order, a mixture's quantile moves by the density-weighted mean of its parts'.
        # A few parts, evenly spaced in that weight, stand for them all.
        density = np.exp(-(1 + shape) * hazards) / scale * (hazards < hazard + _NEGLIGIBLE)
        row, order = np.arange(len(x))[:, None], each.argsort(axis=1)
        weight = (shares * density)[row, order].cumsum(axis=1)
        marks = weight[:, -1:] * (np.arange(n_parts) + 0.5) / n_parts
        chosen = order[row, (weight[:, None] < marks[..., None]).sum(axis=2)]
        u, scale, shape = self.parameters(x[row, chosen])
        parts = (u + gpd.excess_at(hazards[row, chosen, None], scale, shape)).mean(axis=1)
        return level + parts[:, _DRAWN] - parts[:, _ESTIMATE]
