"""The rows of data. Pandas parses them, and they are walked one by one only after a fault."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import pandas as pd

from evalib._checks import warn
from evalib.io.header import find_header
from evalib.io.rows import SAMPLE, Row, guess_separator, split_rows

_LONGEST_PREAMBLE = 2000
# Before version 3.1, pandas' own parser can be wrong in the last of 17 digits.
_EXACT_FLOATS = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}
_DECLARED = re.compile(rb'^"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)  # Excel's line.


class Body:
    def __init__(self, source: bytes | list[Row], sep: str | None, header: int | None) -> None:
        if isinstance(source, bytes):
            if declared := _DECLARED.search(source[:2000]):
                sep, source = sep or declared[1].decode(), _DECLARED.sub(b"", source, 1)
            if len(sep := sep or guess_separator(source)) != 1:
                raise ValueError(f"sep must be one character (' ' for white space), not {sep!r}.")
        self._source, self.sep = source, sep
        rows = list(islice(self._rows(), _LONGEST_PREAMBLE + SAMPLE + int(header or 0)))
        self.preamble, self.names, self.sample = find_header(rows, sep, header)
        self._checked: bytes | None = None

    def _rows(self, first: int = 0) -> Iterator[Row]:
        source = self._source
        rows = split_rows(source, str(self.sep)) if isinstance(source, bytes) else source
        return (row for row in rows if row.number >= first)

    def row_number(self, position: int) -> int:
        data = (row for row in self._rows(self.sample[0].number) if not row.is_note)
        return next(islice(data, position, None)).number

    def _walk(self) -> Iterator[Row]:
        """The rows of data, checked against the header."""
        needed = max((j + 1 for j, name in enumerate(self.names) if name != ""), default=0)
        notes, first, count = [], self.sample[0].number, 0
        for row in self._rows(first):
            count += 1
            if row.is_note:
                notes.append(row.number)
            elif len(row.cells) < needed or any(c != "" for c in row.cells[len(self.names) :]):
                raise ValueError(
                    f"Row {row.number} has {len(row.cells)} cell(s), but the header has {needed}. "
                    "Correct that row (a note needs a # in front), or pass sep or header."
                )
            else:
                yield row
        if notes:
            warn(f"Skipped {len(notes)} comment line(s) among the data, from row {notes[0]}.")
        if needed == 1 and (blank := row.number - first + 1 - count):
            warn(f"Skipped {blank} empty row(s) in the only column. Write NA if they are gaps.")

    def frame(self, rows: Iterable[Row]) -> pd.DataFrame:
        width = len(self.names)
        cells = pd.DataFrame([(r.cells + [""] * width)[:width] for r in rows], dtype=object)
        return cells.mask(cells == "")

    def read(self, numeric: dict[int, list[str]], **options: Any) -> pd.DataFrame:
        """Columns by position. Those in `numeric`, with its gaps, are numbers if all cells are."""
        width = len(self.names)
        if not isinstance(self._source, bytes):
            return self.frame(self._walk())
        wide = max(width, len(self.sample[0].cells))  # Rows may end in a separator.
        options |= {"names": range(wide), "keep_default_na": False, "skipinitialspace": True}
        options |= {"sep": r"\s+" if self.sep == " " else self.sep, "index_col": False}
        options |= _EXACT_FLOATS
        options["dtype"] = {j: object for j in range(wide) if j not in numeric}
        options["na_values"] = {j: numeric.get(j, [""]) for j in range(wide)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            if self._checked is None:
                if (table := self._read_if_regular(self._source, options)) is not None:
                    return table
                self._checked = b"".join(self._source[row.span] for row in self._walk())
            return pd.read_csv(io.BytesIO(self._checked), usecols=range(wide), **options)

    def _read_if_regular(self, data: bytes, options: dict[str, Any]) -> pd.DataFrame | None:
        """None if there may be a comment, an empty row, or a row of the wrong length."""
        stream, start = io.BytesIO(data), self.sample[0].span.start
        if data.find(b"#", start) >= 0 and re.compile(rb"\n[ \t]*#").search(data, start):
            return None
        stream.seek(start)
        try:
            table = pd.read_csv(stream, skip_blank_lines=len(self.names) > 1, **options)
        except pd.errors.ParserError:
            return None
        gaps = table.isna().to_numpy()
        if gaps.all(axis=1).any() or not gaps[:, len(self.names) :].all():
            return None
        if not gaps[:, -1].any():
            return table
        # Pandas pads a short row with gaps, so the cells are counted.
        stream.seek(start)
        if self.sep == " ":
            cells = sum(len(line.split()) for line in stream)
        else:
            cells = data.count(str(self.sep).encode(), start) + len(table)
        return table if cells == table.size else None
