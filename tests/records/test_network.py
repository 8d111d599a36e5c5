"""Matching a gauge with its neighbours and a covariate. Each piece of advice is followed."""

import ast
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx
from scipy import signal, stats

import evalib as ev
from tests.listening import heard

YEARS = pd.RangeIndex(1970, 2010)
RNG = np.random.default_rng(0)
WARMING = pd.Series(np.linspace(0, 1.2, 40), YEARS, name="warming")
RISING = RNG.gumbel(100, 30, 40) + 60 * WARMING.rename("q")
STEADY = pd.DataFrame(RNG.gumbel(100, 30, (40, 3)), YEARS, list("abc"))
DAYS = pd.date_range("1970", "2009-12-31")
WET_WINTERS = pd.Series(
    RNG.gamma(2, 10, len(DAYS)) * (1 + 0.8 * np.cos(DAYS.day_of_year / 58)), DAYS
)
MONTHS = pd.date_range("1970", "2009-12", freq="MS")
HEAT = pd.Series(
    10 - 8 * np.cos(np.pi * (MONTHS.month - 1) / 6) + 0.03 * (MONTHS.year - 1970), MONTHS
)
HEAT += RNG.normal(0, 0.3, len(HEAT))


def fit(y, **options):
    return ev.fit_annual_maxima(y, seed=0, **options)


def level(y, **options):
    return fit(y, **options).return_level(100).estimate


@pytest.mark.parametrize("order", [slice(None, None, -1), RNG.permutation(40)])
def test_plain_values_are_matched_in_the_order_given(order):
    table = pd.DataFrame(
        {"year": YEARS, "q": RISING.array, "g": WARMING.array, "b": STEADY.b.array}
    )
    table = table.iloc[order]
    by_year = table.set_index("year")
    dated = by_year.set_axis(pd.to_datetime(by_year.index.astype(str), format="%Y"))
    expected = fit(RISING, covariate=WARMING, neighbours=STEADY.b).slope.estimate
    for y, g, neighbour in [
        (by_year.q, by_year.g.to_numpy(), by_year.b.tolist()),
        (by_year.q.to_numpy(), by_year.g, pl.Series(by_year.b.to_numpy())),
        (dated.q, pl.Series(table.g.to_numpy()), table.b),
        (table[["year", "q"]], table.g, table.b.reset_index(drop=True)),
        (table.q, table.g.to_numpy(), table.b),
        (table.q, table.g.sort_index(), table.b.sort_index()),  # These share their rows' labels.
        (by_year.q.to_dict(), by_year.g.to_dict(), {"b": by_year.b.to_dict()}),
    ]:
        assert fit(y, covariate=g, neighbours=neighbour).slope.estimate == approx(expected)
    assert expected == approx(60, abs=20)


def test_columns_of_one_table_keep_their_rows_after_some_are_dropped():
    table = STEADY.reset_index(drop=True)
    found = fit(table.a.drop([3, 9]), neighbours=table[["b", "c"]])
    assert found.worth == fit(STEADY.a.drop([1973, 1979]), neighbours=STEADY[["b", "c"]]).worth


def test_a_daily_column_takes_its_dates_from_its_table():
    table = WET_WINTERS.rename("a").rename_axis("date").reset_index()
    assert fit(table.a, neighbours=table).maxima.equals(fit(WET_WINTERS).maxima)


def test_annual_values_are_not_matched_with_days_that_run_backwards():
    assert fit(WET_WINTERS, covariate=WARMING.array).covariate.tolist() == WARMING.tolist()
    with pytest.raises(ValueError, match="Index both by year"):
        fit(WET_WINTERS[::-1], covariate=WARMING.to_numpy())
    assert fit(WET_WINTERS[::-1], covariate=WARMING).covariate.tolist() == WARMING.tolist()


@pytest.mark.parametrize("kind", [dict, lambda named: list(named.values())])
def test_plain_neighbours_of_different_lengths_are_told_to_get_years(kind):
    with pytest.raises(ValueError, match=r"has 30 values and no years.*Index both by year"):
        fit(STEADY.a, neighbours=kind({"b": STEADY.b.tolist(), "c": STEADY.c.tolist()[:30]}))
    assert len(fit(STEADY.a, neighbours=kind({"b": STEADY.b, "c": STEADY.c[:30]})).neighbours) == 2


def test_a_long_run_of_numbered_years_is_accepted_once_it_is_called_so():
    y = pd.Series(stats.gumbel_r(100, 30).rvs(1000, random_state=0), range(1, 1001))
    found, said = heard(level, y)
    assert "index is named 'year'" in said
    assert level(y.rename_axis("year")) == found == approx(238, rel=0.05)
    assert level(y[:450].set_axis(range(1850, 2300))) == approx(238, rel=0.08)


def test_a_column_for_each_month_is_stacked_as_advised():
    y = pd.DataFrame(HEAT.to_numpy().reshape(40, 12), columns=MONTHS[:12].strftime("%b"))
    y.insert(0, "Year", YEARS)
    with pytest.raises(ValueError, match="a column for each month") as caught:
        fit(y.assign(mean=y.iloc[:, 1:].mean(axis=1)))
    space = {"y": y, "pd": pd}
    exec(str(caught.value).partition("Stack them: ")[2], space)
    assert space["y"].to_dict() == HEAT.to_dict()


@pytest.mark.parametrize(
    ("covariate", "lost"),
    [(HEAT[:"2009-03"], 2009), (HEAT["1970-06":], 1970), (HEAT.drop(pd.Timestamp("1990")), 1990)],
)
def test_a_covariates_incomplete_year_is_left_out(covariate, lost):
    found, said = heard(fit, RISING, covariate=covariate)
    assert f"It is incomplete in {lost}" in said and found.left_out == (lost,)
    assert found.slope == fit(RISING.drop(lost), covariate=HEAT).slope
    assert not fit(RISING, covariate=covariate.groupby(covariate.index.year).mean()).left_out


def test_a_covariate_may_be_one_season_or_be_incomplete_in_years_that_are_not_used():
    summers = HEAT[MONTHS.month.isin([6, 7, 8])]
    assert fit(RISING, covariate=summers).covariate[1980] == approx(summers["1980"].mean())
    assert len(fit(RISING.loc[:2008], covariate=HEAT[:"2009-03"]).maxima) == 39


def test_a_code_in_a_covariate_is_named_and_the_advice_restores_the_slope():
    coded = HEAT.mask(MONTHS == "1990-05-01", -99.9)
    assert "covariate has 1 value(s) of -99.9" in heard(fit, RISING, covariate=coded)[1]
    mended, _ = heard(fit, RISING, covariate=coded.replace(-99.9, np.nan))
    assert mended.slope.estimate == approx(fit(RISING, covariate=HEAT).slope.estimate, rel=0.05)


def test_a_covariate_is_averaged_over_water_years():
    found = fit(RISING.loc[1971:], covariate=HEAT, first_month=10).covariate
    assert found[1981] == approx(HEAT["1980-10":"1981-09"].mean())


def test_the_printout_names_the_covariate():
    table = WARMING.rename("SOI").rename_axis("Year").reset_index()
    assert re.search(r"covariate +SOI, from 0 to 1.2", repr(fit(RISING, covariate=table)))
    assert re.search(r"covariate +year, from 1970", repr(fit(RISING, covariate="year")))


def test_a_year_given_for_a_climate_is_told_that_years_covariate():
    found = fit(RISING, covariate=WARMING)
    _, said = heard(found.return_level, 100, at=1990)
    advised = float(re.search(r"not a year\. For the climate of 1990, pass at=(\S+)\.", said)[1])
    assert advised == approx(WARMING[1990], rel=1e-3)
    assert "not a year" not in heard(fit(RISING, covariate="year").return_level, 100, at=2300)[1]


@pytest.mark.parametrize("months", [[11, 12, 1, 2, 3], [1]])
def test_a_season_that_most_years_lack_is_named_and_both_remedies_work(months):
    lacking = DAYS.month.isin(months) & (DAYS.year % 5 > 0)
    for y in (WET_WINTERS.mask(lacking), WET_WINTERS[~lacking]):
        _, said = heard(fit, y)
        assert re.search(r"lacks January.* 32 of its 40 years", said)
        years = ast.literal_eval(re.search(r"have them all, (\[.*?\])", said)[1])
        kept, _ = heard(fit, y[y.index.year.isin(years)])
        assert kept.maxima.equals(fit(WET_WINTERS).maxima[::5])
        assert len(fit(y[~y.index.month.isin(months)]).maxima) == 40
    assert "neighbour 'n' lacks January" in heard(fit, STEADY.a, neighbours={"n": y})[1]


def test_a_threshold_fit_names_the_months_too():
    y = WET_WINTERS[~DAYS.month.isin([11, 12, 1, 2, 3]) | (DAYS.year % 5 == 0)]
    assert "lacks January, February, March" in heard(ev.fit_gpd, y, 60)[1]


def test_seasons_that_differ_but_are_equally_long_are_named():
    y = WET_WINTERS[(DAYS.month <= 6) == (DAYS.year < 1990)]
    assert "Fit each season apart" in heard(fit, y)[1]


@pytest.mark.parametrize(
    "y",
    [
        WET_WINTERS[DAYS.month.isin([1, 2, 3])],
        WET_WINTERS.where(DAYS.month.isin([4, 5, 6, 7, 8, 9])),
        WET_WINTERS[(DAYS.day_of_year > 95 + DAYS.year % 9) & (DAYS.month < 11)],
        WET_WINTERS[::7],
        WET_WINTERS[DAYS.day_of_week < 5],
        WET_WINTERS.sample(frac=0.97, random_state=0),
    ],
)
def test_the_same_season_in_every_year_is_clean(y):
    assert len(fit(y).maxima) == 40


def test_peaks_over_a_threshold_lose_no_year_and_are_sent_to_the_call_for_events():
    rng = np.random.default_rng(1)
    times = DAYS[0] + pd.to_timedelta(np.sort(rng.uniform(0, 14_610, 160)), "D")
    y = pd.Series(8 + rng.exponential(4, 160), times).drop(times[times.year == 1976])
    for peaks in (y, y.groupby(y.index.floor("D")).max()):
        found, said = heard(fit, peaks)
        assert found.maxima.equals(fit(peaks.groupby(peaks.index.year).max()).maxima)
        assert "list of events" in said and "leaving out 1976" in said
        advice = re.search(r"use (estimate_return_level\(.*?\))", said)[1]
        events = eval(advice, vars(ev), {"y": peaks, "period": 100})
        assert events.lower < 8 + 4 * np.log(400) < events.upper


def test_a_peak_on_the_first_morning_of_a_water_year_is_named():
    dates = pd.to_datetime([f"{year}-02-11" for year in YEARS]).to_series(index=YEARS)
    dates[1985] = pd.Timestamp("1985-10-01")
    y = STEADY.a.set_axis(dates)
    with pytest.raises(ValueError, match="09:00, then the maximum of 1985-10-01 belongs") as caught:
        fit(y, first_month=10)
    assert "first_month" not in str(caught.value)
    earlier = y.rename({dates[1985]: pd.Timestamp("1985-09-30")})
    assert fit(earlier, first_month=10).maxima.tolist() == STEADY.a.tolist()


def test_a_trend_with_runs_of_high_years_is_found():
    """Venice's sea levels are like these: they rise by 1.5 standard deviations in 50 years."""
    noise = signal.lfilter([0.95], [1, -0.3], np.random.default_rng(0).normal(size=(60, 70)))[
        :, 20:
    ]
    records = [pd.Series(row + np.linspace(10, 11.5, 50), range(1931, 1981)) for row in noise]
    clear = [y for y in records if stats.kendalltau(y.index, y).pvalue < 0.002]
    assert len(clear) > 20 and np.mean(["a decade" in heard(fit, y)[1] for y in clear]) > 0.9


def test_a_sorted_sample_has_no_trend_and_an_undated_one_is_told_to_get_years():
    assert [level(np.sort(STEADY.a)[::way]) for way in (1, -1)] == approx(2 * [level(STEADY.a)])
    assert "index y by its years" in heard(fit, RISING.to_numpy())[1]
    assert fit(RISING, covariate="year").slope.lower > 0


def test_annual_values_are_sent_from_the_call_for_events_to_their_own():
    with pytest.raises(ValueError, match=r"one value a year.*use fit_annual_maxima\(y\)"):
        ev.estimate_return_level(STEADY.a, 100)
    said = heard(ev.estimate_return_level, (RISING + 60 * WARMING)[::-1], 100, per_year=1)[1]
    assert re.search(r"change by \+\d+ a decade", said)
