"""The few columns that a record needs, so that the rest of a wide file is never converted."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any

from evalib.io import dates, parts
from evalib.io.columns import bare, follow, proven_mark
from evalib.io.layout import Layout
from evalib.io.rows import kind

_LEADING = 6  # Columns that are always read: room for a station and five unnamed parts of a date.
_WHEN = re.compile("|".join([dates.DATE.pattern, dates.CLOCK.pattern, "[ap]m"]), re.IGNORECASE)


def shortlist(layout: Layout, asked: list[Any], date_format: str | None) -> list[int]:
    """The positions of the columns `asked` for, and of those that help to read them."""
    width = len(layout.names)
    cells = list(zip_longest(*(row.cells for row in layout.data), fillvalue=""))[:width]
    timely = _may_say_when(layout.names, cells, date_format)
    before_timely = [j - 1 for j in timely if j]  # A time of day goes with the date beside it.
    positions = [layout.labels.index(name) for name in asked]
    leading = range(min(_LEADING, width))
    return sorted({*leading, *positions, *timely, *before_timely, *_show_decimals(cells)})


def _may_say_when(
    names: list[Any], columns: Sequence[Sequence[Any]], date_format: str | None
) -> list[int]:
    """The columns that are named like a part of a date, or whose first value looks like one."""
    found = [j for j, name in enumerate(names) if parts.ANY_NAME.fullmatch(bare(name))]
    firsts = list(map(_first_value, columns))
    found += [j for j, c in enumerate(firsts) if _WHEN.fullmatch(c) or dates.DIGITS.fullmatch(c)]
    if date_format:
        found += [j for j, fits in enumerate(follow(firsts, date_format)) if fits]
    return found


def _first_value(cells: Iterable[Any]) -> str:
    return next((text for text in map(str, cells) if kind(text) != "gap"), "")


def _show_decimals(columns: Sequence[Sequence[Any]]) -> list[int]:
    """For each decimal mark, the first column with a number that proves it."""
    found: list[int] = []
    texts = ["\n".join(map(str, cells)) for cells in columns]
    for mark in ".,":
        marked = (j for j, text in enumerate(texts) if mark in text)
        proving = (j for j in marked if mark in map(proven_mark, texts[j].split("\n")))
        found += islice(proving, 1)
    return found
