"""Extrapolating the tail of a structure variable: the smallest of several exponential variables.

Its hazard rate tends to 1 under asymptotic dependence, and to 1 / eta > 1 otherwise. A sample
seldom shows the limit, so several forms for the approach to it are averaged by their posterior
probabilities. The posterior is found by importance sampling, on a binned likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, softmax

from evalib._checks import Array
from evalib.multivariate.joint.forms import PARTICLES, PRIORS, draw_forms

_FEWEST = 20
_MISFIT = 0.03  # No form is exact, so the hazard beyond a threshold gets this relative error.


@dataclass(frozen=True)
class Extrapolation:
    """Posterior draws of log P(T > target), and what they rest on."""

    draws: Array
    model: str
    dependent: float
    eta: float
    n_used: int


def extrapolate(
    t: Array, target: float, free_rate: float, size: int, rng: np.random.Generator
) -> Extrapolation:
    """Estimate P(T > target). Rows that cannot be in the event have T = 0.

    `free_rate` is the hazard rate that T would have if its variables were independent.
    """
    n, ordered = len(t), np.sort(t[t > 0])[::-1]
    most = int(min(len(ordered) / 2, n / 5, 20 * np.sqrt(n)))
    observed = int(np.count_nonzero(t > target))
    if observed >= max(min(most / 16, 200), _FEWEST):
        draws = np.log(rng.beta(observed + 0.5, n - observed + 0.5, size))
        return Extrapolation(draws, "observed frequency", np.nan, np.nan, observed)

    # What one threshold says about the forms is half of the prior at the next one up.
    fits: list[_Fit] = []
    prior = base = np.array(list(PRIORS.values()))
    for k in (most, most // 4, most // 16):
        if k >= _FEWEST and (fit := _fit_above(ordered, k, n, target, free_rate, prior, size, rng)):
            fits.append(fit)
            prior = (base + fit.forms) / 2 if fit.adequate else base
    if not fits:
        raise ValueError(
            f"Only {len(ordered)} of {n} rows, with {len(np.unique(ordered))} distinct values, "
            "come near the event: too few to extrapolate from. Use more data, or fewer ties."
        )
    # No threshold is the right one, so all that fit are pooled, with somewhat more weight on
    # those with more data. If none fits, the highest stands.
    fits = [fit for fit in fits if fit.adequate] or fits[-1:]
    shares = np.log([fit.k / 8 for fit in fits])
    chosen = rng.choice(len(fits), size, p=shares / shares.sum())
    draws, limit, form = np.choose(chosen, [fit.draws for fit in fits])
    dependent = float(np.mean(limit == 1))
    majority = form[(limit == 1) == (dependent > 0.5)].astype(int)
    model = list(PRIORS)[np.bincount(majority).argmax()]
    return Extrapolation(draws, model, dependent, float(np.median(1 / limit)), fits[0].k)


@dataclass(frozen=True)
class _Fit:
    draws: Array  # Three rows: log probability, limiting hazard rate, number of the form.
    forms: Array  # Their posterior probabilities.
    k: int
    adequate: bool


def _fit_above(
    ordered: Array,
    k: int,
    n: int,
    target: float,
    free_rate: float,
    prior: Array,
    size: int,
    rng: np.random.Generator,
) -> _Fit | None:
    """The posterior from the k largest values; None if ties leave too few of them."""
    start = ordered[k]
    excess = ordered[ordered > start] - start
    if (k := len(excess)) < _FEWEST or len(np.unique(excess)) < 5:
        return None
    ranks = np.unique(np.geomspace(2, k - 1, 16).astype(int))
    edges = np.unique([0, *excess[ranks], excess[0]])
    counts = np.bincount(np.searchsorted(edges, excess) - 1, minlength=len(edges))
    seen = counts > 0

    loglik, weights, hazards, limits = np.empty((4, len(PRIORS), PARTICLES))
    for i, form in enumerate(draw_forms(excess, start, free_rate, rng)):
        hazard = form.hazard(np.append(edges, max(target - start, 0)))
        steps = np.maximum(np.diff(hazard[:, :-1], append=np.inf), 1e-300)
        log_bins = np.log(-np.expm1(-steps)) - hazard[:, :-1]
        weights[i], hazards[i], limits[i] = form.weight[:, 0], hazard[:, -1], form.limit[:, 0]
        loglik[i] = np.where(weights[i] > 0, log_bins[:, seen] @ counts[seen], -np.inf)
    posterior = softmax(loglik) * weights * prior[:, None]
    posterior /= posterior.sum()

    chosen = rng.choice(posterior.size, size, p=posterior.ravel())
    beyond = hazards.ravel()[chosen] * np.exp(_MISFIT * rng.normal(size=size))
    draws = np.log(rng.beta(k + 0.5, n - k + 0.5, size)) - beyond
    deviance = 2 * (counts[seen] @ np.log(counts[seen] / k) - loglik.max())
    return _Fit(
        draws=np.array([draws, limits.ravel()[chosen], chosen // PARTICLES]),
        forms=posterior.sum(axis=1),
        k=k,
        adequate=bool(chdtrc(max(seen.sum() - 2, 1), deviance) > 0.01),
    )
