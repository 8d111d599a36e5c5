"""The step to which values were rounded, perhaps in another unit or in only some of the years."""

import numpy as np
from scipy.special import xlogy

from evalib._base.checks import Array

# Steps are sought between these multiples of the values' spread. A finer one adds under 0.1% to the
# variance, so such values count as exact. A coarser one is found only if every value has it.
_FINEST, _COARSEST = 0.1, 1.25
_OVERSAMPLING = 10  # Steps that are tried within the width of one peak.
_BEYOND_CHANCE = 12  # n R^2 is exponential for unrounded values, so it seldom passes this.
_ALL_ON_GRID = 0.95  # An R that is enough, however few the values.
OFF_GRID = 0.12  # Of a step. Whole degrees Fahrenheit, kept in tenths of Celsius, are off by 0.09.
_FEWEST_ON_GRID = 1 / 3  # Of the values. The others may come from a finer instrument.
_REACH = 10  # Spreads from the median. Values further out would make the search long.
_DIGITS = 6  # Values that agree to so many digits of their spread differ only by round-off.


def rounding_steps(x: Array) -> Array:
    """For each value, the step to which it was rounded, or 0.

    Values on a grid all have the same phase, 2π x / step. Let R be the length of the mean of
    exp(2πi x / step). Of the steps at which R has a clear peak made of ties, we take the likeliest.
    """
    if len(np.unique(x)) > len(x) - 2 or np.ptp(x) == 0:
        return np.zeros(len(x))
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], method="nearest")
    unit = min(x.std(), high - low) or x.std()  # A heavy tail inflates the standard deviation.
    z = np.round((x - middle) / unit, _DIGITS)
    central = z[np.abs(z) <= _REACH]
    values, counts = np.unique(central, return_counts=True)
    if len(values) < 2:
        return np.zeros(len(x))

    gap = 1 / (_OVERSAMPLING * np.ptp(values))
    finest = np.diff(values).min()
    coarsest = _COARSEST * max(1, finest)
    frequencies = np.arange(1 / coarsest - gap, 1 / _FINEST, gap)
    means = np.exp(2j * np.pi * np.outer(frequencies, values)) @ counts / len(central)
    r = np.abs(means)
    is_clear = r[1:-1] > min(np.sqrt(_BEYOND_CHANCE / len(central)), _ALL_ON_GRID)
    best, best_score = np.zeros(len(x)), -np.inf
    for peak in 1 + np.flatnonzero(is_clear & (r[1:-1] > r[:-2]) & (r[1:-1] >= r[2:])):
        marks = np.round(values * frequencies[peak] - np.angle(means[peak]) / (2 * np.pi))
        usual = _usual_values(counts, marks)
        if usual.sum() < 2:
            continue
        step, origin = np.polyfit(marks[usual], values[usual], 1, w=np.sqrt(counts[usual]))
        on_grid = _on_grid(z, step, origin)
        if on_grid.mean() < _FEWEST_ON_GRID or on_grid.sum() < len(np.unique(z[on_grid])) + 2:
            continue
        if (score := _log_likelihood(on_grid, step / finest)) > best_score:
            best, best_score = np.where(on_grid, step * unit, 0), score
        if on_grid.all():  # No finer step can do better.
            break
    return best


def _log_likelihood(on_grid: Array, width: float) -> float:
    """If a share of the values stand for intervals that are `width` times as wide as the others."""
    on, off = np.count_nonzero(on_grid), np.count_nonzero(~on_grid)
    return xlogy(on, width * on / len(on_grid)) + xlogy(off, off / len(on_grid))


def _usual_values(counts: Array, marks: Array) -> Array:
    """Which distinct values are the commonest of those that are nearest to each mark."""
    commonest_first = np.argsort(-counts, kind="stable")
    chosen = commonest_first[np.unique(marks[commonest_first], return_index=True)[1]]
    return np.isin(np.arange(len(counts)), chosen)


def _on_grid(z: Array, step: float, origin: float) -> Array:
    values, places, counts = np.unique(z, return_inverse=True, return_counts=True)
    steps = (values - origin) / step
    is_near = np.abs(steps - np.round(steps)) < OFF_GRID
    return (is_near & _usual_values(counts, np.round(steps)))[places]
