"""Rounded maxima are intervals."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from studies.models.maxima import Region, gev

from evalib.records.rounding import rounding_steps
from tests.beyond.maxima.reference import Posterior, assert_agree, between, ends, fit

TABLE, WARMING = Region(gev(-0.1), 6, 60, rise=45).simulate(np.random.default_rng(1))
STEADY = pd.Series(gev(-0.1).rvs(60, random_state=1), WARMING.index)
G = (WARMING - WARMING.mean()).to_numpy()
STEP = 30  # The GEV's scale.


def rounded(x, step=STEP):
    return (x / step).round() * step


@pytest.mark.parametrize("trend", [None, "shift", "scale"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_posterior_is_that_of_intervals(trend, sign):
    y = rounded(TABLE[0] if trend else STEADY)
    x = y.to_numpy()
    # Ties for the lowest value may mean "this or less".
    low = np.where((x == x.min()) & (np.sum(x == x.min()) > 1), -np.inf, x - STEP / 2)
    expected = Posterior(lambda law: between(law(G), low, x + STEP / 2), x, trend)
    options = {"covariate": G, "trend": trend} if trend else {}
    found = fit(sign * y, censor=0, tail="upper" if sign > 0 else "lower", **options)
    level = found.return_level(100, at=0.5 if trend else None)
    assert_agree(level, sign * expected.level(100, 0.5)[[0, sign, -sign]])
    assert "steps of 30" in repr(found)


def test_the_lowest_quarter_ends_at_the_edge_of_an_interval():
    x = rounded(STEADY).to_numpy()
    cut = np.sort(x)[len(x) // 4]
    low, high = np.where(x < cut, -np.inf, x - STEP / 2), np.maximum(x, cut - STEP) + STEP / 2
    expected = Posterior(lambda law: between(law(), low, high), x)
    assert_agree(fit(x).return_level(100), expected.level(100))


def test_a_change_of_unit_keeps_the_intervals():
    fahrenheit = (85 + STEADY / 20).round()
    expected = (ends(fit(fahrenheit).return_level(100)) - 32) / 1.8
    celsius = (fahrenheit - 32) / 1.8
    assert ends(fit(celsius).return_level(100)) == approx(expected)
    assert_agree(fit(celsius.round(1)).return_level(100), expected, 0.1)


def test_rounded_neighbours_say_about_what_unrounded_ones_do():
    others = pd.DataFrame(gev(-0.1).rvs((60, 12), random_state=2), STEADY.index)
    expected = ends(fit(STEADY, neighbours=others).return_level(100))
    assert_agree(fit(STEADY, neighbours=rounded(others)).return_level(100), expected, 0.15)


@pytest.mark.parametrize("n", [20, 60, 300])
@pytest.mark.parametrize("shape", [-0.2, 0.1, 0.4])
def test_steps_are_found_in_rounded_values_and_in_no_others(n, shape):
    for seed in range(30):
        x = gev(shape).rvs(n, random_state=seed)
        assert not rounding_steps(x).any() and not rounding_steps(x.round(1)).any()
        assert rounding_steps(0.51 * rounded(x) + 7) == approx(0.51 * STEP, rel=0.15)


def test_a_finer_instrument_in_later_years_is_not_taken_as_rounded():
    x = STEADY.to_numpy().copy()
    x[:40] = rounded(x[:40])
    steps = rounding_steps(x)
    assert steps[:40] == approx(STEP, rel=0.01) and np.count_nonzero(steps[40:]) <= 1
