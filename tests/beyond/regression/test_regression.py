import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import evalib as ev


def true_scale(t):
    return np.exp(np.sin(3 * t.x) + 0.4 * np.cos(t.angle) + 0.5 * (t.site == "b"))


def simulate(n, seed, shape=0.1):
    rng = np.random.default_rng(seed)
    t = pd.DataFrame({"x": rng.random(n), "angle": rng.uniform(-np.pi, np.pi, n)})
    t["noise"], t["site"] = rng.normal(size=n), rng.choice(["a", "b", "c"], n)
    return t.assign(y=stats.genpareto.rvs(shape, scale=true_scale(t), random_state=rng))


def fit(table, **options):
    return ev.fit_tail_regression(table, "y", **{"circular": ["angle"], "seed": 0, **options})


NEW = simulate(200, 1)


@pytest.fixture(scope="module")
def model():
    table = simulate(15_000, 0)
    return fit(table.assign(x=table.x.mask(table.index % 20 == 0)))


@pytest.mark.parametrize("shape", [-0.3, 0, 0.5])
def test_known_quantiles_are_recovered(shape):
    found = fit(simulate(15_000, 2, shape)).predict(NEW, 0.999, level=0.99)
    truth = stats.genpareto.ppf(0.999, shape, scale=true_scale(NEW))
    assert np.abs(np.log(found.estimate / truth)).mean() < 0.05 + 0.2 * max(shape, 0)
    assert ((found.lower < truth) & (truth < found.upper)).mean() > 0.9


def test_selection_and_residuals(model):
    assert model.terms.loc["noise"].max() < 2 < model.terms.loc["x", "threshold"]
    assert stats.kstest(model.residuals, "expon").pvalue > 0.01
    assert (model.n_obs, model.n_incomplete) == (15_000, 750)


def test_units_and_origins_do_not_matter():
    table = simulate(3000, 0)

    def moved(t):
        return t.assign(y=1e9 * t.y - 4e9, x=1e-6 * t.x + 1, angle=np.degrees(t.angle))

    other = fit(moved(table), circular={"angle": 360}).predict(moved(NEW))
    assert ((other + 4e9) / 1e9).to_numpy() == approx(fit(table).predict(NEW).to_numpy(), rel=1e-3)


def test_angles_wrap_and_extrapolation_is_flat(model):
    turned = model.predict(NEW.assign(angle=NEW.angle + 2 * np.pi))
    assert turned.to_numpy() == approx(model.predict(NEW).to_numpy())
    with pytest.warns(ev.EvalibWarning, match="outside the training range"):
        far = model.predict(NEW.assign(x=1e6))
    assert far.to_numpy() == approx(model.predict(NEW.assign(x=1.0)).to_numpy())


@pytest.mark.parametrize("column", ["x", "angle", "site"])
def test_a_missing_covariate_is_integrated_out(model, column):
    row = NEW.iloc[[0]]
    level = model.predict(row.assign(**{column: None}), 0.999).estimate.iloc[0]
    scales = true_scale(row.loc[[0] * 200].assign(**{column: NEW[column].to_numpy()}))
    exact = optimize.brentq(
        lambda q: stats.genpareto.sf(q, 0.1, scale=scales).mean() - 0.001, 0, 500
    )
    assert level == approx(exact, rel=0.12)
    # The same mixture, built from the model's own predictions for complete rows.
    complete = row.loc[[0] * 200].assign(**{column: NEW[column].to_numpy()})
    tails = np.geomspace(0.05, 1e-7, 12)
    curves = np.array([model.predict(complete, 1 - tail).estimate for tail in tails]).T
    own = np.mean([np.exp(np.interp(level, curve, np.log(tails))) for curve in curves])
    assert own == approx(0.001, rel=0.35)  # Two standard errors, for 100 donors and 200 rows.


def test_intervals_carry_the_thresholds_uncertainty():
    # At the threshold's own quantile the second stage contributes almost nothing.
    one = fit(simulate(5000, 0), threshold_quantiles=0.8)
    found = one.predict(NEW, 1.0001 - one.thresholds.n_exceed.iloc[0] / 5000, level=0.9)
    assert ((found.upper - found.lower) / found.estimate).min() > 0.03


def test_awkward_columns_and_small_samples():
    table = simulate(400, 0)
    table = table.assign(
        day=pd.date_range("2000", periods=400),
        flag=table.x > 0.5,
        few=np.arange(400) % 3,
        two=np.arange(400) % 2,
        site=table.site.astype("category"),
        y=table.y.round().astype("Int64"),
    ).set_axis([7] * 400)
    found = fit(table).predict(table, 0.99)
    assert (found.index == table.index).all() and (table.y > found.estimate).mean() < 0.04
    assert fit(table).predict(table[:0]).shape == (0, 3)


def test_clear_errors(model):
    with pytest.raises(ValueError, match="unseen category 'z'"):
        model.predict(NEW.assign(site="z"))
    with pytest.raises(ValueError, match=r"missing the column.*'x'"):
        model.predict(NEW.drop(columns="x"))
    with pytest.raises(ValueError, match="infinite"):
        model.predict(NEW.assign(x=np.inf))
    with pytest.raises(ValueError, match="below every threshold"):
        model.predict(NEW, prob=0.5)
    with pytest.raises(ValueError, match="not in radians"):
        fit(NEW.assign(angle=np.degrees(NEW.angle)))
    with pytest.raises(ValueError, match="Too few exceedances"):
        fit(NEW[:50])


def test_a_wild_row_is_kept_by_default_and_sets_no_shape_from_an_edge():
    table = simulate(10_000, 3, shape=-0.2)
    edge, middle = table.x.idxmin(), (table.x - 0.5).abs().idxmin()

    def spoiled(row):
        return table.assign(y=table.y.mask(table.index == row, 40))

    kept = fit(spoiled(edge))
    assert kept.set_aside == () and edge in kept.residuals.index and "low x" in repr(kept)
    assert kept.thresholds["shape"].mean() == approx(-0.2, abs=0.05)
    with pytest.warns(ev.EvalibWarning, match="edge of the covariates"):
        guarded = fit(spoiled(edge), set_aside=True)
    assert guarded.set_aside == (edge,)
    assert guarded.thresholds["shape"].mean() == approx(-0.2, abs=0.05)
    there = table.loc[[edge]]
    assert kept.predict(there).estimate.item() > 3 * guarded.predict(there).estimate.item()
    with pytest.warns(ev.EvalibWarning, match="disagrees with its own record"):
        assert fit(spoiled(middle), set_aside=True).set_aside == ()


def test_an_additive_world_stays_additive(model):
    assert (model.interactions, model.shape_covariates, model.inflation) == ([], [], 1)


@pytest.mark.parametrize("given", ["complete", "with gaps", "training"])
def test_a_return_level_solves_the_mixture_of_true_tails(model, given):
    year = simulate(365, 5)
    scales = true_scale(simulate(20_000, 6) if given == "training" else year)
    exact = optimize.brentq(
        lambda q: stats.genpareto.sf(q, 0.1, scale=scales).mean() - 1 / 3650, 0, 500
    )
    gaps = year.assign(x=year.x.mask(year.index % 2 == 0))
    found = model.return_level(10, 365, {"complete": year, "with gaps": gaps}.get(given))
    assert isinstance(found, ev.Estimate) and found.lower < exact < found.upper < 1.3 * exact
    assert found.estimate == approx(exact, rel=0.08)


def test_a_year_of_like_days_has_that_days_quantile(model):
    found = model.return_level(100, 365, NEW.iloc[[0] * 5], level=0.9)
    expected = model.predict(NEW[:1], 1 - 1 / 36_500, level=0.9).iloc[0]
    assert [found.estimate, found.lower, found.upper] == approx(expected.tolist())


def test_clear_errors_for_trends_and_return_levels(model):
    table = simulate(1000, 0)
    for linear, message in [("site", "numbers or dates"), ("angle", "both"), ("t", "not among")]:
        with pytest.raises(ValueError, match=message):
            fit(table, linear=[linear])
    for arguments, message in [
        ((0.001, 365), "longer period"),
        ((-1, 365), "period"),
        ((100, 0), "per_year"),
        ((100, 365, NEW[:0]), "no rows"),
        ((100, 365, NEW.drop(columns="x")), "missing the column"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.return_level(*arguments)


def test_default_thresholds_lie_above_the_dry_days():
    table = simulate(10_000, 4)
    dry = np.random.default_rng(5).random(len(table)) < 0.85
    model = fit(table.assign(y=table.y.mask(dry, 0)))
    truth = stats.genpareto.isf(0.001 / 0.15, 0.1, scale=true_scale(NEW))
    assert list(model.thresholds.index) == [0.9, 0.95]
    assert np.abs(np.log(model.predict(NEW, 0.999).estimate / truth)).mean() < 0.2
