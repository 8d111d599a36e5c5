"""Replicates of the studies in the chapter on return levels."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev
from studies import unwarned
from studies.models.records import WORLDS

PERIOD = 100
CLAIM_SHAPES = (-0.4, -0.2, 0.0, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
_AMAUROT = ev.datasets.Amaurot()
_PRIOR = (stats.gamma(4), stats.norm())
_true_level = cache(_AMAUROT.return_level)


def _marks(found: ev.Estimate, truth: float, unit: float) -> dict[str, float]:
    """How a 95% interval did. A miss costs 2 / 0.05 times its distance in the interval score."""
    width, miss = found.upper - found.lower, max(found.lower - truth, truth - found.upper, 0)
    return {
        "coverage": float(miss == 0),
        "too_low": float(found.upper < truth),
        "width": width / unit,
        "score": (width + 40 * miss) / unit,
        "miss": abs(found.estimate - truth) / unit,
    }


def compare(seed: int, world: str, automatic: bool = False) -> list[dict[str, Any]]:
    """Each rule's 100-year level on one simulated record. The automatic threshold is slow."""
    rng, model = np.random.default_rng(seed), WORLDS[world]
    y, truth = model.simulate(rng), model.return_level(PERIOD)
    with unwarned():
        plain = np.quantile(y, 0.95)
        fits = {
            "95% threshold": ev.fit_gpd(y, plain),
            "95% threshold, declustered": ev.fit_gpd(y, plain, run_length="auto"),
        }
        if automatic:
            fits["automatic threshold"] = ev.fit_gpd(y, ev.select_threshold(y, seed=rng).threshold)
        found = {rule: f.return_level_interval(PERIOD, model.per_year) for rule, f in fits.items()}
    with warnings.catch_warnings(record=True, action="always") as raised:
        found["narrow prior"] = ev.estimate_return_level(y, PERIOD, model.per_year, seed=rng)
    # The rise from the 1-year to the 100-year level makes different laws comparable.
    unit = truth - model.return_level(1)
    rows = [{"rule": rule, **_marks(answer, truth, unit)} for rule, answer in found.items()]
    rows[-1]["warned"] = float(bool(raised))
    return rows


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """The mean of each mark, with the Monte Carlo errors of the two that are quoted most."""
    cells = results.groupby([results.columns[0], "rule"], sort=False)
    errors = cells[["coverage", "score"]].sem().add_suffix("_se")
    marks = results.filter(["coverage", "too_low", "width", "score", "miss", "warned"]).columns
    return cells[marks].mean().join(errors).reset_index()


def claims(seed: int, shape: float, capped: bool) -> dict[str, float]:
    """600 GPD claims in 30 years, perhaps paid only up to their 0.99 quantile, under two priors."""
    rng, law = np.random.default_rng(seed), stats.genpareto(shape)
    cap, truth = law.ppf(0.99) if capped else None, law.isf(30 / (600 * PERIOD))
    y = law.rvs(600, random_state=rng).clip(max=cap)
    options = {"years": 30, "run_length": 0, "censored_at": cap, "seed": rng}
    with warnings.catch_warnings(record=True, action="always") as raised:
        narrow = ev.estimate_return_level(y, PERIOD, **options)
    with unwarned():
        wide = ev.estimate_return_level(y, PERIOD, shape_prior=(0, 1), **options)
    covers = narrow.lower < truth < narrow.upper
    warns = any("shape_prior" in str(warning.message) for warning in raised)
    return {
        "covers": float(covers),
        "warns": float(warns),
        "either": float(covers or warns),
        "width": (narrow.upper - narrow.lower) / truth,
        "wide_covers": float(wide.lower < truth < wide.upper),
        "wide_width": (wide.upper - wide.lower) / truth,
    }


def summarise_claims(results: pd.DataFrame) -> pd.DataFrame:
    """Shares are means, and widths are medians."""
    cells = results.groupby(["shape", "capped"], sort=False)
    shares = cells[["covers", "warns", "either", "wide_covers"]].mean()
    return shares.join(cells[["width", "wide_width"]].median()).reset_index()


def sharp_threshold(seed: int) -> dict[str, float]:
    """Murphy, Tawn and Varty's first case, where the GPD starts at exactly 1."""
    rng = np.random.default_rng(seed)
    y = np.append(
        rng.uniform(0.5, 1, 200), stats.genpareto.rvs(0.1, 1, 0.5, 1000, random_state=rng)
    )
    with unwarned():
        choice = ev.select_threshold(y, np.quantile(y, np.arange(0, 1, 0.05)), seed=rng)
    return {"threshold": choice.threshold}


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
            rows.append({"rule": method, "coverage": 0.0, "too_low": 0.0})
            continue
        found = fit.return_level_interval(200, 300, method=method, resamples=400, seed=rng)
        rows.append({"rule": method, **_marks(found, truth, unit=truth)})
    return rows


@cache
def paper_bias(n_sets: int = 1000, size: int = 180) -> np.ndarray:
    """The mean residuals of scale and shape in the paper's bias study."""
    rng = np.random.default_rng(0)
    scale, shape = rng.uniform(11, 18, n_sets), rng.uniform(-0.15, 0.2, n_sets)
    data = stats.genpareto.rvs(shape[:, None], 0, scale[:, None], (n_sets, size), random_state=rng)
    post = ev.sample_gpd_many(data, seed=rng, prior=_PRIOR)
    return np.array([post.scale.mean() - scale.mean(), post.shape.mean() - shape.mean()])


def decisions(seed: int) -> dict[str, float]:
    """Challenge 2 on one simulated Amaurot: the answer that each rule gives, less the truth."""
    rng, loss = np.random.default_rng(seed), ev.scoring.return_level_loss
    y = _AMAUROT.simulate(seed=rng).Y
    with unwarned():
        paper = ev.sample_gpd(y, 110, seed=rng, prior=_PRIOR)
        automatic = ev.sample_gpd(y, ev.select_threshold(y, seed=rng).threshold, seed=rng)
        narrow = ev.estimate_return_level(y, 200, 300, seed=rng)
    answers = {
        "paper: posterior mean": paper.return_level(200, 300).mean(),
        "paper: bias subtracted": paper.shifted(*-paper_bias()).return_level(200, 300).mean(),
        "paper: bias added": paper.shifted(*paper_bias()).return_level(200, 300).mean(),
        "paper: least loss": ev.minimise_expected_loss(paper.return_level(200, 300), loss),
        "automatic threshold: least loss": ev.minimise_expected_loss(
            automatic.return_level(200, 300), loss
        ),
        "narrow prior: median": narrow.estimate,
        "narrow prior: least loss": ev.minimise_expected_loss(narrow.draws, loss),
    }
    return {name: answer - _true_level() for name, answer in answers.items()}
