"""The averaged count: the probability that chosen variables, and no others, pass high levels.

The book derives it in "The theory of the sparse estimator", and tests it in "Failure probabilities
in practice".
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from evalib._base.checks import Array, as_count, as_positive_number, warn
from evalib._base.frames import Columns
from evalib._base.results import Estimate, tails
from evalib.paper.margins import frechet_level, require_frechet_tails
from evalib.paper.max_linear.angles import as_frechet, check_k
from evalib.paper.max_linear.model import select_thresholds

_MULTIPLE = 0.5  # Of √n, for the default k. It had the best interval score on the tuning models.
_DRIFT_MULTIPLE = 3  # Of √n, for the rows that are searched for drift, since so few cannot show it.
_FEWEST_USED = 10  # A mean of fewer terms is too far from normal,
_FEWEST_POSITIVE = 5  # and so is one that fewer terms dominate.
_FEWEST_ROWS = round((_FEWEST_USED / _MULTIPLE) ** 2)
_HIGHEST_TAIL = 0.1  # A level that is passed more often is not high.
_SIGNIFICANCE = 0.01  # Of the test for drift, so that false warnings are rare.


def estimate_failure_probability(
    x: Any, thresholds: Any, large: Any = None, k: int | None = None, level: float = 0.9
) -> Estimate:
    """The probability that the variables in `large` pass their levels, and that no other does.

    This is the book's *averaged count*. Each of the k largest rows gives an estimate from its
    angle, and the result is their mean. When every variable is to be large, that is the usual
    empirical estimator. It assumes that the event can happen however high the levels are
    (asymptotic dependence), and that the rows are independent. Where either is in doubt, or some
    variable must stay low, use :func:`estimate_joint_tail`.

    Parameters
    ----------
    x : array-like
        At least 400 observations on unit Fréchet margins, one a row: see :func:`to_frechet`.
        Incomplete rows are dropped with a warning. Leave out a variable that may take any value.
    thresholds : float, sequence or mapping
        Levels on the Fréchet scale (see :func:`frechet_level`), each with a tail probability of at
        most 0.1: one for all, one for each variable in `large`, or a mapping from names to levels.
        A variable outside `large` must stay under its own level if the mapping gives one, and
        otherwise under the lowest level of the large variables.
    large : list, optional
        Names or positions. Every variable by default.
    k : int, optional
        The number of rows to use. The default, √n / 2, suits the interval. The k of
        :func:`select_k` is usually far too large for it.
    level : float
        The interval's nominal coverage. The interval allows for noise, with some room for margins
        from ranks, but not for the bias of a tail that approaches its limit slowly.

    Warns
    -----
    EvalibWarning
        If the estimate still falls as k does, as it would under asymptotic independence; if few
        rows bear on the event; or if the levels are so low that the event can just be counted.

    Examples
    --------
    Half of each variable's extremes come from a shared storm, so the true value is 5e-05.

    >>> from evalib import MaxLinear
    >>> x = MaxLinear([[0.5, 0.5, 0.0], [0.5, 0.0, 0.5]]).simulate(20_000, seed=0)
    >>> found = estimate_failure_probability(x, 10_000)
    >>> found.lower < 5e-5 < found.upper
    True
    """
    below, above = tails(level)
    values, labels = _sample(x)
    mask, levels = _event(Columns(labels, isinstance(x, pd.DataFrame)), thresholds, large)
    n = len(values)
    k = round(_MULTIPLE * n**0.5) if k is None else check_k(as_count(k, "k", _FEWEST_USED), values)
    require_frechet_tails(values, labels, "x")

    searched = max(k, round(_DRIFT_MULTIPLE * n**0.5))
    terms, radii = _largest_terms(values, levels, mask, searched + 1)
    # Rows that tie with the threshold are all left out, so that the order of rows never matters.
    used = terms[radii > radii[k]]
    if len(used) < _FEWEST_USED:
        raise ValueError(f"The k={k} largest rows of x are nearly all tied. Pass a larger k.")
    if (passing := n * np.mean(1 / levels)) > searched:
        warn(
            f"The levels are so low that a variable passes its own in about {passing:,.0f} of the "
            f"{n:,} rows, so the limit may not describe them. Count the rows of x that are in the "
            "event."
        )
    _warn_of_few(used)
    _warn_of_drift(terms[radii > radii[-1]], radii[radii > radii[-1]])

    if used.any():
        # The usual variance would square the deviations from the mean. Squaring the terms treats
        # their number as Poisson, which leaves room for the noise of estimated margins.
        relative_error = np.linalg.norm(used) / used.sum()
        ends = used.mean() * np.exp(relative_error * ndtri([0.5, below, above]))
    else:
        # The exact binomial limit for the chance of a positive term, times the largest possible.
        ends = np.array([0, 0, (1 - below ** (1 / len(used))) / mask.sum()])
    ends *= np.sum(1 / levels)
    # The event is no likelier than its rarest condition.
    estimate, lower, upper = np.minimum(ends, -np.expm1(-1 / levels[mask].max())).tolist()
    return Estimate(estimate, lower, upper, level, "confidence")


def _sample(x: Any) -> tuple[Array, pd.Index]:
    values, labels = as_frechet(x)
    n, d = values.shape
    if d < 2:
        raise ValueError("x has one column, and a joint probability needs at least two.")
    if n < _FEWEST_ROWS:
        raise ValueError(f"x has {n} complete rows, and this needs at least {_FEWEST_ROWS}.")
    return values, labels


def _event(columns: Columns, thresholds: Any, large: Any) -> tuple[Array, Array]:
    """A mask of the large variables, and a level for every variable."""
    mask, high = select_thresholds(columns, thresholds, large)
    levels = np.full(len(mask), high.min())
    levels[mask] = high
    if isinstance(thresholds, Mapping | pd.Series):
        given = columns.values_in(thresholds, "thresholds")
        for j in given.keys() - np.flatnonzero(mask).tolist():
            levels[j] = as_positive_number(given[j], "thresholds")
    lowest = frechet_level(_HIGHEST_TAIL)
    if levels.min() < lowest:
        raise ValueError(
            f"thresholds has {levels.min():g}, and each must be at least {lowest:.4g}, the level "
            f"with tail probability {_HIGHEST_TAIL}. They are levels on the Fréchet scale, not "
            "probabilities: see frechet_level. For a low level, or a variable that must stay "
            "under one, use estimate_joint_tail."
        )
    return mask, levels


def _largest_terms(values: Array, levels: Array, mask: Array, count: int) -> tuple[Array, Array]:
    """Each large row's gap, which is its term in the mean, and its radius, largest first."""
    radii = values @ (1 / levels)
    top = np.argpartition(radii, -count)[-count:]
    top = top[np.argsort(-radii[top])]
    scaled = values[top] / levels
    gaps = scaled[:, mask].min(axis=1) - scaled[:, ~mask].max(axis=1, initial=0)
    return np.maximum(gaps, 0) / radii[top], radii[top]


def _warn_of_few(terms: Array) -> None:
    if (positive := np.count_nonzero(terms)) < _FEWEST_POSITIVE:
        warn(
            f"In only {positive} of the {len(terms)} largest rows is every variable of large above "
            "the others, so the estimate and its interval are rough. Pass a larger k, or use "
            "estimate_joint_tail."
        )


def _warn_of_drift(terms: Array, radii: Array) -> None:
    """A one-sided score test that the terms are smaller in the larger rows."""
    nearness = np.sqrt(radii[-1] / radii)
    scores = terms * (nearness - nearness.mean())
    if scores.sum() > ndtri(1 - _SIGNIFICANCE) * np.linalg.norm(scores):
        warn(
            f"The estimate still drifts with k: among the {len(terms):,} largest rows, the larger "
            "ones favour the event less. Under asymptotic independence that goes on for ever, and "
            "the estimate is far too high. Use estimate_joint_tail, which allows for it."
        )
