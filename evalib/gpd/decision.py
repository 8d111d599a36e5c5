"""Turning posterior draws into the one number that a loss function asks for.

An exercise in Challenge 2 of the book does this on a plain grid.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from evalib._base.checks import Array, as_finite

_DOUBLINGS = 40  # Steps beyond the draws. The last is ten billion times their range.
_ZOOMS = 8  # Each cuts the grid's spacing to a fifth, so in all to a few millionths.


def minimise_expected_loss(draws: Any, loss: Callable[[Any, float], Any]) -> float:
    """The estimate with the smallest loss on average over posterior draws.

    Parameters
    ----------
    draws : array-like
        Posterior draws of the quantity, such as ``post.return_level(200, per_year=300)``.
    loss : callable
        ``loss(truth, estimate)``. It is given all draws at once as `truth` where it accepts an
        array, and one at a time otherwise. It need not be smooth or convex.

    Examples
    --------
    >>> round(minimise_expected_loss([1, 2, 9], lambda truth, guess: (truth - guess) ** 2), 3)
    4.0
    """
    values = as_finite(draws, "draws")
    if values.ndim != 1 or not values.size:
        raise ValueError(f"draws must be a list of numbers, but has shape {values.shape}.")
    try:
        vectorised = np.shape(loss(values, float(values[0]))) == values.shape
    except (TypeError, ValueError):
        vectorised = False
    evaluate = loss if vectorised else np.vectorize(loss, otypes=[float])

    def best(candidates: Array) -> int:
        risk = np.array([np.mean(evaluate(values, float(guess))) for guess in candidates])
        if np.isnan(risk).any() or np.isinf(risk).all():
            raise ValueError("loss returned NaN, or was infinite for every estimate.")
        return int(risk.argmin())

    # Quantiles search the bulk and an even grid the tails. The minimum can lie beyond the draws.
    grid = np.union1d(
        np.quantile(values, np.linspace(0, 1, 101)), np.linspace(values.min(), values.max(), 51)
    )
    reach = float(np.ptp(values) or abs(values[0]) or 1) / 100
    for _ in range(_DOUBLINGS):
        at = best(grid)
        if 0 < at < len(grid) - 1:
            break
        extra = grid[0] - reach if at == 0 else grid[-1] + reach
        if best(np.array([grid[at], extra])) == 0:
            grid = np.union1d(grid, extra)
            break
        grid = np.union1d(grid, extra)
        reach = 2 * reach
    else:
        raise ValueError("loss has no minimum: it keeps falling as the estimate moves away.")
    for _ in range(_ZOOMS):
        at = best(grid)
        low, high = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        grid = np.union1d(np.linspace(low, high, 11), grid[at])
    return float(grid[best(grid)])


def level_with_mean_chance(chances: Callable[[float], Array], chance: float, draws: Array) -> float:
    """The predictive level: the one whose `chances` of being passed, one a draw, have this mean.

    It lies among the `draws`, which are the levels with that chance under each draw alone.
    """
    from scipy.optimize import brentq

    low, high = draws.min(), draws[np.isfinite(draws)].max()
    # A heavy tail's draws span many orders of magnitude, so the search is on a logarithmic scale.
    unit = np.median(draws) - low

    def surplus(t: float) -> float:
        return chances(low + unit * np.expm1(t)).mean() - chance

    if not unit or surplus(0) <= 0:
        return float(low)
    return float(
        low + unit * np.expm1(brentq(surplus, 0, np.log1p((high - low) / unit), xtol=1e-9))
    )
