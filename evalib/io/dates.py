"""From a column of cells to dates. Days and clock times repeat, so each is parsed only once."""

import datetime
import re
from collections import defaultdict
from itertools import count

import numpy as np
import pandas as pd

from evalib.io.columns import Column

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR_FIRST = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})-(\d\d)"
_YEAR_LAST = r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)"
_NAMED = rf"(?:[a-z]+,? )?(?:(\d\d?)[-/ ]?{_MONTH}|{_MONTH} (\d\d?))[-/, ]*(\d{{4}}|\d\d)"
_BEFORE_CLOCK = re.compile(r"[T ,]+(?=\d\d?:\d\d)")
DATE = re.compile(rf"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED})(?:[T ,]+\d\d?:\d\d.*)?", re.I)
CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)? ?"
    r"(Z|UTC|GMT)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?",
    re.IGNORECASE,
)


def holds_dates(column: Column) -> bool:
    if column.cells.dtype != object or not column.mostly(DATE):
        return False
    spans = [re.fullmatch(r"(\d{4})-(\d\d)", cell) for cell in column.sample]  # Water years.
    return not all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans)


def with_format(column: Column, date_format: str) -> pd.Series:
    texts = column.as_text()
    parsed = pd.to_datetime(texts, format=date_format, errors="coerce", utc="%z" in date_format)
    if (bad := parsed.isna() & texts.notna()).any():
        raise column.fail(bad.argmax(), "which is not a valid date.")
    return parsed.dt.as_unit("us")


def parse_dates(column: Column, dayfirst: bool | None) -> pd.Series:
    # Pandas is far faster where every cell has one ISO layout. It would take "now" for a date.
    layout = re.fullmatch(r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(Z?))?", column.sample[0])
    if layout and not column.cells.isin(["now", "today"]).any():
        clock = f"{layout[1]}%H:%M{':%S' if layout[2] else ''}{layout[3]}" if layout[1] else ""
        parsed = pd.to_datetime(
            column.cells, format=f"%Y-%m-%d{clock}", errors="coerce", cache=False
        )
        if not (gaps := parsed.isna()).any() or column.cells[gaps].isna().all():
            return parsed.dt.as_unit("us").dt.tz_localize("UTC" if layout[3] else None)

    days: dict[str, int] = defaultdict(count().__next__)
    clocks: dict[str, int] = defaultdict(count().__next__)
    day_of, clock_of = np.empty((2, len(column.cells)), dtype=np.int32)
    for i, cell in enumerate(column.cells.fillna("").to_numpy()):
        parts = [*_BEFORE_CLOCK.split(str(cell), maxsplit=1), "0:00"]
        day_of[i], clock_of[i] = days[parts[0]], clocks[parts[1]]
    texts = [day.strip() for day in days]
    if dayfirst is None:
        dayfirst = _day_comes_first(column, texts, day_of)
    found = np.full(len(texts), np.datetime64("NaT", "us"))
    for number, text in enumerate(texts):
        try:
            found[number] = None if text.lower() in column.missing else _day(text, dayfirst)
        except ValueError as error:
            raise column.fail(np.argmax(day_of == number), f"which {error}") from None
    times, offsets = parse_clocks(column, list(clocks), clock_of)
    local = pd.Series(found[day_of] + times)
    if not (zoned := offsets.notna()).any():
        return local
    if (naive := ~zoned & local.notna()).any():
        raise column.fail(naive.argmax(), "with no time zone, unlike other rows.")
    zone = datetime.timezone(offsets.max()) if offsets.nunique() == 1 else datetime.UTC
    return (local - offsets).dt.tz_localize("UTC").dt.tz_convert(zone)


def parse_clocks(
    column: Column, texts: list[str], text_of: np.ndarray
) -> tuple[np.ndarray, pd.Series]:
    """Each row's time since midnight, up to 24:00, and its offset from UTC if it has one."""
    times, offsets = np.full((2, len(texts)), np.timedelta64("NaT", "us"))
    for number, text in enumerate(texts):
        problem = "whose time or zone is not known. Correct it, or pass date_format or text."
        if not (match := CLOCK.fullmatch(text.strip())):
            raise column.fail(np.argmax(text_of == number), problem)
        hour, minute, second, half, utc, sign, hours, minutes = match.groups("")
        whole = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        time = datetime.timedelta(hours=whole, minutes=int(minute), seconds=float(second or 0))
        if time > datetime.timedelta(days=1):
            raise column.fail(np.argmax(text_of == number), problem)
        times[number] = time
        if utc or sign:
            ahead = datetime.timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
            offsets[number] = -ahead if sign == "-" else ahead
    # The end of an interval such as 01:00-02:00 reads as an offset, which then moves with the time.
    zoned = ~np.isnat(offsets)
    if len(np.unique((times + offsets)[zoned])) < len(np.unique(offsets[zoned])):
        problem = "and its times look like intervals. Keep one end of each, or pass date_format."
        raise column.fail(np.argmax(zoned[text_of]), problem)
    return times[text_of], pd.Series(offsets[text_of])


def _day_comes_first(column: Column, texts: list[str], day_of: np.ndarray) -> bool:
    pairs = {
        i: (int(m[1]), int(m[2])) for i, t in enumerate(texts) if (m := re.fullmatch(_YEAR_LAST, t))
    }
    first, second = ([i for i, pair in pairs.items() if pair[place] > 12] for place in (0, 1))
    unclear = [i for i, (a, b) in pairs.items() if a != b]
    if unclear and bool(first) == bool(second):
        problem = "and its dates are ambiguous or mixed: day or month first? Pass dayfirst."
        raise column.fail(np.argmax(day_of == (second or unclear)[0]), problem)
    return bool(first)


def _day(text: str, dayfirst: bool) -> datetime.date:
    if found := re.fullmatch(_YEAR_FIRST, text):
        year, month, day = found[1] or found[4], found[2] or found[5], found[3] or "1"
    elif found := re.fullmatch(_YEAR_LAST, text):
        day, month, year = found.groups() if dayfirst else found.group(2, 1, 3)
    elif found := re.fullmatch(_NAMED, text.lower()):
        day, year = found[1] or found[4], found[5]
        month = _MONTHS.index(found[2] or found[3]) + 1
    else:
        raise ValueError("is not a date. Correct it, or add it to na_values.")
    if len(year) == 2:
        raise ValueError(
            "leaves the century open. Write the years in full, or pass date_format, such as "
            "'%d/%m/%y', which reads 69 to 99 as 19xx and the rest as 20xx."
        )
    try:
        return datetime.date(int(year), int(month), int(day))
    except ValueError:
        raise ValueError("is not a valid date.") from None
