"""The call that fits annual maxima."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import SIGNS, Seed, as_count, as_shape_prior, one_of, warn
from evalib._base.grid import pick
from evalib._base.limits import watched
from evalib._base.results import credible, tails
from evalib.beyond.maxima.likelihood import Gauge
from evalib.beyond.maxima.region import Region, power
from evalib.beyond.maxima.result import AnnualMaximaFit, Draws
from evalib.records import faults, years

_FEWEST = 8  # Years, which leave six above the lowest quarter.
_UNLIKE = 0.05  # The p-value under which a gauge conflicts with its prior.
_DRAWS = 20_000


def fit_annual_maxima(
    y: Any,
    *,
    neighbours: Any = None,
    covariate: Any = None,
    shape_prior: tuple[float, float] = (0.1, 0.2),
    first_month: int = 1,
    tail: str = "upper",
    level: float = 0.95,
    seed: Seed = None,
    progress: bool = True,
) -> AnnualMaximaFit:
    """Fit a Bayesian GEV to one gauge, which may borrow from its neighbours and follow a covariate.

    Parameters
    ----------
    y : array-like
        A dated record, maxima indexed by year, or plain maxima. A dated record's years are left
        out, with a warning, if they have under 90% of the days of its usual year.
    neighbours : table or mapping, optional
        Up to 3,000 other gauges in those forms, one a column, matched by year. They may have gaps,
        other years and other units, but temperatures need the same zero. A column that is `y` is
        skipped.
    covariate : Series or "year", optional
        Every level moves in a straight line with it, at each gauge by its own slope. A dated one
        is averaged over each year.
    shape_prior : (float, float)
        The centre and scale of the Student t prior for the region's mean shape.
    first_month : int
        The month in which a year begins. A water year is named for the year in which it ends.
    tail : {"upper", "lower"}
        "lower" fits the annual minima.
    level : float
        Coverage of the credible intervals.
    seed : int or Generator, optional
    progress : bool
        Show a progress bar if the work takes over three seconds.

    Examples
    --------
    >>> table = np.random.default_rng(0).gumbel(100, 30, (20, 10))  # simulated: the truth is 238
    >>> found = fit_annual_maxima(table[:, 0], neighbours=table[:, 1:], seed=0).return_level(100)
    >>> found.lower < 238 < found.upper
    True
    """
    one_of(tail, "tail", SIGNS)
    tails(level)
    sign, shape_prior = SIGNS[tail], as_shape_prior(shape_prior)
    if as_count(first_month, "first_month") > 12:
        raise ValueError(f"first_month must be from 1 to 12, not {first_month}.")
    own, others, g, left_out = years.gather(y, neighbours, covariate, sign, first_month)
    try:
        gauge = _gauge(own, g)
    except ValueError as error:
        raise ValueError(f"y has {error}.") from None
    fitted = _neighbours(others, g)
    faults.warn_of_cap(sign * own.to_numpy(), "y", sign)
    if g is None:
        faults.warn_of_trend_in_maxima(own.to_numpy(), own.index.to_numpy(), sign)

    residuals = [pd.Series(gauge.residuals, own.index)]
    residuals += [pd.Series(one.residuals, others[name].index) for name, one in fitted.items()]
    each = power(pd.concat(residuals, axis=1, sort=True))
    with watched("Neighbours", progress, 2 * len(fitted)):
        region = Region(gauge, list(fitted.values()), each, shape_prior)
    _warn_of_conflict(region, list(fitted))
    draws = _draw(gauge, region, np.random.default_rng(seed))
    return AnnualMaximaFit(
        maxima=sign * own,
        covariate=None if g is None else g[own.index],
        left_out=left_out,
        neighbours=tuple(fitted),
        worth=each * len(fitted),
        shape=credible(draws.shape, level),
        slope=None if g is None else credible(sign * draws.slope, level),
        tail=tail,
        level=level,
        _shares_scale=region.shares_scale,
        _draws=draws,
    )


def _gauge(x: pd.Series, g: pd.Series | None) -> Gauge:
    """If these maxima cannot be fitted, the error says what they have."""
    if len(x) < _FEWEST:
        raise ValueError(f"{len(x)} usable year(s), and {_FEWEST} are needed")
    covariate = np.zeros(len(x)) if g is None else g[x.index].to_numpy(float)
    if g is not None and np.ptp(covariate) == 0:
        raise ValueError("the same covariate in every year")
    return Gauge(x.to_numpy(), covariate)


def _neighbours(others: dict[Hashable, pd.Series], g: pd.Series | None) -> dict[Hashable, Gauge]:
    """Those that can be fitted, with a warning of the rest."""
    gauges, unfit = {}, []
    for name, x in others.items():
        try:
            gauges[name] = _gauge(x, g)
        except ValueError as error:
            unfit.append(f"{name!r} has {error}")
    if unfit:
        warn(f"Left out {len(unfit)} of {len(others)} neighbours: {years.enumerated(unfit, 3)}.")
    return gauges


def _warn_of_conflict(region: Region, names: list[Hashable]) -> None:
    p_value, own, expected = region.conflict()
    if p_value >= _UNLIKE:
        return
    if not names:
        warn(
            f"The shape of y is about {own[0]:.1f}, which conflicts with shape_prior, so the "
            "levels are pulled towards the prior's. To follow the record, pass shape_prior=(0, 1)."
        )
        return
    ratio = np.exp(own[1] - expected[1])
    scale = f", and its relative scale is {ratio:.2g} times theirs" if region.shares_scale else ""
    warn(
        f"y is unlike its neighbours: its shape is about {own[0]:z.1f} against {expected[0]:z.1f}"
        f"{scale}. Its levels are pulled towards theirs. Choose other neighbours, or pass none."
    )


def _draw(gauge: Gauge, region: Region, rng: np.random.Generator) -> Draws:
    grid = gauge.grid(region.log_prior)
    i, j, k = np.unravel_index(pick(grid.log_density, _DRAWS), grid.totals.shape)
    rate = rng.gamma(len(gauge.exact), 1 / grid.totals[i, j, k])
    # Spreading the draws within their cells keeps quantiles from sticking to the grid.
    shape, slope = (
        axis[at] + np.ptp(axis[:2]) * rng.uniform(-0.5, 0.5, _DRAWS)
        for axis, at in ((grid.shapes, i), (grid.slopes, k))
    )
    return Draws(gauge.index, gauge.centre, rate, grid.scales[j], shape, slope)
