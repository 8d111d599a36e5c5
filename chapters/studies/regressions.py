"""Replicates of the studies of tail regression."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev

CASES = ("Pareto, multiplicative", "log-normal", "Student t, additive")
_AMAUROT = ev.datasets.Amaurot()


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
