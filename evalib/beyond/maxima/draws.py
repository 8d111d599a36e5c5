"""Draws from a gauge's posterior, and the levels and chances that each of them gives."""

from typing import NamedTuple

import numpy as np

from evalib import gpd
from evalib._base.checks import Array
from evalib._base.grid import pick
from evalib.beyond.maxima.gauge import Gauge
from evalib.beyond.maxima.likelihood import Grid

_SIZE = 20_000


class Draws(NamedTuple):
    """Posterior draws. At the covariate `centre`, events pass `anchor` at the yearly `rate`."""

    anchor: float
    centre: float
    rate: Array
    scale: Array
    shape: Array
    slope: Array

    def levels(self, period: float, at: float) -> Array:
        hazard = np.log(self.rate / -np.log1p(-1 / period))
        return self._origin(at) + gpd.excess_at(hazard, self.scale, self.shape)

    def chances(self, level: float, at: float) -> Array:
        hazard = gpd.hazard(level - self._origin(at), self.scale, self.shape)
        with np.errstate(over="ignore"):
            return -np.expm1(-self.rate * np.exp(-hazard))

    def _origin(self, at: float) -> Array:
        return self.anchor + self.slope * (at - self.centre)


def draw(gauge: Gauge, grid: Grid, rng: np.random.Generator) -> Draws:
    cells = np.unravel_index(pick(grid.log_density, _SIZE), grid.totals.shape)
    rate = rng.gamma(grid.events[cells], 1 / grid.totals[cells])

    def within_cells(axis: Array, places: Array) -> Array:
        """Spreading the draws keeps their quantiles from sticking to the grid."""
        return axis[places] + np.ptp(axis[:2]) * rng.uniform(-0.5, 0.5, _SIZE)

    shape = within_cells(grid.shapes, cells[0])
    slope = within_cells(grid.slopes, cells[2])
    return Draws(gauge.r, gauge.centre, rate, grid.scales[cells[1]], shape, slope)
