"""Reading one dated variable from a file, wherever the parts of its dates are kept."""

import re
from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import as_names, warn
from evalib.io import dates
from evalib.io.columns import Column
from evalib.io.tables import follows, opened, read_columns
from evalib.univariate.clock import repeated_dates

# What each part of a date may be called. A month's mm comes before the minutes'.
_PARTS = {
    "year": r"y|yy|yyyy|yr|year|jahr|jaar|ann[ée]e|a[ñn]o",
    "month": r"m|mm|mo|mon|mnth|month|monat|maand|mois|mes",
    "day": r"d|dd|dy|da|day|date|tag|dag|jour|d[ií]a",
    "day of year": r"doy|yday|jday|day.?of.?year|julian(?:.?day)?",
    "hour": r"hh|hr|hour|hh:?mm|time|stunde|uur|heure|hora",
    "minute": r"mm|mi|mn|min|minute",
    "second": r"ss|sec|second",
}
_CLOCK_PARTS = ["hour", "minute", "second"]
_DATE_NAME = re.compile(r"date|dat[ua]m|time|day|yy|fecha", re.IGNORECASE)
# A date, and perhaps its hour and minute, run together: 19960101, 1996010100 or 1996-01-01-00.
_RUN_TOGETHER = re.compile(
    r"[12]\d{3}([-/.]?)[01]\d\1[0-3]\d(?:[-T _]?[0-2]\d(?:[-:]?[0-5]\d){0,2})?"
)
_ASK = "Pass time, with the column that holds the dates or a list of their parts in order."


def read_record(
    path: str | PathLike[str],
    column: Hashable | None = None,
    *,
    time: Any = None,
    na_values: Any = (),
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read one variable from a file, as a Series indexed by its dates.

    The dates may be in one column; in a date column with a time or an hour beside it; or in
    columns for the year, month, day, hour and minute. Hour 24 is the next midnight, and a blank
    time is the start of its day. Missing values stay in the Series as NaN, and the other columns
    are ignored.

    Parameters
    ----------
    path : path
    column : str, optional
        The variable. It may be left out if only one column of numbers is not part of the date.
    time : str or list, optional
        The column of dates, or the columns that make them up, from the largest part down.
    na_values : list, optional
        The variable's codes for a missing value, such as ``[99]`` or ``["Eqp"]``.
    sep, decimal, dayfirst, date_format, encoding, header, sheet
        As in :func:`read_table`. If `time` is a list, `date_format` describes its columns joined
        by spaces.
    """
    with opened(path, encoding, sheet, sep, header) as body:
        per_column = isinstance(na_values, Mapping)
        spelled_out = as_names(time) if time is not None and date_format else []
        found, shared = read_columns(
            body, decimal, na_values if per_column else {}, spelled_out, date_format
        )
        columns = {c.name: c for c in found}
        wanted = ([] if column is None else [column]) + ([] if time is None else as_names(time))
        if absent := [name for name in wanted if name not in columns]:
            raise ValueError(f"It has no column {absent[0]!r}, only {list(columns)}.")
        if time is None:
            parts = _find_parts([c for c in found if c.name != column], date_format)
        elif spelled_out:
            parts = {str(place): columns[name] for place, name in enumerate(spelled_out)}
        else:
            parts = _label_parts([columns[name] for name in as_names(time)])
        others = [
            c if per_column else c.with_codes(na_values) for c in found if c not in parts.values()
        ]
        variable = _only_variable(others, column)
        values = variable.as_numbers(decimal or variable.decimal or shared, body.sep)
        if spelled_out:
            index = dates.with_format(_side_by_side(*parts.values()), str(date_format))
        else:
            index = _join(parts, dayfirst, date_format)
        if (undated := index.isna() & values.notna()).any():
            raise variable.fail(undated.argmax(), "but no date. Fill it in, or remove the row.")
    record = pd.Series(
        values.to_numpy(float), pd.DatetimeIndex(index, name="time"), name=variable.name
    )
    record = record[record.index.notna()] if index.hasnans else record
    if len(twice := repeated_dates(record.index)):
        warn(
            f"{len(twice):,} date(s) repeat, such as {twice[0]}. If another column holds the hour, "
            "pass time. If the file holds several stations, use read_table and choose one."
        )
    return record


def _only_variable(columns: list[Column], name: Hashable | None) -> Column:
    if name is None:
        columns = [c for c in columns if c.is_numeric and c.sample]
    else:
        columns = [c for c in columns if c.name == name]
    if not columns:
        raise ValueError("It has no column of numbers apart from the dates. Pass column or time.")
    if len(columns) > 1:
        raise ValueError(f"Pass column, to choose the variable among {[c.name for c in columns]}.")
    return columns[0]


def _is_called(column: Column, part: str) -> bool:
    """Whether its name is that of the part, leaving aside a unit or a zone in brackets."""
    name = re.sub(r"\s*[\[(].*", "", str(column.name)).lower()
    return bool(column.sample and re.fullmatch(_PARTS[part], name))


def _is_run_together(column: Column) -> bool:
    return bool(column.sample) and all(
        _RUN_TOGETHER.fullmatch(cell.removesuffix(".0")) for cell in column.sample
    )


def _is_date(column: Column, date_format: str | None) -> bool:
    return follows(column, date_format) or dates.holds_dates(column) or _is_run_together(column)


def _find_parts(columns: list[Column], date_format: str | None) -> dict[str, Column]:
    dated = [c for c in columns if _is_date(c, date_format)]
    # A station's number can look like a date, but it neither varies nor has a date's name.
    dated = [c for c in dated if _DATE_NAME.search(str(c.name)) or len(set(c.sample)) > 1] or dated
    dated = [c for c in dated if not c.cells.hasnans] or dated
    if len(dated) > 1:
        raise ValueError(f"Each of {[c.name for c in dated]} could hold the dates. {_ASK}")
    parts = {"date": dated[0]} if dated else {}
    for part in _CLOCK_PARTS if dated else _PARTS:
        free = [c for c in columns if c not in parts.values()]
        named = [c for c in free if _is_called(c, part)]
        if part == "hour":
            clocks = [c for c in free if c.cells.dtype == object and c.mostly(dates.CLOCK)]
            beside = [c for c in clocks if columns[columns.index(c) - 1] in parts.values()]
            if len(named := named or beside or clocks) > 1:
                raise ValueError(f"Each of {[c.name for c in named]} could hold the times. {_ASK}")
        if part == "minute" and any(str(c.name).lower() == "max" for c in free):
            break  # Then Min is a minimum.
        if named:  # The fullest name wins, so that Year is preferred to a coordinate Y.
            parts[part] = max(named, key=lambda c: len(str(c.name)) > 1)
        elif part in ("year", "hour", "minute"):
            break
    if not parts:
        raise ValueError(f"No dates were found among {[c.name for c in columns]}. {_ASK}")
    if "day" in parts and "month" not in parts and _numbers(parts["day"]).max() <= 31:
        raise ValueError(f"It has years and days, but no column is named as the month. {_ASK}")
    for column in columns:
        if "hour" in parts and {cell.lower() for cell in column.sample[:50]} == {"am", "pm"}:
            parts["half"] = column
    return parts


def _label_parts(columns: list[Column]) -> dict[str, Column]:
    if columns and _is_date(columns[0], None):
        return dict(zip(["date", *_CLOCK_PARTS], columns, strict=False))
    by_day = len(columns) > 1 and (
        _is_called(columns[1], "day of year") or _numbers(columns[1]).max() > 12
    )
    calendar = ["year", "day of year"] if by_day else ["year", "month", "day"]
    return dict(zip(calendar + _CLOCK_PARTS, columns, strict=False))


def _numbers(column: Column, low: float = -np.inf, high: float = np.inf) -> pd.Series:
    numbers = column.as_numbers(".", None)
    if (bad := (numbers < low) | (numbers > high)).any():
        raise column.fail(bad.argmax(), f"which is not from {low} to {high}. {_ASK}")
    return numbers


def _side_by_side(first: Column, *rest: Column) -> Column:
    cells = first.as_text().str.cat([c.as_text() for c in rest], sep=" ") if rest else first.cells
    return first.with_cells(cells)


def _join(parts: dict[str, Column], dayfirst: bool | None, date_format: str | None) -> pd.Series:
    first, *_ = parts.values()
    if "date" not in parts:
        days = _from_calendar(parts)
    elif follows(first, date_format):
        days = dates.with_format(first, str(date_format))
    elif dates.holds_dates(first):
        days = dates.parse_dates(first, dayfirst)
    else:
        days = _from_digits(first)
    if "hour" not in parts or (days.dropna() != days.dropna().dt.normalize()).any():
        return days
    hour = parts["hour"]
    if "half" in parts:
        clock = hour.as_text().str.replace(r"^(\d+)$", r"\1:00", regex=True)
        hour = hour.with_cells(clock + parts["half"].as_text())
    if hour.cells.dtype == object and hour.mostly(dates.CLOCK):
        text_of, texts = pd.factorize(hour.as_text().fillna("0:00"))
        times, offsets = dates.parse_clocks(hour, list(texts), text_of)
        if offsets.notna().any() and days.dt.tz is None:
            return (days + times - offsets).dt.tz_localize("UTC")
        return days + times
    hours = _numbers(hour, 0, 2400).fillna(0)
    if str(hour.name).lower().startswith("time") and (bad := hours % 1 > 0).any():
        problem = "which could be hours, hours and minutes, or a share of a day. Write it as hh:mm."
        raise hour.fail(bad.argmax(), problem)
    if hours.max() > 24:  # Hours and minutes run together, as in 0930.
        if (bad := (hours % 100 > 59) | (hours.max() < 100)).any():
            raise hour.fail(bad.argmax(), f"which is not a time of day. {_ASK}")
        hours = hours // 100 + hours % 100 / 60
    seconds = 3600 * hours
    for part, length in (("minute", 60), ("second", 1)):
        if part in parts:
            seconds += length * _numbers(parts[part], 0, 60).fillna(0)
    return days + (1e6 * seconds).round().to_numpy().astype("timedelta64[us]")


def _from_calendar(parts: dict[str, Column]) -> pd.Series:
    years = _numbers(parts["year"], 0, 9999)
    if (bad := (years < 100) | (years % 1 > 0)).any():
        problem = "which is not a whole year with its century. Pass time and date_format, such as "
        raise parts["year"].fail(bad.argmax(), problem + "'%y %m %d %H'.")
    months = _numbers(parts["month"], 1, 12) if "month" in parts else 1
    day = parts.get("day") or (None if "month" in parts else parts.get("day of year"))
    starts = (12 * (years - 1970) + months - 1).to_numpy().astype("datetime64[M]")
    offsets = _numbers(day, 1, 366).to_numpy() - 1 if day else np.zeros(len(years))
    days = starts.astype("datetime64[us]") + offsets.astype("timedelta64[D]")
    period = "datetime64[M]" if "month" in parts else "datetime64[Y]"
    if day and (bad := days.astype(period) > starts.astype(period)).any():
        raise day.fail(bad.argmax(), "which does not make a valid date.")
    return pd.Series(days)


def _from_digits(column: Column) -> pd.Series:
    texts = column.as_text().str.removesuffix(".0")
    if (bad := ~texts.str.fullmatch(_RUN_TOGETHER, na=True)).any():
        raise column.fail(bad.argmax(), "which is not a date like the others.")
    spelled = texts.str.replace(r"\D", "", regex=True).str.ljust(14, "0")
    layout = r"(....)(..)(..)(..)(..)(..)", r"\1-\2-\3 \4:\5:\6"
    return dates.parse_dates(column.with_cells(spelled.str.replace(*layout, regex=True)), None)
