"""Figures for thresholds, GPD fits and models with covariates."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import betaincinv

from evalib import gpd
from evalib._base.checks import SIGNS, Array, one_of
from evalib._base.results import tails
from evalib.beyond.events.return_level import ReturnLevel
from evalib.beyond.maxima.result import AnnualMaximaFit
from evalib.beyond.regression.model import TailRegression
from evalib.gpd.fit import GPDFit
from evalib.gpd.posterior import GPDPosterior
from evalib.gpd.thresholds import ThresholdChoice
from evalib.plots.style import BLACK, BLUE, GREY, RED, band, legend, literal, mark, prepare


def mean_residual_life(
    diagnostics: pd.DataFrame, ax: Axes | None = None, chosen: float | None = None
) -> Axes:
    """The mean excess against the threshold, from :func:`~evalib.threshold_diagnostics`."""
    return _diagnostic(diagnostics, "mean_excess", ax, chosen)


def parameter_stability(
    diagnostics: pd.DataFrame,
    ax: Axes | None = None,
    chosen: float | None = None,
    parameter: str = "shape",
) -> Axes:
    """The "shape" or "modified_scale" against the threshold."""
    one_of(parameter, "parameter", ("shape", "modified_scale"))
    return _diagnostic(diagnostics, parameter, ax, chosen)


def _diagnostic(table: pd.DataFrame, name: str, ax: Axes | None, chosen: float | None) -> Axes:
    ax = prepare(ax, xlabel="Threshold", ylabel=name.replace("_", " ").capitalize())
    band(ax, table.index, table[name], table[f"{name}_lower"], table[f"{name}_upper"])
    return mark(ax, chosen)


def threshold_choice(choice: ThresholdChoice, ax: Axes | None = None) -> Axes:
    """The discrepancy of each candidate threshold, with two Monte Carlo standard errors."""
    ax = prepare(ax, xlabel="Threshold", ylabel="Quantile discrepancy")
    table = choice.table
    half = 2 * table.standard_error
    band(
        ax,
        table.index,
        table.discrepancy,
        table.discrepancy - half,
        table.discrepancy + half,
        marker=".",
    )
    return mark(ax, choice.threshold)


def qq(
    fit: GPDFit | TailRegression | AnnualMaximaFit,
    ax: Axes | None = None,
    level: float = 0.95,
    *,
    at: float | None = None,
) -> Axes:
    """Observed against model quantiles, with a pointwise band that takes the fit as true.

    A regression's residuals are shown on the standard exponential scale. Annual maxima are moved
    to one climate, as in :func:`return_levels`. Those that were censored need not fit.
    """
    probs = (0.5, *tails(level))
    if isinstance(fit, AnnualMaximaFit):
        at = _climate(fit, at)
        observed, chances = fit._observed(at)
        # Historical years make the largest values the first of more than were gauged.
        rank = np.arange(1, len(observed) + 1)
        bands = [fit._fitted(betaincinv(rank, rank / chances - rank, p), at) for p in probs]
        where = "" if at is None else f" at {at:.4g}"
        ax = prepare(ax, xlabel=f"Model quantile{where}", ylabel=f"Observed quantile{where}")
    elif isinstance(fit, GPDFit):
        observed = fit.threshold + np.sort(fit.excesses)
        bands = [fit.threshold + _ordered(len(observed), p, fit.scale, fit.shape) for p in probs]
        ax = prepare(ax, xlabel="Model quantile", ylabel="Observed quantile")
    else:
        observed = np.sort(fit.residuals)
        bands = [_ordered(len(observed), p, 1, 0) for p in probs]
        ax = prepare(ax, xlabel="Exponential quantile", ylabel="Residual")
    middle, lower, upper = bands
    band(ax, middle, middle, lower, upper, GREY, linewidth=1)
    ax.plot(middle, observed, "o", color=BLUE, markersize=3)
    return ax


def _ordered(n: int, prob: float, scale: float, shape: float) -> Array:
    """A quantile of each of n sorted excesses from a GPD."""
    rank = np.arange(1, n + 1)
    return gpd.excess_at(-np.log1p(-betaincinv(rank, rank[::-1], prob)), scale, shape)


def _climate(fit: AnnualMaximaFit, at: float | None) -> float | None:
    return fit.covariate.iloc[-1] if at is None and fit.covariate is not None else at


def return_levels(
    fit: GPDFit | ReturnLevel | AnnualMaximaFit,
    ax: Axes | None = None,
    per_year: float | None = None,
    longest: float = 1000,
    level: float = 0.95,
    *,
    at: float | None = None,
) -> Axes:
    """Return levels up to `longest` years with their band, and the observed events.

    A fit's band is from the profile likelihood. A :class:`~evalib.ReturnLevel` has its own band,
    `level` and length of year, and so has a fit to annual maxima. If that has a covariate, the
    curve and the maxima are moved to the climate `at`, which is the last year's by default.
    Historical floods are placed among all the years in which they would have been noticed.
    """
    ax = prepare(ax, xlabel="Return period (years)", ylabel="Return level", xscale="log")
    if isinstance(fit, AnnualMaximaFit):
        at = _climate(fit, at)
        if fit.covariate is not None:
            ax.set_ylabel(f"Return level at {at:.4g}")
        periods = np.geomspace(1.05, longest, 40)
        middle, lower, upper = fit.return_levels(periods, at=at).to_numpy().T
        peaks, chances = (values[::-1] for values in fit._observed(at))
        observed = 1 / chances
    elif isinstance(fit, ReturnLevel):
        periods = np.geomspace(1.2 * fit.shortest_period, max(longest, fit.period), 40)
        middle, lower, upper = fit.return_levels(periods).to_numpy().T
        peaks = np.sort(fit.peaks)[:: SIGNS[fit.tail]]
        observed = _periods_of(len(peaks), fit.years)
    else:
        per_year = float(gpd.known_per_year(fit.per_year if per_year is None else per_year))
        peaks = fit.threshold + np.sort(fit.excesses)
        years = fit.n_obs / per_year
        periods = np.geomspace(1.2 * years / len(peaks), longest, 25)
        found = [fit.return_level_interval(period, per_year, level) for period in periods]
        middle, lower, upper = np.transpose([(e.estimate, e.lower, e.upper) for e in found])
        observed = _periods_of(len(peaks), years)
    band(ax, periods, middle, lower, upper, label="fitted")
    ax.plot(observed, peaks, "o", color=BLACK, markersize=2.5, label="observed")
    ax.xaxis.set_major_formatter("{x:g}")
    return legend(ax)


def _periods_of(events: int, years: float) -> Array:
    """The plotting positions of so many events, from the smallest up."""
    return years * (1 + 1 / events) / np.arange(events, 0, -1)


def survival(post: GPDPosterior, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """The posterior of P(Y > y | Y > threshold), with the empirical survival function."""
    ax = prepare(ax, xlabel="Y", ylabel="P(Y > y | Y > threshold)", yscale="log")
    m = len(post.excesses)
    grid = np.linspace(0, 1.15 * post.excesses.max(), 100)
    draws = np.exp(-gpd.hazard(grid[:, None], post.scale, post.shape))
    middle, lower, upper = np.quantile(draws, [0.5, *tails(level)], axis=1)
    band(ax, post.threshold + grid, middle, lower, upper, label="posterior median")
    observed = post.threshold + np.sort(post.excesses)
    ax.plot(
        observed, np.arange(m, 0, -1) / (m + 1), "o", color=BLACK, markersize=2.5, label="observed"
    )
    ax.set_ylim(0.03 / m, 1.3)
    return legend(ax)


def elbow(table: pd.DataFrame, ax: Axes | None = None, **properties: Any) -> Axes:
    """One group's rows of :func:`~evalib.mixture_elbow`: every start, and their mean."""
    ax = prepare(ax, xlabel="Number of clusters", ylabel="Negative log-likelihood", **properties)
    starts = table.pivot(index="n_clusters", columns="start", values="negative_loglik")
    ax.plot(starts, color=BLUE, alpha=0.5, linewidth=0.9)[0].set_label("one start")
    ax.plot(starts.mean(axis=1), color=RED, marker="o", markersize=4, label="mean")
    return legend(ax)


def effect(
    model: TailRegression, covariate: Hashable, ax: Axes | None = None, prob: float = 0.9999
) -> Axes:
    """A quantile along one covariate, with a 95% band; other terms are at their average."""
    table = model.effect(covariate, prob)
    ax = prepare(ax, xlabel=literal(table.index.name), ylabel=f"{prob:g} quantile")
    if table.index.dtype.kind == "f":
        band(ax, table.index, table.estimate, table.lower, table.upper)
    else:
        names = table.index.map(literal)
        ax.vlines(names, table.lower, table.upper, color=BLUE, alpha=0.4, linewidth=5)
        ax.plot(names, table.estimate, "o", color=BLUE)
        ax.margins(x=0.5)
    return ax
