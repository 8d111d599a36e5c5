"""How much time a dated record observed. The book's chapter "Return levels" says why it matters.

Each value stands for the time until the next, unless that is so long that values are missing
between them. Hours, weekdays or seasons that are never observed lie outside the record's year.
All times here are in days.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import Array

YEAR = 365.25
_BLOCK = 40  # Consecutive spacings that are taken to share a sampling step.
_JITTER = 0.25  # A spacing this close to the step, as months are to 30 days, is one step.
_RUN = 8  # So many equal spacings in a row do not come from chance gaps.
_SKIPPED = 1.5  # One of so many steps or more holds a missing value.
_OUTAGE = 15  # Where sampling is irregular, so many typical spacings almost never pass by chance.
_DOUBT = 1.1  # Two counts of the years that differ by this factor are worth a warning.
_SHORTEST_BREAK = 14  # Days of the year that must go unobserved to be a break, and not chance.
_MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Clock:
    """The times of the observed values, and what they imply."""

    days: Array  # Since the first value.
    covered: Array  # The time that each value stands for.
    step: float  # The usual sampling step.
    longest_step: float  # The longest that is kept up for long, where the sampling changes.
    years: float  # Observed, counting a whole year for all of the part that is ever observed.
    span: float  # In years.
    doubts: tuple[str, ...]


def repeated_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The dates that repeat, apart from the hour that local clocks pass twice in autumn."""
    repeated = dates[dates.duplicated()]
    if not len(repeated) or dates.tz is not None or (dates == dates.normalize()).all():
        return repeated
    # Clocks go back at night at a weekend, once a year, in the autumn of either hemisphere.
    night = repeated.hour.isin([23, 0, 1, 2, 3]) & (repeated.day_of_week >= 5)
    autumn = repeated.month.isin([2, 3, 4, 9, 10, 11])
    by_year = repeated.to_series().groupby(repeated.year)
    one_hour = (by_year.transform("max") - by_year.transform("min")) <= pd.Timedelta(hours=1)
    return repeated[~(night & autumn & one_hour.to_numpy()) | repeated.duplicated()]


def _days(dates: pd.DatetimeIndex, since_first: bool = False) -> Array:
    # Microseconds, because a difference of nanoseconds overflows after 292 years.
    ticks = dates.as_unit("us").asi8
    return (ticks - ticks[0] * since_first) / 86_400e6


def read_clock(dates: pd.DatetimeIndex, observed: Array, has_quiet_days: bool) -> Clock:
    """`dates` are in order, and include those of missing values."""
    days = _days(dates := dates[observed], since_first=True)
    if days[-1] == 0:
        raise ValueError("y needs observed values at two dates or more.")
    step = days[-1] / (len(days) - 1)
    if np.ptp(np.diff(days)) < 1e-6 * step:  # An unbroken record needs none of what follows.
        years = len(days) * step / YEAR
        return Clock(days, np.full(len(days), step), step, step, years, years, ())
    steps, covered, longest = _coverage(days)
    local = _days(dates.tz_localize(None))
    week_share = _share_of_week(local, covered)
    year_share, uneven = _share_of_year(local, covered)
    share = week_share * year_share
    years = covered.sum() / YEAR / share
    # A record of summers spans a whole year for its last summer, and not a quarter.
    span = (days[-1] + covered[-1]) / YEAR + (1 - year_share)

    doubts = []
    if share < 1:
        doubts.append(
            f"y is never observed at some hours, on some weekdays or in some season, so a year is "
            f"taken as {len(days) / years:.4g} observations and return levels describe the "
            "observed part alone."
        )
    if uneven:
        doubts.append(
            f"y is observed far more in some seasons than in others. It is counted as {years:.1f} "
            f"years of typical days, but it spans {span:.1f}, which may be nearer if the seasons "
            "left out are quiet. Analyse one season alone, or say which is meant."
        )
    elif not has_quiet_days:
        absent = _absent_years(days, covered, np.diff(np.flatnonzero(observed)) == 1)
        absent -= (
            (days[-1] / YEAR) * year_share * (1 - week_share)
        )  # Nights and weekends are known.
        if min(years + absent / share, span) > _DOUBT * years:
            doubts.append(
                f"The dates of y leave days out. If those are gaps, {years:.1f} years were "
                f"observed, and that is assumed. If they are quiet days, as in a list of wet days "
                f"or of floods, it is {span:.1f} years."
            )
    return Clock(days, covered, float(np.median(steps)), longest, years, span, tuple(doubts))


def _coverage(days: Array) -> tuple[Array, Array, float]:
    """The sampling step at each value, the time that it stands for, and the longest steady step."""
    spacings = np.diff(days)
    size = min(_BLOCK, len(spacings))
    blocks = np.pad(spacings, (0, -len(spacings) % size), "symmetric").reshape(-1, size)
    # Gaps only lengthen spacings, so the step is taken from a little under the median.
    step = np.maximum(np.sort(blocks, axis=1)[:, int(0.4 * size)], spacings[spacings > 0].min())
    steady = np.mean(np.abs(blocks / step[:, None] - 1) < _JITTER, axis=1) >= 0.45
    limit = _SKIPPED * step
    if not steady.all():
        if grid := _grid_step(blocks[~steady].ravel()):
            step[~steady], limit[~steady] = grid, _SKIPPED * grid
        else:
            step[~steady] = np.maximum(np.median(blocks[~steady], axis=1), step[~steady])
            limit[~steady] = _OUTAGE * step[~steady]
    # Where the step changes inside a block, its neighbour knows the other step.
    padded = np.pad(limit, 1, "edge")
    limit = np.maximum.reduce([padded[:-2], padded[1:-1], padded[2:]])
    steps, limits = (np.repeat(a, size)[: len(spacings)] for a in (step, limit))
    # A run of equal spacings is a step too, as where a daily gauge reads hourly in floods.
    run = np.cumsum(np.abs(np.diff(spacings, prepend=0)) > 0.01 * spacings)
    kept_up = (np.bincount(run)[run] >= _RUN) & (spacings >= limits)
    steps = np.where(kept_up, spacings, steps)
    covered = np.where(spacings < limits, spacings, steps)
    # A step counts as kept up if it accounts for a twentieth of the time observed.
    order = np.argsort(-steps, kind="stable")
    longest = steps[order][np.searchsorted(covered[order].cumsum(), covered.sum() / 20)]
    return steps, np.append(covered, steps[-1]), float(longest)


def _grid_step(spacings: Array) -> float | None:
    """The step of a regular grid with many values missing, if a tenth of spacings are one step."""
    step = float(np.quantile(spacings, 0.1, method="lower"))
    if step == 0:
        return None
    multiples = spacings / step
    return step if np.mean(np.abs(multiples - np.round(multiples)) < 0.1) >= 0.9 else None


def _absent_years(days: Array, covered: Array, adjacent: Array) -> float:
    """Time with no row at all, in breaks short enough to be quiet spells.

    A row with a missing value is known to be a gap, and so is a break of over half a year.
    """
    left_out = np.diff(days) - covered[:-1]
    short = left_out < np.maximum(YEAR / 2, _OUTAGE * covered[:-1])
    # A few long outages are gaps too. Quiet spells come several times a year.
    breaks = left_out[adjacent & short & (left_out > 0)]
    return float(breaks.sum() / YEAR) if len(breaks) > 3 * days[-1] / YEAR else 0.0


def _share_of_week(local: Array, covered: Array) -> float:
    """The share of the week's minutes that are observed with any regularity."""
    week = 7 * _MINUTES_A_DAY
    start = np.round(local * _MINUTES_A_DAY).astype(np.int64) % week
    length = np.clip(np.round(covered * _MINUTES_A_DAY), 1, week).astype(np.int64)
    changes = np.bincount(start, minlength=2 * week) - np.bincount(
        start + length, minlength=2 * week
    )
    counts = changes.cumsum().reshape(2, week).sum(axis=0)
    usual = counts > counts.max() / 10
    # With fewer visits to each minute, one could be passed over by chance.
    enough = np.median(counts[usual]) >= 14 and np.ptp(local) > 98
    return float(usual.mean()) if enough else 1.0


def _share_of_year(local: Array, covered: Array) -> tuple[float, bool]:
    """The share of the calendar that is ever observed, and whether that part is very uneven."""
    if np.ptp(local) < 2 * YEAR:
        return 1.0, False
    first, last = np.floor(local + 1e-6), np.ceil(local + covered - 1e-6)
    days = np.arange(first.min(), last.max() + 1)
    begun, ended = (
        np.bincount((a - days[0]).astype(int), minlength=len(days)) for a in (first, last)
    )
    dates = pd.DatetimeIndex(days[np.cumsum(begun - ended) > 0].astype("datetime64[D]"))
    dates = dates[(dates.month != 2) | (dates.day != 29)]
    visits = np.bincount(
        dates.day_of_year - 1 - (dates.is_leap_year & (dates.month > 2)), minlength=365
    )

    def around(values: Any, width: int) -> Array:
        """For each day, its own value and those of the days before it, round the year."""
        return np.array([np.roll(values, shift) for shift in range(width)])

    empty_stretch = ~around(visits, _SHORTEST_BREAK).any(axis=0)
    seen = ~np.roll(around(empty_stretch, _SHORTEST_BREAK).any(axis=0), 1 - _SHORTEST_BREAK)
    # 29 February counts if the days on both sides of it do.
    leap_day = 0.25 * seen[58:60].all()
    # Uneven means that a fifth of the season was seen in under 60% as many years as its best part.
    monthly = around(visits, 30).mean(axis=0)
    rarely_seen = (
        np.mean(monthly[around(seen, 30).all(axis=0)] < 0.6 * monthly.max())
        if seen.sum() > 60
        else 0
    )
    return float((seen.sum() + leap_day) / YEAR), bool(rarely_seen > 0.2)
