"""Each of tail regression's smaller rules, on a record that needs it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from studies.models.regression_worlds import TUNING

import evalib as ev
from evalib.beyond.regression.calibration import Count, worst_count


@pytest.mark.parametrize(
    ("observed", "expected", "inflation", "fails"),
    [(60, 20, 1, True), (60, 20, 20, False), (4, 2, 1, False), (1300, 1000, 1, False)],
)
def test_a_count_fails_only_if_it_is_off_clearly_and_by_much(observed, expected, inflation, fails):
    assert (Count("", observed, expected, inflation).misfit > 1) == fails


def test_the_check_sees_a_fault_that_lies_under_the_records_largest_values():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"wet": rng.random(15_000) < 0.5})
    table["y"] = rng.exponential(np.where(table.wet, 10, 1))
    model = ev.fit_tail_regression(table, "y", threshold_quantiles=0.8, seed=0)
    (tail,), y = model._tails, table.y.to_numpy(copy=True)
    x = tail.formula.design.matrix(table)
    assert worst_count(tail, x, (y - model._origin) / model._unit, False).misfit < 1
    y[np.flatnonzero(~table.wet)[:60]] = 15  # Rare for a dry day, and ordinary for a wet one.
    assert worst_count(tail, x, (y - model._origin) / model._unit, False).misfit > 1


def test_a_default_threshold_leaves_a_hundred_exceedances():
    x, y = np.random.default_rng(0).exponential(size=(2, 1500))
    model = ev.fit_tail_regression({"x": x, "y": y}, "y", seed=0)
    assert list(model.thresholds.index) == [0.7, 0.8, 0.9]


def test_a_covariates_long_tail_does_not_take_all_the_knots():
    rng, new = np.random.default_rng(0), np.linspace(-1, 2, 20)
    log_x = rng.normal(0, 1.5, 20_000)
    table = {"x": np.exp(log_x), "y": rng.exponential(np.exp(0.5 * np.sin(2 * log_x)))}
    found = ev.fit_tail_regression(table, "y", seed=0).predict({"x": np.exp(new)}, 0.99).estimate
    assert found.to_numpy() == approx(np.log(100) * np.exp(0.5 * np.sin(2 * new)), rel=0.15)


def test_a_threshold_that_hardly_varies_gets_no_huge_coefficient():
    """The two sites differ a little in their median, and much in their tail."""
    rng = np.random.default_rng(0)
    far, noise = rng.random(20_000) < 0.5, rng.laplace(size=20_000)
    y = 0.1 * far + noise * np.where(far & (noise > 0), 2, 1)
    (tail,) = ev.fit_tail_regression({"far": far, "y": y}, "y", threshold_quantiles=0.5)._tails
    assert abs(tail.scale[-1, 0]) < 4


def test_the_link_is_chosen_again_once_an_interaction_shows_it():
    world = TUNING["speed by direction"]  # Its effects multiply.
    table, _ = world.simulate(np.random.default_rng(0))
    model = ev.fit_tail_regression(table, "y", **world.options, threshold_quantiles=0.8, seed=0)
    assert "logarithm" in repr(model)


def test_rows_with_gaps_do_not_make_the_complete_rows_look_heavy():
    rng = np.random.default_rng(0)
    x = rng.normal(size=20_000)
    table = pd.DataFrame({"x": x, "y": rng.exponential(np.exp(x))})
    table.loc[::3, "x"] = np.nan
    found = ev.fit_tail_regression(table, "y", seed=0).predict({"x": [0]}, 0.9999)
    assert found.estimate[0] == approx(np.log(10_000), rel=0.15)
