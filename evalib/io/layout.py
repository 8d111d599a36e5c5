"""Telling a file's header and data from the text around them, in a sample of its rows."""

from collections import Counter
from functools import cached_property
from itertools import takewhile
from typing import Any

from evalib._base.checks import as_count, warn
from evalib.io.columns import listed
from evalib.io.header import guess, names_in, without_units
from evalib.io.pattern import FIGURE, Pattern
from evalib.io.rows import VALUES, Row, kind, typical


class Layout:
    """The preamble, the names (empty where a column has none), and the sample's rows of data."""

    def __init__(self, rows: list[Row], sep: str | None, header: int | None) -> None:
        self._sep = sep
        numbered = {row.number: row for row in rows}
        if header is not None and as_count(header, "header", 0) and header not in numbered:
            raise ValueError(f"header={header} points to an empty row. Rows count from 1.")
        plain = [row for row in rows if row.number >= (header or 0) and not row.is_note]
        self.pattern = pattern = Pattern(typical(plain))
        above = list(takewhile(lambda row: not pattern.is_data(row), rows))
        line = guess(rows, above, pattern, sep) if header is None else header

        # With no header, the data begin below the last title or section marker.
        titles = [row.number for row in above if pattern.is_prose(row) and not pattern.is_full(row)]
        top = line or max(titles, default=0)
        below = without_units([row for row in plain if row.number > top], pattern)
        self.data = [row for row in below if not pattern.is_prose(row)]
        if not self.data:
            raise ValueError("It has no rows of data.")
        self.first = below[0]

        preamble = [row for row in rows if row.number < self.first.number and row.number != line]
        self.preamble = [row.text for row in preamble]
        if not header and any(kind(row.cells[0]) in VALUES for row in preamble):
            marks = [row.text for row in preamble if row.text.startswith("[")]
            where = f"above row {self.first.number}{f', under {listed(marks)}' if marks else ''}"
            warn(f"Skipped the figures {where}. See attrs['preamble'].")
        self.names: list[Any] = self._names(numbered[line]) if line else list(range(pattern.width))
        self._under_names = [row for row in preamble if row.number > top and not row.is_note]
        # Rows may leave out the last columns, if most do and a visible separator shows which.
        named = max((j + 1 for j, name in enumerate(self.names) if name != ""), default=0)
        self.fewest = named if sep == " " or pattern.width == 1 else min(named, pattern.width)

    @cached_property
    def labels(self) -> list[Any]:
        """A name for each column that no other has."""
        counts = Counter(self.names)
        return [
            f"column {j}" if name == "" else f"{name} (column {j})" if counts[name] > 1 else name
            for j, name in enumerate(self.names, 1)
        ]

    def describe(self, j: int) -> str:
        """A column's label, with what the file has under its name."""
        under = [row.cells[j] for row in self._under_names if any(row.cells[j : j + 1])]
        cells = (row.cells[j] for row in self.data if j < len(row.cells))
        first = next((cell for cell in cells if cell != ""), "")
        marked = f" is marked {' '.join(map(str, under))} and" if under else ""
        return f"{self.labels[j]!r}{marked} starts with {first!r}"

    def _names(self, header: Row) -> list[str]:
        names = names_in(header, self._sep)
        one_short = all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in self.data)
        if one_short and self._sep in (" ", "\t"):
            warn("The header is one name short, so the first column was taken for R's row names.")
            return ["", *names]
        return names

    def check(self, row: Row) -> str:
        """What is odd about a row of the data, if anything. A lost or an extra cell is an error."""
        if row.is_note:
            return "Skipped {} comment line(s) or section marker(s)"
        found, width = len(row.cells), len(self.names)
        note = "".join(map(str, row.cells[width:]))
        has_extra_value = note and (FIGURE.match(note) or self._has_shifted(row))
        if found < self.fewest or has_extra_value:
            spaced = self._sep == "\t" and len(row.text.split()) == width
            advice = "Pass sep=' '." if spaced else "Correct it. A note needs a # in front."
            raise ValueError(f"Row {row.number} has {found} cell(s) for {width} names. {advice}")
        if any(self.names[found:]):
            return "Read the last columns as empty in {} short row(s)"
        return "Skipped the notes beside {} row(s)" if note else ""

    def _has_shifted(self, row: Row) -> bool:
        """Whether a value lies in a column of words, as it would after a stray separator."""
        cells = enumerate(row.cells[: len(self.names)])
        return any(kind(cell) in VALUES for j, cell in cells if j not in self.pattern.kinds)
