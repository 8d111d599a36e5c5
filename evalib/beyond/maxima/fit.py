"""The call that fits annual maxima."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import SIGNS, Seed, as_count, as_number, as_shape_prior, one_of, warn
from evalib._base.limits import ticking, watched
from evalib._base.results import credible, enumerated, tails
from evalib.beyond.maxima import doubts
from evalib.beyond.maxima.draws import draw
from evalib.beyond.maxima.gauge import Gauge, UnfitError, as_gauge
from evalib.beyond.maxima.likelihood import on_grid
from evalib.beyond.maxima.region import evidence_of, pool, pooling_power, prior_for
from evalib.beyond.maxima.result import AnnualMaximaFit
from evalib.records import faults, trend
from evalib.records.network import Network, gather


def fit_annual_maxima(
    y: Any,
    *,
    neighbours: Any = None,
    covariate: Any = None,
    censored_at: float | None = None,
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
        other years and other units. But temperatures, sea levels and other values with an
        arbitrary zero must all be measured from the same one. A column that is `y` is skipped.
    covariate : array-like or "year", optional
        Every level moves in a straight line with it, at each gauge by its own slope. A dated one
        is averaged over each complete year. Plain values are matched with `y` in the order given.
    censored_at : float, optional
        A gauge's limit. Maxima of `y` there mean "this much or more" ("or less", for minima).
    shape_prior : (float, float)
        The centre and scale of the Student t prior for the region's mean shape.
    first_month : int
        The month in which a year begins. A water year is named for the year in which it ends. The
        UK's is named for its start, so add 1 to such labels before they meet dated records. It
        also begins at 09:00, for which pass ``y.shift(freq="-9h")`` if `y` has times of day.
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
    sign = SIGNS[tail]
    shape_prior = as_shape_prior(shape_prior)
    if as_count(first_month, "first_month") > 12:
        raise ValueError(f"first_month must be from 1 to 12, not {first_month}.")
    cap = np.inf if censored_at is None else sign * as_number(censored_at, "censored_at")

    network = gather(y, neighbours, covariate, sign, first_month)
    g = network.covariate
    maxima = pd.Series(faults.censored(network.own.to_numpy(), cap, "y"), network.own.index)
    try:
        gauge = as_gauge(maxima, g, cap)
    except UnfitError as error:
        raise ValueError(f"y has {error}.") from None
    others = _fittable(network)
    _warn_of_caps(network, others, sign, is_censored=censored_at is not None)
    if g is None:
        _warn_of_trend(network, sign)

    gauges = [gauge, *others.values()]
    power = pooling_power(pd.concat([one.residuals for one in gauges], axis=1, sort=True))
    # A scale over a level means nothing where the maxima pass through zero.
    shares_scale = bool(others) and all(one.has_one_sign for one in gauges)
    with watched("Neighbours", progress, 2 * len(others)):
        evidence = {name: evidence_of(one) for name, one in ticking(others.items())}
        region = pool(list(evidence.values()), shares_scale, shape_prior)
    posterior = on_grid(gauge, prior_for(gauge, region, power))
    draws = draw(gauge, posterior, np.random.default_rng(seed))

    own_evidence = evidence_of(gauge)
    doubts.warn_of_conflict(own_evidence, region, bool(others))
    doubts.warn_of_unlike(own_evidence, evidence, shares_scale)
    named = {f"neighbour {name!r}": (network.neighbours[name], others[name]) for name in others}
    doubts.warn_of_outliers({"y": (maxima, gauge)} | named, g, region, power, sign)
    return AnnualMaximaFit(
        maxima=sign * maxima,
        covariate=None if g is None else g[maxima.index],
        left_out=network.left_out,
        neighbours=tuple(others),
        worth=power * len(others),
        shape=credible(draws.shape, level),
        slope=None if g is None else credible(sign * draws.slope, level),
        tail=tail,
        level=level,
        _shares_scale=shares_scale,
        _has_years=network.has_years,
        _draws=draws,
    )


def _fittable(network: Network) -> dict[Hashable, Gauge]:
    """The neighbours that can be fitted, with a warning of the rest."""
    gauges = {}
    unfit = []
    for name, maxima in network.neighbours.items():
        try:
            gauges[name] = as_gauge(maxima, network.covariate)
        except UnfitError as error:
            unfit.append(f"{name!r} has {error}")
    if unfit:
        total = len(network.neighbours)
        warn(f"Left out {len(unfit)} of {total} neighbours: {enumerated(unfit, 3)}.")
    return gauges


def _warn_of_caps(
    network: Network, others: dict[Hashable, Gauge], sign: int, is_censored: bool
) -> None:
    def check(maxima: pd.Series, name: str, remedy: str) -> None:
        values = sign * maxima.to_numpy()
        if (cap := faults.find_cap(values, sign)) is not None:
            faults.warn_of_cap(values, cap, name, remedy)

    if not is_censored:
        check(network.own, "y", "Pass censored_at={cap} to fit those years as censored.")
    for name in others:
        check(network.neighbours[name], f"neighbour {name!r}", "Leave that gauge out.")


def _warn_of_trend(network: Network, sign: int) -> None:
    maxima = network.own.to_numpy()
    if network.has_years:
        remedy = 'pass covariate="year"'
    elif trend.is_monotone(maxima):  # They were sorted by value.
        return
    else:
        remedy = 'index y by its years, if it is in time order, and pass covariate="year"'
    trend.warn_of_trend(maxima, network.own.index.to_numpy(), sign, remedy)
