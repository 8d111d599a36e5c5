"""A fitted GEV: its levels, periods and probability ratios."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import SIGNS, Array, as_finite, as_number, warn
from evalib._base.results import (
    Estimate,
    Result,
    credible,
    enumerated,
    median_and_interval,
    summary,
)
from evalib.beyond.level_table import level_table, warn_if_below_zero
from evalib.beyond.maxima import ratio
from evalib.beyond.maxima.draws import Draws, draw
from evalib.beyond.maxima.gauge import Gauge
from evalib.beyond.maxima.likelihood import Grid
from evalib.beyond.maxima.positions import plotting_positions
from evalib.gpd.decision import level_with_mean_chance
from evalib.records.calendars import FIRST_YEAR, LAST_YEAR

_FURTHEST = 2  # Times the covariate's range. A climate further outside it gets a warning.


@dataclass(frozen=True, repr=False, eq=False)
class AnnualMaximaFit(Result):
    """The posterior of one gauge's GEV, made by :func:`fit_annual_maxima`.

    Each estimate is a posterior median. If the fit has a covariate, each method needs `at`, the
    covariate's value in the climate that is asked about. For the lower tail, read "falls below"
    for "passes".

    Attributes
    ----------
    maxima : Series
        The maxima that were fitted, by year.
    covariate : Series or None
        Its values in those years, under its name.
    left_out : tuple
        The years that were incomplete, missing, or had no covariate.
    neighbours : tuple
        The names of the neighbours that were used.
    worth : float
        The number of independent gauges that they are worth.
    shape, slope : Estimate
        The slope is the change in every level for each unit of the covariate, or None. For
        ``trend="scale"`` it is the change in their logarithms, so 0.07 is about 7%.
    tail, level
        As given.
    """

    maxima: pd.Series
    covariate: pd.Series | None
    left_out: tuple[int, ...]
    neighbours: tuple[Hashable, ...]
    worth: float
    shape: Estimate
    slope: Estimate | None
    tail: str
    level: float
    _shares_scale: bool
    _has_years: bool
    _draws: Draws
    _gauge: Gauge
    _grid: Grid
    _choices: dict[str, str]

    def parameters(self, *, at: float | None = None) -> pd.DataFrame:
        """The `estimate`, `lower` and `upper` of the GEV's `location`, `scale` and `shape`.

        They describe the years that are not dry. For minima, the location is that of the minima,
        and a positive shape is a heavy lower tail.
        """
        location, scale = self._draws.location_and_scale(self._climate(at, "at"))
        draws = {
            "location": SIGNS[self.tail] * location,
            "scale": scale,
            "shape": self._draws.shape,
        }
        rows = [median_and_interval(values, self.level) for values in draws.values()]
        return pd.DataFrame(rows, list(draws), ["estimate", "lower", "upper"])

    def return_level(self, period: float, *, at: float | None = None) -> Estimate:
        """The level that a year's maximum passes with probability 1 / `period`."""
        estimate, lower, upper = self.return_levels([as_number(period, "period")], at=at).iloc[0]
        return Estimate(estimate, lower, upper, self.level, "credible")

    def return_levels(self, periods: Any, *, at: float | None = None) -> pd.DataFrame:
        """The `estimate`, `lower` and `upper` at each period."""
        periods = _periods(periods)
        climate = self._climate(at, "at")
        table = level_table(lambda period: self._levels(period, climate), periods, self.level)
        if self.tail == "lower":
            warn_if_below_zero(table.lower.min(), self.maxima.min())
        return table

    def predictive_level(self, period: float, *, at: float | None = None) -> float:
        """The level to build to: its chance, averaged over the posterior, is 1 / `period`."""
        (period,) = _periods(as_number(period, "period"))
        climate = self._climate(at, "at")
        draws = self._draws
        # The chance jumps at zero, so no level need have exactly the one that is wanted.
        if draws.side and draws.side * (draws.chances(0, climate).mean() - 1 / period) <= 0:
            return 0.0
        level = level_with_mean_chance(
            lambda z: draws.chances(z, climate), 1 / period, draws.levels(period, climate)
        )
        return SIGNS[self.tail] * level

    def return_period(self, value: float, *, at: float | None = None) -> Estimate:
        """One over the chance that a year's maximum passes `value`.

        It is infinite where the tail ends before `value`. For minima that stop at zero, the period
        of 0 is that of a dry year.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return credible(1 / self._chances(value, self._climate(at, "at")), self.level)

    def probability_ratio(self, value: float, *, at: float, versus: float) -> Estimate:
        """How many times likelier a year is to pass `value` at one covariate than at another.

        The result's `impossible` holds the share of the posterior in which the tail ends before
        `value`, for `at` and for `versus`. A ratio over 10,000 says little more than that, so it is
        given as infinite, or as 10,000 if it is the lower limit. Ratios under 1 / 10,000 are
        treated alike. The result does not depend on the seed.
        """
        at, versus = self._two_climates(at, versus, "A ratio")
        level = SIGNS[self.tail] * as_number(value, "value")
        return ratio.probability_ratio(self._even_draws, level, at, versus, self.level)

    def intensity_change(self, period: float, *, at: float, versus: float) -> Estimate:
        """The `period`-year level at one covariate less that at another, in the unit of `y`."""
        (period,) = _periods(as_number(period, "period"))
        at, versus = self._two_climates(at, versus, "A change")
        return credible(self._levels(period, at) - self._levels(period, versus), self.level)

    @cached_property
    def _even_draws(self) -> Draws:
        return draw(self._gauge, self._grid, None)

    def _observed(self, at: float | None) -> tuple[Array, Array]:
        """For plots: the maxima in one climate, most extreme first, with their chances."""
        x, chances = plotting_positions(self._gauge.source, self._draws, self._climate(at, "at"))
        return SIGNS[self.tail] * x, chances

    def _fitted(self, chances: Array, at: float | None) -> Array:
        """For plots: the levels with these chances, at the median parameters."""
        return SIGNS[self.tail] * self._draws.median().levels(1 / chances, self._climate(at, "at"))

    def _two_climates(self, at: float, versus: float, what: str) -> tuple[float, float]:
        if self.covariate is None:
            raise ValueError(f'{what} needs two climates. Fit with a covariate, such as "year".')
        return self._climate(at, "at"), self._climate(versus, "versus")

    def _levels(self, period: float, at: float) -> Array:
        return SIGNS[self.tail] * self._draws.levels(period, at) + 0.0  # Never minus zero.

    def _chances(self, value: float, at: float) -> Array:
        return self._draws.chances(SIGNS[self.tail] * as_number(value, "value"), at)

    def _climate(self, value: float | None, name: str) -> float:
        if self.covariate is None:
            if value is not None:
                raise ValueError(f"{name} is a value of the covariate, but this fit has none.")
            return 0
        low, high = self.covariate.min(), self.covariate.max()
        seen = f"the covariate, which runs from {low:.4g} to {high:.4g}"
        if value is None:
            raise ValueError(f"The levels change with {seen}. Pass {name}, the value to use.")
        value = as_number(value, name)
        if max(low - value, value - high) > _FURTHEST * (high - low):
            warn(f"{name}={value:g} is far beyond {seen}. {self._why_far(value, name)}")
        return value

    def _why_far(self, value: float, name: str) -> str:
        if self.covariate is None or not self._has_years or not FIRST_YEAR <= value <= LAST_YEAR:
            return "The trend may not hold there."
        if (self.covariate == self.covariate.index).all():
            return "The trend may not hold there."
        year = min(self.covariate.index, key=lambda year: abs(year - value))
        return (
            f"{name} is a value of the covariate, and not a year. For the climate of {year}, pass "
            f"{name}={self.covariate[year]:.4g}."
        )

    def __repr__(self) -> str:
        rows: dict[str, object] = {}
        if self.covariate is None:
            rows["100-year level"] = credible(self._levels(100, 0), self.level)
        else:
            at = self.covariate.iloc[-1]
            rows[f"100-year level at {at:.4g}"] = credible(self._levels(100, at), self.level)
        rows["shape"] = self.shape
        if self.covariate is not None:
            low, high = self.covariate.min(), self.covariate.max()
            rows["slope"] = self.slope
            rows["covariate"] = f"{self.covariate.name or 'unnamed'}, from {low:.4g} to {high:.4g}"
        rows |= self._choices
        if self.neighbours:
            rows["neighbours"] = f"{len(self.neighbours)}, worth {self.worth:.1f} independent ones"
            rows["pooled"] = "shape and relative scale"
            if not self._shares_scale:
                rows["pooled"] = "shape only, since the maxima cross zero"
        if self.left_out:
            rows["years left out"] = enumerated(self.left_out, 6)
        years = self.maxima.index
        what = "maxima" if self.tail == "upper" else "minima"
        span = f", {years[0]} to {years[-1]}" if self._has_years else ""
        return summary(f"GEV for {len(years)} annual {what}{span}", rows)


def _periods(values: Any) -> Array:
    periods = np.ravel(as_finite(values, "period"))
    if not len(periods) or periods.min() <= 1:
        raise ValueError(f"A period of annual maxima must be over 1 year, not {values!r}.")
    return periods
