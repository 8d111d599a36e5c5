import numpy as np
import pytest
from pytest import approx
from scipy import stats

import evalib as ev
from tests.quadrature import posterior_grid, weighted_quantile


def default(scale, shape):
    return -np.log(scale) + stats.norm.logpdf(shape)


def gamma(scale, shape):
    return stats.gamma.logpdf(scale, 4) + stats.norm.logpdf(shape)


def box(scale, shape):
    return stats.uniform.logpdf(scale, 20, 10) + stats.uniform.logpdf(shape, 0.5, 0.3)


@pytest.mark.parametrize(
    ("shape", "n", "prior", "scales", "shapes"),
    [
        (0, 10, None, (0.3, 300), (-0.999, 4)),
        (2, 12, None, (0.1, 1000), (-0.999, 5)),
        (-0.9, 15, None, (1, 40), (-0.999, 2)),
        (-0.8, 150, None, (7, 20), (-0.999, -0.3)),
        (0.2, 60, gamma, (2, 30), (-0.6, 2)),
        (0, 40, box, (20.001, 29.999), (0.5001, 0.7999)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*too heavy a tail")
def test_sampler_agrees_with_quadrature(shape, n, prior, scales, shapes):
    y = stats.genpareto.rvs(shape, scale=12, size=n, random_state=n)
    post = ev.sample_gpd(y, 0, draws=40_000, seed=0, prior=prior)
    *grids, weight = posterior_grid(y, prior or default, scales, shapes)
    probs = [0.05, 0.25, 0.5, 0.75, 0.95]
    for draws, grid in zip((post.scale, post.shape), grids, strict=True):
        below = np.mean(draws[:, None] < weighted_quantile(grid, weight, probs), axis=0)
        assert below == approx(probs, abs=0.02)
    assert max(post.rhat.values()) < 1.01 and min(post.ess.values()) > 4000


def test_a_prior_far_from_the_data():
    y = stats.expon.rvs(scale=1000, size=100, random_state=0)
    post = ev.sample_gpd(y, 0, seed=0, prior=(stats.gamma(4), stats.norm()))
    scale, shape, weight = posterior_grid(y, gamma, (3, 80), (1, 8))
    assert (post.scale.mean(), post.shape.mean()) == approx(
        (scale @ weight, shape @ weight), rel=0.02
    )


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_default_prior_gives_the_same_answer_in_any_unit(unit):
    y = stats.expon.rvs(size=300, random_state=0)
    one, other = (ev.sample_gpd(y * u, u, seed=0).return_level(10, 300) / u for u in (1, unit))
    assert other == approx(one, rel=1e-5)


def test_a_batch_matches_single_runs_and_flags_a_bad_row():
    y = stats.expon.rvs(size=(3, 80), random_state=0)
    y[1] = 2
    with pytest.warns(ev.EvalibWarning, match="1 of 3 rows"):
        many = ev.sample_gpd_many(y, draws=8001, seed=0)
    assert many.ok.tolist() == [True, False, True] and many.shape.shape == (3, 8001)
    assert many.shape[2].mean() == approx(
        ev.sample_gpd(y[2], 0, 8000, seed=1).shape.mean(), abs=0.01
    )
    assert (many.ess["shape"][[0, 2]] > 3000).all()


def test_bad_priors():
    with pytest.raises(ValueError, match="prior must be"):
        ev.sample_gpd(range(50), 0, prior="flat")
    with pytest.raises(ValueError, match="no parameters that both"):
        ev.sample_gpd(range(50), 0, prior=lambda scale, shape: np.full_like(scale, -np.inf))


@pytest.mark.parametrize(
    ("loss", "best"),
    [
        (lambda q, e: (q - e) ** 2, np.mean),
        (lambda q, e: 0.9 * (q - e) if q > e else 0.1 * (e - q), lambda d: np.quantile(d, 0.9)),
        (lambda q, e: (q + 500 - e) ** 2, lambda d: d.mean() + 500),
    ],
)
def test_expected_loss_has_its_known_minimiser(loss, best):
    draws = stats.gamma.rvs(3, size=501, random_state=0)
    assert ev.minimise_expected_loss(draws, loss) == approx(best(draws), abs=1e-4)


def test_a_loss_with_no_minimum_is_refused():
    with pytest.raises(ValueError, match="no minimum"):
        ev.minimise_expected_loss([1, 2, 3], lambda q, e: q - e)
