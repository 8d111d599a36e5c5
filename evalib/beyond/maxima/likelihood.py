"""One gauge's likelihood, with the rate of events integrated out.

Events pass z at the rate λ Q(z), where Q is a GPD's survival function with its scale at the gauge's
`index` r. The annual maxima are then GEV. A covariate shifts them all by the same amount.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from evalib import gpd
from evalib._base import batches
from evalib._base.checks import Array
from evalib._base.grid import close_in

_COUNTED = 0.25  # This lowest share of the maxima is only counted. Dry years say nothing of floods.
_FEWEST_KEPT = 3  # One for each parameter.
_ROUND_OFF = 1e-9  # Of the range. Maxima that lie on a line leave residuals smaller than this.
SHAPES = (-1.0, 2.0)  # The likelihood is unbounded under -1, and no measured tail passes 2.
# The log scale and the slope start in this box, in units of the maxima's own spread.
_BOX = (SHAPES, (-6.0, 3.0), (-4.0, 4.0))
_COARSE, _FINE = 13, 41  # Points a side while the grid closes in, and at the end.

LogPrior = Callable[[Array, Array], Array]


class Grid(NamedTuple):
    """A log density, and the sum S of Q, by shapes, scales and slopes."""

    shapes: Array
    scales: Array
    slopes: Array
    log_density: Array
    totals: Array

    @property
    def weights(self) -> Array:
        """By shapes and scales, with the slope summed out."""
        return softmax(self.log_density).sum(axis=2)


def kept(x: Array) -> Array:
    """The positions of the maxima that are used exactly, from the smallest up.

    Years that tie for the lowest, as those of no flow do, are only counted. So is a tie that would
    hold half of the rest, since a scale of zero would fit it best.
    """
    order = np.argsort(x, kind="stable")
    order = order[max(int(_COUNTED * len(x)), np.count_nonzero(x == x.min())) :]
    while len(order) and np.median(x[order]) == x[order[0]]:
        order = order[x[order] > x[order[0]]]
    return order


class Gauge:
    """Maxima `x` at covariates `g`, which are constant for a steady fit."""

    def __init__(self, x: Array, g: Array) -> None:
        self.centre, self.reach = g.mean(), g.std() if np.ptp(g) else 0
        self.g = g - self.centre
        # The lowest years are those furthest under a least-squares line, which then stays fixed.
        self.tilt = self.g @ x / (self.g @ self.g) if self.reach else 0
        self.residuals = x - self.tilt * self.g
        self.exact = kept(self.residuals)
        top = self.residuals[self.exact]
        if len(top) < _FEWEST_KEPT or np.ptp(top) < _ROUND_OFF * np.ptp(x):
            raise ValueError("maxima that hardly vary")
        self.index, self.lowest = np.median(top), top[0]
        self.unit = np.mean(np.abs(top - self.index))
        self.one_sign = top[0] > 0 or top[-1] < 0

    def grid(self, log_prior: LogPrior | None = None, slopes: int = _FINE) -> Grid:
        """The likelihood times a prior for the shape and the scale, where that is of any size."""

        def evaluate(shapes: Array, log_scales: Array, rises: Array | None = None) -> Grid:
            moves = np.zeros(1) if rises is None else rises * self.unit / self.reach
            found = self._likelihood(shapes, self.unit * np.exp(log_scales), self.tilt + moves)
            if log_prior:
                found.log_density[:] += log_prior(shapes, found.scales)[..., None]
            return found

        box = _BOX if self.reach else _BOX[:2]
        closer = close_in(lambda *a: evaluate(*a).log_density.squeeze(), box, _COARSE)
        sides = (_FINE, _FINE, slopes)
        return evaluate(*(np.linspace(*ends, n) for ends, n in zip(closer, sides, strict=False)))

    def _likelihood(self, shapes: Array, scales: Array, slopes: Array) -> Grid:
        k, floored = len(self.exact), np.maximum(self.residuals, self.lowest)
        excesses = floored - self.index - np.outer(slopes - self.tilt, self.g)
        z = excesses / scales[:, None, None]
        totals, hazards = np.empty((2, len(shapes), *z.shape[:2]))
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            for rows in batches.blocks(len(shapes), z.size):
                each = gpd.hazard(z, 1, shapes[rows, None, None, None])
                totals[rows], hazards[rows] = np.exp(-each).sum(-1), each[..., self.exact].sum(-1)
            loglik = (1 - k) * np.log(scales[:, None]) - k * np.log(totals)
            loglik -= (1 + shapes[:, None, None]) * hazards
        allowed = np.isfinite(loglik) & ((shapes > SHAPES[0]) & (shapes < SHAPES[1]))[:, None, None]
        return Grid(shapes, scales, slopes, np.where(allowed, loglik, -np.inf), totals)
