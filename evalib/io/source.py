"""From a file to UTF-8 text with plain line ends, or to the rows of a worksheet."""

import codecs
import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from evalib._checks import warn
from evalib.io.rows import Row, is_comment

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def load(path: Path, encoding: str | None, sheet: str | int | None) -> bytes | list[Row]:
    _refuse_large(path.stat().st_size, "The file")
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return _sheet_rows(data, sheet)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise ValueError("It is an old Excel, gzip or PDF file. Save it as xlsx or CSV.")
    if encoding or not data.isascii() or b"\0" in data:
        data = _decode(data, encoding).lstrip("\ufeff").encode()
    for ending in (b"\r\r\n", b"\r\n", b"\r") if b"\r" in data else ():
        data = data.replace(ending, b"\n")
    return data.rstrip(b"\x1a")


def _refuse_large(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} takes {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Split it, or read it with pandas."
        )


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
    for page in (values, formulas):
        page.reset_dimensions()  # Some writers record a wrong size, which would cut it short.
    for number, (row, typed) in enumerate(zip(values.values, formulas.values, strict=True), 1):
        if any(cell is None and source for cell, source in zip(row, typed, strict=True)):
            warn(f"Row {number} has a formula with no saved result, which is read as missing.")
        cells = list(map(_from_sheet, row))
        if any(cell != "" for cell in cells):
            rows.append((number, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    return [Row(n, c[:1] if is_comment(c[0]) else c + [""] * (width - len(c))) for n, c in rows]


def _from_sheet(cell: Any) -> Any:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):  # As a time of 24:00 is stored.
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return cell if type(cell) in (int, float) else "" if cell is None else str(cell).strip()
