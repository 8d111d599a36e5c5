import datetime
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evalib as ev
from evalib.io import sizes

CLEAN = "date,site,flow\n2001-01-30,Genève,1234.5\n2001-01-31,Zürich,\n2001-02-01,Bâle,-0.25\n"
EXPECTED = pd.DataFrame(
    {
        "date": pd.date_range("2001-01-30", periods=3, unit="us"),
        "site": ["Genève", "Zürich", "Bâle"],
        "flow": [1234.5, np.nan, -0.25],
    }
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ev.read_table(path, **options)

    return read


def dated(pattern):
    text = CLEAN
    for day in EXPECTED.date:
        text = text.replace(f"{day:%Y-%m-%d}", f"{day:{pattern}}")
    return text


EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    **{f"separator {sep!r}": CLEAN.replace(",", sep) for sep in ("\t", ";", "|", " , ")},
    "white space": CLEAN.replace(",\n", ",NA\n").replace(",", "  \t "),
    "decimal commas": EUROPEAN,
    **{f"thousands {mark!r}": EUROPEAN.replace("1234", f"1{mark}234") for mark in ". '\u202f"},
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "title": "River flows\n\n" + CLEAN,
    "title with a comma": "River flows, daily\n" + CLEAN,
    "padded title": "River flows,,\n,,\n" + CLEAN,
    "comments": "# one, two, three\n# 4\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "no last line end": CLEAN.rstrip(),
    "minus sign": CLEAN.replace("-0.25", "−0.25"),
    **{
        f"missing {word}": CLEAN.replace(",\n", f",{word}\n")
        for word in ("NA", "n/a", "#N/A", "NULL", "-")
    },
    **{
        p: dated(p)
        for p in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%Y/%m/%d",
            "%d %b %Y",
            '"%B %d, %Y"',
            "%Y%m%d",
            "%Y-%m-%dT%H:%M:%S",
        )
    },
}


@pytest.mark.parametrize("form", SAME)
def test_gives_the_same_table_as_a_clean_file(read, form):
    pd.testing.assert_frame_equal(read(SAME[form]), EXPECTED)


def test_legacy_code_pages_are_read_and_named(read):
    with pytest.warns(ev.EvalibWarning, match="read as cp1252"):
        pd.testing.assert_frame_equal(read(CLEAN.encode("cp1252")), EXPECTED)
    text = "станция,расход\nНижний Новгород,1\nВеликий Устюг,2\nСанкт-Петербург,3\n"
    with pytest.warns(ev.EvalibWarning, match="not UTF-8"):
        assert list(read(text.encode("cp1251"))) == ["станция", "расход"]
    assert read("a\nŁódź\n".encode("cp1250"), encoding="cp1250").a[0] == "Łódź"


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    EXPECTED.to_excel(path, index=False, startrow=2, startcol=1)
    pd.testing.assert_frame_equal(ev.read_table(path), EXPECTED)
    with pd.ExcelWriter(path, mode="a") as writer:
        pd.DataFrame({"x": [1.234, -999]}).to_excel(writer, sheet_name="more", index=False)
    with pytest.raises(ValueError, match="Choose one with sheet"):
        ev.read_table(path)
    assert ev.read_table(path, sheet="more", na_values=[-999]).x.dropna().tolist() == [1.234]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="not a whole xlsx"):
        ev.read_table(path)


@pytest.mark.parametrize(
    ("text", "cause", "options", "value"),
    [
        (
            "a,b\n01/02/2024,1\n",
            "day or month first.*dayfirst",
            {"dayfirst": True},
            datetime.datetime(2024, 2, 1),
        ),
        (
            "a,b\n25/12/99,1\n",
            "century.*date_format",
            {"date_format": "%d/%m/%y"},
            datetime.datetime(1999, 12, 25),
        ),
        ('a,b\n"1,234",1\n', "ambiguous.*decimal", {"decimal": "."}, 1234),
        ("a;b\n1,234;1\n", "ambiguous.*decimal", {"decimal": ","}, 1.234),
        ("a;b\n1.234;1\n", "ambiguous.*decimal", {"decimal": ","}, 1234),
        ("a,b\n1,1\n\ntrace,2\n3,3\n", "'trace' in row 4.*na_values", {"na_values": ["trace"]}, 1),
        ("a,b\ntrace,1\n2,2\n3,3\n", "'trace' in row 2.*text", {"text": ["a"]}, "trace"),
        ("7,1\n8,2\n", "No header.*header=0", {"header": 0}, 7),
    ],
)
def test_the_message_names_the_argument_that_settles_it(read, text, cause, options, value):
    with pytest.raises(ValueError, match=cause):
        read(text)
    assert read(text, **options).iloc[0, 0] == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "Row 3 has 3"),
        ("a,b\n1,2\n3,4\n5,6\n7,8\n9,1\n2", "Row 7 has 1"),
        ("a,a\n1,2\n", "repeats"),
        ('a,b\n1,x\n2,x\n3,x\n4,x\n5,"y\n6,z\n', "never closed"),
        ("a;b\n1.5;1\n2,5;1\n3.5;1\n", "'2,5' in row 3"),
        ("a,b\n2001-02-30,1\n", "not a valid date"),
        ("a,b\n2001-13-05,1\n", "not a valid date"),
        ("a,b\n25/01/2001,1\n01/25/2001,2\n", "mixed"),
        ("a,b\n1,2\0\n", "NUL"),
        ("a,b\né,1\nè,2\nà,3\n".encode() + b"\xff,4\n", "UTF-8 but for 1 byte.*row 5"),
        ("a,b\n1,1\n(2),2\n(3),3\n", r"'\(2\)' in row 3"),
    ],
)
def test_damage_is_reported(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_single_columns(read):
    assert read("rain\n1,5\n2,25\n").rain.tolist() == [1.5, 2.25]
    assert read("daily rain\n1.5\n2\n")["daily rain"].tolist() == [1.5, 2]
    with pytest.warns(ev.EvalibWarning, match="1 empty row"):
        assert len(read("rain\n1\n\n2\n")) == 2


def test_nothing_changes_silently(read):
    with pytest.warns(ev.EvalibWarning, match="2 value.* of -9999"):
        assert read("a,b\n-9999,1\n-9999.0,2\n").a.tolist() == [-9999, -9999]
    assert read("a,b\n-9999.00,1\n", na_values=[-9999]).a.isna().all()
    assert read("id,b\n00123,1\n45678,2\n").id.tolist() == ["00123", "45678"]
    assert read("Gauge 7\na,b\n1,2\n").attrs["preamble"] == ["Gauge 7"]
    with pytest.warns(ev.EvalibWarning, match="could each be the header"):
        assert list(read("station,Ouse\nlevel,flow\n1,2\n")) == ["level", "flow"]
    for units in ("m,cumecs", "[-],(m3/s)", ",mm"):
        with pytest.warns(ev.EvalibWarning, match="taken for units"):
            assert read(f"level,flow\n{units}\n1,2\n").to_dict("list") == {
                "level": [1],
                "flow": [2],
            }
    with pytest.warns(ev.EvalibWarning, match="spreadsheet day numbers"):
        assert read("date,flow\n36896,2\n").date[0] == 36896
    with pytest.warns(ev.EvalibWarning, match="row names"):
        assert read('"a" "b"\n"1" 5 6\n"2" 7 8\n').a.tolist() == [5, 7]
    with pytest.warns(ev.EvalibWarning, match="comment line"):
        read("a,b\n1,2\n# moved\n3,4\n")


def test_a_huge_file_is_refused_unread(tmp_path):
    (path := tmp_path / "huge.csv").touch()
    os.truncate(path, sizes.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit is 200 MB"):
        ev.read_table(path)


@given(
    st.lists(
        st.tuples(
            st.floats(-900, 1e15),
            st.integers(0, 10**12),
            st.dates(datetime.date(1700, 1, 1), datetime.date(2200, 1, 1)),
            st.sampled_from(["wet", "a, b", 'say "so"', "x;y", "é"]),
        ),
        min_size=1,
        max_size=20,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_round_trip(tmp_path_factory, rows, style, encoding, end):
    table = pd.DataFrame(rows, columns=["x", "n", "day", "note"]).astype({"day": "datetime64[us]"})
    path = tmp_path_factory.mktemp("trip") / "table.txt"
    table.to_csv(
        path, sep=style[0], decimal=style[1], encoding=encoding, lineterminator=end, index=False
    )
    pd.testing.assert_frame_equal(ev.read_table(path, decimal=style[1]), table, check_exact=True)


@pytest.mark.parametrize(
    ("cells", "utc"),
    [
        (["2020-01-01 12:00 UTC+01:00"], ["2020-01-01 11:00"]),
        (["2020-01-01 12:00 GMT+1"], ["2020-01-01 11:00"]),
        (["2020-01-01T12:00:00-0330"], ["2020-01-01 15:30"]),
        (["2020-01-01T12:00Z", "2020-01-01T24:00Z"], ["2020-01-01 12:00", "2020-01-02"]),
        (["2020-01-01 12:00+01", "2020-07-01 12:00+02"], ["2020-01-01 11:00", "2020-07-01 10:00"]),
    ],
)
def test_offsets_from_utc(read, cells, utc):
    found = read("t,v\n" + "".join(f"{cell},1\n" for cell in cells)).t
    assert found.tolist() == [pd.Timestamp(time, tz="UTC") for time in utc]


def test_what_only_looks_like_something_else(read):
    quoted = read('note,v\n"one\n# two",1\nthree,2\n')
    assert quoted.to_dict("list") == {"note": ["one\n# two", "three"], "v": [1, 2]}
    assert read("q\n-\n1.5\n").q.isna().tolist() == [True, False]
    assert read("year,v\n2001-02,1\n2002-03,2\n").year.tolist() == ["2001-02", "2002-03"]
    assert read("month,v\n2001-02,1\n2001-03,2\n").month[1] == pd.Timestamp("2001-03-01")
    with pytest.warns(ev.EvalibWarning, match="taken for units"):
        assert read("a,b,c\n-,,-\n1,2,3\n").shape == (1, 3)


def test_each_column_may_have_its_own_codes(read):
    table = read("dir,height\n99,99.00\n999,1.5\n", na_values={"dir": [999], "height": [99]})
    assert table.fillna(-1).to_numpy().tolist() == [[99, -1], [-1, 1.5]]
    with pytest.raises(ValueError, match=r"na_values names \['wave'\]"):
        read("dir,height\n1,2\n", na_values={"wave": [99]})


LONG = "t;v;n\n" + "".join(
    f"{day:%Y-%m-%d};{i % 7}.5;{i}\n" for i, day in enumerate(pd.date_range("1990", periods=6000))
)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2010-01-01;ice;1", "'ice' in row 6002"),
        ("2010-01-01;True;1", "'True' in row 6002"),
        ("2010-01-01;1,5;1", "'1,5' in row 6002"),
        ("today;1.5;1", "'today' in row 6002"),
        ("2010;1.5;1", "'2010' in row 6002"),
        ("now;1.5;1", "'now' in row 6002"),
        ("-2010-01-01;1.5;1", "'-2010-01-01' in row 6002"),
        ("02/01/2010;1.5;1", "row 6002.*ambiguous"),
        ("2010-01-01 00:00Z;1.5;1", "no time zone"),
        ("2010-01-01;1.5", "Row 6002 has 2"),
        ("2010-01-01;1.5;1;1", "Row 6002 has 4"),
        ('2010-01-01;"1.5;1', "never closed"),
    ],
)
def test_a_fault_late_in_a_long_file_is_caught(read, row, cause):
    with pytest.raises(ValueError, match=cause):
        read(f"{LONG}{row}\n2010-01-02;1.5;1\n")


def test_a_late_mark_is_still_ambiguous_and_a_late_gap_is_a_gap(read):
    with pytest.raises(ValueError, match=r"'1\.234' in row 6002.*ambiguous"):
        read(LONG.replace(".5", "") + "2010-01-01;1.234;1\n")
    with pytest.warns(ev.EvalibWarning, match="1 comment line"):
        table = read(LONG + "# moved\n;;\n2010-01-01;n.a.;\n")
    assert table.shape == (6001, 3) and table.count().tolist() == [6001, 6000, 6000]
