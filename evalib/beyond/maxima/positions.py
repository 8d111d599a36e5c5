"""Where a fit's maxima belong on a plot."""

import numpy as np

from evalib._base.checks import Array
from evalib.beyond.maxima.draws import Draws
from evalib.beyond.maxima.gauge import Source


def plotting_positions(source: Source, draws: Draws, at: float) -> tuple[Array, Array]:
    """The maxima in the climate `at`, largest first, and how often each is passed.

    For n gauged years the i-th gets i / (n + 1). A historical year counts only towards the values
    above its threshold, since it would have hidden the others (as in Kaplan and Meier's estimator).
    """
    fit = draws.median()
    years = source.maxima.index
    x = fit.to_climate(source.maxima.to_numpy(), at, source.g(years))
    if fit.side:
        x = np.where((source.maxima == 0) | (fit.side * x < 0), 0, x)
    x = np.sort(x)[::-1]
    thresholds = fit.to_climate(source.thresholds.to_numpy(), at, source.g(source.thresholds.index))
    watching = len(source.gauged) + np.searchsorted(np.sort(thresholds), x, side="right")
    # Of the years that could have shown each value, those with a larger one are already placed.
    floods = source.maxima[years.isin(source.thresholds.index)]
    own = fit.to_climate(source.thresholds[floods.index].to_numpy(), at, source.g(floods.index))
    placed = np.arange(len(x)) - np.sum(own[:, None] > x, axis=0)
    return x, 1 - np.cumprod(1 - 1 / (watching - placed + 1))
