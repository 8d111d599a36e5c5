"""Estimators of P(every variable is in its upper tail), compared on simulated data."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import evalib as ev
from studies import panel

# Each variable's tail probability is one over these.
RETURN_PERIODS = (300, 3000)
FRACTIONS = {"0.5%": 0.005, "1%": 0.01, "2.5%": 0.025, "5%": 0.05, "10%": 0.1}
CAP = 5


@cache
def true_log10(model: str, d: int, period: int) -> float:
    return float(np.log10(panel.model(model, d).probability(1 / period)))


@cache
def _log10_level(period: int) -> float:
    return float(np.log10(ev.frechet_level(1 / period)))


def _log10(probability: float) -> float:
    return float(np.log10(probability)) if probability > 0 else -np.inf


def paper_estimates(groups: list[np.ndarray], fraction: float | None) -> dict[str, dict[str, Any]]:
    """The paper's three estimators at one k / n, each multiplied over groups on Fréchet(1) margins.

    Gives each one's log10 probability at the unit level, which scales to any other, and its faces.
    Each group's rows must be in falling order of their radii.
    """
    found: dict[str, dict[str, Any]] = {
        name: {"log10": 0.0, "faces": []} for name in ("empirical", "CP", "sparse")
    }
    for x in groups:
        k = ev.select_k(x).k if fraction is None else round(fraction * len(x))
        # Only the k + 1 largest rows enter a fit, and checking the others is most of its time.
        fits = {
            method: ev.fit_max_linear(x[: k + 1], k, method) for method in ("empirical", "sparse")
        }
        for method, fit in fits.items():
            found[method]["log10"] += _log10(100 * fit.failure_probability(100))
            found[method]["faces"].append(fit.faces())
        # The squared L2 norm of sqrt(x) is the L1 norm of x, so the same rows are used.
        root = np.sqrt(fits["empirical"].matrix)
        found["CP"]["log10"] += _log10(100 * ev.cp_probabilities(root @ root.T, 10).median())
        # A CP factor's faces are nested sets, fixed by the path alone: here the columns' order.
        found["CP"]["faces"].append([tuple(range(j, x.shape[1])) for j in range(x.shape[1])])
    return found


def compare(seed: int, model: str, d: int, n: int, ours: bool = True) -> list[dict[str, Any]]:
    """One simulated data set, and every estimator's error on it."""
    rng, truth = np.random.default_rng(seed), panel.model(model, d)
    y = truth.simulate(n, rng).to_numpy()
    x = np.exp(y)  # The paper's estimators are given the true margins.
    members = [np.arange(d)]
    if model == "Utopula":
        members = [np.array(group) for group in ev.cluster_sites(y, 5, "gumbel").groups]
    groups = [x[np.argsort(-x[:, group].sum(axis=1))][:, group] for group in members]
    directions, rows = truth.directions, []

    with warnings.catch_warnings():
        # Inexact CP pivots and unsettled angles are part of what is being measured.
        warnings.filterwarnings("ignore", ".*(not exact|angles change)", ev.EvalibWarning)
        estimates = {k: paper_estimates(groups, f) for k, f in {**FRACTIONS, "auto": None}.items()}
    for k, by_method in estimates.items():
        for method, found in by_method.items():
            pairs = zip(members, found["faces"], strict=True)
            faces = {tuple(group[list(face)].tolist()) for group, own in pairs for face in own}
            hits = len(faces & directions)
            for period in RETURN_PERIODS:
                log10 = found["log10"] - len(groups) * _log10_level(period)
                rows.append(
                    {"estimator": method, "k": k, "period": period}
                    | {"miss": log10 - true_log10(model, d, period)}
                    | {
                        "precision": hits / len(faces),
                        "recall": hits / len(directions),
                    }
                )
    if not ours:
        return rows
    # Ours is not told the true margins.
    ranks = ev.to_frechet(y, margins="ranks")
    for period in RETURN_PERIODS:
        above = dict.fromkeys(range(d), 1 / period)
        result = ev.estimate_joint_tail(ranks, above, margins="frechet", seed=rng)
        log10, true = result.log10, true_log10(model, d, period)
        rows.append(
            {
                "estimator": "joint tail",
                "k": "auto",
                "period": period,
                "miss": log10.estimate - true,
            }
            | {
                "covered": float(log10.lower <= true <= log10.upper),
                "width": log10.upper - log10.lower,
            }
            | {"dependent": float(result.groups.model.str.contains("ly dependent").all())}
        )
    return rows


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Means and Monte Carlo standard errors (`_se`) of the error in log10 probability.

    `bias` and `rmse` describe the estimates that are not zero, and `zero` is the share that are.
    `capped` is the mean absolute error of all of them, with each error capped at 5.
    """
    miss = results["miss"].replace(-np.inf, np.nan)
    results = results.assign(
        bias=miss,
        rmse=miss**2,
        zero=miss.isna() * 1.0,
        capped=results["miss"].abs().clip(upper=CAP),
    )
    errors = ["bias", "rmse", "zero", "capped"]
    others = [c for c in ("precision", "recall", "covered", "width", "dependent") if c in results]
    if results.model.isin(panel.OTHERS).any():
        others = others[2:]  # Their extremal directions are not tabulated.
    cells = results.groupby(["model", "d", "n", "estimator", "k", "period"], sort=False)
    table = cells[errors + others].mean().join(cells[errors + others].sem().add_suffix("_se"))
    table["rmse"] = np.sqrt(table.rmse)
    table["rmse_se"] /= 2 * table.rmse
    return table.round(3).reset_index()
