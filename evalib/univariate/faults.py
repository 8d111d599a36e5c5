"""Features of real records that would ruin a fit without any error being raised."""

import re

import numpy as np

from evalib._checks import Array, warn

WILD_SHAPE = 2  # Measured quantities stay under about 1. A fit beyond 2 points to the data.
_NEGLIGIBLE = 1e-4  # Of a typical excess. Nothing larger is put down to round-off.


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


def warn_of_codes(values: Array, name: str) -> None:
    """Warn of identical values far beyond all the rest, as a code for missing data gives.

    One in the other tail does harm too, since it is counted as time observed.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 20:
        return
    middle = distinct[len(distinct) // 2]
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
                break


def warn_of_wild_shape(shape: float, excesses: Array) -> None:
    if shape <= WILD_SHAPE:
        return
    distinct = np.unique(excesses)
    # A leap with ordinary values above it sets apart the excesses that should have been zero.
    leaps = (distinct[1:] / distinct[:-1])[:-2]
    if leaps.max(initial=0) > 100:
        cause = "Some excesses are nearly zero: the threshold may be just under a rounded value."
    else:
        cause = (
            f"The largest excess is {distinct[-1] / np.median(excesses):,.0f} times the median, so "
            "look for codes for missing data or a change of unit."
        )
    warn(f"The fitted shape is {shape:.3g}, which is too heavy a tail to believe. {cause}")
