"""From records in any form to one table of maxima by year. Whatever is left out is named."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalib._base.checks import as_floats, no_infinities, one_of, warn
from evalib._base.frames import as_frame, in_pandas, in_series
from evalib._base.limits import refuse_many_sites
from evalib.records import faults
from evalib.records.record import dates_of

_WHOLE = 0.9  # A year is complete if it has this share of the days of the record's usual year.
_MOST_PLAIN = 300  # More values with no years are likelier to be days than annual maxima.


class Maxima(NamedTuple):
    values: pd.Series  # By year, with NaN for the years that are left out.
    plain: bool  # There were no years, so the labels are row numbers.
    partial: pd.Series  # The maxima of the incomplete years.


def enumerated(items: Iterable[Any], most: int = 12) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def columns(table: Any, name: str) -> dict[Hashable, pd.Series]:
    """Each variable of a table, a mapping or one series, under any column of dates or years."""
    table = in_pandas(table)
    if isinstance(table, Mapping):
        table = {label: in_series(series) for label, series in table.items()}
    if isinstance(table, list | tuple) and table and isinstance(table[0], pd.Series):
        table = dict(enumerate(table))
    if isinstance(table, Mapping) and all(_has_years(series) for series in table.values()):
        return dict(table)  # They may be in different forms, so they are not aligned.
    if hasattr(table, "to_series") and hasattr(table, "dims"):  # An xarray array.
        table = table.to_series()
    if not isinstance(table, Mapping | pd.Series) and np.ndim(table) < 2:
        table = pd.Series(np.atleast_1d(as_floats(table, name)))
    table = as_frame(table, name)
    for label, column in table.items():
        if str(label).lower() == "year" or dates_of(pd.Index(column)) is not None:
            return dict(table.set_index(label).items())
        counts_up = column.dtype.kind in "iuf" and column.diff().median() == 1
        if counts_up and column.is_monotonic_increasing and table.shape[1] > 1:
            raise ValueError(f"Column {label!r} of {name} counts years. Make it the index.")
    return dict(table.items())


def only_column(table: Any, name: str) -> pd.Series:
    found = columns(table, name)
    if len(found) != 1:
        raise ValueError(f"{name} must be one variable, but has {len(found)}. Pass one column.")
    return next(iter(found.values()))


def by_year(series: pd.Series, name: str, first_month: int) -> tuple[pd.Series, Any]:
    """The values under their years, and their dates if any. A water year is named for its end."""
    values, dates = as_floats(series, name), dates_of(series.index)
    no_infinities(values, name)
    if dates is None:
        years = pd.to_numeric(series.index.to_flat_index(), errors="coerce").to_numpy(float)
    else:
        years = (dates.year + ((first_month > 1) & (dates.month >= first_month))).to_numpy(float)
    if (odd := years != np.round(years)).any():
        raise ValueError(
            f"{name} must be indexed by dates or whole years, not {series.index[odd][0]!r}."
        )
    return pd.Series(values, pd.Index(years.astype(int), name="year")), dates


def _has_years(series: Any) -> bool:
    return isinstance(series, pd.Series) and not series.index.equals(pd.RangeIndex(len(series)))


def as_maxima(series: pd.Series, name: str, sign: int, first_month: int) -> Maxima:
    """The largest of each year's values times `sign`."""
    values, dates = by_year(series, name, first_month)
    seen = values.notna().to_numpy()
    faults.warn_of_strays(values.to_numpy()[seen], name)
    years = (sign * values).groupby("year")
    maxima, counts = years.max(), years.count()
    if dates is not None and counts[counts > 0].median() > 1:
        days = pd.Series(dates.floor("D") if dates.tz is None else dates.date, values.index)[seen]
        days = days.groupby("year").nunique().reindex(range(maxima.index[0], maxima.index[-1] + 1))
        whole = days >= _WHOLE * days.quantile(0.75)
        maxima = maxima.reindex(days.index)
        return Maxima(maxima.where(whole), False, maxima[~whole].dropna())
    if (counts > 1).any():
        advice = "If they belong to water years, pass first_month, or index them by year"
        raise ValueError(
            f"{name} should have one maximum a year, but has {counts.max()} in {counts.idxmax()}. "
            f"{'Index a daily record by its dates' if dates is None else advice}."
        )
    if not _has_years(series) and len(series) > _MOST_PLAIN:
        warn(
            f"{name} has no dates, so its {len(series):,} values were taken for as many years. "
            "Index a daily record by its dates, or annual maxima by their years."
        )
    return Maxima(maxima, not _has_years(series), maxima[:0])


def _matched(parts: dict[str, Maxima]) -> dict[str, pd.Series]:
    """Values by year. Plain ones take the years of the first that has some, row by row."""
    first, model = min(parts.items(), key=lambda part: part[1].plain)
    for name, part in parts.items():
        if part.plain and len(part.values) != len(model.values):
            raise ValueError(
                f"{name} has {len(part.values)} values and no years, so it cannot be matched with "
                f"the {len(model.values)} of {first}. Index both by year."
            )
    labels = model.values.index
    return {name: p.values.set_axis(labels) if p.plain else p.values for name, p in parts.items()}


def _is_same(one: pd.Series, other: pd.Series) -> bool:
    return one.dropna().equals(other.dropna())


def _report_gaps(own: Maxima, values: pd.Series, others: dict[Hashable, Maxima]) -> None:
    if values.hasnans:
        message = f"Left out {values.isna().sum()} year(s) of y as missing or incomplete: "
        message += f"{enumerated(values.index[values.isna()])}."
        if own.partial.max() > values.max():
            message += f" The record's most extreme value is in {own.partial.idxmax()}."
        warn(message + " To keep a year, pass maxima indexed by year." * (len(own.partial) > 0))
    if partial := [f"{name!r} {year}" for name, x in others.items() for year in x.partial.index]:
        warn(
            f"Left out {len(partial)} incomplete year(s) of the neighbours: {enumerated(partial)}."
        )


def gather(
    y: Any, neighbours: Any, covariate: Any, sign: int, first_month: int
) -> tuple[pd.Series, dict[Hashable, pd.Series], pd.Series | None, tuple[int, ...]]:
    """The usable maxima of y and of each neighbour, the covariate, and the years that y lost."""
    own = as_maxima(only_column(y, "y"), "y", sign, first_month)
    given = {} if neighbours is None else columns(neighbours, "neighbours")
    refuse_many_sites(len(given), "neighbours")
    others = {n: as_maxima(x, f"neighbour {n!r}", sign, first_month) for n, x in given.items()}
    parts = {"y": own} | {f"neighbour {name!r}": x for name, x in others.items()}
    if isinstance(covariate, str):
        one_of(covariate, "covariate", ["year"])
        if all(part.plain for part in parts.values()):
            raise ValueError('covariate is "year", but y has no years. Index it by them.')
    elif covariate is not None:
        series = only_column(covariate, "covariate")
        means = by_year(series, "covariate", first_month)[0].groupby("year").mean()
        parts["covariate"] = Maxima(means, not _has_years(series), means[:0])
    values = _matched(parts)
    g, x = values.pop("covariate", None), values.pop("y")
    _report_gaps(own, x, others)
    rest = {n: v for n, v in zip(others, values.values(), strict=True) if not _is_same(v, x)}
    if isinstance(covariate, str):
        g = pd.concat([x, *rest.values()]).index.unique().to_series().astype(float)

    def usable(series: pd.Series) -> pd.Series:
        return series.dropna() if g is None else series[g.reindex(series.index).notna()].dropna()

    lacking = {t for v in (x, *rest.values()) for t in v.dropna().index.difference(usable(v).index)}
    if lacking:
        warn(
            f"Left out {len(lacking)} year(s) that have no covariate: "
            f"{enumerated(sorted(lacking))}."
        )
    left_out = tuple(x.index.difference(usable(x).index).tolist())
    return usable(x), {name: usable(v) for name, v in rest.items()}, g, left_out
