"""What must hold of a joint probability for any record and any event."""

import numpy as np
import pytest

import evalib as ev
from evalib.datasets import Coputopia, Gaussian, InvertedLogistic, Logistic

pytestmark = pytest.mark.filterwarnings("ignore:.*fits no form:evalib.EvalibWarning")
MODELS = [Gaussian(2, 0.17), Gaussian(3, 0.6), Logistic(3, 0.4), InvertedLogistic(2, 0.6)]
each_model = pytest.mark.parametrize("model", [*MODELS, Coputopia()], ids=repr)


def record(model, seed=0):
    return model.simulate(3000, seed)[model.columns]


def probability(y, tails, low=()):
    above = {name: p for name, p in zip(y, tails, strict=True) if name not in low}
    below = {name: p for name, p in zip(y, tails, strict=True) if name in low}
    return ev.estimate_joint_tail(y, above, below, seed=0)


@each_model
def test_it_never_exceeds_a_marginal_probability(model):
    rng = np.random.default_rng(0)
    for seed in range(12):
        tails = 10 ** rng.uniform(-6, -0.1, model.d)
        found = probability(record(model, seed), tails, ["Y2"] if seed % 3 == 0 else [])
        assert found.lower <= found.estimate <= found.upper <= tails.min() * (1 + 1e-9)


@each_model
@pytest.mark.parametrize("low", [[], ["Y2"]])
def test_it_never_jumps_upward_as_one_level_tightens(model, low):
    y = record(model)
    for first in (1e-5, 0.02):
        for second in (0.5, 0.1, 0.03, 0.01, 1e-3, 1e-5):
            loose, tight = (
                probability(y, [first, p, 0.01][: model.d], low).log10
                for p in (second * 1.0005, second * 0.9995)
            )
            # A median of 4,000 draws has a standard error of 0.6% of the interval's width.
            assert tight.estimate < loose.estimate + 0.002 + 0.02 * (loose.upper - loose.lower)


@each_model
def test_it_falls_all_the_way_as_equal_levels_tighten(model):
    """This passes from counting the event to extrapolating."""
    y = record(model)
    found = [probability(y, [p] * model.d).estimate for p in np.geomspace(0.5, 1e-5, 40)]
    assert (np.diff(found) <= 0).all()


def test_a_level_in_the_datas_units_falls_from_the_count_into_the_fitted_tail():
    y = record(Logistic(2, 0.5))
    levels = np.linspace(*np.quantile(y.Y1, [0.98, 0.997]), 30)
    found = [ev.estimate_joint_tail(y, above_values={"Y1": v}, seed=0).estimate for v in levels]
    assert (np.diff(np.log(found)) < 0.03).all() and found[-1] < found[0] / 4


@each_model
def test_units_origins_and_the_order_of_columns_hardly_matter(model):
    y, rng = record(model), np.random.default_rng(0)
    levels = y.quantile(0.997)
    units, origins = 10 ** rng.uniform(-6, 6, model.d), rng.normal(0, 100, model.d)
    plain, moved, turned = (
        ev.estimate_joint_tail(table, above_values=dict(values), seed=0).log10
        for table, values in (
            (y, levels),
            (units * (y + origins), units * (levels + origins)),
            (y.iloc[:, ::-1], levels[::-1]),
        )
    )
    # Only the random draws differ.
    for other in (moved, turned):
        assert abs(other.estimate - plain.estimate) < 0.05 * (plain.upper - plain.lower)


def test_the_errors_of_two_fitted_margins_do_not_cancel_if_they_share_their_storms():
    """Two gauges that nearly agree know no more about a level than one of them does."""
    y = record(Logistic(2, 0.05))
    levels = dict(y.quantile(0.998))
    both = ev.estimate_joint_tail(y, above_values=levels, seed=0).log10
    one = ev.estimate_joint_tail(y, above_values={"Y1": levels["Y1"]}, seed=0).log10
    assert both.upper - both.estimate > 0.9 * (one.upper - one.estimate)
