"""Splitting text into rows, one at a time. That is slow, so it serves for samples and faults."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

SAMPLE = 400  # Rows from which a file's layout is worked out.
_COMMENT = re.compile(r"\s*#(?![A-Z/0]{3,}[!?]|N/?A\b|\s*[,;\t].*\w)")  # But not #N/A or #REF!
_VALUE = re.compile(
    r"[-+−]?[.,]?\d[-+\d\s.,'’/:eETZ]*(?:[AP]M|UTC.*|GMT.*)?|\d\d?[- ][A-Za-z]{3,9}[- ]\d+"
)


class Row(NamedTuple):
    number: int  # As an editor counts lines.
    cells: list[Any]  # A comment is one cell.
    span: slice = slice(0)  # Its bytes in a text file.

    @property
    def is_note(self) -> bool:
        return len(self.cells) == 1 and is_comment(self.cells[0])


def is_comment(text: Any) -> bool:
    return isinstance(text, str) and bool(_COMMENT.match(text))


def is_value(cell: Any) -> bool:
    """Whether a cell looks like a number or a date, and so not like a column name."""
    return not isinstance(cell, str) or bool(_VALUE.fullmatch(cell))


def _cells(lines: Iterable[str], sep: str) -> list[str]:
    """The first row, which takes more than one line if a quoted cell does."""
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return [c.strip() for c in next(csv.reader(lines, delimiter=sep, skipinitialspace=True))]


def split_rows(data: bytes, sep: str) -> Iterator[Row]:
    """Every row that holds anything."""
    stream, number = io.BytesIO(data), 1

    def rest() -> Iterator[str]:
        yield from (line.decode() for line in iter(stream.readline, b""))
        raise csv.Error("a quote is never closed")

    while (start := stream.tell()) < len(data):
        line = stream.readline().decode()
        try:
            cells = [line.strip()] if is_comment(line) else _cells(chain([line], rest()), sep)
        except csv.Error as error:
            raise ValueError(f"Row {number} cannot be split into cells: {error}.") from error
        if any(cells):
            yield Row(number, cells, slice(start, stream.tell()))
        number += data.count(b"\n", start, stream.tell())


def _sample(data: bytes, sep: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(ValueError):  # The wrong separator can leave a quote open.
        rows.extend(islice((row for row in split_rows(data, sep) if not row.is_note), SAMPLE))
    return rows


def guess_separator(data: bytes) -> str:
    """The first of the usual marks that splits the first rows into a table."""
    samples = {sep: _sample(data, sep) for sep in "\t;|, "}
    lengths = {sep: {len(row.cells) for row in rows} for sep, rows in samples.items()}
    even = {sep for sep, found in lengths.items() if len(found) == 1 and found != {1}}
    for sep, rows in samples.items():
        widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
        # A mark is part of the text if few rows have it, or if commas give an evener table.
        if widths[1] >= 0.4 * widths.total() or (sep in ";|" and sep not in even and "," in even):
            continue
        width = widths.most_common(1)[0][0]
        first = next(i for i, row in enumerate(rows) if len(row.cells) == width)
        if sep not in ", " or not any(map(is_value, rows[first].cells)):
            return sep
        # Commas or spaces below a header that has none belong to the values of one column.
        lines = [data[row.span].strip() for row in rows[first:]]
        if any(len(row.cells) == 1 for row in rows[:first]):
            if sep == "," and width > 2 and not re.fullmatch(rb"[-+\d,.]+", lines[0]):
                return sep
        elif not (sep == "," and first and any(line.split()[1:] for line in lines)):
            return sep
    return "\t"
