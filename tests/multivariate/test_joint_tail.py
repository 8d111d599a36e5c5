import numpy as np
import pytest
from pytest import approx
from scipy import stats
from studies.design_copulas import Clayton, Frank

import evalib as ev
from evalib.datasets import Coputopia, Gaussian, InvertedLogistic, Logistic
from evalib.multivariate.joint.forms import PRIORS, draw_forms
from evalib.multivariate.joint.link import log_orthant


def estimate(model, seed=0, tail=1 / 3000, n=10_000, **options):
    above = dict.fromkeys(model.columns, tail)
    return ev.estimate_joint_tail(model.simulate(n, seed), above, seed=seed, **options)


@pytest.mark.parametrize(("d", "rho"), [(2, 0), (5, 0.05), (30, 0.1), (4, 0.5)])
def test_orthant_matches_quadrature(d, rho):
    tails = np.geomspace(1e-8, 1e-2, d)
    found, _ = log_orthant(stats.norm.isf(tails), rho + (1 - rho) * np.eye(d))
    assert found == approx(np.log(Gaussian(d, rho).probability(tails)), abs=0.02)


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (Logistic(4, 0.6), "ly dependent"),
        (InvertedLogistic(4, 0.6), "independent"),
        (Gaussian(4, 0.5), "independent"),
        (Clayton(4), "fading"),
        (Frank(4), "fading"),
    ],
)
def test_both_kinds_of_dependence_are_estimated_and_named(model, kind):
    truth, found = np.log10(model.probability(1 / 3000)), [estimate(model, s) for s in range(15)]
    assert np.mean([abs(f.log10.estimate - truth) for f in found]) < 0.45
    assert np.mean([f.log10.lower < truth < f.log10.upper for f in found]) >= 0.8
    assert np.mean([kind in f.model for f in found]) >= 0.8


@pytest.mark.parametrize("rate", [0.9, 1.5, 6])
def test_every_form_is_a_hazard_that_tends_to_its_limit(rate):
    rng = np.random.default_rng(0)
    forms = draw_forms(rng.exponential(1 / rate, 500), 1.0, 4.0, rng)
    for name, form in zip(PRIORS, forms, strict=True):
        allowed = form.weight[:, 0] > 0
        hazard = form.hazard(np.array([0, 0.01, 1, 10, 1e10, 2e10]))[allowed]
        assert hazard[:, 0] == approx(0, abs=1e-12) and (np.diff(hazard) > 0).all()
        assert (hazard[:, -1] - hazard[:, -2]) / 1e10 == approx(form.limit[allowed, 0], rel=0.05)
        assert ((form.limit[allowed] == 1) == ("ly dependent" in name)).all()


@pytest.mark.parametrize("model", [Coputopia(), Gaussian(3, 0.4)])
def test_below_conditions(model):
    event = ev.datasets.challenge_events(3)["p2"]
    found = [ev.estimate_joint_tail(model.simulate(21_000, s), **event, seed=s) for s in range(8)]
    assert np.median([f.log10.estimate for f in found]) == approx(
        np.log10(model.probability(**event)), abs=0.4
    )


def test_a_rare_below_condition_is_an_above_condition_reflected():
    y = Logistic(2, 0.5).simulate(5000, 0)
    one = ev.estimate_joint_tail(y, {"Y1": 1e-3, "Y2": 1e-4}, seed=0)
    other = ev.estimate_joint_tail(y.assign(Y2=-y.Y2), {"Y1": 1e-3}, {"Y2": 1e-4}, seed=0)
    assert other.estimate == approx(one.estimate, rel=0.05) and one.upper <= 1e-4 * (1 + 1e-9)


def test_margins_do_not_matter_and_a_seed_repeats():
    y, above = Logistic(2, 0.5).simulate(2000, 0), {"Y1": 1e-3, "Y2": 1e-3}
    one, other = (ev.estimate_joint_tail(t, above, seed=1) for t in (y, 1e9 * np.exp(y)))
    assert (one.estimate, one.lower, one.upper) == (other.estimate, other.lower, other.upper)
    assert isinstance(one, ev.Estimate)


def test_probabilities_fall_as_thresholds_rise():
    found = [
        estimate(Gaussian(3, 0.6), tail=tail).estimate for tail in (0.5, 0.1, 0.01, 1e-3, 1e-6)
    ]
    assert found == sorted(found, reverse=True)
    assert found[0] == approx(Gaussian(3, 0.6).probability(0.5), rel=0.05)


def test_groups_and_their_link_are_found():
    model = ev.datasets.Utopula()
    found = estimate(model, tail=1 / 300)
    assert [list(group) for group in found.groups.variables] == model.groups
    assert (
        found.link > 0
        and found.log10.lower < np.log10(model.probability(1 / 300)) < found.log10.upper
    )


def test_underflow_leaves_the_logarithm():
    with pytest.warns(ev.EvalibWarning, match="underflows"):
        found = estimate(Gaussian(40, 0), tail=1e-10, n=2000)
    assert found.log10.estimate == approx(-400, abs=1)


@pytest.mark.parametrize("sign", [1, -1])
def test_perfect_dependence_of_either_sign(sign):
    x = np.random.default_rng(0).normal(size=5000)
    found = ev.estimate_joint_tail({"a": x, "b": sign * x}, {"a": 1e-4, "b": 1e-4}, seed=0)
    if sign > 0:
        assert found.estimate == approx(1e-4, rel=0.1) and found.upper == approx(1e-4)
        assert "ly dependent" in found.model
    else:
        assert found.upper < 1e-8


def test_gaps_and_ties_are_reported():
    y = Logistic(3, 0.5).simulate(2000, 0)
    y.loc[:9, "Y1"], y.loc[:99, "Y3"] = np.nan, np.nan
    with pytest.warns(ev.EvalibWarning, match="Dropped 10 of 2000"):
        ev.estimate_joint_tail(y, {"Y1": 0.01, "Y2": 0.01}, seed=0)
    with pytest.warns(ev.EvalibWarning, match="tied at its extreme"):
        ev.estimate_joint_tail(y.dropna().clip(upper=2.5), {"Y1": 0.01, "Y2": 0.01}, seed=0)


@pytest.mark.parametrize(
    ("above", "below", "cause"),
    [
        ({"Y9": 0.1}, None, "not among"),
        ({"Y1": 6}, None, "between 0 and 1"),
        ({"Y1": 0.1}, {"Y1": 0.5}, "both name"),
        (["Y1"], None, "must map"),
        ({}, None, "at least one"),
    ],
)
def test_bad_input_names_its_cause(above, below, cause):
    with pytest.raises(ValueError, match=cause):
        ev.estimate_joint_tail(Logistic(2, 0.5).simulate(500, 0), above, below)
