"""Which columns pandas may convert, which is fast, and which we must convert cell by cell."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from evalib._base.checks import one_of
from evalib._base.frames import as_names
from evalib.io import dates
from evalib.io.body import Body
from evalib.io.columns import Column, listed


def read_columns(
    body: Body,
    wanted: list[int],
    decimal: str | None,
    codes: Any,
    text: Collection[Any],
    dayfirst: bool | None,
    date_format: str | None,
) -> tuple[list[Column], str | None]:
    """The columns that have a name or a value, and the decimal mark that they agree on, if any.

    Only those at the positions `wanted` are read, if any are given.
    """
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    names = body.layout.labels
    wanted = wanted or list(range(len(names)))
    codes = codes if isinstance(codes, Mapping) else dict.fromkeys(names, codes)
    for argument, given in (("text", text), ("na_values", codes)):
        if unknown := [*set(given) - set(names)]:
            raise ValueError(f"{argument} names {unknown}, not among {listed(names)}.")
    column = partial(Column, row_number=body.row_number, dayfirst=dayfirst, date_format=date_format)

    def columns(cells: pd.DataFrame) -> dict[int, Column]:
        return {j: column(names[j], cells[j], as_names(codes.get(names[j], ()))) for j in wanted}

    def marks(some: Iterable[Column]) -> set[str | None]:
        return {c.decimal for c in some if c.name not in text} - {None}

    # Pandas is offered the columns that start as plain numbers or as ISO dates.
    sample = columns(body.sample(wanted))
    proven = {decimal} if decimal else marks(sample.values())
    mark = "," if proven == {","} else "."
    free = {j: c for j, c in sample.items() if c.name not in text and not c.follows_format}
    iso = {j for j, c in free.items() if c.always(dates.ISO)}
    offered = {j: _spellings(c.missing) for j, c in free.items() if j in iso or c.is_numeric}
    read = columns(body.read(wanted, offered, iso, mark))

    # Those that it could not convert, or may have converted wrongly, are read again as text.
    failed = {j for j in offered if not _is_converted(read[j].cells)}
    point_may_part_thousands = body.sep == ";" or failed - iso or "," in proven
    if len(proven) != 1 and point_may_part_thousands:
        failed |= {j for j in offered if read[j].cells.dtype.kind == "f"}
    if failed and body.sep is not None:
        offered = {j: gaps for j, gaps in offered.items() if j not in failed}
        read = columns(body.read(wanted, offered, iso - failed, mark))
    found = [c for j, c in read.items() if body.layout.names[j] != "" or c.sample]
    proven |= marks(found)
    return found, proven.pop() if len(proven) == 1 else None


def _spellings(gaps: set[str]) -> list[str]:
    return list({"NaN", *gaps, *map(str.upper, gaps), *map(str.title, gaps)})


def _is_converted(cells: pd.Series) -> bool:
    if cells.dtype.kind != "M":
        return cells.dtype.kind in "if"
    # Pandas takes "now", which is never a whole second, and a minus sign for parts of dates.
    return cells.min().year > 0 and cells.equals(cells.dt.floor("s"))
