import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from studies.models.records import TUNING, TwoKinds, World

import evalib as ev
from evalib.beyond import binned
from evalib.records import runs

Y = np.random.default_rng(0).gamma(2, size=30 * 365)


def estimate(y, period=100, **options):
    return ev.estimate_return_level(y, period, **{"per_year": 365, "seed": 0} | options)


def ends(found):
    return np.array([found.estimate, found.lower, found.upper])


def test_the_intervals_estimator_on_the_rain(rain):
    waits = np.diff(np.flatnonzero(rain > 13))
    assert runs.intervals_index(waits) == approx(0.705, abs=5e-4)  # From the published formula.


@pytest.mark.parametrize("lasting", [1, 2, 5])
def test_automatic_runs_find_a_known_extremal_index(lasting):
    y = World(stats.expon(), 300, lasting=lasting).simulate(0)
    assert ev.fit_gpd(y, 5, run_length="auto").extremal_index == approx(1 / lasting, rel=0.1)


@pytest.mark.parametrize(
    "world",
    [
        World(stats.gamma(2), 4000, correlation=0.9),
        World(stats.expon(), 4000, lasting=4, season=0.5, wet=0.5),
    ],
)
def test_the_studys_true_levels_match_simulated_annual_maxima(world):
    maxima = world.simulate(0).reshape(-1, 365).max(axis=1)
    assert np.mean(maxima <= world.return_level(5)) == approx(np.exp(-1 / 5), abs=0.018)


def test_the_posterior_matches_quadrature_of_the_exact_likelihood():
    z = stats.genpareto.rvs(0.1, size=150, random_state=1)
    axes = np.linspace(-0.6, 0.7, 91), np.linspace(-0.5, 0.7, 121)
    log_scale, shape = (a.reshape(-1, 1) for a in np.meshgrid(*axes))
    law = stats.genpareto(shape, scale=np.exp(log_scale))
    log_weight = law.logpdf(z).sum(axis=1) + stats.norm.logpdf(shape[:, 0], 0, 0.15)
    weight = np.exp(log_weight - log_weight.max())
    exact = np.log(law.isf(np.exp(-5)))[:, 0]
    mean = np.average(exact, weights=weight)
    spread = np.sqrt(np.average((exact - mean) ** 2, weights=weight))

    tails, _ = binned.sample_tails(z, 0, 4000, np.random.default_rng(0))
    draws = np.log(tails.excess_at(np.array(5.0)))
    assert abs(draws.mean() - mean) < 0.05 * spread and draws.std() == approx(spread, rel=0.03)


@pytest.mark.filterwarnings("ignore:No threshold|The annual|The shape")  # Tests fail now and then.
@pytest.mark.parametrize("name", ["normal, autocorrelated", "seasonal rain", "lasting storms"])
def test_intervals_cover(name):
    world = TUNING[name]
    found = np.array([ends(estimate(world.simulate(seed))) for seed in range(25)])
    truth = world.return_level(100)
    assert np.mean((found[:, 1] < truth) & (truth < found[:, 2])) >= 0.84
    assert np.median(found[:, 0]) == approx(truth, rel=0.15)


def test_units_origin_and_sign_change_nothing():
    found = ends(estimate(Y))
    assert ends(estimate(1e-6 * Y + 3)) == approx(1e-6 * found + 3, rel=1e-8)
    low = estimate(-Y, tail="lower")
    assert -ends(low)[[0, 2, 1]] == approx(found, rel=1e-3) and (low.peaks < low.threshold).all()


@pytest.mark.filterwarnings("ignore:No threshold|The annual|The shape")
@pytest.mark.parametrize("seed", range(8))
def test_any_record_is_equivariant_and_its_levels_rise_with_the_period(seed):
    rng = np.random.default_rng(seed)
    law = stats.genpareto(rng.uniform(-0.4, 0.4))
    y = World(law, int(rng.integers(10, 50)), correlation=rng.uniform(0, 0.8)).simulate(rng)
    unit, origin = 10 ** rng.uniform(-5, 5), rng.normal(0, 100)
    found = estimate(y)
    assert ends(estimate(unit * (y + origin))) / unit - origin == approx(ends(found), rel=1e-4)
    curve = found.return_levels(np.geomspace(found.shortest_period, 1000, 80))
    assert (curve.diff().dropna() >= 0).all(axis=None)
    assert ends(estimate(y, 2)) == approx(found.return_levels(2).to_numpy()[0])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_return_period_inverts_the_return_level(sign):
    found = estimate(sign * Y, tail="upper" if sign > 0 else "lower")
    levels = found.return_levels([0.1, 0.5, 2, 100]).estimate
    periods = found.return_period(levels)
    assert periods.to_numpy() == approx(periods.index.to_numpy(), rel=0.01)
    assert found.return_period(sign * 8) == approx(30 / (Y > 8).sum(), rel=0.2)
    with pytest.raises(ValueError, match="threshold"):
        found.return_period(sign * 1)


def test_a_value_beyond_a_bounded_tail_never_returns():
    assert estimate(np.random.default_rng(0).beta(2, 2, 10_000)).return_period(5) == np.inf


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cap_warns_and_is_fitted_as_censored(sign):
    tail, capped = "upper" if sign > 0 else "lower", sign * np.minimum(Y.round(2), 8)
    with pytest.warns(ev.EvalibWarning) as caught:
        estimate(capped, tail=tail)
    assert f"censored_at={sign * 8}" in str(caught[0].message)
    found, truth = estimate(capped, tail=tail, censored_at=sign * 8), stats.gamma(2).isf(1 / 36_500)
    assert found.lower < sign * truth < found.upper
    assert found.estimate == approx(sign * truth, rel=0.1)
    with pytest.warns(ev.EvalibWarning, match="beyond censored_at"):
        beyond = estimate(sign * Y.round(2), tail=tail, censored_at=sign * 8)
    assert ends(beyond) == approx(ends(found))


def test_a_limit_that_is_never_reached_changes_nothing():
    assert ends(estimate(Y, censored_at=100)) == approx(ends(estimate(Y)))


def test_a_run_length_may_be_steps_or_a_time():
    y = pd.Series(Y, pd.date_range("1980", periods=len(Y)))
    in_steps, in_time = estimate(y, run_length=3), estimate(y, run_length="3D")
    assert in_steps.run_length == in_time.run_length == pd.Timedelta("3D")
    above = np.flatnonzero(in_time.threshold < Y)
    assert len(in_time.peaks) == len(in_steps.peaks) == 1 + np.sum(np.diff(above) > 3)


@pytest.mark.filterwarnings("ignore:No threshold")
@pytest.mark.parametrize(
    "call",
    [
        lambda y: ev.estimate_return_level(y, 10, seed=0),
        lambda y: estimate(y.to_numpy()),
        lambda y: estimate(-y, tail="lower"),
        lambda y: ev.fit_gpd(y, 9),
        lambda y: ev.sample_gpd(y, 9, seed=0),
    ],
)
def test_a_trend_warns_with_its_size(call):
    y = pd.Series(Y + 0.2 * np.arange(len(Y)) / 365, pd.date_range("1980", periods=len(Y)))
    with pytest.warns(ev.EvalibWarning, match=r"by [+-](1\.[6-9]|2|2\.[1-4]) a decade.*covariate="):
        call(y)


def test_steady_records_with_storms_and_seasons_seldom_warn_of_a_trend():
    world = World(stats.lognorm(0.5), 30, correlation=0.95, season=0.5)
    days = pd.date_range("1980", periods=30 * 365)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(200):
            ev.fit_gpd(pd.Series(world.simulate(seed), days), 1)
    assert sum("a decade" in str(found.message) for found in caught) <= 10


def test_a_threshold_that_fails_the_test_of_fit_is_left_out():
    world = World(TwoKinds(0.01, 10), 40)
    found = estimate(world.simulate(0))
    lowest = found.thresholds.iloc[0]
    assert lowest.p_value < 1e-4 and not lowest.used
    assert len(found.draws) == 4000 * found.thresholds.used.sum() < 4000 * len(found.thresholds)
    assert found.lower < world.return_level(100) < found.upper


@pytest.mark.filterwarnings("ignore:The shape")
def test_the_test_of_fit_passes_true_tails_and_warns_if_none_passes():
    rng = np.random.default_rng(0)
    samples = rng.exponential(size=(40, 300))
    p_values = [binned.sample_tails(z, 0, 10, rng)[1] for z in samples]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    with pytest.warns(ev.EvalibWarning, match="No threshold gives"):
        estimate(np.where(Y > 8.5, Y + 10, Y))


def test_each_higher_threshold_keeps_a_third_of_the_events():
    world = TUNING["two kinds of storm"]
    found = estimate(world.simulate(0))
    events = found.thresholds.events.to_numpy()
    assert events[:-1] / events[1:] == approx(3, rel=0.02) and 40 <= events[-1] < 120
    assert found.lower < world.return_level(100) < found.upper


def test_the_first_threshold_ignores_dry_days_and_suits_the_records_length():
    with_dry_days = np.column_stack([Y, 0 * Y, 0 * Y]).ravel()
    assert estimate(with_dry_days).threshold == approx(np.quantile(Y, 0.9), rel=1e-3)
    assert len(estimate(Y[:400], per_year=10, run_length=0).peaks) == 120
    hourly = np.random.default_rng(0).exponential(size=10 * 8760)
    assert 1250 < len(estimate(hourly, per_year=8760).peaks) <= 2500


def test_the_error_of_the_rate_enters_the_interval():
    found = estimate(Y)
    # At the highest threshold's own period, only the count of its events is in doubt.
    count = found.thresholds.events.iloc[-1]
    _, lower, upper = found.return_levels(30 / count).to_numpy()[0]
    assert np.sum((lower < Y) & (upper > Y)) > 2.5 * np.sqrt(count)


def test_repeating_each_value_changes_nothing_much():
    hourly = estimate(np.repeat(Y, 24), per_year=8760)
    assert ends(hourly) == approx(ends(estimate(Y)), rel=0.05)


def test_rounding_in_any_precision_changes_nothing_much():
    rounded = np.round(Y * 2) / 2
    assert ends(estimate(rounded)) == approx(ends(estimate(Y)), rel=0.07)
    kelvin = (np.round(Y, 1) + 273.15).astype("float32") - np.float32(273.15)
    assert ends(estimate(kelvin)) == approx(ends(estimate(np.round(Y, 1))), rel=0.02)


def test_it_prints_what_it_decided_and_plots_the_data():
    y = pd.Series(np.repeat(Y, 3)[: len(Y)], pd.date_range("1980", periods=len(Y)))
    found = ev.estimate_return_level(y.drop(y["1990":"1994"].index), 50, seed=0)
    for part in (
        "50-year level",
        "25.0 counted, 30.0 spanned",
        "events",
        "threshold",
        "run length",
    ):
        assert part in repr(found)
    assert isinstance(found, ev.Estimate) and found.run_length >= pd.Timedelta("1D")
    curve, points = ev.plots.return_levels(found).lines
    plt.close("all")
    assert np.interp(50, curve.get_xdata(), curve.get_ydata()) == approx(found.estimate, rel=0.01)
    assert points.get_xydata()[-1] == approx([25, found.peaks.max()], rel=0.01)


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (Y, {"per_year": None}, "no dates"),
        (Y, {"years": 30}, "not both"),
        (Y, {"tail": "left"}, "tail must be"),
        (Y, {"period": 0.001}, "not in the tail"),
        (Y[:12], {"per_year": 2, "period": 20}, "too few"),
        (1.0 * (Y > 4), {}, "too few"),
    ],
)
def test_bad_input_names_its_cause(y, options, cause):
    with pytest.raises(ValueError, match=cause):
        estimate(y, **options)


def test_doubtful_answers_warn():
    with pytest.warns(ev.EvalibWarning, match="logarithm"):
        estimate(Y**2, tail="lower")
    with pytest.warns(ev.EvalibWarning, match="say little"):
        estimate(Y[:1000])
    with pytest.warns(ev.EvalibWarning, match=r"say little about a period of 1e\+06"):
        estimate(Y).return_levels([10, 1e6])
    with pytest.warns(ev.EvalibWarning, match="rests heavily on the prior"):
        estimate(Y[:50], per_year=2)


def test_coarse_rounding_does_not_fail_the_test_of_fit():
    rng = np.random.default_rng(0)
    whole_units = np.ceil(rng.exponential(size=2000)) - 0.5
    tails, p_value = binned.sample_tails(whole_units, 0, 1000, rng)
    assert p_value > 0.01
    assert np.median(tails.excess_at(np.array(3.0))) == approx(3, rel=0.07)


@pytest.mark.parametrize("shape", [-1, 0.8])
def test_the_sampler_reaches_a_posterior_far_from_its_start(shape):
    law, rng = stats.genpareto(shape), np.random.default_rng(0)
    tails, _ = binned.sample_tails(law.rvs(2500, random_state=rng), 0, 1000, rng)
    assert len(np.unique(tails.shape)) > 300
    assert np.median(tails.excess_at(np.array(3.0))) == approx(law.isf(np.exp(-3)), rel=0.1)
