"""A fitted GEV: its levels, periods and probability ratios."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalib import gpd
from evalib._base.checks import SIGNS, Array, as_finite, as_number, warn
from evalib._base.results import Estimate, Result, credible, median_and_interval, summary
from evalib.gpd.decision import level_with_mean_chance
from evalib.records import faults
from evalib.records.years import enumerated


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
        Its values in those years.
    left_out : tuple
        The years that were incomplete, missing, or had no covariate.
    neighbours : tuple
        The names of the neighbours that were used.
    worth : float
        The number of independent gauges that they are worth.
    shape, slope : Estimate
        The slope is the change in every level for each unit of the covariate, or None.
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
    _draws: Draws

    def return_level(self, period: float, *, at: float | None = None) -> Estimate:
        """The level that a year's maximum passes with probability 1 / `period`."""
        estimate, lower, upper = self.return_levels([as_number(period, "period")], at=at).iloc[0]
        return Estimate(estimate, lower, upper, self.level, "credible")

    def return_levels(self, periods: Any, *, at: float | None = None) -> pd.DataFrame:
        """The `estimate`, `lower` and `upper` at each period."""
        periods, at, sign = _periods(periods), self._climate(at, "at"), SIGNS[self.tail]
        rows = [median_and_interval(sign * self._draws.levels(p, at), self.level) for p in periods]
        table = pd.DataFrame(rows, pd.Index(periods, name="period"), ["estimate", "lower", "upper"])
        if self.tail == "lower":
            faults.warn_if_below_zero(table.lower.min(), self.maxima.min())
        return table

    def predictive_level(self, period: float, *, at: float | None = None) -> float:
        """The level to build to: its chance, averaged over the posterior, is 1 / `period`."""
        (period,), at = _periods(as_number(period, "period")), self._climate(at, "at")
        draws = self._draws
        level = level_with_mean_chance(
            lambda z: draws.chances(z, at), 1 / period, draws.levels(period, at)
        )
        return SIGNS[self.tail] * level

    def return_period(self, value: float, *, at: float | None = None) -> Estimate:
        """One over the chance that a year's maximum passes `value`.

        It is infinite where the tail ends before `value`.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return credible(1 / self._chances(value, self._climate(at, "at")), self.level)

    def probability_ratio(self, value: float, *, at: float, versus: float) -> Estimate:
        """How many times likelier a year is to pass `value` at one covariate than at another.

        The ratio is infinite where the tail ends before `value` in the second climate. Where it
        ends before `value` in both, the ratio keeps its limit, which is infinity or 0.
        """
        if self.covariate is None:
            raise ValueError('A ratio needs two climates. Fit with a covariate, such as "year".')
        at, versus = self._climate(at, "at"), self._climate(versus, "versus")
        now, then = self._chances(value, at), self._chances(value, versus)
        impossible = (now == 0) & (then == 0)
        if impossible.mean() > 0.5:
            warn(f"value={value:g} is probably impossible in both climates. Check its unit.")
        shift = self._draws.slope * (at - versus)
        limit = np.select([shift > 0, shift < 0], [np.inf, 0], 1)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return credible(np.where(impossible, limit, now / then), self.level)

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
        if max(low - value, value - high) > 2 * (high - low):
            warn(f"{name}={value:g} is far beyond {seen}. The straight trend may not hold there.")
        return value

    def __repr__(self) -> str:
        years, rows = self.maxima.index, dict[str, object]()
        at = None if self.covariate is None else self.covariate.iloc[-1]
        levels = SIGNS[self.tail] * self._draws.levels(100, at or 0)
        where = "" if at is None else f" at {at:.4g}"
        rows[f"100-year level{where}"], rows["shape"] = credible(levels, self.level), self.shape
        if self.slope:
            rows["slope"] = self.slope
        if self.neighbours:
            shared = "shape and relative scale" if self._shares_scale else "shape only"
            rows["neighbours"] = f"{len(self.neighbours)}, worth {self.worth:.1f} independent ones"
            rows["pooled"] = shared + (
                "" if self._shares_scale else ", since the maxima cross zero"
            )
        if self.left_out:
            rows["years left out"] = enumerated(self.left_out, 6)
        what = "maxima" if self.tail == "upper" else "minima"
        span = f", {years[0]} to {years[-1]}" if years[0] else ""
        return summary(f"GEV for {len(years)} annual {what}{span}", rows)


def _periods(values: Any) -> Array:
    periods = np.ravel(as_finite(values, "period"))
    if not len(periods) or periods.min() <= 1:
        raise ValueError(f"A period of annual maxima must be over 1 year, not {values!r}.")
    return periods
