"""What tail regression finds by itself: interactions, shapes, trends and serial dependence."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats
from studies.models.regression_worlds import TUNING

import evalib as ev
from evalib.beyond.regression.formula import INTERCEPT, Block, Effect
from evalib.beyond.regression.likelihoods import Excesses
from evalib.beyond.regression.penalised import Problem


def covariates(n, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(-1, 1, (2, n))
    angle, site = rng.uniform(-np.pi, np.pi, n), rng.choice(["p", "q"], n)
    return pd.DataFrame({"a": a, "b": b, "angle": angle, "site": site})


@pytest.mark.parametrize(
    ("log_scale", "shape", "pairs", "shaping"),
    [
        (lambda t: 0.9 * t.a * t.b, lambda t: 0.1, [("a", "b")], []),
        (lambda t: np.sin(3 * t.a) * (t.site == "p"), lambda t: 0.1, [("a", "site")], []),
        (lambda t: 0.4 * (1 + t.b) * np.cos(t.angle), lambda t: 0, [("b", "angle")], []),
        (lambda t: 0 * t.a, lambda t: 0.1 + 0.25 * t.a, [], ["a"]),
        (lambda t: 0.3 * t.b, lambda t: 0.3 * (t.site == "p") - 0.1, [], ["site"]),
    ],
)
def test_interactions_and_shapes_are_found_and_named(log_scale, shape, pairs, shaping):
    table, new = covariates(20_000, 0), covariates(200, 1)
    law, new_law = (stats.genpareto(shape(t), scale=np.exp(log_scale(t))) for t in (table, new))
    table["y"] = law.rvs(random_state=2)
    model = ev.fit_tail_regression(table, "y", circular="angle", seed=0)
    assert (model.interactions, model.shape_covariates) == (pairs, shaping)
    assert all(f"{one} by {other}" in repr(model) for one, other in pairs)
    error = model.predict(new, 0.999).estimate / new_law.ppf(0.999) - 1
    assert np.sqrt(np.mean(error**2)) < 0.12
    assert np.isfinite(model.predict(new.assign(a=np.nan, b=np.nan)[:3])).all(axis=None)


@pytest.mark.parametrize("shape", [-0.1, 0, 0.4])
def test_a_true_gpd_has_no_excess_dispersion(shape):
    # The information identity: the score's variance is the expected curvature.
    excess = stats.genpareto.ppf((np.arange(200_000) + 0.5) / 200_000, shape)
    assert Excesses(excess).dispersion([0 * excess, 0 * excess + shape]) == approx(1, abs=0.02)


def test_a_heavy_far_tail_is_not_taken_for_a_moving_shape():
    # In this data set, the uncorrected likelihood says that the shape follows the angle.
    world = TUNING["Student t, added effects"]
    table, _ = world.simulate(np.random.default_rng([6, 77]))
    assert ev.fit_tail_regression(table, "y", **world.options, seed=0).shape_covariates == []


def test_a_doubtful_effect_is_left_out_of_the_estimate_but_widens_the_interval():
    def predict(z):
        """Two sites with one median, whose tails' scales differ by z standard errors."""
        y = stats.expon.ppf((np.arange(1000) + 0.5) / 1000)
        stretched = y * np.exp(z * np.sqrt(2 / len(y)))
        table = pd.DataFrame({"site": np.repeat(["p", "q"], 2 * len(y))})
        table["y"] = np.r_[-y, y, -stretched, stretched]
        table = table.sample(frac=1, random_state=0)
        model = ev.fit_tail_regression(table, "y", threshold_quantiles=0.5, seed=0)
        return model.predict({"site": ["p", "q"]}, 0.95, 0.9)

    alike, doubtful = predict(0), predict(1.6)
    assert doubtful.estimate[0] == approx(doubtful.estimate[1], rel=0.002)
    assert ((doubtful.upper - doubtful.lower) > 1.15 * (alike.upper - alike.lower)).all()


@pytest.mark.parametrize("dated", [False, True])
def test_a_linear_trend_continues(dated):
    days, later = pd.date_range("1960", "2020"), pd.to_datetime(["2045-01-01"])
    y = stats.gumbel_r.rvs(0.05 * (days.year - 1960), random_state=0)
    past, future = (t if dated else t.year for t in (days, later))
    model = ev.fit_tail_regression({"t": past, "y": y}, "y", linear=["t"], seed=0)
    found, truth = (
        model.predict({"t": future}, 0.999, 0.95).iloc[0],
        stats.gumbel_r.ppf(0.999, 4.25),
    )
    at_the_end = stats.gumbel_r.ppf(0.999, 3)
    assert at_the_end < found.lower < truth < found.upper


def test_repeating_each_row_adds_no_certainty():
    table = covariates(3000, 0)[["a"]]
    table["y"] = np.random.default_rng(1).exponential(np.exp(0.5 * table.a))
    once, repeated = (
        ev.fit_tail_regression(t, "y", seed=0) for t in (table, table.loc[table.index.repeat(6)])
    )
    assert once.inflation == 1 and repeated.inflation == approx(6, rel=0.15)
    first, second = (m.predict(table[:100], 0.999, 0.9) for m in (once, repeated))
    assert 0.8 < np.mean((second.upper - second.lower) / (first.upper - first.lower)) < 1.4


def test_memory_is_not_taken_for_a_trend_and_dates_restore_the_order():
    shocks = np.random.default_rng(0).normal(size=10_000)
    table = pd.DataFrame({"time": range(10_000)}, pd.date_range("1990", periods=10_000))
    table["y"] = stats.expon.ppf(stats.norm.cdf(signal.lfilter([0.19**0.5], [1, -0.9], shocks)))
    shuffled = table.sample(frac=1, random_state=0)
    ordered, dated, blind = (
        ev.fit_tail_regression(t, "y", seed=0)
        for t in (table, shuffled, shuffled.reset_index(drop=True))
    )
    assert dated.predict(table[:5]).equals(ordered.predict(table[:5]))
    assert ordered.terms.loc["time"].sum() < 3 and blind.terms.loc["time"].sum() > 6
    with pytest.warns(ev.EvalibWarning, match="sorted by column 'y'"):
        by_value = ev.fit_tail_regression(shuffled.reset_index(drop=True).sort_values("y"), "y")
    assert by_value.inflation == 1


class Normal:
    constant_curvature = True

    def __init__(self, y):
        self.y = y

    def loss(self, predictors):
        return np.sum((self.y - predictors[0]) ** 2) / 2

    def derivatives(self, predictors):
        return [predictors[0] - self.y], [[np.ones(len(self.y))]]

    def walls(self, predictors):
        return [], [np.zeros(0)]


def test_the_penalty_weights_maximise_the_marginal_likelihood():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(80), rng.normal(size=(80, 8)) + rng.normal(size=(80, 1))])
    y = x[:, 1:] @ (rng.normal(size=8) * np.repeat([1, 0.2], 4)) + rng.normal(size=80)
    blocks = [INTERCEPT, Block(Effect("one"), (1, 2, 3, 4)), Block(Effect("two"), (5, 6, 7, 8))]
    fit = Problem(Normal(y), x, [blocks], None).solve(np.zeros(9))

    def marginal(one, two):
        prior = 1 / np.repeat([1e-6, one, two], [1, 4, 4])
        return stats.multivariate_normal(cov=np.eye(80) + x * prior @ x.T).logpdf(y)

    grid = np.geomspace(0.1, 1000, 14)
    best = max(marginal(one, two) for one in grid for two in grid)
    assert fit.converged and marginal(*fit.weights[1:]) > best - 0.05
