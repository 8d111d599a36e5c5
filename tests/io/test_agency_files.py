"""The text that agencies put around and among their data, and the damage that looks like it."""

import numpy as np
import pandas as pd
import pytest

import evalib as ev
from tests.listening import heard

DAYS = pd.date_range("2004-02-27", periods=8, unit="us", name="time")
LEVELS = [1.5, 2.0, 0.25, 12.0, 3.5, 4.0, 7.25, 6.0]
EXPECTED = pd.Series(LEVELS, DAYS, name="level")
FLAGS = {"T": "keep", "M": "missing", "N": "missing"}


def rows(layout="{day},{level}", which=slice(None)):
    lines = [layout.format(day=f"{day:%F}", level=level) for day, level in EXPECTED.items()]
    return "".join(f"{line}\n" for line in lines[which])


PLAIN = "date,level\n" + rows()
EARLY, LATE = slice(3), slice(3, None)


SKIPPED = {
    "a notice": (PLAIN + '\nTERMS\n"Use it, but at your own risk."\n', "footer.*row 11.*TERMS"),
    "a footer with figures": (PLAIN + "Issued 2004-04-01, page 1\n8 rows\n", "footer.*row 10"),
    "a padded footer": (PLAIN + "Checked by the office,\n", "footer.*row 10"),
    "a total": (PLAIN + "Total,36.5\n", "footer.*row 10.*Total"),
    "a legend": (PLAIN + "Codes:\nA,approved\nP,provisional\n", "footer.*row 10"),
    "a footer under spaces": (PLAIN.replace(",", " ") + "End of the file\n", "footer.*row 10"),
    "a comment at the end": (PLAIN + "# checked\n", "1 comment line.*row 10"),
    "markers": (
        "[Levels]\ndate,level\n" + rows(which=EARLY) + "[March]\n" + rows(which=LATE) + "[End]\n",
        "2 comment line.*section marker.*row 6",
    ),
    "notes beside the first rows": (
        "date,level\n" + rows("{day},{level},,read by eye", EARLY) + rows(which=LATE),
        "notes beside 3 row.*row 2",
    ),
    "a column of notes that ends": (
        "date,level,remark\n" + rows("{day},{level},icy", EARLY) + rows(which=LATE),
        "5 short row.*row 5",
    ),
    "more names than cells": ("date,level,salt,heat\n" + rows("{day},{level},"), "8 short row"),
    "a table about the station": (
        "from,to,height\n1990-01-01,1999-12-31,4\n2000-01-01,2009-12-31,5\n\n" + PLAIN,
        "figures above row 6",
    ),
    "a row of formats": ("date level\nyyyy mm dd f\n" + rows("{day} {level}"), "Row 2.*skipped"),
}


@pytest.mark.parametrize("case", SKIPPED)
def test_both_readers_say_what_they_skip_at_the_callers_line(saved, case):
    text, said = SKIPPED[case]
    with pytest.warns(ev.EvalibWarning, match=said) as caught:
        record = ev.read_record(saved(text), "level")
    with pytest.warns(ev.EvalibWarning, match=said) as caught_too:
        table = ev.read_table(saved(text))
    pd.testing.assert_series_equal(record, EXPECTED, check_freq=False)
    assert table.level.tolist() == LEVELS and table.date.tolist() == DAYS.tolist()
    assert {warning.filename for warning in [*caught, *caught_too]} == {__file__}


WHOLE = {
    "repeated names": "q,date,q,level,q\n" + rows("1,{day},2,{level},3"),
    "missing names": "date,,level,\n" + rows("{day},1,{level},2"),
    "spaces in the header and tabs below": "date level q\n" + rows("{day}\t{level}\t1"),
    "both in each row": "date level q\n" + rows("{day} {level}\t1"),
    "either in a row": "date\tlevel\n" + rows("{day}\t{level}").replace("\t", " ", 1),
    "a title as wide as the rows": "Site,Mill, Kent\nDatum,local\ndate,level,q,\n"
    + rows("{day},{level},"),
    "decimal commas among spaces": "date level q\n" + rows("{day} {level} 0.5").replace(".", ","),
}


@pytest.mark.parametrize("case", WHOLE)
def test_the_other_columns_do_not_matter(saved, case):
    record = ev.read_record(saved(WHOLE[case]), "level")
    pd.testing.assert_series_equal(record, EXPECTED, check_freq=False)


def test_the_lines_above_the_data_are_kept(saved):
    assert ev.read_record(saved("Mill weir\n" + PLAIN)).attrs["preamble"] == ["Mill weir"]


@pytest.mark.parametrize("read", [ev.read_record, ev.read_table])
@pytest.mark.parametrize(
    ("row", "last_too"),
    [
        ("2004-03-0", True),
        ("2004-03-08,1", True),
        ("2004-03-08,1,5,A", True),
        ("2004-03-08,,1.5,A", True),
        ("2004-03-08,1.5,A2004-03-09,2.5,A", True),
        ("2004-03-0x,1.5,A", True),
        ("soon,1.5,A", True),
        ("2004-03-08,high,A", True),
        ("the gauge was moved", False),
        ("Total,3,", False),
    ],
)
def test_a_damaged_row_is_an_error(saved, read, row, last_too):
    early, late = (rows("{day},{level},A", which) for which in (EARLY, LATE))
    with pytest.raises(ValueError, match=r"[Rr]ow 5\b"):
        read(saved(f"date,level,code\n{early}{row}\n{late}"))
    if last_too:
        with pytest.raises(ValueError, match=r"[Rr]ow 10\b"):
            read(saved(f"date,level,code\n{early}{late}{row}\n"))


def test_white_space_cannot_show_which_name_has_no_cells(saved):
    with pytest.raises(ValueError, match="Row 2 has 3"):
        ev.read_record(saved("date water level rain\n" + rows("{day} {level} 0")), "level")


def test_a_last_row_that_fits_is_no_footer(saved):
    assert len(ev.read_table(saved("id,site\n1,Mill\n2,Ford\nX3,Weir\n"), text="id")) == 3
    assert len(ev.read_table(saved("site,level\nMill,1\nFord,2\nWeir,\n"))) == 3
    assert len(ev.read_table(saved("rain\n1\n2\ntrace\n"), na_values=["trace"])) == 3


def test_a_footer_below_a_long_file_or_a_sheet(saved, tmp_path):
    long = pd.Series(np.arange(6000.0), pd.date_range("1990", periods=6000, name="t"), name="v")
    with pytest.warns(ev.EvalibWarning, match="footer, from row 6003"):
        assert ev.read_record(saved(long.to_csv() + "\nNo warranty\n")).tolist() == long.tolist()
    sheet = pd.DataFrame({"date": [*DAYS, "Mean"], "level": [*LEVELS, 4.6]})
    sheet.to_excel(tmp_path / "book.xlsx", index=False)
    with pytest.warns(ev.EvalibWarning, match="footer, from row 10"):
        assert ev.read_record(tmp_path / "book.xlsx").tolist() == LEVELS


def test_sections_with_no_header(saved):
    gaps = "[Gaps]\n2003-01-01,2003-02-01\n2003-05-01,2003-06-01\n[End]\n"
    path = saved(f"[Site]\n17\n[End]\n{gaps}[Peaks]\n{rows('{day},{level},9')}[End]\n{gaps}")
    for options in ({}, {"header": 0}):
        with pytest.warns(ev.EvalibWarning, match="Skipped"):
            assert ev.read_record(path, 1, **options).to_dict() == EXPECTED.to_dict()


@pytest.mark.parametrize("rejected", ["", "[Rejected]\n2001,2001\n2004,2005\n[End]\n"])
def test_a_line_of_an_earlier_section_is_not_the_header(saved, rejected):
    details = "[Details]\nKind of year,Water year,Oct\n[End]\n"
    path = saved(f"[Site]\n17\n[End]\n{details}{rejected}[Peaks]\n{rows('{day},{level},9')}[End]\n")
    table, said = heard(ev.read_table, path)
    assert list(table) == [0, 1, 2] and table[0].tolist() == EXPECTED.index.tolist()
    assert ("[Rejected]" in said) == bool(rejected)


def test_names_may_stand_above_the_marker_of_their_data(saved):
    path = saved(f"[Columns]\nday,level\n[Data]\n{rows('{day},{level}')}")
    assert ev.read_record(path, "level").to_dict() == EXPECTED.to_dict()


def test_an_unknown_day_or_month_is_the_first_with_a_warning(saved):
    path = saved("date\tpeak\n1897-00-00\t9\n1902-03-00\t7\n1937-01-25\t3\n1938-04-09\t4\n")
    with pytest.warns(ev.EvalibWarning, match=r"2 date\(s\) with no day, such as 1897-00-00"):
        assert list(ev.read_record(path).index.strftime("%F")[:3]) == [
            "1897-01-01",
            "1902-03-01",
            "1937-01-25",
        ]
    for impossible in ("1902-00-07", "0000-00-00", "1902-13-00"):
        with pytest.raises(ValueError, match="not a valid date"):
            ev.read_record(saved(f"date,peak\n1901-01-02,1\n{impossible},2\n1903-01-02,3\n"))


@pytest.mark.parametrize("codes", [["1,3", "2", "6", ""], ["7,Bd", "2", "2,5,8", "2"]])
def test_lists_of_codes_are_text_where_the_decimal_mark_is_a_point(saved, codes):
    lines = "".join(f"{i}.25\t{codes[i % 4]}\t{i}\n" for i in range(24))
    table = ev.read_table(saved(f"height\tcode\tn\n{lines}"))
    assert table.code.fillna("").tolist() == 6 * codes and table.height[3] == 3.25


def test_decimal_commas_stay_numbers_beside_points_or_among_few_values(saved):
    mixed = "".join(f"52.{i}1;{i % 15},5\n" for i in range(60))
    assert ev.read_table(saved(f"north;rain\n{mixed}")).rain[1] == 1.5
    halves = "".join(f"{i};{i % 3},5\n" for i in range(60))
    assert ev.read_table(saved(f"n;snow\n{halves}")).snow[1] == 1.5


@pytest.mark.parametrize(
    ("style", "date_format"),
    [("{}-{}", "%Y-%Y"), ("{}/{}", None), ("{}/{:.2}", "%Y/%y"), ("{}-{:.2}", None)],
)
def test_a_winter_is_named_for_its_end(saved, style, date_format):
    ends = range(1990, 2015)
    later = [str(end)[2:] if "." in style else end for end in ends]
    lines = "".join(
        f"{style.format(y - 1, z)},{y % 7}.5\n" for y, z in zip(ends, later, strict=True)
    )
    record = ev.read_record(saved(f"season,peak\n{lines}"), time="season", date_format=date_format)
    assert record.index.year.tolist() == list(ends) and record.name == "peak"


def test_a_format_that_repeats_a_part_is_refused(saved):
    with pytest.raises(ValueError, match="has a part twice"):
        ev.read_record(saved("when,q\n1-2 2001,3\n4-5 2001,6\n"), date_format="%d-%d %Y")


@pytest.mark.parametrize(("name", "time"), [("date", None), ("when", "when")])
def test_a_spreadsheets_day_numbers(saved, name, time):
    path = saved(f"{name},q\n" + "".join(f"{36526 + i / 4},{i % 7}.5\n" for i in range(40)))
    with pytest.warns(ev.EvalibWarning, match="day numbers, so it starts on 2000-01-01"):
        record = ev.read_record(path, time=time)
    assert record.index.tolist() == pd.date_range("2000", periods=40, freq="6h").tolist()


@pytest.mark.parametrize(("sep", "mark"), [(" ", "."), (",", "."), (";", ",")])
def test_flags(saved, sep, mark):
    cells = ["-99.0N", "2.0", "0.25T", "12.0M", "M", "T4.0", "<7.25", "6e0"]
    lines = (f"{day:%F}{sep}{cell}\n" for day, cell in zip(DAYS, cells, strict=True))
    path = saved(f"date{sep}level\n" + "".join(lines).replace(".", mark))
    found = ev.read_record(path, "level", flags=FLAGS | {"<": "keep"})
    np.testing.assert_array_equal(found, [np.nan, 2, 0.25, np.nan, np.nan, 4, 7.25, 6])
    with pytest.raises(ValueError, match=r"row 8, a number with a flag.*'<': 'missing'"):
        ev.read_record(path, "level", flags=FLAGS)


@pytest.mark.parametrize("flags", ["M", ["M"], {"M": "drop"}])
def test_flags_need_a_meaning(saved, flags):
    with pytest.raises(ValueError, match="flags must map"):
        ev.read_record(saved(PLAIN), flags=flags)
