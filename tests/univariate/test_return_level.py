import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from studies.records import DESIGN, World

import evalib as ev
from evalib.univariate import drift, runs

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


def test_a_power_gives_weibull_tails_and_a_power_of_one_the_gpd():
    hazard, one = np.array([0.5, 3, 9]), np.ones((1, 1))
    weibull = drift.Tails(2, 4, one / 4, 0 * one, one / 2)  # exp(-y^2), above 2.
    assert 2 + weibull.excess_at(hazard)[0] == approx(np.sqrt(4 + hazard))
    plain = drift.Tails(0, 4, 2 * one, 0.3 * one, one)
    assert plain.excess_at(hazard)[0] == approx(stats.genpareto.isf(np.exp(-hazard), 0.3, 0, 2))
    bent = drift.Tails(0, 3, one, -0.1 * one, 1.4 * one)
    assert bent.hazard_at(bent.excess_at(hazard))[0] == approx(hazard)


def test_the_posterior_matches_quadrature_of_the_exact_likelihood():
    z = stats.genpareto.rvs(0.1, size=150, random_state=1)
    axes = np.linspace(-0.6, 0.7, 45), np.linspace(-0.9, 1.1, 61), np.linspace(-1.6, 1.6, 41)
    log_scale, shape, log_power = (a.reshape(-1, 1) for a in np.meshgrid(*axes))
    law, power = stats.genpareto(shape, scale=np.exp(log_scale)), np.exp(log_power)
    with np.errstate(all="ignore"):
        inner = 1 - power * law.logsf(z) / 2.5
        log_density = law.logpdf(z) - law.logsf(z) + (1 / power - 1) * np.log(inner)
        loglik = (log_density - 2.5 * (inner ** (1 / power) - 1)).sum(axis=1)
    prior = stats.norm.logpdf(shape, 0, 0.3) + stats.norm.logpdf(log_power, 0, 0.4)
    log_weight = np.nan_to_num(loglik, nan=-np.inf) + prior[:, 0]
    weight = np.exp(log_weight - log_weight.max())
    exact = np.log(law.isf(np.exp(-2.5 * ((1 + 5 / 2.5) ** power - 1) / power)))[:, 0]
    mean = np.average(exact, weights=weight)
    spread = np.sqrt(np.average((exact - mean) ** 2, weights=weight))

    tails, _ = drift.sample_tails(z, 0, 2.5, 4000, np.random.default_rng(0))
    draws = np.log(tails.excess_at(np.array(5.0)))
    assert abs(draws.mean() - mean) < 0.2 * spread and draws.std() == approx(spread, rel=0.12)


@pytest.mark.filterwarnings("ignore:No threshold gives")  # A test at 1% fails now and then.
@pytest.mark.parametrize("name", ["normal, autocorrelated", "seasonal rain", "lasting storms"])
def test_intervals_cover(name):
    world = DESIGN[name]
    found = np.array([ends(estimate(world.simulate(seed))) for seed in range(25)])
    truth = world.return_level(100)
    assert np.mean((found[:, 1] < truth) & (truth < found[:, 2])) >= 0.84
    assert np.median(found[:, 0]) == approx(truth, rel=0.15)


def test_units_origin_and_sign_change_nothing():
    found = ends(estimate(Y))
    assert ends(estimate(1e-6 * Y + 3)) == approx(1e-6 * found + 3, rel=1e-8)
    low = estimate(-Y, tail="lower")
    assert -ends(low)[[0, 2, 1]] == approx(found, rel=1e-3) and (low.peaks < low.threshold).all()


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
        (Y[:12], {"per_year": 1, "period": 20}, "too few"),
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
    with pytest.warns(ev.EvalibWarning, match="rests heavily on the prior"):
        estimate(Y[:50], per_year=1)
