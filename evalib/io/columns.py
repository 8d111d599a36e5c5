"""From columns of cells to numbers, dates and text, with no silent guess."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import warn

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "nil", "missing", "<na>", "#n/a", "#na"}
    | {"-", "--", "---", "–", "—", ".", "?", "\\n"}
)
_CODES = (-999, -9999, -999.9, -9999.9, -999.99, -99999)
_GAPS = "'’ \u00a0\u202f\u2009"
_CLOCK = r"(?:[T ,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}" + _CLOCK + r"|\d{4}-\d\d")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(" + _CLOCK + ")")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NAMED = re.compile(
    rf"(?:[a-z]+,? )?(?:\d{{1,2}}[-/ ]?{_MONTH}|{_MONTH} \d{{1,2}})[-/, ]*(\d{{4}}|\d\d){_CLOCK}",
    re.I,
)


def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = "[" + _GAPS + ("," if decimal == "." else ".") + "]"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|{lakhs})"
    point = re.escape(decimal)
    return re.compile(
        rf"[-+−]?(?:(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:e[-+−]?[0-9]+)?|inf|infinity)",
        re.I,
    )


_NUMBER = {mark: _number_pattern(mark) for mark in ".,"}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(_GAPS + other), "−": "-", mark: "."})
    for mark, other in (".,", ",.")
}


class Column:
    """A column's cells, with the row numbers that messages point to."""

    def __init__(
        self, name: Any, cells: Sequence[Any], rows: list[int], missing: Collection[str]
    ) -> None:
        self.name, self.cells, self.rows, self._missing = name, cells, rows, missing
        distinct = dict.fromkeys(cells)
        self._typed = [cell for cell in distinct if not isinstance(cell, str)]
        self._texts = [c for c in distinct if isinstance(c, str) and c.lower() not in missing]
        self._fits = {m: {c for c in self._texts if p.fullmatch(c)} for m, p in _NUMBER.items()}
        self._numeric = self._fits["."] | self._fits[","]

    def _fail(self, cell: Any, problem: str) -> ValueError:
        row = self.rows[self.cells.index(cell)]
        return ValueError(f"Column {self.name!r} has {cell!r} in row {row}, {problem}")

    def _mostly(self, kind: Collection[Any]) -> bool:
        """Whether so many cells are of this kind that the others must be strays."""
        others = set(self._texts).difference(kind)
        counts = [sum(cell in group for cell in self.cells) for group in (set(kind), others)]
        return bool(kind) and (len(kind) >= len(others) or 3 * counts[0] >= counts[1])

    @property
    def decimal(self) -> str | None:
        """The decimal mark that this column's numbers prove, if any."""
        points, commas = len(self._fits["."]), len(self._fits[","])
        if points == commas or not self._mostly(self._numeric):
            return None
        return "." if points > commas else ","

    def as_text(self, *, literal: bool = False) -> pd.Series:
        # "None" and "nil" are categories as often as they are gaps.
        missing = {""} if literal else set(self._missing) - {"none", "nil"}
        return pd.Series([np.nan if str(c).lower() in missing else str(c) for c in self.cells])

    def convert(self, decimal: str | None, sep: str | None, dayfirst: bool | None) -> pd.Series:
        dates = [c for c in self._texts if c not in self._numeric and _is_date(c)]
        if "date" in str(self.name).lower() and not dates:
            compact = [*self._texts, *self._typed]
            if compact and all(re.fullmatch(r"[12]\d{3}[01]\d[0-3]\d", str(c)) for c in compact):
                return self.as_dates("%Y%m%d")
            if compact and all(re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", str(c)) for c in compact):
                warn(
                    f"Column {self.name!r} looks like spreadsheet day numbers, and was kept as "
                    "numbers. Format it as dates in the spreadsheet."
                )
        if self._mostly(dates):
            return self._guess_dates(set(dates), dayfirst)
        if self._texts and not self._mostly([*self._numeric, *self._typed]):
            return self.as_text()
        # Leading zeros and digits beyond a float's precision mark identifiers.
        digits = all(cell.isdigit() for cell in self._texts)
        if digits and any(len(c) > 18 or (len(c) > 2 and c[0] == "0") for c in self._texts):
            return self.as_text()
        return self._numbers(decimal, sep)

    def _numbers(self, decimal: str | None, sep: str | None) -> pd.Series:
        if decimal is None:
            marks = ",." if sep == ";" else ","
            unclear = (c for c in self._texts if c in self._numeric and any(m in c for m in marks))
            if cell := next(unclear, None):
                raise self._fail(
                    cell,
                    "which is ambiguous: the mark could be decimal or separate thousands. "
                    "Pass decimal='.' or decimal=','.",
                )
            decimal = "."
        values: dict[Any, Any] = {cell: cell for cell in self._typed}
        for cell in self._texts:
            if cell not in self._fits[decimal]:
                raise self._fail(
                    cell,
                    f"which is not a number with the decimal mark {decimal!r}. Correct it, add it "
                    "to na_values if it means missing, or list the column in text.",
                )
            plain = cell.translate(_PLAIN[decimal])
            values[cell] = (
                int(plain) if plain.lstrip("+-").isdigit() and len(plain) < 19 else float(plain)
            )
        column = pd.Series([values.get(cell, np.nan) for cell in self.cells])
        for code in _CODES:
            if count := (column == code).sum():
                warn(
                    f"Column {self.name!r} has {count} value(s) of {code}, a common code for "
                    f"missing data. They were kept; to drop them pass na_values=[{code}]."
                )
        return column

    def _guess_dates(self, dates: set[str], dayfirst: bool | None) -> pd.Series:
        for cell in (*self._texts, *self._typed):
            if cell not in dates:
                raise self._fail(cell, "which is not a date. Correct it, or add it to na_values.")
        found = {cell: match for cell in self._texts if (match := _YEAR_LAST.fullmatch(cell))}
        if dayfirst is None and found:
            days_first, days_second = (
                [c for c, m in found.items() if int(m[i]) > 12] for i in (1, 3)
            )
            unclear = [c for c, m in found.items() if int(m[1]) != int(m[3])]
            if unclear and bool(days_first) == bool(days_second):
                raise self._fail(
                    (days_second or unclear)[0],
                    "and its dates are ambiguous or mixed: day or month first? "
                    "Pass dayfirst=True or dayfirst=False.",
                )
            dayfirst = bool(days_first)
        spelled = {}
        for cell in self._texts:
            match = found.get(cell)
            year = match[4] if match else named[1] if (named := _NAMED.fullmatch(cell)) else ""
            if len(year) == 2:
                raise self._fail(
                    cell,
                    "whose century is ambiguous. Write the years in full, or pass date_format, "
                    "such as '%d/%m/%y', which reads 69 to 99 as 19xx and the rest as 20xx.",
                )
            if match:
                day, month = (match[1], match[3]) if dayfirst else (match[3], match[1])
                spelled[cell] = f"{year}-{month:0>2}-{day:0>2}{match[5]}"
        return self.as_dates(None, spelled)

    def as_dates(self, date_format: str | None, spelled: dict[str, str] | None = None) -> pd.Series:
        present = [*self._texts, *self._typed]
        texts = pd.Series([(spelled or {}).get(cell, str(cell)) for cell in present], dtype=object)
        zones = texts.str.extract(r":\d\d(?:\.\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)$")[0]
        if zones.isna().any() and zones.notna().any():
            raise self._fail(
                present[zones.isna().argmax()], "with no time zone, unlike other rows."
            )
        options: dict[str, Any] = {"errors": "coerce", "utc": zones.nunique() > 1}
        parsed = pd.to_datetime(texts, format=date_format or "ISO8601", **options)
        if date_format is None and parsed.isna().any():
            parsed = pd.to_datetime(texts, format="mixed", yearfirst=True, **options)
            # The lenient parser swaps day and month to rescue a date such as 2001-13-05.
            parsed[texts.str.match(r"\d{4}\W(?:1[3-9]|[2-9]\d)\W")] = pd.NaT
        if parsed.isna().any():
            raise self._fail(present[parsed.isna().argmax()], "which is not a valid date.")
        lookup = parsed.dt.as_unit("us").set_axis(pd.Index(present, dtype=object))
        return lookup.reindex(pd.Index(self.cells, dtype=object)).reset_index(drop=True)

    def follows(self, date_format: str) -> bool:
        """Whether the first few cells are dates in this format."""
        first = pd.Series([*self._texts, *map(str, self._typed)][:20], dtype=object)
        return (
            pd.to_datetime(first, format=date_format, errors="coerce", utc=True).notna().mean()
            > 0.5
        )


def _is_date(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED))
