"""The table of return levels that a fit to events and a fit to annual maxima both give."""

from collections.abc import Callable

import pandas as pd

from evalib._base.checks import Array, warn
from evalib._base.results import median_and_interval


def level_table(draws_at: Callable[[float], Array], periods: Array, level: float) -> pd.DataFrame:
    """The posterior median and central interval of the level at each period."""
    rows = [median_and_interval(draws_at(period), level) for period in periods]
    return pd.DataFrame(rows, pd.Index(periods, name="period"), ["estimate", "lower", "upper"])


def warn_if_below_zero(lower: float, smallest: float) -> None:
    if lower < 0 <= smallest:
        warn(
            "y is never negative, but the interval reaches below zero. For a quantity that cannot "
            "be negative, estimate the low level of its logarithm."
        )
