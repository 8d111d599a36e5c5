"""Replicates of the studies of tail regression, return level intervals and decisions."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev

CASES = ("Pareto, multiplicative", "log-normal", "Student t, additive")
_AMAUROT = ev.datasets.Amaurot()
_true_level = cache(_AMAUROT.return_level)


def keep_all(results: pd.DataFrame) -> pd.DataFrame:
    """One row a replicate, so that any of them can be recomputed and checked."""
    return results.drop(columns=["seed", "error"])


def _regress(table: pd.DataFrame, response: str, **options: Any) -> ev.TailRegression:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*edge of the covariates", ev.EvalibWarning)
        return ev.fit_tail_regression(table, response, **options)


def amaurot_regression(seed: int) -> list[dict[str, Any]]:
    """Challenge 1 on one simulated Amaurot, for 100 ordinary days and 100 unusual ones."""
    rng = np.random.default_rng(seed)
    model = _regress(_AMAUROT.simulate(seed=rng), "Y", circular=["WindDirection"], seed=rng)
    pool = _AMAUROT.covariates(4000, rng)
    unusual = pool[100:200].copy()
    # As in the real test file, about a tenth of each covariate's values come from its top 1%.
    for name in ("V1", "V2", "V3", "V4", "WindSpeed"):
        high = np.quantile(pool[name], rng.uniform(0.99, 0.999, 100))
        unusual[name] = np.where(rng.random(100) < 0.1, high, unusual[name])
    rows = []
    for name, days in (("ordinary", pool[:100]), ("unusual", unusual)):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*outside the training range", ev.EvalibWarning)
            prediction = model.predict(days)
        rows.append(
            {
                "days": name,
                "set_aside": len(model.set_aside),
                **ev.scoring.quantile_scores(_AMAUROT.quantile(days), prediction),
            }
        )
    return rows


def other_regression(seed: int, case: str) -> dict[str, Any]:
    """The 0.999 quantile from 10,000 rows of a model that is nothing like Amaurot."""
    rng = np.random.default_rng(seed)
    a, b, angle, unused = rng.uniform(size=(4, 10_200))
    site = rng.integers(3, size=len(a))
    effect = np.sin(3 * a) + b**2 + 0.4 * np.cos(2 * np.pi * angle) + 0.3 * site
    law = {
        "Pareto, multiplicative": stats.genpareto(0.3, scale=1e4 * np.exp(effect)),
        "log-normal": stats.lognorm(0.6, scale=1e-3 * np.exp(effect)),
        "Student t, additive": stats.t(5, loc=3 * effect - 20, scale=1 + b),
    }[case]
    table = pd.DataFrame(
        {
            "a": a,
            "b": b,
            "angle": angle,
            "unused": unused,
            "site": site.astype(str),
        }
    )
    table["y"] = law.rvs(random_state=rng)
    model = _regress(table[200:], "y", circular={"angle": 1}, seed=rng)
    truth, found = law.ppf(0.999)[:200], model.predict(table[:200], 0.999)
    # Errors are relative to the quantile's height above the median, so that units do not matter.
    relative = (found.estimate - truth) / (truth - law.median()[:200])
    return {
        "bias": relative.mean(),
        "rmse": np.sqrt(np.mean(relative**2)),
        "coverage": ev.scoring.quantile_scores(truth, found).coverage,
    }


def bias_study(
    prior: Any, seed: Any, n_sets: int = 1000, size: int = 180
) -> dict[str, pd.DataFrame]:
    """The paper's bias study: true minus estimated parameters, under each way of refitting."""
    rng = np.random.default_rng(seed)
    scale, shape = rng.uniform(11, 18, n_sets), rng.uniform(-0.15, 0.2, n_sets)
    data = stats.genpareto.rvs(shape[:, None], 0, scale[:, None], (n_sets, size), random_state=rng)
    post, fits = (
        ev.sample_gpd_many(data, seed=rng, prior=prior),
        ev.fit_gpd_many(data),
    )
    refits = {
        "posterior mean": (post.scale.mean(axis=1), post.shape.mean(axis=1)),
        "maximum likelihood": (fits.scale, fits.shape),
    }
    return {
        k: pd.DataFrame({"scale": scale - s, "shape": shape - x}) for k, (s, x) in refits.items()
    }


_PRIOR = (stats.gamma(4), stats.norm())


@cache
def _corrections() -> dict[str, pd.Series]:
    return {name: errors.mean() for name, errors in bias_study(_PRIOR, 0).items()}


def decisions(seed: int) -> dict[str, float]:
    """Challenge 2 on one simulated Amaurot: the answer that each rule gives, less the truth."""
    rng, loss = np.random.default_rng(seed), ev.scoring.return_level_loss
    y = _AMAUROT.simulate(seed=rng).Y
    paper = ev.sample_gpd(y, 110, seed=rng, prior=_PRIOR)
    default = ev.sample_gpd(y, 110, seed=rng)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*highest candidate", ev.EvalibWarning)
        automatic = ev.sample_gpd(y, ev.select_threshold(y, seed=rng).threshold, seed=rng)
    answers = {"paper: posterior mean": paper.return_level(200, 300).mean()}
    for refit, shift in _corrections().items():
        answers[f"paper: corrected by {refit}"] = (
            paper.shifted(**shift).return_level(200, 300).mean()
        )
    answers["maximum likelihood"] = ev.fit_gpd(y, 110).return_level(200, 300)
    for name, post in (
        ("paper's prior", paper),
        ("default prior", default),
        ("automatic threshold", automatic),
    ):
        answers[f"least loss: {name}"] = ev.minimise_expected_loss(
            post.return_level(200, 300), loss
        )
    return {name: answer - _true_level() for name, answer in answers.items()}


def interval_coverage(seed: int, shape: float) -> list[dict[str, Any]]:
    """Challenge 2's return level from 21,000 days, of which 180 on average are GPD excesses."""
    rng, law = np.random.default_rng(seed), stats.genpareto(shape, scale=15)
    y = np.zeros(21_000)
    count = rng.binomial(len(y), 180 / len(y))
    y[:count] = law.rvs(count, random_state=rng)
    truth, rows = law.isf(len(y) / 180 / 60_000), []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The fitted shape", ev.EvalibWarning)
        fit = ev.fit_gpd(y, 0)
    for method in ("profile", "delta", "bootstrap"):
        if method == "delta" and fit.shape <= -0.5:
            # There is no delta interval for this sample, which counts against the method.
            rows.append({"method": method, "coverage": 0.0, "too_low": 0.0})
            continue
        found = fit.return_level_interval(200, 300, method=method, resamples=400, seed=rng)
        covered = float(found.lower <= truth <= found.upper)
        rows.append(
            {
                "method": method,
                "coverage": covered,
                "too_low": float(found.upper < truth),
            }
        )
    return rows


def summarise_coverage(results: pd.DataFrame) -> pd.DataFrame:
    """The share of 95% intervals that cover, and that lie wholly under the truth."""
    cells = results.groupby(["shape", "method"], sort=False)
    table = cells[["coverage", "too_low"]].mean().assign(coverage_se=cells.coverage.sem())
    return table.reset_index()
