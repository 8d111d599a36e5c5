"""Features of real records that would ruin a fit without any error being raised."""

import re

import numpy as np
from scipy.special import ndtr, ndtri

from evalib._base.checks import Array, warn

WILD_SHAPE = 2  # Measured quantities stay under about 1. A fit beyond 2 points to the data.
WIDE_TIE = 0.02  # A tie that holds more than this share of the rows hides what happens inside it.
_NEGLIGIBLE = 1e-4  # Of a typical excess. Nothing larger is put down to round-off.
_PILE = 3  # Times the ties at each of the next values. Rounding alone seldom gives so many.
_CLEAR_TREND = 0.02  # The test's size. Under 0.05, since a storm can straddle two years.
_FEWEST_YEARS = 8  # Fewer say nothing of how one year depends on the last.
_MOST_MEMORY = 0.8  # A curved trend mimics more than this, and steady annual maxima never have it.
_MOST_PAIRED = 500  # Years that Sen's slope is taken from, since it compares all pairs.
_ROUNDING = 1e-9  # Of a year, so that round-off puts no annual value in the year before.
_FEWEST_DISTINCT = 15  # Values, to know what is far beyond them.
_SPACINGS = 40  # The outermost distinct values, whose gaps show how heavy the tail is.
_SAMPLE = 5000  # Values of a long record that show roughly where its tails begin.
_STRAY = 1e-3  # The chance under which the first gap is too wide. The i-th needs 1/i of it.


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


def exactly(value: float) -> str:
    """Text that reads back as the same number, for advice that the user will paste."""
    return repr(float(value)).removesuffix(".0")


def warn_of_strays(values: Array, name: str) -> bool:
    """Warn of values far beyond all the rest, as a code for missing data or a slip gives.

    One in the other tail does harm too, since it is counted as time observed.
    """
    distinct, counts, middle = _outer_values(values)
    if len(distinct) < _FEWEST_DISTINCT:
        return False
    size, found = min(_SPACINGS, len(distinct) // 2 - 1), False
    for ordered, tally in ((distinct[::-1], counts[::-1]), (distinct, counts)):
        if n := _count_strays(ordered[:size], tally, middle):
            strays = ", ".join(map(exactly, ordered[:n]))
            warn(
                f"{name} has {tally[:n].sum():,} value(s) of {strays}, far beyond the next, "
                f"{ordered[n]:g}. That looks like a slip, or a code for missing data. If it is, "
                f"make them NaN, as na_values=[{strays}] does when a file is read."
            )
            found = True
    return found


def _outer_values(values: Array) -> tuple[Array, Array, float]:
    """The distinct values of both tails at least, their counts, and a value between the tails.

    A long record is slow to sort, so a sample shows which part of its body can be left out.
    """
    if len(values) >= _SAMPLE:
        seen = np.unique(values[:: len(values) // _SAMPLE + 1])
        if len(seen) > 4 * _SPACINGS:
            outer = values[(values <= seen[_SPACINGS]) | (values >= seen[-_SPACINGS - 1])]
            return *np.unique(outer, return_counts=True), seen[len(seen) // 2]
    distinct, counts = np.unique(values, return_counts=True)
    return distinct, counts, distinct[len(distinct) // 2] if len(values) else 0


def _count_strays(outermost: Array, tally: Array, middle: float) -> int:
    """How many of these distinct values, which run inwards, lie beyond a suspicious gap."""
    logs = np.log(np.abs(outermost - middle))
    gaps = logs[:-1] - logs[1:]
    for i in np.flatnonzero(gaps[: len(gaps) // 4 + 1] > np.log(2))[::-1]:
        # In a tail of any weight, the i-th gap times i is about exponential (Rényi).
        scaled = gaps * np.arange(1, len(gaps) + 1)
        others = len(scaled) - i - 1
        too_wide = (1 + scaled[i] / scaled[i + 1 :].sum()) ** -others < _STRAY / (i + 1)
        # One storm's peak can be repeated as well, but then so are the next peaks.
        repeated = tally[i] > 2 * np.median(tally[i + 1 : i + 11])
        nines = re.fullmatch(r"99+(\.9+)?", exactly(abs(outermost[i])))
        if outermost[i] != 0 and (too_wide or repeated or nines):
            return int(i) + 1
    return 0


def warn_of_cap(values: Array, name: str, sign: int) -> None:
    """Warn of a pile of ties at the end of the tail. A value that is held counts only once."""
    if np.count_nonzero(values == (values.max() if sign > 0 else values.min())) < _PILE:
        return
    visited = values[np.diff(values, prepend=np.inf) != 0]
    distinct, counts = np.unique(sign * visited, return_counts=True)
    if len(distinct) > 10 and counts[-1] >= _PILE * counts[-6:-1].max():
        cap = sign * distinct[-1]
        warn(
            f"{name} stops at {cap:g}, which it takes {np.sum(values == cap):,} times. If that is "
            "a gauge's or a policy's limit, the tail will seem to end there. To fit those values "
            f"as censored, pass censored_at={exactly(cap)} to estimate_return_level."
        )


def warn_of_trend(values: Array, observed: Array, calendar: Array, sign: int) -> None:
    """Test the annual maxima, which are indifferent to seasons and to storms that last.

    Each value comes after so many years `observed`, and so many of the `calendar`.
    """
    block = np.floor(observed + _ROUNDING)
    whole = block < round(observed[-1])
    starts = np.flatnonzero(np.diff(block[whole], prepend=-1))
    if len(starts):
        warn_of_trend_in_maxima(np.maximum.reduceat(values[whole], starts), calendar[starts], sign)


def warn_of_trend_in_maxima(maxima: Array, years: Array, sign: int) -> None:
    """Mann and Kendall's test, allowing for runs of wet years, with Sen's (1968) slope."""
    if len(maxima) < _FEWEST_YEARS or np.ptp(maxima) == 0:
        return
    from scipy import stats

    z = ndtri(stats.kendalltau(years, maxima).pvalue / 2)
    p_value = 2 * ndtr(z / np.sqrt(_persistence(stats.rankdata(maxima))))
    if p_value < _CLEAR_TREND:
        some = slice(None, None, len(maxima) // _MOST_PAIRED + 1)
        # Sen's slope is 0 if most pairs of years tie.
        slope = (
            stats.theilslopes(maxima[some], years[some]).slope or np.polyfit(years, maxima, 1)[0]
        )
        warn(
            f"The annual extremes of y change by {10 * sign * slope:+.2g} a decade "
            f"(p = {p_value:.1g}), but this fit is steady, so it describes the record's average "
            'and not the present. To follow the change, use fit_annual_maxima(y, covariate="year").'
        )


def _persistence(ranks: Array) -> float:
    """How much an autoregression like that of these ranks inflates a trend's variance."""
    n, time = len(ranks), np.arange(len(ranks))
    residuals = ranks - np.polyval(np.polyfit(time, ranks, 1), time)
    lagged = residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1)
    # Removing a line lowers the sample's autocorrelation by about (2 + 4 r) / n.
    memory = np.clip(lagged + (2 + 4 * lagged) / n, 0, _MOST_MEMORY)
    return (1 + memory) / (1 - memory)


def warn_if_below_zero(lower: float, smallest: float) -> None:
    if lower < 0 <= smallest:
        warn(
            "y is never negative, but the interval reaches below zero. For a quantity that cannot "
            "be negative, estimate the low level of its logarithm."
        )


def warn_of_wild_shape(shape: float, excesses: Array) -> None:
    if shape > WILD_SHAPE:
        warn(
            f"The fitted shape is {shape:.3g}, which is too heavy a tail to believe. The excesses "
            f"run from {excesses.min():.2g} to {excesses.max():.2g}. Look for a threshold just "
            "under a rounded value, codes for missing data or a change of unit."
        )
