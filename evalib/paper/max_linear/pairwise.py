"""The tail pairwise dependence matrix (TPDM) and its completely positive (CP) factors.

Challenge 4 of the book gives the algorithm, in the same symbols.
"""

from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import Array, Seed, as_count, as_finite, warn
from evalib._base.frames import Columns
from evalib._base.limits import MOST_FACTORED, refuse_many_sites, ticking, watched
from evalib.paper.max_linear.estimators import fit_max_linear
from evalib.paper.max_linear.model import MaxLinear, failure_sum, select_thresholds
from evalib.records.intake import count_columns, refuse_many_columns, under_its_dates

_ROUNDING = 1e-10  # A pivot whose D is above 1 by less than this is exact.
_CANCELLED = 1e-13  # An entry cut to this share of its first value is zero but for round-off.
_TRIES = 200  # Random paths from one pivot. On most TPDMs the first or second is exact.


def tpdm(x: Any, k: int | None = None) -> Any:
    """The empirical TPDM, from the k largest rows of x, which has Fréchet(2) margins.

    It is a DataFrame if x is a labelled table, and an array otherwise. By default :func:`select_k`
    chooses k. The limit is 3,000 sites, and 1,000 for the calls that factor a TPDM.
    """
    refuse_many_columns(x, "x")
    x = under_its_dates(x)
    model = fit_max_linear(x, k, "empirical", alpha=2)
    sigma = model.matrix @ model.matrix.T
    return pd.DataFrame(sigma, x.columns, x.columns) if isinstance(x, pd.DataFrame) else sigma


def _as_tpdm(sigma: Any) -> tuple[Array, pd.Index]:
    refuse_many_sites(count_columns(sigma), "sigma", MOST_FACTORED)
    values = as_finite(sigma, "sigma")
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise ValueError(f"sigma must be a square matrix, but has shape {values.shape}.")
    labels = sigma.columns if isinstance(sigma, pd.DataFrame) else pd.RangeIndex(len(values))
    if values.min() <= 0:
        i, j = divmod(int(values.argmin()), len(values))
        raise ValueError(
            f"sigma must be strictly positive, but has {values[i, j]:g} for {labels[i]!r} and "
            f"{labels[j]!r}. Split the variables into dependent groups first."
        )
    if not np.allclose(values, values.T, rtol=1e-8, atol=0):
        raise ValueError("sigma must be symmetric, as every TPDM is.")
    return values, labels


def _pivot(rest: Array, i: int) -> tuple[Array, float]:
    """The next column, and the D of Kiriliouk and Zhou: above 1, the diagonal is inflated."""
    others = np.flatnonzero(np.arange(len(rest)) != i)
    products = np.outer(rest[others, i], rest[others, i])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = products / (rest[np.ix_(others, others)] * rest[i, i])
    ratio = float(np.max(ratios, where=products > 0, initial=0))
    if np.isinf(ratio) or rest[i, i] == 0:
        return np.zeros(len(rest)), ratio
    root = np.sqrt(rest[i, i] * max(ratio, 1))
    column = rest[:, i] / root
    column[i] = root
    return column, ratio


def _factor(sigma: Array, path: list[int]) -> tuple[Array, float]:
    """The factor along a path, and the largest D met."""
    rest = sigma[np.ix_(path, path)]
    factor = np.zeros_like(sigma)
    worst = 0.0
    floor = _CANCELLED * rest
    for step in ticking(range(len(path))):
        column, ratio = _pivot(rest, 0)
        worst = max(worst, ratio)
        factor[path[step:], step] = column
        rest, floor = (rest - np.outer(column, column))[1:, 1:], floor[1:, 1:]
        rest[rest < floor] = 0
    return factor, worst


def cp_factor(sigma: Any, path: Any = None, *, progress: bool = True) -> Any:
    """A non-negative square matrix A with A Aᵀ = sigma, by Kiriliouk and Zhou's algorithm.

    Parameters
    ----------
    sigma : array-like
        A strictly positive TPDM. A DataFrame gives a DataFrame with the same row labels.
    path : sequence, optional
        Every variable once, by name or position: the order of the pivots. Column j is zero on
        the first j of them.
    progress : bool
        Show a progress bar if the work takes over three seconds.

    Warns
    -----
    EvalibWarning
        If the path is not exact: A Aᵀ then matches sigma off the diagonal but exceeds it on it.

    Raises
    ------
    ValueError
        If the path breaks down, so that no finite factor exists along it.

    Examples
    --------
    >>> cp_factor([[1, 0.6], [0.6, 1]], path=[0, 1])
    array([[1. , 0. ],
           [0.6, 0.8]])
    """
    values, labels = _as_tpdm(sigma)
    order = list(range(len(values))) if path is None else Columns(labels).positions(path, "path")
    if len(order) != len(values):
        raise ValueError(f"path must list all {len(values)} variables, but has {len(order)}.")
    with watched("Factoring", progress, len(order)):
        factor, worst = _factor(values, order)
    if np.isinf(worst):
        raise ValueError("The factor is not exact and breaks down along this path. Try another.")
    if worst > 1 + _ROUNDING:
        excess = np.max((factor**2).sum(axis=1) / np.diag(values) - 1)
        warn(f"The factor is not exact: it inflates the diagonal by up to {excess:.2%}.")
    return pd.DataFrame(factor, labels) if isinstance(sigma, pd.DataFrame) else factor


def cp_models(
    sigma: Any, n_paths: int = 50, seed: Seed = None, *, progress: bool = True
) -> tuple[MaxLinear, ...]:
    """Max-linear models (alpha = 2) whose TPDM is exactly sigma, along random paths.

    The first pivot takes each variable in turn, so every leading column appears once
    `n_paths` reaches the dimension. A path that is not exact is drawn again.
    """
    values, labels = _as_tpdm(sigma)
    rng = np.random.default_rng(seed)
    d = len(values)

    def exact_factor(first: int) -> Array:
        for _ in range(_TRIES):
            factor, worst = _factor(values, [first, *rng.permutation(np.delete(range(d), first))])
            if worst <= 1 + _ROUNDING:
                return factor
        raise ValueError(
            f"None of {_TRIES} paths from {labels[first]!r} gave an exact factor of sigma. "
            "Use a larger k, or cp_probabilities, which needs the first pivot alone."
        )

    paths = range(as_count(n_paths, "n_paths"))
    with watched("Factoring", progress):
        return tuple(MaxLinear(exact_factor(number % d), 2, labels) for number in paths)


def cp_probabilities(sigma: Any, thresholds: Any, *, progress: bool = True) -> pd.Series:
    """The CP estimates of P(every variable exceeds its threshold), one for each first pivot.

    Only a factor's leading column is positive throughout, so the rest of the path does not
    matter. Thresholds are on the Fréchet(2) scale. Warns if a first pivot is not exact.
    """
    values, labels = _as_tpdm(sigma)
    selection = select_thresholds(Columns(labels), thresholds, None)
    with watched("Pivoting", progress, len(values)):
        pivots = [_pivot(values, i) for i in ticking(range(len(values)))]
    columns, ratios = zip(*pivots, strict=True)
    inexact = sum(ratio > 1 + _ROUNDING for ratio in ratios)
    if inexact:
        warn(f"{inexact} of {len(values)} first pivots are not exact: they inflate the diagonal.")
    return pd.Series([failure_sum(c[:, None], 2, *selection) for c in columns], labels)
