"""Both stages' coefficients at one threshold quantile, with joint draws of their errors."""

import numpy as np

from evalib._base import batches
from evalib._base.checks import Array
from evalib.beyond.regression.formula import Formula
from evalib.beyond.regression.likelihoods import log_threshold
from evalib.beyond.regression.penalised import Problem, Solution
from evalib.beyond.regression.stages import Stages
from evalib.beyond.regression.tail import Tail

_PAIRS = 150  # Of opposite draws, which keep the median steady.


def fit_tail(
    stages: Stages, prob: float, formula: Formula, earlier: Solution, rng: np.random.Generator
) -> Tail:
    """Fit the threshold and the GPD above it. The penalty weights start from an `earlier` fit's."""
    threshold, first = stages.fit_threshold(prob, formula, earlier)
    u = stages.thresholds(threshold, first)
    excesses, second = stages.fit_excesses(u, formula)
    # A term that is dropped for want of strong evidence is not known to be zero. So the errors are
    # those of a fit that keeps every term with any evidence.
    lenient = excesses.solve(second.coefficients, second, strict=False)

    # The same storms disturb both stages, so the stages share the noise of each window.
    storms = rng.normal(size=(0 if stages.windows is None else stages.windows.shape[0], _PAIRS))
    moves = _errors(threshold, first, storms, rng)
    following = _response(stages, u, threshold, excesses, lenient) @ moves
    following += _errors(excesses, lenient, storms, rng)
    scale, shape = excesses.split(second.coefficients[:, None] + following)
    return Tail(
        prob=prob,
        rate=float(np.mean(stages.y > u)),
        formula=formula,
        link=stages.link,
        fits=(first, second),
        threshold=first.coefficients[:, None] + moves,
        scale=scale,
        shape=shape,
        centre=stages.centre(u),
        shape_range=(excesses.matrices[1].min(axis=0), excesses.matrices[1].max(axis=0)),
    )


def _errors(problem: Problem, fit: Solution, storms: Array, rng: np.random.Generator) -> Array:
    """A column of zeros, and then draws from the approximate posterior, less its mean.

    For dependent rows the gradient's noise is drawn window by window, as in the dependent wild
    bootstrap (Shao, 2010). Only its ratio to the noise of independent rows is used, because a
    sample understates the variance of a tail's scores.
    """
    noise = rng.normal(size=(len(fit.covariance), _PAIRS))
    if problem.windows is not None:
        slopes, _ = problem.likelihood.derivatives(problem.predictors(fit.coefficients))
        scores = np.hstack([m * s[:, None] for m, s in zip(problem.matrices, slopes, strict=True)])
        prior = np.sqrt(np.repeat(fit.weights * fit.inflations, problem.sizes))
        gradient = (problem.windows @ scores).T @ storms + prior[:, None] * noise
        apart = np.linalg.cholesky(scores.T @ scores + np.diag(fit.ridge))
        noise = np.linalg.solve(apart, gradient)
    half = np.linalg.solve(np.linalg.cholesky(np.linalg.inv(fit.covariance)).T, noise)
    return np.column_stack([np.zeros(len(half)), half, -half])


def _response(
    stages: Stages, u: Array, threshold: Problem, excesses: Problem, fit: Solution
) -> Array:
    """How the second stage's coefficients follow the first's, to first order.

    Raising a threshold by e raises the true scale above it by shape * e, and moves the
    log-threshold term. The second stage makes up the gap between the two.
    """
    above = stages.above(u)
    predictors = excesses.predictors(fit.coefficients)
    on_threshold = excesses.split(fit.coefficients)[0][-1]
    gap = predictors[1] / np.exp(predictors[0]) - on_threshold * np.exp(-log_threshold(u[above]))
    _, (with_scale, _) = excesses.likelihood.derivatives(predictors)
    places = np.flatnonzero(above)
    moved = gap * stages.link.slope(u[above])
    total = np.zeros((len(fit.covariance), threshold.matrices[0].shape[1]))
    for rows in batches.blocks(len(places), len(total)):
        pairs = zip(excesses.matrices, with_scale, strict=True)
        pulls = np.vstack([x[rows].T * (curvature[rows] * moved[rows]) for x, curvature in pairs])
        total += pulls @ threshold.matrices[0][places[rows]]
    return fit.covariance @ total
