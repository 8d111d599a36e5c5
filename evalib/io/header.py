"""Finding the column names and the first row of data in a sample of rows."""

import re
from collections import Counter
from itertools import takewhile
from typing import Any, NamedTuple

from evalib._checks import as_count, warn
from evalib.io.columns import MISSING
from evalib.io.rows import Row, is_value

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–%]|[°µ].*|\w{1,3}[²³]?/\w{1,4}[²³]?|yyyy.*|dd\W.*|deg\w*"
    r"|[mck]?m[²³23]?|kg|[sh]|hpa|mb|cumecs|cfs|ft|pp[bm]|units?|sec|yr|mo|dy|hr|mn",
    re.IGNORECASE,
)
_FORMAT = re.compile(r"\d*[sdn]")  # A width and a type, as in the row under an RDB file's header.


class Header(NamedTuple):
    preamble: list[str]
    names: list[Any]  # Empty where a column has none.
    data: list[Row]  # The sample's rows of data.


def find_header(rows: list[Row], sep: str | None, header: int | None) -> Header:
    numbered = {row.number: row for row in rows}
    if header is None:
        header = _guess(rows, sep)
    elif as_count(header, "header", 0) and header not in numbered:
        raise ValueError(f"header={header} points to an empty row. Rows count from 1.")
    preamble = [" ".join(map(str, row.cells)).strip() for row in rows if row.number < header]
    data = [row for row in rows if row.number > header and not row.is_note]
    # Units, and any notes under them, are the wordy rows between the header and the first values.
    wordy = list(takewhile(lambda row: not any(map(is_value, row.cells)), data))
    if header and 0 < len(wordy) < len(data):
        if _is_formats(wordy[0].cells):
            preamble.append(" ".join(data.pop(0).cells))
        elif _is_units(wordy[0].cells, 0.5):
            for row in wordy[:1] + [r for r in wordy[1:] if set(map(str.lower, r.cells)) - MISSING]:
                warn(f"Row {row.number}, {row.cells}, was taken for units and skipped.")
                preamble.append(" ".join(row.cells))
                data.remove(row)
    if not data:
        raise ValueError("It has no rows of data.")
    names = _names(numbered[header], sep) if header else list(range(len(data[0].cells)))
    if sep in (" ", "\t") and all(len(r.cells) == len(names) + 1 and r.cells[-1] for r in data):
        names = ["", *names]
        warn("The header is one name short, so the first column was taken for R's row names.")
    if twice := [name for name, count in Counter(names).items() if count > 1 and name != ""]:
        raise ValueError(f"The header, in row {header}, repeats {twice}. Rename, or pass header.")
    return Header(preamble, names, data)


def _is_units(cells: list[Any], share: float = 1) -> bool:
    gaps = MISSING - {"-", "–"} if len(cells) > 1 else MISSING  # A dash alone is a missing value.
    shown = [str(cell) for cell in cells if str(cell).lower() not in gaps]
    return sum(bool(_UNIT.fullmatch(cell)) for cell in shown) >= share * len(shown) > 0


def _is_formats(cells: list[Any]) -> bool:
    return len(cells) > 1 and all(_FORMAT.fullmatch(str(cell)) for cell in cells)


def _names(row: Row, sep: str | None) -> list[Any]:
    cells = (
        row.cells[0].lstrip("#").split(None if sep == " " else sep) if row.is_note else row.cells
    )
    return [str(cell).strip().strip('"') for cell in cells]


def _guess(rows: list[Row], sep: str | None) -> int:
    """The last full row of names above the first row of data."""
    if not (sample := [row for row in rows if not row.is_note]):
        raise ValueError("It has no rows of data.")
    later = [row.cells for row in sample[len(sample) // 2 :]]
    width = Counter(map(len, later)).most_common(1)[0][0]
    columns = list(zip(*(cells for cells in later if len(cells) == width), strict=True))
    filled = [j for j in range(width) if any(cell != "" for cell in columns[j])]
    valued = [j for j in filled if any(map(is_value, columns[j]))]

    def shown(row: Row, places: Any) -> list[Any]:
        return [c for j, c in enumerate(row.cells) if j in places and str(c).lower() not in MISSING]

    def is_full(row: Row) -> bool:
        named = sum(j < len(row.cells) and row.cells[j] != "" for j in filled[1:])
        return len(filled) < 2 or named > (len(filled) - 1) / 2

    def is_data(row: Row) -> bool:
        return is_full(row) and 2 * sum(map(is_value, cells := shown(row, valued))) > len(cells)

    start = next((i for i, row in enumerate(sample) if is_data(row)), len(sample))
    above = [row for row in sample[:start] if is_full(row) or len(row.cells) == width - 1 > 0]
    if start == len(sample):
        return (above or sample)[0].number
    wordy = [r for r in above if shown(r, range(width)) and not any(map(is_value, r.cells))]
    wordy = [row for row in wordy if not _is_formats(row.cells)]
    candidates = (
        [row for row in wordy if len(row.cells) == width and is_full(row)] or wordy or above
    )
    # The names may be behind a #, unless a row of them runs straight on into the comments.
    before = [row for row in rows if row.number < sample[start].number]
    notes = [r for r in before[-2:] if r.is_note and len(_names(r, sep)) == width]
    between = range(candidates[-1].number + 1, before[-1].number) if candidates else [0]
    runs_on = set(between) <= {row.number for row in before if row.is_note}
    if notes and notes[-1] is before[-1] and not runs_on:
        return notes[0 if _is_units(_names(notes[-1], sep), 0.5) else -1].number
    if not candidates:
        raise ValueError(
            f"No header was found: row {(first := sample[start].number)} already looks like data. "
            f"Pass header={first} if it holds the column names, or header=0 if there are none."
        )
    if len(candidates) > 2 and _is_units(candidates[-2].cells, 0.5):
        return candidates[-3].number  # A logger's names, units, and kinds of reading.
    if len(candidates) > 1 and _is_units(candidates[-1].cells):
        candidates.pop()
    if len(candidates) > 1:
        warn(
            f"Rows {[row.number for row in candidates]} could each be the header. The last, "
            f"{candidates[-1].cells}, was taken. Pass header for another."
        )
    return candidates[-1].number
