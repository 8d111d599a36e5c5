"""Finding the row that names a file's columns, and the rows of units under it."""

import math
import re
from itertools import takewhile

from evalib._base.checks import warn
from evalib.io.advice import WRITTEN_YEAR
from evalib.io.columns import MISSING, listed
from evalib.io.pattern import Pattern
from evalib.io.rows import Row, kind

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–%]|[°µ].*|\w{1,3}[²³]?/\w{1,4}[²³]?|yyyy.*|dd\W.*|deg\w*"
    r"|[mck]?m[²³23]?|kg|[sh]|hpa|mb|cumecs|cfs|ft|pp[bm]|units?|sec|yr|mo|dy|hr|mn",
    re.IGNORECASE,
)
_FORMATS = re.compile(r"\d*[sdn](?: \d*[sdn])+")  # Widths and types, as under an RDB file's header.


def names_in(row: Row, sep: str | None) -> list[str]:
    cells = row.text.lstrip("#").split(None if sep == " " else sep) if row.is_note else row.cells
    return [str(cell).strip().strip('"') for cell in cells]


def _share_of_units(cells: list[str]) -> float:
    gaps = MISSING - {"-", "–"} if len(cells) > 1 else MISSING  # A dash alone is a missing value.
    shown = [str(cell) for cell in cells if str(cell).lower() not in gaps]
    return sum(bool(_UNIT.fullmatch(cell)) for cell in shown) / max(len(shown), 1)


def guess(rows: list[Row], above: list[Row], pattern: Pattern, sep: str | None) -> int:
    """The number of the row of names among those `above` the first row of data, or 0 for none."""
    plain = [row for row in above if not row.is_note]
    wide = [row for row in plain if pattern.is_full(row) or len(row.cells) == pattern.width - 1]
    if len(above) == len(rows):  # A table of words alone.
        return next((row.number for row in wide or plain), 0)
    if len(above) > 1 and all(row.is_note and row.text.startswith("[") for row in above[-2:]):
        return 0  # One section has ended, and the data open another.
    candidates = _candidates(plain, wide, pattern, sep)
    if commented := _commented(above, candidates, pattern, sep):
        return commented.number
    if not candidates:
        raise ValueError(_no_header(*rows[len(above) :][:2]))
    if len(candidates) > 2 and _share_of_units(candidates[-2].cells) >= 0.5:
        return candidates[-3].number  # A logger's names, units, and kinds of reading.
    if len(candidates) > 1 and _share_of_units(candidates[-1].cells) == 1:
        candidates.pop()  # Units under the names.
    while len(candidates) > 1 and _only_labels(candidates[-1], candidates[:-1], pattern):
        candidates.pop()
    last = candidates.pop()
    rival = plain[plain.index(last) - 1]
    if rival in candidates and len(rival.cells) == len(last.cells) and not _groups(rival, last):
        warn(
            f"Rows {rival.number} and {last.number} could each be the header. "
            f"{listed(last.cells)} was taken; for the other, pass header={rival.number}."
        )
    return last.number


def _no_header(first: Row, second: Row | None = None) -> str:
    message = f"No header was found: row {first.number} already looks like data. Pass header=0"
    if second and _are_dated(first, second):
        return f"{message} to number the columns from 0."
    return f"{message} if there are no names, or header={first.number} if it holds them."


def _are_dated(first: Row, second: Row) -> bool:
    """Whether both open with a date, or with years that follow on, so that neither holds names."""
    cells = [str(row.cells[0]) for row in (first, second)]
    if all(WRITTEN_YEAR.fullmatch(cell) for cell in cells):
        return abs(int(cells[0][:4]) - int(cells[1][:4])) <= 1
    return all(kind(cell) == "date" for cell in cells)


def _only_labels(row: Row, higher: list[Row], pattern: Pattern) -> bool:
    """Whether it leaves the first column and others blank, where a higher row names them all."""
    blank = pattern.blanks(row)
    return 0 in blank and len(blank) > 1 and any(not pattern.blanks(r) for r in higher)


def _groups(upper: Row, lower: Row) -> bool:
    """Whether the upper row only gathers the columns, as a station's name over them does."""
    leaves_dates_out = upper.cells[0] == "" and lower.cells[0] != ""
    return leaves_dates_out and len(set(upper.cells)) < min(len(set(lower.cells)), len(upper.cells))


def _candidates(plain: list[Row], wide: list[Row], pattern: Pattern, sep: str | None) -> list[Row]:
    """The rows that could hold the names."""
    sparse = [r for r in plain if len(r.cells) == pattern.width and sum(map(bool, r.cells)) > 1]
    words = [r for r in wide or sparse if r.kinds == {"word"} and not _FORMATS.fullmatch(r.text)]
    most = pattern.width if sep == " " else math.inf  # Only a visible separator allows more names.
    if whole := [r for r in words if pattern.width <= len(r.cells) <= most and pattern.is_full(r)]:
        return whole  # A word over every column.
    if numbered := [row for row in wide if pattern.names_dates(row)]:
        return numbered  # A word such as Year, and then the gauges' numbers.
    if words:
        return words  # Words over some of the columns.
    return [row for row in wide[-1:] if kind(row.cells[0]) != "date"]  # Anything but data.


def _commented(
    above: list[Row], candidates: list[Row], pattern: Pattern, sep: str | None
) -> Row | None:
    """Names behind a #, just above the data, unless a row of names runs on into the comments."""
    notes = [r for r in above[-2:] if r.is_note and len(names_in(r, sep)) == pattern.width]
    if not notes or notes[-1] is not above[-1]:
        return None
    if candidates:
        between = set(range(candidates[-1].number + 1, above[-1].number))
        if between <= {row.number for row in above if row.is_note}:
            return None
    return notes[0] if _share_of_units(names_in(notes[-1], sep)) >= 0.5 else notes[-1]


def without_units(rows: list[Row], pattern: Pattern) -> list[Row]:
    """The rows under the header, without any formats, units or further names above the values."""
    wordy = list(takewhile(lambda row: not row.has_values, rows))
    if not 0 < len(wordy) < len(rows):
        return rows
    first, *others = wordy
    if _FORMATS.fullmatch(first.text):
        return rows[1:]
    labels = wordy if first.cells[0] == "" else [first]
    words = {row.cells[j] for row in labels for j in pattern.kinds_in(row)}
    if len(words) <= 1 and _share_of_units(first.cells) < 0.5:  # It may be a word for a gap.
        return rows
    skipped = [first, *(row for row in others if row.kinds == {"word"})]
    for row in skipped:
        shown = listed([cell for cell in dict.fromkeys(row.cells) if cell != ""])
        warn(f"Row {row.number}, {shown}, was taken for units and skipped.")
    return [row for row in rows if row not in skipped]
