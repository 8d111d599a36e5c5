"""One column of many is read by itself, with all the checks that a narrow file gets."""

import numpy as np
import pandas as pd
import pytest

import evalib as ev
from evalib.io.sizes import MAX_CELLS

DAYS = pd.date_range("2001-01-20", periods=400, unit="us", name="time")
TABLE = pd.DataFrame(np.arange(400 * 300).reshape(400, 300) / 4, DAYS).add_prefix("g")
TABLE.iloc[::7, -2:] = np.nan


@pytest.mark.parametrize(
    "style",
    [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "na_rep": "NA"}, {"quoting": 1}],
)
def test_one_column_of_many(saved, style):
    found = ev.read_record(saved(TABLE.to_csv(**style)), "g298")
    pd.testing.assert_series_equal(found, TABLE.g298, check_freq=False)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"when": DAYS}, {}),
        ({"year": DAYS.year, "month": DAYS.month, "day": DAYS.day}, {}),
        ({"when": DAYS.strftime("%Y%m%d")}, {}),
        ({"when": DAYS.strftime("%y%m%d")}, {"date_format": "%y%m%d"}),
    ],
)
def test_the_dates_may_be_anywhere(saved, columns, options):
    path = saved(TABLE.assign(**columns).to_csv(index=False))
    assert ev.read_record(path, "g100", **options).index.equals(DAYS)


@pytest.mark.parametrize("sep", [",", " "])
@pytest.mark.parametrize(("change", "cells"), [(["1", "2"], 302), ([], 300)])
def test_a_row_of_the_wrong_length_is_caught_far_down(saved, sep, change, cells):
    rows = [line.split(",") for line in TABLE.to_csv(na_rep="NA").splitlines()]
    rows[390][50:51] = change
    with pytest.raises(ValueError, match=f"Row 391 has {cells} cell"):
        ev.read_record(saved("\n".join(map(sep.join, rows))), "g100")


def test_a_long_preamble_above_wide_rows(saved):
    table = pd.DataFrame(7, DAYS, range(1000)).add_prefix("g")
    record = ev.read_record(saved("About the gauges\n" * 150 + table.to_csv()), "g900")
    assert record.sum() == 2800 and len(record.attrs["preamble"]) == 150


def test_a_far_column_proves_the_decimal_mark(saved):
    table = pd.DataFrame(1, DAYS[:3], range(20)).add_prefix("g").assign(v="1.234", last="2,5")
    assert ev.read_record(saved(table.to_csv(sep="\t")), "v").tolist() == [1234] * 3


def test_a_far_column_parts_repeated_dates(saved):
    table = pd.DataFrame(1, DAYS[[0, 0]], range(20)).add_prefix("g").assign(slot=[6, 18])
    with pytest.warns(ev.EvalibWarning, match=r"\['slot'\]"):
        ev.read_record(saved(table.to_csv()), "g0")


def test_a_message_does_not_list_every_column(saved):
    with pytest.raises(ValueError, match=r"'g38'\] and 261 more"):
        ev.read_record(saved(TABLE.to_csv()), "flow")
    with pytest.raises(ValueError, match=r"Pass column.*'g39'\] and 260 more"):
        ev.read_record(saved(TABLE.to_csv()))


@pytest.mark.parametrize("sep", [",", " "])
def test_the_limit_on_a_line(saved, sep):
    def text(width):
        names = sep.join(f"g{j}" for j in range(1, width))
        return f"date{sep}{names}\n2001-02-03{f'{sep}7' * (width - 1)}\n"

    assert ev.read_record(saved(text(MAX_CELLS)), "g20000").tolist() == [7]
    for read in (ev.read_record, ev.read_table):
        with pytest.raises(ValueError, match="Row 2 has more than 50,000 cells"):
            read(saved("Title\n" + text(MAX_CELLS + 1)))
        assert "50,000 cells" in read.__doc__
