"""Features of real records that would ruin a fit without any error being raised."""

import re

import numpy as np

from evalib._base.checks import Array, warn

WILD_SHAPE = 2  # Measured quantities stay under about 1. A fit beyond 2 points to the data.
WIDE_TIE = 0.02  # A tie that holds more than this share of the rows hides what happens inside it.
_NEGLIGIBLE = 1e-4  # Of a typical excess. Nothing larger is put down to round-off.
_PILE = 3  # Times the ties at each of the next values. Rounding alone seldom gives so many.
_FEWEST_UNDER_CAP = 10  # Distinct values. Among fewer, a pile at the end may be a category.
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
    size = min(_SPACINGS, len(distinct) // 2 - 1)
    found = False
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


def find_cap(values: Array, sign: int) -> float | None:
    """The value at the end of the tail, if there is a pile of ties there."""
    end = values.max() if sign > 0 else values.min()
    if np.count_nonzero(values == end) < _PILE:
        return None
    counts = np.unique(sign * values, return_counts=True)[1]
    is_pile = len(counts) > _FEWEST_UNDER_CAP and counts[-1] >= _PILE * counts[-6:-1].max()
    return float(end) if is_pile else None


def warn_of_cap(values: Array, cap: float, name: str, remedy: str) -> None:
    """The caller's `remedy` may have a place for the {cap}."""
    warn(
        f"{name} stops at {cap:g}, which it takes {np.sum(values == cap):,} times. If that is a "
        "gauge's or a policy's limit, the tail will seem to end there. "
        + remedy.format(cap=exactly(cap))
    )


def censored(values: Array, cap: float, name: str) -> Array:
    """The values with exactly `cap` for all those at it, but for round-off, or beyond it."""
    at_cap = np.isclose(values, cap, rtol=np.finfo(np.float32).eps, atol=0)
    beyond = (values > cap) & ~at_cap
    if beyond.any():
        warn(
            f"{beyond.sum():,} value(s) of {name} lie beyond censored_at, and are censored there "
            "too."
        )
    return np.where(at_cap | beyond, cap, values)


def warn_of_wild_shape(shape: float, excesses: Array) -> None:
    if shape > WILD_SHAPE:
        warn(
            f"The fitted shape is {shape:.3g}, which is too heavy a tail to believe. The excesses "
            f"run from {excesses.min():.2g} to {excesses.max():.2g}. Look for a threshold just "
            "under a rounded value, codes for missing data or a change of unit."
        )
