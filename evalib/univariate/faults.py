"""Features of real records that would ruin a fit without any error being raised."""

import re

import numpy as np
from scipy.special import ndtr

from evalib._checks import Array, warn

WILD_SHAPE = 2  # Measured quantities stay under about 1. A fit beyond 2 points to the data.
WIDE_TIE = 0.02  # A tie that holds more than this share of the rows hides what happens inside it.
_NEGLIGIBLE = 1e-4  # Of a typical excess. Nothing larger is put down to round-off.
_PILE = 3  # Times the ties at each of the next values. Rounding alone seldom gives so many.
_CLEAR_TREND = 0.02  # The test's size. Under 0.05, since a storm can straddle two years.
_MOST_BLOCKS = 200  # The test compares all pairs, so a longer record gets blocks of several years.


def exceeds(values: Array, threshold: float) -> Array:
    """Which values are above the threshold by more than round-off.

    A rounded value can miss the threshold that it equals, after a change of unit or in single
    precision. Excesses of 1e-8 would then be fitted by a tiny scale and an enormous shape.
    """
    above = values > threshold
    over = values[above]
    if not len(over) or over.min() - threshold > _NEGLIGIBLE * (over.max() - threshold):
        return above
    distinct, counts = np.unique(over, return_counts=True)
    excess = distinct - threshold
    with np.errstate(over="ignore"):
        single = distinct.astype(np.float32) == distinct
    precision = np.where(single, np.finfo(np.float32).eps, 4 * np.finfo(float).eps)
    # In continuous data a tiny excess happens too, but not twice at the same value.
    suspect = (excess <= 2 * precision * abs(threshold)) | (counts > 1)
    ties = distinct[suspect & (excess < _NEGLIGIBLE * excess[len(excess) // 2])]
    return values > ties[-1] if len(ties) else above


def warn_of_codes(values: Array, name: str) -> bool:
    """Warn of identical values far beyond all the rest, as a code for missing data gives.

    One in the other tail does harm too, since it is counted as time observed.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 20:
        return False
    middle, found = distinct[len(distinct) // 2], False
    for ordered, tally in ((distinct, counts), (distinct[::-1], counts[::-1])):
        for place in (-3, -2, -1):  # A file can have more than one code.
            value, nearest = ordered[place], ordered[place - 1]
            if abs(value - nearest) <= abs(nearest - middle):
                continue
            # One storm's peak can be repeated as well, but then so are the next peaks.
            repeated = value != 0 and tally[place] > 2 * np.median(tally[place - 10 : place])
            nines = re.fullmatch(r"99+(\.9+)?", f"{abs(value):g}")
            if repeated or nines:
                warn(
                    f"{name} has {tally[place]:,} value(s) of {value:g}, far beyond the next, "
                    f"{nearest:g}. That looks like a code for missing data. If it is, make them "
                    f"NaN, as na_values=[{value:g}] does when a file is read."
                )
                found = True
                break
    return found


def warn_of_cap(values: Array, name: str, sign: int) -> None:
    """Warn of a pile of ties at the end of the tail. A value that is held counts only once."""
    visited = values[np.diff(values, prepend=np.inf) != 0]
    distinct, counts = np.unique(sign * visited, return_counts=True)
    if len(distinct) > 10 and counts[-1] >= _PILE * counts[-6:-1].max():
        cap = sign * distinct[-1]
        warn(
            f"{name} stops at {cap:g}, which it takes {np.sum(values == cap):,} times. If that is "
            "a gauge's or a policy's limit, the tail will seem to end there. To fit those values "
            f"as censored, pass censored_at={cap:.7g} to estimate_return_level."
        )


def warn_of_trend(values: Array, observed: Array, calendar: Array, sign: int) -> None:
    """Mann and Kendall's test on the annual maxima, with Sen's (1968) slope.

    Each value comes after so many years `observed`, and so many of the `calendar`. A year's maximum
    is indifferent to seasons and to storms that last, which a test on exceedances is not.
    """
    width = np.ceil(observed[-1] / _MOST_BLOCKS)
    block = observed // width
    whole = block < round(observed[-1] / width)
    starts = np.flatnonzero(np.diff(block[whole], prepend=-1))
    n = len(starts)
    if n < 2:
        return
    maxima, times = np.maximum.reduceat(values[whole], starts), calendar[starts]
    earlier, later = np.triu_indices(n, 1)
    rises = maxima[later] - maxima[earlier]
    p_value = 2 * ndtr(-abs(np.sign(rises).sum()) / np.sqrt(n * (n - 1) * (2 * n + 5) / 18))
    if p_value < _CLEAR_TREND:
        slope = sign * np.median(rises / (times[later] - times[earlier]))
        warn(
            f"The annual extremes of y change by {10 * slope:+.2g} a decade (p = {p_value:.1g}), "
            "but this fit is steady, so it describes the record's average and not the present. "
            'Use fit_tail_regression with linear=, as under "Is the 100-year level changing?" in '
            'the chapter "Your own data".'
        )


def warn_of_wild_shape(shape: float, excesses: Array) -> None:
    if shape > WILD_SHAPE:
        warn(
            f"The fitted shape is {shape:.3g}, which is too heavy a tail to believe. The excesses "
            f"run from {excesses.min():.2g} to {excesses.max():.2g}. Look for a threshold just "
            "under a rounded value, codes for missing data or a change of unit."
        )
