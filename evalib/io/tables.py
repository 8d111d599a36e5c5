"""Reading a table as people save them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evalib._checks import as_names, one_of, warn
from evalib.io import dates, source
from evalib.io.body import Body
from evalib.io.columns import Column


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

    The encoding, separator, header, number style and dates are worked out from the file. Where
    the file is ambiguous, the error names the argument that settles it. Empty rows are skipped,
    and lines above the header are kept in ``table.attrs["preamble"]``.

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
        text, options = as_names(text), (dayfirst, date_format)
        columns, shared = read_columns(body, decimal, na_values, text, date_format)
        if date_format and not any(follows(c, date_format) for c in columns if c.name not in text):
            raise ValueError(f"No column follows date_format={date_format!r}.")
        table = pd.DataFrame(copy=False, data={
            c.name: c.as_text(literal=True) if c.name in text
            else convert(c, decimal or c.decimal or shared, body.sep, *options)
            for c in columns
        })  # fmt: skip
    table.attrs["preamble"] = body.preamble
    return table


@contextmanager
def opened(path: Any, encoding: Any, sheet: Any, sep: Any, header: Any) -> Iterator[Body]:
    """The file's body. Any error while it is open gets the file's name."""
    if not (path := Path(path).expanduser()).is_file():
        raise FileNotFoundError(f"There is no file at {path}.")
    try:
        yield Body(source.load(path, encoding, sheet), sep, header)
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}. {error}") from error


def read_columns(
    body: Body, decimal: str | None, codes: Any, text: list[Any], date_format: str | None
) -> tuple[list[Column], str | None]:
    """Every column that has a name or a value, and the decimal mark that they agree on, if any."""
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    names = [f"column {j + 1}" if name == "" else name for j, name in enumerate(body.names)]
    codes = codes if isinstance(codes, Mapping) else dict.fromkeys(names, codes)
    for argument, given in (("text", text), ("na_values", codes)):
        if absent := [name for name in given if name not in names]:
            raise ValueError(f"{argument} names {absent}, not among {names}.")

    def columns(cells: pd.DataFrame) -> list[Column]:
        return [Column(n, cells[j], codes.get(n, ()), body.row_number) for j, n in enumerate(names)]

    def marks(some: list[Column]) -> set[str]:
        return {c.decimal for c in some if c.name not in text and c.decimal}

    # Columns that start as plain numbers are left to pandas. It returns text if any cell is not.
    sample = columns(body.frame(body.sample))
    proven = {decimal} if decimal else marks(sample)
    mark = "," if proven == {","} else "."
    numeric = {
        j: [spelling for gap in c.missing for spelling in (gap, gap.upper(), gap.title(), "NaN")]
        for j, c in enumerate(sample)
        if c.is_numeric and c.name not in text and not follows(c, date_format)
    }
    cells = body.read(numeric, decimal=mark)
    good = {j: gaps for j, gaps in numeric.items() if cells[j].dtype.kind in "if"}
    if len(proven) != 1 and (body.sep == ";" or good != numeric or "," in proven):
        good = {j: gaps for j, gaps in good.items() if cells[j].dtype.kind == "i"}
    if good != numeric and body.sep is not None:
        cells = body.read(good, decimal=mark)
    found = [
        c for c, n in zip(columns(cells), body.names, strict=True) if n != "" or c.cells.count()
    ]
    proven |= marks(found)
    return found, proven.pop() if len(proven) == 1 else None


def follows(column: Column, date_format: str | None) -> bool:
    """Whether most of a column's first cells are dates in this format."""
    if date_format is None or not (first := column.sample[:20]):
        return False
    return pd.to_datetime(first, format=date_format, errors="coerce", utc=True).notna().mean() > 0.5


def convert(
    column: Column, decimal: str | None, sep: str | None, dayfirst: Any, date_format: str | None
) -> pd.Series:
    if date_format and column.cells.dtype == object and follows(column, date_format):
        return dates.with_format(column, date_format)
    if dates.holds_dates(column):
        return dates.parse_dates(column, dayfirst)
    if "date" in str(column.name).lower() and column.sample:
        if all(re.fullmatch(r"[12]\d{3}[01]\d[0-3]\d(\.0)?", cell) for cell in column.sample):
            digits = column.as_numbers(".", sep).map("{:.0f}".format, na_action="ignore")
            return dates.with_format(column.with_cells(digits), "%Y%m%d")
        if all(re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", cell) for cell in column.sample):
            warn(
                f"Column {column.name!r} looks like spreadsheet day numbers, and was kept as "
                "numbers. Format it as dates in the spreadsheet."
            )
    return column.as_numbers(decimal, sep) if column.is_numeric else column.as_text()
