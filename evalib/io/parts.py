"""Finding the columns that make up a date, and joining them from the largest part down."""

import re
from dataclasses import replace

import pandas as pd

from evalib.io import advice, dates
from evalib.io.columns import Column, listed
from evalib.io.decimal_years import from_decimal_years, month_starts

_NAMES = {
    "year": r"y|yy|yyyy|yr|year|jahr|jaar|ann[ée]e|a[ñn]o",
    "month": r"m|mm|mo|mon|mnth|month|monat|maand|mois|mes",
    "day": r"d|dd|dy|da|day|date|tag|dag|jour|d[ií]a",
    "day of year": r"doy|yday|jday|day.?of.?year|julian(?:.?day)?",
    "hour": r"hh|hr|hour|hh:?mm|time|stunde|uur|heure|hora",
    "minute": r"mm|mi|mn|min|minute",
    "second": r"ss|sec|second",
}
# Years that date a row by themselves. A water year does not go with the calendar's months.
_WHOLE_DATE = (
    r"(?:dec|decimal|frac|fractional).?(?:year|yr|date)|year.?(?:dec|frac)\w*"
    r"|(?:water|hydro\w*).?year|wy"
)
ANY_NAME = re.compile("|".join([*_NAMES.values(), _WHOLE_DATE]))
_ALSO_VARIABLES = ("y", "m", "d", "hr", "mm", "min", "ss", "sec")
_DATE_NAME = re.compile(r"date|dat[ua]m|time|day|yy|fecha", re.IGNORECASE)
_TIME_NAME = rf"time|tm|tid|zeit|clock|utc|{_NAMES['hour']}"
_MEASURED = re.compile(r"-.*|.*[.,]0*[1-9].*|([7-9]\d|\d{3,})(\.0)?")  # Not months or minutes.
_EVEN = 0.11  # Steps within this share of their median count as equal, as months do.
_RARE = 0.01  # The share of rows at which a station may change its time of reading.


def is_called(column: Column, part: str) -> bool:
    return bool(re.fullmatch(_NAMES[part], column.bare_name) and column.sample)


def find(columns: list[Column], has_max: bool) -> list[Column]:
    """The parts of the date. If the file `has_max`, a column named so, then min is a minimum."""
    time = _find_day(columns)
    coarse = "|".join([_NAMES["year"], _NAMES["month"], _WHOLE_DATE])
    takes_no_clock = time[-1].is_numeric and re.fullmatch(coarse, time[-1].bare_name)
    if not takes_no_clock:
        time += _find_clock(columns, time)
    while len(time) > 1 and not _belongs(time, has_max):
        time.pop()
    return time


def _find_day(columns: list[Column]) -> list[Column]:
    dated = [c for c in columns if dates.holds_dates(c) or c.always(dates.DIGITS)]
    dated = dated or [c for c in columns if "date" in c.bare_name and c.always(dates.DAY_NUMBER)]
    # A station's number can look like a date, but it neither varies nor has a date's name.
    dated = [c for c in dated if _DATE_NAME.search(c.bare_name) or len(set(c.sample)) > 1] or dated
    if dated:
        return _only([c for c in dated if not c.cells.hasnans] or dated)
    named = sorted(columns, key=lambda c: c.bare_name in _ALSO_VARIABLES)
    named = [c for c in named if not _is_measured(c)]
    year, month, day, doy = ([c for c in named if is_called(c, p)][:1] for p in list(_NAMES)[:4])
    is_unordered_y = year and year[0].bare_name == "y" and not year[0].cells.is_monotonic_increasing
    if not year or is_unordered_y:
        whole = [
            c
            for c in columns
            if re.fullmatch(_WHOLE_DATE, c.bare_name) and c.always(advice.WRITTEN_YEAR)
        ]
        if not whole or month + day + doy:
            raise ValueError(f"No dates were found. {advice.for_dates(columns)}")
        return _only(whole)
    if day and not month + doy and _numbers(day[0], 1, 366).max() <= 31:
        raise ValueError("It has years and days, but no column is named as the month. Pass time.")
    return year + (month + day if month and day else doy or day or month)


def _is_measured(column: Column) -> bool:
    """Whether it has the short name of a part, but the values of a variable."""
    return column.bare_name in ("m", "d", "mm", "min") and column.mostly(_MEASURED)


def _find_clock(columns: list[Column], day: list[Column]) -> list[Column]:
    """The hour or time, any column of AM and PM, the minute and the second, as far as they go."""
    hours = [c for c in columns if c not in day and is_called(c, "hour")]
    if not hours:
        clocks = [c for c in columns if c.mostly(dates.CLOCK)]
        hours = [c for c in clocks if columns[columns.index(c) - 1] in day] or clocks
    if not hours:
        return []
    found = _only(hours) + [c for c in columns if c.always("[AaPp][Mm]")]
    for part in ("minute", "second"):
        named = [c for c in columns if c not in day + found and is_called(c, part)]
        if not named:
            break
        found.append(named[0])
    return found


def _only(columns: list[Column]) -> list[Column]:
    if len(columns) > 1:
        names = [c.name for c in columns]
        raise ValueError(
            f"Each of {listed(names)} could say when. Pass time={names[0]!r} for the first."
        )
    return columns


def _belongs(time: list[Column], has_max: bool) -> bool:
    """Whether the last column is a part of the date, where it could be a variable or a duration."""
    *larger, last = time
    duration = last.mostly(dates.CLOCK) and not re.search(_TIME_NAME, last.bare_name)
    if not duration and last.bare_name not in _ALSO_VARIABLES:
        return True
    is_minimum = last.bare_name == "min" and has_max
    if _is_measured(last) or is_minimum or larger[-1].mostly(dates.CLOCK):
        return False
    without = join(larger)
    even = ((without.diff() / without.diff().median() - 1).abs() < _EVEN).mean() > 0.5
    varies = (last.cells != last.cells.shift())[1:].mean() > _RARE
    foreign = (larger[-1].bare_name, last.bare_name) == ("hour", "mm")  # Minutes would follow hh.
    if ((even and varies) or foreign) and not last.tells_apart(without):
        names = [c.name for c in time]
        raise ValueError(f"Is {last.name!r} a variable? Pass time={names[:-1]}, or else {names}.")
    return True


def join(time: list[Column]) -> pd.Series:
    first, *rest = time
    is_day = first.follows_format and re.search("%[dj]|^[^%]+$", str(first.date_format))
    if first.date_format and rest and not is_day:  # The format may describe them all.
        together = replace(first, cells=first.as_text().str.cat([c.as_text() for c in rest], " "))
        if together.follows_format or first.follows_format:
            return dates.as_dates(together)
    if first.is_numeric and not (first.follows_format or first.mostly(dates.DIGITS)):
        days, rest = _from_calendar(first, rest)
    else:
        days = dates.as_dates(first)
    has_clock = not rest or (days.dropna() != days.dropna().dt.normalize()).any()
    return days if has_clock else _add_clock(days, *rest)


def _numbers(column: Column, low: int, high: int, *, whole: bool = False) -> pd.Series:
    numbers = column.as_numbers(column.decimal or ".", None)
    bad = (numbers < low) | (numbers >= high + 1) | (whole & (numbers % 1 > 0))
    what = "whole number" if whole else "number"
    column.refuse(bad, f"which is not a {what} from {low} to {high}.", "time")
    return numbers


def _from_calendar(year: Column, rest: list[Column]) -> tuple[pd.Series, list[Column]]:
    """The days, and the columns that are left for the time of day."""
    years = year.as_numbers(year.decimal or ".", None)
    if year.always(dates.DAY_NUMBER):
        return dates.from_day_numbers(year, years), rest
    problem = "which is not a year with its century. Pass time and a date_format like '%y %m %d'."
    year.refuse((years < 100) | (years > 9999), problem)
    if (years % 1 > 0).any():
        problem = f"a decimal year, which is a whole date. Pass time={year.name!r} alone."
        year.refuse((years % 1 > 0) & bool(rest), problem)
        return from_decimal_years(year, years), []
    months, period = 1, "datetime64[Y]"
    by_month = rest and not is_called(rest[0], "day of year")
    if by_month and (is_called(rest[0], "month") or _numbers(rest[0], 1, 366).max() <= 12):
        months = _numbers(rest[0], 1, 12, whole=True)
        period = "datetime64[M]"
        rest = rest[1:]
    days = month_starts(12 * years + months - 1)
    starts = days.to_numpy(period)
    if rest:
        days += pd.to_timedelta(_numbers(rest[0], 1, 366) - 1, "D").dt.round("us").dt.as_unit("us")
        rest[0].refuse(days.to_numpy(period) > starts, "which is not a valid date.")
    return days, rest[1:]


def _add_clock(days: pd.Series, hour: Column, *rest: Column) -> pd.Series:
    if rest and rest[0].always("[AaPp][Mm]"):
        clock = hour.as_text().str.replace(r"^(\d+)$", r"\1:00", regex=True)
        hour = replace(hour, cells=(clock + rest[0].as_text()).astype(object))
    if hour.mostly(dates.CLOCK):
        return dates.at_clocks(hour, days, *pd.factorize(hour.as_text().fillna("0:00")))
    hours = _numbers(hour, 0, 2400).fillna(0)
    problem = "which could be hours, hours and minutes, or a share of a day. Write it as hh:mm."
    hour.refuse((hours % 1 > 0) & hour.bare_name.startswith("time"), problem)
    if hours.max() > 24:  # Hours and minutes run together, as in 0930.
        bad = hours > 24 if hours.max() < 100 else hours % 100 > 59
        hour.refuse(bad, "which is not a time of day.", "time")
        hours = hours // 100 + hours % 100 / 60
    smaller = (_numbers(c, 0, 60).fillna(0) * n for c, n in zip(rest, (60, 1), strict=False))
    return days + (1e6 * (3600 * hours + sum(smaller))).round().to_numpy("timedelta64[us]")
