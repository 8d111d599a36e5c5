"""From a column of cells to numbers or text, with no silent guess."""

import re
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import as_names, warn

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "nil", "missing", "<na>", "#n/a", "#na"}
    | {"-", "--", "---", "--:--", "–", "—", ".", "?", "\\n"}
)
_COMMON_CODES = (-999, -9999, -999.9, -9999.9, -999.99, -99999)
_SPACERS = "'’ \u00a0\u202f\u2009"
_MOST_DIGITS = 18  # A longer whole number does not fit in 64 bits.
_SAMPLE = 2000  # Cells, spread over the column, that decide what kind it is.


def _number_pattern(point: str, other: str) -> re.Pattern[str]:
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_SPACERS}{other}][0-9]{{3}})+|{lakhs})"
    plain = rf"(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+−]?[0-9]+)?"
    return re.compile(rf"[-+−]?(?:{plain}|inf|infinity)", re.IGNORECASE)


_NUMBER = {a: _number_pattern(a, b) for a, b in (".,", ",.")}
_PLAIN = {a: str.maketrans(f"−{a}", "-.", _SPACERS + b) for a, b in (".,", ",.")}


class Column:
    """A column's cells, the user's codes for its gaps, and the way to a cell's row number."""

    def __init__(self, name: Any, cells: pd.Series, codes: Any, row: Callable[[int], int]) -> None:
        self.name, self.cells, self.codes, self._row = name, cells, as_names(codes), row
        self.missing = MISSING | {str(code).strip().lower() for code in self.codes}

    def with_cells(self, cells: pd.Series) -> "Column":
        return Column(self.name, cells.astype(object), self.codes, self._row)

    def with_codes(self, codes: Any) -> "Column":
        return Column(self.name, self.cells, codes, self._row)

    def fail(self, position: Any, problem: str) -> ValueError:
        cell, row = str(self.cells.iloc[position]), self._row(int(position))
        return ValueError(f"Column {self.name!r} has {cell!r} in row {row}, {problem}")

    def _shown(self, cells: Any) -> list[str]:
        return [text for cell in cells if (text := str(cell).strip()).lower() not in self.missing]

    @cached_property
    def sample(self) -> list[str]:
        cells = self.cells.dropna()
        return self._shown(cells.iloc[:: len(cells) // _SAMPLE + 1]) or self._shown(cells.unique())

    def mostly(self, pattern: re.Pattern[str], *others: re.Pattern[str]) -> bool:
        """Whether so many cells match that the rest must be strays."""
        fits = [c for c in self.sample if any(p.fullmatch(c) for p in (pattern, *others))]
        more_kinds = 2 * len(set(fits)) >= len(set(self.sample))
        return bool(fits) and (more_kinds or 4 * len(fits) >= len(self.sample))

    @cached_property
    def is_numeric(self) -> bool:
        # Leading zeros and digits beyond a float's precision mark identifiers.
        odd = any(len(c) > _MOST_DIGITS or (len(c) > 2 and c[0] == "0") for c in self.sample)
        if odd and self.cells.dtype == object and all(c.isdigit() for c in self.sample):
            return False
        return self.cells.dtype != object or not self.sample or self.mostly(*_NUMBER.values())

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that this column's text proves, if any."""
        if self.cells.dtype != object or not self.is_numeric:
            return None
        texts = self._shown(c for c in self.cells.unique() if isinstance(c, str))
        points, commas = (sum(bool(_NUMBER[m].fullmatch(c)) for c in texts) for m in ".,")
        return None if points == commas else "." if points > commas else ","

    def as_text(self, *, literal: bool = False) -> pd.Series:
        # "None" and "nil" are categories as often as they are gaps.
        missing: Collection[str] = {""} if literal else self.missing - {"none", "nil"}
        texts = {cell: str(cell).strip() for cell in self.cells.dropna().unique()}
        return self.cells.map({c: t for c, t in texts.items() if t.lower() not in missing})

    def as_numbers(self, decimal: str | None, sep: str | None) -> pd.Series:
        numbers = self.cells
        if numbers.dtype == object:
            found = {c: self._number(c, decimal, sep) for c in numbers.dropna().unique()}
            numbers = numbers.map(found) if found else numbers.astype(float)
        codes = pd.to_numeric(pd.Series(self.codes, dtype=object), errors="coerce").dropna()
        numbers = numbers.mask(numbers.isin(codes)) if len(codes) else numbers
        for code in _COMMON_CODES:
            if count := (numbers == code).sum():
                warn(
                    f"Column {self.name!r} has {count} value(s) of {code}, a common code for "
                    f"missing data. They were kept; to drop them pass na_values=[{code}]."
                )
        return numbers

    def _number(self, cell: Any, decimal: str | None, sep: str | None) -> float:
        if not isinstance(cell, str):
            return cell
        if (text := cell.strip()).lower() in self.missing:
            return np.nan
        fits = [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]
        if decimal is None and fits and ("," in text or (sep == ";" and "." in text)):
            problem = "which is ambiguous: the mark could be decimal or separate thousands. "
            problem += "Pass decimal='.' or decimal=','."
        elif (mark := decimal or ".") not in fits:
            problem = f"which is not a number with the decimal mark {mark!r}. Correct it, add it "
            problem += "to na_values if it means missing, or list the column in text."
        else:
            plain = text.translate(_PLAIN[mark])
            whole = plain.lstrip("+-").isdigit() and len(plain) <= _MOST_DIGITS
            return int(plain) if whole else float(plain)
        raise self.fail(np.argmax(self.cells == cell), problem)
