"""Each of the joint-tail estimator's smaller rules, on a record that needs it."""

import numpy as np
import pytest
from pytest import approx

import evalib as ev
from evalib.datasets import Gaussian, Logistic
from evalib.multivariate.joint.curves import sample_curves
from evalib.multivariate.joint.structure import Structure, extrapolate

LEVELS = np.linspace(1, 8, 12)


def curves(measured, variance):
    variances, rng = np.full(len(LEVELS), variance), np.random.default_rng(0)
    return sample_curves(1, LEVELS, measured, variances, 0.5, 4000, rng)


def log_probabilities(values, target):
    structure = Structure(values[:, None], np.array([target]))
    return extrapolate(structure, 1, True, np.random.default_rng(0)).log_probability


def ideal_exponentials(n):
    return -np.log(np.arange(1, n + 1) / (n + 1))


def test_with_no_information_the_limit_follows_the_chapters_prior():
    limit = curves(np.full(len(LEVELS), 0.7), 1e6).limit
    shares = [np.mean(limit == 1), np.mean(limit == 0.5), np.mean(limit < 0.5)]
    assert shares == approx([0.25, 0.10, 0.65 / 4], abs=0.005)


@pytest.mark.parametrize("speed", [0.3, 2.5])
def test_slow_and_fast_curves_are_both_followed(speed):
    exact = 0.6 + 0.3 * np.exp(-speed * (np.r_[LEVELS, 15] - 1))
    found = curves(exact[:-1], 1e-6)
    assert np.median(found.speed) == approx(speed, rel=0.15)
    assert np.median(found.eta(15)) == approx(exact[-1], abs=0.01)


def test_even_a_perfect_fit_leaves_doubt_in_proportion_to_the_distance():
    """The top edges of 10,000 rows lie at about 7, so the curve is followed for 30."""
    draws = log_probabilities(ideal_exponentials(10_000), 37)
    assert np.median(draws) == approx(-37, abs=1)
    assert np.quantile(draws, 0.84) - np.median(draws) > 0.04 * 30


def test_an_event_among_the_top_edges_has_the_noise_of_its_own_count():
    values = 0.5 * ideal_exponentials(10_000)
    draws = log_probabilities(values, values[40])
    assert np.median(draws) == approx(np.log(40 / 10_000), abs=0.05)
    chi = 40 / 10_000 * np.exp(values[40])
    assert draws.std() == approx(np.sqrt((1 - chi) / 40), rel=0.07)


def test_the_interval_of_a_count_of_ranks_is_near_its_sampling_error():
    model, above = Logistic(2, 0.15), {"Y1": 0.05, "Y2": 0.05}
    found = [ev.estimate_joint_tail(model.simulate(4000, s), above, seed=s) for s in range(60)]
    claimed = np.mean([f.log10.estimate - f.log10.lower for f in found]) / 1.645
    assert 0.8 < claimed / np.std([f.log10.estimate for f in found]) < 2


@pytest.mark.filterwarnings("ignore:.*fits no form")
def test_variables_that_share_only_their_rarest_storms_share_a_group():
    y = np.random.default_rng(0).normal(size=(10_000, 2))
    y[::100] += 5
    assert len(ev.estimate_joint_tail(y, {0: 1e-3, 1: 1e-3}, seed=0).groups) == 1


def test_a_weak_link_between_two_groups_is_not_spread_over_a_third():
    pair, rare = Gaussian(2, 0.1), {"Y1": 1e-6, "Y2": 1e-6}
    y = pair.simulate(50_000, 0).assign(other=np.random.default_rng(1).random(50_000))
    found = ev.estimate_joint_tail(y, rare | {"other": 0.5}, seed=0)
    assert len(found.groups) == 3
    assert found.estimate == approx(pair.probability(rare) / 2, rel=0.3)


@pytest.mark.parametrize("level", [9, 9.9, 12])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_rounded_value_passes_a_level_only_from_the_next_cell_up(level, unit):
    y = unit * np.round(2 * ideal_exponentials(10_000))
    table = {"y": np.random.default_rng(0).permutation(y)}
    found = ev.estimate_joint_tail(table, above_values={"y": unit * level}, seed=0)
    assert found.estimate == approx(np.exp(-(np.floor(level) + 0.5) / 2), rel=0.08)
