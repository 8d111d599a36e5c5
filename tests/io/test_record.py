import numpy as np
import pandas as pd
import pytest

import evalib as ev

TIMES = pd.date_range("2004-02-28 22:00", periods=4, freq="13h", unit="us", name="time")
EXPECTED = pd.Series([1.5, np.nan, 0.25, 12.0], TIMES, name="level")


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, **options):
        (path := tmp_path / "gauge.txt").write_text(text, encoding="utf-8")
        return ev.read_record(path, *arguments, **options)

    return read


def written(header, layout, gap=""):
    cells = [f"{value:g}".replace("nan", gap) for value in EXPECTED]
    return header + "\n" + "".join(f"{t:{layout}}{c}\n" for t, c in zip(TIMES, cells, strict=True))


LAYOUTS = {
    "one column": written("when,level", "%Y-%m-%d %H:%M,"),
    "date and time": written("day;clock;level", "%d.%m.%Y;%H:%M;"),
    "twelve-hour clock": written("Date,Time,level", "%m/%d/%Y,%I:%M %p,"),
    "a column for am and pm": written("Date,Time,AM/PM,level", "%Y-%m-%d,%I:%M,%p,"),
    "a logger's four rows": written("TOA5,x\nTIMESTAMP,level\nTS,m\n,Avg", "%F %T,"),
    "date and hour": written("date,hour,level", "%Y-%m-%d,%H,"),
    "date and hhmm": written("date,time,level", "%Y%m%d,%H%M,"),
    "parts": written("Year,Month,Day,Hour,level", "%Y,%m,%d,%H,"),
    "parts in another order": written("day,month,year,hour,level", "%d,%m,%Y,%H,"),
    "day of year": written("year,doy,hour,level", "%Y,%j,%H,"),
    "run together": written("MESS_DATUM;level", "%Y%m%d%H;"),
    "hour after a dash": written("time (YYYY-MM-DD-HH); level", "%Y-%m-%d-%H; "),
    "names and units behind #": written(
        "#YYYY MM DD hh mm level\n#yr mo dy hr mn m", "%Y %m %d %H %M ", "NA"
    ),
    "a row of formats": written("# A note\nsite\twhen\tlevel\n5s\t20d\t14n", "007\t%F %R\t"),
    "prose above a # header": written(
        "Gauge 7\nHH = hour, from 1, to 24\n\n# YYYYMMDD,HH,level\n", "%Y%m%d,%H,"
    ),
}


@pytest.mark.filterwarnings("ignore:.*taken for units")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_record(read, layout):
    pd.testing.assert_series_equal(read(LAYOUTS[layout]), EXPECTED, check_freq=False)


def test_hour_24_is_the_next_midnight_and_dd_may_be_a_direction(read):
    y = read("STN,YYYYMMDD,HH,DD,FX\n1,20001231,23,200,5\n1,20001231,24,20,6\n", "FX")
    assert y.index[-1] == pd.Timestamp("2001-01-01")


def test_codes_and_strays_concern_the_variable_alone(read):
    text = "year,month,day,flag,other,v\n2001,1,9,2,1,9\n2001,1,10,ice,2,4\n2001,1,11,5,3,Eqp\n"
    y = read(text, "v", na_values=[9, "Eqp"])
    assert y.index.day.tolist() == [9, 10, 11] and y.dropna().tolist() == [4]


def test_a_blank_time_is_the_start_of_its_day(read):
    y = read("dt\ttm\tv\tdt2\ttm2\n2000-03-22\t\t3\t\t\n2001-06-08\t06:30\t4\t2001-01-01\t01:00\n")
    assert y.index.tolist() == [pd.Timestamp("2000-03-22"), pd.Timestamp("2001-06-08 06:30")]


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        ("d,a,b\n2001-02-03,1,2\n", "Pass column", {"column": "a"}),
        ("from,to,a\n2001-02-03,2001-02-04,1\n", "Pass time", {"time": "from"}),
        ("p,q,r,a\n2001,2,3,1\n", "No dates.*Pass time", {"time": ["p", "q", "r"]}),
        (
            "YY,MM,DD,a\n01,02,03,1\n",
            "century.*date_format",
            {"time": ["YY", "MM", "DD"], "date_format": "%y %m %d"},
        ),
    ],
)
def test_an_unclear_choice_names_its_argument(read, text, cause, options):
    with pytest.raises(ValueError, match=cause):
        read(text)
    assert read(text, **options).to_dict() == {pd.Timestamp("2001-02-03"): 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,month,day,a\n2001,2,28,1\n2001,2,29,1\n", "'29' in row 3.*valid date"),
        ("year,month,day,a\n2001,13,1,1\n", "'13' in row 2"),
        ("date,hour,a\n2001-01-01,25,1\n", "'25' in row 2"),
        ("date,hour,a\n2001-01-01,01:00-02:00,1\n2001-01-01,02:00-03:00,1\n", "intervals"),
        ("date,time,a\n2001-01-01,9.30,1\n", "share of a day"),
        ("year,maand_nr,day,a\n2001,3,15,1\n", "named as the month"),
        ("date,a\n2001-01-01,1\n,2\n", "row 3.*no date"),
    ],
)
def test_impossible_dates_are_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_repeated_dates_warn(read):
    with pytest.warns(ev.EvalibWarning, match="repeat.*pass time"):
        read("date,slot,a\n2001-01-01,1,1\n2001-01-01,2,2\n", "a")


def test_local_times_keep_the_hour_that_is_passed_twice(read):
    times = pd.date_range("2019", "2021", freq="30min", tz="Europe/London").tz_localize(None)
    values = np.random.default_rng(0).exponential(size=len(times)).round(3)
    fit = ev.fit_gpd(read(pd.Series(values, times.rename("t"), name="v").to_csv()), 4)
    assert fit.n_obs == len(times) and fit.years == pytest.approx(2, abs=0.01)
