"""From a file's bytes to its header and rows of cells."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from evalib._checks import warn

MAX_BYTES = 200_000_000
Row = tuple[int, list[Any]]  # The line number in the file, and the cells.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 300


def _refuse_large(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} takes {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Split it, or read it with pandas."
        )


def read_rows(
    path: Path, sep: str | None, encoding: str | None, sheet: str | int | None
) -> tuple[list[Row], str | None]:
    """The rows that hold anything, with comment lines as one cell, and the separator."""
    _refuse_large(path.stat().st_size, "The file")
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return _sheet_rows(data, sheet), None
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise ValueError("It is an old Excel, gzip or PDF file. Save it as xlsx or CSV.")
    lines = re.split(r"\r+\n|\r|\n", _decode(data, encoding).lstrip("\ufeff").rstrip("\x1a"))
    for number, line in enumerate(lines[:20]):
        if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', line, re.IGNORECASE):
            sep, lines[number] = sep or declared[1], ""
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character (' ' for any white space), not {sep!r}.")
    sep = sep or _guess_separator(lines)
    return _split(lines, sep, strict=True), sep


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"It is not valid {encoding} ({error}). Pass encoding.") from error
        lenient = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > 2 * (damaged := lenient.count("\ufffd")):
            row = lenient[: lenient.index("\ufffd")].count("\n") + 1
            raise ValueError(
                f"It is UTF-8 but for {damaged} byte(s), the first in row {row}. "
                "Correct those, or pass encoding."
            ) from error
        text = data.decode(_code_page(data))
    if "\0" in text:
        raise ValueError("It holds NUL bytes, so it is damaged or is not a text file.")
    return text


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    telling = [line for line in data.splitlines() if not line.isascii()][:200]
    sample = b"\n".join(telling)
    # A table has too little prose for the detector to tell Latin code pages apart. Lone accents
    # are taken as Western European; runs of high bytes are another script.
    western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample)
    if not western and (best := from_bytes(sample).best()) is None:
        raise ValueError("Its encoding cannot be recognised. Pass encoding, such as 'cp1252'.")
    name = "cp1252" if western or best is None else best.encoding
    example = telling[0].decode(name, "replace")[:60]
    warn(f"The file is not UTF-8 and was read as {name}: {example!r}. If wrong, pass encoding.")
    return name


def is_comment(text: Any) -> bool:
    return isinstance(text, str) and bool(
        re.match(r"\s*#(?![A-Z/0]{3,}[!?]|N/?A\b|\s*[,;\t].*\w)", text)
    )


def _split(lines: list[str], sep: str, *, strict: bool) -> list[Row]:
    comments = {i: line for i, line in enumerate(lines, 1) if is_comment(line)}
    kept = (
        ("" if i in comments else line.replace("\t", " ").strip() if sep == " " else line) + "\n"
        for i, line in enumerate(lines, 1)
    )
    reader = csv.reader(kept, delimiter=sep, skipinitialspace=True)
    rows: list[Row] = []
    start = 1
    try:
        for cells in reader:
            if start in comments:
                rows.append((start, [comments[start].strip()]))
            elif any(stripped := [cell.strip() for cell in cells]):
                rows.append((start, stripped))
            # The reader closes a quote that was left open by swallowing the rest of the file.
            if strict and start < reader.line_num == len(lines) and cells[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"Row {start} cannot be split into cells: {error}.") from error
    return rows


def _guess_separator(lines: list[str]) -> str:
    sample = [line for line in lines[: 20 * _SAMPLE] if line.strip() and not is_comment(line)]
    sample = sample[:_SAMPLE]
    split = {sep: [cells for _, cells in _split(sample, sep, strict=False)] for sep in "\t;|, "}
    even = {
        sep
        for sep, rows in split.items()
        if rows and {len(c) for c in rows} == {len(rows[0])} != {1}
    }
    for sep, rows in split.items():
        widths = Counter(len(cells) for cells in rows[len(rows) // 2 :])
        if not widths or widths[1] > 0.4 * widths.total():
            continue
        # A mark is part of the text if commas give an even table and it does not.
        if sep in ";|" and sep not in even and "," in even:
            continue
        width = widths.most_common(1)[0][0]
        first = next(i for i, cells in enumerate(rows) if len(cells) == width)
        headless = any(map(is_value, rows[first]))
        # Commas or spaces below a header that has none belong to the values of one column.
        if sep in ", " and headless and any(len(cells) == 1 for cells in rows[:first]):
            if sep == "," and width > 2 and not re.fullmatch(r"[-+\d,.]+", sample[first]):
                return sep
            continue
        if (
            sep == ","
            and headless
            and first
            and any(len(row.split()) > 1 for row in sample[first:])
        ):
            continue
        return sep
    return "\t"


def is_value(cell: Any) -> bool:
    """Whether a cell looks like a number or a date, and so not like a column name."""
    if not isinstance(cell, str):
        return True
    return bool(
        re.fullmatch(r"[-+−]?[.,]?\d[-+\d\s.,'’/:eETZ]*|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d+", cell)
    )


def _sheet_rows(data: bytes, sheet: str | int | None) -> list[Row]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(f"It is not a whole xlsx workbook ({error}).") from error
    _refuse_large(unpacked, "Unpacked, the workbook")
    try:
        values, formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
    except (KeyError, OSError, SyntaxError, zipfile.BadZipFile) as error:
        raise ValueError(f"It is not a readable xlsx workbook ({error}).") from error
    names = [page.title for page in values.worksheets]
    if sheet is not None and sheet not in (*names, *range(len(names))):
        raise ValueError(f"sheet={sheet!r} is not among {names}.")
    wanted = names if sheet is None else [names[sheet] if isinstance(sheet, int) else sheet]
    found = {name: rows for name in wanted if (rows := _page_rows(values[name], formulas[name]))}
    if len(found) > 1:
        raise ValueError(f"It has data on the sheets {list(found)}. Choose one with sheet.")
    return next(iter(found.values()), [])


def _page_rows(values: Any, formulas: Any) -> list[Row]:
    rows = []
    # Some writers record a wrong size, which would cut the sheet short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, (row, typed) in enumerate(zip(values.values, formulas.values, strict=True), 1):
        if any(cell is None and source for cell, source in zip(row, typed, strict=True)):
            warn(f"Row {number} has a formula with no saved result, which is read as missing.")
        cells = [_from_sheet(cell) for cell in row]
        if any(cell != "" for cell in cells):
            rows.append((number, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    return [(n, c[:1] if is_comment(c[0]) else c + [""] * (width - len(c))) for n, c in rows]


def _from_sheet(cell: Any) -> Any:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    return "" if cell is None else str(cell).strip()
