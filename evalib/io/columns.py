"""From a column of cells to numbers or text, with no silent guess."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import warn

_GAP_WORDS = {"na", "n/a", "n.a.", "nan", "nat", "null", "none", "nil", "missing", "<na>", "#n/a"}
MISSING = _GAP_WORDS | {"#na", "", "-", "--", "---", "--:--", "–", "—", ".", "?", "\\n"}
# What a failed calculation leaves in a cell, in any language.
ERROR_CODE = re.compile(
    r"#[¡¿]?[^\W\d_a-z][^\sa-z,;|!?]*[!?]"  # As in #DIV/0!, #NAME? and #¡VALOR!
    r"|#(?:N/?[ABDV]|Н/Д|GETTING_DATA)|Err:\d{3}"  # The last is LibreOffice's.
    r"|-?1\.#(?:IND|INF|QNAN)0*",  # From programs on Windows.
)
_COMMON_CODES = (-999, -9999, -999.9, -9999.9, -999.99, -99999)
_SPACERS = "'’ \u00a0\u202f\u2009"
_MOST_DIGITS = 18  # A longer whole number does not fit in 64 bits.
MOST_LISTED = 40  # Names in a message: enough for all the variables of a weather station.
_SAMPLE = 2000  # Cells, spread over the column, that decide what kind it is.
_MOST_CODE_LISTS = 10  # Measurements with a decimal comma take more values than this.
WINTER = re.compile(r"(\d{4})[-–/](\d\d|\d{4})")  # Or a water year: 1981/82 or 1981-1982.


def _number_pattern(point: str, other: str) -> str:
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_SPACERS}{other}][0-9]{{3}})+|{lakhs})"
    plain = rf"(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+−]?[0-9]+)?"
    return rf"[-+−]?(?:{plain}|inf|infinity)"


_NUMBER = {a: re.compile(_number_pattern(a, b), re.IGNORECASE) for a, b in (".,", ",.")}
_PLAIN = {a: str.maketrans(f"−{a}", "-.", _SPACERS + b) for a, b in (".,", ",.")}
_ANY_NUMBER = re.compile("|".join(number.pattern for number in _NUMBER.values()), re.IGNORECASE)
_BRACKET = re.compile(r"[\[(]")
_FLAG = r"[^-+−\d\s.,()]*?"  # Letters or a sign such as < or *, before or after the number.
FLAGGED = re.compile(rf"({_FLAG}) ?({_ANY_NUMBER.pattern}) ?({_FLAG})", re.IGNORECASE)


def proven_mark(text: str) -> str | None:
    """The decimal mark, if the text is a number with only one of the two."""
    fits = [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]
    return fits[0] if len(fits) == 1 else None


def follow(texts: list[str], date_format: str) -> list[bool]:
    """Whether each is a date in this format."""
    if re.fullmatch(r"%Y\W%Y", date_format):
        return [bool(WINTER.fullmatch(text)) for text in texts]
    try:
        return list(pd.to_datetime(texts, format=date_format, errors="coerce", utc=True).notna())
    except re.error as error:
        raise ValueError(f"date_format={date_format!r} has a part twice. Keep one.") from error


def listed(names: list[Any]) -> str:
    """Names for a message, cut short if they would fill the screen."""
    more = len(names) - MOST_LISTED
    return f"{names[:MOST_LISTED]}" + (f" and {more:,} more" if more > 0 else "")


def bare(name: Any) -> str:
    """A column's name, leaving aside a unit or a zone in brackets."""
    return _BRACKET.split(str(name), maxsplit=1)[0].rstrip().lower()


@dataclass(eq=False)
class Column:
    name: Any
    cells: pd.Series
    codes: list[Any]  # The user's own, for gaps.
    row_number: Callable[[int], int]  # In the file, of the cell at a position.
    dayfirst: bool | None
    date_format: str | None
    arguments: Collection[str] = ("na_values", "text", "date_format")  # The reader's that reach it.
    flags: Mapping[str, str] = field(default_factory=dict)

    def refuse(self, bad: Any, problem: str, *remedies: str) -> None:
        """Raise for the first bad cell, if any, naming those of the remedies that can help."""
        if bad.any():
            cell, row = str(self.cells.iloc[bad.argmax()]).strip(), self.row_number(bad.argmax())
            # These describe a whole column, so they cannot mend a stray below cells that read well.
            useless = () if cell in self.sample[:1] else ("time", "date_format")
            ways = " or ".join(r for r in remedies if r in self.arguments and r not in useless)
            advice = f" Correct it, or pass {ways}." if ways else ""
            raise ValueError(f"Column {self.name!r} has {cell!r} in row {row}, {problem}{advice}")

    @cached_property
    def bare_name(self) -> str:
        return bare(self.name)

    @cached_property
    def missing(self) -> set[str]:
        return MISSING | {str(code).strip().lower() for code in self.codes}

    def is_gap(self, text: str) -> bool:
        return text.lower() in self.missing or bool(ERROR_CODE.fullmatch(text))

    def report_errors(self, among: Any = slice(None)) -> None:
        """Warn of error codes `among` its rows, but not of those known as gaps, like #N/A."""
        if self.cells.dtype != object:
            return
        texts = {cell: str(cell).strip() for cell in self.cells[among].dropna().unique()}
        unknown = {cell: text for cell, text in texts.items() if text.lower() not in self.missing}
        errors = {cell: text for cell, text in unknown.items() if ERROR_CODE.fullmatch(text)}
        if errors:
            failed = self.cells.isin(errors)
            codes, row = sorted(set(errors.values())), self.row_number(failed.argmax())
            warn(
                f"Column {self.name!r} has {failed.sum()} error code(s), from row {row}, which "
                f"were read as missing: {codes}."
            )

    def _text(self, cell: Any) -> str:
        """The cell without a flag that the user has explained. A gap is empty."""
        text = str(cell).strip()
        if self.is_gap(text):
            return ""
        if not self.flags:
            return text
        match = FLAGGED.fullmatch(text)
        if match and match[1] + match[3] in self.flags:
            text = match[2] if self.flags[match[1] + match[3]] == "keep" else ""
        return "" if text.lower() in self.missing or self.flags.get(text) == "missing" else text

    def _shown(self, cells: Any) -> list[str]:
        return list(filter(None, map(self._text, cells)))

    @cached_property
    def sample(self) -> list[str]:
        cells = np.asarray(self.cells) if self.cells.dtype.kind != "M" else self.cells.array
        cells = cells[pd.notna(cells)]
        spread = cells[:: len(cells) // _SAMPLE + 1].tolist()
        return self._shown(spread) or self._shown(pd.unique(cells))

    def always(self, pattern: str | re.Pattern[str]) -> bool:
        return bool(self.sample) and all(re.fullmatch(pattern, cell) for cell in self.sample)

    def mostly(self, pattern: re.Pattern[str]) -> bool:
        """Whether so many cells match that the rest must be strays."""
        fits = list(filter(pattern.fullmatch, self.sample))
        more_kinds = 2 * len(set(fits)) >= len(set(self.sample))
        return bool(fits) and (more_kinds or 4 * len(fits) >= len(self.sample))

    @cached_property
    def is_numeric(self) -> bool:
        if self.cells.dtype != object or not self.sample:
            return self.cells.dtype.kind != "M"
        # Leading zeros and digits beyond a float's precision mark identifiers.
        odd = any(len(c) > _MOST_DIGITS or (len(c) > 2 and c[0] == "0") for c in self.sample)
        return not (odd and self.always(r"\d+")) and self.mostly(_ANY_NUMBER)

    @cached_property
    def follows_format(self) -> bool:
        """Whether most of its first cells are dates in the user's format."""
        if not self.date_format:
            return False
        first = self.sample[:20]
        return sum(follow(first, self.date_format)) > len(first) / 2

    @property
    def lists_codes(self) -> bool:
        """Whether its commas part a few short codes that keep coming back, as in 1,3."""
        if self.cells.dtype != object or not self.always(r"\w{1,2}(,\w{1,2})*"):
            return False
        lists = {cell for cell in self.sample if "," in cell}
        return 0 < len(lists) <= min(_MOST_CODE_LISTS, len(self.cells) / 4)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that this column's text proves, if any."""
        if self.cells.dtype != object or not self.is_numeric:
            return None
        cells = pd.unique(np.asarray(self.cells))
        texts = self._shown(c for c in cells if isinstance(c, str) and not c.isdigit())
        marks = list(map(proven_mark, texts))
        points, commas = marks.count("."), marks.count(",")
        return None if points == commas else "." if points > commas else ","

    def tells_apart(self, dates: Any) -> bool:
        """Whether it separates most of the rows that share a date."""
        left = pd.DataFrame({"date": dates, "cell": self.cells}).duplicated().sum()
        return 2 * left < dates.duplicated().sum()

    def as_text(self, *, literal: bool = False) -> pd.Series:
        # "None" and "nil" are categories as often as they are gaps.
        def is_kept(text: str) -> bool:
            return (
                bool(text) if literal else text.lower() in ("none", "nil") or not self.is_gap(text)
            )

        texts = {cell: str(cell).strip() for cell in self.cells.dropna().unique()}
        return self.cells.map({c: t for c, t in texts.items() if is_kept(t)})

    def as_numbers(self, decimal: str | None, sep: str | None) -> pd.Series:
        numbers = self.cells
        if numbers.dtype == object:
            found = {c: self._number(c, decimal, sep) for c in numbers.dropna().unique()}
            numbers = numbers.map(found) if found else numbers.astype(float)
        if self.codes:
            codes = pd.to_numeric(pd.Series(self.codes, dtype=object), errors="coerce").dropna()
            numbers = numbers.mask(numbers.isin(codes)) if len(codes) else numbers
        values = numbers.to_numpy()
        for code in _COMMON_CODES:
            count = np.count_nonzero(values == code)
            if count and "na_values" in self.arguments:
                advice = f"a common code for missing data. To drop them, pass na_values=[{code}]."
                warn(f"Column {self.name!r} has {count} value(s) of {code}, {advice}")
        return numbers

    def _number(self, cell: Any, decimal: str | None, sep: str | None) -> float:
        if not isinstance(cell, str):
            return cell
        text = self._text(cell)
        mark = decimal or "."
        if not text:
            return float("nan")
        fits = [point for point in ".," if _NUMBER[point].fullmatch(text)]
        may_part_thousands = "," in text or (sep == ";" and "." in text)
        if decimal is None and len(fits) == 2 and may_part_thousands:
            problem = "which is ambiguous: the mark could be decimal or separate thousands. "
            self.refuse(self.cells == cell, problem + "Pass decimal='.' or decimal=','.")
        if not fits and "flags" in self.arguments and FLAGGED.fullmatch(text):
            matches = filter(None, map(FLAGGED.fullmatch, self._shown(self.cells.unique())))
            flags = {m[1] + m[3]: "missing" for m in matches if m[1] + m[3]} | dict(self.flags)
            advice = f"Pass flags={flags}, with 'keep' for each flag whose values are good."
            self.refuse(self.cells == cell, f"a number with a flag. {advice}")
        if mark not in fits:
            problem = f"which is not a number with the decimal mark {mark!r}."
            self.refuse(self.cells == cell, problem, "" if fits else "na_values", "text")
        plain = text.translate(_PLAIN[mark])
        whole = plain.lstrip("+-").isdigit() and len(plain) <= _MOST_DIGITS
        return int(plain) if whole else float(plain)
