"""Dates written as decimal years, such as 1807.0417 for January 1807."""

import numpy as np
import pandas as pd

from evalib._base.checks import warn
from evalib.io.columns import Column

_MOST_DECIMALS = 9  # The next would be a few milliseconds.
_COARSEST = 0.01  # Years. A wider tolerance would put any date on the grid of months.
# Lengths that some writers divide a day's number by, whether or not it is a leap year.
_FIXED_YEARS = [pd.Timedelta(days=days).as_unit("us") for days in (365.25, 365, 366)]
# Styles that look like decimal years: each one's number of decimals, and the most they can be.
_LOOKALIKES = {"%Y.%m": (2, 12), "%Y.%j": (3, 366), "%Y.%m%d": (4, 1231)}


def from_decimal_years(column: Column, years: pd.Series) -> pd.Series:
    """Twelfths of a year are dated on the first of their month, and others at their own time.

    Rounding can leave a date just short of its day or month, as 2001.083 is of 1 February. So the
    dates move to the coarsest grid that all of them fit to within their last decimal.
    """
    known = years.dropna()
    exact = (n for n in range(_MOST_DECIMALS) if (known.round(n) == known).all())
    decimals = next(exact, _MOST_DECIMALS)
    precision = min(10.0**-decimals, _COARSEST)
    if style := _lookalike(known, decimals):
        warn(
            f"Column {column.name!r} was read as decimal years. If its decimals are months or "
            f"days, pass time={column.name!r} and date_format={style!r}."
        )
    for place in (0, 0.5):  # The starts of twelfths of a year, or their middles.
        months = 12 * years - place
        if (months - months.round()).abs().max() <= 12 * precision:
            return month_starts(months.round())
    start, end = month_starts(12 * (years // 1)), month_starts(12 * (years // 1 + 1))
    tolerance = pd.Timedelta(days=366) * precision
    grids = [(end - start, "D"), *((length, "D") for length in _FIXED_YEARS)]
    for length, unit in [*grids, (end - start, "h"), (end - start, "min")]:
        times = start + length * (years % 1)
        if (times.dt.round(unit) - times).abs().max() <= tolerance:
            return times.dt.round(unit).dt.as_unit("us")
    return times.dt.round("s")


def month_starts(months: pd.Series) -> pd.Series:
    """The first days of months that are counted from January of year 0."""
    starts = (months - 12 * 1970).to_numpy().astype("datetime64[M]")
    return pd.Series(starts.astype("datetime64[us]"))


def with_last_zeros(texts: pd.Series, style: str) -> pd.Series:
    """Mend 2001.1 among 2001.09 and 2001.11: saved as a number, October has lost its zero."""
    if style not in _LOOKALIKES or not texts.str.contains(".0", regex=False).any():
        return texts
    return texts.str.ljust(len("2001.") + _LOOKALIKES[style][0], "0")


def _lookalike(years: pd.Series, decimals: int) -> str | None:
    """The style in which the decimals could count months or days instead, if there is one."""
    for style, (digits, most) in _LOOKALIKES.items():
        counts = np.round(years % 1 * 10**digits)
        if decimals == digits and counts.between(1, most).all():
            return style
    return None
