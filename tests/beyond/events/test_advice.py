"""Each message about a return level is followed to the right answer, and spares sound records."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, signal, stats

import evalib as ev
from tests.listening import heard

DAYS = pd.date_range("1970", "2019-12-31")
CLEAN = pd.Series(np.random.default_rng(0).gamma(2, 10, len(DAYS)).round(1), DAYS, name="flow")


@pytest.mark.parametrize("cap", [None, 0.99])
def test_heavy_claims_are_sent_to_the_wide_prior(cap):
    law = stats.genpareto(0.7)
    limit = cap and law.ppf(cap)
    claims = law.ppf(np.arange(0.5, 600) / 600).clip(max=limit)
    options = {"years": 30, "run_length": 0, "censored_at": limit, "seed": 0}
    narrow, said = heard(ev.estimate_return_level, claims, 100, **options)
    wide = ev.estimate_return_level(claims, 100, shape_prior=(0, 1), **options)
    assert (
        f"shape_prior=(0, 1), which follows the record, the 100-year level is {wide.estimate:.4g}"
        in said
    )
    assert narrow.upper < law.isf(1 / 2000) == approx(wide.estimate, rel=0.15)


def test_a_prior_that_is_too_heavy_warns_too():
    y = np.random.default_rng(0).exponential(size=600)
    options = {"years": 30, "run_length": 0, "seed": 0}
    assert (
        "conflicts"
        in heard(ev.estimate_return_level, y, 100, shape_prior=(0.6, 0.05), **options)[1]
    )
    assert not heard(ev.estimate_return_level, y, 100, **options)[1]


def test_steady_heat_seldom_warns():
    def highs(seed):
        noise = signal.lfilter(
            [0.71], [1, -0.7], np.random.default_rng(seed).normal(size=len(DAYS))
        )
        return pd.Series(15 - 10 * np.cos(2 * np.pi * DAYS.day_of_year / 365.25) + 3 * noise, DAYS)

    assert sum(bool(heard(ev.estimate_return_level, highs(s), 100)[1]) for s in range(60)) < 6


@pytest.mark.parametrize("sign", [1, -1])
def test_the_predictive_level_has_the_right_chance_on_average(sign):
    y = np.random.default_rng(0).exponential(size=100)
    tail = "upper" if sign > 0 else "lower"
    found = ev.estimate_return_level(
        sign * y, 100, years=10, run_length=0, shape_prior=(0, 0.002), tail=tail, seed=0
    )
    # With the shape held at 0, the inverse scale and the rate have gamma posteriors.
    z, rng = np.abs(found.peaks - found.threshold), np.random.default_rng(1)
    inverse, rate = rng.gamma(len(z), 1 / z.sum(), 10**5), rng.gamma(len(z), 1 / 10, 10**5)
    excess = abs(found.predictive_level(100) - found.threshold)
    assert np.mean(-np.expm1(-rate * np.exp(-inverse * excess))) == approx(0.00995, rel=0.05)
    assert sign * found.predictive_level(100) > sign * found.estimate


@pytest.mark.parametrize("dated", [True, False])
def test_annual_maxima_are_sent_to_their_own_call_and_never_merged(dated):
    law = stats.gumbel_r(100, 40)
    y = law.ppf(np.random.default_rng(3).permutation(np.arange(0.5, 100) / 100))
    y = pd.Series(y, pd.date_range("1920", periods=100, freq="YS")) if dated else y
    found, said = heard(ev.estimate_return_level, y, 100, None if dated else 1)
    assert "use fit_annual_maxima(y)" in said and found.run_length == 0
    assert ev.fit_annual_maxima(y, seed=0).return_level(2).estimate == approx(114.7, abs=1)
    assert "annual" not in heard(ev.estimate_return_level, y, 100, years=90, run_length=0)[1]


def test_too_few_events_are_sent_to_annual_maxima():
    yearly = np.random.default_rng(0).gumbel(100, 30, 12)
    flow = pd.Series(yearly[DAYS.year[:4383] - 1970], DAYS[:4383])  # A lake, with one rise a year.
    with pytest.raises(ValueError, match=r"fit_annual_maxima\(y\)"):
        heard(ev.estimate_return_level, flow, 20)
    assert ev.fit_annual_maxima(flow, seed=0).maxima.tolist() == yearly.tolist()


def test_a_trend_is_sent_to_annual_maxima_which_follow_it():
    y = CLEAN + 2 * (DAYS.year - 1970)
    steady, said = heard(ev.estimate_return_level, y, 2, seed=0)
    assert 'fit_annual_maxima(y, covariate="year")' in said
    found = ev.fit_annual_maxima(y, covariate="year", seed=0).return_level(2, at=2019)
    truth = stats.gamma(2, 98, 10).ppf(0.5 ** (1 / 365))
    assert steady.upper < found.lower < truth < found.upper


def test_the_trend_test_allows_for_runs_of_wet_years_and_for_ties():
    rng, months = np.random.default_rng(0), pd.date_range("1970", periods=600, freq="MS")

    def warns(y):
        return "a decade" in heard(ev.fit_gpd, pd.Series(y, months), np.median(y))[1]

    runs, coarse, by_scipy = [], [], []
    for _ in range(300):
        noise, wet = rng.normal(size=600), signal.lfilter([1], [1, -0.5], rng.normal(size=70))[20:]
        runs.append(warns(noise + np.repeat(wet, 12)))
        rounded = np.round(noise + np.linspace(0, 0.8, 600))
        coarse.append(warns(rounded))
        by_scipy.append(stats.kendalltau(range(50), rounded.reshape(50, 12).max(1)).pvalue < 0.02)
    assert np.mean(runs) < 0.08 and np.mean(coarse) > 0.8 * np.mean(by_scipy) > 0.3


@pytest.mark.parametrize(
    "strays", [[1349], [32767], [99999.99] * 30, [9.96921e36], [-32768], [1234567.8, 1349, 987.5]]
)
def test_stray_values_are_named_and_the_advice_removes_them(strays, tmp_path):
    y, path = CLEAN.copy(), tmp_path / "flow.csv"
    y.iloc[100 + 300 * np.arange(len(strays))] = strays
    y.to_csv(path, index_label="date")
    _, said = heard(lambda: ev.estimate_return_level(ev.read_record(path), 100))
    codes = [float(code) for code in re.findall(r"na_values=\[(.*?)\]", said)[-1].split(",")]
    mended = ev.read_record(path, na_values=codes)
    assert mended.isna().sum() == len(strays)
    assert heard(ev.estimate_return_level, mended, 100)[0].estimate == approx(133, abs=2)


def test_a_heavy_tail_is_seldom_taken_for_stray_values():
    claims = stats.genpareto.rvs(1, size=(400, 600), random_state=0)
    assert sum("far beyond" in heard(ev.fit_gpd, y, 1)[1] for y in claims) <= 3


def test_the_advised_cap_is_exact():
    y = np.minimum(CLEAN, 80.1234549)
    cap = float(re.search(r"censored_at=(\S+) ", heard(ev.estimate_return_level, y, 100)[1])[1])
    assert ev.estimate_return_level(y, 100, censored_at=cap).estimate == approx(130, rel=0.08)


@pytest.mark.parametrize("lasting", [1, 5])
def test_a_regression_warns_that_it_counts_rows_only_where_extremes_cluster(lasting):
    values = np.random.default_rng(0).exponential(size=len(DAYS) // lasting + 1)
    y = pd.Series(np.repeat(values, lasting)[: len(DAYS)], DAYS)
    table = pd.DataFrame({"y": y, "day": DAYS.day_of_year})
    model = ev.fit_tail_regression(table, "y", circular={"day": 365.25}, seed=0)
    rows, said = heard(model.return_level, 2, 365)
    assert ("fit_annual_maxima(y)" in said) == (lasting > 1)
    events = ev.fit_annual_maxima(y, seed=0).return_level(1 / -np.expm1(-1 / 2))
    assert events.estimate == approx(np.log(2 * 365 / lasting), abs=0.4)
    assert rows.lower < np.log(2 * 365) < rows.upper


def test_a_river_that_looks_heavy_is_told_to_keep_the_default_which_covers():
    warned = []
    for seed in range(8):
        noise = signal.lfilter([0.436], [1, -0.9], np.random.default_rng(seed).normal(size=18_262))
        found, said = heard(ev.estimate_return_level, pd.Series(np.exp(noise), DAYS), 100, seed=0)
        if "conflicts" in said:
            assert said.index("river, rain or other weather, keep this answer") < said.index(
                "(0, 1)"
            )
            warned.append(found)
    # Once a century, a day under this level is followed by one above it.
    upcrossings = stats.multivariate_normal([0, 0], [[1, -0.9], [-0.9, 1]], abseps=1e-10)
    truth = np.exp(optimize.brentq(lambda z: upcrossings.cdf([z, -z]) * 36_525 - 1, 3, 5))
    assert warned and all(one.lower < truth < one.upper for one in warned)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_an_undated_trend_is_told_to_get_dates_and_keeps_its_tail(tail):
    y = CLEAN + 2 * (DAYS.year - 1970)
    y = y if tail == "upper" else -y
    _, said = heard(ev.estimate_return_level, y.to_numpy(), 2, 365.25, tail=tail, seed=0)
    advice = re.search(r"index y by its dates, and use (fit_annual_maxima\(.*?\))", said)[1]
    found = eval(advice, vars(ev), {"y": y})
    assert found.tail == tail and found.slope.estimate == approx(2 if tail == "upper" else -2, 0.15)


def test_a_sorted_sample_has_no_trend():
    y = np.sort(np.random.default_rng(0).exponential(size=3000))
    found = ev.estimate_return_level(y, 100, years=30, seed=0)
    assert found.lower < np.log(10_000) < found.upper


def test_return_level_is_a_row_of_return_levels():
    found = ev.estimate_return_level(CLEAN, 100, level=0.8, seed=0)
    assert found.return_level(100) == ev.Estimate(
        found.estimate, found.lower, found.upper, 0.8, "credible"
    )
    truth = stats.gamma(2, scale=10).isf(1 / (5 * 365.25))
    assert found.return_level(5).estimate == approx(truth, rel=0.03)
    with pytest.raises(ValueError, match="one number"):
        found.return_level([5, 10])
