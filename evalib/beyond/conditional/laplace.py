"""Moving a variable to the Laplace scale and back, for the conditional extremes model."""

from typing import Any, NamedTuple

import numpy as np

from evalib import gpd
from evalib._base.checks import Array
from evalib.gpd import mle
from evalib.records import faults


def laplace_level(tail: Any) -> Array:
    """The value that a standard Laplace variable exceeds with this probability."""
    with np.errstate(divide="ignore"):
        return np.where(tail < 0.5, -np.log(2 * tail), np.log(2 - 2 * tail))


class Margin(NamedTuple):
    """One variable's distribution: as observed up to a threshold, and a GPD above it."""

    ordered: Array
    threshold: float
    rate: float
    scale: float
    shape: float

    def survival(self, values: Any, *, or_equal: bool = False) -> Array:
        """P(X > value), or P(X >= value). They differ at an observed value up to the threshold."""
        under = np.searchsorted(self.ordered, values, side="left" if or_equal else "right")
        body = np.where(under > 0, 1 - (under + 0.5) / (len(self.ordered) + 1), 1)
        return np.where(values > self.threshold, self._tail(values), body)

    def _tail(self, values: Any) -> Array:
        excess = np.maximum(values - self.threshold, 0)
        return self.rate * np.exp(-gpd.hazard(excess, self.scale, self.shape))

    def tail_range(self, values: Array) -> tuple[Array, Array]:
        """The least and the greatest tail probability of observed values. Only a tie has two."""
        n = len(self.ordered)
        # At shape -1 the tail ends at the largest value, which would then be infinite.
        smallest = 1 / n**2 if self.shape > -1 else 1 / (n + 1)
        least = np.maximum(self._tail(values), smallest)
        greatest = least.copy()
        body = np.flatnonzero(values <= self.threshold)
        body = body[np.argsort(values[body])]  # Searching is much faster in order.
        least[body] = 1 - np.searchsorted(self.ordered, values[body], "right") / (n + 1)
        greatest[body] = 1 - (np.searchsorted(self.ordered, values[body], "left") + 1) / (n + 1)
        return least, greatest

    def from_laplace(self, y: Array) -> Array:
        cumulative = np.where(y > 0, y + np.log(2), -np.log1p(-np.exp(-np.abs(y)) / 2))
        hazard = cumulative + np.log(self.rate)
        body = np.quantile(self.ordered, -np.expm1(-cumulative), method="inverted_cdf")
        tail = self.threshold + gpd.excess_at(hazard, self.scale, self.shape)
        return np.where(hazard > 0, tail, body)


def fit_margin(column: Array, quantile: float) -> Margin:
    ordered = np.sort(column)
    top = ordered[int(np.ceil(quantile * len(ordered))) - 1 :]
    threshold = top[0]
    excesses = top[faults.exceeds(top, threshold)] - threshold
    if not len(excesses):  # A resample can be tied throughout its tail.
        return Margin(ordered, threshold, 1 / (len(ordered) + 1), 1.0, 0.0)
    (scale,), (shape,), _ = mle.maximise(excesses[None])
    return Margin(ordered, threshold, len(excesses) / len(ordered), scale, shape)
