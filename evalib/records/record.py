"""From a record with dates, gaps and serial dependence to the excesses that a GPD is fitted to."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalib._base.checks import Array, as_floats, as_number, as_positive_number, no_infinities, warn
from evalib._base.frames import in_pandas, in_series
from evalib.records import faults, runs
from evalib.records.clock import YEAR, Clock, read_clock, repeated_dates

MIN_EXCEEDANCES = 10


class Events(NamedTuple):
    """What lies above a threshold: the peak of each event, or every exceedance."""

    peaks: Array
    n_exceed: int
    run_length: int | pd.Timedelta | None


@dataclass(frozen=True)
class Record:
    """Observed values in time order, with their places among all the rows."""

    values: Array
    places: Array
    n_missing: int
    clock: Clock | None
    sign: int = 1

    @property
    def sampling_changes(self) -> bool:
        return self.clock is not None and self.clock.longest_step > 2 * self.clock.step

    def per_year_if_steady(self, years: float | None, run_length: Any = None) -> float | None:
        """`per_year`, with a warning if the sampling or the extremes change over time."""
        if self.clock and self.sampling_changes and run_length is None:
            warn(
                f"Part of y is sampled {self.clock.longest_step / self.clock.step:.0f} times as "
                "often as another, so its exceedances count that much more. Decluster with "
                "run_length in fit_gpd, or use estimate_return_level."
            )
        per_year = self.per_year(years, run_length)
        if self.clock and per_year:
            self.warn_of_trend(per_year)
        return per_year

    def warn_of_trend(self, per_year: float) -> None:
        if self.sampling_changes:  # Closer readings catch higher peaks, which would mimic a trend.
            return
        if self.clock:
            shares = self.clock.elapsed / self.clock.covered.sum()
            observed, calendar = shares * len(self.values) / per_year, self.clock.days / YEAR
        else:
            observed, calendar = np.arange(len(self.values)) / per_year, self.places / per_year
        faults.warn_of_trend(self.values, observed, calendar, self.sign)

    def per_year(self, years: float | None, run_length: Any = None) -> float | None:
        """Observations in a year, given the years observed or else from the dates, with doubts."""
        # A run length that the caller chose says that the rows are readings, and not events.
        unsettled = run_length == "auto" or (years is None and not run_length)
        if self.clock and self.clock.irregular and unsettled:
            warn(
                "y has no steady sampling step, so it looks like a list of events. If it is, pass "
                f"years (its dates span {self.clock.days[-1] / YEAR:.1f}), with run_length=0 where "
                "the call has one. If its rows are readings, give run_length as a time, like '3D'."
            )
        if years is not None:
            return len(self.values) / as_positive_number(years, "years")
        if self.clock is None:
            return None
        for doubt in self.clock.doubts:
            warn(f"{doubt} Pass years to settle that.")
        return len(self.values) / self.clock.years

    def events(self, threshold: float, run_length: Any = None) -> Events:
        above = faults.exceeds(self.values, as_number(threshold, "threshold"))
        values, clock = self.values[above], self.clock
        if run_length is None:
            return Events(values, len(values), None)
        if isinstance(run_length, str) and run_length == "auto":
            run_length = self._automatic_run_length(above)
        run_length, longest = runs.as_run_length(run_length, clock.step if clock else None)
        times = clock.days[above] / clock.step if clock else self.places[above]
        peaks = runs.peaks(values, times, longest) if run_length else values
        return Events(peaks, len(values), run_length)

    def _automatic_run_length(self, above: Array) -> int:
        # The waits count observed time alone, or an outage would pass for a long quiet spell.
        clock = self.clock
        if clock is None:
            return runs.automatic_run_length(np.diff(np.flatnonzero(above)))
        elapsed = clock.elapsed[above] / clock.step
        # Where the sampling changes, no event may be shorter than the coarser step.
        shortest = round(clock.longest_step / clock.step) if self.sampling_changes else 0
        return max(runs.automatic_run_length(np.diff(elapsed)), shortest)

    def fittable(self, threshold: float, run_length: Any = None) -> Events:
        """The events, once it is known that a GPD can be fitted to them."""
        events = self.events(threshold, run_length)
        if len(events.peaks) < MIN_EXCEEDANCES:
            what = "cluster(s) of exceedances" if events.run_length else "exceedance(s)"
            raise ValueError(
                f"Too few exceedances: y has {len(events.peaks)} {what} above "
                f"threshold={threshold:g}, and a fit needs {MIN_EXCEEDANCES}. The largest value is "
                f"{self.values.max():g}; lower the threshold."
            )
        if np.ptp(events.peaks) == 0:
            raise ValueError(
                f"y is constant above threshold={threshold:g}: every exceedance equals "
                f"{events.peaks[0]:g}. Lower the threshold."
            )
        return events


def as_record(
    y: Any, name: str = "y", sign: int = 1, run_length: Any = None, censored: bool = False
) -> Record:
    """Check one variable, sort it by date if it has dates, and drop missing values with a count.

    A `sign` of -1 turns it upside down, so that its minima can be treated as maxima. Dates may
    repeat if `run_length` is 0.
    """
    y = in_series(in_pandas(y))
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    values = as_floats(y, name)
    if values.ndim != 1:
        raise ValueError(
            f"{name} must be one variable, but has shape {values.shape}. Pass one column."
        )
    no_infinities(values, name)
    in_steps = isinstance(run_length, Real) and not isinstance(run_length, np.timedelta64)
    dates = _dates(y, may_repeat=in_steps and run_length == 0)
    if dates is not None and not dates.is_monotonic_increasing:
        order = dates.argsort(kind="stable")
        values, dates = values[order], dates[order]

    observed = ~np.isnan(values)
    if not observed.any():
        raise ValueError(f"{name} has no observed values: it is empty or all missing.")
    n_missing = int((~observed).sum())
    if n_missing:
        warn(f"Dropped {n_missing} missing value(s) of {len(values)} from {name}.")
    values = values[observed]
    if np.ptp(values) == 0:
        raise ValueError(
            f"{name} is constant (every value is {values[0]:g}), so it has no tail to fit."
        )
    has_strays = faults.warn_of_strays(values, name)
    if not has_strays and not censored:
        faults.warn_of_cap(values, name, sign)
    clock = None if dates is None else read_clock(dates[observed])
    return Record(sign * values, np.flatnonzero(observed), n_missing, clock, sign)


def dates_of(index: Any) -> pd.DatetimeIndex | None:
    """An index as dates, if that is what it holds."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    kind = index.inferred_type if isinstance(index, pd.Index) and len(index) > 1 else None
    return pd.DatetimeIndex(index) if kind in ("datetime64", "datetime", "date") else None


def _dates(y: Any, may_repeat: bool) -> pd.DatetimeIndex | None:
    dates = dates_of(y.index) if isinstance(y, pd.Series) else None
    if dates is None:
        return None
    if dates.hasnans:
        raise ValueError(f"y has {dates.isna().sum()} missing date(s). Fill or remove those rows.")
    repeated = repeated_dates(dates) if dates.has_duplicates and not may_repeat else []
    if len(repeated):
        raise ValueError(
            f"y has {len(repeated)} duplicate date(s), such as {repeated[0]}. If it is a list of "
            "events, pass run_length=0 and years, the time watched; where the call has no "
            "run_length, pass y.to_numpy(). If it holds several stations, fit each alone."
        )
    return dates


def as_response(table: pd.DataFrame, response: Hashable) -> tuple[pd.DataFrame, Array]:
    """The rows of a table that have a value under the label `response`, and those values."""
    record = as_record(table[response].reset_index(drop=True), f"column {response!r}")
    return table.iloc[record.places], record.values
