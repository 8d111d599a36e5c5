"""Simulated Amaurot: the organisers' model for Challenges 1 and 2, with its exact answers.

Given the covariates, a proposal z comes from a GPD at 0. It is accepted if it is above a cut that
depends on season and wind direction, and otherwise with a chance that rises with z. The numbers in
the formulas below are the organisers', as restated in lbelzile/EVA2023-data-challenge.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy.optimize import brentq
from scipy.special import expit

from evalib import gpd
from evalib._base.checks import Array, Seed, as_count, as_finite, as_number, as_probability
from evalib._base.frames import as_frame, require_columns

COVARIATES = ["V1", "V2", "V3", "V4", "Season", "WindDirection", "WindSpeed", "Atmosphere"]
_SHAPE = -1 / np.pi**2
# Mixtures, as (weight, centre, spread): a normal one for the variable that V1 and V2 share, and a
# von Mises one for the wind direction.
_HIDDEN = ((0.4, 30, 3.0), (0.6, 36, 2.5))
_WINDS = ((0.4, np.arctan2(0.5, 0.3), 2), (0.6, -3 * np.pi / 4, 4))
_HIGHEST_CUT = 112  # Every proposal above this is accepted.
_BISECTIONS = 45  # Enough for ten decimal places.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def calendar(n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Season (150 days each) and Atmosphere (one value for each month of 25 days)."""
    day = np.arange(n)
    atmosphere = rng.normal(size=n // 25 + 1)[day // 25]
    return pd.DataFrame({"Season": np.where(day % 300 < 150, "S1", "S2"), "Atmosphere": atmosphere})


def _v3(first_season: bool) -> Any:
    return scipy.stats.skewnorm(5, 4, 4) if first_season else scipy.stats.genextreme(-0.2, 4, 4)


def _scale_parts(v2: Array, v3: Array, speed: Array) -> tuple[Array, Array, Array]:
    """The three terms whose sum is the GPD's scale."""
    return np.exp(-1) / 10 + 1.87 * np.sqrt(v2), 0.9 * (1 + np.log(v3)) ** 2, 0.571 * speed**1.5


def _cut(first_season: Any, direction: Array) -> Array:
    angle = np.abs((direction + np.pi) % (2 * np.pi) - np.pi)
    return np.where(first_season, 112 - 6 * angle, 110 - 5 * angle**0.9)


def _acceptance(z: Array, cut: Array, first_season: Any) -> Array:
    return np.where(z > cut, 1, np.where(first_season, z / (z + cut), expit(2 + (z - cut) / 30)))


def _mass_above(level: Any, scale: Any, cut: Any, first_season: Any) -> Array:
    """P(a proposal exceeds the level and is accepted)."""
    level, scale, cut, first_season = np.broadcast_arrays(level, scale, cut, first_season)
    mass = np.exp(-gpd.hazard(np.maximum(level, cut), scale, _SHAPE))
    end = np.minimum(cut, -scale / _SHAPE)
    under = level < end  # These rows also have mass under the cut, which needs quadrature.
    level, end, scale, cut, first_season = (
        a[under, None] for a in (level, end, scale, cut, first_season)
    )
    half = (end - level) / 2
    z = level + half * (1 + _NODES)
    density = np.exp(-(1 + _SHAPE) * gpd.hazard(z, scale, _SHAPE)) / scale
    mass[under] += (half * density * _acceptance(z, cut, first_season)) @ _WEIGHTS
    return mass


class Amaurot:
    """The organisers' model: a GPD whose scale depends on the covariates, thinned by rejection.

    The exact answers are for scoring. No estimator uses them.
    """

    def covariates(self, n: int = 100, seed: Seed = None) -> pd.DataFrame:
        """Simulate complete covariates, in random seasons, with the test file's columns."""
        rng = np.random.default_rng(seed)
        days = calendar(300 * as_count(n, "n"), rng).sample(n, random_state=rng)
        return self._covariates(days.reset_index(drop=True), rng)

    def simulate(self, n: int = 21_000, seed: Seed = None, missing: float = 0.02) -> pd.DataFrame:
        """Simulate n days with the real file's columns.

        Each value of the six weather covariates is lost with probability `missing`.
        """
        rng = np.random.default_rng(seed)
        table = self._covariates(calendar(as_count(n, "n"), rng), rng)
        scale, cut, first = self._parameters(table)
        y = np.empty(len(table))
        waiting = np.arange(len(table))
        while len(waiting):
            z = gpd.excess_at(rng.standard_exponential(len(waiting)), scale[waiting], _SHAPE)
            y[waiting] = z
            waiting = waiting[rng.random(len(z)) >= _acceptance(z, cut[waiting], first[waiting])]
        lossy = [name for name in COVARIATES if name not in ("Season", "Atmosphere")]
        table[lossy] = table[lossy].mask(rng.random((len(table), len(lossy))) < missing)
        table.insert(0, "Y", y)
        return table

    def survival(self, table: Any, level: float) -> pd.Series:
        """The true P(Y > level) given each complete row of covariates."""
        table = as_frame(table, "table")
        model = self._parameters(table)
        above = _mass_above(max(as_number(level, "level"), 0), *model)
        return pd.Series(above / _mass_above(0.0, *model), table.index)

    def quantile(self, table: Any, prob: float = 0.9999) -> pd.Series:
        """The true quantile of Y given each complete row of covariates."""
        table = as_frame(table, "table")
        model = self._parameters(table)
        wanted = (1 - as_probability(prob, "prob")) * _mass_above(0.0, *model)
        low, high = np.zeros(len(table)), -model[0] / _SHAPE
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            beyond = _mass_above(middle, *model) > wanted
            low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
        return pd.Series(low, table.index, name="truth")

    def return_level(self, period: float = 200) -> float:
        """The true level exceeded once in `period` years of 300 days, for a year or more."""
        if as_number(period, "period") < 1:
            raise ValueError(f"period must be at least 1 year, not {period}.")
        scale, weight = _marginal_mixture()
        return brentq(
            lambda q: weight @ np.exp(-gpd.hazard(q, scale, _SHAPE)) - 1 / (300 * period),
            _HIGHEST_CUT,
            2000,
        )

    def _covariates(self, days: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        n = len(days)
        first = (days.Season == "S1").to_numpy()

        def mixture(parts: tuple[tuple[float, float, float], ...], draw: Any) -> Array:
            one, other = (draw(*part[1:], n) for part in parts)
            return np.where(rng.random(n) < parts[0][0], one, other)

        def positive(distribution: Any) -> Array:
            values = distribution.rvs(n, random_state=rng)
            while values.min() <= 0:
                redraw = values <= 0
                values[redraw] = distribution.rvs(n, random_state=rng)[redraw]
            return values

        hidden = mixture(_HIDDEN, rng.normal)
        direction = mixture(_WINDS, rng.vonmises)
        return days.assign(
            V1=hidden + rng.normal(0, 2, n),
            V2=hidden + rng.gamma(1.2, 1 / 0.3, n),
            V3=np.where(first, positive(_v3(True)), positive(_v3(False))),
            V4=np.maximum(scipy.stats.genextreme.rvs(-0.1, size=n, random_state=rng), 0),
            WindDirection=direction,
            WindSpeed=positive(scipy.stats.norm(3 + 2 * np.sin(direction))),
        )[COVARIATES]

    def _parameters(self, table: pd.DataFrame) -> tuple[Array, Array, Array]:
        """Each row's scale and cut, and whether it is in the first season."""
        needed = ["V2", "V3", "WindSpeed", "WindDirection"]
        require_columns(table, [*needed, "Season"], "table")
        v2, v3, speed, direction = as_finite(table[needed], f"table's {needed}").T
        if min(v2.min(), speed.min()) < 0 or v3.min() <= 0:
            raise ValueError("table must have V2 and WindSpeed at least 0, and V3 above 0.")
        if not table.Season.isin(["S1", "S2"]).all():
            raise ValueError("table's Season must be 'S1' or 'S2' in every row.")
        first = (table.Season == "S1").to_numpy()
        return np.sum(_scale_parts(v2, v3, speed), axis=0), _cut(first, direction), first

    def __repr__(self) -> str:
        return "Simulated Amaurot"


@cache
def _marginal_mixture() -> tuple[Array, Array]:
    """Scales and weights such that, above 112, P(Y > q) is a weighted sum of GPD tails.

    The scale is a sum of three parts that are independent given season and wind direction, so its
    distribution on a lattice is a convolution.
    """
    step = 0.1
    size = 1500  # Scales up to 150, beyond which there is no mass to speak of.

    def lattice(values: Array, density: Array) -> Array:
        """Share each value's mass between its two neighbours, which keeps the mean."""
        cell, share = np.divmod(values / step, 1)
        cell = cell.astype(int)
        density = density / density.sum()
        lower = np.bincount(cell, density * (1 - share), size)[:size]
        return lower + np.bincount(cell + 1, density * share, size)[:size]

    v2 = np.arange(10, 120, 0.05)
    v3 = np.geomspace(1e-3, 1e4, 8000)
    speed = np.arange(0.001, 13, 0.002)
    extra = np.arange(0.005, 80, 0.01)
    hidden = sum(p * np.exp(-(((v2[:, None] - extra - m) / s) ** 2) / 2) / s for p, m, s in _HIDDEN)
    parts = _scale_parts(v2, v3, speed)
    v2_mass = lattice(parts[0], hidden @ scipy.stats.gamma.pdf(extra, 1.2, scale=1 / 0.3))
    directions = (np.arange(48) + 0.5) / 24 * np.pi - np.pi
    winds = sum(p * scipy.stats.vonmises.pdf(directions, kappa, mean) for p, mean, kappa in _WINDS)

    scale = np.maximum(np.arange(size), 1) * step
    weight = np.zeros(size)
    for first in (True, False):
        both = np.convolve(v2_mass, lattice(parts[1], _v3(first).pdf(v3) * v3))[:size]
        for direction, chance in zip(directions, winds / np.sum(winds), strict=True):
            wind = lattice(parts[2], scipy.stats.norm.pdf(speed, 3 + 2 * np.sin(direction)))
            accepted = _mass_above(0.0, scale, _cut(first, direction), first)
            weight += chance / 2 * np.convolve(both, wind)[:size] / accepted
    return scale, weight
