"""Work that would never finish is refused, and slow work shows its progress."""

import numpy as np
import pandas as pd
import pytest
import tqdm
from scipy import stats

import evalib as ev
from evalib._base import limits
from evalib.beyond.regression import penalised, search
from evalib.beyond.regression.likelihoods import Excesses

RNG = np.random.default_rng(0)
WIDE = RNG.exponential(size=(60, 3002))
PAIR = pd.DataFrame(RNG.uniform(-1, 1, (4000, 3)), columns=list("abc"))
PAIR["y"] = RNG.exponential(np.exp(1.5 * PAIR.a * (PAIR.b + PAIR.c)))
SITES = ev.datasets.Logistic(4, 0.5).simulate(500, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ev.cluster_sites(WIDE), "3,002 sites, and the limit is 3,000"),
        (lambda: ev.tpdm(WIDE, 10), "3,002 sites, and the limit is 3,000"),
        (lambda: ev.cp_factor(np.ones((1001, 1001))), "limit is 1,000"),
        (lambda: ev.estimate_joint_tail(WIDE, dict.fromkeys(range(1001), 0.1)), "limit is 1,000"),
        (lambda: ev.fit_annual_maxima(WIDE[:, 0], neighbours=WIDE), "limit is 3,000"),
        (lambda: ev.fit_tail_regression(WIDE, 0), "3,001 covariates, and the limit is 100"),
    ],
)
def test_too_much_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


class Untouchable:
    """A column that fails the test if anything reads it."""

    def __array__(self, *_, **__):
        pytest.fail("The table was read before it was refused.")


@pytest.mark.parametrize(
    "call",
    [
        ev.cluster_sites,
        ev.tpdm,
        ev.cp_factor,
        lambda table: ev.fit_annual_maxima(Untouchable(), neighbours=table),
    ],
)
def test_it_is_refused_before_any_work(call):
    with pytest.raises(ValueError, match="30,000 sites"):
        call(dict.fromkeys(range(30_000), Untouchable()))


def test_a_wide_table_serves_if_few_of_its_columns_are_used():
    table = pd.DataFrame(np.random.default_rng(0).exponential(size=(1000, 3002)))
    assert ev.fit_tail_regression(table, 0, covariates=[1], seed=0).n_obs == 1000
    assert ev.estimate_joint_tail(table, {0: 0.1, 1: 0.1}, seed=0).upper < 0.02


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: ev.fit_tail_regression(PAIR[:1000], "y", covariates="a", **how),
        lambda **how: ev.cluster_sites(SITES, 2, **how),
        lambda **how: ev.cp_factor(np.eye(3) + 1, **how),
        lambda **how: ev.cp_models(np.eye(3) + 1, **how),
        lambda **how: ev.cp_probabilities(np.eye(3) + 1, 10, **how),
        lambda **how: ev.select_threshold(SITES.Y1, [1], resamples=2, **how),
        lambda **how: ev.mixture_elbow(PAIR[:200], "y", max_clusters=1, **how),
        lambda **how: ev.fit_annual_maxima(WIDE[:, 0], neighbours=WIDE[:, 1:3], **how),
        lambda **how: ev.fit_conditional_extremes(SITES, "Y1").probability(
            {"Y1": 0.01}, resamples=2, **how
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::evalib.EvalibWarning")
def test_slow_work_shows_its_progress_unless_told_not_to(call, monkeypatch, capsys):
    real = tqdm.tqdm  # The tests run with its bars turned off, and it redraws only now and then.
    shown = {"disable": False, "mininterval": 0}
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: real(**shown | options))
    for patience, options, seen in (
        (1e6, {}, False),
        (0, {}, True),
        (0, {"progress": False}, False),
    ):
        monkeypatch.setattr(limits, "_PATIENCE", patience)
        call(**options)
        text = capsys.readouterr().err
        assert ("| 1/" in text or ": 1 steps" in text) == seen == bool(text)


def test_a_search_that_stops_at_its_cap_says_so(monkeypatch):
    assert len(ev.fit_tail_regression(PAIR, "y", seed=0).interactions) == 2
    monkeypatch.setattr(search, "_MOST_TRIES", 1)
    with pytest.warns(ev.EvalibWarning, match=r"stopped at its limit.*\('a', '[bc]'\)"):
        ev.fit_tail_regression(PAIR, "y", seed=0)


@pytest.mark.filterwarnings("ignore:The fit disagrees")
def test_a_fit_that_does_not_converge_warns_and_is_no_ground_for_a_search(monkeypatch):
    monkeypatch.setattr(penalised, "_MOST_STEPS", 1)
    with pytest.warns(ev.EvalibWarning, match="did not converge"):
        assert not ev.fit_tail_regression(PAIR, "y", seed=0).interactions


def test_an_excess_near_the_end_of_its_tail_gets_its_true_curvature():
    shape, excesses, h = -0.1, np.array([1, 9.95]), 1e-5

    def loss(move):
        return -stats.genpareto.logpdf(excesses[1], shape + move[1], scale=np.exp(move[0]))

    steps = h * np.eye(2)
    true = [[loss(a + b) - loss(a - b) - loss(b - a) + loss(-a - b) for a in steps] for b in steps]
    rows, roots = Excesses(excesses).walls([np.zeros(2), np.full(2, shape)])
    assert rows.tolist() == [1]
    assert np.outer(roots, roots) == pytest.approx(np.array(true) / (4 * h**2), rel=0.03)
