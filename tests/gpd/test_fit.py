import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import evalib as ev
from evalib import gpd
from evalib.gpd import mle

ABRUPT = pytest.mark.filterwarnings("ignore:The fitted shape")

# Some samples here are as heavy as the search can meet, on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.*shape above 2|.*too heavy a tail")


def sample(shape, n=200, seed=0):
    return stats.genpareto.rvs(shape, scale=2, size=n, random_state=seed)


@pytest.mark.parametrize("shape", [-1, -0.3, -1e-12, 0, 1e-12, 0.4, 2])
def test_distribution_functions_match_scipy(shape):
    hazard = np.array([0, 0.1, 1, 8])
    excess = gpd.excess_at(hazard, 2, shape)
    assert excess == approx(stats.genpareto.isf(np.exp(-hazard), shape, scale=2))
    assert gpd.hazard(excess, 2, shape) == approx(hazard)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@pytest.mark.parametrize("n", [10, 20, 45, 180, 1000, 10_000])
@pytest.mark.parametrize("shape", [-0.9, -0.5, 0, 0.5, 2])
def test_likelihood_is_never_below_scipys(shape, n):
    samples = sample(shape, (8 if n < 1000 else 2, n), seed=n)
    fits = ev.fit_gpd_many(samples)
    for y, scale, xi, loglik in zip(samples, fits.scale, fits.shape, fits.loglik, strict=True):
        assert loglik == approx(stats.genpareto.logpdf(y, xi, scale=scale).sum())
        c, _, s = stats.genpareto.fit(y, floc=0)
        assert c <= -1 or loglik >= stats.genpareto.logpdf(y, c, scale=s).sum() - 1e-8


@pytest.mark.parametrize("n", [10, 16, 42, 160])
def test_the_global_maximum_is_found_in_awkward_samples(n):
    rng = np.random.default_rng(n)
    two_scales = rng.exponential(size=(100, n)) * rng.choice([1, 1e3], (100, n))
    y = np.vstack([two_scales, sample(-0.85, (200, n), n), rng.lognormal(0, 5, (100, n))])
    z, best = y / y.max(axis=1, keepdims=True), np.zeros(len(y))
    for theta in np.expm1(np.linspace(-20, 45, 1500)):
        k = np.log1p(theta * z).mean(axis=1)
        best = np.maximum(best, np.where(k > -1, -np.log(k / theta) - k - 1, 0))
    assert (ev.fit_gpd_many(y).loglik >= n * (best - np.log(y.max(axis=1))) - 1e-7).all()


@ABRUPT
@given(st.floats(-12, 12), st.floats(-1, 2), st.integers(0, 1000))
def test_fit_is_equivariant_under_a_change_of_unit(exponent, shape, seed):
    y, unit = 5 + sample(shape, 60, seed), 10**exponent
    one, other = ev.fit_gpd(y, 5), ev.fit_gpd(y * unit, 5 * unit)
    assert other.shape == approx(one.shape, abs=1e-6)
    assert other.scale / unit == approx(one.scale, rel=1e-6)


@ABRUPT
@pytest.mark.parametrize("shape", [-1, -0.7, 0, 1, 2])
def test_large_samples_recover_the_truth(shape):
    fit = ev.fit_gpd(sample(shape, 50_000), 0)
    assert (fit.scale, fit.shape) == approx((2, shape), abs=0.06)


def test_a_maximum_exactly_at_shape_zero():
    # The score in the shape vanishes at 0 when the second moment is twice the squared mean.
    y = sample(-0.2, 100)
    y = np.append(
        y, np.roots([len(y) - 1, -4 * y.sum(), (len(y) + 1) * y @ y - 2 * y.sum() ** 2]).real.max()
    )
    fit = ev.fit_gpd(y, 0)
    assert (fit.shape, fit.scale) == approx((0, y.mean()), abs=1e-7)
    assert fit.quantile(0.99) == approx(y.mean() * np.log(100))


def test_whole_numbers_and_ties_at_the_threshold():
    y = np.round(sample(0.1, 2000) * 3).astype(int)
    fit = ev.fit_gpd(y.tolist(), 6)
    c, _, s = stats.genpareto.fit(y[y > 6] - 6, floc=0)
    assert fit.n_exceed == (y > 6).sum() < (y >= 6).sum()
    assert (fit.scale, fit.shape) == approx((s, c), abs=1e-3)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 1e-7, 0.5])
def test_covariance_inverts_the_numerical_hessian(shape):
    y, h = sample(shape, 500), 1e-4

    def loglik(step):
        return stats.genpareto.logpdf(y, shape + step[1], scale=2 + step[0]).sum()

    steps = h * np.eye(2)
    hessian = [
        [loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for a in steps]
        for b in steps
    ]
    assert mle.covariance(y, 2, shape) == approx(np.linalg.inv(hessian) * -4 * h**2, rel=1e-3)


def test_missing_values_are_counted_and_leave_the_denominator():
    y = sample(0.1)
    with pytest.warns(ev.EvalibWarning, match="Dropped 3 missing") as caught:
        fit = ev.fit_gpd([*y, None, np.nan, pd.NA], 1)
    assert caught[0].filename == __file__
    assert (fit.rate, fit.n_missing) == (np.mean(y > 1), 3)


@pytest.mark.parametrize(
    ("y", "threshold", "cause"),
    [
        ([*range(30), np.inf], 0, "infinite"),
        ([3] * 50, 0, "constant"),
        ([0] * 50 + [3] * 50, 1, "constant above"),
        (range(30), 25, "Too few exceedances"),
        ([], 0, "no observed values"),
        (["wet", "dry"], 0, "numbers only"),
        (np.ones((20, 2)), 0, "one variable"),
        (range(30), np.nan, "threshold must be finite"),
    ],
)
def test_bad_input_names_its_cause(y, threshold, cause):
    with pytest.raises(ValueError, match=cause):
        ev.fit_gpd(y, threshold)


def test_quantiles_return_levels_and_survival_agree():
    fit = ev.fit_gpd(sample(0.1, 2000), 3)
    assert fit.return_level(200, per_year=300) == approx(fit.quantile(1 - 1 / 60_000))
    assert fit.survival(fit.quantile(0.999)) == approx(0.001)
    assert list(fit.return_level(pd.Series([10, 100], ["a", "b"]), 300).index) == ["a", "b"]
    with pytest.raises(ValueError, match="below the threshold"):
        fit.quantile(0.0001)
    with pytest.raises(ValueError, match="per_year is needed"):
        fit.return_level(100)


def test_an_abrupt_tail_warns_and_has_no_standard_errors():
    with pytest.warns(ev.EvalibWarning, match="ends abruptly"):
        fit = ev.fit_gpd(np.arange(1, 51), 0)
    assert (fit.scale, fit.shape) == (50, -1)
    with pytest.warns(ev.EvalibWarning, match="no standard errors"):
        assert np.isnan(fit.cov).all()


def test_results_are_immutable_and_inputs_untouched():
    y = sample(0.1)
    fit = pickle.loads(pickle.dumps(ev.fit_gpd(y, 1)))
    assert (y == sample(0.1)).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.scale = 1
    with pytest.raises(ValueError, match="read-only"):
        fit.excesses[0] = 1


def test_bad_rows_are_flagged_and_do_not_spoil_the_others():
    clean = sample(0.1, (6, 50))
    table = pd.DataFrame(clean, list("abcdef"))
    table.loc["b"], table.loc["c", 3], table.loc["e", 0] = 1.0, np.inf, -2
    with pytest.warns(ev.EvalibWarning, match="3 of 6 rows"):
        fits = ev.fit_gpd_many(table)
    assert list(fits.scale.dropna().index) == list(fits.ok[fits.ok].index) == ["a", "d", "f"]
    assert "constant" in fits.problems["b"] and "infinite" in fits.problems["c"]
    assert fits.shape.dropna().to_numpy() == approx(ev.fit_gpd_many(clean).shape[[0, 3, 5]])


def test_samples_of_different_lengths():
    samples = [sample(0.2, n) for n in (30, 400)]
    assert ev.fit_gpd_many(samples).shape == approx([ev.fit_gpd(y, 0).shape for y in samples])


@pytest.mark.filterwarnings("ignore:The fitted shape|.*far beyond")
@pytest.mark.parametrize("n", [10, 45, 180, 3000])
@pytest.mark.parametrize("shape", [-0.95, -0.5, 0, 0.5, 2])
def test_a_sample_fits_the_same_alone_as_in_a_batch(shape, n):
    samples = sample(shape, (60, n), seed=n)
    alone, batch = [ev.fit_gpd(y, 0) for y in samples], ev.fit_gpd_many(samples)
    assert [fit.loglik for fit in alone] == approx(batch.loglik, rel=0, abs=1e-8)
    assert [fit.shape for fit in alone] == approx(batch.shape, rel=0, abs=1e-6)
