"""What one gauge's record says of each year: its maximum, or only an interval for it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evalib._base.checks import Array

_COUNTED = 0.25  # This lowest share of the maxima is only counted. Dry years say nothing of floods.
_FEWEST_YEARS = 8  # They leave six above the lowest quarter.
_FEWEST_KEPT = 3  # One for each parameter.
_ROUND_OFF = 1e-9  # Of the range. Maxima that lie on a line leave residuals smaller than this.


class UnfitError(ValueError):
    """These maxima cannot be fitted. The message says what they have."""


class Gauge(NamedTuple):
    """Each year's maximum lay between `low` and `high`, which are equal where it is exact."""

    low: Array
    high: Array
    g: Array  # The covariate, less its `centre`. It is 0 in a steady fit.
    centre: float
    tilt: float  # The least-squares slope.
    residuals: pd.Series  # The maxima less that trend, by year.
    kept: Array  # The residuals that are not merely counted.

    @property
    def r(self) -> float:
        """The level at which the scale is measured."""
        return float(np.median(self.kept))

    @property
    def spread(self) -> float:
        return float(np.mean(np.abs(self.kept - self.r)))

    @property
    def has_one_sign(self) -> bool:
        return bool(self.kept.min() > 0 or self.kept.max() < 0)


def as_gauge(maxima: pd.Series, covariate: pd.Series | None, cap: float = np.inf) -> Gauge:
    """Maxima at the `cap` mean this much or more."""
    x = maxima.to_numpy()
    if len(x) < _FEWEST_YEARS:
        raise UnfitError(f"{len(x)} usable year(s), and {_FEWEST_YEARS} are needed")
    g = np.zeros(len(x)) if covariate is None else covariate[maxima.index].to_numpy(float)
    if covariate is not None and np.ptp(g) == 0:
        raise UnfitError("the same covariate in every year")
    centre = g.mean()
    g = g - centre
    tilt = 0 if covariate is None else g @ x / (g @ g)

    # The lowest years are those furthest under the least-squares line, which then stays fixed.
    residuals = x - tilt * g
    is_kept = np.isin(np.arange(len(x)), _kept(residuals))
    kept = residuals[is_kept]
    if len(kept) < _FEWEST_KEPT or np.ptp(kept) < _ROUND_OFF * np.ptp(x):
        raise UnfitError("maxima that hardly vary")
    low = np.where(is_kept, np.minimum(x, cap), -np.inf)
    high = np.where(is_kept, x, kept.min() + tilt * g)
    high[is_kept & (x >= cap)] = np.inf
    return Gauge(low, high, g, centre, tilt, pd.Series(residuals, maxima.index), kept)


def _kept(x: Array) -> Array:
    """The positions of the maxima that are more than counted.

    Years that tie for the lowest, as those of no flow do, are only counted. So is a tie that would
    hold half of the rest, since a scale of zero would fit it best.
    """
    order = np.argsort(x, kind="stable")
    order = order[max(int(_COUNTED * len(x)), np.count_nonzero(x == x.min())) :]
    while len(order) and np.median(x[order]) == x[order[0]]:
        order = order[x[order] > x[order[0]]]
    return order
