"""Reading a table as people save them."""

import re
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evalib._checks import as_count, as_names, one_of, warn
from evalib.io.cells import Row, is_comment, is_value, read_rows
from evalib.io.columns import MISSING, Column

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–%]|[°µ].*|\w{1,3}[²³]?/\w{1,4}[²³]?|yyyy.*|dd\W.*|deg\w*"
    r"|[mck]?m[²³23]?|kg|[sh]|hpa|mb|cumecs|cfs|ft|pp[bm]|units?|",
    re.IGNORECASE,
)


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
    na_values : list, optional
        More spellings or numeric codes for a missing value.
    text : list, optional
        Columns to keep as text. Identifiers such as 00123 stay text by themselves.

    Raises
    ------
    ValueError
        For an ambiguous file, a row of the wrong length, or a stray word among numbers or dates.
        The message gives the row as an editor or a spreadsheet counts it.
    """
    path = Path(path).expanduser()
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path}.")
    try:
        rows, sep = read_rows(path, sep, encoding, sheet)
        preamble, names, body = _find_header(rows, sep, header)
        numbers = [number for number, _ in body]
        missing = MISSING | _spellings(na_values)
        codes = {value for value in as_names(na_values) if not isinstance(value, str)}
        cells = zip(*(["" if c in codes else c for c in row] for _, row in body), strict=True)
        columns = [Column(name, c, numbers, missing) for name, c in zip(names, cells, strict=True)]
        table = _convert(columns, as_names(text), sep, decimal, dayfirst, date_format)
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}. {error}") from error
    table.attrs["preamble"] = preamble
    return table


def _spellings(na_values: Any) -> set[str]:
    found = set()
    for value in as_names(na_values):
        found.add(str(value).strip().lower())
        try:
            number = float(str(value))
        except ValueError:
            continue
        forms = [f"{number:{group}.{places}f}" for places in range(10) for group in ("", ",")]
        forms = [form for form in forms if float(form.replace(",", "")) == number]
        found |= {*forms, *(form.translate(str.maketrans(".,", ",.")) for form in forms)}
    return found


def _convert(
    columns: list[Column],
    text: list[Any],
    sep: str | None,
    decimal: str | None,
    dayfirst: bool | None,
    date_format: str | None,
) -> pd.DataFrame:
    if absent := set(text) - {column.name for column in columns}:
        raise ValueError(f"text names {sorted(absent)}, not among {[c.name for c in columns]}.")
    proven = {c.name: c.decimal for c in columns if c.name not in text}
    marks = set(proven.values()) - {None}
    shared = marks.pop() if len(marks) == 1 else None
    dated = [c for c in columns if date_format and c.name not in text and c.follows(date_format)]
    if date_format and not dated:
        raise ValueError(f"No column follows date_format={date_format!r}.")
    table = {}
    for column in columns:
        if column.name in text:
            table[column.name] = column.as_text(literal=True)
        elif column in dated:
            table[column.name] = column.as_dates(date_format)
        else:
            mark = decimal or proven[column.name] or shared
            table[column.name] = column.convert(mark, sep, dayfirst)
    return pd.DataFrame(table)


def _find_header(
    rows: list[Row], sep: str | None, header: int | None
) -> tuple[list[str], list[Any], list[Row]]:
    """The lines above the header, the column names, and the rows of data."""
    if header is None:
        header = _guess_header(rows, sep)
    elif as_count(header, "header", 0) and header not in dict(rows):
        raise ValueError(f"header={header} points to an empty row. Rows count from 1.")
    preamble = [" ".join(map(str, cells)).strip() for n, cells in rows if n < header]
    below = [(n, cells) for n, cells in rows if n > header]
    body = [(n, cells) for n, cells in below if not _is_note(cells)]
    if header and len(body) > 1 and _is_units(body[0][1]) and any(map(is_value, body[1][1])):
        number, units = body.pop(0)
        warn(f"Row {number}, {units}, was taken for units and skipped.")
        preamble.append(" ".join(units))
    if not body:
        raise ValueError("It has no rows of data.")
    if notes := [n for n, cells in below if _is_note(cells) and n > body[0][0]]:
        warn(f"Skipped {len(notes)} comment line(s) among the data, the first in row {notes[0]}.")

    names: list[Any] = _names(dict(rows)[header], sep) if header else list(range(len(body[0][1])))
    if sep in (" ", "\t") and all(len(cells) == len(names) + 1 and cells[-1] for _, cells in body):
        names = ["", *names]
        warn("The header is one name short, so the first column was taken for R's row names.")
    while names[-1] == "" and not any(c[len(names) - 1 :] not in ([], [""]) for _, c in body):
        names.pop()
    for number, cells in body:
        if len(cells) < len(names) or any(cell != "" for cell in cells[len(names) :]):
            raise ValueError(
                f"Row {number} has {len(cells)} cell(s), but the header has {len(names)}. Correct "
                "that row (a note needs a # in front), or pass sep or header."
            )
    if len(names) == 1 and (blank := body[-1][0] - body[0][0] + 1 - len(body) - len(notes)):
        warn(f"Skipped {blank} empty row(s) in the only column. Write NA if they are gaps.")

    used = [j for j, name in enumerate(names) if name != "" or any(c[j] != "" for _, c in body)]
    names = [f"column {j + 1}" if names[j] == "" else names[j] for j in used]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"The header, in row {header}, repeats {repeated}. Rename them, or pass header."
        )
    return preamble, names, [(n, [cells[j] for j in used]) for n, cells in body]


def _is_units(cells: list[Any]) -> bool:
    shown = [str(cell) for cell in cells if str(cell).lower() not in MISSING]
    return bool(shown) and all(map(_UNIT.fullmatch, shown))


def _is_note(cells: list[Any]) -> bool:
    return len(cells) == 1 and is_comment(cells[0])


def _names(cells: list[Any], sep: str | None) -> list[str]:
    if _is_note(cells):
        cells = cells[0].lstrip("#").split(None if sep == " " else sep)
    return [str(cell).strip().strip('"') for cell in cells]


def _guess_header(rows: list[Row], sep: str | None) -> int:
    """The last full row of names above the first row of data; 0 if there is none."""
    sample = [row for row in rows[:2000] if not _is_note(row[1])][:400]
    if not sample:
        raise ValueError("It has no rows of data.")
    later = [cells for _, cells in sample[len(sample) // 2 :]]
    width = Counter(map(len, later)).most_common(1)[0][0]
    later = [cells for cells in later if len(cells) == width]
    filled = [j for j in range(width) if any(cells[j] != "" for cells in later)]
    valued = [j for j in filled if any(is_value(cells[j]) for cells in later)]

    def is_full(cells: list[Any]) -> bool:
        named = sum(j < len(cells) and cells[j] != "" for j in filled[1:])
        return named > (len(filled) - 1) / 2 if len(filled) > 1 else any(cells)

    def is_data(cells: list[Any]) -> bool:
        shown = [
            cells[j] for j in valued if j < len(cells) and str(cells[j]).lower() not in MISSING
        ]
        return is_full(cells) and 2 * sum(map(is_value, shown)) > len(shown)

    start = next((i for i, (_, cells) in enumerate(sample) if is_data(cells)), len(sample))
    above = [row for row in sample[:start] if is_full(row[1]) or len(row[1]) == width - 1 > 0]
    if not valued or start == len(sample):
        return (above or sample)[0][0]
    wordy = [
        row
        for row in above
        if not any(map(is_value, row[1])) and not all(str(c).lower() in MISSING for c in row[1])
    ]
    candidates = (
        [row for row in wordy if len(row[1]) == width and is_full(row[1])] or wordy or above
    )
    if len(candidates) > 1 and _is_units(candidates[-1][1]):
        candidates = candidates[:-1]
    if candidates:
        number, cells = candidates[-1]
        if len(candidates) > 1:
            warn(
                f"Rows {[n for n, _ in candidates]} could each be the header. Row {number}, "
                f"{cells}, was taken and those above were skipped. Pass header for another."
            )
        return number
    first = sample[start][0]
    last = [row for row in rows if row[0] < first][-1:]
    if last and _is_note(last[0][1]) and len(_names(last[0][1], sep)) == width:
        return last[0][0]
    raise ValueError(
        f"No header was found: row {first} already looks like data. Pass header={first} if it "
        "holds the column names, or header=0 if there are none."
    )
