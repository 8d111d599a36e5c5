"""Reading a table as people save them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evalib._base.checks import one_of, warn
from evalib._base.frames import as_names
from evalib.io import dates, source
from evalib.io.body import Body
from evalib.io.columns import Column, listed


def read_table(
    path: str | PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    na_values: Any = (),
    text: Any = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, whitespace-separated or xlsx file of up to 200 MB.

    A line may have up to 50,000 cells.

    The encoding, separator, header, number style and dates are worked out from the file. Where
    the file is ambiguous, the error names the argument that settles it. Empty rows are skipped,
    as are footers, section markers and notes beside the rows, each with a warning. Lines above
    the data are kept in ``table.attrs["preamble"]``. A spreadsheet's error code, such as #DIV/0!,
    is a missing value, and a warning counts them. #N/A is an ordinary spelling of a gap.

    Parameters
    ----------
    path : path
    sep : str, optional
        One character; " " means any white space.
    decimal : {".", ","}, optional
        The decimal mark. The other one, spaces and apostrophes may separate thousands.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    date_format : str, optional
        A ``strptime`` format, for two-digit years and unusual dates.
    encoding : str, optional
        A legacy code page is otherwise guessed, with a warning.
    header : int, optional
        The row of the file that holds the column names, counting from 1; 0 if there is none.
    sheet : str or int, optional
        The sheet's name, or its position from 0, where several hold data.
    na_values : list or mapping, optional
        More spellings or numeric codes for a missing value: one list for every column, or a list
        for each, as in ``{"WVHT": [99], "WDIR": [999]}``.
    text : list, optional
        Columns to keep as text. Identifiers such as 00123 stay text by themselves.

    Raises
    ------
    ValueError
        For an ambiguous file, a row of the wrong length, or a stray word among numbers or dates.
        The message gives the row as an editor or a spreadsheet counts it.
    """
    with opened(path, encoding, sheet, sep, header) as body:
        names, text = body.layout.names, set(as_names(text))
        twice = [name for name, count in Counter(names).items() if name != "" and count > 1]
        if twice:
            raise ValueError(f"Its header repeats {twice[0]!r}. Rename one, or use read_record.")
        columns, shared = read_columns(body, [], decimal, na_values, text, dayfirst, date_format)
        if date_format and not any(c.follows_format for c in columns if c.name not in text):
            raise ValueError(f"No column follows date_format={date_format!r}.")
        converted = {}
        for column in columns:
            if column.name in text:
                converted[column.name] = column.as_text(literal=True)
            else:
                mark = decimal or column.decimal or shared
                converted[column.name] = _convert(column, mark, body.sep)
                column.report_errors(converted[column.name].isna())
    table = pd.DataFrame(converted, copy=False)
    table.attrs["preamble"] = body.layout.preamble
    return table


@contextmanager
def opened(path: Any, encoding: Any, sheet: Any, sep: Any, header: Any) -> Iterator[Body]:
    """The file's body. Any error while it is open gets the file's name."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path}.")
    try:
        yield Body(source.load(path, encoding, sheet), sep, header)
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}. {error}") from error


def read_columns(
    body: Body,
    wanted: list[int],
    decimal: str | None,
    codes: Any,
    text: set[Any],
    *dating: Any,
) -> tuple[list[Column], str | None]:
    """The columns that have a name or a value, and the decimal mark that they agree on, if any.

    Only those at the positions `wanted` are read, if any are given.
    """
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    header, names = body.layout.names, body.layout.labels
    wanted = wanted or list(range(len(names)))
    codes = codes if isinstance(codes, Mapping) else dict.fromkeys(names, codes)
    for argument, given in (("text", text), ("na_values", codes)):
        if set(given) - set(names):
            unknown = [*set(given) - set(names)]
            raise ValueError(f"{argument} names {unknown}, not among {listed(names)}.")

    def columns(cells: pd.DataFrame) -> dict[int, Column]:
        gaps = {j: as_names(codes.get(names[j], ())) for j in wanted}
        return {j: Column(names[j], cells[j], gaps[j], body.row_number, *dating) for j in wanted}

    def marks(some: Iterable[Column]) -> set[str | None]:
        return {c.decimal for c in some if c.name not in text} - {None}

    # Columns that start as plain numbers or ISO dates are left to pandas, and read again if not.
    sample = columns(body.sample(wanted))
    proven = {decimal} if decimal else marks(sample.values())
    mark = "," if proven == {","} else "."
    free = {j: c for j, c in sample.items() if c.name not in text and not c.follows_format}
    iso = {j for j, c in free.items() if c.always(dates.ISO)}
    typed = {j: _spellings(c.missing) for j, c in free.items() if j in iso or c.is_numeric}
    read = columns(body.read(wanted, typed, iso, mark))
    good = {j for j in typed if read[j].cells.dtype.kind in "if" or _are_dates(read[j].cells)}
    point_may_part_thousands = body.sep == ";" or set(typed) - good - iso or "," in proven
    if len(proven) != 1 and point_may_part_thousands:
        good = {j for j in good if read[j].cells.dtype.kind != "f"}
    if good != set(typed) and body.sep is not None:
        read = columns(body.read(wanted, {j: typed[j] for j in good}, good & iso, mark))
    found = [c for j, c in read.items() if header[j] != "" or c.sample]
    proven |= marks(found)
    return found, proven.pop() if len(proven) == 1 else None


def _spellings(gaps: set[str]) -> list[str]:
    return list({"NaN", *gaps, *map(str.upper, gaps), *map(str.title, gaps)})


def _are_dates(cells: pd.Series) -> bool:
    """Whether pandas made dates without taking "now" (never a whole second) or a minus sign."""
    return cells.dtype.kind == "M" and cells.min().year > 0 and cells.equals(cells.dt.floor("s"))


def _convert(column: Column, decimal: str | None, sep: str | None) -> pd.Series:
    named = "date" in str(column.name).lower()
    if dates.holds_dates(column) or (named and column.always(r"[12]\d{3}[01]\d[0-3]\d(\.0)?")):
        return dates.as_dates(column)
    if named and column.always(r"[1-6]\d{4}([.,]\d+)?"):
        warn(f"Column {column.name!r} looks like spreadsheet day numbers. Save them as dates.")
    return column.as_numbers(decimal, sep) if column.is_numeric else column.as_text()
