"""Both stages at each threshold level, with joint draws of their coefficients."""

from dataclasses import dataclass

import numpy as np

from evalib._checks import Array
from evalib.covariates.regression.design import Design
from evalib.covariates.regression.penalised import FREE, Solution
from evalib.covariates.regression.stages import (
    Threshold,
    fit_excesses,
    fit_threshold,
    information,
    log_threshold,
)
from evalib.univariate import gpd

_DRAWS = 300
_PARTS = 10
_CLOSE = 1.003
_MOST_ASIDE = 3


@dataclass(frozen=True)
class Member:
    """Column 0 of each coefficient array is the estimate, and the rest are draws."""

    prob: float
    rate: float
    threshold: Threshold
    excesses: Solution
    alpha: Array  # The threshold's coefficients.
    beta: Array  # The log scale's: the design's columns, then the centred log threshold.
    gamma: Array  # The shape's, for the design's columns in `shape_columns`.
    shape_columns: Array
    centre: float

    @property
    def doubtful(self) -> bool:
        converged = self.threshold.fit.converged and self.excesses.converged
        return not converged or self.gamma[0, 0] <= -0.5

    def parameters(self, x: Array, draws: slice = slice(None)) -> tuple[Array, Array, Array]:
        """Threshold, scale and shape, with the draws on the last axis."""
        u = self.threshold.at(x @ self.alpha[:, draws])
        level = self.beta[-1, draws] * (log_threshold(u) - self.centre)
        shape = x[..., self.shape_columns] @ self.gamma[:, draws]
        return u, np.exp(x @ self.beta[:-1, draws] + level), shape

    def residuals(self, x: Array, y: Array) -> Array:
        """Cumulative hazards of the excesses, and 0 for rows at or below the threshold."""
        u, scale, shape = (p[:, 0] for p in self.parameters(x, slice(1)))
        return gpd.hazard(np.maximum(y - u, 0), scale, shape)

    def quantiles(self, x: Array, prob: float) -> Array:
        """Draws of the quantile of each row's mixture over its completions."""
        hazard = np.log(self.rate / (1 - prob))
        if x.shape[1] == 1:
            u, scale, shape = self.parameters(x[:, 0], slice(1, None))
            return u + gpd.excess_at(hazard, scale, shape)

        u0, scale0, shape0 = (p[..., 0] for p in self.parameters(x, slice(1)))
        each = u0 + gpd.excess_at(hazard, scale0, shape0)
        low, high = each.min(axis=1, keepdims=True), each.max(axis=1, keepdims=True)
        for _ in range(40):
            level = (low + high) / 2
            # Below a completion's threshold its tail is continued as an exponential, up to 1.
            hazards = gpd.hazard(level - u0, scale0, np.where(level > u0, shape0, 0))
            hazards = np.clip(hazards, np.log(self.rate), hazard + 30)
            short = np.exp(hazard - hazards).mean(axis=1, keepdims=True) > 1
            low, high = np.where(short, level, low), np.where(short, high, level)
        # To first order, a mixture's quantile moves by the density-weighted mean of its parts'.
        # A few parts, evenly spaced in that weight, stand for them all.
        density = np.exp(-(1 + shape0) * hazards) / scale0 * (hazards < hazard + 30)
        row, order = np.arange(len(x))[:, None], each.argsort(axis=1)
        weight = density[row, order].cumsum(axis=1)
        marks = weight[:, -1:] * (np.arange(_PARTS) + 0.5) / _PARTS
        chosen = order[row, (weight[:, None] < marks[..., None]).sum(axis=2)]
        u, scale, shape = self.parameters(x[row, chosen])
        parts = (u + gpd.excess_at(hazards[row, chosen, None], scale, shape)).mean(axis=1)
        return level + parts[:, 1:] - parts[:, :1]


def _pilot(x: Array, design: Design, y: Array, prob: float) -> tuple[float, Array, Array]:
    """The Box-Cox power that suits the threshold, and rough tail scales and thresholds."""
    guess = np.full(len(y), np.quantile(y, prob))
    width = np.full(len(y), np.median((y - guess)[y > guess]) / np.log(2))
    for _ in range(2):
        rough = fit_threshold(x, design.blocks, y, prob, 0.5, width, guess)
        guess = rough.at(x @ rough.fit.coefficients)
        level = log_threshold(guess)
        line, above = np.column_stack([x[:, 0], level - level.mean()]), y > guess
        blocks = np.array([FREE, 0, FREE])
        tail = fit_excesses(line[above], line[above, :1], blocks, (y - guess)[above])
        width = np.exp(line @ tail.coefficients[:2])

    def criterion(power: float) -> float:
        """The weighted check loss, with Akaike's charge for complexity."""
        threshold = fit_threshold(x, design.blocks, y, prob, power, width, guess)
        r = (y - threshold.at(x @ threshold.fit.coefficients)) / width
        return np.sum(r * (prob - (r < 0))) / prob + threshold.fit.edf.sum()

    # A curved link multiplies effects where they are all large, which is where data are scarce.
    # So the straightest link is kept unless another fits clearly better.
    losses = {power: criterion(power) for power in (1.0, 0.5, 0.0)}
    close = [power for power, loss in losses.items() if loss <= _CLOSE * min(losses.values())]
    return max(close), width, guess


def fit_members(
    x: Array, design: Design, y: Array, probs: Array, set_aside: bool, rng: np.random.Generator
) -> tuple[tuple[Member, ...], Array]:
    """The model at each threshold quantile, and a mask of the rows that the GPDs were fitted to."""
    power, width, guess = _pilot(x, design, y, probs[(len(probs) - 1) // 2])
    thresholds = {
        p: fit_threshold(x, design.blocks, y, p, power, width, guess) for p in probs.tolist()
    }
    kept, edge = np.ones(len(y), dtype=bool), design.at_edge(x)

    def fit(prob: float) -> Member:
        return _fit_member(x, design, y, prob, thresholds[prob], kept, rng)

    # At the very edge of a covariate a spline can miss a sharp effect. One excess there, given
    # far too small a scale, would drag up the shape that every row shares.
    lowest, *higher = thresholds
    first = fit(lowest)
    for _ in range(_MOST_ASIDE if set_aside else 0):
        residuals = np.where(edge & kept, first.residuals(x, y), 0)
        if np.count_nonzero(residuals) * np.exp(-residuals.max()) > 0.005 or not residuals.any():
            break
        kept[residuals.argmax()] = False
        first = fit(lowest)
    return (first, *map(fit, higher)), kept


def _fit_member(
    x: Array,
    design: Design,
    y: Array,
    prob: float,
    threshold: Threshold,
    kept: Array,
    rng: np.random.Generator,
) -> Member:
    """Fit the GPD above a fitted threshold, and draw from both stages."""
    u = threshold.at(x @ threshold.fit.coefficients)
    rate, above = float(np.mean(y > u)), (y > u) & kept
    x, u, centre = x[above], u[above], float(log_threshold(u).mean())
    # A row with a gap mixes many tails and so looks heavier. Its own shape keeps that out of
    # the shape of the complete rows.
    shape_columns = np.append(0, design.indicators)
    x_scale, x_shape = np.column_stack([x, log_threshold(u) - centre]), x[:, shape_columns]
    last = design.blocks.max()
    blocks = np.r_[design.blocks, last + 1, FREE, last + 2 + np.arange(len(design.indicators))]
    fit = fit_excesses(x_scale, x_shape, blocks, y[above] - u)
    split = x_scale.shape[1]

    def deviations(covariance: Array) -> Array:
        half = np.linalg.cholesky(covariance) @ rng.normal(size=(len(covariance), _DRAWS // 2))
        return np.column_stack([np.zeros(len(half)), half, -half])

    # Raising a threshold by e raises the true scale above it by shape * e, and moves the
    # log-threshold term. The second stage follows the gap between the two, to first order.
    scale, shape = np.exp(x_scale @ fit.coefficients[:split]), x_shape @ fit.coefficients[split:]
    gap = shape / scale - fit.coefficients[split - 1] * np.exp(-log_threshold(u))
    moved = x * (gap * threshold.slope(u))[:, None]
    on_scale, on_shape, _ = (w[:, None] for w in information(shape))
    follow = fit.covariance @ np.vstack(
        [x_scale.T @ (on_scale * moved), x_shape.T @ (on_shape * moved)]
    )
    first = deviations(threshold.fit.covariance)
    second = fit.coefficients[:, None] + follow @ first + deviations(fit.covariance)
    alpha = threshold.fit.coefficients[:, None] + first
    return Member(
        prob,
        rate,
        threshold,
        fit,
        alpha,
        second[:split],
        second[split:],
        shape_columns,
        centre,
    )
