import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import evalib as ev


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    wet = rng.random(20_000) < 0.5
    a, b = rng.normal(8 * wet, size=(2, len(wet)))
    return pd.DataFrame({"y": rng.exponential(1 + 2 * wet), "a": a, "b": b, "s": "one"})


@pytest.fixture(scope="module")
def model(table):
    gappy = table.assign(a=table.a.mask(table.index % 10 == 0))
    return ev.fit_cluster_gpd(gappy, "y", "s", 2, seed=0, threshold_quantiles=0.9)


def test_separated_clusters_get_their_own_quantiles(model):
    new = pd.DataFrame({"a": [0, np.nan], "b": [0, 8], "s": "one"}, ["dry", "wet"])
    assert (model.table.n_obs.sum(), model.n_incomplete) == (20_000, 2000)
    assert model.predict(new, 0.999).estimate.to_dict() == approx(
        {"dry": 6.91, "wet": 20.7}, rel=0.08
    )
    pd.testing.assert_frame_equal(model.predict(new), model.predict(new, method="weighted"))


def test_weighted_quantile_solves_the_mixture(model):
    new = {"a": [4.0], "b": [4.0], "s": ["one"]}
    level = model.predict(new, 0.99, method="weighted").estimate[0]
    weights = model.membership(new).to_numpy()[0]
    assert weights.min() > 0.1
    assert weights @ [fit.survival(level) for fit in model.fits.values()] == approx(0.01)


def test_interval_is_the_jackknife_quartiles(model):
    row = model.predict({"a": [0], "b": [0], "s": ["one"]}).iloc[0]
    quartiles = np.quantile(model.fits["one", 0].jackknife_quantiles(0.9999), [0.25, 0.75])
    assert [row.lower, row.upper] == approx(quartiles, rel=1e-4)


def test_one_cluster_has_the_normal_likelihood(table):
    x = table[["a", "b"]]
    elbow = ev.mixture_elbow(table, "y", "s", max_clusters=2, starts=1, seed=0).negative_loglik
    assert elbow[0] == approx(-stats.multivariate_normal(x.mean(), x.cov()).logpdf(x).sum())
    assert elbow[1] < elbow[0]


def test_bad_tables(model):
    with pytest.raises(ValueError, match="unseen category 'two'"):
        model.predict({"a": [0], "b": [0], "s": ["two"]})
    with pytest.raises(ValueError, match=r"missing the column.*'b'"):
        model.predict({"a": [0], "s": ["one"]})


def test_weighted_intervals_are_in_order(amaurot, amaurot_test):
    quantiles = {"S1": [0.95, 0.95, 0.97, 0.85, 0.8], "S2": [0.95, 0.8, 0.9, 0.8, 0.8]}
    chosen = {(s, j): q for s in quantiles for j, q in enumerate(quantiles[s])}
    model = ev.fit_cluster_gpd(amaurot.dropna(), "Y", "Season", seed=0, threshold_quantiles=chosen)
    found = model.predict(amaurot_test, method="weighted")
    assert (found.lower <= found.upper).all()


def test_components_recover_a_known_mixture():
    rng = np.random.default_rng(0)
    high = rng.random(8000) < 0.25
    x = np.where(high, 500, 100) + 20 * rng.normal(size=len(high))
    table = {"x": x, "y": rng.exponential(1 + high)}
    model = ev.fit_cluster_gpd(table, "y", n_clusters=2, seed=0)
    found = [[w, mean.item(), np.sqrt(cov.item())] for w, mean, cov in model.components()]
    np.testing.assert_allclose(found, [[0.75, 100, 20], [0.25, 500, 20]], rtol=0.05)
