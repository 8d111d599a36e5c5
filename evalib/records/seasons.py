"""Which months each year of a record observed."""

import calendar

import numpy as np
import pandas as pd

from evalib._base.results import enumerated
from evalib.records.calendars import years_of

_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FULL, _ABSENT = 0.9, 0.5  # A month is full or absent in a year with such shares of its days.
_FEW_YEARS = 0.25  # A month that is absent in no larger a share of the years has ordinary gaps.


def days_observed(dates: pd.DatetimeIndex, first_month: int) -> pd.DataFrame:
    """The number of days with a value, in a row for each year and a column for each month."""
    days = dates.tz_localize(None).normalize().unique()
    years = years_of(days, first_month)
    index = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    cells = 12 * (years - index.start) + days.month.to_numpy() - 1
    counts = np.bincount(cells, minlength=12 * len(index))
    return pd.DataFrame(counts.reshape(-1, 12), index, range(1, 13))


def absent_months(days: pd.DataFrame) -> pd.DataFrame:
    """For each year, whether it lacks each of the months that some year has in full."""
    # A weekly or a monthly record is measured against its own fullest month.
    shares = days / np.minimum(_LENGTHS, days.to_numpy().max())
    return shares.loc[:, shares.max() >= _FULL] < _ABSENT


def uneven_months(absent: pd.DataFrame) -> pd.DataFrame:
    """The columns of `absent_months` for the months that many of these years lack."""
    return absent.loc[:, absent.mean() > _FEW_YEARS]


def in_words(uneven: pd.DataFrame, name: str) -> str:
    months = enumerated(calendar.month_name[month] for month in uneven)
    return f"{name} lacks {months} in up to {uneven.sum().max()} of its {len(uneven)} years."
