"""Fitting the conditional extremes model to an array, and reading probabilities off the fit."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri

from evalib._base.checks import Array
from evalib.beyond.conditional.laplace import Margin, fit_margin, laplace_level
from evalib.beyond.conditions import Condition, bounds
from evalib.records import faults

_POWERS = (-1, 0.99)  # The range of b. Theory keeps it under 1.
# Steps above the given variable's level, closest where most of the probability lies. The chance of
# passing the last is e^-40 of that of passing the first.
_STEPS = 40 * np.linspace(0, 1, 151) ** 2
_IMPUTATIONS = 8
_GOLDEN = (np.sqrt(5) - 1) / 2  # Its multiples spread evenly over 0 to 1, in no trend.


class ConditionalFit(NamedTuple):
    """The given variable is a column like the rest, with a = 1 and residuals of 0."""

    margins: list[Margin]
    rows: Array  # The positions of those that were fitted.
    y: Array
    a: Array
    b: Array
    z: Array

    def probability(self, conditions: list[Condition], given: int) -> float:
        """The share of residuals that land in the event, integrated over the given variable."""
        alone = {c.column: self._alone(c) for c in conditions}
        levels = {c.column: c.sign * laplace_level(alone[c.column]) for c in conditions}
        if np.isinf(levels[given]):
            return 0.0
        # A resample can leave a level just outside the tail, where the model is not defined.
        edges = max(float(levels[given]), 0) + _STEPS
        y = (edges[1:] + edges[:-1]) / 2
        others = [c for c in conditions if c.column != given]
        columns = [c.column for c in others]
        signs = np.array([c.sign for c in others])
        needed = [(levels[j] - self.a[j] * y) / y ** self.b[j] for j in columns]
        share = _share_beyond(signs * self.z[:, columns], signs * np.transpose(needed))
        found = np.sum(-np.diff(np.exp(-edges) / 2) * share)
        return float(np.clip(found, *bounds(np.array(list(alone.values())))))

    def _alone(self, condition: Condition) -> float:
        if condition.probability is not None:
            return condition.probability
        margin = self.margins[condition.column]
        if condition.sign > 0:
            return float(margin.survival(condition.value))
        return 1 - float(margin.survival(condition.value, or_equal=True))


def _share_beyond(z: Array, needed: Array) -> Array | float:
    """For each row of `needed`, the share of the rows of z that pass it in every column."""
    if z.shape[1] == 0:
        return 1.0
    if z.shape[1] == 1:
        return 1 - np.searchsorted(np.sort(z[:, 0]), needed[:, 0], side="right") / len(z)
    # Single precision is ample, and twice as fast.
    z = z.astype(np.float32, "F")
    needed = needed.clip(-1e30, 1e30).astype(np.float32)
    inside = np.ones((len(needed), len(z)), dtype=bool)
    for residuals, least in zip(z.T, needed.T, strict=True):
        inside &= residuals > least[:, None]
    return np.array([np.count_nonzero(row) for row in inside]) / len(z)


def fit_dependence(y: Array, other: Array) -> tuple[float, float]:
    """a and b, by Heffernan and Tawn's working assumption that Z is normal.

    Given b, other / y^b is a straight line in y^(1 - b) with slope a. So a comes from least
    squares, held within -1 and 1, and only b needs a search.
    """
    log_y = np.log(y)
    mean_log = log_y.mean()

    def profile(b: float) -> tuple[float, float]:
        """Minus the log-likelihood of one row, and the best a."""
        shrink = np.exp(-b * log_y)
        line, response = y * shrink, other * shrink
        line -= line.sum() / len(y)
        response -= response.sum() / len(y)
        a = min(max(line @ response / (line @ line), -1), 1)
        response -= a * line
        # A column that is a copy of y leaves nothing but round-off.
        return np.log(max(response @ response, 1e-9)) / 2 + b * mean_log, a

    b = minimize_scalar(lambda b: profile(b)[0], bounds=_POWERS, options={"xatol": 2e-3}).x
    return profile(b)[1], b


def _fit_column(y: Array, least: Array, greatest: Array) -> tuple[float, float, Array]:
    """a, b and the residuals, for values whose tail probabilities lie in these ranges.

    A wide tie, such as the dry days, hides where in its range a value lies. Such values are drawn
    from the fitted normal, cut to that range, and the model is fitted again (stochastic EM).
    """
    other = laplace_level((least + greatest) / 2)
    a, b = fit_dependence(y, other)
    tied = np.flatnonzero(greatest - least > faults.WIDE_TIE)
    tied = tied[np.argsort(y[tied], kind="stable")]
    uniforms = _GOLDEN * np.arange(1, len(tied) + 1) % 1
    ends = laplace_level(np.array([greatest[tied], least[tied]]))
    for _ in range(_IMPUTATIONS if len(tied) else 0):
        z = (other - a * y) / y**b
        stretch = y[tied] ** b
        mean, sd = a * y[tied] + z.mean() * stretch, max(z.std(), 1e-9) * stretch
        low, high = ndtr((ends - mean) / sd)
        other[tied] = np.clip(mean + sd * ndtri(low + uniforms * (high - low)), *ends)
        a, b = fit_dependence(y, other)
    return a, b, (other - a * y) / y**b


def fit_model(values: Array, given: int, quantile: float) -> ConditionalFit:
    margins = [fit_margin(column, quantile) for column in values.T]
    rows = np.flatnonzero(faults.exceeds(values[:, given], margins[given].threshold))
    if len(rows) < 2:  # A resample can be tied throughout its tail.
        rows = np.argsort(values[:, given])[-2:]
    ranges = [m.tail_range(column[rows]) for m, column in zip(margins, values.T, strict=True)]
    y = np.maximum(laplace_level(np.mean(ranges[given], axis=0)), 1e-9)
    fits = [
        (1, 0, np.zeros(len(y))) if j == given else _fit_column(y, *tails)
        for j, tails in enumerate(ranges)
    ]
    a, b, z = map(np.array, zip(*fits, strict=True))
    return ConditionalFit(margins, rows, y, a, b, z.T)
