"""Whether a record's annual maxima drift, which a steady fit would hide."""

import numpy as np
from scipy.special import ndtr, ndtri

from evalib._base.checks import Array, warn

_CLEAR = 0.02  # The test's size. Under 0.05, since a storm can straddle two years.
_DESPITE_RUNS = 0.05  # The usual size, once runs of high years are allowed for.
_FEWEST_YEARS = 8  # Fewer say nothing of how one year depends on the last.
_MOST_MEMORY = 0.8  # A curved trend mimics more than this, and steady annual maxima never have it.
_MOST_PAIRED = 500  # Years that Sen's slope is taken from, since it compares all pairs.
_ROUNDING = 1e-9  # Of a year, so that round-off puts no annual value in the year before.


def is_monotone(values: Array) -> Array:
    """Whether each column only rises or only falls, as one does that was sorted by value."""
    steps = np.diff(values, axis=0)
    return np.asarray((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0))


def block_maxima(values: Array, observed: Array, calendar: Array) -> tuple[Array, Array]:
    """The maximum of each whole year observed, which seasons and long storms do not affect.

    Each value comes after so many years `observed`, and so many of the `calendar`. The second
    result is the calendar's time at the start of each year.
    """
    block = np.floor(observed + _ROUNDING)
    whole = block < round(observed[-1])
    starts = np.flatnonzero(np.diff(block[whole], prepend=-1))
    maxima = np.maximum.reduceat(values[whole], starts) if len(starts) else values[:0]
    return maxima, calendar[starts]


def warn_of_trend(maxima: Array, years: Array, sign: int, remedy: str) -> None:
    """Mann and Kendall's test, allowing for runs of wet years, with Sen's (1968) slope."""
    if len(maxima) < _FEWEST_YEARS or np.ptp(maxima) == 0:
        return
    from scipy import stats

    p_value = stats.kendalltau(years, maxima).pvalue
    if p_value >= _CLEAR:
        return
    despite_runs = 2 * ndtr(ndtri(p_value / 2) / np.sqrt(_persistence(stats.rankdata(maxima))))
    if despite_runs >= _DESPITE_RUNS:
        return
    some = slice(None, None, len(maxima) // _MOST_PAIRED + 1)
    slope = stats.theilslopes(maxima[some], years[some]).slope
    if slope == 0:  # Most pairs of years tie.
        slope = np.polyfit(years, maxima, 1)[0]
    warn(
        f"The annual extremes of y change by {10 * sign * slope:+.2g} a decade (p = {p_value:.1g}, "
        f"or {despite_runs:.1g} allowing for runs of high years), but this fit is steady, so it "
        f"describes the record's average and not the present. To follow the change, {remedy}."
    )


def _persistence(ranks: Array) -> float:
    """How much an autoregression like that of these ranks inflates a trend's variance."""
    n = len(ranks)
    time = np.arange(n)
    residuals = ranks - np.polyval(np.polyfit(time, ranks, 1), time)
    lagged = residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1)
    # Removing a line lowers the sample's autocorrelation by about (2 + 4 r) / n.
    memory = np.clip(lagged + (2 + 4 * lagged) / n, 0, _MOST_MEMORY)
    return (1 + memory) / (1 - memory)
